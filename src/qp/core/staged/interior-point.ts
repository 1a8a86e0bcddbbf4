import { clear, copy } from '../algebra.js';
import type { int } from '../portable.js';
import { CONVERGED, CUT_SHORT, DIVERGING, FAILED, STEPPED } from './outcomes.js';
import { atKink, type StagedProblem } from './problem.js';
import type { Riccati } from './riccati.js';
import { HANDOVER_GAP, INTERIOR_FLOOR, LEAST_GAP } from './tolerances.js';
import type { WorkingBounds } from './working-bounds.js';

/** It takes 5 to 30 passes, whatever the horizon. */
const MAX_INTERIOR_PASSES = 100;
/** The relaxed problem always has a plan. So short steps, for about as long as a cold solve takes, mean that its warm start has jammed. */
const MAX_SHORT_STEPS = 8;
/**
 * The first slack·λ is this many times what the start's faults come to for each row, since steps are long only from further
 * inside than that. With no multipliers all of the cost's slope is such a fault, and with those of the last sample this share of it.
 */
const START_INSIDE = 100;
const WARM_SHARE = 1e-4;
/** A step goes between these shares of the way to the first zero, further the more the predictor has gained. */
const LEAST_WAY = 0.99;
const MOST_WAY = 0.9999;
/** A predictor shorter than this is no guide to the second-order term, which then counts only as far as the predictor went. */
const SHORT_PREDICTOR = 0.1;

/**
 * Mehrotra's primal-dual interior-point method, with one Riccati pass a step (Rao, Wright and Rawlings, 1998). Each finite
 * bound b is a *row*, sign·(v − b) − softness·λ + slack = 0, and slack·λ is led to zero through positive values. The iterate
 * always follows the dynamics. A signal with min = max has no slack, and is held on its bound as in the active-set method.
 *
 * At a kink the excess t takes the place of softness·λ. It is the slack of a second pair, whose multiplier ν is what is left of the
 * penalty's slope: λ + ν = linearPenalty + 2·penalty·t. A step eliminates that pair, which leaves a row with a softness of its own.
 */
export class InteriorPoint {
  /** By id: the iterate, and the multipliers, which are negative for a lower bound. */
  readonly values: Float64Array;
  readonly multipliers: Float64Array;
  /** It has converged once Σ slack·λ is this share of the cost. */
  goal: number = NaN;

  /** For each row: its id, 1 for an upper bound and −1 for a lower, and the bound. */
  private readonly rows: Int32Array;
  private readonly signs: Float64Array;
  private readonly limits: Float64Array;
  /** How many rows there are, and how many of them, at the end, are kinks. The second pair of the row k is at k + kinks. */
  private count: int = 0;
  private kinks: int = 0;
  private readonly slacks: Float64Array;
  private readonly lambdas: Float64Array;
  /** For each row: 1/λ, and the terms of Δλ = curvature·(sign·Δv + excess + wanted), which leads slack·λ to wanted·λ. A second pair has Δt = curvature·Δλ + excess. */
  private readonly inverses: Float64Array;
  private readonly curvatures: Float64Array;
  private readonly excesses: Float64Array;
  private readonly wanted: Float64Array;
  private readonly slackSteps: Float64Array;
  private readonly lambdaSteps: Float64Array;
  /** The ids with min = max, and the curvatures that hold them. */
  private readonly equalities: Int32Array;
  private readonly holds: Float64Array;
  private equalityCount: int = 0;
  /** By id: the slope of the cost and of the equalities. */
  private readonly slopes: Float64Array;
  /** The first id of the first stage that moves. */
  private begin: int = 0;
  /** Σ slack·λ, now and at the start. */
  private gap: number = NaN;
  private firstGap: number = NaN;
  private warm: boolean = false;
  /** The passes since the start, and how many of the last in a row went less than half way. */
  private passes: int = 0;
  private shortSteps: int = 0;
  /** The shares of the step, up to 1, that keep the slacks and the multipliers positive. */
  private primal: number = NaN;
  private dual: number = NaN;

