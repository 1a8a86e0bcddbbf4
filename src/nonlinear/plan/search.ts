import { floats } from '../../linalg/flat.js';
import type { Budget, Start } from '../../mpc/index.js';
import { UNLIMITED } from '../../qp/core/budget.js';
import { Sequence } from '../model/random.js';
import { Trim } from '../model/trim.js';
import { Descent } from './descent.js';
import { Iterate, LEAST_DAMPING } from './iterate.js';
import type { CurvedProblem } from './problem.js';
import type { Rollout } from './rollout.js';
import type { StoredIterate } from './stored.js';
import { Subproblem } from './subproblem.js';
import { NEARLY_STATIONARY, STATIONARY } from './tolerances.js';
import { Wish } from './wish.js';

/** Gauss-Newton converges only linearly where the cost stays large. A descent that needs more iterations than this has stalled. */
const MAX_ITERATIONS = 500;
/** A fresh start in a running loop is given up if it has not won within this many. */
const EXPLORING_ITERATIONS = 20;
/** The first fresh start changes the inputs by this share of their ranges, which breaks a symmetry. Later ones turn a vehicle round. */
const NUDGE = 0.05;
const SHOVE = 0.4;
/** A state this many times its size from where it began has run away, and its derivatives are no guide. */
const RUNAWAY = 1e6;

/** The best plan of one solve, with the descent from it. A descent is local, so it may also be started afresh beside that plan. */
export class Search {
  readonly subproblem: Subproblem;
  best: Iterate;
  /** The iterations of this solve, and whether one has replaced the warm start. */
  iterations: number = 0;
  accepted: boolean = false;
  sigma: number = NaN;
  maxIterations: number = UNLIMITED;
  /** Where a warm start is written, by id. */
  readonly reference: Float64Array;

  /** The fresh start, while it is `exploring` and has not yet won; and how many iterations it may take to. */
  private other: Iterate;
  private exploring: boolean = false;
  private patience: number = 0;
  private readonly wish: Wish;
  private readonly descent: Descent;
  private readonly trim: Trim;
  private readonly random: Sequence = new Sequence(0);

  constructor(readonly curved: CurvedProblem) {
    this.wish = new Wish(curved);
    this.subproblem = new Subproblem(curved, this.wish);
    this.descent = new Descent(curved, this.subproblem, this.wish);
    this.trim = new Trim(curved.dynamics);
    [this.best, this.other] = [0, 1].map(() => new Iterate(curved));
    this.reference = floats(curved.frame.room);
  }

  /** Takes a budget and starts its clock. The count and the tolerance are this loop's, and the solver's own solves have none. */
  limit(budget: Budget | undefined, field: string): void {
    const running = this.subproblem.budget;
    this.subproblem.limit(budget, field);
    this.maxIterations = running.maxIterations;
    this.descent.tolerance = running.tolerance >= 0 ? running.tolerance : STATIONARY;
    running.maxIterations = UNLIMITED;
    running.tolerance = NaN;
  }

  /** Begins from the inputs of the reference alone. */
  begin(start: Start): void {
    this.forget(this.best);
    this.best.plan.follow(this.reference, undefined);
    this.open(start);
  }

  /** Begins from the last plan, moved on by a stage if it is to `shift`. */
  resume(stored: StoredIterate, shift: boolean, start: Start): void {
    const { reference, best, curved } = this;
    const { width, ids, inputs, rowLength, firstPeak, peaks } = curved.frame;
    reference.set(stored.values);
    stored.giveTo(best);
    if (shift) {
      // The stage that is added holds the last input, with no feedback.
      reference.copyWithin(0, width, ids);
      // The bound of a peak stays at the first stage.
      best.multipliers.copyWithin(width + firstPeak, firstPeak, firstPeak + peaks).copyWithin(0, width, ids);
      best.gains.copyWithin(0, inputs * rowLength);
      best.gains.fill(0, best.gains.length - 2 * inputs * rowLength);
    }
    const { plan } = best;
    const { plan: plain } = this.other;
    plan.follow(reference, best.gains);
    // Feedback can break a bound that the plain inputs would keep. The last input is only a guess either way.
    const guessed =
      curved.restStart < curved.restEnd ? curved.frame.ids : (curved.frame.horizon - 1) * curved.frame.width;
    if (
      !plan.feasible &&
      !(plan.whole && plan.firstViolated >= guessed) &&
      plain.follow(reference, undefined)
    ) {
      if (!plan.whole || plain.violation < plan.violation) plan.become(plain);
    }
    this.open(start);
  }

  private open({ wanted, previous }: Start): void {
    const { best } = this;
    this.wish.take(wanted, previous);
    this.iterations = this.sigma = 0;
    this.accepted = this.exploring = false;
    best.open();
    if (!best.plan.whole) this.anchor(best, this.reference);
    else if (this.hasRunAway(best.plan)) this.exploreFromAnchor();
  }

