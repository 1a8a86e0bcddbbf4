import type { Goal } from '../../design/tracking.js';
import type { Outlook } from '../../forecast/outlook.js';
import { copy, floats, toArray } from '../../linalg/flat.js';
import type { Plan } from '../../qp/core/condensed/plan.js';
import type { Shape } from '../../qp/core/condensed/tables.js';
import { StoredRows } from './stored-rows.js';
import type { Solution, Status } from '../types.js';

/** Where a plan starts: the state, the input before it, and what it heads for. */
export interface Start {
  state: Float64Array;
  previous: Float64Array;
  goal: Goal;
  /** Where stages differ: what they are, and which of them is the plan's first. */
  outlook: Outlook | undefined;
  sample: number;
  /** For the safety filter: the first input that is asked for. */
  wanted?: Float64Array;
}

/** What is kept of a plan. */
export class StoredPlan {
  length: number = 0;
  squared: number = NaN;
  cost: number = NaN;
  softViolation: number = NaN;
  feasible: boolean = false;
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
    this.squared = plan.squared;
    this.cost = plan.cost;
    this.softViolation = plan.softViolation;
    this.feasible = plan.feasible;
  }
}

/** The result of a solve, and the warm start of the next. It is all that a controller keeps of the solver. */
export class Snapshot {
  state: Float64Array;
  previous: Float64Array;
  goal: Goal;
  /** The same start in the solver's coordinates. */
  start: Float64Array;
  readonly plan: StoredPlan;
  /** The plan's first input, within its bounds. */
  readonly first: Float64Array;
  readonly active: StoredRows = new StoredRows();
  /** The Lyapunov set's radius. */
  radius: number = NaN;
  /**
   * Where stages differ or the design has changed, z alone does not tell the plan. It is then kept as [x; u] for the
   * stages 0 … N, with what d added to its steady state, and `fixedCost` is up to date.
   */
  hasPath: boolean = false;
  path: Float64Array;
  shift: Float64Array | undefined = undefined;

  status: Status = 'optimal';
  accepted: boolean = false;
  iterations: number = 0;
  sigma: number = NaN;
  /** Without the part of the cost that no plan can change, which `Solver.price` puts in `fixedCost`. */
  lowerBound: number = NaN;
  fixedCost: number = NaN;

  constructor(shape: Shape, like: Pick<Start, 'state' | 'previous' | 'goal'>) {
    [this.state, this.previous, this.first] = [like.state, like.previous, like.previous].map(({ length }) =>
      floats(length),
    );
    this.goal = like.goal;
    this.path = floats(0);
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
    const { plan, status, accepted, iterations, sigma, lowerBound, fixedCost, radius } = this;
    const other = new Snapshot(shape, this);
    Object.assign(other, { status, accepted, iterations, sigma, lowerBound, fixedCost, radius });
    Object.assign(other, { hasPath: true, path: this.path, shift: this.shift });
    Object.assign(other.plan, {
      cost: plan.cost,
      feasible: plan.feasible,
      softViolation: plan.softViolation,
    });
    for (const key of ['state', 'previous', 'first'] as const) copy(this[key], other[key]);
    return other;
  }

  /** The result in the user's terms, with the first `ownStates` states. Its path and its cost must be up to date. */
  solution(ownStates: number): Solution {
    const { path, plan, status, iterations, accepted, sigma, fixedCost } = this;
    const [n, p] = [this.state.length, this.first.length];
    const [states, inputs]: number[][][] = [[], []];
    for (let at = 0; at < path.length; at += n + p) {
      states.push(toArray(path, at, ownStates));
      if (at > 0) inputs.push(toArray(path, at - p, p));
    }
    const { feasible, softViolation } = plan;
    const [cost, lowerBound] = [plan.cost, this.lowerBound].map((part) =>
      Math.min(fixedCost + part, Number.MAX_VALUE),
    );
    return { inputs, states, cost, lowerBound, feasible, softViolation, status, iterations, accepted, sigma };
  }

  /** Makes the plan the terminal law alone, which is optimal. */
  setAtRest(): void {
    const { plan, active } = this;
    if (plan.length > 0) {
      for (let i = 0; i < plan.length * this.first.length; i++) plan.z[i] = 0;
      plan.squared = plan.cost = plan.length = 0;
    }
    this.status = 'optimal';
    plan.feasible = true;
    active.ellipsoid = false;
    active.size = active.knownCount = active.factored = active.ellipsoidMultiplier = this.lowerBound = 0;
    this.forgetEffort();
  }

  /** Marks the plan as one that no budget paid for. */
  forgetEffort(): void {
    this.iterations = this.sigma = 0;
    this.accepted = false;
  }
}
