// The constants that the tables, the kernels and the methods share.

import type { int } from '../portable.js';

/** 1 for a row that is an upper bound, and −1 for a lower one. A processor could not predict a branch on that. */
export function signOf(row: int): int {
  return 1 - 2 * (row & 1);
}

/** Terminal rows are stored and tested in panels of this many. */
export const PANEL = 8;
/** Stage blocks are padded to a multiple of this many rows. */
export const BLOCK = 4;
/** After failing the ellipsoid's test, a rollout goes this many stages before it tries again. */
export const RETEST = 3;

/** A rollout lists every row past the limit, and ends early once the rest of the plan is inside the terminal set. */
export const LIST_ALL = 0;
/** It also ends at the first stage with a row past the limit. */
export const LIST_FIRST = 1;
/** It never ends early, so that the trajectory holds every row. */
export const LIST_FULL = 2;
/** Like LIST_ALL, but it changes z wherever an input or a rate is past its bound, and leaves z's new length in STEP. */
export const LIST_SATURATED = 3;
/** The same, but it ends with the first run of stages that have a row past the limit. */
export const LIST_LEADING = 4;

/** Where saturated inputs lose an unstable plant, v is capped at about this, so that its square does not overflow. */
export const RUNAWAY = 1e120;

/** The kinds of row. `SOFT` ones always give way, `ACTUATOR` ones never, and the others where no plan meets them. */
export const SOFT = 0;
export const STAGE = 1;
export const TERMINAL = 2;
export const STEADY = 3;
export const ACTUATOR = 4;

/** Places in `scalars`. Numbers pass through them, as an argument or a result would be boxed as garbage. */
export const LIMIT = 0;
export const RADIUS = 1;
export const STEP = 2;
export const RESULT = 3;
export const SCALARS = 4;
