import type { Loop } from '../design/loop.js';
import { Plan } from './plan.js';
import { Retreat } from './retreat.js';
import type { Saturation } from './saturation.js';
import type { Snapshot } from './snapshot.js';
import type { Tables } from './tables.js';
import { Urgency } from './urgency.js';

/** With no urgency, a violation within the horizon weighs this many times one after it. */
const STAGE_WEIGHT = 1e12;

/** Chooses what to return when a solve ends with no feasible plan: the saturated plan that violates least. */
export class Fallback {
  /** After `choose`: whether saturating made the plan feasible, whether it is not the warm start, its violation. */
  feasible: boolean = false;
  accepted: boolean = false;
  violation: number = NaN;
  readonly urgency: Urgency = new Urgency();

  private readonly retreat: Retreat;
  private readonly held: Plan;
  private readonly rival: Plan;
  private holds: boolean = false;
  private adopted: boolean = false;
  private heldViolation: number = NaN;
  private heldStageViolation: number = NaN;

  constructor(
    loop: Loop,
    tables: Tables,
    private readonly saturation: Saturation,
  ) {
    this.retreat = new Retreat(loop, tables);
    this.held = new Plan(tables.buffers.fallback, tables.shape);
    this.rival = new Plan(tables.buffers.rival, tables.shape);
  }

  /** Starts a solve that follows the sample `before`. */
  begin(before: Snapshot | undefined): void {
    if (before === undefined || before.feasible) this.urgency.clear();
    else this.urgency.copy(before.urgency);
    this.clear();
  }

  /** Forgets the plan held. */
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
    let better = false;
    if (candidate !== undefined) {
      rival.copy(candidate);
      saturation.apply(rival);
      if (saturation.violation === 0) better = this.heldViolation > 0 || rival.cost < held.cost;
      else better = this.urgency.level < 1 && this.rivalIsBetter() && rival.cost < Infinity;
    }
    this.violation = better ? saturation.violation : this.heldViolation;
    this.feasible = this.violation === 0;
    this.accepted = better || this.adopted || this.urgency.level === 1;
    return better ? rival : held;
  }

  /** Violations within the horizon count most, as they do for the solver. */
  private rivalIsBetter(): boolean {
    const { violation, stageViolation } = this.saturation;
    const weight = STAGE_WEIGHT ** (1 - 2 * this.urgency.level);
    const held = this.heldViolation + weight * this.heldStageViolation;
    return this.heldViolation > 0 && violation + weight * stageViolation < held;
  }

  private hold(plan: Plan): void {
    if (this.urgency.level < 1) this.held.copy(plan);
    else this.retreat.write(this.held);
    this.saturation.apply(this.held);
    this.heldViolation = this.saturation.violation;
    this.heldStageViolation = this.saturation.stageViolation;
    this.holds = true;
  }
}
