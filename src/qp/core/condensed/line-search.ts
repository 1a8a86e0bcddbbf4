import { ACTUATOR, LIMIT, LIST_ALL, LIST_FIRST, RESULT, SOFT, STAGE, TERMINAL } from './rows.js';
import { ON_BOUND, STEP_TOLERANCE } from './tolerances.js';
import { Plan } from './plan.js';
import type { int } from '../portable.js';
import type { Workspace } from './workspace.js';
import { Chord } from './ellipsoid.js';

/** Newton's method on a piecewise quadratic takes a few steps. This many bisections would do without it. */
const MAX_STEPS = 50;

/**
 * Moves the incumbent toward a target by the σ ≤ 1 that costs least. From a feasible plan hard rows block the step, so
 * it stays feasible. From an infeasible one they are penalised, like soft rows.
 */
export class LineSearch {
  /** A row blocks at this excess. */
  limit: number = NaN;

  private readonly trial: Plan;
  private readonly chord: Chord = new Chord();
  /** For each row, 1 while it is among the penalised `rows`. */
  private readonly seen: Uint8Array;
  private readonly rows: Int32Array;
  /** For each penalised row: its excess over its aim at σ = 0, and the change up to σ = 1, scaled to cost their square. */
  private readonly from: Float64Array;
  private readonly change: Float64Array;
  private penalised: int = 0;
  private sigma: number = NaN;

  constructor(private readonly workspace: Workspace) {
    const { shape } = workspace.tables;
    this.trial = new Plan(shape);
    this.seen = new Uint8Array(2 * shape.ids + 1);
    this.rows = new Int32Array(2 * shape.bounded);
    this.from = new Float64Array(2 * shape.bounded);
    this.change = new Float64Array(2 * shape.bounded);
  }

  /**
   * `target` has just been judged, with `count` rows listed. If it is `optimal` on the rows in play, the cost falls
   * all the way to it unless a penalised row is met. Returns the row that blocked, or −1.
   */
  toward(target: Plan, count: int, optimal: boolean): int {
    const { incumbent, penalties, progress, tables } = this.workspace;
    const { trial } = this;
    const hasPenalties = !incumbent.feasible || tables.shape.soft > 0;
    this.sigma = 1;
    const blocking = incumbent.feasible ? this.ratioTest(target, count) : -1;
    this.penalised = 0;
    if (hasPenalties) this.gather(target, count);
    if (hasPenalties || !optimal) this.minimise(target);
    const { sigma } = this;
    if (sigma > progress.sigma) progress.sigma = sigma;
    if (sigma === 1) incumbent.offer(target);
    if (sigma === 1 || !(sigma > 0)) return blocking;

    trial.copy(incumbent);
    trial.length = Math.max(incumbent.length, target.length);
    for (let i = trial.entries() - 1; i >= 0; i--)
      trial.z[i] = (1 - sigma) * trial.z[i] + sigma * target.z[i];
    if (hasPenalties) penalties.assess(trial);
    else {
      trial.measure();
      tables.buffers.scalars[LIMIT] = ON_BOUND;
      trial.feasible = tables.kernels.rollout(trial.z, trial.length, LIST_FIRST) === 0;
    }
    incumbent.offer(trial);
    return blocking;
  }

  /** A row that the incumbent holds inside the margin blocks only if the target is worse on it. */
  private ratioTest(target: Plan, count: int): int {
    const { incumbent, set, tables } = this.workspace;
    const { listed, excesses, bounds, scales, kinds, scalars } = tables.buffers;
    const { limit } = this;
    let blocking = -1;
    for (let k = 0; k < count && this.sigma > 0; k++) {
      const row = listed[k];
      const to = excesses[k];
      if (kinds[row >> 1] === SOFT || tables.buffers.norms[row >> 1] === 0) continue;
      let at: number;
      if (row === 2 * tables.shape.ids) {
        this.measureChord(target);
        at = this.chord.exit;
      } else {
        tables.kernels.evaluate(row >> 1, incumbent.z, incumbent.length);
        const from = (scalars[RESULT] - bounds[row]) * scales[row];
        if (to <= ON_BOUND && (to <= from || to <= limit || set.has(row))) continue;
        at = from < limit ? (limit - from) / (to - from) : 0;
      }
      if (!(at < this.sigma)) continue;
      this.sigma = at;
      blocking = row;
    }
    return blocking;
  }