  constructor(
    private readonly problem: StagedProblem,
    private readonly bounds: WorkingBounds,
    private readonly riccati: Riccati,
    kinks: int,
  ) {
    const byRow = (): Float64Array => new Float64Array(2 * (problem.ids + kinks * (problem.horizon + 1)));
    [this.values, this.multipliers, this.slopes, this.holds] = [0, 1, 2, 3].map(
      () => new Float64Array(problem.room),
    );
    [this.rows, this.equalities] = [2, 1].map((each) => new Int32Array(each * problem.ids));
    [this.signs, this.limits, this.slacks, this.lambdas, this.inverses] = [0, 1, 2, 3, 4].map(byRow);
    [this.curvatures, this.excesses, this.wanted, this.slackSteps, this.lambdaSteps] = [0, 1, 2, 3, 4].map(
      byRow,
    );
  }

  /** Starts from a trajectory, on the stages from the Riccati pass's `first` on. Unless it is `warm`, the multipliers are not read. */
  start(values: Float64Array, multipliers: Float64Array, warm: boolean): void {
    const { problem, rows, signs, slacks, lambdas } = this;
    const { softness } = this.bounds;
    const { width, ids, stiffness } = problem;
    this.begin = this.riccati.first * width;
    copy(this.values, 0, values, 0, ids);
    if (warm) copy(this.multipliers, 0, multipliers, 0, ids);
    else clear(this.multipliers, 0, ids);
    this.listRows();

    let faults = 0.0;
    let gap = 0.0;
    for (let id = this.firstMoved(); id < ids; id++) {
      const slope = 2 * problem.weights[id] * (values[id] - problem.aims[id]) + problem.prices[id];
      faults += ((warm ? WARM_SHARE : 1.0) * slope * slope) / stiffness[id % width];
    }
    for (let k = 0; k < this.count; k++) {
      const id = rows[k];
      const i = id % width;
      const distance = signs[k] * (this.limits[k] - values[id]);
      // Multipliers grow without end where there is no plan. None starts above the penalty's pull at a unit further out.
      const further = Math.max(-distance, 0) + problem.units[2 * i + (signs[k] > 0 ? 0 : 1)];
      const linear = problem.linearPenalties[id];
      const most = linear + further / (softness[id] || 0.5 / (this.bounds.severity * stiffness[i]));
      const lambda = (lambdas[k] = Math.max(Math.min(signs[k] * this.multipliers[id], most), 0));
      let excess = linear > 0 ? 0.0 : softness[id] * lambda;
      if (linear > 0) {
        // A signal is taken to stay past its kink only where its multiplier says so.
        if (2 * lambda > linear) excess = Math.max(-distance, 0);
        slacks[k + this.kinks] = excess;
        lambdas[k + this.kinks] = Math.max(linear + excess / softness[id] - lambda, 0);
        gap += excess * Math.min(lambdas[k + this.kinks], stiffness[i] * excess);
      }
      const room = (slacks[k] = distance + excess);
      const pull = stiffness[i] * room;
      if (room < 0) faults += room * pull;
      else gap += room * Math.min(lambda, pull);
    }
    // The gap is taken on as it is, so that a solve which a budget cut short goes on in the next sample.
    const pairs = this.count + this.kinks;
    const mu = (gap + START_INSIDE * faults) / pairs || 1.0;
    for (let k = 0; k < pairs; k++) {
      const compliance = 1 / stiffness[rows[k < this.count ? k : k - this.kinks] % width];
      // A warm start keeps slack − compliance·λ as it is, and so moves each pair as little as it can.
      const lead = slacks[k] - compliance * lambdas[k];
      const root = Math.sqrt(lead * lead + 4 * mu * compliance);
      if (!warm) slacks[k] = Math.max(lead, 0) + Math.sqrt(mu * compliance);
      else slacks[k] = lead > 0 ? 0.5 * (lead + root) : (2 * mu * compliance) / (root - lead);
      lambdas[k] = mu / slacks[k];
    }
    for (let k = this.count - this.kinks; k < this.count; k++) this.sharePenalty(k, mu);
    this.gap = this.firstGap = mu * pairs;
    this.goal = HANDOVER_GAP;
    this.warm = warm;
    this.passes = this.shortSteps = 0;
  }

