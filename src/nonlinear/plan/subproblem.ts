import { floats } from '../../linalg/flat.js';
import type { Budget } from '../../mpc/index.js';
import { StagedWorkspace } from '../../mpc/staged/workspace.js';
import { sizesOf } from '../../mpc/staged/writer.js';
import type { RunningBudget } from '../../qp/core/budget.js';
import type { StagedSolver } from '../../qp/core/staged/solver.js';
import { FIRMNESS } from '../../qp/core/staged/tolerances.js';
import type { Iterate } from './iterate.js';
import { Linearisation } from './linearisation.js';
import type { CurvedProblem } from './problem.js';
import type { Rollout } from './rollout.js';
import type { Wish } from './wish.js';

/** A correction aims further inside a bound by this share of the excess, since it will miss by some share too. */
const OVERCORRECTION = 0.25;

/** The stage-wise problems that one linearisation gives: that of the step, and those of its corrections. */
export class Subproblem {
  readonly budget: RunningBudget;
  /** By id: the optimum of the step's problem, with its multipliers and its feedback. */
  readonly step: Float64Array;
  readonly multipliers: Float64Array;
  readonly gains: Float64Array;
  /** The same of the last correction. */
  readonly corrected: Float64Array;
  readonly correctedGains: Float64Array;
  /** Exceeding a hard bound by d counts as severity·stiffness·d². It is infinite where the bounds are to be met. */
  severity: number = Infinity;
  /** What the margins cost at the step's multipliers. A smaller gain cannot be told from none. */
  marginCost: number = NaN;

  private readonly workspace: StagedWorkspace;
  private readonly solver: StagedSolver;
  private readonly linearisation: Linearisation;

  constructor(
    private readonly curved: CurvedProblem,
    private readonly wish: Wish,
  ) {
    const sizes = sizesOf(curved.posing.schedule);
    this.workspace = new StagedWorkspace({ ...sizes, matrices: sizes.horizon + 1 });
    const { problem, budget, reference, acceptance } = (this.solver = this.workspace.solver);
    this.linearisation = new Linearisation(curved, problem, budget);
    [this.budget, this.corrected, this.correctedGains] = [budget, reference, acceptance.gains];
    [this.step, this.multipliers, this.gains] = [problem.room, problem.room, acceptance.gains.length].map(
      floats,
    );
  }

  /** Takes a budget and starts its clock. */
  limit(budget: Budget | undefined, field: string): void {
    this.workspace.limit(budget, field);
  }

  /** False if the deadline came first. */
  linearise(plan: Rollout): boolean {
    plan.frameProblem();
    return this.linearisation.write(plan);
  }

  /** Finds the step from an iterate, which was linearised last. False if the deadline came first, or the arithmetic failed. */
  findStep(from: Iterate): boolean {
    const { solver } = this;
    const { plan } = from;
    this.poseCost(from);
    this.poseBounds(plan.values);
    solver.reference.set(plan.values);
    solver.multipliers.set(from.multipliers);
    if (!(plan.whole && solver.refine())) {
      if (this.budget.expired) return false;
      this.solveWhole(plan, from);
      if (this.budget.expired || !solver.acceptance.accepted) return this.keepStep() && solver.isOptimal();
    }
    return this.keepStep();
  }

  /** Whether the step is proved to be its problem's optimum. Call it before any correction. */
  proveStep(plan: Rollout): boolean {
    const { solver } = this;
    this.linearisation.writeOffsets(plan);
    solver.startsInside = false;
    solver.resume(false);
    solver.run();
    return solver.isOptimal();
  }

  /** Whether it is proved that the linearised problem has no plan within the hard bounds. */
  refute(from: Iterate): boolean {
    const { problem } = this.solver;
    const { frame } = this.curved;
    from.plan.frameProblem();
    this.poseCost(from);
    problem.lower.set(frame.lower);
    problem.upper.set(frame.upper);
    problem.penalties.set(frame.penalties);
    this.solveWhole(from.plan, from);
    return this.solver.isRefuted();
  }

