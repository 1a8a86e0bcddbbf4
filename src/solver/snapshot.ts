import type { Goal } from '../design/tracking.js';
import type { Shape } from './kernels/types.js';
import { Plan } from './plan.js';
import type { Status } from './types.js';
import { Urgency } from './urgency.js';

/** Where a plan starts: the state, the input before it, the goal, and the same in the solver's coordinates. */
export interface Origin {
  /** The next three arrays, end to end. */
  readonly origin: Float64Array;
  readonly state: Float64Array;
  readonly previous: Float64Array;
  readonly start: Float64Array;
  goal: Goal;
}

/** The start, the state and the previous input within an `origin`. */
export function splitOrigin(origin: Float64Array, { states, inputs }: Shape): Float64Array[] {
  return [origin.subarray(0, states), origin.subarray(states, -inputs), origin.subarray(-inputs)];
}

/** The result of a solve, and the warm start of the next. It is all that a controller keeps. */
export class Snapshot implements Origin {
  readonly origin: Float64Array;
  readonly state: Float64Array;
  readonly previous: Float64Array;
  readonly start: Float64Array;
  readonly plan: Plan;
  /** The plan's first input, within its bounds. */
  readonly first: Float64Array;

  /** The working set: its first `size` rows and multipliers, and the ellipsoid's multiplier. */
  size: number = 0;
  rows: Int32Array = new Int32Array(0);
  multipliers: Float64Array = new Float64Array(0);
  ellipsoid: boolean = false;
  ellipsoidMultiplier: number = NaN;
  /** The Lyapunov set's radius, and how many others recovery has tried. */
  radius: number = NaN;
  radiiTried: number = 0;
  /** Whether the budget ended while rows were allowed to give way. */
  soft: boolean = false;
  /** Valid while the plan is not feasible. */
  readonly urgency: Urgency = new Urgency();

  status: Status = 'optimal';
  feasible: boolean = false;
  accepted: boolean = false;
  iterations: number = 0;
  sigma: number = NaN;
  /** Without the part of the cost that no plan can change. */
  lowerBound: number = NaN;

  constructor(
    shape: Shape,
    states: number,
    public goal: Goal,
  ) {
    this.origin = new Float64Array(shape.states + states + shape.inputs);
    [this.start, this.state, this.previous] = splitOrigin(this.origin, shape);
    this.first = new Float64Array(shape.inputs);
    this.plan = new Plan(new Float64Array(shape.head + shape.horizon * shape.inputs), shape);
  }

  setOrigin(from: Origin): void {
    copy(from.origin, this.origin);
    this.goal = from.goal;
  }

  /** Makes the plan the terminal law alone, which is optimal. */
  setAtRest(): void {
    if (this.plan.length > 0) this.plan.clear();
    this.status = 'optimal';
    this.feasible = true;
    this.soft = this.ellipsoid = false;
    this.size = this.lowerBound = this.ellipsoidMultiplier = 0;
    this.forgetEffort();
  }

  /** Marks the plan as one that no budget paid for. */
  forgetEffort(): void {
    this.iterations = this.sigma = 0;
    this.accepted = false;
  }
}

/** Copies a short array. For a few entries a loop is faster than `set`. */
export function copy(from: Float64Array, to: Float64Array): void {
  for (let i = 0; i < from.length; i++) to[i] = from[i];
}
