import { clear, copy } from '../algebra.js';
import type { StagedProblem } from './problem.js';
import type { Riccati } from './riccati.js';
import { FEEDBACK, OPEN_LOOP, SATURATED, Trajectory } from './trajectory.js';
import type { WorkingBounds } from './working-bounds.js';

/** Newton's method on a piecewise quadratic takes a few steps, and a line search need not be exact. */
const LINE_STEPS = 4;
/** It cannot find a kink, so there the bracket is halved, until a thousandth of the way is left. */
const HALVINGS = 11;
/**
 * A violation pulls this many times as hard as the cost does. What the cost adds to a violation is then a small share of it, and
 * a plant that was pushed out comes back inside its margin within a few samples. The limit is where the margin absorbs that share.
 */
const LEAST_SEVERITY = 1e4;
const MOST_SEVERITY = 1e10;

/** The plan that a solve returns if it stops now, and the rule by which another takes its place. */
export class Acceptance {
  readonly incumbent: Trajectory;
  /** The last plan that a method proposed, rolled out and judged. */
  readonly candidate: Trajectory;
  /** The incumbent's feedback, with which the next sample follows it. */
  readonly gains: Float64Array;
  /** Whether the warm start has been replaced, and the largest share of a step that this iteration took. */
  accepted: boolean = false;
  sigma: number = 0.0;

  private readonly trial: Trajectory;
  private readonly between: Float64Array;

  constructor(
    private readonly problem: StagedProblem,
    private readonly bounds: WorkingBounds,
    private readonly riccati: Riccati,
  ) {
    [this.incumbent, this.candidate, this.trial] = [0, 1, 2].map(() => new Trajectory(problem));
    this.gains = new Float64Array((problem.horizon + 1) * problem.inputs * problem.rowLength);
    this.between = new Float64Array(problem.room);
  }

  /** Starts from the inputs of a reference, as they are. */
  replay(reference: Float64Array): void {
    const { problem, incumbent, gains } = this;
    clear(gains, 0, (problem.horizon + 1) * problem.inputs * problem.rowLength);
    incumbent.rollOut(reference, gains, OPEN_LOOP | SATURATED);
    incumbent.judge();
    this.accepted = false;
    this.sigma = 0;
  }

  /** Starts from an earlier plan, with feedback. Feedback that saturates can break a bound that the plain inputs would keep. */
  follow(reference: Float64Array): void {
    const { incumbent, candidate, gains } = this;
    incumbent.rollOut(reference, gains, FEEDBACK | SATURATED);
    incumbent.judge();
    if (!incumbent.feasible) {
      candidate.rollOut(reference, gains, OPEN_LOOP | SATURATED);
      candidate.judge();
      // The last input is only a guess, and what that breaks is soon mended.
      const guessed = (this.problem.horizon - 1) * this.problem.width;
      const holdsLonger = incumbent.firstViolated < guessed && candidate.firstViolated >= guessed;
      if (holdsLonger || candidate.violation < incumbent.violation) incumbent.become(candidate);
    }
    this.accepted = false;
    this.sigma = 0;
  }

  /** Sets how much a violation counts against the cost, from the incumbent's. */
  weighViolations(): void {
    const { size, violation } = this.incumbent;
    this.bounds.severity =
      size > violation
        ? Math.min(LEAST_SEVERITY * Math.sqrt(size / violation), MOST_SEVERITY)
        : LEAST_SEVERITY;
  }

  /** The acceptance rule: a feasible plan beats an infeasible one, and otherwise the cheaper wins, with its violation counted. */
  private offer(plan: Trajectory): boolean {
    const { incumbent } = this;
    const cheaper =
      plan.cost - incumbent.cost < this.bounds.severity * (incumbent.violation - plan.violation);
    if (!(plan.feasible === incumbent.feasible ? cheaper : plan.feasible)) return false;
    incumbent.become(plan);
    this.adoptGains();
    return (this.accepted = true);
  }

