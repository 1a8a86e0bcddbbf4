// All that the layers above may use.
export { checkBudget } from './budget.js';
export { type KeptPlan, type Planner, Start, type Task, taskOf } from './planner.js';
export { iterate, iterateWith, plannerFor, solve, solveWith } from './solve.js';
export { fillQueue, readInitialInput, readInto, readWarmStart } from './start.js';
export type * from './types.js';
