/** A certificate's gradient has vanished at this share of its terms. That is √ε, all that a Gram matrix resolves. */
export const VANISHED = 1e-8;
/** Cancellation among large multipliers excuses a gap up to this share of the cost, so that 'optimal' keeps six digits. */
export const MAX_CANCELLATION = 1e-6;
/** The relative rounding error of a dual value or a certificate's excess: ε for each of some hundred terms. */
export const DUAL_ROUNDING = 1e-13;
/** A row this close to a combination of others, against the size of the terms, depends on them. That keeps six digits. */
export const DEPENDENT = 1e-10;
