import type { Goal } from '../../design/tracking.js';
import { floats } from '../../linalg/flat.js';
import type { Plan } from '../../qp/core/condensed/plan.js';
import type { Shape } from '../../qp/core/condensed/tables.js';
import { KeptPlan, type Start } from '../planner.js';
import type { References } from './references.js';
import { StoredRows } from './stored-rows.js';

/** Where a plan starts, and what it heads for: under a forecast its references, and else the goal. */
export interface Heading {
  start: Start;
  goal: Omit<Goal, 'point'>;
  references: References | undefined;
}

/** What is kept of a plan. */
export class StoredPlan {
  length: number = 0;
  cost: number = NaN;
  readonly z: Float64Array;

  constructor(private readonly sizes: Shape) {
    this.z = floats(sizes.steady + sizes.horizon * sizes.inputs);
  }

  /** Becomes a copy of `plan`. */
  take(plan: Plan): void {
    const { z, sizes } = this;
    const { z: from, length } = plan;
    for (let i = sizes.steady + Math.max(length, this.length) * sizes.inputs - 1; i >= 0; i--) z[i] = from[i];
    this.length = length;
    this.cost = plan.cost;
  }
}

/** The result of a solve, and the warm start of the next. It is all that a controller keeps of the solver. */
export class Snapshot extends KeptPlan {
  /** Its start in the solver's coordinates. */
  readonly start: Float64Array;
  readonly plan: StoredPlan;
  readonly active: StoredRows = new StoredRows();
  /** The Lyapunov set's radius. */
  radius: number = NaN;
  /** Whether the goal has changed since. */
  outdated: boolean = false;
  /**
   * Under a forecast, or where the design has changed, z alone does not tell the plan. It is then kept as [x; u] for the
   * stages 0 … N, with what d added to its steady state, and `fixedCost` is up to date.
   */
  hasPath: boolean = false;
  path: Float64Array = floats(0);
  shift: Float64Array | undefined = undefined;
  /** The part of the cost that no plan can change, and the lower bound on the rest. */
  fixedCost: number = NaN;
  dualValue: number = NaN;

  constructor(shape: Shape, like: Pick<Start, 'state' | 'previous'>) {
    super(like);
    this.start = floats(shape.states);
    this.plan = new StoredPlan(shape);
  }

  /** Makes room for the path, once. */
  reservePath(horizon: number): void {
    const length = (horizon + 1) * (this.state.length + this.first.length);
    if (this.path.length !== length) this.path = floats(length);
  }

  /** The same result for tables of another shape. Its path and its cost must be up to date. */
  reshaped(shape: Shape): Snapshot {
    const { dualValue, fixedCost, radius, path, shift } = this;
    const other = new Snapshot(shape, this);
    other.inherit(this);
    other.plan.cost = this.plan.cost;
    return Object.assign(other, { dualValue, fixedCost, radius, path, shift, hasPath: true });
  }

  /** Makes the plan the terminal law alone, which is optimal. */
  setAtRest(): void {
    const { plan, active } = this;
    if (plan.length > 0) {
      for (let i = 0; i < plan.length * this.first.length; i++) plan.z[i] = 0;
      plan.cost = plan.length = 0;
    }
    this.status = 'optimal';
    this.feasible = true;
    this.stalled = active.ellipsoid = false;
    active.size = active.knownCount = active.factored = active.ellipsoidMultiplier = this.dualValue = 0;
    this.forgetEffort();
  }
}
