import type { Plan } from './plan.js';
import type { int } from '../portable.js';
import { ACTUATOR, SOFT, STAGE, STEADY, TERMINAL } from './rows.js';
import { LIMIT, LIST_SATURATED, ON_BOUND, STEP } from './rows.js';
import type { Tables } from './tables.js';

/** The highest price, at which a row is as good as hard and the factor still has digits. */
export const FIRM = 1e12;
/** A large excess at a high price is too large a force for floating point. Prices above this then fall, by this factor. */
const EASED = 1e6;
const EASING = 1e3;

/** What the rows of a plan add to its cost: an excess d, in the signal's own units, costs price·d²/spread. */
export class Prices {
  /** By kind of row: its price, and how far inside the bound that starts. A plan is saturated before it is priced. */
  readonly byKind: Float64Array = new Float64Array(ACTUATOR + 1);
  readonly aims: Float64Array = new Float64Array(ACTUATOR + 1);
  /** Whether a row that no plan can move is violated, and whether one lies within the horizon. */
  unavoidable: boolean = false;
  unavoidableAtAnyHorizon: boolean = false;

  constructor(
    private readonly tables: Tables,
    private readonly margin: number,
  ) {}

  prepare(): void {
    this.byKind[SOFT] = 1;
    this.byKind[STAGE] = this.byKind[TERMINAL] = this.byKind[STEADY] = FIRM;
    this.aims[STEADY] = this.margin / 2;
  }

  /** Starts a solve. */
  clear(): void {
    this.unavoidable = this.unavoidableAtAnyHorizon = false;
    this.aims[STAGE] = this.aims[TERMINAL] = this.margin;
  }

  /** Lowers the prices, if they are high, and judges a plan anew. */
  ease(plan: Plan): boolean {
    if (!(this.byKind[STAGE] > EASED)) return false;
    this.byKind[STAGE] /= EASING;
    this.byKind[TERMINAL] /= EASING;
    this.assess(plan);
    return true;
  }

  /** Saturates a plan's inputs stage by stage, keeping its feedback, and judges it. Returns how many rows are listed. */
  assess(plan: Plan): int {
    const { buffers, kernels } = this.tables;
    buffers.scalars[LIMIT] = -this.aims[STAGE];
    const count = kernels.rollout(plan.z, plan.length, LIST_SATURATED);
    plan.length = buffers.scalars[STEP] | 0;
    plan.measure();
    this.judge(plan, count, true);
    return count;
  }

  /** Completes a measured plan from the `count` rows that its rollout listed. Unless `priced`, a hard row adds no penalty. */
  judge(plan: Plan, count: int, priced: boolean): void {
    const { shape, buffers, spreads, burdens } = this.tables;
    const { listed, excesses, scales, kinds, norms } = buffers;
    plan.feasible = true;
    plan.softViolation = plan.penalty = 0;
    let wish = 0.0;
    for (let k = 0; k < count; k++) {
      const id = listed[k] >> 1;
      const kind = kinds[id];
      if (kind === SOFT || priced) {
        const past = Math.max(0, excesses[k] + this.aims[kind]) / Math.abs(scales[listed[k]]);
        if (kind === SOFT && id >= shape.firstWish && id < shape.firstWish + shape.wishes) {
          wish += (past * past) / spreads[id];
        } else if (kind === SOFT) {
          plan.cost = Math.min(plan.cost + (past * past) / spreads[id], Number.MAX_VALUE);
          plan.softViolation = Math.max(plan.softViolation, past);
        } else if (norms[id] > 0) {
          plan.penalty += (burdens[listed[k]] * this.byKind[kind] * past * past) / spreads[id];
        }
      }
      if (kind === SOFT || !(excesses[k] > ON_BOUND)) continue;
      plan.feasible = false;
      if (norms[id] > 0 || kind === ACTUATOR) continue;
      this.unavoidable = true;
      if (kind === STAGE) this.unavoidableAtAnyHorizon = true;
    }
    if (plan.feasible) plan.penalty = wish;
  }
}
