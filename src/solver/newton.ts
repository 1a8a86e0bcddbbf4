import type { Meter } from './budget.js';
import { DualSolver } from './dual.js';
import { LIMIT, LIST_ALL, RADIUS, RESULT } from './kernels/types.js';
import { type Incumbent, Plan } from './plan.js';
import {
  CONTRADICTED,
  CROWDED,
  INTERRUPTED,
  MOVED,
  ON_BOUND,
  type Progress,
  SOLVED,
  STALLED,
} from './progress.js';
import { type Tables, TERMINAL } from './tables.js';
import type { WorkingSet } from './working-set.js';

/** A row counts as violated this far past its tightened bound, and never more than half way to the true one. */
const MAX_SLACK = 5e-8;
const MIN_SLACK = (ON_BOUND - 1) / 2;
/** The relative rounding error allowed for in a dual value. */
const DUAL_ROUNDING = 1e-13;
/** A miss of the ellipsoid up to this share of its radius is corrected by aiming further in. */
const NEAR_MISS = 1e-2;
const MAX_REFINEMENTS = 3;
const MAX_MARGIN_CHANGES = 12;
/** Iterations in a row that may fail to raise the dual function, which in exact arithmetic none does. */
const MAX_IDLE = 25;
/** With no feasible plan to protect, violated rows of the stages enter together: this many, or as many as are in play. */
const BATCH = 16;

/**
 * The active-set method. An iteration solves the problem on the rows in play, moves the feasible plan toward that
 * solution as far as every constraint allows, and brings the row that blocked it into play. With no feasible plan
 * yet it is a plain dual method, which ends at the optimum or at a proof that there is none.
 */
export class Newton {
  readonly dual: DualSolver;
  /** The solution on the rows in play, if `hasCandidate`, and whether it is within the true bounds. */
  readonly candidate: Plan;
  hasCandidate: boolean = false;
  withinBounds: boolean = false;

  private readonly trial: Plan;
  private readonly rolloutWork: number;
  private limit: number = NaN;
  private bestValue: number = NaN;
  private idle: number = 0;
  private corrections: number = 0;
  private marginChanges: number = 0;
  /** The largest load on a row that is in play and so should be met. */
  private missed: number = NaN;
  /** The share of the way to the candidate at which the row last examined blocks. */
  private blockAt: number = NaN;

  constructor(
    private readonly tables: Tables,
    private readonly set: WorkingSet,
    private readonly incumbent: Incumbent,
    private readonly progress: Progress,
    private readonly margin: number,
  ) {
    const { shape, buffers } = tables;
    this.dual = new DualSolver(tables, set);
    this.candidate = new Plan(buffers.candidate, shape);
    this.trial = new Plan(buffers.trial, shape);
    this.rolloutWork = shape.ids * (shape.states + shape.inputs);
  }

  /** Starts from the working set, on the problem itself or on the one whose rows may give way. */
  restart(soft: boolean): void {
    this.dual.soft = soft;
    this.dual.margin = this.margin;
    this.marginChanges = 0;
    this.useMargin();
  }

  iterate(meter: Meter): number {
    const { dual, candidate } = this;
    if (!this.incumbent.exists && this.set.size === 0 && !this.set.ellipsoid) {
      // With no plan and no row in play, the rows that the terminal law violates are the ones to start from.
      candidate.clear();
      this.hasCandidate = true;
      if (!this.enter(this.chooseRows(this.check()))) return SOLVED;
    }
    this.withinBounds = false;
    const outcome = dual.settle(meter);
    if (outcome === CONTRADICTED) return this.contradiction();
    if (outcome !== MOVED) return outcome;
    if (!meter.allows(this.rolloutWork)) return INTERRUPTED;

    dual.form(candidate);
    this.hasCandidate = candidate.cost < Infinity;
    if (!this.hasCandidate) return this.stall();
    this.recordBounds();
    let count = this.check();
    for (let k = 0; k < MAX_REFINEMENTS && this.missed > 0; k++) {
      if (!meter.allows(this.rolloutWork)) return INTERRUPTED;
      dual.refine(candidate);
      count = this.check();
    }

    if (this.set.size === this.tables.shape.ids) return CROWDED;
    const entering = this.incumbent.exists ? this.lineSearch(count) : this.chooseRows(count);
    if (entering === 2 * this.tables.shape.ids && this.set.ellipsoid) return this.ellipsoidMissed(count);
    if (!this.enter(entering)) return this.missed > ON_BOUND ? this.widenMargin() : SOLVED;
    return this.idle > MAX_IDLE ? this.stall() : MOVED;
  }

