import type { Formulation } from '../design/formulation.js';
import { Meter } from './budget.js';
import { Fallback } from './fallback.js';
import { Frame } from './frame.js';
import { GradientFlow } from './gradient.js';
import { LIMIT, LIST_FIRST, RADIUS } from './kernels/types.js';
import { Newton } from './newton.js';
import { Incumbent, Plan } from './plan.js';
import {
  CONTRADICTED,
  CROWDED,
  INTERRUPTED,
  MOVED,
  ON_BOUND,
  Progress,
  SOLVED,
  STALLED,
} from './progress.js';
import { Radius } from './radius.js';
import { Saturation } from './saturation.js';
import { Snapshot } from './snapshot.js';
import { buildTables, type Tables } from './tables.js';
import type { Status } from './types.js';
import { WorkingSet } from './working-set.js';

const DEFAULT_TOLERANCE = { newton: 1e-9, gradient: 1e-6 };
/** A gradient flow that has not converged by now hands over to Newton's method, so that every solve ends. */
const MAX_FLOW_ITERATIONS = 10_000;
/** Newton's method needs about one iteration for each active row. This many for each row means it is cycling. */
const ITERATIONS_PER_ROW = 20;

/**
 * The anytime loop that both methods share: `begin` from a warm start, `advance` one iteration at a time, and
 * `conclude` whenever the plan is wanted. It holds nothing between solves.
 */
export class Search {
  readonly tables: Tables;
  readonly meter: Meter = new Meter();
  readonly frame: Frame;
  readonly set: WorkingSet;
  /** Its plan is the warm start when `begin` is called. */
  readonly incumbent: Incumbent;
  readonly radius: Radius;
  /** Where set, it receives each iteration's step size. */
  trace: number[] | undefined = undefined;

  private readonly progress: Progress = new Progress();
  private readonly newton: Newton;
  private readonly flow: GradientFlow | undefined;
  private readonly fallback: Fallback;
  private readonly defaultTolerance: number;
  private flowing: boolean = false;
  private priced: boolean = false;
  private iterations: number = 0;
  /** The status, once more iterations could not change it. */
  private verdict: Status | undefined = undefined;
  /** What has been learnt about a start with no feasible plan so far. */
  private refuted: boolean = false;
  private terminalToBlame: boolean = false;
  private softened: boolean = false;

  constructor(readonly formulation: Formulation) {
    const { margin, loop } = formulation;
    const tables = (this.tables = buildTables(formulation));
    this.frame = new Frame(formulation, tables);
    this.set = new WorkingSet(tables);
    this.incumbent = new Incumbent(new Plan(tables.buffers.best, tables.shape));
    this.fallback = new Fallback(loop, tables, new Saturation(tables, this.progress));
    this.radius = new Radius(formulation, tables);
    const shared = [tables, this.set, this.incumbent, this.progress, margin] as const;
    this.newton = new Newton(...shared);
    this.flow = loop.problem.method === 'gradient' ? new GradientFlow(...shared) : undefined;
    this.defaultTolerance = DEFAULT_TOLERANCE[loop.problem.method];
  }

  /** A place for this search's results. */
  newSnapshot(): Snapshot {
    return new Snapshot(this.tables.shape, this.frame.state.length, this.formulation.goal);
  }

  /** With a fixed target: whether the terminal law alone meets every constraint from the frame's start. */
  terminalLawHolds(): boolean {
    const { buffers, kernels } = this.tables;
    buffers.scalars[LIMIT] = ON_BOUND;
    buffers.scalars[RADIUS] = this.formulation.goal.radius;
    return kernels.rollout(buffers.best, 0, LIST_FIRST) === 0;
  }

  /** Checks the warm start. A recovery that the sample `before` could not finish is taken up again. */
  begin(before?: Snapshot): void {
    const { incumbent, tables, meter } = this;
    const { plan } = incumbent;
    tables.buffers.scalars[LIMIT] = ON_BOUND;
    const violated = tables.kernels.rollout(plan.z, plan.length, LIST_FIRST);
    incumbent.exists = violated === 0;
    incumbent.accepted = this.priced = this.refuted = this.softened = false;
    this.iterations = 0;
    this.progress.clear();
    this.progress.noteFixedRows(tables, violated);
    this.verdict = undefined;
    if (incumbent.exists && plan.cost === 0) {
      this.verdict = 'optimal';
      this.set.clear();
      return;
    }
    const soft = before !== undefined && before.soft;
    this.fallback.begin(before);
    this.newton.dual.urgency = this.fallback.urgency.level;
    if (soft && incumbent.exists) this.set.clear();
    this.flowing = this.flow !== undefined && incumbent.exists;
    this.flow?.restart();
    this.newton.hasCandidate = false;
    this.newton.restart(!incumbent.exists && (soft || this.shouldGiveWay()));
    if (!incumbent.exists && meter.timed && meter.hasTime()) {
      // Saturating the warm start now shows how long it will take to saturate the last candidate.
      this.fallback.prepare(plan);
      meter.reserveLastStretch();
    }
  }

