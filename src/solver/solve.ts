import { readObject, type VectorLike } from '../base/read.js';
import { resolveDesign } from '../design/design.js';
import type { MpcDesign, MpcProblem } from '../design/types.js';
import { BUDGET_KEYS, checkBudget } from './budget.js';
import { poolOf } from './pool.js';
import type { Search } from './search.js';
import type { Snapshot } from './snapshot.js';
import type { Budget, Solution, SolveOptions } from './types.js';
import { beginCold, beginFromInputs, readWarmStart } from './warm-start.js';

const OPTION_KEYS = [...BUDGET_KEYS, 'warmStart', 'initialInput'] as const;

/** Reads the arguments and begins. Without a warm start it also finds the first plan, and returns true. */
function setUp(search: Search, x: VectorLike, options: SolveOptions | undefined): boolean {
  const { frame, meter } = search;
  const given = options === undefined ? {} : readObject(options, 'options', OPTION_KEYS);
  const { maxIterations, deadlineMs, tolerance, clock, warmStart, initialInput } = given;
  const budget = { maxIterations, deadlineMs, tolerance, clock } as Budget;
  if (warmStart === undefined) checkBudget(budget, 'options');
  meter.start(warmStart === undefined ? undefined : budget, 'options');
  frame.readState(x, 'x');
  frame.readPrevious(initialInput, 'options.initialInput');
  frame.place(search.formulation.goal);
  if (warmStart === undefined) {
    beginCold(search);
    search.run();
    return true;
  }
  beginFromInputs(search, readWarmStart(search, warmStart, 'options.warmStart'));
  return false;
}

function report(search: Search, snapshot: Snapshot, unbudgeted: boolean): Solution {
  search.conclude(snapshot);
  if (unbudgeted) snapshot.forgetEffort();
  return search.frame.solution(snapshot);
}

/**
 * Solves problem (6) of the paper for the plan that starts at `x`; `delay` plays no part. With `warmStart` the
 * budget applies and the plan never costs more than a feasible warm start. Without one, the first plan is set-up
 * that no budget limits, and it is the optimum. A state with no feasible plan gives the status `'infeasible'`.
 */
export function solve(design: MpcDesign | MpcProblem, x: VectorLike, options?: SolveOptions): Solution {
  return poolOf(resolveDesign(design).formulation).lend((search) => {
    const snapshot = search.newSnapshot();
    const unbudgeted = setUp(search, x, options);
    search.run();
    return report(search, snapshot, unbudgeted);
  });
}

/**
 * The same solve as a generator: it yields the start, then the best plan after each iteration. Time spent between
 * two of them counts toward a deadline.
 */
export function iterate(
  design: MpcDesign | MpcProblem,
  x: VectorLike,
  options?: SolveOptions,
): Generator<Solution, void, undefined> {
  const pool = poolOf(resolveDesign(design).formulation);
  const search = pool.take();
  const snapshot = search.newSnapshot();
  const unbudgeted = setUp(search, x, options);
  return (function* iterations() {
    try {
      do yield report(search, snapshot, unbudgeted);
      while (search.advance());
    } finally {
      pool.giveBack(search);
    }
  })();
}
