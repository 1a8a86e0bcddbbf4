import type { Programme } from '../../design/programme.js';
import { sameValues } from '../../linalg/flat.js';
import type { PlainTarget } from '../../model/target.js';
import { BudgetReader } from '../budget.js';
import { Shortcut } from './shortcut.js';
import { findFirstPlan, noFirstPlan } from './refusal.js';
import { Search } from './search.js';
import { Snapshot, type Start } from './snapshot.js';
import type { Budget, Solution } from '../types.js';
import { beginGiven, beginShifted, endAnew } from './warm-start.js';

/** How a first plan is found, and what its refusal names. */
export interface FirstPlan {
  warmStart: number[][] | undefined;
  recover: boolean;
  target: PlainTarget;
  field: string;
}

/** Runs one iteration if there is one to run, and adds its step size to the `trace`. */
function advance({ loop, workspace }: Search, trace: number[] | undefined): boolean {
  if (!loop.advance()) return false;
  trace?.push(workspace.progress.sigma);
  return true;
}

/**
 * The solver of one programme: it takes a start, a warm start and a budget, and gives a plan. Its users take turns
 * with one search. A second is built only while the first is busy, in a paused `iterate` or under a `clock` that calls in.
 */
export class Solver {
  private idle: Search | undefined;
  private readonly shortcut: Shortcut | undefined;
  private readonly unspent: BudgetReader = new BudgetReader();

  constructor(readonly programme: Programme) {
    this.idle = new Search(programme);
    const { steady, endsEarly } = this.idle.tables.shape;
    this.shortcut = steady === 0 && endsEarly ? new Shortcut(programme.formulation!) : undefined;
  }

  /** The first plan from a start, with no budget: the warm start if that is feasible. It is written over `spent`. */
  first(start: Start, { warmStart, recover, target, field }: FirstPlan, spent?: Snapshot): Snapshot {
    const search = this.take();
    try {
      search.coordinates.place(start);
      search.limit(undefined, 'budget');
      if (warmStart !== undefined) beginGiven(search, warmStart);
      if (!(warmStart && search.incumbent.feasible) && !findFirstPlan(search)) {
        if (!recover && this.programme.formulation) throw noFirstPlan(search, target, field);
        search.loop.run(false);
      }
      const snapshot = spent ?? new Snapshot(search.tables.shape, start);
      search.conclude(snapshot);
      snapshot.forgetEffort();
      snapshot.active.knownCount = 0;
      return snapshot;
    } finally {
      this.giveBack(search);
    }
  }

  /** Replaces `last` with the plan from a start that lies `shift` samples, 0 or 1, after its own. */
  next(start: Start, last: Snapshot, shift: number, budget: Budget | undefined, trace?: number[]): void {
    const solved =
      shift === 0 &&
      !last.hasPath &&
      last.status === 'optimal' &&
      last.goal === start.goal &&
      start.wanted === undefined &&
      sameValues(start.state, last.state) &&
      sameValues(start.previous, last.previous);
    const nearRest = this.shortcut !== undefined && last.plan.length <= shift && !last.hasPath;
    // A budget that is not spent is still checked.
    if (budget !== undefined && (solved || nearRest)) this.unspent.check(budget, 'budget');
    if (!solved && !(nearRest && this.followLaw(start, last))) this.search(start, last, shift, budget, trace);
  }

  /** Makes `last` the terminal law from the start, if that meets every constraint. */
  private followLaw(start: Start, last: Snapshot): boolean {
    const shortcut = this.shortcut!;
    const deep = shortcut.isDeepInside(start);
    if (!deep && !this.borrow().terminalLawHolds(start)) return false;
    shortcut.take(start, last);
    if (!deep) this.borrow().coordinates.actuators.clampAfter(last.first, last.previous, 0);
    return true;
  }

  private search(
    start: Start,
    last: Snapshot,
    shift: number,
    budget: Budget | undefined,
    trace?: number[],
  ): void {
    const search = this.take();
    try {
      search.limit(budget, 'budget');
      search.coordinates.place(start);
      beginShifted(search, last, shift);
      if (start.wanted !== undefined) {
        // A wish would outbid the prices of recovery, so it waits for a feasible plan.
        while (!search.incumbent.feasible && advance(search, trace));
        if (search.incumbent.feasible) search.pursue(start.wanted);
      }
      if (trace === undefined) search.loop.run(false);
      else while (advance(search, trace));
      search.conclude(last);
    } finally {
      this.giveBack(search);
    }
  }

  /** A plan of an `earlier` solver as a warm start for this one, whose plans will begin at starts like `start`. */
  adopt(plan: Snapshot, earlier: Solver, start: Start): Snapshot {
    earlier.complete(plan);
    const search = this.borrow();
    const { steadyAt, steady } = search.tables.shape;
    const adopted = plan.reshaped(search.tables.shape);
    if (earlier.programme.formulation?.centre === this.programme.formulation?.centre) {
      for (let i = 0; i < steady; i++)
        adopted.start[steadyAt + i] = plan.start[steadyAt + i] + plan.plan.z[i];
    } else {
      search.coordinates.place(start);
      endAnew(search, adopted);
    }
    return adopted;
  }

  /** Sets a plan's `fixedCost`. */
  price(plan: Snapshot): void {
    if (plan.hasPath) return;
    const { coordinates } = this.borrow();
    coordinates.price(plan.start);
    plan.fixedCost = coordinates.fixedCost;
  }

  /** out ← a plan's second input. */
  secondInput(plan: Snapshot, out: Float64Array): void {
    if (!plan.hasPath) return this.borrow().coordinates.secondInput(plan, out);
    for (let i = 0; i < out.length; i++) out[i] = plan.path[2 * plan.state.length + out.length + i];
  }

  /** A plan in the user's terms. */
  solution(plan: Snapshot): Solution {
    this.complete(plan);
    return plan.solution(this.programme.posed.problem.model.A.length);
  }

  take(): Search {
    const search = this.borrow();
    this.idle = undefined;
    return search;
  }

  giveBack(search: Search): void {
    this.idle = search;
  }

  private complete(plan: Snapshot): void {
    this.price(plan);
    if (!plan.hasPath) this.borrow().coordinates.trace(plan);
  }

  /** A search for work that calls no code of the user's. */
  private borrow(): Search {
    return (this.idle ??= new Search(this.programme));
  }
}

const solvers = new WeakMap<Programme, Solver>();

/** The one solver of a programme. With no terminal set that is the `current` one, as long as its tables fit. */
export function solverOf(programme: Programme, current?: Solver): Solver {
  if (current && !programme.formulation && current.programme.staging!.layout === programme.staging!.layout)
    return current;
  if (!solvers.has(programme)) solvers.set(programme, new Solver(programme));
  return solvers.get(programme)!;
}
