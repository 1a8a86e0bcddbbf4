import type { InvariantDesign } from '../../design/design.js';
import type { Stages } from '../../design/stages.js';
import { sameValues } from '../../linalg/flat.js';
import { BudgetReader } from '../budget.js';
import type { FirstPlan, Solving, Start, Task } from '../planner.js';
import { Pool } from '../pool.js';
import type { Budget, Solution } from '../types.js';
import { findFirstPlan, noFirstPlan } from './refusal.js';
import { Search } from './search.js';
import { Shortcut } from './shortcut.js';
import { type Heading, Snapshot } from './snapshot.js';
import { beginGiven, beginShifted, endAnew } from './warm-start.js';

/** Runs one iteration if there is one to run, and adds its step size to the `trace`. */
function advance({ loop, workspace }: Search, trace: number[] | undefined): boolean {
  if (!loop.advance()) return false;
  trace?.push(workspace.progress.sigma);
  return true;
}

/** The solver of one design, which its controllers share: it takes a start, a warm start and a budget, and gives a plan. */
export class Solver {
  private readonly searches: Pool<Search>;
  private readonly shortcut: Shortcut | undefined;
  private readonly unspent: BudgetReader = new BudgetReader();

  /** With `stages` it has room for a forecast. */
  constructor(
    readonly design: InvariantDesign,
    stages: Stages | undefined,
  ) {
    this.searches = new Pool(() => new Search(design, stages));
    const { steady, endsEarly } = this.searches.borrow().tables.shape;
    this.shortcut = steady === 0 && endsEarly ? new Shortcut(design.formulation) : undefined;
  }

  /** Room for a plan. */
  blank(start: Start): Snapshot {
    return new Snapshot(this.searches.borrow().tables.shape, start);
  }

  /** into ← the first plan, found with no budget: the warm start if that is feasible. */
  first(heading: Heading, { warmStart, recover, field }: FirstPlan, task: Task, into: Snapshot): void {
    const search = this.searches.borrow();
    search.coordinates.place(heading);
    search.limit(undefined, 'budget');
    if (warmStart !== undefined) beginGiven(search, warmStart);
    if (!(warmStart && search.incumbent.feasible) && !findFirstPlan(search)) {
      if (!recover) throw noFirstPlan(search, task, field);
      search.loop.run(false);
    }
    search.conclude(into);
    into.forgetEffort();
    into.active.knownCount = 0;
  }

  /** Replaces `last` with the plan from a start that lies `shift` samples, 0 or 1, after its own. */
  next(heading: Heading, last: Snapshot, shift: number, budget: Budget | undefined, trace?: number[]): void {
    const { start } = heading;
    const solved =
      shift === 0 &&
      !last.hasPath &&
      last.status === 'optimal' &&
      !last.outdated &&
      start.wanted === undefined &&
      sameValues(start.state, last.state) &&
      sameValues(start.previous, last.previous);
    const nearRest = this.shortcut !== undefined && last.plan.length <= shift && !last.hasPath;
    // A budget that is not spent is still checked.
    if (budget !== undefined && (solved || nearRest)) this.unspent.check(budget, 'budget');
    if (!solved && !(nearRest && this.followLaw(this.shortcut, heading, last)))
      this.search(heading, last, shift, budget, trace);
  }

  /** Makes `last` the terminal law from the start, if that meets every constraint. */
  private followLaw(shortcut: Shortcut, heading: Heading, last: Snapshot): boolean {
    const deep = shortcut.isDeepInside(heading.start);
    if (!deep && !this.searches.borrow().terminalLawHolds(heading)) return false;
    shortcut.take(heading.start, last);
    if (!deep) this.design.formulation.loop.actuators.clampAfter(last.first, last.previous);
    return true;
  }

  private search(
    heading: Heading,
    last: Snapshot,
    shift: number,
    budget: Budget | undefined,
    trace?: number[],
  ): void {
    const search = this.searches.take();
    const { wanted } = heading.start;
    try {
      search.limit(budget, 'budget');
      search.coordinates.place(heading);
      beginShifted(search, last, shift);
      if (wanted !== undefined) {
        // A wish would outweigh the penalties of recovery, so it waits for a feasible plan.
        while (!search.incumbent.feasible && advance(search, trace));
        if (search.incumbent.feasible) search.pursue(wanted);
      }
      if (trace === undefined) search.loop.run(false);
      else while (advance(search, trace));
      search.conclude(last);
    } finally {
      this.searches.giveBack(search);
    }
  }

  /** As `Planner.open`, with the plan kept in `into`. */
  open(
    heading: Heading,
    warmStart: number[][] | undefined,
    budget: Budget | undefined,
    into: Snapshot,
  ): Solving {
    const search = this.searches.take();
    search.limit(budget, 'options');
    search.coordinates.place(heading);
    if (warmStart === undefined) search.solveAfresh(false);
    else beginGiven(search, warmStart);
    return {
      advance: () => search.loop.advance(),
      keep(): void {
        search.conclude(into);
        if (!into.hasPath) search.coordinates.keep(into);
        into.hasPath = true;
      },
      end: () => this.searches.giveBack(search),
    };
  }

  /** A plan of an `earlier` solver as a warm start for this one. */
  adopt(plan: Snapshot, earlier: Solver, heading: Heading): Snapshot {
    earlier.complete(plan);
    const search = this.searches.borrow();
    const { steadyAt, steady } = search.tables.shape;
    const adopted = plan.reshaped(search.tables.shape);
    if (earlier.design.formulation.centre === this.design.formulation.centre) {
      for (let i = 0; i < steady; i++)
        adopted.start[steadyAt + i] = plan.start[steadyAt + i] + plan.plan.z[i];
    } else {
      search.coordinates.place({
        ...heading,
        start: { ...heading.start, state: plan.state, previous: plan.previous },
      });
      endAnew(search, adopted);
    }
    return adopted;
  }

  /** Sets a plan's `cost` and `lowerBound`. */
  total(plan: Snapshot): void {
    if (!plan.hasPath) {
      const { coordinates } = this.searches.borrow();
      coordinates.findFixedCost(plan.start);
      plan.fixedCost = coordinates.fixedCost;
    }
    plan.cost = Math.min(plan.fixedCost + plan.plan.cost, Number.MAX_VALUE);
    plan.lowerBound = Math.min(plan.fixedCost + plan.dualValue, Number.MAX_VALUE);
  }

  /** out ← a plan's second input. */
  secondInput(plan: Snapshot, out: Float64Array): void {
    if (!plan.hasPath) return this.searches.borrow().coordinates.secondInput(plan, out);
    for (let i = 0; i < out.length; i++) out[i] = plan.path[2 * plan.state.length + out.length + i];
  }

  /** A plan in the user's terms. */
  solution(plan: Snapshot): Solution {
    const { problem } = this.design.posed;
    const { length } = plan.state;
    this.complete(plan);
    return plan.solutionFrom(
      plan.path,
      problem.horizon,
      length + plan.first.length,
      problem.model.A.length,
      length,
    );
  }

  private complete(plan: Snapshot): void {
    this.total(plan);
    if (!plan.hasPath) this.searches.borrow().coordinates.trace(plan);
  }
}
