import type { Plan } from './plan.js';
import type { int } from '../portable.js';
import { ACTUATOR, SOFT, STAGE, STEADY, TERMINAL } from './rows.js';
import { LIMIT, LIST_SATURATED, STEP } from './rows.js';
import type { Tables } from './tables.js';
import { ON_BOUND } from './tolerances.js';

/** The highest weight, at which a row is as good as hard and the factor still has four digits. */
export const MAX_WEIGHT = 1e12;
/** Where a large excess times a high weight costs the factor its digits, weights above the first are divided by the second. */
const EASED = 1e6;
const EASING = 1e3;

/** What the rows of a plan add to its cost: an excess d, in the signal's own units, costs weight·d²/spread. */
export class Penalties {
  /** By kind of row: its weight, and how far inside the bound its penalty starts. Actuators have none, as plans are saturated. */
  readonly weights: Float64Array = new Float64Array(ACTUATOR + 1);
  readonly aims: Float64Array = new Float64Array(ACTUATOR + 1);
  /** Whether a row that no plan can move is violated, and whether one lies within the horizon. */
  unavoidable: boolean = false;
  unavoidableAtAnyHorizon: boolean = false;

  constructor(
    private readonly tables: Tables,
    private readonly margin: number,
  ) {}

  prepare(): void {
    this.weights[SOFT] = 1;
    this.weights[STAGE] = this.weights[TERMINAL] = this.weights[STEADY] = MAX_WEIGHT;
    this.aims[STEADY] = this.margin / 2;
  }

  /** Starts a solve. */
  clear(): void {
    this.unavoidable = this.unavoidableAtAnyHorizon = false;
    this.aims[STAGE] = this.aims[TERMINAL] = this.margin;
  }

  /** Lowers the weights, if they are high, and judges a plan anew. */
  ease(plan: Plan): boolean {
    if (!(this.weights[STAGE] > EASED)) return false;
    this.weights[STAGE] /= EASING;
    this.weights[TERMINAL] /= EASING;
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

  /** Completes a measured plan from the `count` rows that its rollout listed. Unless `penalised`, a hard row adds no penalty. */
  judge(plan: Plan, count: int, penalised: boolean): void {
    const { shape, buffers, spreads, multiplicities } = this.tables;
    const { listed, excesses, scales, kinds, norms } = buffers;
    plan.feasible = true;
    plan.softViolation = plan.penalty = 0;
    let wish = 0.0;
    for (let k = 0; k < count; k++) {
      const id = listed[k] >> 1;
      const kind = kinds[id];
      if (kind === SOFT || penalised) {
        const past = Math.max(0, excesses[k] + this.aims[kind]) / Math.abs(scales[listed[k]]);
        if (kind === SOFT && id >= shape.firstWish && id < shape.firstWish + shape.wishes) {
          wish += (past * past) / spreads[id];
        } else if (kind === SOFT) {
          plan.cost = Math.min(plan.cost + (past * past) / spreads[id], Number.MAX_VALUE);
          plan.softViolation = Math.max(plan.softViolation, past);
        } else if (norms[id] > 0) {
          plan.penalty += (multiplicities[listed[k]] * this.weights[kind] * past * past) / spreads[id];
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
