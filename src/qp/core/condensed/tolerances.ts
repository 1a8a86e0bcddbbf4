// The tolerances of the condensed solver. Each is relative: an excess is a share of its row's room. ε is 2.2e-16.

// When a row is met.

/** An excess up to this counts as met. A rollout errs by about ε for each room that the state is away, so this covers 1e4 rooms. */
export const ON_BOUND = 1e-11;
/** A saturated input is put this far inside its bound: a hundred times ON_BOUND, so that it still reads as met when rolled out again. */
export const INSET = 1e-9;
/** A row comes into play at most this far past its tightened bound, which is half of the default margin… */
export const MAX_SLACK = 5e-8;
/** …and at least this far, so that a row that is left out still counts as met where there is no margin. */
export const MIN_SLACK = ON_BOUND / 2;
/** A dependent row that is exceeded by less than this leaves. It is below MIN_SLACK, so the row does not come back. */
export const MET = 1e-12;
/** An input in play that refinement leaves this far past its bound has lost half of its digits, to penalty weights that are too high. */
export const LOST = 1e-8;

// The Cholesky factor.

/** A pivot² below this share of its row's ‖g‖² has lost six digits to cancellation, and is computed again from the rows. */
export const SMALL_PIVOT = 1e-6;
/** A row this close to a combination of others, against the size of the terms, depends on them. A smaller pivot would have under six digits. */
export const DEPENDENT = 1e-10;
/** A factor that misses a row by this share of its length is rebuilt. That is √ε, which one refinement can still make up for. */
export const DRIFT = 1e-8;

// The ellipsoid and the line search.

/** Added to the diagonal of the ellipsoid's M, which errs by ε for each of some hundred terms. It keeps η finite where the set is out of reach. */
export const REGULARISER = 1e-13;
/** The root search ends this close to the radius, which is well within MIN_SLACK. */
export const ROOT_TOLERANCE = 1e-13;
/** A miss of the ellipsoid up to this share of its radius may be rounding error: that is the regulariser's effect at ‖η‖ = 1e11. */
export const NEAR_MISS = 1e-2;
/** A line search ends once σ changes by less than this share. The cost is flat there, so it has long had all of its digits. */
export const STEP_TOLERANCE = 1e-12;

// The gradient flow.

/** A face with less slack than this share of the margin pins the flow: the barrier is 1e12 times as curved there as at the margin. */
export const PINNED = 1e-6;
/** The slack that a row on its bound is divided by. It is below any that rounding leaves, and the quotient cannot overflow. */
export const LEAST_SLACK = 1e-30;

// What may be claimed.

/** The relative rounding error of a dual value or of a certificate's excess: ε for each of some hundred terms. */
export const DUAL_ROUNDING = 1e-13;
/** The same for the flow's dual value, whose trajectory also carries the error of up to a hundred updates. */
export const FLOW_ROUNDING = 1e-12;
/** Cancellation among large multipliers excuses a gap up to this share of the cost, so that 'optimal' keeps six digits. */
export const MAX_CANCELLATION = 1e-6;
/** A certificate's gradient has vanished at this share of its terms. That is √ε, all that a Gram matrix resolves. */
export const VANISHED = 1e-8;
