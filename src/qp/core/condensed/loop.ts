import { RunningBudget } from '../budget.js';
import { ActiveSetMethod } from './active-set.js';
import { GradientFlow } from './gradient.js';
import { WorkingSet } from './working-set.js';
import { Plan } from './plan.js';
import type { Host, int } from '../portable.js';
import { PenaltyRule } from './penalty-rule.js';
import { Penalties } from './penalties.js';
import { Radius } from './radius.js';
import { LIMIT, LIST_ALL, LIST_FIRST } from './rows.js';
import type { Tables } from './tables.js';
import { ON_BOUND } from './tolerances.js';
import { BEGUN, CONTRADICTED, CROWDED, INTERRUPTED, MOVED, SOLVED, STALLED, WISHED } from './workspace.js';
import { Progress, type Workspace } from './workspace.js';

/** A gradient flow that has not converged by now hands over to the active-set method, so that every solve ends. */
const MAX_FLOW_ITERATIONS = 10_000;
/** The active-set method needs about one iteration for each active row. This many for each row means it is cycling. */
const ITERATIONS_PER_ROW = 20;

/** From a feasible plan: by the paper's method, or by the active-set method. */
const FLOW = 0;
const DESCEND = 1;
/** From any plan, with rows that enter by the batch, toward the optimum or a proof that there is none. */
const REPAIR = 2;
/** None was found, so rows give way, for a penalty. */
const RELAX = 3;
/** A repair with another radius of the Lyapunov set, which leaves the incumbent alone unless it finds a plan. */
const PROBE = 4;
/** DESCEND, after the safety filter's wish has been made or moved. */
const WISH = 5;
/** These end the solve: with the gap closed, with the relaxed plan, or with a feasible plan whose gap will not close. */
export const OPTIMAL = 6;
const RELAXED = 7;
const STUCK = 8;
/** In place of a phase: the current one goes on. */
const GO_ON = -1;

/** What a loop needs to know besides its tables. */
export interface Settings {
  margin: number;
  /** Whether the paper's method improves a feasible plan, and the tolerance where the budget names none. */
  flows: boolean;
  tolerance: number;
  /** Whether the plant can rest far from a fixed target, along an integrator. */
  drifts: boolean;
  /** Whether the target can change. If so: how many rows keep the steady state admissible, and the least radius. */
  tracks: boolean;
  steadyRows: int;
  leastRadius: number;
  centralRadius: number;
}

/**
 * The anytime loop: `begin` from a warm start, and `advance` one iteration at a time. It may be left after any.
 * @root
 */
export class AnytimeLoop {
  readonly workspace: Workspace;
  readonly radius: Radius;
  readonly penaltyRule: PenaltyRule;
  readonly activeSet: ActiveSetMethod;
  phase: int = STUCK;
  iterations: int = 0;

  private readonly flow: GradientFlow;
  private readonly flows: boolean;
  private readonly defaultTolerance: number;
  private fixedCostKnown: boolean = false;
  private errorKnown: boolean = false;
  /** Whether a repair has ended with neither a plan nor a certificate, and whether the limit on rows was the cause. */
  private unproved: boolean = false;
  private crowded: boolean = false;
  /** Whether the warm start is the plan of an earlier sample. */
  private continues: boolean = false;

  /** Constructors only allocate. Once the tables are filled, `prepare` must follow. */
  constructor(tables: Tables, settings: Settings, host: Host) {
    const { margin, tracks, steadyRows, leastRadius, centralRadius } = settings;
    const workspace = (this.workspace = {
      tables,
      host,
      margin,
      budget: new RunningBudget(host),
      progress: new Progress(),
      penalties: new Penalties(tables, margin),
      set: new WorkingSet(tables),
      incumbent: new Plan(tables.shape),
    });
    const varies = tracks && tables.shape.axes > 0;
    this.radius = new Radius(tables, margin, steadyRows, leastRadius, centralRadius, varies);
    this.penaltyRule = new PenaltyRule(workspace, centralRadius, settings.drifts);
    this.activeSet = new ActiveSetMethod(workspace);
    this.flow = new GradientFlow(workspace);
    this.flows = settings.flows;
    this.defaultTolerance = settings.tolerance;
  }

  prepare(): void {
    this.workspace.penalties.prepare();
    this.penaltyRule.findLeast();
    this.activeSet.dual.ellipsoid.prepare();
  }

  /** Makes the incumbent the law alone, with no row in play. */
  clear(): void {
    this.workspace.incumbent.clear();
    this.workspace.set.clear();
    this.radius.take();
  }

  /** Begins from the law alone, and runs. */
  solveAfresh(untilGivenUp: boolean): void {
    this.clear();
    this.begin(false);
    this.run(untilGivenUp);
  }