  /** The first id that a step can move. */
  private firstMoved(): int {
    const { problem, begin } = this;
    return begin === 0 && problem.peaks > 0 ? problem.firstPeak : begin + problem.states;
  }

  /** Moves the two pairs of the kink k so that λ + ν is the penalty's slope, and both products stay mu. Only a λ above half of that gives way. */
  private sharePenalty(k: int, mu: number): void {
    const { slacks, lambdas } = this;
    const pair = k + this.kinks;
    const linear = this.problem.linearPenalties[this.rows[k]];
    const bend = 2 * this.problem.penalties[this.rows[k]];
    const added = bend * slacks[pair];
    const kept = Math.min(lambdas[pair], 0.5 * (linear + added));
    // ν = spare + bend·t, with ν·t = mu.
    const spare = Math.max(linear - lambdas[k], kept - added);
    const root = Math.sqrt(spare * spare + 4 * bend * mu);
    lambdas[k] = Math.min(lambdas[k], linear + added - kept);
    lambdas[pair] = spare > 0 ? 0.5 * (spare + root) : (2 * bend * mu) / (root - spare);
    slacks[k] = mu / lambdas[k];
    slacks[pair] = mu / lambdas[pair];
  }

  private listRows(): void {
    const { problem } = this;
    const { lower, upper } = this.bounds;
    this.count = this.equalityCount = 0;
    for (let id = this.firstMoved(); id < problem.ids; id++) {
      if (problem.kinked && problem.linearPenalties[id] > 0) continue;
      if (lower[id] === upper[id]) {
        this.equalities[this.equalityCount] = id;
        this.holds[this.equalityCount++] = this.bounds.hold(id, id % problem.width);
      } else /* inline */ this.addRows(id);
    }
    const plain = this.count;
    for (let id = this.firstMoved(); problem.kinked && id < problem.ids; id++)
      if (problem.linearPenalties[id] > 0) this.addRows(id);
    this.kinks = this.count - plain;
  }

  private addRows(id: int): void {
    const { lower, upper } = this.bounds;
    if (upper[id] < Infinity) this.addRow(id, 1, upper[id]);
    if (lower[id] > -Infinity) this.addRow(id, -1, lower[id]);
  }

  private addRow(id: int, sign: number, limit: number): void {
    this.rows[this.count] = id;
    this.signs[this.count] = sign;
    this.limits[this.count++] = limit;
  }

  pass(): int {
    const { slacks, lambdas, slackSteps, lambdaSteps, count, kinks } = this;
    const pairs = count + kinks;
    this.linearise();
    this.lineariseKinks();
    this.riccati.floor = INTERIOR_FLOOR;
    if (!this.riccati.factorise() || !this.findStep()) return CUT_SHORT;

    const { primal, dual } = this;
    let predicted = 0.0;
    for (let k = 0; k < pairs; k++)
      predicted += (slacks[k] + primal * slackSteps[k]) * (lambdas[k] + dual * lambdaSteps[k]);
    const ratio = Math.min(predicted / this.gap, 1) || 0.0;
    const mu = (ratio * ratio * ratio * this.gap) / pairs;
    const trust = this.warm && Math.min(primal, dual) < SHORT_PREDICTOR ? primal * dual : 1.0;
    for (let k = 0; k < pairs; k++)
      this.wanted[k] = (mu - trust * slackSteps[k] * lambdaSteps[k]) * this.inverses[k];
    for (let pair = count; pair < pairs; pair++) {
      const more = (this.curvatures[pair] * this.wanted[pair] * lambdas[pair]) / slacks[pair];
      this.excesses[pair] += more;
      this.excesses[pair - kinks] -= more;
    }
    if (!this.findStep()) return CUT_SHORT;

    const way = Math.max(LEAST_WAY, Math.min(1 - ratio, MOST_WAY));
    const size = this.takeStep(
      this.primal < 1 ? way * this.primal : MOST_WAY,
      this.dual < 1 ? way * this.dual : MOST_WAY,
    );
    if (!(this.gap + size < Infinity) || ++this.passes > MAX_INTERIOR_PASSES) return FAILED;
    // Where the optimum costs nothing, the first gap is the only measure.
    if (this.gap <= this.goal * Math.max(size, LEAST_GAP * this.firstGap)) return CONVERGED;
    this.shortSteps = this.primal < 0.5 ? this.shortSteps + 1 : 0;
    if (this.warm && this.bounds.relaxed && this.shortSteps > MAX_SHORT_STEPS) return FAILED;
    return this.shortSteps > 0 ? DIVERGING : STEPPED;
  }

