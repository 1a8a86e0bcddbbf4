import { Plan } from './plan.js';
import type { Saturation } from './saturation.js';
import type { Tables } from './tables.js';

/** Chooses what to return when a solve ends with no feasible plan: the saturated plan that violates least. */
export class Fallback {
  /** After `choose`: whether saturating made the plan feasible, and whether it is other than the warm start. */
  feasible: boolean = false;
  accepted: boolean = false;

  private readonly held: Plan;
  private readonly rival: Plan;
  private violation: number = NaN;
  private holds: boolean = false;
  private adopted: boolean = false;

  constructor(
    tables: Tables,
    private readonly saturation: Saturation,
  ) {
    this.held = new Plan(tables.buffers.fallback, tables.shape);
    this.rival = new Plan(tables.buffers.rival, tables.shape);
  }

  clear(): void {
    this.holds = this.adopted = false;
  }

  /** Holds the warm start, unless a plan is held already. */
  prepare(warm: Plan): void {
    if (!this.holds) this.hold(warm);
  }

  /** Holds a plan that was solved for the least violation, in place of the warm start. */
  adopt(plan: Plan): void {
    this.hold(plan);
    this.adopted = true;
  }

  /** The better of the plan held and the solver's latest candidate. */
  choose(warm: Plan, candidate: Plan | undefined): Plan {
    const { rival, held, saturation } = this;
    this.prepare(warm);
    this.feasible = this.violation === 0;
    this.accepted = this.adopted;
    if (candidate === undefined) return held;
    rival.copy(candidate);
    saturation.apply(rival);
    const better = this.feasible
      ? saturation.violation === 0 && rival.cost < held.cost
      : saturation.violation < this.violation && rival.cost < Infinity;
    if (!better) return held;
    this.feasible = saturation.violation === 0;
    this.accepted = true;
    return rival;
  }

  private hold(plan: Plan): void {
    this.held.copy(plan);
    this.saturation.apply(this.held);
    this.violation = this.saturation.violation;
    this.holds = true;
  }
}
