import type { Meter } from './budget.js';
import { Ellipsoid } from './ellipsoid.js';
import { Factor } from './factor.js';
import { RADIUS, RESULT } from './kernels/types.js';
import { Plan } from './plan.js';
import { CONTRADICTED, CROWDED, INTERRUPTED, MOVED } from './progress.js';
import { STAGE, STEADY, type Tables, TERMINAL } from './tables.js';
import type { WorkingSet } from './working-set.js';

/** A pivot² below this share of its row's ‖g‖² has lost too many digits, and is computed again from the rows. */
const SMALL_PIVOT = 1e-6;
/** A row this close to a combination of the others, against the size of the terms, depends on them. */
const DEPENDENT = 1e-10;
/** A dependent row that is exceeded by less than this share of its room is met, and need not be in play. */
const MET = 1e-12;
/**
 * Where rows may give way, missing one by the distance d in z costs d²/give. Stage rows start firm and terminal
 * ones lax, so the violation stays small first and the plan leads back second. Urgency slackens the stage rows.
 */
const FIRM = 1e-8;
const LAX = 1e-2;
const SLACK = 1e2;
/** Rows that give way aim this far inside their bounds, so that they are met where they can be. */
const STAGE_MARGIN = 1e-3;
const TERMINAL_MARGIN = 0.1;
/** The most rows in the factor, which then holds 64 MB; and how many more than unknowns, where rows give way. */
const MAX_ACTIVE = 4000;
const MAX_SURPLUS = 400;

/**
 * The shortest z that meets the rows in play, with multipliers of the right sign: the inner loop of Lawson and
 * Hanson's method on the dual problem, with dependent rows handled as in DAQP (Arnström and others, 2022).
 */
export class DualSolver {
  readonly ellipsoid: Ellipsoid;
  /** The share of each room that the rows keep clear. */
  margin: number = NaN;
  /** Whether rows other than the actuators' may give way. */
  soft: boolean = false;
  /** From 0 to 1: how far leading back then comes before keeping the violation small. */
  urgency: number = NaN;
  /** The dual function is 2·gain − ‖z‖². With the true bounds, gain is less by margin·weight. */
  gain: number = NaN;
  weight: number = NaN;
  /** The size of the terms in `gain`, which sets its rounding error. */
  magnitude: number = NaN;
  /** After a contradiction: whether a terminal row took part. If none did, no horizon helps. */
  blamesTerminal: boolean = false;

  private readonly factor: Factor = new Factor();
  /** For each row in the factor: its tightened room, how far z = 0 exceeds that, and its addition to the diagonal. */
  private readonly aims: Float64Array;
  private readonly excess: Float64Array;
  private readonly give: Float64Array;
  private readonly saved: Float64Array;
  private readonly residual: Plan;
  private readonly unknowns: number;
  private readonly terminalGive: number;
  private stageGive: number = NaN;

  constructor(
    private readonly tables: Tables,
    private readonly set: WorkingSet,
  ) {
    this.ellipsoid = new Ellipsoid(tables);
    [this.aims, this.excess, this.give, this.saved] = [0, 1, 2, 3].map(
      () => new Float64Array(tables.shape.ids),
    );
    this.residual = new Plan(tables.buffers.residual, tables.shape);
    // With tracking the way back is to any steady state, which must come before the pull of the target.
    this.terminalGive = tables.shape.head > 0 ? FIRM : LAX;
    this.unknowns = this.residual.z.length;
  }

  /** Forgets the factor, after the start, the margin or `soft` has changed. Nothing drifts between samples. */
  restart(): void {
    const { ellipsoid } = this;
    const radius = this.tables.buffers.scalars[RADIUS];
    this.factor.size = 0;
    ellipsoid.aim = radius * (1 - this.margin);
    ellipsoid.give = 0;
    if (!this.soft) return;
    ellipsoid.aim = radius * (1 - TERMINAL_MARGIN);
    ellipsoid.give = this.terminalGive * ellipsoid.size;
    this.stageGive = FIRM * (SLACK / FIRM) ** this.urgency;
  }

  /** Whether an id may give way. */
  yields(id: number): boolean {
    return this.soft && this.tables.kinds[id] <= TERMINAL;
  }

