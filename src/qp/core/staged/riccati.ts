import { clear, copy, multiply } from '../algebra.js';
import type { RunningBudget } from '../budget.js';
import type { int } from '../portable.js';
import type { StagedProblem } from './problem.js';
import { LEAST_PIVOT } from './tolerances.js';
import { eliminate } from './triangular.js';

/**
 * Finds the step Δv that follows the dynamics from a first state that is fixed but for its peaks, and minimises Σ ½·curvature·Δv² + slope·Δv.
 *
 * At each stage the cost from there on is kept as a sum of squares, Σ pivotⱼ·(zⱼ + Σ_{k<j} Lⱼₖ·zₖ)² over z = [x; u], and is
 * found by orthogonal steps (Thornton and Bierman, 1977). No curvature is ever subtracted from another. So it cannot turn
 * negative, and curvatures may lie twice as many digits apart as in the usual recursion.
 */
export class Riccati {
  /** By id. A method writes it before `factorise`. */
  readonly curvature: Float64Array;
  /** By id: the slopes before `solve`, and the step after it. */
  readonly step: Float64Array;
  /** An input's pivot is at least this share of its stiffness. That shortens the step where the cost is flat, and moves no optimum. */
  floor: number = 0.0;
  /** The step starts at this stage, and the stages before it stay as they are. */
  first: int = 0;
  /** For each stage and input, its row of L. The best input answers a change of the entries before it with −L times that. */
  readonly gains: Float64Array;

  /** For each stage and state, its row of L and its pivot. For each stage and input, 1 over its pivot. */
  private readonly stateRows: Float64Array;
  private readonly statePivots: Float64Array;
  private readonly inverses: Float64Array;
  private readonly feedforward: Float64Array;
  /** The stages from this one on are factorised, for this version of the problem, this floor and these curvatures. */
  private firstValid: int;
  private version: int = -1;
  private floorUsed: number = 0.0;
  private readonly curvatureUsed: Float64Array;

  /** The squares of the stage in hand: weighted rows, and a diagonal. */
  private readonly rows: Float64Array;
  private readonly rowWeights: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly scalars: Float64Array;

  constructor(
    private readonly problem: StagedProblem,
    private readonly budget: RunningBudget,
  ) {
    const { states, inputs, width, rowLength, horizon } = problem;
    const perStage = (size: int): Float64Array => new Float64Array((horizon + 1) * size);
    [this.curvature, this.step, this.curvatureUsed] = [0, 1, 2].map(() => new Float64Array(problem.room));
    [this.gains, this.stateRows] = [inputs * rowLength, states * rowLength].map(perStage);
    [this.statePivots, this.inverses, this.feedforward] = [states, inputs, inputs].map(perStage);
    this.rows = new Float64Array((width - inputs) * rowLength);
    [this.rowWeights, this.scalars] = [0, 1].map(() => new Float64Array(width + 2));
    this.diagonal = new Float64Array(rowLength);
    this.firstValid = horizon + 1;
  }

  /** Works back from the last stage that has changed. False if the deadline came first; the stages that are done stay so. */
  factorise(): boolean {
    const { problem, curvature, curvatureUsed } = this;
    const { width, variables, inputs } = problem;
    if (this.version !== problem.version || this.floor !== this.floorUsed)
      this.firstValid = problem.horizon + 1;
    this.version = problem.version;
    this.floorUsed = this.floor;
    let id = problem.ids - 1;
    for (const end = this.firstValid * width; id >= end && curvature[id] === curvatureUsed[id];) id--;
    this.firstValid = ((id + width) / width) | 0;
    copy(curvatureUsed, 0, curvature, 0, id + 1);
    for (const work = (width - inputs + 8) * variables * variables; this.firstValid > this.first;) {
      if (!(/* inline */ this.budget.allows(work))) return false;
      /* inline */ this.factoriseStage(--this.firstValid);
    }
    return true;
  }

  private factoriseStage(stage: int): void {
    const { problem, rows, rowWeights, diagonal, scalars, stateRows, gains } = this;
    const { states, inputs, variables, rowLength } = problem;
    const count = /* inline */ this.gatherRows(stage);
    const held = problem.held[stage] > 0;
    /* inline */ copy(diagonal, 0, this.curvature, stage * problem.width, variables);
    // The first state is fixed, so its cost is of no use. Only its peaks are chosen, like inputs.
    for (let j = variables - 1, last = stage > 0 ? 0 : problem.firstPeak; j >= last; j--) {
      if (stage === 0 && j < states && j >= problem.firstPeak + problem.peaks) continue;
      const input = stage * inputs + j - states;
      if (j >= states && held) {
        this.hold(input, j, count);
        continue;
      }
      let own = diagonal[j];
      let pivot = own;
      for (let i = 0; i < count; i++) {
        const entry = rows[i * rowLength + j];
        scalars[2 + i] = rowWeights[i] * entry;
        pivot += rowWeights[i] * entry * entry;
      }
      const lacking = j < states && stage > 0 ? 0.0 : this.floor * problem.stiffness[j] - pivot;
      if (lacking > 0) {
        own += lacking;
        pivot += lacking;
      }
      const L = j < states ? stateRows : gains;
      const at = (j < states ? stage * states + j : input) * rowLength;
      if (j > 0) {
        const inverse = (scalars[0] = pivot > LEAST_PIVOT ? 1 / pivot : 0.0);
        scalars[1] = own > 0 && pivot > LEAST_PIVOT ? pivot / (pivot + Math.sqrt(own * pivot)) : 1.0;
        /* inline */ eliminate(rows, rowLength, count, j, scalars, L, at);
        if (j >= states) this.inverses[input] = inverse;
      }
      L[at + j] = 1;
      if (j < states) this.statePivots[stage * states + j] = pivot;
    }
  }