  /** Runs one iteration, if one is needed and the budget allows it. */
  advance(): boolean {
    const { descent, exploring } = this;
    const iterate = exploring ? this.other : this.best;
    if (iterate.ending !== 'none' || !this.mayGoOn() || !descent.advance(iterate)) return false;
    this.iterations++;
    if (iterate.ending === 'none' && iterate.iterations >= MAX_ITERATIONS) iterate.ending = 'stalled';
    if (exploring && this.wins(iterate.plan)) {
      this.other = this.best;
      this.best = iterate;
      this.exploring = false;
    } else if (exploring && (iterate.ending !== 'none' || iterate.iterations >= this.patience))
      this.exploring = false;
    const gained = iterate === this.best && (exploring || descent.share > 0);
    this.accepted ||= gained;
    this.sigma = gained ? descent.share : 0;
    return true;
  }

  /** Iterates to the end of the solve or of its budget. The `trace` receives each step size. */
  run(trace?: number[]): void {
    while (this.advance()) trace?.push(this.sigma);
  }

  mayGoOn(): boolean {
    return this.iterations < this.maxIterations && this.subproblem.budget.hasTime();
  }

  isFiltering(): boolean {
    return this.wish.given;
  }

  /** The fresh start, if it has neither won nor been given up. */
  freshStart(): Iterate | undefined {
    return this.exploring ? this.other : undefined;
  }

  /** Goes on with a fresh start of an earlier sample, which has had so many `iterations`. */
  exploreOn(stored: StoredIterate, iterations: number): void {
    const { other } = this;
    stored.giveTo(other);
    other.open();
    other.iterations = iterations;
    this.patience = EXPLORING_ITERATIONS;
    this.exploring = other.plan.follow(stored.values, other.gains);
  }

  /** Starts afresh from the best plan, or from a first `guess`, with its inputs changed. Each `attempt` changes them in a way of its own, the same every time. */
  explore(attempt: number, guess?: Float64Array): void {
    const { reference, other, best, random } = this;
    const { frame, measures, dynamics } = this.curved;
    const { states, width, horizon, lower, upper } = frame;
    random.restart(attempt);
    reference.set(guess ?? best.plan.values);
    for (let j = 0; j < dynamics.inputs; j++) {
      const size = (attempt === 0 ? NUDGE : SHOVE) * measures.ranges[j];
      const lean = attempt === 0 ? 0 : random.next();
      for (let stage = 0, id = states + j; stage < horizon; stage++, id += width) {
        const move = size * (attempt === 0 ? random.next() : lean + NUDGE * random.next());
        const moved = reference[id] + move;
        reference[id] = moved > upper[id] || moved < lower[id] ? reference[id] - move : moved;
      }
    }
    this.forget(other);
    if (!other.plan.follow(reference, guess ? undefined : best.gains) || this.hasRunAway(other.plan)) return;
    this.exploring = true;
    this.patience = guess ? MAX_ITERATIONS : EXPLORING_ITERATIONS;
  }

  /** Starts afresh from states that stay where they are, which is far better than a rollout where the plant is unstable. */
  exploreFromAnchor(): void {
    this.reference.set(this.best.plan.values);
    this.anchor(this.other, this.reference);
    this.exploring = true;
    this.patience = MAX_ITERATIONS;
  }

  private anchor(iterate: Iterate, reference: Float64Array): void {
    const { frame, dynamics, measures } = this.curved;
    const { point, states, inputs } = dynamics;
    for (let i = 0; i < states; i++) reference[i] = frame.offsets[i];
    this.curved.standAt(0, reference);
    this.trim.find(measures.spans, measures.ranges);
    for (let at = 0; at < frame.ids; at += frame.width) {
      for (let i = 0; i < states; i++) reference[at + i] = point[i];
      for (let j = 0; j < inputs; j++) reference[at + frame.states + j] = point[states + j];
    }
    this.forget(iterate);
    iterate.plan.assume(reference);
  }

  private forget(iterate: Iterate): void {
    iterate.multipliers.fill(0);
    iterate.gains.fill(0);
    iterate.damping = LEAST_DAMPING;
    iterate.open();
  }

  private hasRunAway({ values }: Rollout): boolean {
    const { frame, measures, dynamics } = this.curved;
    for (let i = 0, end = frame.horizon * frame.width; i < dynamics.states; i++)
      if (Math.abs(values[end + i] - values[i]) > RUNAWAY * (measures.sizes[i] + Math.abs(values[i])))
        return true;
    return false;
  }

  /** Whether a fresh start's plan is plainly better than the best, and not just the same optimum found again. */
  private wins(plan: Rollout): boolean {
    const rival = this.best.plan;
    if (!plan.whole || !rival.whole) return plan.whole;
    if (!plan.feasible) return plan.violation < (1 - NEARLY_STATIONARY) * rival.violation;
    return !rival.feasible || (plan.unrest <= 1 && plan.cost < rival.cost - NEARLY_STATIONARY * rival.size);
  }
}
