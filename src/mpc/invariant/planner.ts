import { forFilter, type InvariantDesign } from '../../design/design.js';
import { outputsAt } from '../../design/references.js';
import { sameEntries } from '../../linalg/flat.js';
import { flatTarget, plainTarget, TARGET_KEYS } from '../../model/target.js';
import type { FirstPlan, InvariantTask, Planner, Solving, Start } from '../planner.js';
import type { Budget, Solution } from '../types.js';
import { LoadedReferences } from './loaded.js';
import { MovingGoal } from './moving-goal.js';
import { referencesOf, type UnloadedReferences } from './references.js';
import type { Heading, Snapshot } from './snapshot.js';
import { Solver } from './solver.js';

/** The solvers of each design: without a forecast and with one, and then the safety filter's two. */
const solvers = new WeakMap<InvariantDesign, Solver[]>();

function solverOf({ design, schedule }: InvariantTask, filters: boolean): Solver {
  const all = solvers.get(design) ?? [];
  solvers.set(design, all);
  return (all[(schedule ? 1 : 0) + (filters ? 2 : 0)] ??= new Solver(
    filters ? forFilter(design) : design,
    schedule?.stages,
  ));
}

/** A task with what follows from it. */
interface ResolvedTask extends Heading {
  task: InvariantTask;
  solver: Solver;
  moving: MovingGoal | undefined;
  unloaded: UnloadedReferences | undefined;
  loaded: LoadedReferences | undefined;
}

/** Plans with a terminal set, on the paper's one stage that repeats. */
export class InvariantPlanner implements Planner {
  plan: Snapshot;
  /** The solver in whose terms the plan is, and whether there is a plan. */
  private solver: Solver;
  private planned: boolean = false;
  private resolved: ResolvedTask;

  constructor(
    private readonly start: Start,
    task: InvariantTask,
  ) {
    this.resolved = this.resolve(task, undefined);
    this.solver = this.resolved.solver;
    this.plan = this.solver.blank(start);
  }

  take(task: InvariantTask): void {
    this.become(this.resolve(task, this.resolved));
  }

  retarget(): void {
    const { moving, task } = this.resolved;
    if (moving === undefined) return this.become(this.resolve(task, undefined));
    moving.follow();
    this.plan.outdated = true;
  }

  private resolve(task: InvariantTask, earlier: ResolvedTask | undefined): ResolvedTask {
    const { start } = this;
    const { design, target, forecast, schedule } = task;
    const { tracking, goal, horizon } = design.formulation;
    const { model, target: own } = design.posed.problem;
    const solver = solverOf(task, false);
    // It is filled in and never spread: a spread has a shape of its own, and code that was compiled for that is lost with it.
    const resolved: ResolvedTask = {
      start,
      task,
      solver,
      goal,
      moving: undefined,
      references: undefined,
      unloaded: undefined,
      loaded: undefined,
    };
    if (tracking === undefined) return resolved;
    const plain = plainTarget(target, model);
    if (schedule === undefined) {
      const first = sameEntries(target, flatTarget(own, model)) ? goal : tracking.goal(plain);
      const moving = new MovingGoal(tracking, model, target, first);
      return Object.assign(resolved, { goal: moving, moving });
    }
    const unchanged =
      earlier?.task.design === design &&
      earlier.task.target === target &&
      [...TARGET_KEYS, 'measuredDisturbance' as const].every(
        (key) => earlier.task.forecast[key] === forecast[key],
      );
    const unloaded = (unchanged && earlier.unloaded) || referencesOf(tracking, schedule, plain, start.now);
    const loaded =
      start.load.length > 0 ? new LoadedReferences(unloaded, tracking, horizon, start.now) : undefined;
    return Object.assign(resolved, { references: loaded ?? unloaded, unloaded, loaded });
  }

  /** All that can throw comes before the first change. */
  private become(resolved: ResolvedTask): void {
    const solver = this.start.wanted ? solverOf(resolved.task, true) : resolved.solver;
    resolved.loaded?.fill(this.start.now, this.start.load);
    this.plan = this.carried(solver, resolved);
    this.plan.outdated = true;
    [this.resolved, this.solver] = [resolved, solver];
  }

  /** The plan in the terms of a solver. */
  private carried(to: Solver, resolved: ResolvedTask): Snapshot {
    if (to === this.solver) return this.plan;
    return this.planned ? to.adopt(this.plan, this.solver, resolved) : to.blank(this.start);
  }

  first(options: FirstPlan): void {
    const { resolved, start } = this;
    const plan = resolved.solver === this.solver ? this.plan : resolved.solver.blank(start);
    resolved.loaded?.fill(start.now, start.load);
    resolved.solver.first(resolved, options, resolved.task, plan);
    this.plan = plan;
    this.solver = resolved.solver;
    this.planned = true;
  }

  next(shift: number, budget: Budget | undefined, trace: number[] | undefined): void {
    const { resolved, start } = this;
    const solver = start.wanted === undefined ? resolved.solver : solverOf(resolved.task, true);
    resolved.loaded?.fill(start.now, start.load);
    const plan = this.carried(solver, resolved);
    solver.next(resolved, plan, shift, budget, trace);
    this.plan = plan;
    this.solver = solver;
  }

  open(warmStart: number[][] | undefined, budget: Budget | undefined): Solving {
    const { resolved, start } = this;
    resolved.loaded?.fill(start.now, start.load);
    return this.solver.open(resolved, warmStart, budget, this.plan);
  }

  total(): void {
    this.solver.total(this.plan);
  }

  secondInput(out: Float64Array): void {
    this.solver.secondInput(this.plan, out);
  }

  solution(): Solution {
    return this.solver.solution(this.plan);
  }

  references(): number[] {
    const { task, references, loaded, moving } = this.resolved;
    const { design } = task;
    loaded?.fill(this.start.now, this.start.load);
    if (references) return references.values.row(this.start.now);
    const { point } = moving?.whole() ?? design.formulation.goal;
    return point.concat(outputsAt(design.problem.model, point, []));
  }

  isAdmissible(sample: number): boolean {
    const { references, goal } = this.resolved;
    if (references === undefined) return goal.admissible;
    const { goals } = references;
    return goals.data[goals.at(sample) + goals.width - 1] === 1;
  }
}
