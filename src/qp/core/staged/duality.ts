import { clear } from '../algebra.js';
import type { int } from '../portable.js';
import type { StagedProblem } from './problem.js';
import type { Riccati } from './riccati.js';
import { SIGNAL_ROUNDING, STRAY_FORCE, SUM_ROUNDING } from './tolerances.js';
import type { Trajectory } from './trajectory.js';
import type { WorkingBounds } from './working-bounds.js';

/**
 * The ways to balance forces. What is left over on an input is taken off its force, and by the feedback gains off those on some
 * states. That keeps an unstable plant from magnifying rounding error, but a state with no weight and no bound can bear no force.
 */
export const ON_FIRM_STATES = 0;
export const ON_ALL_STATES = 1;
export const ON_INPUTS = 2;
/** Forces of zero are balanced too. */
export const NO_FORCES = 3;

/** In a certificate, a force that is only rounding error acts on an open side as on a bound this many times its signal's size. */
const OPEN_SIDE = 1e4;

/**
 * Checks what the methods claim, from the problem's own data. Forces y on the signals are *balanced* if Σ y·v is the same
 * on every trajectory. Then no plan costs less than that constant plus Σ min(cost(v) − y·v), with each minimum over one signal's
 * own bounds (Fenchel duality). With the cost left out, a value above zero proves that no plan exists (Farkas's lemma).
 * The gains only choose among balanced forces, so no error in them can make a false proof.
 */
export class Duality {
  /** By id. The solver writes a method's guess, and `balance` makes it exact. */
  readonly forces: Float64Array;
  /** Set by `evaluate`: the least cost within the working bounds and within the true ones, or −Infinity; and their rounding error. */
  value: number = NaN;
  trueValue: number = NaN;
  rounding: number = NaN;

  /** Σ y·v, and the size of its terms. */
  private constant: number = NaN;
  private terms: number = NaN;
  /** The largest y²/stiffness, and the same of the terms 2·weight·v that forces are found from. */
  private strongest: number = NaN;
  private largestTerm: number = NaN;
  /** The forces on ids from this one on are zero. */
  private end: int = 0;
  private readonly costates: Float64Array;
  private readonly sums: Float64Array;

  constructor(
    private readonly problem: StagedProblem,
    private readonly bounds: WorkingBounds,
    private readonly riccati: Riccati,
    /** Its first stage tells where each signal is to be expected, however far an iterate has strayed. */
    private readonly incumbent: Trajectory,
  ) {
    [this.forces, this.costates] = [0, 1].map(() => new Float64Array(problem.room));
    this.sums = new Float64Array(problem.rowLength);
  }

  /** Guesses the forces at an iterate: the slope of the cost, and the multipliers. */
  guess(values: Float64Array, multipliers: Float64Array): void {
    const { forces } = this;
    const { ids, weights, aims, prices } = this.problem;
    for (let id = 0; id < ids; id++)
      forces[id] = 2 * weights[id] * (values[id] - aims[id]) + prices[id] + multipliers[id];
    if (this.problem.kinked) this.capForces();
  }

  /** A signal whose cost has no curvature can bear no more force than its slope on either side. */
  private capForces(): void {
    const { forces } = this;
    const { ids, weights, prices, penalties, linearPenalties, peaks } = this.problem;
    for (let id = 0; id < ids; id++)
      if (penalties[id] === 0 && weights[id] === 0)
        forces[id] = Math.max(
          prices[id] - linearPenalties[id],
          Math.min(forces[id], prices[id] + linearPenalties[id]),
        );
    for (let k = 0; k < peaks; k++) this.sharePeakPrice(k);
  }

  /** A peak has no upper bound, so the forces on its row may add up to no more than its price. */
  private sharePeakPrice(k: int): void {
    const { problem, forces } = this;
    const { width, ids } = problem;
    const price = problem.prices[problem.firstPeak + k];
    let sum = 0.0;
    for (let id = problem.peakRows[k]; id < ids; id += width) sum += forces[id];
    for (let id = problem.peakRows[k]; id < ids && sum > price; id += width) forces[id] *= price / sum;
  }

