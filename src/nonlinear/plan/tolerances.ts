// The tolerances of the outer loop.

/** A plan ends at rest if no state moves by more than this share of its size in the last sample. */
export const AT_REST = 1e-7;
/** A new plan is brought this much nearer still, so that holding its last input keeps it within that, and within the margins. */
export const SETTLED_REST = 1e-10;
/** A move within this share of the state's own value is rounding error. */
export const REST_ROUNDING = 8 * Number.EPSILON;

/** A plan is optimal once its linearisation promises less than this share of its cost. */
export const STATIONARY = 1e-6;
/** Where no step keeps its promise, one of this will do. Both are promises without the damping, which can make any of them small. */
export const NEARLY_STATIONARY = 1e-4;
/** Differences find a signal to about this share of its size, so a cost of that much error in each is as good as none. */
export const DIFFERENCE_ERROR = 1e-9;
