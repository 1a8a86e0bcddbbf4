import type { Programme } from '../design/programme.js';
import { copy } from '../linalg/flat.js';
import { RunningBudget } from './budget.js';
import { LIMIT, LIST_ALL, LIST_FIRST, ON_BOUND, RADIUS } from './kernels/types.js';
import { ActiveSetMethod } from './methods/active-set.js';
import { GradientFlow } from './methods/gradient.js';
import { CONTRADICTED, CROWDED, INTERRUPTED, MOVED, SOLVED, STALLED } from './methods/progress.js';
import { Progress, type Workspace } from './methods/progress.js';
import { WorkingSet } from './methods/working-set.js';
import { Coordinates } from './problem/coordinates.js';
import type { Tables } from './problem/layout.js';
import { Plan } from './problem/plan.js';
import { PriceRule } from './problem/price-rule.js';
import { Prices } from './problem/prices.js';
import { Radius } from './problem/radius.js';
import { Wish } from './problem/wish.js';
import type { Snapshot, Start } from './snapshot.js';

const DEFAULT_TOLERANCE = { newton: 1e-9, gradient: 1e-6 };
/** A gradient flow that has not converged by now hands over to the active-set method, so that every solve ends. */
const MAX_FLOW_ITERATIONS = 10_000;
/** The active-set method needs about one iteration for each active row. This many for each row means it is cycling. */
const ITERATIONS_PER_ROW = 20;

/**
 * - `flow`, `descend`: from a feasible plan, by the paper's method or by the active-set method.
 * - `repair`: from any plan, with rows that enter by the batch, toward the optimum or a proof that there is none.
 * - `relax`: there is none, so rows give way at their price.
 * - `probe`: a repair with another radius of the Lyapunov set, which leaves the incumbent alone unless it finds a plan.
 * - `wish`: the safety filter's wish has moved, and `descend` follows at once.
 * - The others end the solve: at the optimum, at the relaxed problem's, or where the method can go no further.
 */
type Phase = 'flow' | 'descend' | 'repair' | 'relax' | 'probe' | 'wish' | 'optimal' | 'relaxed' | 'stuck';

/** The anytime loop: `begin` from a warm start, `advance` one iteration at a time, and `conclude` at any point. */
export class Search implements Workspace {
  readonly tables: Tables;
  readonly margin: number;
  readonly budget: RunningBudget = new RunningBudget();
  readonly progress: Progress = new Progress();
  readonly coordinates: Coordinates;
  readonly prices: Prices;
  readonly set: WorkingSet;
  /** The plan that the solve returns if it stops now. It holds the warm start when `begin` is called. */
  readonly incumbent: Plan;
  readonly radius: Radius;
  /** Where set, it receives each iteration's step size. */
  trace: number[] | undefined = undefined;

  private readonly priceRule: PriceRule;
  private readonly activeSet: ActiveSetMethod;
  private readonly flow: GradientFlow | undefined;
  private readonly wish: Wish;
  private readonly defaultTolerance: number;
  /** How the active-set method takes up a feasible plan. With no terminal set its tail is a guess, so it is repaired. */
  private readonly improving: Phase;
  private phase: Phase = 'stuck';
  private fixedCostKnown: boolean = false;
  private errorKnown: boolean = false;
  private terminalInProof: boolean = false;
  private iterations: number = 0;
  /** The plan of the warm start, and how many samples before this one it began. */
  private last: Snapshot | undefined = undefined;
  private shift: number = 0;

  constructor(readonly programme: Programme) {
    const { method } = programme.problem;
    this.coordinates = new Coordinates(programme);
    const tables = (this.tables = this.coordinates.tables);
    this.margin = programme.margin;
    this.prices = new Prices(programme, tables);
    this.set = new WorkingSet(tables);
    this.incumbent = new Plan(tables.buffers.best, tables.shape);
    this.radius = new Radius(programme, tables);
    this.priceRule = new PriceRule(programme, tables, this.prices, this.radius.central);
    this.activeSet = new ActiveSetMethod(this);
    this.flow = method === 'gradient' ? new GradientFlow(this) : undefined;
    this.wish = new Wish(this.coordinates);
    this.improving = tables.shape.staged ? 'repair' : 'descend';
    this.defaultTolerance = programme.filters ? 0 : DEFAULT_TOLERANCE[method];
  }

  /** With a fixed target: whether the terminal law alone meets every constraint from a start. */
  terminalLawHolds(start: Start): boolean {
    const { buffers, kernels } = this.tables;
    this.coordinates.place(start);
    buffers.scalars[LIMIT] = ON_BOUND;
    buffers.scalars[RADIUS] = this.coordinates.goal.radius;
    return kernels.rollout(buffers.best, 0, LIST_FIRST) === 0;
  }

