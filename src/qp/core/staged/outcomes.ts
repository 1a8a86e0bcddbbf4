// How a pass of either method ends.

/** It has a new iterate, and more to do. */
export const STEPPED = 0;
/** The same, but it stopped at the first bound on its way. */
export const PIVOTED = 1;
/** The same, with multipliers that grow as they do where no plan exists. */
export const DIVERGING = 2;
/** By its own account the iterate is the optimum. */
export const CONVERGED = 3;
/** It has stopped gaining. */
export const FAILED = 4;
/** The deadline came first, and the iterate is as it was. */
export const CUT_SHORT = 5;
