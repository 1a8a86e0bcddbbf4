import { addDot, clear, copy } from '../algebra.js';
import type { int } from '../portable.js';
import type { Shape } from './tables.js';

/** A plan in the solver's coordinates. Every entry of `z` from stage `length` on is zero. */
export class Plan {
  length: int = 0;
  /** ‖z‖², and that with the cost of soft bounds: the part of the cost that the plan decides. */
  squared: number = NaN;
  cost: number = NaN;
  softViolation: number = NaN;
  /** Whether it meets every hard row, and what it pays beside its cost: for those that it misses, or else for a wish. */
  feasible: boolean = false;
  penalty: number = NaN;
  /** Whether `offer` has replaced the warm start. */
  accepted: boolean = false;

  readonly z: Float64Array;
  private readonly sum: Float64Array = new Float64Array(1);

  constructor(private readonly shape: Shape) {
    this.z = new Float64Array(shape.steady + shape.horizon * shape.inputs);
  }

  /** How many entries may differ from zero. */
  entries(): int {
    return this.shape.steady + this.length * this.shape.inputs;
  }

  /** The terminal law from the first stage on. */
  clear(): void {
    clear(this.z, 0, this.entries());
    this.squared = this.cost = this.length = 0;
  }

  /** Becomes a copy of `other`. */
  copy(other: Plan): void {
    copy(this.z, 0, other.z, 0, Math.max(this.entries(), other.entries()));
    this.length = other.length;
    this.squared = other.squared;
    this.cost = other.cost;
    this.softViolation = other.softViolation;
    this.feasible = other.feasible;
    this.penalty = other.penalty;
  }

  /** Brings `squared` up to date, and `cost` as far as no row adds to it. */
  measure(): void {
    const { z, sum } = this;
    sum[0] = 0;
    /* inline */ addDot(sum, 0, 1, z, 0, z, 0, this.entries());
    this.cost = this.squared = sum[0];
  }

  /** The acceptance rule: a feasible plan beats an infeasible one, and otherwise the cheaper wins, penalty included. */
  offer(plan: Plan): boolean {
    const cheaper = plan.cost + plan.penalty < this.cost + this.penalty;
    if (!(plan.feasible === this.feasible ? cheaper : plan.feasible)) return false;
    this.copy(plan);
    return (this.accepted = true);
  }
}