  /** Brings a row into play; false for −1, which stands for none. */
  private enter(row: number): boolean {
    if (row === 2 * this.tables.shape.ids) this.set.ellipsoid = true;
    else if (row >= 0) this.set.add(row);
    this.corrections = 0;
    return row >= 0;
  }

  private useMargin(): void {
    const { margin } = this.dual;
    this.limit = 1 - margin + Math.max(MIN_SLACK, Math.min(margin / 2, MAX_SLACK));
    this.bestValue = -1;
    this.idle = this.corrections = 0;
    this.progress.tightenedBound = 0;
    this.dual.restart();
  }

  /** The rows contradict each other as tightened. Where the true bounds may not, the margin gives way. */
  private contradiction(): number {
    const { dual } = this;
    const most = dual.margin - dual.gain / dual.weight;
    if (dual.margin === 0 || !(most > -MIN_SLACK) || this.marginChanges++ === MAX_MARGIN_CHANGES) {
      return CONTRADICTED;
    }
    dual.margin = most > 20 * MIN_SLACK && this.marginChanges < MAX_MARGIN_CHANGES / 2 ? most / 2 : 0;
    this.useMargin();
    return MOVED;
  }

  /** Rounding can hide a contradiction that only a wide margin causes, so a narrow one is tried before giving up. */
  private stall(): number {
    const { dual } = this;
    if (dual.soft || dual.margin <= 2 * MAX_SLACK || this.marginChanges++ >= MAX_MARGIN_CHANGES)
      return STALLED;
    dual.margin = 2 * MAX_SLACK;
    this.set.clear();
    this.useMargin();
    return MOVED;
  }

  /** The state is so far out that rounding error exceeds the margin. */
  private widenMargin(): number {
    const margin = 8 * (this.missed - 1 + this.dual.margin);
    if (!(margin < 0.5) || this.marginChanges++ >= MAX_MARGIN_CHANGES) return STALLED;
    this.dual.margin = margin;
    this.useMargin();
    return MOVED;
  }

  /** The ellipsoid is in play and still missed: by rounding error, or because it is out of reach. */
  private ellipsoidMissed(count: number): number {
    const { dual } = this;
    const ratio = this.tables.buffers.loads[count - 1] / (1 - dual.margin);
    if (ratio < 1 + NEAR_MISS && this.corrections++ < MAX_REFINEMENTS) {
      dual.ellipsoid.aim /= ratio * ratio;
      return MOVED;
    }
    dual.blamesTerminal = true;
    return this.contradiction();
  }

  private recordBounds(): void {
    const { dual, progress } = this;
    const value = dual.soft ? dual.gain : 2 * dual.gain - this.candidate.cost;
    this.idle = value > this.bestValue ? 0 : this.idle + 1;
    if (value > this.bestValue) this.bestValue = value;
    if (dual.soft) return;
    const safe = value - DUAL_ROUNDING * (dual.magnitude + dual.weight);
    const relaxed = safe - 2 * (dual.margin + ON_BOUND - 1) * dual.weight;
    if (safe > progress.tightenedBound) progress.tightenedBound = safe;
    if (relaxed > progress.lowerBound) progress.lowerBound = relaxed;
  }

  /** Rolls the candidate out. Leaves listed the violated rows that can be moved and are not meant to give way. */
  private check(): number {
    const { set, dual, candidate } = this;
    const { shape, buffers, kernels, norms } = this.tables;
    const { listed, loads } = buffers;
    buffers.scalars[LIMIT] = this.limit;
    const found = kernels.rollout(candidate.z, candidate.length, LIST_ALL);
    this.progress.noteFixedRows(this.tables, found);
    let count = 0;
    this.missed = 0;
    this.withinBounds = true;
    for (let k = 0; k < found; k++) {
      const id = listed[k] >> 1;
      if (loads[k] > ON_BOUND) this.withinBounds = false;
      if (id === shape.ids) {
        if (dual.soft && set.ellipsoid) continue;
      } else if (norms[id] === 0) {
        continue;
      } else if (set.has(listed[k])) {
        if (dual.yields(id)) continue;
        if (loads[k] > this.missed) this.missed = loads[k];
      }
      listed[count] = listed[k];
      loads[count++] = loads[k];
    }
    return count;
  }

