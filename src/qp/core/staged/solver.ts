import { clear, copy } from '../algebra.js';
import { RunningBudget, UNLIMITED } from '../budget.js';
import type { Clock, int } from '../portable.js';
import { Acceptance } from './acceptance.js';
import { PrimalDualActiveSet } from './active-set.js';
import { ColdStart } from './cold-start.js';
import { InteriorPoint } from './interior-point.js';
import { CONVERGED, CUT_SHORT, DIVERGING, FAILED, PIVOTED, STEPPED } from './outcomes.js';
import { StagedProblem, type StageSizes } from './problem.js';
import { Riccati } from './riccati.js';
import { CLOSED_GAP, HANDOVER_STEP, LEAST_GAP, WIDEST_GAP } from './tolerances.js';
import { MARGINS_FREED, NO_PLAN, UNPROVED, Verdict } from './verdict.js';
import { WorkingBounds } from './working-bounds.js';

/** The active-set method, which is the faster from a good guess. */
const ACTIVE = 0;
/** The interior-point method, which needs none. */
const INTERIOR = 1;
/** The active-set method from that one's result, which puts the signals exactly on their bounds. */
const POLISH = 2;
/** These end a solve: at a plan that is proved optimal, or where nothing is left to try. */
const PROVED = 3;
const SPENT = 4;

/**
 * An iteration that a budget counts goes on until it has a better plan that is feasible, for about as many passes as a warm solve
 * takes. While there is no feasible plan it may take those of a long solve, since a violation that is left grows from sample to sample.
 */
const PASSES_PER_ITERATION = 12;
const PASSES_TO_REPAIR = 60;
const MAX_POLISH_PASSES = 4;
/** After this many certificates against the margins alone, all margins give way. */
const MAX_FREEINGS = 4;
/** A broken end of the plan is solved anew over this many passes at most, and then over a stretch this many times as long. */
const MENDING_PASSES = 15;
const MENDING_GROWTH = 4;

/**
 * The anytime solver of a `StagedProblem`: `resume` or `begin`, and then `advance` one iteration at a time. It may be left after any.
 *
 * @root
 */
export class StagedSolver {
  readonly problem: StagedProblem;
  readonly budget: RunningBudget;
  readonly acceptance: Acceptance;
  readonly verdict: Verdict;
  /**
   * The warm start, beside the acceptance's `gains`: a plan by id, its multipliers, and whether to skip the active-set method.
   * A signal is on a kink where its multiplier is smaller than the linear penalty but not 0, and past it where it is no smaller.
   */
  readonly reference: Float64Array;
  readonly multipliers: Float64Array;
  startsInside: boolean = false;
  /** The multipliers for the next warm start, whose plan is the incumbent. */
  readonly lastMultipliers: Float64Array;
  iterations: int = 0;

  private readonly bounds: WorkingBounds;
  private readonly riccati: Riccati;
  private readonly activeSet: PrimalDualActiveSet;
  private readonly interior: InteriorPoint;
  private readonly coldStart: ColdStart;
  private readonly scratch: Float64Array;
  private phase: int = SPENT;
  /** Whether the phase's method has been started, and whether methods start from the warm start. */
  private started: boolean = false;
  private warm: boolean = false;
  /** The phase whose multipliers are the best so far, or SPENT for the warm start's; and how its last pass ended. */
  private source: int = SPENT;
  private outcome: int = STEPPED;
  /** Whether the bounds are relaxed only until the violation is least. */
  private repairing: boolean = false;
  private polishPasses: int = 0;
  private freeings: int = 0;

  constructor(sizes: StageSizes, clock: Clock) {
    const problem = (this.problem = new StagedProblem(sizes));
    this.budget = new RunningBudget(clock);
    const bounds = (this.bounds = new WorkingBounds(problem));
    const riccati = (this.riccati = new Riccati(problem, this.budget));
    this.acceptance = new Acceptance(problem, bounds, riccati);
    this.verdict = new Verdict(problem, bounds, riccati, this.acceptance);
    this.activeSet = new PrimalDualActiveSet(problem, bounds, riccati);
    this.interior = new InteriorPoint(problem, bounds, riccati, sizes.kinks);
    this.coldStart = new ColdStart(problem, bounds, riccati);
    [this.reference, this.multipliers, this.lastMultipliers, this.scratch] = [0, 1, 2, 3].map(
      () => new Float64Array(problem.room),
    );
  }