  /** Checks the warm start, and picks the first phase. The warm start may be the `last` plan, moved on by `shift`. */
  begin(last?: Snapshot, shift: number = 0): void {
    const { incumbent, prices, progress, tables } = this;
    this.last = last;
    this.shift = shift;
    this.activeSet.dual.begin(last?.active, this.coordinates.matrices());
    this.iterations = progress.lowerBound = progress.tightenedBound = progress.sigma = 0;
    incumbent.accepted = this.fixedCostKnown = this.errorKnown = false;
    prices.clear();
    this.wish.withdraw();
    tables.buffers.scalars[LIMIT] = ON_BOUND;
    const mode = tables.softIds.length > 0 ? LIST_ALL : LIST_FIRST;
    // With no terminal set nothing says that the last stage's input meets its bounds, so the plan is saturated first.
    if (tables.shape.staged) prices.assess(incumbent);
    else prices.judge(incumbent, tables.kernels.rollout(incumbent.z, incumbent.length, mode));
    if (incumbent.feasible)
      return this.enter(incumbent.cost === 0 ? 'optimal' : this.flow ? 'flow' : this.improving);
    if (last && this.budget.isLimited()) this.set.remember(last.active);
    this.enter(prices.unavoidable ? 'relax' : 'repair');
  }

  /** From a feasible plan, goes on toward the one whose first input is nearest to `wanted`. */
  pursue(wanted: Float64Array): void {
    this.wish.make(wanted, this.incumbent);
    this.enter('wish');
  }

  /** Runs one iteration, if one is needed and the budget allows it. */
  advance(): boolean {
    const { budget } = this;
    if (this.hasEnded() || this.iterations >= budget.maxIterations || !budget.hasTime()) return false;
    let gaveNoPlan: boolean;
    do {
      const outcome = this.phase === 'flow' ? this.flow!.iterate(budget) : this.activeSet.iterate(budget);
      if (outcome === INTERRUPTED) return false;
      gaveNoPlan = outcome === CONTRADICTED || (outcome === STALLED && this.phase === 'flow');
      const next = this.after(outcome);
      if (this.phase === 'repair' || this.phase === 'probe')
        this.terminalInProof = outcome === STALLED || this.activeSet.dual.blamesTerminal;
      if (next !== this.phase || outcome !== MOVED) this.enter(next);
      // A counted iteration that has given no plan goes on in the next phase.
    } while (gaveNoPlan && budget.isLimited() && !this.hasEnded());
    this.iterations++;
    this.trace?.push(this.progress.sigma);
    return true;
  }

  /** Every transition between the phases. */
  private after(outcome: number): Phase {
    const { phase, iterations } = this;
    if (iterations > MAX_FLOW_ITERATIONS + ITERATIONS_PER_ROW * this.tables.shape.ids) outcome = CROWDED;
    if (phase === 'relax')
      return outcome === MOVED ? phase : this.isInDoubt() && this.radius.tryAnother() ? 'probe' : 'relaxed';
    if (this.incumbent.feasible) {
      const solved = outcome === SOLVED || (!(phase === 'repair' && this.flow) && this.isCloseEnough());
      // The flow's barrier keeps inputs off their bounds, where with no terminal set they belong.
      if (solved && this.wish.correct(this.incumbent)) return 'wish';
      if (solved) return phase === 'flow' && this.tables.shape.staged ? this.improving : 'optimal';
      if (phase === 'flow')
        return outcome === STALLED || iterations + 1 >= MAX_FLOW_ITERATIONS ? this.improving : phase;
      if (outcome === MOVED) return phase;
      if (phase === 'repair') return 'descend';
      // A contradiction leaves no plan inside the margin, so none that the feasible one has to beat.
      return outcome === CONTRADICTED && !this.tables.shape.staged ? 'optimal' : 'stuck';
    }
    if (this.prices.unavoidable) return 'relax';
    if (outcome === MOVED) return phase;
    if (outcome === CROWDED) return 'stuck';
    // A budget may end at any point, so the relaxed plan comes before the other radii.
    return !(phase === 'repair' && this.budget.isLimited()) && this.radius.tryAnother() ? 'probe' : 'relax';
  }

