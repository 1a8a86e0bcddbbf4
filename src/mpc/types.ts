import type { MatrixLike, VectorLike } from '../base/read.js';
import type { Forecast } from '../forecast/types.js';

/** When to stop. The first limit reached ends the solve; with none it runs to the optimum. */
export interface Budget {
  /** The most iterations. Zero returns the warm start. */
  maxIterations?: number;
  /** The most milliseconds, counted from the call. Zero returns the warm start. */
  deadlineMs?: number;
  /** Stop once the cost is proved within this fraction of the optimum. 1e-9 by default; 1e-6 for `'gradient'`. */
  tolerance?: number;
  /** The time in milliseconds, for `deadlineMs`. `performance.now` by default. */
  clock?: () => number;
}

/**
 * How a solve ended. After `'optimal'`, `'iteration-limit'` and `'deadline'` the plan meets every constraint.
 * `'recovering'`: the budget ended, or the solve `stalled`, before a feasible plan was found. `'infeasible'`: there is none.
 */
export type Status = 'optimal' | 'iteration-limit' | 'deadline' | 'recovering' | 'infeasible';

/** What a solve reports besides its plan. */
export interface Outcome {
  /** The plan's weighted errors and inputs over the horizon, its terminal cost and that of soft bounds; with `tracking` also the cost of resting off the target. */
  cost: number;
  /** No plan within the true bounds costs less. */
  lowerBound: number;
  /** Whether the plan meets every hard constraint. Inputs meet their own bounds either way. */
  feasible: boolean;
  /** The plan's largest excess over a soft bound, in the signal's own units; 0 where it meets them all. */
  softViolation: number;
  /** How the solve ended. */
  status: Status;
  /**
   * True where the arithmetic and not the budget ended the solve short of the optimum or of a proof that there is no plan. The
   * status is then `'iteration-limit'` or `'recovering'`. Every result has it; one that you build may leave it out.
   */
  stalled?: boolean;
  /** Iterations spent from the budget. */
  iterations: number;
  /** False where the warm start was kept. */
  accepted: boolean;
  /** The last step size, or 0 before the first step. */
  sigma: number;
}

/** A plan over the horizon. */
export interface Solution extends Outcome {
  /** N rows. */
  inputs: number[][];
  /** N + 1 rows. */
  states: number[][];
}

/** How a first plan starts. */
export interface StartOptions {
  /** The input in force before the plan starts, moved into its bounds. Zero by default. */
  initialInput?: VectorLike;
  /** A plan to start from: N rows of inputs. */
  warmStart?: MatrixLike;
}

/** The options of `solve` and `iterate`. */
export interface SolveOptions extends Budget, StartOptions {
  /** What lies ahead. Row 0 is the plan's first stage. */
  forecast?: Forecast;
}
