import { readObject, type VectorLike, type WithMatrices } from '../base/read.js';
import { resolveDesign } from '../design/describe.js';
import type { Design } from '../design/design.js';
import type { MpcDesign, Problem } from '../design/types.js';
import { readForecast } from '../forecast/read.js';
import { flatTarget } from '../model/target.js';
import { BUDGET_KEYS, checkBudget } from './budget.js';
import { InvariantPlanner } from './invariant/planner.js';
import { type Planner, type Solving, Start, type Task, taskOf } from './planner.js';
import { StagedPlanner } from './staged/planner.js';
import { fillQueue, readInitialInput, readInto, readWarmStart } from './start.js';
import type { Budget, Solution, SolveOptions } from './types.js';

const OPTION_KEYS = [...BUDGET_KEYS, 'warmStart', 'initialInput', 'forecast'] as const;
/** More than any solve takes. */
const MOST_ITERATIONS = 1e9;

/** The planner that suits a task's design. */
export function plannerFor(start: Start, task: Task): Planner {
  return task.kind === 'staged' ? new StagedPlanner(start, task) : new InvariantPlanner(start, task);
}

/** A solve that has begun, and tells its best plan so far. */
type Reporting = Solving & { report(): Solution };

/** Reads the arguments and begins. Without a warm start it also finds the first plan, which no budget limits. */
function begin(
  design: Design,
  plannerOf: typeof plannerFor,
  x: unknown,
  options: unknown,
  watched: boolean,
): Reporting {
  const { problem } = design.posed;
  const { warmStart, initialInput, forecast, ...limits } =
    options === undefined ? {} : readObject(options, 'options', OPTION_KEYS);
  checkBudget(limits, 'options');
  // A solve that is watched may be left after any iteration, like one with a budget.
  if (watched) limits.maxIterations ??= MOST_ITERATIONS;
  const ahead = forecast === undefined ? {} : readForecast(forecast, problem, {}, 0);
  const [start, task] = [
    new Start(design),
    taskOf(design, flatTarget(problem.target, problem.model), ahead, 0),
  ];
  const planner = plannerOf(start, task);
  readInto(start.state, problem.model.A.length, x, 'x');
  readInitialInput(start, task, initialInput);
  fillQueue(start, task);
  const inputs = readWarmStart(warmStart, task);
  const solving = planner.open(inputs, inputs && (limits as Budget));
  return {
    ...solving,
    report() {
      solving.keep();
      if (inputs === undefined) planner.plan.forgetEffort();
      return planner.solution();
    },
  };
}

/** `solve`, by any kind of planner. */
export function solveWith(
  design: Design,
  plannerOf: typeof plannerFor,
  x: unknown,
  options: unknown,
): Solution {
  const solving = begin(design, plannerOf, x, options, false);
  try {
    while (solving.advance());
    return solving.report();
  } finally {
    solving.end();
  }
}

/** `iterate`, likewise. */
export function iterateWith(
  design: Design,
  plannerOf: typeof plannerFor,
  x: unknown,
  options: unknown,
): Generator<Solution, void, undefined> {
  const solving = begin(design, plannerOf, x, options, true);
  return (function* iterations() {
    try {
      do yield solving.report();
      while (solving.advance());
    } finally {
      solving.end();
    }
  })();
}

/**
 * Finds the cheapest plan that starts at `x` and meets the constraints; `delay` plays no part. With `warmStart` the
 * budget applies and the plan never costs more than a feasible warm start. Without one, the first plan is set-up
 * that no budget limits, and it is the optimum. A state with no feasible plan gives the status `'infeasible'`.
 *
 * @example
 * ```ts
 * import { designMpc, solve } from 'reap-ts';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * console.log(solve(design, [3]).inputs); // the five inputs of the best plan
 * ```
 */
export function solve(
  design: MpcDesign | WithMatrices<Problem>,
  x: WithMatrices<VectorLike>,
  options?: WithMatrices<SolveOptions>,
): Solution {
  return solveWith(resolveDesign(design).design, plannerFor, x, options);
}

/**
 * The same solve as a generator: it yields the start, then the best plan after each iteration. Time spent between
 * two of them counts toward a deadline.
 *
 * @example
 * ```ts
 * import { designMpc, iterate } from 'reap-ts';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * for (const plan of iterate(design, [3], { warmStart: [0, -0.5, -0.5, -0.9, -0.9] }))
 *   console.log(plan.lowerBound, plan.cost); // the two close in on each other
 * ```
 */
export function iterate(
  design: MpcDesign | WithMatrices<Problem>,
  x: WithMatrices<VectorLike>,
  options?: WithMatrices<SolveOptions>,
): Generator<Solution, void, undefined> {
  return iterateWith(resolveDesign(design).design, plannerFor, x, options);
}