  /**
   * Finds the shortest move from a trial that cancels its excess. After a `full` step the bounds that it rests on are kept, by a
   * price that balances their multipliers, and so the step's factor serves again. False if the deadline came first.
   */
  correct(trial: Rollout, full: boolean): boolean {
    const { solver, curved } = this;
    const { aims, prices, lower, upper, penalties } = solver.problem;
    const { frame } = curved;
    const { ids, width, margins } = frame;
    const { values } = trial;
    const { multipliers } = solver;
    const restStart = curved.restStart;
    const restEnd = curved.restEnd;
    aims.set(values);
    solver.reference.set(values);
    for (let id = 0; id < ids; id++) {
      const value = values[id];
      const hard = frame.penalties[id] === Infinity;
      const multiplier = full && penalties[id] === Infinity ? this.multipliers[id] : 0;
      prices[id] = -multiplier;
      multipliers[id] = multiplier;
      if (!hard) {
        upper[id] = Infinity;
        lower[id] = -Infinity;
      }
      if ((value <= upper[id] && value >= lower[id]) || lower[id] === upper[id]) continue;
      if (id >= restStart && id < restEnd) continue;
      const above = value > upper[id];
      const excess = above ? value - frame.upper[id] : frame.lower[id] - value;
      const inside =
        excess > 0 ? margins[2 * (id % width) + (above ? 0 : 1)] + OVERCORRECTION * excess : -excess;
      if (above) upper[id] = Math.max(frame.upper[id] - inside, lower[id]);
      else lower[id] = Math.min(frame.lower[id] + inside, upper[id]);
      if (excess > 0 && multiplier === 0) multipliers[id] = above ? Number.MIN_VALUE : -Number.MIN_VALUE;
    }
    // The active-set method fails where the bounds in play repeat each other, as when an input ramps from one bound to another.
    if (!solver.refine() && !this.budget.expired) this.solveWhole(trial, this);
    return !this.budget.expired;
  }

  /** The true cost, with a pull toward the iterate on all that the model may bend along. */
  private poseCost({ plan, damping }: Iterate): void {
    const { frame, dynamics, measures } = this.curved;
    const { weights, aims, prices, stiffness } = this.solver.problem;
    const { ids, width, states } = frame;
    const { values } = plan;
    weights.set(frame.weights);
    aims.set(frame.aims);
    prices.set(frame.prices);
    this.wish.replaceCost(this.solver.problem);
    // The pull makes every signal dearer to move, and the solver must hold one on its bound that much more firmly.
    for (let i = 0; i < width; i++) stiffness[i] = (1 + damping) * frame.stiffness[i];
    for (let j = 0; j < measures.sizes.length; j++) {
      if (measures.ignoredByF[j] && measures.ignoredByH[j] && j < dynamics.states) continue;
      const i = j < dynamics.states ? j : states + j - dynamics.states;
      const pull = damping * frame.stiffness[i];
      for (let id = i; id < ids; id += width)
        aims[id] += ((values[id] - aims[id]) * pull) / (weights[id] += pull);
    }
  }

  /**
   * A hard bound is moved inside by its margin, or as far as the plan already is, so that staying is always allowed. The last moves
   * are held at zero by a heavy penalty, since on a plant that cannot move sideways their rows repeat each other.
   */
  private poseBounds(values: Float64Array): void {
    const { curved, severity } = this;
    const { frame } = curved;
    const { lower, upper, penalties } = this.solver.problem;
    const { ids, width, margins, stiffness } = frame;
    lower.set(frame.lower);
    upper.set(frame.upper);
    penalties.set(frame.penalties);
    this.wish.openSoftBounds(this.solver.problem);
    for (let i = 0; i < width; i++) {
      const above = margins[2 * i];
      const below = margins[2 * i + 1];
      for (let id = i; id < ids && above + below > 0; id += width) {
        const value = values[id];
        const max = upper[id];
        const min = lower[id];
        if (max - min > above + below) {
          const met = severity === Infinity || (value <= max && value >= min);
          upper[id] = met ? Math.max(max - above, value) : max - above;
          lower[id] = met ? Math.min(min + below, value) : min + below;
        } else upper[id] = lower[id] = min + 0.5 * (max - min);
        penalties[id] = severity * stiffness[i];
      }
    }
    for (let id = curved.restStart, end = curved.restEnd; id < end; id++) {
      upper[id] = lower[id] = 0;
      const i = id % width;
      penalties[id] = Math.min(severity * stiffness[i], 0.5 * FIRMNESS * this.solver.problem.stiffness[i]);
    }
  }

  /** By the whole solver, which needs the offsets. */
  private solveWhole(plan: Rollout, { multipliers, gains }: Pick<Iterate, 'multipliers' | 'gains'>): void {
    const { solver } = this;
    this.linearisation.writeOffsets(plan);
    solver.reference.set(plan.values);
    solver.multipliers.set(multipliers);
    solver.acceptance.gains.set(gains);
    solver.startsInside = true;
    if (plan.whole) solver.resume(false);
    else solver.begin();
    solver.run();
    solver.conclude();
    solver.reference.set(solver.acceptance.incumbent.values);
    solver.multipliers.set(solver.lastMultipliers);
  }

  private keepStep(): boolean {
    const { solver, multipliers } = this;
    const { ids, width, margins } = this.curved.frame;
    this.step.set(solver.reference);
    multipliers.set(solver.multipliers);
    this.gains.set(solver.acceptance.gains);
    let cost = 0;
    for (let i = 0; i < width; i++) {
      const margin = Math.max(margins[2 * i], margins[2 * i + 1]);
      for (let id = i; id < ids && margin > 0; id += width) cost += margin * Math.abs(multipliers[id]);
    }
    this.marginCost = cost;
    return !this.budget.expired;
  }
}
