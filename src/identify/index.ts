/**
 * A model from a log of a plant's inputs and outputs. Start with {@link identify}.
 *
 * @module reap-ts/identify
 */
export { compare } from './compare.js';
export { identify } from './identify.js';
export { LOG_LIMITS } from './limits.js';
export { plotFit } from './plot.js';
export { readLog } from './read/log.js';
export type * from './types.js';
