import type { Shape } from './kernels/types.js';

/** A plan in the solver's coordinates. Every entry of `z` from stage `length` on is zero. */
export class Plan {
  length: number = 0;
  /** ‖z‖², the part of the cost that the plan decides. */
  cost: number = NaN;

  constructor(
    readonly z: Float64Array,
    private readonly shape: Shape,
  ) {}

  /** How many entries may differ from zero. */
  entries(): number {
    return this.shape.head + this.length * this.shape.inputs;
  }

  /** The terminal law from the first stage on. */
  clear(): void {
    const { z } = this;
    for (let i = this.entries() - 1; i >= 0; i--) z[i] = 0;
    this.length = 0;
    this.cost = 0;
  }

  /** Becomes a copy of `other`. */
  copy(other: Plan): void {
    const { z } = this;
    const source = other.z;
    for (let i = Math.max(this.entries(), other.entries()) - 1; i >= 0; i--) z[i] = source[i];
    this.length = other.length;
    this.cost = other.cost;
  }

  /** Brings `cost` up to date. */
  measure(): void {
    const { z } = this;
    let cost = 0;
    for (let i = this.entries() - 1; i >= 0; i--) cost += z[i] * z[i];
    this.cost = cost;
  }
}

/** The plan that a solve returns if it stops now, under the paper's acceptance/rejection rule. */
export class Incumbent {
  /** Whether `plan` holds one. */
  exists: boolean = false;
  /** Whether it is no longer the warm start. */
  accepted: boolean = false;

  constructor(readonly plan: Plan) {}

  /** Takes a plan that meets every constraint if it costs less than the one held. */
  offer(feasible: Plan): boolean {
    if (this.exists && !(feasible.cost < this.plan.cost)) return false;
    this.plan.copy(feasible);
    this.exists = true;
    this.accepted = true;
    return true;
  }
}