  /** The squares that involve several of a stage's variables: its other signals, and the next stage's cost. Returns their number. */
  private gatherRows(stage: int): int {
    const { problem, rows, rowWeights, stateRows } = this;
    const { states, variables, width, rowLength, byRows } = problem;
    let from = problem.rowsOf(stage);
    let count = 0;
    for (let id = stage * width + variables; id < (stage + 1) * width; id++, from += rowLength) {
      if (this.curvature[id] === 0) continue;
      /* inline */ copy(rows, count * rowLength, byRows, from, rowLength);
      rowWeights[count++] = this.curvature[id];
    }
    for (let j = 0, next = (stage + 1) * states; j < states && stage < problem.horizon; j++, next++) {
      if (this.statePivots[next] === 0) continue;
      /* inline */ multiply(
        rows,
        count * rowLength,
        byRows,
        from,
        rowLength,
        stateRows,
        next * rowLength,
        j + 1,
        rows,
        0,
        0,
      );
      rowWeights[count++] = this.statePivots[next];
    }
    return count;
  }

  /** A held input is the one before, which takes over its column. */
  private hold(input: int, j: int, count: int): void {
    const { rows, gains } = this;
    const { inputs, rowLength } = this.problem;
    for (let i = 0; i < count; i++) rows[i * rowLength + j - inputs] += rows[i * rowLength + j];
    this.diagonal[j - inputs] += this.diagonal[j];
    clear(gains, input * rowLength, (input + 1) * rowLength);
    gains[input * rowLength + j - inputs] = -1;
    this.inverses[input] = 0;
  }

  /** Turns the slopes into the step, by one pass back and one forward. False if the deadline came first. */
  solve(): boolean {
    const { problem, step, gains, feedforward } = this;
    const sums = this.diagonal;
    const { states, inputs, variables, width, rowLength, horizon } = problem;
    if (!this.budget.allows(2 * problem.ids * variables)) return false;
    // The slope of the cost from a stage on takes the place of its state's own.
    clear(step, problem.ids, problem.ids + states);
    for (let stage = horizon, at = horizon * width; stage >= this.first; stage--, at -= width) {
      /* inline */ problem.pullBack(stage, step, sums);
      for (let k = 0; k < variables; k++) step[at + k] += sums[k];
      for (let j = variables - 1, input = (stage + 1) * inputs - 1; j >= states; j--, input--) {
        const slope = step[at + j];
        feedforward[input] = -slope * this.inverses[input];
        for (let k = 0; k < j; k++) step[at + k] -= slope * gains[input * rowLength + k];
      }
    }
    if (this.first === 0 && problem.peaks > 0) this.choosePeaks();
    else clear(step, this.first * width, this.first * width + states);
    for (
      let stage = this.first, at = stage * width, input = stage * inputs;
      stage <= horizon;
      stage++, at += width
    ) {
      for (let j = states; j < variables; j++, input++) {
        let change = feedforward[input];
        for (let k = 0; k < j; k++) change -= gains[input * rowLength + k] * step[at + k];
        step[at + j] = change;
      }
      /* inline */ problem.pushForward(stage, step);
    }
    return true;
  }

  /** Turns the slopes of the first state into its step, in which only the peaks move. */
  private choosePeaks(): void {
    const { problem, step, stateRows } = this;
    const { firstPeak, rowLength } = problem;
    const end = firstPeak + problem.peaks;
    clear(step, 0, firstPeak);
    clear(step, end, problem.states);
    for (let j = end - 1; j >= firstPeak; j--) {
      for (let k = firstPeak; k < j; k++) step[k] -= step[j] * stateRows[j * rowLength + k];
      step[j] = this.statePivots[j] > LEAST_PIVOT ? -step[j] / this.statePivots[j] : 0.0;
    }
    for (let j = firstPeak; j < end; j++)
      for (let k = firstPeak; k < j; k++) step[j] -= stateRows[j * rowLength + k] * step[k];
  }
}