  /** Begins from the warm start that an earlier solve has left, moved on by a stage if it is to `shift`. */
  resume(shift: boolean): void {
    const { problem, reference, multipliers } = this;
    const { width, ids } = problem;
    if (shift) {
      const row = problem.inputs * problem.rowLength;
      copy(reference, 0, reference, width, ids - width);
      // The bound of a peak stays at the first stage.
      copy(multipliers, width + problem.firstPeak, multipliers, problem.firstPeak, problem.peaks);
      copy(multipliers, 0, multipliers, width, ids - width);
      copy(this.acceptance.gains, 0, this.acceptance.gains, row, problem.horizon * row);
    }
    this.acceptance.follow(reference);
    this.open(true);
  }

  /** Begins from the inputs of the reference alone. */
  begin(): void {
    const { problem } = this;
    clear(this.multipliers, 0, problem.ids);
    this.startsInside = false;
    this.acceptance.replay(this.reference);
    this.open(false);
  }

  private open(warm: boolean): void {
    this.warm = warm;
    this.iterations = this.freeings = 0;
    this.source = SPENT;
    this.repairing = false;
    this.verdict.begin();
    this.acceptance.weighViolations();
    this.bounds.pose(this.verdict.refuted);
    this.phase = this.restart(this.startsInside ? INTERIOR : ACTIVE);
  }

  /** Runs one iteration, if one is needed and the budget allows it. */
  advance(): boolean {
    const { budget, acceptance } = this;
    if (this.phase >= PROVED || this.iterations >= budget.maxIterations) return false;
    // Reading the result takes about as long as posing the problem has.
    if (!(this.iterations > 0 ? budget.hasTime() : budget.reserveLastStretch())) return false;
    acceptance.sigma = 0;
    if (this.iterations === 0 && this.warm && budget.isLimited() && !this.bounds.relaxed) this.repair();
    for (let passes = 1; this.phase < PROVED; passes++) {
      const outcome = this.pass();
      if (outcome === CUT_SHORT) return false;
      this.source = this.phase === POLISH && outcome !== CONVERGED ? INTERIOR : this.phase;
      this.outcome = outcome;
      // A short step does not count, however it changes the plan.
      const gained = this.review() && outcome !== PIVOTED && outcome !== DIVERGING;
      this.checkClaim();
      this.phase = this.after();
      if (budget.maxIterations === UNLIMITED) break;
      if (
        acceptance.incumbent.feasible ? gained || passes >= PASSES_PER_ITERATION : passes >= PASSES_TO_REPAIR
      )
        break;
    }
    this.iterations++;
    return true;
  }

  /**
   * For a caller that judges plans by itself: runs the active-set method alone, from the reference and its multipliers, and writes
   * its last iterate over them. It reads no offset, since its steps follow the dynamics from wherever the reference lies. Returns
   * whether that is the optimum.
   */
  refine(): boolean {
    const { activeSet, reference, multipliers } = this;
    this.bounds.pose(false);
    activeSet.start(reference, multipliers, true);
    let outcome = STEPPED;
    while (outcome < DIVERGING) outcome = activeSet.pass();
    copy(reference, 0, activeSet.values, 0, this.problem.ids);
    activeSet.writeActive(multipliers);
    this.acceptance.adoptGains();
    return outcome === CONVERGED;
  }

  /** Iterates to the end of the solve or of its budget. */
  run(): void {
    while (this.advance());
  }

  private pass(): int {
    const { activeSet, interior, phase } = this;
    if (!this.started && phase === POLISH) {
      clear(this.scratch, 0, this.problem.states);
      interior.writeActive(this.scratch);
      activeSet.start(interior.values, this.scratch, true);
      this.polishPasses = 0;
    } else if (!this.started) {
      const { values } = this.acceptance.incumbent;
      if (!this.warm && !this.coldStart.find(values)) return CUT_SHORT;
      const from = this.warm ? values : this.coldStart.iterate.values;
      if (phase === ACTIVE) activeSet.start(from, this.multipliers, this.warm);
      else interior.start(from, this.multipliers, this.warm);
    }
    this.started = true;
    return phase === INTERIOR ? interior.pass() : activeSet.pass();
  }

