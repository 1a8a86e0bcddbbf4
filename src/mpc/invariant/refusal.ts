import { Effort } from '../../base/effort.js';
import { ReapError, show } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { dependsOnStateAlone, signalValue } from '../../constraints/evaluate.js';
import { type Formulation, withTerminalSet } from '../../design/formulation.js';
import { NO_TERMINAL } from '../../design/no-terminal.js';
import { entriesPerStage, FALLBACK, fellBack } from '../../design/design.js';
import { plainTarget } from '../../model/target.js';
import { type Task, taskOf } from '../planner.js';
import { referencesOf } from './references.js';
import { Search } from './search.js';

/** The search for a horizon ends at this one, or at four times the given one if that is longer… */
const LONGEST_SEARCHED = 1000;
/** …or after this many multiplications, which take a few seconds at most. */
const MAX_WORK = 4e9;
/** A multiplication of a design takes as long as this many of the solver's. */
const DESIGN_SLOWER = 4;
/** What building one table entry costs, in multiplications. */
const WORK_PER_ENTRY = 200;

/** Solves from the terminal law, with no budget, until there is a plan, a proof that there is none, or a stall. */
export function findFirstPlan(search: Search): boolean {
  search.solveAfresh(true);
  return search.incumbent.feasible;
}

/** The horizons that are known to fail and to work. */
interface Bracket {
  works?: number;
  fails: number;
}

/** Feasibility grows with the horizon, so strides that double and then bisection find the shortest that works. */
function narrow(
  fails: number,
  stride: number,
  longest: () => number,
  feasibleAt: (horizon: number) => boolean | undefined,
): Bracket {
  let works: number | undefined;
  for (; works === undefined ? fails < longest() : works > fails + 1; stride *= 2) {
    const horizon: number = works === undefined ? Math.min(fails + stride, longest()) : (fails + works) >> 1;
    const found = feasibleAt(horizon);
    if (found === undefined) break;
    if (found) works = horizon;
    else fails = horizon;
  }
  return { works, fails };
}

function shortestHorizon(failed: Search, task: Task): Bracket {
  const { formulation, posed } = failed.design;
  const start = failed.coordinates.from;
  const target = plainTarget(task.target, posed.problem.model);
  const { problem, signals } = formulation.loop;
  const perStage = entriesPerStage(problem, signals.length);
  const longest = Math.min(
    Math.max(LONGEST_SEARCHED, 4 * formulation.horizon),
    LIMITS.horizon,
    Math.floor(LIMITS.tableEntries / perStage),
  );
  let workLeft = MAX_WORK;
  let hopeless = !failed.loop.blamesTerminal();
  const stretched = (horizon: number): Formulation => ({ ...formulation, horizon });
  const redesigned = (horizon: number): Formulation | undefined => {
    const effort = new Effort(undefined, workLeft / DESIGN_SLOWER);
    try {
      const longer = withTerminalSet(formulation.loop, horizon, effort);
      return effort.work > effort.limit ? undefined : longer;
    } catch (error) {
      if (error instanceof ReapError) return undefined;
      throw error;
    } finally {
      workLeft -= DESIGN_SLOWER * (effort.work + WORK_PER_ENTRY * formulation.loop.F.rows ** 3);
    }
  };
  /** `undefined` where the work ran out. */
  const feasibleWith =
    (formulate: typeof redesigned) =>
    (horizon: number): boolean | undefined => {
      workLeft -= WORK_PER_ENTRY * perStage * (horizon + formulation.omega);
      const longer = workLeft > 0 ? formulate(horizon) : undefined;
      if (longer === undefined) return undefined;
      const design = {
        ...failed.design,
        problem: { ...problem, horizon },
        formulation: longer,
        stages: new Map(),
      };
      const { schedule } = taskOf(design, task.target, task.forecast, start.sample);
      const { tracking, goal } = longer;
      const search = new Search(design, schedule?.stages);
      const references = schedule && tracking && referencesOf(tracking, schedule, target, start.sample);
      search.coordinates.place({ start, references, goal: tracking?.goal(target) ?? goal });
      search.workspace.budget.workLeft = workLeft;
      const found = findFirstPlan(search);
      workLeft = search.workspace.budget.workLeft;
      hopeless = search.loop.isRefuted() && !search.loop.blamesTerminal();
      const fails = search.loop.isRefuted() || (search.loop.isStalled() && !search.loop.isCrowded());
      return found || (fails ? false : undefined);
    };

  // A disturbance makes the terminal set shrink as the horizon grows. A polyhedron that has not shrunk rules horizons out.
  const { horizon, levels, loop } = formulation;
  const most = (): number => (hopeless ? 0 : longest);
  let found = narrow(
    horizon,
    horizon,
    most,
    feasibleWith(loop.tightening && levels ? redesigned : stretched),
  );
  if (loop.tightening && !levels && found.works !== undefined)
    found = narrow(found.fails, 1, most, feasibleWith(redesigned));
  return hopeless && found.works === undefined ? { fails: Infinity } : found;
}

