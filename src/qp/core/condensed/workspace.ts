import type { RunningBudget } from '../budget.js';
import type { WorkingSet } from './working-set.js';
import type { Plan } from './plan.js';
import type { Host } from '../portable.js';
import type { Penalties } from './penalties.js';
import type { Tables } from './tables.js';

// What the loop answers with its next phase: how an iteration ended, or a call from outside.
export const MOVED = 0;
/** The deadline cut it short. */
export const INTERRUPTED = 1;
/** The method has nothing left to do. The loop still checks the gap. */
export const SOLVED = 2;
/** A verified certificate shows that no plan meets the true bounds. */
export const CONTRADICTED = 3;
/** Rounding error, or a face that the gradient flow cannot leave, stops all progress. */
export const STALLED = 4;
/** More rows are active than the working set may hold. */
export const CROWDED = 5;
/** The warm start has been judged. */
export const BEGUN = 6;
/** The safety filter has made its wish. */
export const WISHED = 7;

/** What a solve has found out, besides its plan. Costs here leave out the part that no plan can change. */
export class Progress {
  /** No plan within the true bounds costs less, and none within the tightened bounds. */
  lowerBound: number = NaN;
  tightenedBound: number = NaN;
  /** The gap between an optimal plan's cost and `tightenedBound` that rounding error alone may leave. */
  rounding: number = NaN;
  /** The part of the cost that no plan can change, once it has been asked for. */
  fixedCost: number = NaN;
  /** The last step size. */
  sigma: number = NaN;
}

/** What the methods of one search share. */
export interface Workspace {
  readonly tables: Tables;
  readonly penalties: Penalties;
  readonly set: WorkingSet;
  /** The plan that the solve returns if it stops now. It holds the warm start when the solve begins. */
  readonly incumbent: Plan;
  readonly progress: Progress;
  readonly budget: RunningBudget;
  readonly host: Host;
  readonly margin: number;
}