  /** How far an equality is from where its multiplier puts it. */
  private miss(id: int): number {
    return this.values[id] - this.bounds.upper[id] - this.bounds.softness[id] * this.multipliers[id];
  }

  /** Writes the curvatures, and the slopes that both steps share. The first step is the predictor, which aims at a gap of zero. */
  private linearise(): void {
    const { values, rows, lambdas, slopes } = this;
    const { ids, weights, aims, prices } = this.problem;
    const { softness } = this.bounds;
    const { curvature } = this.riccati;
    for (let id = this.begin; id < ids; id++) {
      curvature[id] = 2 * weights[id];
      slopes[id] = 2 * weights[id] * (values[id] - aims[id]) + prices[id];
    }
    for (let k = 0; k < this.equalityCount; k++) {
      const id = this.equalities[k];
      curvature[id] += this.holds[k];
      slopes[id] += this.multipliers[id] + this.holds[k] * this.miss(id);
    }
    for (let k = 0, plain = this.count - this.kinks; k < plain; k++) {
      const id = rows[k];
      const given = softness[id] * lambdas[k];
      const own = lambdas[k] / (this.slacks[k] + given);
      curvature[id] += own;
      this.curvatures[k] = own;
      this.inverses[k] = 1 / lambdas[k];
      this.excesses[k] = this.signs[k] * (values[id] - this.limits[k]) - given;
      this.wanted[k] = 0;
    }
  }

  /** The same for the rows that are kinks. */
  private lineariseKinks(): void {
    const { problem, slacks, lambdas, curvatures, excesses, count, kinks } = this;
    for (let k = count - kinks, pair = count; k < count; k++, pair++) {
      const id = this.rows[k];
      const bend = 2 * problem.penalties[id];
      const softness = (curvatures[pair] = slacks[pair] / (lambdas[pair] + bend * slacks[pair]));
      excesses[pair] = softness * (lambdas[k] - problem.linearPenalties[id] - bend * slacks[pair]);
      excesses[k] = this.signs[k] * (this.values[id] - this.limits[k]) - slacks[pair] - excesses[pair];
      curvatures[k] = lambdas[k] / (slacks[k] + softness * lambdas[k]);
      this.riccati.curvature[id] += curvatures[k];
      this.inverses[k] = 1 / lambdas[k];
      this.inverses[pair] = 1 / lambdas[pair];
      this.wanted[k] = this.wanted[pair] = 0;
    }
  }

