// All that the layers above may use.
export { checkBudget } from './budget.js';
export type { Snapshot } from './invariant/snapshot.js';
export { iterate, solve } from './solve.js';
export { type Solver, solverOf } from './invariant/solver.js';
export { GivenStart, readInto } from './start.js';
export type * from './types.js';
