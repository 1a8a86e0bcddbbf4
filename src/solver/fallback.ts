import { Plan } from './plan.js';
import type { Saturation } from './saturation.js';
import type { Snapshot } from './snapshot.js';
import type { Tables } from './tables.js';

/**
 * Keeping the violation small can mean putting it off for ever, while the plant drifts away. So the urgency of
 * leading back rises with each sample that fails to shrink the violation by this share, and ebbs with each new low.
 * Once it reaches 1 the last resort applies until a plan is feasible: the terminal law, saturated.
 */
const PROGRESS = 1e-4;
const URGENCY_STEP = 1 / 64;

/** Chooses what to return when a solve ends with no feasible plan: the saturated plan that violates least. */
export class Fallback {
  /** After `choose`: whether saturating made the plan feasible, and whether it is other than the warm start. */
  feasible: boolean = false;
  accepted: boolean = false;
  urgency: number = NaN;

  private readonly held: Plan;
  private readonly rival: Plan;
  private holds: boolean = false;
  private adopted: boolean = false;
  /** The violations of the plan held, of the plan last chosen, of the last sample's plan, and the lowest yet. */
  private heldViolation: number = NaN;
  private chosenViolation: number = NaN;
  private earlierViolation: number = NaN;
  private lowestViolation: number = NaN;

  constructor(
    tables: Tables,
    private readonly saturation: Saturation,
  ) {
    this.held = new Plan(tables.buffers.fallback, tables.shape);
    this.rival = new Plan(tables.buffers.rival, tables.shape);
  }

  /** Starts a solve that follows the sample `before`. */
  begin(before: Snapshot | undefined): void {
    const lost = before !== undefined && !before.feasible;
    this.urgency = lost ? before.urgency : 0;
    this.earlierViolation = lost ? before.violation : Infinity;
    this.lowestViolation = lost ? before.lowestViolation : Infinity;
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
      else better = this.urgency < 1 && saturation.violation < this.heldViolation && rival.cost < Infinity;
    }
    this.chosenViolation = better ? saturation.violation : this.heldViolation;
    this.feasible = this.chosenViolation === 0;
    this.accepted = better || this.adopted || this.urgency >= 1;
    return better ? rival : held;
  }

  /** Records the violation of the plan last chosen, and the urgency that follows from it. */
  recordProgress(into: Snapshot): void {
    const { urgency, chosenViolation } = this;
    const record = chosenViolation < (1 - PROGRESS) * this.lowestViolation;
    const shrank = chosenViolation < (1 - PROGRESS) * this.earlierViolation;
    if (urgency >= 1) into.urgency = 1;
    else
      into.urgency = record ? Math.max(0, urgency - URGENCY_STEP) : shrank ? urgency : urgency + URGENCY_STEP;
    into.violation = chosenViolation;
    into.lowestViolation = record ? chosenViolation : this.lowestViolation;
  }

  private hold(plan: Plan): void {
    if (this.urgency < 1) this.held.copy(plan);
    else this.held.clear();
    this.saturation.apply(this.held);
    this.heldViolation = this.saturation.violation;
    this.holds = true;
  }
}