  /** Begins from the plan of an earlier sample. Its rows and their multipliers move with it, if it is to `shift` by a stage. */
  resume(shift: boolean): void {
    const { radius } = this;
    const { incumbent, set } = this.workspace;
    incumbent.measure();
    set.load(shift);
    radius.take();
    if (radius.varies) radius.follow(incumbent);
    this.begin(true);
  }

  /** Judges the warm start, and enters the first phase. Where it `continues` a plan, the earlier rows are that plan's. */
  begin(continues: boolean): void {
    const { incumbent, penalties, progress, tables, budget, set } = this.workspace;
    this.continues = continues;
    if (!continues) set.earlier.factored = 0;
    this.activeSet.dual.begin();
    progress.lowerBound = progress.tightenedBound = progress.rounding = progress.sigma = this.iterations = 0;
    incumbent.accepted = this.fixedCostKnown = this.errorKnown = this.unproved = this.crowded = false;
    penalties.clear();
    if (!continues && incumbent.length === 0 && this.repairsLaw()) return;
    tables.buffers.scalars[LIMIT] = ON_BOUND;
    const mode = tables.shape.soft > 0 ? LIST_ALL : LIST_FIRST;
    penalties.judge(incumbent, tables.kernels.rollout(incumbent.z, incumbent.length, mode), false);
    if (!incumbent.feasible && continues && budget.isLimited()) set.remember();
    this.answer(BEGUN);
  }

  /** Where the law alone is not feasible, the rollout that shows it also gives the first rows of the repair. */
  private repairsLaw(): boolean {
    const { activeSet } = this;
    const { incumbent, penalties, tables, margin } = this.workspace;
    tables.buffers.scalars[LIMIT] = -margin;
    const count = activeSet.tryLaw(false);
    penalties.judge(incumbent, count, false);
    incumbent.cost = 0;
    if (incumbent.feasible && activeSet.candidate.length === 0) return false;
    incumbent.feasible = false;
    this.answer(BEGUN);
    if (this.phase === REPAIR) activeSet.seed(count);
    return true;
  }

  /** From a feasible plan, goes on toward the safety filter's wish. */
  pursue(): void {
    this.answer(WISHED);
  }

  /** Runs one iteration, if one is needed and the budget allows it. */
  advance(): boolean {
    const { budget } = this.workspace;
    if (this.hasEnded() || this.iterations >= budget.maxIterations || !budget.hasTime()) return false;
    let gaveNoPlan: boolean;
    do {
      const outcome = this.phase === FLOW ? this.flow.iterate() : this.activeSet.iterate();
      if (outcome === INTERRUPTED) return false;
      gaveNoPlan = outcome === CONTRADICTED || outcome === STALLED;
      this.answer(outcome);
      // A counted iteration that has given no plan goes on in the next phase.
    } while (gaveNoPlan && budget.isLimited() && !this.hasEnded());
    this.iterations++;
    return true;
  }

  /** Iterates to the end of the solve or of its budget; if asked, only until it gives up on a feasible plan. */
  run(untilGivenUp: boolean): void {
    while (!(untilGivenUp && this.hasGivenUp()) && this.advance());
  }

  /** Goes to the phase that an event leads to. */
  private answer(event: int): void {
    const next = this.after(event);
    if (next === GO_ON) return;
    this.enter(next);
    // Entering a repair may saturate the plan and judge it anew, which can show a violation that no plan avoids.
    if (next === REPAIR && this.workspace.penalties.unavoidable) this.answer(BEGUN);
  }

  /** Every transition between the phases. */
  private after(event: int): int {
    const { phase, iterations, radius } = this;
    const { tables, incumbent, penalties, budget, host } = this.workspace;
    if (event === WISHED) return WISH;
    if (event === BEGUN && !incumbent.feasible) return penalties.unavoidable ? RELAX : REPAIR;
    if (event === BEGUN) return incumbent.cost === 0 ? OPTIMAL : this.flows ? FLOW : DESCEND;
    if (iterations > MAX_FLOW_ITERATIONS + ITERATIONS_PER_ROW * tables.shape.ids) event = STALLED;

    if (incumbent.feasible) {
      if (phase === RELAX) return DESCEND;
      const solved = event === SOLVED;
      // The flow's tolerance is loose, and the first plan is the optimum for either method.
      const closed = (solved || !(phase === REPAIR && this.flows)) && this.isGapClosed(event !== MOVED);
      if ((solved || closed) && tables.shape.wishes > 0 && host.correctWish()) return WISH;
      if (closed) return OPTIMAL;
      if (phase === FLOW) return event !== MOVED || iterations + 1 >= MAX_FLOW_ITERATIONS ? DESCEND : GO_ON;
      if (event === MOVED) return GO_ON;
      return phase === REPAIR || phase === PROBE ? DESCEND : STUCK;
    }

    if (phase === RELAX)
      return event === MOVED ? GO_ON : this.isInDoubt() && radius.tryAnother() ? PROBE : RELAXED;
    if (penalties.unavoidable) return RELAX;
    if (event === MOVED) return GO_ON;
    if (event !== CONTRADICTED) this.unproved = true;
    if (event === CROWDED) this.crowded = true;
    // A budget may end at any point, so the relaxed plan comes before the other radii.
    return !(phase === REPAIR && budget.isLimited()) && this.isInDoubt() && radius.tryAnother()
      ? PROBE
      : RELAX;
  }

