/**
 * Linear model predictive control whose solver can be stopped after any iteration. Start with {@link reap}.
 *
 * @module reap-ts
 */
export { ReapError, type ReapErrorCode, type ReapErrorDetails } from './base/errors.js';
export type { DesignProgress } from './base/effort.js';
export { LIMITS } from './base/limits.js';
export type { MatrixLike, MatrixObject, VectorLike, WithMatrices } from './base/read.js';
export { dare, dlqr, dlyap, expm, type Lqr } from './linalg/api.js';
export { c2d } from './model/dead-time.js';
export { linearize, type Linearization } from './model/linearize.js';
export { transferModel } from './model/transfer.js';
export { steadyState } from './model/target.js';
export { isControllable, isObservable } from './model/structure.js';
export type * from './model/types.js';
export type * from './constraints/types.js';
export { dlqe } from './estimator/kalman.js';
export type * from './estimator/types.js';
export { designMpc, listConstraints } from './design/describe.js';
export type * from './design/types.js';
export type * from './forecast/types.js';
export { iterate, solve } from './mpc/index.js';
export type * from './mpc/types.js';
export { reap } from './controller/reap.js';
export type * from './controller/types.js';
export { simulateLive } from './simulation/live.js';
export { simulate } from './simulation/simulate.js';
export type * from './simulation/types.js';
