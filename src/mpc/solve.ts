import { readObject, type VectorLike } from '../base/read.js';
import { resolveDesign } from '../design/design.js';
import type { MpcDesign, Problem } from '../design/types.js';
import { outlookOf } from '../forecast/outlook.js';
import { readForecast } from '../forecast/read.js';
import { BUDGET_KEYS, checkBudget } from './budget.js';
import { Snapshot } from './invariant/snapshot.js';
import { solverOf } from './invariant/solver.js';
import { GivenStart } from './start.js';
import type { Budget, Solution, SolveOptions } from './types.js';
import { beginGiven } from './invariant/warm-start.js';

const OPTION_KEYS = [...BUDGET_KEYS, 'warmStart', 'initialInput', 'forecast'] as const;
/** More than any solve takes. */
const MOST_ITERATIONS = 1e9;

/** A solve that has begun: `advance` runs an iteration, `report` gives the best plan so far, and `end` must follow. */
interface Solving {
  advance(): boolean;
  report(): Solution;
  end(): void;
}

/** Reads the arguments and begins. Without a warm start it also finds the first plan, which no budget limits. */
function begin(
  design: MpcDesign | Problem,
  x: VectorLike,
  options: SolveOptions | undefined,
  watched: boolean,
): Solving {
  const { programme } = resolveDesign(design);
  const { problem } = programme.posed;
  const { warmStart, initialInput, forecast, ...limits } =
    options === undefined ? {} : readObject(options, 'options', OPTION_KEYS);
  checkBudget(limits, 'options');
  // A solve that is watched may be left after any iteration, like one with a budget.
  if (watched) limits.maxIterations ??= MOST_ITERATIONS;
  const start = new GivenStart(programme);
  start.outlook = outlookOf(
    programme,
    problem.target,
    forecast === undefined ? {} : readForecast(forecast, problem, {}, 0),
    0,
  );
  const solver = solverOf(start.outlook?.programme ?? programme);
  start.readState(x, 'x');
  const search = solver.take();
  search.limit(warmStart === undefined ? undefined : (limits as Budget), 'options');
  const inputs = start.readOptions(programme, 0, initialInput, warmStart);
  start.fillQueue(programme);
  const snapshot = new Snapshot(search.tables.shape, start);
  search.coordinates.place(start);
  if (inputs === undefined) search.solveAfresh(false);
  else beginGiven(search, inputs);
  return {
    advance: () => search.loop.advance(),
    report() {
      search.conclude(snapshot);
      if (inputs === undefined) snapshot.forgetEffort();
      if (!snapshot.hasPath) search.coordinates.keep(snapshot);
      return snapshot.solution(problem.model.A.length);
    },
    end: () => solver.giveBack(search),
  };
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
export function solve(design: MpcDesign | Problem, x: VectorLike, options?: SolveOptions): Solution {
  const solving = begin(design, x, options, false);
  try {
    while (solving.advance());
    return solving.report();
  } finally {
    solving.end();
  }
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
  design: MpcDesign | Problem,
  x: VectorLike,
  options?: SolveOptions,
): Generator<Solution, void, undefined> {
  const solving = begin(design, x, options, true);
  return (function* iterations() {
    try {
      do yield solving.report();
      while (solving.advance());
    } finally {
      solving.end();
    }
  })();
}
