// The tolerances of the stage-wise solver. Each is a share of a bound's unit, of a signal's stiffness or of the cost.

/** An excess up to this is rounding error: the bound counts as met, and an input this near is put on it. */
export const WITHIN_ROUNDING = 1e-11;
/** The same where min = max, which leaves no room for a margin. */
export const WITHIN_EQUALITY = 1e-9;
/** The methods meet a bound that they rest on to this, which leaves most of WITHIN_ROUNDING to the rollout. */
export const SETTLED = 2e-12;
/** It finds the free signals to this. */
export const ACCURATE = 1e-7;
/** A ramp is planned this much slower than its rate bound, so that rounding cannot keep its end off the input's bound. */
export const RAMP_SHARE = 1 - 1e-12;
/** The largest share of a linear penalty that the multiplier of a signal on its kink is given. All of it means that the signal is past. */
export const SHORT_OF_CAP = 1 - 1e-12;
/** The rounding error of a sum, against the sum of its terms without their signs: a few units in the last place. */
export const SUM_ROUNDING = 2e-15;
/** That of a signal which has been through several such sums. */
export const SIGNAL_ROUNDING = 1e-14;

/**
 * A signal is held on its bound by this multiple of its stiffness. A solve then misses the bound by 1/FIRMNESS, and the
 * multiplier by FIRMNESS·2⁻⁵³ of the step. Each further solve with the same factor gains as many digits again.
 */
export const FIRMNESS = 1e12;
/** An input's least pivot in the active-set method. Along a direction that costs nothing, rounding moves it by 2⁻⁵³ over this. */
export const ACTIVE_FLOOR = 1e-9;
/** The same in the interior-point method, where it must stay below what the barrier gives until the gap has closed. */
export const INTERIOR_FLOOR = 1e-13;
/** A pivot below this has no reciprocal to speak of, and is zero. */
export const LEAST_PIVOT = 1e-200;

/** A plan is optimal once it is proved this near the optimum, as a share of the sum of its cost's terms without their signs. */
export const CLOSED_GAP = 1e-9;
/** Where rounding error keeps that proof from being found, one of this will do. */
export const WIDEST_GAP = 1e-6;
/** The interior-point method hands over at this gap, when its active bounds have become plain, and again each time it gains this factor. */
export const HANDOVER_GAP = 1e-8;
export const HANDOVER_STEP = 1e-3;
/** Below this share of the cost a gap is lost in rounding. */
export const LEAST_GAP = 1e-16;
/** A force this small against the strongest is rounding error. It is the accuracy of the multipliers after a second solve. */
export const STRAY_FORCE = 1e-11;

/** A plan that loses an unstable plant is followed no further than this, so that its cost stays finite. */
export const LARGEST_SIGNAL = 1e120;
