import { copy } from '../algebra.js';
import type { int } from '../portable.js';
import type { StagedProblem } from './problem.js';
import { LARGEST_SIGNAL, SUM_ROUNDING, WITHIN_ROUNDING } from './tolerances.js';

/** How a rollout finds its inputs, as bits: with feedback around the reference, and saturated at the actuators' bounds. */
export const OPEN_LOOP = 0;
export const FEEDBACK = 1;
export const SATURATED = 2;

/** A value within ±LARGEST_SIGNAL, and 0 for NaN. */
function limited(value: number): number {
  return Math.abs(value) <= LARGEST_SIGNAL
    ? value
    : value > 0
      ? LARGEST_SIGNAL
      : value < 0
        ? -LARGEST_SIGNAL
        : 0.0;
}

/** Every signal of a plan, and what they come to. Its values are only ever written by a rollout from the first state. */
export class Trajectory {
  /** By id. */
  readonly values: Float64Array;
  /** With that of soft bounds; and the sum of its terms without their signs. */
  cost: number = NaN;
  size: number = NaN;
  softViolation: number = NaN;
  feasible: boolean = false;
  /** Σ stiffness·excess² over the hard bounds, and the first id that is past one. */
  violation: number = NaN;
  firstViolated: int = -1;

  /** For each state, the size of the terms that it is the sum of. */
  private readonly terms: Float64Array;

  constructor(private readonly problem: StagedProblem) {
    this.values = new Float64Array(problem.room);
    this.terms = new Float64Array(problem.states);
  }

  become(other: Trajectory): void {
    copy(this.values, 0, other.values, 0, this.problem.ids);
    this.cost = other.cost;
    this.size = other.size;
    this.softViolation = other.softViolation;
    this.feasible = other.feasible;
    this.violation = other.violation;
    this.firstViolated = other.firstViolated;
  }

  /**
   * Follows the inputs of a `reference`, which need not obey the dynamics. `gains` are as the Riccati pass leaves them. With feedback,
   * a state that is the reference's but for rounding error becomes the reference's, so that an unstable plant cannot magnify that error.
   */
  rollOut(reference: Float64Array, gains: Float64Array, mode: int): void {
    const { problem, values, terms } = this;
    const { states, inputs, variables, width, horizon, rowLength, offsets } = problem;
    const feedback = (mode & FEEDBACK) > 0;
    /* inline */ this.setOut(reference);
    for (
      let i = 0, row = problem.rowsOf(0) + (width - variables) * rowLength;
      i < states;
      i++, row += rowLength
    ) {
      let sum = 0.0;
      for (let k = 0; k < variables; k++) sum += Math.abs(problem.byRows[row + k] * reference[k]);
      terms[i] = sum;
    }
    for (let stage = 0, at = 0; stage <= horizon; stage++, at += width) {
      const held = stage === horizon || problem.held[stage] > 0;
      for (let j = states, row = stage * inputs * rowLength; j < variables; j++, row += rowLength) {
        let u = held ? values[at + j - width] : reference[at + j];
        for (let k = 0; k < j && feedback && !held; k++)
          u -= gains[row + k] * (values[at + k] - reference[at + k]);
        values[at + j] = limited(u);
        if (mode & SATURATED && !held) /* inline */ this.saturate(at, j);
      }
      /* inline */ problem.pushForward(stage, values);
      for (let id = at + variables; id < at + width; id++) values[id] = limited(values[id] + offsets[id]);
      for (let i = 0, id = at + width; i < states; i++, id++) {
        const value = limited(values[id] + offsets[id]);
        const same =
          feedback && Math.abs(value - reference[id]) <= 2 * SUM_ROUNDING * (Math.abs(value) + terms[i]);
        values[id] = same ? reference[id] : value;
      }
    }
  }

  /** Writes the first state. Its peaks are the reference's, so that feedback finds no error in them. */
  setOut(reference: Float64Array): void {
    const { problem, values } = this;
    copy(values, 0, problem.offsets, 0, problem.states);
    for (let i = problem.firstPeak, end = i + problem.peaks; i < end; i++) values[i] = reference[i];
  }