  private measureChord(target: Plan): void {
    const { incumbent, tables } = this.workspace;
    const { trajectory, change, scalars } = tables.buffers;
    for (let id = tables.shape.firstAxis; id < tables.shape.firstAxis + tables.shape.axes; id++) {
      tables.kernels.evaluate(id, incumbent.z, incumbent.length);
      trajectory[id] = scalars[RESULT];
      tables.kernels.evaluate(id, target.z, target.length);
      change[id] = scalars[RESULT] - trajectory[id];
    }
    this.chord.limit = this.limit;
    this.chord.measure(tables, trajectory, change);
  }

  /** Finds the penalised rows that are exceeded at either end of the line. No other is exceeded in between. */
  private gather(target: Plan, count: int): void {
    const { incumbent, tables, penalties } = this.workspace;
    this.take(count, incumbent, false);
    tables.buffers.scalars[LIMIT] = -penalties.aims[STAGE];
    this.take(tables.kernels.rollout(incumbent.z, incumbent.length, LIST_ALL), target, true);
    for (let k = 0; k < this.penalised; k++) this.seen[this.rows[k]] = 0;
  }

  /** Takes the listed rows, which are of the line's start if `atStart`, and evaluates them at its `other` end. */
  private take(count: int, other: Plan, atStart: boolean): void {
    const { incumbent, penalties, tables } = this.workspace;
    const { listed, excesses, bounds, scales, kinds, scalars } = tables.buffers;
    for (let k = 0; k < count; k++) {
      const row = listed[k];
      const id = row >> 1;
      const penalised =
        kinds[id] !== ACTUATOR &&
        tables.buffers.norms[id] > 0 &&
        id < tables.shape.ids &&
        (kinds[id] === SOFT || !incumbent.feasible);
      if (!penalised || this.seen[row]) continue;
      this.seen[row] = 1;
      this.rows[this.penalised] = row;
      tables.kernels.evaluate(id, other.z, other.length);
      const there = (scalars[RESULT] - bounds[row]) * scales[row];
      const root =
        Math.sqrt((tables.multiplicities[row] * penalties.weights[kinds[id]]) / tables.spreads[id]) /
        Math.abs(scales[row]);
      this.from[this.penalised] = root * ((atStart ? excesses[k] : there) + penalties.aims[kinds[id]]);
      this.change[this.penalised++] = root * (atStart ? there - excesses[k] : excesses[k] - there);
    }
  }

  /** sigma ← the minimiser of the convex cost up to sigma, by Newton's method on its slope, kept in a bracket. */
  private minimise(target: Plan): void {
    const { incumbent, penalties, tables } = this.workspace;
    const { from, change, chord } = this;
    const margin = penalties.aims[TERMINAL];
    const { ids } = tables.shape;
    let along = 0.0;
    let squared = 0.0;
    for (let i = Math.max(incumbent.entries(), target.entries()) - 1; i >= 0; i--) {
      along += incumbent.z[i] * (target.z[i] - incumbent.z[i]);
      squared += (target.z[i] - incumbent.z[i]) ** 2;
    }
    const round = !incumbent.feasible && tables.buffers.norms[ids] > 0;
    const weight = penalties.weights[TERMINAL] / tables.spreads[ids] / tables.buffers.scales[2 * ids] ** 2;
    if (round) this.measureChord(target);

    for (let step = 0, low = 0.0, high = this.sigma; step < MAX_STEPS; step++) {
      const { sigma } = this;
      let slope = along + sigma * squared;
      let curvature = squared;
      for (let k = 0; k < this.penalised; k++) {
        const past = from[k] + sigma * change[k];
        if (!(past > 0)) continue;
        slope += past * change[k];
        curvature += change[k] * change[k];
      }
      const length = round ? Math.sqrt((chord.a * sigma + 2 * chord.b) * sigma + chord.c) : 0;
      if (length > 1 - margin) {
        const rate = (chord.a * sigma + chord.b) / length;
        slope += weight * (length - 1 + margin) * rate;
        curvature += weight * (rate * rate + ((length - 1 + margin) * (chord.a - rate * rate)) / length);
      }
      if (slope > 0) high = sigma;
      else low = sigma;
      const next = Math.max(0, sigma - slope / curvature);
      if (!(low < high) || !(Math.abs(next - sigma) > STEP_TOLERANCE * sigma)) return;
      this.sigma = (next > low && next < high) || (next === 0 && low === 0) ? next : (low + high) / 2;
    }
  }
}