  /** Takes the forces off the soft bounds, which prove nothing. */
  keepHard(): void {
    for (let id = 0; id < this.problem.ids; id++)
      if (this.problem.penalties[id] < Infinity) this.forces[id] = 0;
  }

  /** Takes all forces to be zero, which are balanced. */
  release(): void {
    this.end = this.problem.ids;
    clear(this.forces, 0, this.end);
    this.constant = this.terms = this.strongest = this.largestTerm = 0;
  }

  /** Balances the forces up to the stage `last` in one of the ways above, by one pass back. They belong to the iterate `near`. */
  balance(last: int, way: int, near: Float64Array): void {
    const { problem, forces, costates, sums } = this;
    const { states, inputs, variables, width, offsets, weights, penalties, lower, upper } = problem;
    this.end = (last + 1) * width;
    clear(costates, this.end, this.end + states);
    for (let stage = last, at = last * width; stage >= 0; stage--, at -= width) {
      for (let i = variables; i < width; i++) costates[at + i] = forces[at + i];
      /* inline */ problem.pullBack(stage, costates, sums);
      if (problem.held[stage]) {
        for (let j = states; j < variables; j++) sums[j - inputs] += forces[at + j] + sums[j];
      } else {
        // The first state is fixed, and needs no share.
        if (way !== ON_INPUTS && stage > 0) /* inline */ this.share(stage, way);
        // The new force is not found from the old, whose rounding error may be larger than all of it.
        for (let j = states; j < variables; j++) forces[at + j] = -sums[j];
      }
      // A plan chooses the first value of a peak as it does an input.
      for (let k = problem.firstPeak; stage === 0 && k < problem.firstPeak + problem.peaks; k++)
        forces[k] = -sums[k];
      for (let k = 0; k < variables; k++) costates[at + k] = k < states ? forces[at + k] + sums[k] : 0.0;
    }
    let constant = 0.0;
    let terms = 0.0;
    this.strongest = this.largestTerm = 0;
    for (let i = 0; i < width; i++) {
      let force = 0.0;
      let term = 0.0;
      for (let id = i, end = this.end; id < end; id += width) {
        constant += costates[id] * offsets[id];
        terms += Math.abs(costates[id]) * (Math.abs(offsets[id]) + Math.abs(near[id]));
        if (Math.abs(forces[id]) > force) force = Math.abs(forces[id]);
        const past = near[id] > upper[id] || near[id] < lower[id];
        const curved =
          (weights[id] + (past && penalties[id] < Infinity ? penalties[id] : 0.0)) * Math.abs(near[id]);
        if (curved > term) term = curved;
      }
      this.strongest = Math.max(this.strongest, (force * force) / problem.stiffness[i]);
      this.largestTerm = Math.max(this.largestTerm, (4 * term * term) / problem.stiffness[i]);
    }
    this.constant = constant;
    this.terms = terms;
  }

  /** Takes what is left over on a stage's inputs off the forces on its states, by the gains. */
  private share(stage: int, way: int): void {
    const { problem, forces } = this;
    const { states, inputs, variables, rowLength } = problem;
    const at = stage * problem.width;
    for (
      let j = variables - 1, row = ((stage + 1) * inputs - 1) * rowLength;
      j >= states;
      j--, row -= rowLength
    ) {
      const left = forces[at + j] + this.sums[j];
      for (let k = 0; k < j; k++)
        if (way === ON_ALL_STATES || k >= states || /* inline */ this.isFirm(at + k))
          forces[at + k] -= left * this.riccati.gains[row + k];
    }
  }

  /** Whether an id can bear a force of either sign. */
  private isFirm(id: int): boolean {
    const { weights, lower, upper, penalties } = this.problem;
    return weights[id] > 0 || (upper[id] - lower[id] < Infinity && penalties[id] === Infinity);
  }

