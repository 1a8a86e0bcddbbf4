import type { Design } from '../../design/design.js';
import type { Stages } from '../../design/stages.js';
import type { Schedule } from '../../forecast/schedule.js';
import { copy, floats } from '../../linalg/flat.js';
import type { StageSizes } from '../../qp/core/staged/problem.js';
import type { StagedSolver } from '../../qp/core/staged/solver.js';
import {
  type FirstPlan,
  KeptPlan,
  type Planner,
  type Solving,
  type StagedTask,
  type Start,
} from '../planner.js';
import { Pool } from '../pool.js';
import type { Budget, Solution } from '../types.js';
import { Aims } from './aims.js';
import { looksUnbounded, mayRunAway, refuseRunaway } from './runaway.js';
import { type Scales, scalesOf } from './scales.js';
import { StagedWorkspace } from './workspace.js';
import { sizesOf } from './writer.js';

/** A plan with the rest of its warm start. `StagedSolver` says what the arrays hold. */
class StagedPlan extends KeptPlan {
  readonly values: Float64Array;
  readonly multipliers: Float64Array;
  readonly gains: Float64Array;
  startsInside: boolean = false;

  constructor(start: Start, { problem, acceptance }: StagedSolver) {
    super(start);
    [this.values, this.multipliers, this.gains] = [problem.room, problem.room, acceptance.gains.length].map(
      floats,
    );
  }
}

type WarmStart = Pick<StagedPlan, 'values' | 'multipliers' | 'gains'>;

/** Fills a new `plan` from an `earlier` one whose stages may have other signals. The feedback carries over unless ξ has changed. */
export function carryStages(earlier: WarmStart, from: Stages, plan: WarmStart, to: Stages): void {
  if (from.size === to.size && from.remembers === to.remembers) plan.gains.set(earlier.gains);
  const move = (source: number, target: number, length: number): void => {
    for (const key of ['values', 'multipliers'] as const)
      plan[key].set(earlier[key].subarray(source, source + length), target);
  };
  for (let s = 0; s <= to.horizon; s++) {
    const [source, target] = [s * from.signals.length, s * to.signals.length];
    move(source, target, Math.min(from.size, to.size));
    move(source + from.size, target + to.size, to.inputs);
  }
}

/** The workspaces of one size. */
class Workspaces extends Pool<StagedWorkspace> {
  constructor(readonly sizes: StageSizes) {
    super(() => new StagedWorkspace(sizes));
  }

  holds({ states, others, matrices, kinks }: StageSizes): boolean {
    const { sizes } = this;
    return (
      states === sizes.states && others === sizes.others && matrices <= sizes.matrices && kinks <= sizes.kinks
    );
  }
}

const shared = new WeakMap<Design, Workspaces[]>();

function workspacesFor({ design }: Schedule, sizes: StageSizes): Workspaces {
  const all = shared.get(design) ?? [];
  shared.set(design, all);
  return all.find((each) => each.holds(sizes)) ?? all[all.push(new Workspaces(sizes)) - 1];
}

/** Plans with no terminal set, on the stage-wise problem. */
export class StagedPlanner implements Planner {
  plan!: StagedPlan;
  private schedule!: Schedule;
  private scales!: Scales;
  private aims!: Aims;
  private workspaces!: Workspaces;
  /** Whether the schedule's cost may have no least value. */
  private doubtful: boolean = false;

  constructor(
    private readonly start: Start,
    task: StagedTask,
  ) {
    this.take(task);
  }

  take({ target, schedule }: StagedTask): void {
    const { plan, schedule: earlier } = this;
    const aims = new Aims(schedule, target);
    const sizes = sizesOf(schedule);
    const workspaces = this.workspaces?.holds(sizes) ? this.workspaces : workspacesFor(schedule, sizes);
    const scales = schedule === earlier ? this.scales : scalesOf(schedule);
    const doubtful = schedule === earlier ? this.doubtful : mayRunAway(schedule);
    // A new controller may still be given the bounds that it lacks, so its first plan makes the check.
    if (doubtful && earlier && schedule !== earlier)
      refuseRunaway(workspaces.borrow(), schedule, scales, this.start);
    if (workspaces !== this.workspaces) {
      this.plan = new StagedPlan(this.start, workspaces.borrow().solver);
      if (plan) this.plan.inherit(plan);
      if (plan) carryStages(plan, earlier.stages, this.plan, schedule.stages);
    }
    [this.scales, this.doubtful] = [scales, doubtful];
    [this.schedule, this.aims, this.workspaces] = [schedule, aims, workspaces];
  }

