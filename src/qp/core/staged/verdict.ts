import { clear, copy } from '../algebra.js';
import type { int } from '../portable.js';
import type { Acceptance } from './acceptance.js';
import { Duality, NO_FORCES, ON_FIRM_STATES, ON_INPUTS } from './duality.js';
import type { StagedProblem } from './problem.js';
import type { Riccati } from './riccati.js';
import { CLOSED_GAP, SIGNAL_ROUNDING, WIDEST_GAP } from './tolerances.js';
import type { WorkingBounds } from './working-bounds.js';

/** What a guess at a certificate proves: nothing, that some margins had to give way, or that no plan exists. */
export const UNPROVED = 0;
export const MARGINS_FREED = 1;
export const NO_PLAN = 2;

/** What a solve has proved. Nothing is claimed of a result that does not stand here. */
export class Verdict {
  /** No plan within the true bounds costs less. */
  lowerBound: number = NaN;
  /** Whether it is proved that no plan exists. */
  refuted: boolean = false;
  /** Whether a plan that has been offered is proved optimal. */
  closed: boolean = false;
  /** The least gap between a feasible plan and the optimum that has been proved, as a share of the plan's size. */
  leastGap: number = NaN;
  private readonly duality: Duality;

  constructor(
    private readonly problem: StagedProblem,
    bounds: WorkingBounds,
    riccati: Riccati,
    private readonly acceptance: Acceptance,
  ) {
    this.duality = new Duality(problem, bounds, riccati, acceptance.incumbent);
  }

  /** Starts a solve. The commonest proof needs no pass: a bound that the warm start breaks first, and that no inputs can meet. */
  begin(): void {
    const { problem, duality } = this;
    const { values, firstViolated } = this.acceptance.incumbent;
    this.lowerBound = -Infinity;
    this.leastGap = Infinity;
    this.refuted = this.closed = false;
    if (firstViolated < 0) return;
    const stage = (firstViolated / problem.width) | 0;
    clear(duality.forces, 0, (stage + 1) * problem.width);
    duality.forces[firstViolated] = values[firstViolated] > problem.upper[firstViolated] ? 1 : -1;
    duality.balance(stage, ON_INPUTS, values);
    this.refuted = duality.refutes(false, values);
  }

  /** Raises the lower bound by the multipliers of an iterate on its way. */
  bound(values: Float64Array, multipliers: Float64Array): void {
    this.evaluate(values, multipliers, ON_FIRM_STATES);
    if (this.duality.value === -Infinity) this.evaluate(values, multipliers, ON_INPUTS);
  }

  /** Makes sure of a finite lower bound: from each signal's own least cost, or else from the slopes of the cost with no multiplier. */
  complete(): void {
    const { values } = this.acceptance.incumbent;
    const { forces } = this.duality;
    if (this.lowerBound === -Infinity) this.evaluate(values, forces, NO_FORCES);
    if (this.lowerBound === -Infinity) this.evaluate(values, forces, ON_INPUTS);
    this.lowerBound = Math.max(this.lowerBound, -Number.MAX_VALUE);
  }

  /** Tries to prove that the candidate, which is the rollout of an iterate within the working bounds, is the optimum. */
  checkGap(values: Float64Array, multipliers: Float64Array): void {
    const { duality } = this;
    const { cost, size, feasible } = this.acceptance.candidate;
    for (let way = ON_FIRM_STATES; way <= NO_FORCES && feasible && !this.closed; way++) {
      this.evaluate(values, multipliers, way);
      const gap = cost - duality.value;
      const allowed = Math.min(CLOSED_GAP * size + duality.rounding, WIDEST_GAP * size);
      this.closed = gap <= allowed || gap <= allowed + this.costOfRounding();
      if (gap < this.leastGap * size) this.leastGap = gap / size;
    }
  }

  /** What the candidate would cost if it were perfect but for the last digits of its signals. */
  private costOfRounding(): number {
    const { ids, width, weights, penalties, tariffs, linearPenalties, units } = this.problem;
    const { values } = this.acceptance.candidate;
    let cost = 0.0;
    for (let id = 0; id < ids; id++) {
      const error = SIGNAL_ROUNDING * (Math.abs(values[id]) + units[2 * (id % width)]);
      cost += (weights[id] + (penalties[id] < Infinity ? penalties[id] : 0.0)) * error * error;
      if (tariffs[id % width]) cost += linearPenalties[id] * error;
    }
    return cost;
  }

  private evaluate(values: Float64Array, multipliers: Float64Array, way: int): void {
    const { duality } = this;
    if (way === NO_FORCES) duality.release();
    else {
      duality.guess(values, multipliers);
      duality.balance(this.problem.horizon, way, values);
    }
    duality.evaluate(values);
    this.lowerBound = Math.max(this.lowerBound, duality.trueValue - duality.rounding);
  }

  /** Tries multipliers that grow without end, at the iterate `near`, as a certificate. */
  refute(near: Float64Array, multipliers: Float64Array): int {
    const { problem, duality } = this;
    for (let way = ON_FIRM_STATES; way <= ON_INPUTS; way++) {
      copy(duality.forces, 0, multipliers, 0, problem.ids);
      duality.keepHard();
      duality.balance(problem.horizon, way, near);
      if (!duality.refutes(true, near)) continue;
      this.refuted = !this.acceptance.incumbent.feasible && duality.refutes(false, near);
      if (this.refuted) return NO_PLAN;
      if (duality.freeMargins()) return MARGINS_FREED;
    }
    return UNPROVED;
  }
}