  /** Where the solve may end after any pass, offers the pass's iterate as a plan. True if it was taken whole. */
  private review(): boolean {
    const { budget, outcome } = this;
    const inside = this.phase === INTERIOR;
    const values = inside ? this.interior.values : this.activeSet.values;
    const last = outcome === CONVERGED && !inside;
    if (!(last || budget.isLimited() || budget.tolerance > CLOSED_GAP)) return false;
    if (!last && budget.tolerance > CLOSED_GAP) this.bound();
    return this.acceptance.propose(values, !last);
  }

  /** Raises the lower bound by the multipliers of the last pass. */
  private bound(): void {
    const { source, interior, activeSet, verdict } = this;
    if (source === INTERIOR) verdict.bound(interior.values, interior.multipliers);
    else if (source !== SPENT) verdict.bound(activeSet.values, activeSet.multipliers);
  }

  /** Where a method has converged or given up, tries to prove its iterate optimal. */
  private checkClaim(): void {
    const { outcome, activeSet, interior, bounds, verdict, acceptance } = this;
    if (this.phase === INTERIOR) {
      // At the first handover the polish is still to come.
      if (outcome !== FAILED && !(outcome === CONVERGED && interior.goal < CLOSED_GAP)) return;
      acceptance.propose(interior.values, true);
      if (!bounds.relaxed && bounds.areMetBy(interior.values))
        verdict.checkGap(interior.values, interior.multipliers);
    } else if (outcome === CONVERGED && !bounds.relaxed) {
      verdict.checkGap(activeSet.values, activeSet.multipliers);
      // With no proof, rounding error has parted the iterate from its rollout, so the next pass corrects the rollout.
      if (!verdict.closed) copy(activeSet.values, 0, acceptance.candidate.values, 0, this.problem.ids);
      else if (!acceptance.accepted) acceptance.adoptGains();
    }
  }

  /** The phase that follows a pass. With `afterFailure` it has every transition. */
  private after(): int {
    const { phase, outcome, interior, bounds, verdict } = this;
    const { cost, feasible } = this.acceptance.incumbent;
    const settled = phase !== INTERIOR && outcome === CONVERGED;
    if (settled && bounds.relaxed) return this.afterRelaxed();
    if (settled && verdict.closed) return PROVED;
    const gap = cost - verdict.lowerBound;
    if (feasible && gap < Infinity && gap <= this.budget.tolerance * Math.abs(verdict.lowerBound))
      return PROVED;

    const proof = this.seekCertificate();
    if (proof === NO_PLAN) return this.relax(ACTIVE);
    if (proof === MARGINS_FREED && ++this.freeings > MAX_FREEINGS) bounds.loosen();
    if (proof === MARGINS_FREED) return this.restart(phase);

    if (phase === ACTIVE) return outcome === FAILED ? this.restart(INTERIOR) : ACTIVE;
    if (phase === INTERIOR && outcome === FAILED) return this.afterFailure();
    if (phase === INTERIOR) return outcome === CONVERGED ? this.restart(POLISH) : INTERIOR;
    if (outcome !== FAILED && ++this.polishPasses < MAX_POLISH_PASSES) return POLISH;

    // The polish has failed. More passes may make the active bounds plain, or else the iterate may do as it is.
    this.source = INTERIOR;
    interior.goal *= HANDOVER_STEP;
    if (interior.goal > LEAST_GAP) return INTERIOR;
    return bounds.relaxed ? this.afterRelaxed() : this.afterFailure();
  }

  /** The interior-point method is tried again from a cold start, then with room to spare, and last for the plan that violates least. */
  private afterFailure(): int {
    const { bounds, verdict } = this;
    if (verdict.closed || verdict.leastGap <= WIDEST_GAP) return PROVED;
    if (this.warm) this.warm = false;
    else if (bounds.relaxed) return this.afterRelaxed();
    else if (bounds.loosened && this.acceptance.incumbent.feasible) return SPENT;
    else if (bounds.loosened) return this.relax(INTERIOR);
    else bounds.loosen();
    return this.restart(INTERIOR);
  }