  /** Takes the new rows of the working set into the factor, and drops rows until every sign is right. */
  settle(meter: Meter): number {
    const { set, factor } = this;
    const { buffers } = this.tables;
    const rebuilding = factor.size === 0;
    const most = Math.min(MAX_ACTIVE, this.unknowns + MAX_SURPLUS);
    while (factor.size < set.size) {
      const { size } = factor;
      if (size >= most) return CROWDED;
      if (!meter.allows(100 + size * (size + buffers.lengths[set.rows[size] >> 1]))) return INTERRUPTED;
      // Under a short deadline part of the warm start's rows is worth more than all of them and no iteration.
      if (rebuilding && size > 0 && meter.halfSpent()) set.truncate(size);
      else if (!this.admit()) return CONTRADICTED;
    }
    do {
      const { size, vector } = factor;
      if (!meter.allows(3 * size * size)) return INTERRUPTED;
      for (let k = 0; k < size; k++) vector[k] = this.excess[k];
      factor.forward();
      if (set.ellipsoid && !this.ellipsoid.constrain(factor, meter)) return INTERRUPTED;
      factor.backward();
    } while (this.stepToward());
    this.measure();
    return MOVED;
  }

  /** plan ← −Σ multiplier·gradient. */
  form(plan: Plan): void {
    const { set } = this;
    plan.clear();
    this.subtract(plan, set.rows, set.multipliers, set.size);
    if (set.ellipsoid) this.subtract(plan, this.ellipsoid.rows, this.ellipsoid.eta, this.tables.axes);
    plan.measure();
  }

  /** One step of iterative refinement: moves the plan onto the rows that rounding made it miss. */
  refine(plan: Plan): void {
    const { set, factor } = this;
    const { buffers, kernels } = this.tables;
    for (let k = 0; k < set.size; k++) {
      const id = set.rows[k] >> 1;
      kernels.evaluate(id, plan.z, plan.length);
      factor.vector[k] = buffers.scalars[RESULT] - this.aims[k] - this.give[k] * set.multipliers[k];
    }
    factor.forward();
    factor.backward();
    for (let k = 0; k < set.size; k++) buffers.column[k] = factor.vector[k];
    this.subtract(plan, set.rows, buffers.column, set.size);
    plan.measure();
  }

  private subtract(plan: Plan, rows: Int32Array, factors: Float64Array, count: number): void {
    if (count === 0) return;
    const { shape, buffers, kernels } = this.tables;
    let longest = 0;
    for (let k = 0; k < count; k++) longest = Math.max(longest, buffers.lengths[rows[k] >> 1]);
    plan.length = Math.max(plan.length, (longest / shape.inputs) | 0);
    kernels.combine(rows, factors, count, plan.z);
  }

  /** Works on the first row that is not in the factor. False where it contradicts those that are. */
  private admit(): boolean {
    const { set, factor } = this;
    const { buffers, kernels, norms, kinds } = this.tables;
    const { size, vector } = factor;
    const { column } = buffers;
    const row = set.rows[size];
    const id = row >> 1;
    const squared = norms[id] * norms[id];
    const yields = this.yields(id);
    const margin = yields
      ? Math.max(this.margin, kinds[id] === STAGE ? STAGE_MARGIN : TERMINAL_MARGIN)
      : this.margin;
    this.give[size] = yields ? squared * (kinds[id] === STAGE ? this.stageGive : this.terminalGive) : 0;
    this.aims[size] = (1 - margin) / (row & 1 ? buffers.lower[id] : buffers.upper[id]);

    kernels.gram(id, set.rows, size, column);
    this.excess[size] = buffers.scalars[RESULT] - this.aims[size];
    for (let k = 0; k < size; k++) vector[k] = column[k];
    factor.forward();
    let pivot = squared + this.give[size];
    for (let k = 0; k < size; k++) pivot -= vector[k] * vector[k];
    if (!(pivot > SMALL_PIVOT * squared) || (!this.soft && size >= this.unknowns))
      return this.admitDependent();
    vector[size] = pivot;
    factor.append();
    return true;
  }