function hopelessCause({ design, coordinates }: Search): string {
  const { state, previous } = coordinates.from;
  const { signals, problem } = design.formulation.loop;
  const when = problem.delay ? 'after the sample of delay ' : '';
  for (const signal of signals.filter((each) => dependsOnStateAlone(each) && !each.Gd)) {
    const value = signalValue(signal, state, previous, previous);
    if (value > signal.max || value < signal.min) {
      return `no horizon helps: ${when}${signal.name} is ${show(value)}, outside [${signal.min}, ${signal.max}]`;
    }
  }
  return 'no horizon helps: no input within its bounds keeps the plant within the others';
}

/** The error for a start from which `findFirstPlan` has just failed. */
export function noFirstPlan(search: Search, task: Task, field: string): ReapError {
  const { horizon, levels, tracking, loop } = search.design.formulation;
  // A start from a reading has no state to give to reset.
  const recover =
    field === 'y' ? 'call setApplied with the input in force first' : 'pass { recover: true } to reset';
  const none =
    (loop.problem.disturbance ? '' : ` Or use ${NO_TERMINAL}`) +
    (fellBack(search.design) ? ` Note that ${FALLBACK}` : '');
  if (search.loop.isStalled() && search.loop.isCrowded()) {
    const advice =
      'the first plan has more active constraints than the solver can hold. Shorten the horizon.';
    return new ReapError('LIMIT_EXCEEDED', 'horizon', advice);
  }
  const { works, fails } = shortestHorizon(search, task);
  if (works === undefined && search.loop.isStalled()) {
    return new ReapError(
      'OUTSIDE_REGION_OF_ATTRACTION',
      field,
      'rounding error kept the solver from finding a plan from this state, and from proving that there is none. ' +
        `Start nearer the target, or ${recover}.`,
    );
  }
  if (works === undefined) {
    const cause =
      fails === Infinity ? hopelessCause(search) : `no horizon up to ${fails} reaches the terminal set`;
    const held =
      loop.problem.delay || loop.F.rows > loop.plant.A.rows ? ', give reset the initialInput in force,' : '';
    return new ReapError(
      'OUTSIDE_REGION_OF_ATTRACTION',
      field,
      `no plan from this state meets the constraints, and ${cause}. Start nearer the target${held} or widen the bounds. ` +
        `To start from here, ${recover}, or make the bounds that may be exceeded soft.${none}`,
    );
  }
  const set = levels ? 'Lyapunov-based terminal set' : 'terminal set';
  const others = `${levels ? ", try terminal: 'prediction'" : ''}${tracking ? '' : ', try tracking: true'}`;
  return new ReapError(
    levels ? 'HORIZON_TOO_SHORT' : 'OUTSIDE_REGION_OF_ATTRACTION',
    'horizon',
    `no plan from ${field} reaches the ${set} within ${horizon} samples. Set horizon to ${works} (minHorizon) ` +
      `or more${others}, start nearer the target, or ${recover}.${none}`,
    { minHorizon: works },
  );
}
