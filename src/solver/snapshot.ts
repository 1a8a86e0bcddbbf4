import type { Goal } from '../design/tracking.js';
import type { Shape } from './kernels/types.js';
import { Plan } from './plan.js';
import type { Status } from './types.js';

/** Where a plan starts: the state, the input before it, the goal, and the same in the solver's coordinates. */
export interface Origin {
  readonly state: Float64Array;
  readonly previous: Float64Array;
  readonly start: Float64Array;
  goal: Goal;
}

/** The result of a solve, and the warm start of the next. It is all that a controller keeps. */
export class Snapshot implements Origin {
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
  /** Of a plan that is not feasible: its violation, the lowest since the last feasible plan, and the urgency. */
  violation: number = NaN;
  lowestViolation: number = NaN;
  urgency: number = NaN;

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
    this.state = new Float64Array(states);
    this.previous = new Float64Array(shape.inputs);
    this.first = new Float64Array(shape.inputs);
    this.start = new Float64Array(shape.states);
    this.plan = new Plan(new Float64Array(shape.head + shape.horizon * shape.inputs), shape);
  }

  /** Marks the plan as a first plan: set-up, which no budget paid for. */
  forgetEffort(): void {
    this.iterations = this.sigma = 0;
    this.accepted = false;
  }
}

/** Copies a short array. For a few entries a loop is faster than `set`. */
export function copy(from: Float64Array, to: Float64Array): void {
  for (let i = 0; i < from.length; i++) to[i] = from[i];
}