  /** Refuses a cost that has no least value over the horizon ahead of the start. */
  private checkCost(): void {
    if (this.doubtful) refuseRunaway(this.workspaces.borrow(), this.schedule, this.scales, this.start);
  }

  /** The aims are written anew at each sample. */
  retarget(): void {}

  first({ warmStart }: FirstPlan): void {
    this.checkCost();
    const workspace = this.workspaces.borrow();
    const { solver } = workspace;
    workspace.limit(undefined, 'budget');
    this.begin(workspace, warmStart);
    if (!(warmStart && solver.isFeasible())) solver.run();
    this.keep(solver);
    this.plan.forgetEffort();
  }

  next(shift: number, budget: Budget | undefined, trace: number[] | undefined): void {
    const { plan, workspaces } = this;
    const workspace = workspaces.take();
    const { solver } = workspace;
    try {
      workspace.limit(budget, 'budget');
      this.write(workspace);
      solver.reference.set(plan.values);
      solver.multipliers.set(plan.multipliers);
      solver.acceptance.gains.set(plan.gains);
      solver.startsInside = plan.startsInside;
      solver.resume(shift === 1);
      if (trace === undefined) solver.run();
      else while (solver.advance()) trace.push(solver.acceptance.sigma);
      // A later row of the forecast may be the first to let an input run away.
      if (this.doubtful && looksUnbounded(solver)) this.checkCost();
      this.keep(solver);
    } finally {
      workspaces.giveBack(workspace);
    }
  }

  open(warmStart: number[][] | undefined, budget: Budget | undefined): Solving {
    const { workspaces } = this;
    this.checkCost();
    const workspace = workspaces.take();
    const { solver } = workspace;
    workspace.limit(budget, 'options');
    this.begin(workspace, warmStart);
    if (warmStart === undefined) solver.run();
    return {
      advance: () => solver.advance(),
      keep: () => this.keep(solver),
      end: () => workspaces.giveBack(workspace),
    };
  }

  /** A plan has its whole cost from the start. */
  total(): void {}

  secondInput(out: Float64Array): void {
    const { signals, size } = this.schedule.stages;
    for (let j = 0; j < out.length; j++) out[j] = this.plan.values[signals.length + size + j];
  }

  solution(): Solution {
    const { design, stages } = this.schedule;
    const { horizon, signals, size } = stages;
    return this.plan.solutionFrom(
      this.plan.values,
      horizon,
      signals.length,
      design.posed.problem.model.A.length,
      size,
    );
  }

  references(): number[] {
    return this.aims.references(this.start.now, this.start.load);
  }

  /** With no terminal set any target is taken as it is. */
  isAdmissible(): boolean {
    return true;
  }

  private write({ solver, writer }: StagedWorkspace): void {
    const { start } = this;
    writer.write(this.schedule, this.scales, start);
    this.aims.write(start.sample, start.load, solver.problem.aims);
  }

  /** Begins from the user's inputs, or else from the input in force. */
  private begin(workspace: StagedWorkspace, inputs: number[][] | undefined): void {
    const { signals, size, horizon } = this.schedule.stages;
    const { solver } = workspace;
    this.write(workspace);
    for (let s = 0; s < horizon; s++)
      solver.reference.set(inputs ? inputs[s] : this.start.previous, s * signals.length + size);
    solver.begin();
  }

  /** Makes the solver's best so far the plan. The solve can go on afterwards. */
  private keep(solver: StagedSolver): void {
    const { plan, start } = this;
    const { acceptance, budget, iterations } = solver;
    const { incumbent } = acceptance;
    plan.startsInside = solver.conclude();
    plan.values.set(incumbent.values);
    plan.multipliers.set(solver.lastMultipliers);
    plan.gains.set(acceptance.gains);
    copy(start.state, plan.state);
    copy(start.previous, plan.previous);
    for (let j = 0, at = this.schedule.stages.size; j < plan.first.length; j++)
      plan.first[j] = plan.values[at + j];
    plan.cost = incumbent.cost;
    plan.softViolation = incumbent.softViolation;
    plan.feasible = solver.isFeasible();
    plan.lowerBound = Math.min(solver.verdict.lowerBound, plan.feasible ? plan.cost : Infinity);
    plan.stalled = solver.isStalled();
    plan.iterations = iterations;
    plan.accepted = acceptance.accepted;
    plan.sigma = acceptance.sigma;
    if (!plan.feasible) plan.status = solver.isRefuted() ? 'infeasible' : 'recovering';
    else if (solver.isOptimal()) plan.status = 'optimal';
    else
      plan.status =
        budget.expired && !plan.stalled && iterations < budget.maxIterations ? 'deadline' : 'iteration-limit';
  }
}
