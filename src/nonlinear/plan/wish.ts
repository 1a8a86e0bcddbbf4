import { floats } from '../../linalg/flat.js';
import type { StagedProblem } from '../../qp/core/staged/problem.js';
import type { CurvedProblem } from './problem.js';

/** A miss of the first input costs this many times what the damping charges for moving any input as far. */
const HEAVY = 1e5;
/** A wish more ranges than this from the input in force pulls from this far, in the same direction. */
const FURTHEST = 1e3;
/** A step that leaves this share of an input's miss, or of its range, fell short of the wish only by the damping. */
const OF_MISS = 0.1;
const OF_RANGE = 1e-4;

/** The safety filter's cost, which takes the place of the problem's: the first input's distance from what is wanted. */
export class Wish {
  /** Whether there is a wish, and whether it is the cost now. It waits while no plan is feasible. */
  given: boolean = false;
  active: boolean = false;
  /** Set by `weigh`. */
  cost: number = NaN;
  private readonly wanted: Float64Array;
  private weight: number = NaN;

  constructor(private readonly curved: CurvedProblem) {
    this.wanted = floats(curved.dynamics.inputs);
  }

  take(wanted: Float64Array | undefined, previous: Float64Array): void {
    const { frame, measures } = this.curved;
    this.given = wanted !== undefined;
    this.active = false;
    if (wanted === undefined) return;
    let far = 1;
    this.weight = 0;
    for (let j = 0; j < wanted.length; j++) {
      far = Math.max(far, Math.abs(wanted[j] - previous[j]) / (FURTHEST * measures.ranges[j]));
      this.weight = Math.max(this.weight, HEAVY * frame.stiffness[frame.states + j]);
    }
    for (let j = 0; j < wanted.length; j++)
      this.wanted[j] = far > 1 ? previous[j] + (wanted[j] - previous[j]) / far : wanted[j];
  }

  /** Sets `cost` to that of a plan. */
  weigh(values: Float64Array): void {
    const { wanted } = this;
    this.cost = 0;
    for (let j = 0, at = this.curved.frame.states; j < wanted.length; j++)
      this.cost += this.weight * (values[at + j] - wanted[j]) ** 2;
  }

  replaceCost({ weights, aims, prices }: StagedProblem): void {
    if (!this.active) return;
    weights.fill(0);
    prices.fill(0);
    for (let j = 0, at = this.curved.frame.states; j < this.wanted.length; j++) {
      weights[at + j] = this.weight;
      aims[at + j] = this.wanted[j];
    }
  }

  openSoftBounds({ ids, lower, upper, penalties }: StagedProblem): void {
    for (let id = 0; this.active && id < ids; id++) {
      if (penalties[id] === Infinity) continue;
      upper[id] = Infinity;
      lower[id] = -Infinity;
    }
  }

  /** Puts the first inputs of a step `to` exactly on the wish, where it has all but met that. */
  grant(from: Float64Array, to: Float64Array): void {
    const { wanted, curved } = this;
    for (let j = 0, id = curved.frame.states; this.active && j < wanted.length; j++, id++) {
      const near = OF_MISS * Math.abs(from[id] - wanted[j]) + OF_RANGE * curved.measures.ranges[j];
      if (Math.abs(to[id] - wanted[j]) <= near) to[id] = wanted[j];
    }
  }
}
