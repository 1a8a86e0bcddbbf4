import { type Tables, TERMINAL } from './tables.js';

/** A load this far past 1 is rounding error, and the row counts as met. */
export const ON_BOUND = 1 + 1e-11;

/** How an iteration ended. */
export const MOVED = 0;
/** The deadline cut it short. */
export const INTERRUPTED = 1;
export const SOLVED = 2;
/** No plan meets the rows in play. */
export const CONTRADICTED = 3;
/** Rounding error, or a face that the gradient flow cannot leave, stops all progress. */
export const STALLED = 4;
/** More rows are active than the factor may hold. */
export const CROWDED = 5;

/** What a solve has found out, besides its plan. Costs here leave out the part that no plan can change. */
export class Progress {
  /** No plan within the true bounds costs less. */
  lowerBound: number = NaN;
  /** No plan within the tightened bounds costs less. */
  tightenedBound: number = NaN;
  /** The last step size. */
  sigma: number = NaN;
  /** Whether a row that no plan can move is violated. */
  doomed: boolean = false;
  /** Whether such a row lies within the horizon, where a longer one cannot help. */
  doomedForGood: boolean = false;

  clear(): void {
    this.lowerBound = this.tightenedBound = this.sigma = 0;
    this.doomed = this.doomedForGood = false;
  }

  /** Notes whether any of the `count` rows last listed is violated although no plan can move it. */
  noteFixedRows({ shape, buffers, norms, kinds }: Tables, count: number): void {
    for (let k = 0; k < count; k++) {
      const id = buffers.listed[k] >> 1;
      if (id === shape.ids || norms[id] > 0 || !(buffers.loads[k] > ON_BOUND)) continue;
      this.doomed = true;
      if (kinds[id] !== TERMINAL) this.doomedForGood = true;
    }
  }
}