  /** Runs one iteration, if one is needed and the budget allows it. */
  advance(): boolean {
    const { meter, progress } = this;
    if (this.verdict !== undefined || this.iterations >= meter.maxIterations || !meter.hasTime())
      return false;
    const outcome = this.flowing ? this.flow!.iterate(meter) : this.newton.iterate(meter);
    if (outcome === INTERRUPTED) return false;
    this.iterations++;
    if (this.flowing) this.afterFlow(outcome);
    else if (this.incumbent.exists) this.afterDescent(outcome);
    else if (this.newton.dual.soft) this.afterSoftStep(outcome);
    else this.afterRecovery(outcome);
    if (this.iterations > MAX_FLOW_ITERATIONS + ITERATIONS_PER_ROW * this.tables.shape.ids) {
      this.verdict ??= this.incumbent.exists ? 'iteration-limit' : 'recovering';
    }
    this.trace?.push(progress.sigma);
    return true;
  }

  /** Iterates until the solve ends. */
  run(): void {
    while (this.advance());
  }

  /** Whether no feasible plan exists, as far as is known. */
  isRefuted(): boolean {
    return !this.incumbent.exists && (this.refuted || this.progress.doomed);
  }

  /** Whether the proof of that needs the terminal set, so that another horizon may escape it. */
  blamesTerminal(): boolean {
    return this.progress.doomed ? !this.progress.doomedForGood : this.terminalToBlame;
  }

  /** Stores the best plan so far, with the warm start for the next sample. The search can go on afterwards. */
  conclude(into: Snapshot): void {
    const { incumbent, fallback, newton, frame, progress } = this;
    const plan = incumbent.exists
      ? incumbent.plan
      : fallback.choose(incumbent.plan, newton.hasCandidate ? newton.candidate : undefined);
    const feasible = incumbent.exists || fallback.feasible;
    if (!feasible) {
      into.urgency.copy(fallback.urgency);
      into.urgency.observe(fallback);
    }
    if (!feasible) into.status = this.isRefuted() ? 'infeasible' : 'recovering';
    else if (this.verdict === 'optimal') into.status = 'optimal';
    else
      into.status =
        this.meter.expired && this.iterations < this.meter.maxIterations ? 'deadline' : 'iteration-limit';
    into.feasible = feasible;
    into.accepted = incumbent.exists ? incumbent.accepted : fallback.accepted;
    into.iterations = this.iterations;
    into.sigma = progress.sigma;
    into.lowerBound = feasible ? Math.min(progress.lowerBound, plan.cost) : progress.lowerBound;
    into.soft = !feasible && newton.dual.soft && this.verdict === undefined;
    into.radius = this.tables.buffers.scalars[RADIUS];
    into.radiiTried = feasible || this.refuted ? 0 : this.radius.tried;
    into.setOrigin(frame);
    into.plan.copy(plan);
    frame.firstInput(plan, into.first);
    this.set.store(into);
  }

  private afterFlow(outcome: number): void {
    if (outcome === SOLVED || this.closeEnough()) this.verdict = 'optimal';
    else if (outcome === STALLED || this.iterations >= MAX_FLOW_ITERATIONS) this.flowing = false;
    if (outcome === STALLED) this.progress.sigma = 0;
  }

  private afterDescent(outcome: number): void {
    // A contradiction leaves no plan inside the margin, so none that the feasible one has to beat.
    if (outcome === SOLVED || outcome === CONTRADICTED || this.closeEnough()) this.verdict = 'optimal';
    else if (outcome !== MOVED) this.verdict = 'iteration-limit';
  }

  private afterRecovery(outcome: number): void {
    const { newton, progress } = this;
    if (outcome === MOVED) {
      if (this.shouldGiveWay()) newton.restart(true);
    } else if (outcome === CROWDED) {
      this.verdict = 'recovering';
    } else if (outcome === SOLVED) {
      progress.sigma = 1;
      if (progress.doomed) this.adoptCandidate();
      else this.incumbent.offer(newton.candidate);
      this.verdict = progress.doomed ? 'infeasible' : 'optimal';
    } else if (!progress.doomed && this.radius.next()) {
      progress.lowerBound = 0;
      this.fallback.clear();
      newton.restart(false);
    } else {
      this.refuted = true;
      this.terminalToBlame = outcome === STALLED || newton.dual.blamesTerminal;
      if (this.softened) {
        newton.hasCandidate = false;
        this.verdict = 'infeasible';
      } else {
        newton.restart(true);
      }
    }
  }

  private afterSoftStep(outcome: number): void {
    const { newton, progress } = this;
    if (newton.withinBounds) {
      progress.sigma = 1;
      this.incumbent.offer(newton.candidate);
      newton.restart(false);
    } else if (outcome !== MOVED) {
      if (outcome === SOLVED) {
        progress.sigma = 1;
        this.adoptCandidate();
      }
      this.softened = true;
      if (this.isRefuted()) this.verdict = 'infeasible';
      else newton.restart(false);
    }
  }

  /** Once the start is known to be infeasible, a limited budget is better spent on a small violation at once. */
  private shouldGiveWay(): boolean {
    return this.progress.doomed && this.meter.isLimited();
  }

  private adoptCandidate(): void {
    this.fallback.adopt(this.newton.candidate);
    this.newton.hasCandidate = false;
  }

  /** Whether the incumbent is proved within the tolerance of the tightened problem's optimum. */
  private closeEnough(): boolean {
    const { frame, meter } = this;
    const { cost } = this.incumbent.plan;
    if (!this.priced) frame.price(frame);
    this.priced = true;
    const tolerance = meter.tolerance >= 0 ? meter.tolerance : this.defaultTolerance;
    return (
      cost - this.progress.tightenedBound <= tolerance * (frame.fixedCost + this.progress.tightenedBound)
    );
  }
}