  /**
   * The row is nearly a combination r of the others. Along (−r, 1) the multipliers leave z almost unchanged, and
   * the dual function rises until one of them reaches zero. If none does, it rises without end.
   */
  private admitDependent(): boolean {
    const { set, factor, saved, residual, excess } = this;
    const { buffers, norms, kinds } = this.tables;
    const { size, vector } = factor;
    const { rows, multipliers } = set;
    const direction = buffers.column;
    const sign = rows[size] & 1 ? -1 : 1;
    for (let k = 0; k < size; k++) saved[k] = vector[k];
    factor.backward();
    for (let k = 0; k < size; k++) direction[k] = -sign * vector[k];
    direction[size] = sign;
    residual.clear();
    this.subtract(residual, rows, direction, size + 1);
    residual.measure();

    let curvature = residual.cost;
    let terms = 0;
    let slope = 0;
    let weight = 0;
    for (let k = 0; k <= size; k++) {
      curvature += this.give[k] * direction[k] * direction[k];
      terms += Math.abs(direction[k]) * norms[rows[k] >> 1];
      slope += direction[k] * excess[k];
      weight += Math.abs(direction[k] * this.aims[k]);
    }
    let step = Infinity;
    let leaving = -1;
    this.blamesTerminal = false;
    for (let k = 0; k <= size; k++) {
      if (Math.abs(direction[k]) * norms[rows[k] >> 1] <= DEPENDENT * terms) continue;
      if (kinds[rows[k] >> 1] === TERMINAL || kinds[rows[k] >> 1] === STEADY) this.blamesTerminal = true;
      const reach = Math.abs(multipliers[k] / direction[k]);
      if ((rows[k] & 1 ? direction[k] > 0 : direction[k] < 0) && reach < step) {
        step = reach;
        leaving = k;
      }
    }

    const independent = Math.sqrt(curvature) > DEPENDENT * terms && (this.soft || size < this.unknowns);
    if (independent && slope <= step * curvature) {
      for (let k = 0; k < size; k++) vector[k] = saved[k];
      vector[size] = curvature;
      factor.append();
    } else if (!(slope > MET * Math.abs(this.aims[size]) + Number.EPSILON * weight)) {
      set.remove(size);
    } else if (leaving < 0) {
      this.gain = slope;
      this.weight = weight / (1 - this.margin);
      return false;
    } else {
      for (let k = 0; k <= size; k++) multipliers[k] += step * direction[k];
      this.drop(leaving);
    }
    return true;
  }

  /** Moves the multipliers toward `factor.vector`. If one reaches zero on the way, drops it and returns true. */
  private stepToward(): boolean {
    const { rows, multipliers, size } = this.set;
    const goal = this.factor.vector;
    let step = 1;
    let leaving = -1;
    for (let k = 0; k < size; k++) {
      if (!(rows[k] & 1 ? goal[k] > 0 : goal[k] < 0)) continue;
      const reach = Math.max(0, multipliers[k] / (multipliers[k] - goal[k]) || 0);
      if (reach <= step) {
        step = reach;
        leaving = k;
      }
    }
    if (leaving < 0) {
      for (let k = 0; k < size; k++) multipliers[k] = goal[k];
      return false;
    }
    for (let k = 0; k < size; k++) multipliers[k] += step * (goal[k] - multipliers[k]);
    this.drop(leaving);
    return true;
  }

  private drop(position: number): void {
    const { excess, give, aims, factor } = this;
    factor.remove(position);
    for (let k = position; k < factor.size; k++) {
      excess[k] = excess[k + 1];
      give[k] = give[k + 1];
      aims[k] = aims[k + 1];
    }
    this.set.remove(position);
  }

  private measure(): void {
    const { set, ellipsoid } = this;
    const radius = this.tables.buffers.scalars[RADIUS];
    let gain = 0;
    let weight = 0;
    let magnitude = 0;
    for (let k = 0; k < set.size; k++) {
      gain += set.multipliers[k] * this.excess[k];
      weight += Math.abs(set.multipliers[k] * this.aims[k]) / (1 - this.margin);
      magnitude += Math.abs(set.multipliers[k] * this.excess[k]);
    }
    if (set.ellipsoid) {
      gain +=
        ellipsoid.etaOnFree - ellipsoid.etaLength * (this.soft ? ellipsoid.aim : radius * (1 - this.margin));
      weight += ellipsoid.etaLength * radius;
      magnitude += Math.abs(ellipsoid.etaOnFree);
      set.ellipsoid = ellipsoid.etaLength > 0;
    }
    set.ellipsoidMultiplier = set.ellipsoid ? ellipsoid.etaLength * radius : 0;
    this.gain = gain;
    this.weight = weight;
    this.magnitude = magnitude;
  }
}