  /** Sets a phase up. */
  private enter(phase: int): void {
    const { activeSet } = this;
    const { set, incumbent, penalties, budget, progress, tables } = this.workspace;
    // A lower bound holds for one radius only.
    if (this.radius.varies && (phase === REPAIR || phase === PROBE || phase === RELAX))
      progress.lowerBound = 0;
    this.phase = phase;
    if (phase === OPTIMAL && incumbent.cost === 0) set.clear();
    if (this.hasEnded()) return;
    if (phase === FLOW) return this.flow.restart();
    if (phase === RELAX) this.radius.restore();
    if (phase === WISH) {
      penalties.assess(incumbent);
      for (let k = 0; k < 2 * tables.shape.wishes; k++) set.add(2 * tables.shape.firstWish + k);
    }
    // A repair that no budget can cut short ends in a feasible plan or in another phase, so it needs no penalties.
    const penalised = !incumbent.feasible && phase !== PROBE && (phase !== REPAIR || budget.isLimited());
    // The plan must be saturated whatever the deadline. Doing that first tells whether there is time for the rest.
    let exceeded = penalised && (budget.timed || budget.expired) ? penalties.assess(incumbent) : 0;
    if (penalised && budget.hasTime()) {
      this.chooseWeights();
      // Only an iteration needs the plan at its new weights.
      exceeded = budget.hasTime() ? penalties.assess(incumbent) : 0;
    }
    activeSet.restart(
      phase === DESCEND || phase === WISH,
      phase === RELAX,
      phase !== PROBE && budget.isLimited(),
    );
    if (this.continues && budget.maxIterations > 0 && budget.isLimited()) set.recall();
    if (phase === RELAX) activeSet.seed(exceeded);
  }

  private chooseWeights(): void {
    const { penaltyRule, activeSet } = this;
    if (!this.errorKnown) penaltyRule.measure(activeSet.candidate);
    this.errorKnown = true;
    if (this.workspace.budget.hasTime()) penaltyRule.choose(activeSet.candidate);
  }

  private hasEnded(): boolean {
    return this.phase >= OPTIMAL;
  }

  /**
   * Whether the incumbent's cost is within the tolerance of the dual value. Once the method has `ended`, rounding error is
   * allowed for too.
   */
  private isGapClosed(ended: boolean): boolean {
    const { incumbent, budget, progress, host } = this.workspace;
    const gap =
      incumbent.cost + incumbent.penalty - progress.tightenedBound - (ended ? progress.rounding : 0);
    if (gap <= 0) return true;
    if (!this.fixedCostKnown) host.findFixedCost();
    this.fixedCostKnown = true;
    const tolerance = budget.tolerance >= 0 ? budget.tolerance : this.defaultTolerance;
    return gap <= tolerance * (progress.fixedCost + progress.tightenedBound);
  }

  /** Whether there is no feasible plan yet, and another radius may give one. */
  private isInDoubt(): boolean {
    const { incumbent, penalties } = this.workspace;
    return !incumbent.feasible && !penalties.unavoidable && !this.crowded && this.radius.hasAnother();
  }

  /** Whether there is no feasible plan, and the solve looks for none any more. */
  private hasGivenUp(): boolean {
    const relaxed = this.phase === RELAX || this.phase === RELAXED;
    return relaxed && !this.workspace.incumbent.feasible && !this.isInDoubt();
  }

  /** Whether it is proved that no plan is feasible: by a violated row that no plan moves, or by a certificate for each radius. */
  isRefuted(): boolean {
    return this.hasGivenUp() && (this.workspace.penalties.unavoidable || !this.unproved);
  }

  /** Whether the arithmetic or the limit on rows, and not the budget, ended the solve short of the optimum or of a proof. */
  isStalled(): boolean {
    return this.phase === STUCK || (this.hasGivenUp() && !this.isRefuted());
  }

  /** Whether the search for a feasible plan met the limit on rows. */
  isCrowded(): boolean {
    return this.crowded;
  }

  /** Whether another horizon may have a plan, since no proof does without the terminal set. */
  blamesTerminal(): boolean {
    const { penalties } = this.workspace;
    if (penalties.unavoidable) return !penalties.unavoidableAtAnyHorizon;
    return this.unproved || this.activeSet.certificate.blamesTerminal;
  }
}