  /** The row furthest from being met, with the ellipsoid last; −1 if all are in play. Adds a batch beside it. */
  private chooseRows(count: number): number {
    const { set } = this;
    const { shape, buffers, norms, kinds } = this.tables;
    const { listed, loads, upper, lower } = buffers;
    let entering = -1;
    let furthest = -1;
    let batch = this.incumbent.exists ? 0 : Math.max(BATCH, set.size);
    for (let k = 0; k < count; k++) {
      const row = listed[k];
      const id = row >> 1;
      if (id === shape.ids) return entering < 0 ? row : entering;
      if (set.has(row)) continue;
      const distance = (loads[k] - this.limit) / (norms[id] * (row & 1 ? -lower[id] : upper[id]));
      if (distance > furthest) {
        furthest = distance;
        entering = row;
      }
      if (kinds[id] !== TERMINAL && batch-- > 0) set.add(row);
    }
    return entering;
  }

  /** The ratio test: moves the incumbent by the largest σ ≤ 1 that keeps it feasible. Returns the row to enter. */
  private lineSearch(count: number): number {
    const { set, trial, candidate } = this;
    const { shape, buffers } = this.tables;
    const { plan } = this.incumbent;
    let sigma = 1;
    let blocking = -1;
    for (let k = 0; k < count && sigma > 0; k++) {
      const row = buffers.listed[k];
      if (row === 2 * shape.ids) this.crossEllipsoid();
      else this.crossRow(k);
      if (!(this.blockAt < sigma)) continue;
      sigma = this.blockAt;
      blocking = row;
    }
    this.progress.sigma = sigma;
    if (sigma === 1) {
      this.incumbent.offer(candidate);
    } else if (sigma > 0) {
      trial.copy(plan);
      trial.length = Math.max(plan.length, candidate.length);
      for (let i = trial.entries() - 1; i >= 0; i--)
        trial.z[i] = (1 - sigma) * plan.z[i] + sigma * candidate.z[i];
      trial.measure();
      this.incumbent.offer(trial);
    }
    const isNew = blocking === 2 * shape.ids ? !set.ellipsoid : blocking >= 0 && !set.has(blocking);
    return isNew ? blocking : this.chooseRows(count);
  }

  /** A row that the incumbent holds inside the margin blocks only if the candidate is worse on it. */
  private crossRow(k: number): void {
    const { buffers, kernels } = this.tables;
    const { plan } = this.incumbent;
    const row = buffers.listed[k];
    const to = buffers.loads[k];
    kernels.evaluate(row >> 1, plan.z, plan.length);
    const from = buffers.scalars[RESULT] * (row & 1 ? buffers.lower[row >> 1] : buffers.upper[row >> 1]);
    if (to <= ON_BOUND && (to <= from || this.set.has(row))) this.blockAt = 1;
    else this.blockAt = from < this.limit ? (this.limit - from) / (to - from) : 0;
  }

  private crossEllipsoid(): void {
    const { shape, buffers, kernels, axes } = this.tables;
    const { scalars, trajectory } = buffers;
    const { plan } = this.incumbent;
    let a = 0;
    let b = 0;
    let from = 0;
    for (let id = shape.firstAxis; id < shape.firstAxis + axes; id++) {
      kernels.evaluate(id, plan.z, plan.length);
      const y = scalars[RESULT] / scalars[RADIUS];
      const change = trajectory[id] / scalars[RADIUS] - y;
      a += change * change;
      b += change * y;
      from += y * y;
    }
    // The larger root of ‖y + σ·change‖² = limit², or of = ‖y‖² where the incumbent is already past the limit.
    const spare = Math.max(0, this.limit * this.limit - from);
    const root = Math.sqrt(b * b + a * spare);
    this.blockAt = b > 0 ? spare / (b + root) : (root - b) / a;
  }
}
