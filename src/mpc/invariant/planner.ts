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
interface Aim extends Heading {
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
  private aim: Aim;

  constructor(
    private readonly start: Start,
    task: InvariantTask,
  ) {
    this.aim = this.aimOf(task, undefined);
    this.solver = this.aim.solver;
    this.plan = this.solver.blank(start);
  }

  take(task: InvariantTask): void {
    this.become(this.aimOf(task, this.aim));
  }

  retarget(): void {
    const { moving, task } = this.aim;
    if (moving === undefined) return this.become(this.aimOf(task, undefined));
    moving.follow();
    this.plan.outdated = true;
  }

  private aimOf(task: InvariantTask, earlier: Aim | undefined): Aim {
    const { start } = this;
    const { design, target, forecast, schedule } = task;
    const { tracking, goal, horizon } = design.formulation;
    const { model, target: own } = design.posed.problem;
    const solver = solverOf(task, false);
    const aim = {
      start,
      task,
      solver,
      goal,
      moving: undefined,
      references: undefined,
      unloaded: undefined,
      loaded: undefined,
    };
    if (tracking === undefined) return aim;
    const plain = plainTarget(target, model);
    if (schedule === undefined) {
      const first = sameEntries(target, flatTarget(own, model)) ? goal : tracking.goal(plain);
      const moving = new MovingGoal(tracking, model, target, first);
      return { ...aim, goal: moving, moving };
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
    return { ...aim, references: loaded ?? unloaded, unloaded, loaded };
  }

  /** All that can throw comes before the first change. */
  private become(aim: Aim): void {
    const solver = this.start.wanted ? solverOf(aim.task, true) : aim.solver;
    aim.loaded?.fill(this.start.now, this.start.load);
    this.plan = this.carried(solver, aim);
    this.plan.outdated = true;
    [this.aim, this.solver] = [aim, solver];
  }

  /** The plan in the terms of a solver. */
  private carried(to: Solver, aim: Aim): Snapshot {
    if (to === this.solver) return this.plan;
    return this.planned ? to.adopt(this.plan, this.solver, aim) : to.blank(this.start);
  }

  first(options: FirstPlan): void {
    const { aim, start } = this;
    const plan = aim.solver === this.solver ? this.plan : aim.solver.blank(start);
    aim.loaded?.fill(start.now, start.load);
    aim.solver.first(aim, options, aim.task, plan);
    this.plan = plan;
    this.solver = aim.solver;
    this.planned = true;
  }

  next(shift: number, budget: Budget | undefined, trace: number[] | undefined): void {
    const { aim, start } = this;
    const solver = start.wanted === undefined ? aim.solver : solverOf(aim.task, true);
    aim.loaded?.fill(start.now, start.load);
    const plan = this.carried(solver, aim);
    solver.next(aim, plan, shift, budget, trace);
    this.plan = plan;
    this.solver = solver;
  }

  open(warmStart: number[][] | undefined, budget: Budget | undefined): Solving {
    const { aim, start } = this;
    aim.loaded?.fill(start.now, start.load);
    return this.solver.open(aim, warmStart, budget, this.plan);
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
    const { task, references, loaded, moving } = this.aim;
    const { design } = task;
    loaded?.fill(this.start.now, this.start.load);
    if (references) return references.values.row(this.start.now);
    const { point } = moving?.whole() ?? design.formulation.goal;
    return point.concat(outputsAt(design.problem.model, point, []));
  }

  isAdmissible(sample: number): boolean {
    const { references, goal } = this.aim;
    if (references === undefined) return goal.admissible;
    const { goals } = references;
    return goals.data[goals.at(sample) + goals.width - 1] === 1;
  }
}