  /** Makes the feedback of the last pass the incumbent's. */
  adoptGains(): void {
    const { problem, riccati } = this;
    const row = problem.inputs * problem.rowLength;
    copy(
      this.gains,
      riccati.first * row,
      riccati.gains,
      riccati.first * row,
      (problem.horizon + 1 - riccati.first) * row,
    );
  }

  /**
   * Offers the rollout of a method's iterate, and returns whether that won. If it is infeasible or loses, the best plan
   * `partWay` to it is offered, where that is asked for.
   */
  propose(iterate: Float64Array, partWay: boolean): boolean {
    const { incumbent, candidate, trial, between, riccati } = this;
    candidate.rollOut(iterate, riccati.gains, FEEDBACK | SATURATED);
    candidate.judge();
    if (candidate.feasible && this.offer(candidate)) {
      this.sigma = 1;
      return true;
    }
    const share = partWay ? this.bestShare(incumbent.feasible ? this.longestShare() : 1.0) : 1.0;
    if (share > 0 && share < 1) {
      for (let id = 0; id < this.problem.ids; id++)
        between[id] = (1 - share) * incumbent.values[id] + share * candidate.values[id];
      trial.rollOut(between, riccati.gains, FEEDBACK | SATURATED);
      trial.judge();
    }
    if (!(share > 0 && this.offer(share < 1 ? trial : candidate))) return false;
    this.sigma = Math.max(this.sigma, share);
    return share === 1;
  }

  /** How far toward the candidate the hard bounds allow. The way ends at a margin, or where it is if it starts within one. */
  private longestShare(): number {
    const { problem, bounds } = this;
    const from = this.incumbent.values;
    const to = this.candidate.values;
    let share = 1.0;
    for (let id = this.candidate.firstViolated; id >= 0 && id < problem.ids; id++) {
      if (problem.penalties[id] < Infinity || !(to[id] > problem.upper[id] || to[id] < problem.lower[id]))
        continue;
      const bound = to[id] > problem.upper[id] ? bounds.upper[id] : bounds.lower[id];
      if (to[id] !== from[id]) share = Math.min(share, Math.max(0, (bound - from[id]) / (to[id] - from[id])));
    }
    return share;
  }

  /** The share up to `most` at which the cost and the violation together are least, by Newton's method in a bracket. */
  private bestShare(most: number): number {
    const { problem } = this;
    const { width, weights, lower, upper, penalties } = problem;
    const from = this.incumbent.values;
    const to = this.candidate.values;
    let share = most;
    let low = 0.0;
    let high = most;
    let kinked = false;
    for (let k = 0, steps = LINE_STEPS; k < steps && low < high; k++) {
      let slope = 0.0;
      let curvature = 0.0;
      for (let id = 0; id < problem.ids; id++) {
        const change = to[id] - from[id];
        const value = from[id] + share * change;
        slope += (weights[id] * (value - problem.aims[id]) + 0.5 * problem.prices[id]) * change;
        curvature += weights[id] * change * change;
        if (!(value > upper[id] || value < lower[id])) continue;
        const hard = this.incumbent.feasible ? 0.0 : this.bounds.severity * problem.stiffness[id % width];
        const penalty = penalties[id] < Infinity ? penalties[id] : hard;
        slope += penalty * (value - (value > upper[id] ? upper[id] : lower[id])) * change;
        curvature += penalty * change * change;
        if (problem.linearPenalties[id] === 0) continue;
        slope += (value > upper[id] ? 0.5 : -0.5) * problem.linearPenalties[id] * change;
        kinked = true;
        steps = HALVINGS;
      }
      if (slope > 0) high = share;
      else low = share;
      const next = share - slope / curvature;
      share = !kinked && next >= low && next <= high ? next : 0.5 * (low + high);
    }
    return kinked ? low : share;
  }
}
