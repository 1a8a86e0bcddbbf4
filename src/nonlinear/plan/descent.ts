import { floats } from '../../linalg/flat.js';
import { Trajectory } from '../../qp/core/staged/trajectory.js';
import { type Iterate, LEAST_DAMPING } from './iterate.js';
import type { CurvedProblem } from './problem.js';
import { type Judged, Rollout } from './rollout.js';
import type { Subproblem } from './subproblem.js';
import { DIFFERENCE_ERROR, NEARLY_STATIONARY, STATIONARY } from './tolerances.js';
import type { Wish } from './wish.js';

/** A step is halved down to this share, and corrected this often at most, while each correction halves the excess. */
const LEAST_SHARE = 1 / 64;
const MAX_CORRECTIONS = 12;
/** A step is taken if it keeps this share of its promise. The damping rises below the second share, and falls above the third. */
const SUFFICIENT = 0.01;
const POOR = 0.25;
const GOOD = 0.75;
/** It moves by this factor, and rises to the second value at least. */
const DAMPING_FACTOR = 4;
const SOME_DAMPING = 1e-3;
const MOST_DAMPING = 1e14;
/** After so many iterations in a row with no gain, the steps are 10⁻¹² of the first. */
const MAX_FAILURES = 5;
/** As in the linear solver: a violation pulls this many times as hard as the cost does, up to a limit. */
const LEAST_SEVERITY = 1e4;
const MOST_SEVERITY = 1e10;
const SEVERITY_FACTOR = 100;

/**
 * Feasible sequential quadratic programming (Tenny, Wright and Rawlings, 2004), with the Gauss-Newton Hessian and the damping of
 * Levenberg and Marquardt. Each iterate is a rollout of the true model, and a feasible one gives way only to a cheaper feasible one.
 */
export class Descent {
  /** The share of its step that the last iteration took. */
  share: number = NaN;
  /** It ends once a step promises less than this share of the cost. */
  tolerance: number = STATIONARY;

  /** What the linearisation predicts for the whole step; the trial in hand; and the best trial of this iteration, if it is `found`. */
  private readonly prediction: Trajectory;
  private readonly trial: Rollout;
  private readonly chosen: Rollout;
  private found: boolean = false;
  private readonly between: Float64Array;
  /** A plan's merit is its cost, or its miss of a wish, and its violation at this severity. `weigh` sets it. */
  private severity: number = NaN;
  private merit: number = NaN;
  /** The merit of the iterate and of the chosen trial, what the step promises to gain, and how much of a gain counts as none. */
  private before: number = NaN;
  private after: number = NaN;
  private promised: number = NaN;
  private negligible: number = NaN;

  constructor(
    private readonly curved: CurvedProblem,
    private readonly subproblem: Subproblem,
    private readonly wish: Wish,
  ) {
    this.prediction = new Trajectory(curved.frame);
    [this.trial, this.chosen] = [0, 1].map(() => new Rollout(curved));
    this.between = floats(curved.frame.room);
  }

  /** One linearisation, and the step that follows from it. False if the deadline came before any trial. */
  advance(iterate: Iterate): boolean {
    const { subproblem, wish } = this;
    const { plan } = iterate;
    this.share = 0;
    if (!subproblem.linearise(plan)) return false;
    this.weighViolations(iterate);
    if (wish.given && plan.feasible && !wish.active) {
      wish.active = true;
      iterate.damping = 1;
      iterate.multipliers.fill(0);
    }
    const solved = subproblem.findStep(iterate);
    if (subproblem.budget.expired) return false;
    iterate.iterations++;
    this.found = false;
    if (!solved) this.fail(iterate);
    else if (!plan.whole) this.close(iterate);
    else this.step(iterate);
    if (!solved) return true;
    iterate.multipliers.set(subproblem.multipliers);
    iterate.gains.set(subproblem.gains);
    return true;
  }

  private weighViolations(iterate: Iterate): void {
    const { size, violation, feasible } = iterate.plan;
    const ratio = violation > 0 && size > violation ? Math.sqrt(size / violation) : 1;
    if (!feasible)
      iterate.severity = Math.max(iterate.severity, Math.min(LEAST_SEVERITY * ratio, MOST_SEVERITY));
    this.severity = feasible ? 0 : iterate.severity;
    this.subproblem.severity = feasible ? Infinity : iterate.severity;
  }

  private weigh(plan: Judged): void {
    const { wish } = this;
    if (wish.active) wish.weigh(plan.values);
    this.merit = wish.active ? wish.cost : plan.cost + this.severity * plan.violation;
  }

  private step(iterate: Iterate): void {
    const { subproblem, prediction, wish } = this;
    const { plan } = iterate;
    const { feasible } = plan;
    prediction.values.set(subproblem.step);
    prediction.judge();
    this.weigh(plan);
    this.before = this.merit;
    this.weigh(prediction);
    this.promised = this.before - this.merit;
    this.findNegligible(plan);
    const size = wish.active ? this.before : plan.size + this.severity * plan.violation;
    // The damping has shortened the step, and its promise with it.
    const open = this.promised * (1 + iterate.damping / Math.max(this.severity, 1)) - this.negligible;
    const stationary = open <= this.tolerance * size;
    const proved = stationary && feasible && subproblem.proveStep(plan);
    const stuck = stationary && !feasible && prediction.violation > GOOD * plan.violation;

    for (this.share = 1; this.share >= LEAST_SHARE && subproblem.budget.hasTime(); this.share /= 2) {
      this.tryShare(plan);
      const needed = Math.min(SUFFICIENT * this.share * this.promised, 2 * this.promised) - this.negligible;
      if (stationary || (this.found && this.before - this.after >= needed)) break;
    }
    if (this.found) plan.become(this.chosen);
    else this.share = 0;
    if (proved) iterate.ending = 'optimal';
    else if (subproblem.budget.expired) return;
    else if (stuck && !plan.feasible) this.giveUp(iterate);
    else if (stationary && !feasible && this.found) iterate.failures = 0;
    else if (this.found && !stationary) this.adapt(iterate);
    else if (feasible && !stationary && iterate.failures > 0 && open <= NEARLY_STATIONARY * size)
      iterate.ending = 'optimal';
    else this.fail(iterate);
  }