  /**
   * Finds the least that a plan can cost. A force that is only rounding error must not push its signal to a far or open bound.
   * It acts over as far as the iterate `near` has come, and as far again as the strongest force would move the signal.
   */
  evaluate(near: Float64Array): void {
    const { problem, forces } = this;
    const { width, ids, weights, aims, prices, kinked } = problem;
    const { lower, upper, softness } = this.bounds;
    const stray = STRAY_FORCE ** 2 * this.strongest + SIGNAL_ROUNDING ** 2 * this.largestTerm;
    let value = this.constant;
    let terms = this.terms;
    let margins = 0.0;
    for (let i = 0; i < width; i++) {
      const noise = stray * problem.stiffness[i];
      const reach = Math.sqrt(this.strongest / problem.stiffness[i]);
      const first = this.incumbent.values[i];
      for (let id = i; id < ids; id += width) {
        const weight = weights[id];
        const force = forces[id] - prices[id];
        // Where its cost less y·v is least, but for its bounds.
        let free = force * Infinity;
        if (weight > 0) free = aims[id] + (0.5 * force) / weight;
        else if (force * force <= noise)
          free = near[id] + (force > 0 ? 1 : -1) * (Math.abs(near[id] - first) + reach);
        let best = free > upper[id] ? upper[id] : free < lower[id] ? lower[id] : free;
        if (kinked && best !== free && problem.linearPenalties[id] > 0) {
          // Only the pull that exceeds the linear penalty takes the signal past its kink.
          const linear = problem.linearPenalties[id];
          const pull = force - 2 * weight * (best - aims[id]);
          const left = Math.max(Math.abs(pull) - linear, 0);
          const bend = 2 * (weight + problem.penalties[id]);
          const isStray = left * left <= noise || left <= SUM_ROUNDING * (linear + Math.abs(prices[id]));
          const excess =
            left === 0 ? 0.0 : bend === 0 && isStray ? Math.abs(near[id] - best) + reach : left / bend;
          const penalty = (linear + problem.penalties[id] * excess) * excess;
          best += pull > 0 ? excess : -excess;
          value += penalty;
          terms += penalty;
        } else if (best !== free) {
          const multiplier = (force - 2 * weight * (best - aims[id])) / (1 + 2 * weight * softness[id]);
          margins +=
            Math.abs(multiplier) * (free > best ? problem.upper[id] - best : best - problem.lower[id]);
          best += softness[id] * multiplier;
          value += 0.5 * softness[id] * multiplier * multiplier;
        }
        const own = weight * (best - aims[id]) ** 2;
        value += own - force * best;
        terms += own + Math.abs(force * best);
      }
    }
    const finite = terms + Math.abs(value) < Infinity;
    this.rounding = finite ? SUM_ROUNDING * terms : 0.0;
    this.value = finite ? value : -Infinity;
    this.trueValue = finite ? value - margins : -Infinity;
  }

  /** Whether the balanced forces prove that no plan meets the hard bounds: the `working` ones, or the true ones to their tolerance. */
  refutes(working: boolean, near: Float64Array): boolean {
    const { problem, forces } = this;
    const lower = working ? this.bounds.lower : problem.lower;
    const upper = working ? this.bounds.upper : problem.upper;
    let value = this.constant;
    let terms = this.terms;
    for (let i = 0; i < problem.width; i++) {
      const noise = STRAY_FORCE ** 2 * this.strongest * problem.stiffness[i];
      const size =
        Math.abs(this.incumbent.values[i]) + Math.max(problem.units[2 * i], problem.units[2 * i + 1]);
      for (let id = i; id < this.end; id += problem.width) {
        const force = forces[id];
        // How far the signal can go in the direction of its force.
        let most = problem.penalties[id] < Infinity ? Infinity : force > 0 ? upper[id] : -lower[id];
        if (!working && !problem.actuators[i]) most += problem.toleranceOf(id, force > 0);
        if (force * force <= noise) most = Math.min(most, OPEN_SIDE * (Math.abs(near[id]) + size));
        value -= Math.abs(force) * most;
        terms += Math.abs(force * most);
      }
    }
    return value > SUM_ROUNDING * terms;
  }

  /** Takes the margins off the bounds that bear the forces. False if none had one. */
  freeMargins(): boolean {
    const { problem, forces } = this;
    let freed = false;
    for (let id = 0; id < this.end; id++) {
      const bears = forces[id] ** 2 > STRAY_FORCE * this.strongest * problem.stiffness[id % problem.width];
      if (bears && this.bounds.giveWay(id)) freed = true;
    }
    return freed;
  }
}