  /** Solves for the step, and finds how much of it can be taken. False if the deadline came first. */
  private findStep(): boolean {
    const {
      rows,
      signs,
      slacks,
      lambdas,
      curvatures,
      excesses,
      wanted,
      slackSteps,
      lambdaSteps,
      inverses,
      count,
      begin,
    } = this;
    const { step } = this.riccati;
    copy(step, begin, this.slopes, begin, this.problem.ids - begin);
    for (let k = 0; k < count; k++)
      step[rows[k]] += signs[k] * (lambdas[k] + curvatures[k] * (excesses[k] + wanted[k]));
    if (!this.riccati.solve()) return false;
    let primal = 1.0;
    let dual = 1.0;
    for (let k = 0; k < count; k++) {
      const change = curvatures[k] * (signs[k] * step[rows[k]] + excesses[k] + wanted[k]);
      const slackChange = wanted[k] - slacks[k] - slacks[k] * change * inverses[k];
      lambdaSteps[k] = change;
      slackSteps[k] = slackChange;
      if (primal * slackChange < -slacks[k]) primal = -slacks[k] / slackChange;
      if (dual * change < -lambdas[k]) dual = -lambdas[k] / change;
    }
    for (let k = count - this.kinks, pair = count; k < count; k++, pair++) {
      const slackChange = (slackSteps[pair] = curvatures[pair] * lambdaSteps[k] + excesses[pair]);
      const change = (lambdaSteps[pair] =
        ((wanted[pair] - slacks[pair] - slackChange) * lambdas[pair]) / slacks[pair]);
      if (primal * slackChange < -slacks[pair]) primal = -slacks[pair] / slackChange;
      if (dual * change < -lambdas[pair]) dual = -lambdas[pair] / change;
    }
    this.primal = primal;
    this.dual = dual;
    return true;
  }

  /** Returns the sum of the cost's terms without their signs. */
  private takeStep(primal: number, dual: number): number {
    const { values, multipliers, rows, slacks, lambdas } = this;
    const { ids, weights, aims, prices } = this.problem;
    const { lower, upper, softness } = this.bounds;
    const { step } = this.riccati;
    for (let k = 0; k < this.equalityCount; k++) {
      const id = this.equalities[k];
      multipliers[id] += dual * this.holds[k] * (this.miss(id) + step[id]);
    }
    let size = 0.0;
    for (let id = this.begin; id < ids; id++) {
      const value = (values[id] += primal * step[id]);
      size += weights[id] * (value - aims[id]) ** 2 + Math.abs(prices[id] * value);
      if (lower[id] < upper[id]) multipliers[id] = 0;
    }
    let gap = 0.0;
    const plain = this.count - this.kinks;
    for (let k = plain, pair = this.count; k < this.count; k++, pair++) {
      const excess = (slacks[pair] += primal * this.slackSteps[pair]);
      gap += excess * (lambdas[pair] += dual * this.lambdaSteps[pair]);
      size += (this.problem.linearPenalties[rows[k]] + this.problem.penalties[rows[k]] * excess) * excess;
      multipliers[rows[k]] = 0;
    }
    for (let k = 0, count = this.count; k < count; k++) {
      const lambda = (lambdas[k] += dual * this.lambdaSteps[k]);
      gap += (slacks[k] += primal * this.slackSteps[k]) * lambda;
      if (k < plain) size += 0.5 * softness[rows[k]] * lambda * lambda;
      multipliers[rows[k]] += this.signs[k] * lambda;
    }
    this.gap = gap;
    return size;
  }

  /** out ← the multipliers of the bounds that the iterate is coming to rest on, or past. */
  writeActive(out: Float64Array): void {
    const { multipliers } = this;
    clear(out, this.begin + this.problem.states, this.problem.ids);
    for (let k = 0; k < this.equalityCount; k++) out[this.equalities[k]] = multipliers[this.equalities[k]];
    for (let k = 0; k < this.count; k++) {
      const id = this.rows[k];
      if (!(/* inline */ this.rests(k) && this.signs[k] * multipliers[id] > 0)) continue;
      const linear = this.problem.linearPenalties[id];
      out[id] = linear > 0 ? atKink(multipliers[id], linear, !this.rests(k + this.kinks)) : multipliers[id];
    }
  }

  /** Whether the slack of the pair k falls faster than its multiplier. */
  private rests(k: int): boolean {
    return this.slackSteps[k] * this.lambdas[k] < this.lambdaSteps[k] * this.slacks[k];
  }
}