  /** Gains within the margins' cost, or within what the error of differences costs, are none. */
  private findNegligible({ values }: Rollout): void {
    const { curved, subproblem } = this;
    const { frame, measures, dynamics } = curved;
    let noise = 0;
    for (let j = 0; j < dynamics.inputs; j++)
      noise +=
        frame.stiffness[frame.states + j] *
        (DIFFERENCE_ERROR * (measures.ranges[j] + Math.abs(values[frame.states + j]))) ** 2;
    this.negligible = frame.horizon * noise + subproblem.marginCost;
    for (let id = curved.restStart, end = curved.restEnd; id < end; id++)
      this.negligible += Math.abs(subproblem.multipliers[id] * values[id]);
  }

  /** Rolls out a share of the step, and corrects it while that shrinks its excess. */
  private tryShare(plan: Rollout): void {
    const { subproblem, trial, between, share, prediction } = this;
    const { step } = subproblem;
    for (let id = 0, ids = this.curved.frame.ids; id < ids; id++)
      between[id] = share === 1 ? step[id] : plan.values[id] + share * (step[id] - plan.values[id]);
    this.wish.grant(plan.values, between);
    if (!trial.follow(between, subproblem.gains)) return;
    for (let k = 0, violation = Infinity, unrest = Infinity; ; k++) {
      this.offer(plan);
      if ((trial.feasible && trial.unrest <= 1) || k === MAX_CORRECTIONS) return;
      // A correction seldom lowers the cost, and cannot remove what the linearisation could not.
      if (
        plan.feasible
          ? this.merit >= this.before
          : !prediction.feasible && trial.violation < 2 * prediction.violation
      )
        return;
      if (trial.feasible ? 2 * trial.unrest > unrest : 4 * trial.violation > violation) return;
      if (trial.feasible) unrest = trial.unrest;
      else violation = trial.violation;
      if (!subproblem.budget.hasTime() || !subproblem.correct(trial, share === 1)) return;
      this.wish.grant(trial.values, subproblem.corrected);
      if (!trial.follow(subproblem.corrected, subproblem.correctedGains)) return;
    }
  }

  /** The acceptance rule: a feasible plan beats an infeasible one, one that has settled beats one that has not, and else merit decides. */
  private offer(plan: Rollout): void {
    const { trial } = this;
    const rival = this.found ? this.chosen : plan;
    this.weigh(trial);
    if (plan.feasible && !(trial.feasible && trial.unrest <= 1 && this.merit < this.before)) return;
    const lead =
      trial.feasible === rival.feasible
        ? this.found && trial.feasible
          ? +(trial.unrest <= 1) - +(rival.unrest <= 1)
          : 0
        : trial.feasible
          ? 1
          : -1;
    if (lead < 0 || (lead === 0 && !(this.merit < (this.found ? this.after : this.before)))) return;
    this.chosen.become(trial);
    this.after = this.merit;
    this.found = true;
  }

  /** From states that do not follow from each other: to the step's rollout, or else to the states half way. */
  private close(iterate: Iterate): void {
    const { subproblem, trial, between } = this;
    const { plan } = iterate;
    if (trial.follow(subproblem.step, subproblem.gains)) {
      plan.become(trial);
      iterate.severity = 0;
      this.share = 1;
      return;
    }
    for (let id = 0; id < between.length; id++) between[id] = 0.5 * (plan.values[id] + subproblem.step[id]);
    plan.assume(between);
    if (++iterate.failures > 4 * MAX_FAILURES) iterate.ending = 'stalled';
  }

  private adapt(iterate: Iterate): void {
    const kept = (this.before - this.after) / this.promised;
    iterate.failures = 0;
    if (this.share < 1 || kept < POOR)
      iterate.damping = Math.min(
        Math.max(iterate.damping, SOME_DAMPING) * Math.max(DAMPING_FACTOR, 1 / this.share),
        MOST_DAMPING,
      );
    else if (kept > GOOD) iterate.damping = Math.max(iterate.damping / DAMPING_FACTOR, LEAST_DAMPING);
  }

  private fail(iterate: Iterate): void {
    iterate.damping = Math.min(
      (Math.max(iterate.damping, SOME_DAMPING) * DAMPING_FACTOR) / LEAST_SHARE,
      MOST_DAMPING,
    );
    if (++iterate.failures >= MAX_FAILURES) iterate.ending = 'stalled';
  }

  /** The violation has stopped falling. Unless the linearisation proves that it must, it is made to count for more. */
  private giveUp(iterate: Iterate): void {
    const { subproblem } = this;
    if (iterate.severity >= MOST_SEVERITY || subproblem.refute(iterate)) iterate.ending = 'infeasible';
    else if (!subproblem.budget.expired)
      iterate.severity = Math.min(SEVERITY_FACTOR * iterate.severity, MOST_SEVERITY);
  }
}