  /** Makes the peak k the least that keeps its row within bounds, which is the cheapest too. */
  private fitPeak(k: int): void {
    const { problem, values } = this;
    const { width, ids, upper } = problem;
    const state = problem.firstPeak + k;
    const row = problem.peakRows[k];
    let peak = 0.0;
    for (let at = 0; at < ids; at += width) {
      values[at + row] += values[at + state];
      if (values[at + row] - upper[at + row] > peak) peak = values[at + row] - upper[at + row];
    }
    for (let at = 0; at < ids; at += width) {
      values[at + state] = peak;
      values[at + row] = Math.min(values[at + row] - peak, upper[at + row]);
    }
  }

  /** Moves the input j of the stage at `at` into its bounds, and then into those of its rate, which prevail. */
  saturate(at: int, j: int): void {
    const { problem, values } = this;
    const { lower, upper, units } = problem;
    let u = values[at + j];
    if (u > upper[at + j] - WITHIN_ROUNDING * units[2 * j]) u = upper[at + j];
    else if (u < lower[at + j] + WITHIN_ROUNDING * units[2 * j + 1]) u = lower[at + j];
    const rate = at + problem.rates[j - problem.states];
    // The state's copy of the input before may differ from it by rounding error.
    const before = rate === at ? 0.0 : values[at + j - (at > 0 ? problem.width : problem.inputs)];
    if (rate > at && (u - before > upper[rate] || u - before < lower[rate])) {
      const move = u - before > upper[rate] ? upper[rate] : lower[rate];
      u = before + move;
      // The sum is rounded, and may overshoot by its last digit.
      const digit = Number.EPSILON * Math.max(Math.abs(u), Math.abs(move));
      if (u - before > upper[rate]) u = digit < Math.abs(move) ? u - digit : before;
      else if (u - before < lower[rate]) u = digit < Math.abs(move) ? u + digit : before;
    }
    values[at + j] = u;
  }

  /** Fits the peaks of a saturated rollout, and works out its cost and its violation against the problem's true bounds. */
  judge(): void {
    const { problem, values } = this;
    const { width, ids, weights, aims, prices, lower, upper, penalties, kinked } = problem;
    for (let k = 0; k < problem.peaks; k++) this.fitPeak(k);
    let squares = 0.0;
    let money = 0.0;
    let turnover = 0.0;
    this.softViolation = this.violation = 0;
    this.firstViolated = -1;
    for (let id = 0; id < ids; id++) {
      const value = values[id];
      squares += weights[id] * (value - aims[id]) ** 2;
      money += prices[id] * value;
      turnover += Math.abs(prices[id] * value);
      if (!(value > upper[id] || value < lower[id])) continue;
      const excess = value > upper[id] ? value - upper[id] : lower[id] - value;
      if (penalties[id] < Infinity) {
        if (kinked && problem.linearPenalties[id] > 0) continue;
        squares += penalties[id] * excess * excess;
        if (excess > this.softViolation) this.softViolation = excess;
        continue;
      }
      const i = id % width;
      if (problem.actuators[i] || excess <= problem.toleranceOf(id, value > upper[id])) continue;
      this.violation += problem.stiffness[i] * excess * excess;
      if (this.firstViolated < 0) this.firstViolated = id;
    }
    const charges = kinked ? squares + this.chargeKinks() : squares;
    this.cost = Math.min(charges + money, Number.MAX_VALUE);
    this.size = Math.min(charges + turnover, Number.MAX_VALUE);
    this.feasible = this.firstViolated < 0;
  }

  /** What the signals that are past a kink cost. It raises `softViolation` too. */
  private chargeKinks(): number {
    const { problem, values } = this;
    const { width, ids, lower, upper, penalties, linearPenalties, units } = problem;
    let cost = 0.0;
    for (let id = 0; id < ids; id++) {
      if (linearPenalties[id] === 0 || !(values[id] > upper[id] || values[id] < lower[id])) continue;
      const above = values[id] > upper[id];
      const excess = above ? values[id] - upper[id] : lower[id] - values[id];
      const i = id % width;
      // A penalty that is large enough to keep a bound would make much of rounding error.
      if (!problem.tariffs[i] && excess <= WITHIN_ROUNDING * units[2 * i + (above ? 0 : 1)]) continue;
      cost += (penalties[id] * excess + linearPenalties[id]) * excess;
      if (!problem.tariffs[i] && excess > this.softViolation) this.softViolation = excess;
    }
    return cost;
  }
}
