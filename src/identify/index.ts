/**
 * A model from a log of a plant's inputs and outputs.
 *
 * @module reap-ts/identify
 */
export type * from './types.js';
