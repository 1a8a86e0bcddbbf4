// How a refusal offers to do without the terminal set.
import { invalid, type ReapError } from '../base/errors.js';

export const NO_TERMINAL =
  "terminal: 'none', which gives up the guarantee that the loop stays feasible and converges.";

/** The error for a field that only a problem with no terminal set can have. */
export function needsNoTerminal(field: string, reason: string): ReapError {
  return invalid(field, `with a terminal set ${reason}. Leave it out, or use ${NO_TERMINAL}`);
}

/** The reason for every price. */
export const NOT_AT_REST = 'the plant must be best off at a steady state, which a price does not ensure';