  /** After a repair comes the problem itself, from where that has ended. */
  private afterRelaxed(): int {
    if (!this.repairing) return SPENT;
    this.repairing = false;
    this.writeMultipliers(this.multipliers);
    this.source = SPENT;
    this.bounds.pose(false);
    return this.restart(ACTIVE);
  }

  private restart(phase: int): int {
    this.started = false;
    return phase;
  }

  /** Goes on to the plan that violates least. */
  private relax(phase: int): int {
    this.acceptance.propose(this.source === ACTIVE ? this.activeSet.values : this.interior.values, false);
    this.acceptance.weighViolations();
    this.bounds.pose(true);
    this.source = SPENT;
    return this.restart(phase);
  }

  /** Where a pass suggests that no plan meets the working bounds, checks that. */
  private seekCertificate(): int {
    const { interior, activeSet, phase, outcome, bounds } = this;
    if (bounds.relaxed || phase === POLISH || outcome < DIVERGING) return UNPROVED;
    if (phase === INTERIOR)
      return bounds.areMetBy(interior.values)
        ? UNPROVED
        : this.verdict.refute(interior.values, interior.multipliers);
    if (outcome === CONVERGED) return UNPROVED;
    activeSet.writeGrowth(this.scratch);
    return this.verdict.refute(activeSet.values, this.scratch);
  }

  /**
   * A budget may end before a broken warm start has been replaced, or proved to have no replacement. So its violation is reduced
   * first: at the end of the plan by itself, and otherwise on the relaxed problem, where every pass can gain.
   */
  private repair(): void {
    this.mendEnd();
    this.repairing = !this.acceptance.incumbent.feasible;
    if (this.repairing) this.bounds.pose(true);
  }

  /**
   * The stage that a shift adds to a plan is only a guess, and often breaks a bound. A budget may then end before the whole
   * problem has given a feasible plan. So the end is solved by itself first, over a stretch that grows until that works.
   */
  private mendEnd(): void {
    const { problem, riccati, interior, acceptance } = this;
    const { incumbent } = acceptance;
    for (let back = 1; !incumbent.feasible && !this.budget.expired; back *= MENDING_GROWTH) {
      const first = ((incumbent.firstViolated / problem.width) | 0) - back;
      if (2 * first < problem.horizon) break;
      riccati.first = first;
      interior.start(incumbent.values, this.multipliers, false);
      let outcome = STEPPED;
      for (let k = 0; k < MENDING_PASSES && outcome < CONVERGED; k++) outcome = interior.pass();
      if (outcome !== CONVERGED) continue;
      acceptance.propose(interior.values, false);
      if (incumbent.feasible) interior.writeActive(this.multipliers);
    }
    riccati.first = 0;
  }

  /** Completes the lower bound, and writes `lastMultipliers`. Returns whether the next solve should skip the active-set method. */
  conclude(): boolean {
    const { source, phase, outcome } = this;
    if (phase !== PROVED) this.bound();
    this.verdict.complete();
    if (phase === INTERIOR && source === INTERIOR)
      copy(this.lastMultipliers, 0, this.interior.multipliers, 0, this.problem.ids);
    else this.writeMultipliers(this.lastMultipliers);
    return phase === INTERIOR || (phase === ACTIVE && source === ACTIVE && outcome === PIVOTED);
  }

  /** out ← the best multipliers so far, of the active bounds alone. */
  private writeMultipliers(out: Float64Array): void {
    if (this.source === SPENT) copy(out, 0, this.multipliers, 0, this.problem.ids);
    else if (this.source !== INTERIOR) this.activeSet.writeActive(out);
    else {
      clear(out, 0, this.problem.states);
      this.interior.writeActive(out);
    }
  }

  /** Whether the incumbent meets every hard bound, and whether it is proved that no plan does. */
  isFeasible(): boolean {
    return this.acceptance.incumbent.feasible && !this.problem.conflict;
  }

  isRefuted(): boolean {
    return this.verdict.refuted || this.problem.conflict;
  }

  isOptimal(): boolean {
    return this.phase === PROVED;
  }

  /** Whether the solve has ended with neither the optimum nor a proof that there is none. */
  isStalled(): boolean {
    return this.phase === SPENT && (this.isFeasible() || !this.isRefuted());
  }
}
