import { floats } from '../../linalg/flat.js';
import type { CurvedProblem } from './problem.js';
import { Rollout } from './rollout.js';

/** This much damping keeps a step short along which nothing costs, and changes no other. */
export const LEAST_DAMPING = 1e-8;

/** How a descent stands: on its way, at a local optimum, where no nearby plan violates less, or where the arithmetic gives no more. */
export type Ending = 'none' | 'optimal' | 'infeasible' | 'stalled';

/** A plan, with what the next step from it starts from. */
export class Iterate {
  readonly plan: Rollout;
  /** Those of the last step's problem. */
  readonly multipliers: Float64Array;
  readonly gains: Float64Array;
  /** A step's problem pulls each signal toward the plan by this multiple of its stiffness. */
  damping: number = NaN;
  /** What a violation has counted for so far. */
  severity: number = NaN;
  ending: Ending = 'none';
  /** The iterations that led to it, and how many of the last in a row gained nothing. */
  iterations: number = 0;
  failures: number = 0;

  constructor(curved: CurvedProblem) {
    const { room, horizon, inputs, rowLength } = curved.frame;
    this.plan = new Rollout(curved);
    [this.multipliers, this.gains] = [room, (horizon + 1) * inputs * rowLength].map(floats);
  }

  /** Starts a descent from its plan. */
  open(): void {
    this.ending = 'none';
    this.severity = this.iterations = this.failures = 0;
  }
}
