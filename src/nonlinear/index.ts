/**
 * Model predictive control of nonlinear plants, from ordinary functions. Start with {@link reap}.
 *
 * @module reap-ts/nonlinear
 */
export { ReapError } from '../base/errors.js';
export { type AnyNonlinearProblem, iterate, reap, simulate, simulateLive, solve } from './api.js';
export type * from './types.js';