  private enter(phase: Phase): void {
    const { set, incumbent, activeSet, prices, budget, last } = this;
    if (phase === 'wish') {
      prices.assess(incumbent);
      for (const id of this.tables.wishes) for (let row = 2 * id; row <= 2 * id + 1; row++) set.add(row);
      return this.enter('descend');
    }
    this.phase = phase;
    if (phase === 'optimal' && incumbent.cost === 0) set.clear();
    if (phase === 'optimal' || phase === 'relaxed') return;
    if (phase === 'flow') return this.flow!.restart();
    if (phase === 'relax') this.radius.restore();
    // A lower bound holds for one radius only.
    if ((phase === 'repair' || phase === 'probe') && this.radius.varies) this.progress.lowerBound = 0;
    // A repair that no budget can cut short ends in a feasible plan or in another phase, so it needs no prices.
    const priced = !incumbent.feasible && phase !== 'probe' && (phase !== 'repair' || budget.isLimited());
    // The plan must be saturated whatever the deadline. Doing that first tells whether there is time for the rest.
    let exceeded = priced && (budget.timed || budget.expired) ? prices.assess(incumbent) : 0;
    if (priced && budget.hasTime()) {
      this.choosePrices();
      exceeded = prices.assess(incumbent);
    }
    activeSet.restart(phase === 'descend', phase === 'relax', phase !== 'probe' && budget.isLimited());
    if (last && budget.maxIterations > 0 && budget.isLimited()) set.recall(last.active);
    if (phase === 'repair' && prices.unavoidable) this.enter('relax');
    if (phase === 'relax') activeSet.seed(exceeded);
  }

  private choosePrices(): void {
    const { priceRule, activeSet, last } = this;
    if (!this.errorKnown) {
      priceRule.surprise.fill(0);
      if (last) this.coordinates.surprise(last, this.shift, priceRule.surprise);
      priceRule.measure(activeSet.candidate);
      this.errorKnown = true;
    }
    if (this.budget.hasTime()) priceRule.choose(activeSet.candidate, this.budget);
  }

  private hasEnded(): boolean {
    return this.phase === 'optimal' || this.phase === 'relaxed' || this.phase === 'stuck';
  }

  /** Whether the incumbent is proved within the tolerance of the tightened problem's optimum. */
  private isCloseEnough(): boolean {
    const { coordinates, budget, progress } = this;
    if (!this.fixedCostKnown) coordinates.price(this.tables.buffers.start);
    this.fixedCostKnown = true;
    const tolerance = budget.tolerance >= 0 ? budget.tolerance : this.defaultTolerance;
    return (
      this.incumbent.cost + this.incumbent.penalty - progress.tightenedBound <=
      tolerance * Math.abs(coordinates.fixedCost + progress.tightenedBound)
    );
  }

  /** Whether there is no feasible plan yet, and another radius may give one. */
  private isInDoubt(): boolean {
    return !this.incumbent.feasible && !this.prices.unavoidable && this.radius.hasAnother();
  }

  /** Whether no feasible plan exists, as far as is known. */
  isRefuted(): boolean {
    return (
      !this.incumbent.feasible && (this.phase === 'relax' || this.phase === 'relaxed') && !this.isInDoubt()
    );
  }

  /** Whether the proof of that needs the terminal set, so that another horizon may escape it. */
  blamesTerminal(): boolean {
    return this.prices.unavoidable ? !this.prices.unavoidableAtAnyHorizon : this.terminalInProof;
  }

  /** Stores the best plan so far, with the warm start for the next sample. The search can go on afterwards. */
  conclude(into: Snapshot): void {
    const { incumbent, coordinates, budget, progress } = this;
    if (!incumbent.feasible) into.status = this.isRefuted() ? 'infeasible' : 'recovering';
    else if (this.phase === 'optimal') into.status = 'optimal';
    else
      into.status = budget.expired && this.iterations < budget.maxIterations ? 'deadline' : 'iteration-limit';
    into.accepted = incumbent.accepted;
    into.iterations = this.iterations;
    into.sigma = progress.sigma;
    // A dual value that includes a wish says nothing of the plan's own cost.
    into.lowerBound = this.programme.filters
      ? 0
      : Math.min(progress.lowerBound, incumbent.feasible ? incumbent.cost : Infinity);
    this.radius.store(into, incumbent.feasible);
    into.goal = coordinates.from.goal;
    copy(coordinates.from.state, into.state);
    copy(coordinates.from.previous, into.previous);
    copy(this.tables.buffers.start, into.start);
    into.plan.copy(incumbent);
    this.set.store(into.active);
    this.activeSet.dual.passOn(into.active, coordinates.matrices());
    into.hasPath = coordinates.stride > 0;
    if (into.hasPath) coordinates.keep(into);
    else coordinates.firstInput(incumbent, into.first);
  }
}
