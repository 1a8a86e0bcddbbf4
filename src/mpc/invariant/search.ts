import type { InvariantDesign } from '../../design/design.js';
import type { Stages } from '../../design/stages.js';
import { copy } from '../../linalg/flat.js';
import { BudgetReader } from '../budget.js';
import { AnytimeLoop, OPTIMAL, type Settings } from '../../qp/core/condensed/loop.js';
import type { Plan } from '../../qp/core/condensed/plan.js';
import type { Host } from '../../qp/core/portable.js';
import { LIMIT, LIST_FIRST, RADIUS } from '../../qp/core/condensed/rows.js';
import type { Tables } from '../../qp/core/condensed/tables.js';
import { ON_BOUND } from '../../qp/core/condensed/tolerances.js';
import type { Workspace } from '../../qp/core/condensed/workspace.js';
import { Coordinates } from './coordinates.js';
import { Wish } from './wish.js';
import type { Heading, Snapshot } from './snapshot.js';
import { headsOf } from './stored-rows.js';
import type { Budget } from '../types.js';
import { intoWebAssembly } from '../../qp/wasm/move.js';

/** A factor is passed on from this many rows up. */
const LEAST_PASSED_ON = 24;
const DEFAULT_TOLERANCE = { newton: 1e-9, gradient: 1e-6 };

function settingsOf({ problem, formulation, margin, filters }: InvariantDesign): Settings {
  const { tracking, goal } = formulation;
  return {
    margin,
    flows: problem.method === 'gradient',
    tolerance: filters ? 0 : DEFAULT_TOLERANCE[problem.method],
    drifts: formulation.loop.drifts,
    tracks: tracking !== undefined,
    steadyRows: tracking?.limits.length ?? 0,
    leastRadius: tracking?.leastRadius ?? 0,
    centralRadius: tracking?.radiusAt(goal.theta.map(() => 0)) ?? goal.radius,
  };
}

/** The anytime loop of a design, with all that it needs from outside the core. `conclude` may come after any iteration. */
export class Search implements Host {
  loop!: AnytimeLoop;
  readonly workspace: Workspace;
  readonly tables: Tables;
  readonly incumbent: Plan;
  readonly coordinates: Coordinates;

  private readonly reader: BudgetReader = new BudgetReader();
  private readonly wish: Wish | undefined;
  private readonly heads: Float64Array[];
  /** The plan of the warm start, and how many samples before this one it began. */
  private last: Snapshot | undefined = undefined;
  private shift: number = 0;

  constructor(
    readonly design: InvariantDesign,
    stages: Stages | undefined,
  ) {
    this.coordinates = new Coordinates(design, stages, (tables) => {
      this.loop = intoWebAssembly(new AnytimeLoop(tables, settingsOf(design), this), 'AnytimeLoop', this);
      return this.loop.workspace.tables;
    });
    this.workspace = this.loop.workspace;
    this.tables = this.workspace.tables;
    this.incumbent = this.workspace.incumbent;
    this.loop.prepare();
    this.wish = design.filters ? new Wish(this.coordinates) : undefined;
    this.heads = headsOf(this.loop.activeSet.dual.factor.L);
  }

  /** Takes a budget and starts its clock. */
  limit(budget: Budget | undefined, field: string): void {
    this.reader.start(budget, field, this.workspace.budget);
  }

  /** With a fixed target: whether the terminal law alone meets every constraint from a start. */
  terminalLawHolds(heading: Heading): boolean {
    const { buffers, kernels } = this.tables;
    this.coordinates.place(heading);
    buffers.scalars[LIMIT] = ON_BOUND;
    buffers.scalars[RADIUS] = this.coordinates.goal.radius;
    return kernels.rollout(this.incumbent.z, 0, LIST_FIRST) === 0;
  }

  /** Prepares for a solve that continues no plan. */
  forget(): void {
    this.last = undefined;
    this.wish?.withdraw();
    this.loop.radius.wanted = this.coordinates.goal.radius;
  }

  /** Solves from the law alone; if asked, only until it is known that no plan is feasible. */
  solveAfresh(untilRefuted: boolean): void {
    this.forget();
    this.loop.solveAfresh(untilRefuted);
  }

  /** Begins from the incumbent, which is the `last` plan moved on by `shift` stages. */
  resume(last: Snapshot, shift: number): void {
    const { coordinates, loop } = this;
    this.last = last;
    this.shift = shift;
    this.wish?.withdraw();
    last.active.handTo(this.workspace.set.earlier, coordinates.matrices());
    loop.radius.wanted = last.radius;
    // A safety filter's plan may end at any steady state, which a small Lyapunov set leaves room for.
    loop.radius.goal = coordinates.from.wanted ? 0 : coordinates.goal.radius;
    loop.resume(shift === 1);
  }

  /** From a feasible plan, goes on toward the one whose first input is nearest to `wanted`. */
  pursue(wanted: Float64Array): void {
    this.wish!.make(wanted, this.incumbent);
    this.loop.pursue();
  }

  /** Stores the best plan so far, with the warm start for the next sample. The search can go on afterwards. */
  conclude(into: Snapshot): void {
    const { incumbent, coordinates, loop } = this;
    const { budget, progress, set } = this.workspace;
    const { feasible } = incumbent;
    const optimal = loop.phase === OPTIMAL;
    into.stalled = !optimal && loop.isStalled();
    if (!feasible) into.status = loop.isRefuted() ? 'infeasible' : 'recovering';
    else if (optimal) into.status = 'optimal';
    else if (budget.expired && !into.stalled && loop.iterations < budget.maxIterations)
      into.status = 'deadline';
    else into.status = 'iteration-limit';
    into.accepted = incumbent.accepted;
    into.iterations = loop.iterations;
    into.sigma = progress.sigma;
    // A dual value that includes a wish says nothing of the plan's own cost.
    into.dualValue = this.wish ? 0 : Math.min(progress.lowerBound, feasible ? incumbent.cost : Infinity);
    // A radius of the ladder counts only with a feasible plan.
    into.radius =
      !feasible && loop.radius.tried > 0 ? loop.radius.untried : this.tables.buffers.scalars[RADIUS];
    into.feasible = feasible;
    into.softViolation = incumbent.softViolation;
    into.outdated = false;
    copy(coordinates.from.state, into.state);
    copy(coordinates.from.previous, into.previous);
    copy(this.tables.buffers.start, into.start);
    into.plan.take(incumbent);
    into.active.take(set);
    const { dual } = loop.activeSet;
    into.active.takeFactor(
      dual,
      this.heads,
      dual.factor.size < LEAST_PASSED_ON ? undefined : coordinates.matrices(),
    );
    into.hasPath = coordinates.stride > 0;
    if (into.hasPath) coordinates.keep(into);
    else coordinates.firstInput(incumbent, into.first);
  }

  readClock(): void {
    this.reader.tellTime(this.workspace.budget);
  }

  findFixedCost(): void {
    this.coordinates.findFixedCost(this.tables.buffers.start);
    this.workspace.progress.fixedCost = this.coordinates.fixedCost;
  }

  findSurprise(): void {
    if (this.last) this.coordinates.surprise(this.last, this.shift, this.loop.penaltyRule.surprise);
  }

  loadFactor(): void {
    this.loop.activeSet.dual.factor.L.set(this.last!.active.L);
  }

  correctWish(): boolean {
    return this.wish!.correct(this.incumbent);
  }
}
