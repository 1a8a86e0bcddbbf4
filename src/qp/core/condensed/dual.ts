import type { RunningBudget } from '../budget.js';
import { copy } from '../algebra.js';
import { Plan } from './plan.js';
import type { Host, int } from '../portable.js';
import type { Penalties } from './penalties.js';
import { RADIUS, RESULT, SOFT, signOf, STEADY, TERMINAL } from './rows.js';
import type { Tables } from './tables.js';
import { DEPENDENT, MET, SMALL_PIVOT } from './tolerances.js';
import { CONTRADICTED, INTERRUPTED, MOVED, type Workspace } from './workspace.js';
import { Ellipsoid } from './ellipsoid.js';
import { Factor } from './factor.js';
import { Products } from './products.js';
import type { WorkingSet } from './working-set.js';

/** A factor is taken over from the sample before if no more than this share of its rows must leave. */
const MOST_LEAVING = 0.3;

/**
 * The shortest z that meets the rows in play, with multipliers of the right sign: the inner loop of Lawson and
 * Hanson's method on the dual problem, with dependent rows handled as in DAQP (Arnström and others, 2022).
 * A row that gives way has a slack with a quadratic cost, which adds its `softness` to the Gram matrix's diagonal.
 */
export class DualSolver {
  readonly ellipsoid: Ellipsoid;
  /** The share of each room that the rows keep clear. */
  margin: number = NaN;
  /** Whether every row but the actuators' gives way, for a penalty. */
  relaxed: boolean = false;
  /** The dual function is 2·gain − ‖z‖² − slackCost. With the true bounds, gain is less by margin·sensitivity. */
  slackCost: number = NaN;
  gain: number = NaN;
  sensitivity: number = NaN;
  /** The size of the terms in `gain`, which sets its rounding error. */
  magnitude: number = NaN;
  /** The size of the terms in z = −Σ multiplier·gradient, which sets its rounding error. */
  terms: number = NaN;
  readonly factor: Factor;
  /** Whether the factor was taken over from the sample before. */
  inherited: boolean = false;

  /** For each row in the factor: its tightened bound, how far z = 0 exceeds that, and its addition to the diagonal. */
  private readonly aims: Float64Array;
  private readonly excess: Float64Array;
  private readonly softness: Float64Array;
  /** The unit of each row that keeps a margin, and 0 for the others. */
  private readonly rooms: Float64Array;
  private readonly products: Products;
  private readonly residual: Plan;
  private readonly tables: Tables;
  private readonly set: WorkingSet;
  private readonly penalties: Penalties;
  private readonly budget: RunningBudget;
  private readonly host: Host;

  constructor({ tables, set, penalties, budget, host }: Workspace) {
    [this.tables, this.set, this.penalties, this.budget, this.host] = [tables, set, penalties, budget, host];
    this.factor = new Factor(set.capacity);
    this.ellipsoid = new Ellipsoid(tables, set.capacity);
    this.products = new Products(tables);
    [this.aims, this.excess, this.softness, this.rooms] = [0, 1, 2, 3].map(
      () => new Float64Array(set.capacity),
    );
    this.residual = new Plan(tables.shape);
  }

  /** Starts a solve. */
  begin(): void {
    this.factor.size = 0;
    this.products.begin();
  }

  /** Forgets the factor, after the margin or a penalty weight has changed. */
  restart(): void {
    const { shape, buffers, spreads } = this.tables;
    this.factor.size = 0;
    this.ellipsoid.aim =
      buffers.scalars[RADIUS] * (1 - (this.relaxed ? this.penalties.aims[TERMINAL] : this.margin));
    this.ellipsoid.softness = this.relaxed ? spreads[shape.ids] / this.penalties.weights[TERMINAL] : 0;
  }

  /** Whether an id may give way. */
  yields(id: int): boolean {
    return this.tables.buffers.kinds[id] <= (this.relaxed ? STEADY : SOFT);
  }

  /** Takes the new rows of the working set into the factor, and drops rows until every sign is right. */
  settle(): int {
    const { set, factor, budget } = this;
    const { buffers } = this.tables;
    const rebuilding = factor.size === 0;
    if (rebuilding) this.inherited = set.earlier.factored > 0 && !this.relaxed && this.inherit();
    if (rebuilding && !this.inherited) factor.size = 0;
    while (factor.size < set.size) {
      const { size } = factor;
      if (!(/* inline */ budget.allows(100 + size * (size + buffers.lengths[set.rows[size] >> 1]))))
        return INTERRUPTED;
      // Under a short deadline part of the warm start's rows is worth more than all of them and no iteration.
      if (rebuilding && size > 0 && budget.halfSpent()) set.truncate(size);
      else if (!this.admit()) return CONTRADICTED;
    }
    do {
      const { size, vector, solved } = factor;
      if (!budget.allows(3 * size * size)) return INTERRUPTED;
      copy(vector, 0, solved, 0, size);
      if (set.ellipsoid && !this.ellipsoid.constrain(factor, set.rows, budget)) return INTERRUPTED;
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
    if (set.ellipsoid) this.subtract(plan, this.ellipsoid.rows, this.ellipsoid.eta, this.tables.shape.axes);
    plan.measure();
  }

  /** One step of iterative refinement: moves the plan onto the rows that rounding made it miss, and if asked onto the ellipsoid. */
  refine(plan: Plan, withEllipsoid: boolean): void {
    const { set, factor } = this;
    const { buffers, kernels } = this.tables;
    for (let k = 0; k < set.size; k++) {
      const id = set.rows[k] >> 1;
      kernels.evaluate(id, plan.z, plan.length);
      factor.vector[k] = buffers.scalars[RESULT] - this.aims[k] - this.softness[k] * set.multipliers[k];
    }
    factor.forward();
    if (withEllipsoid) this.ellipsoid.refine(factor, plan);
    factor.backward();
    this.subtract(plan, set.rows, factor.vector, set.size);
    plan.measure();
  }

  private subtract(plan: Plan, rows: Int32Array, factors: Float64Array, count: int): void {
    if (count === 0) return;
    const { shape, kernels } = this.tables;
    const longest = kernels.combine(rows, factors, count, plan.z);
    plan.length = Math.max(plan.length, (longest / shape.inputs) | 0);
  }

  /**
   * Takes over the factor of the sample before. A row's gradient does not depend on the start, and a run of active rows that has
   * moved on by a stage has changed only at its ends, so few rows leave and few are new. One column is checked for drift, and
   * another at the next sample. False where the factor must be built anew.
   */
  private inherit(): boolean {
    const { set, factor } = this;
    const { rows, factored, age } = set.earlier;
    let leaving = 0;
    for (let k = 0; k < factored; k++) if (!set.has(rows[k])) leaving++;
    if (leaving > MOST_LEAVING * factored) return false;
    this.host.loadFactor();
    factor.size = factored;
    for (let k = factored - 1; k >= 0; k--) {
      if (set.has(rows[k])) continue;
      if (!this.budget.allows(2 * (factor.size - k) * factor.size)) return false;
      factor.remove(k);
    }
    set.lead(rows, factored);
    const { size, vector } = factor;
    for (let k = 0; k < size; k++) this.describe(k);
    const column = (size - 1 + age) % size;
    this.tables.kernels.gram(set.rows[column] >> 1, set.rows, size, vector);
    vector[column] += this.softness[column];
    if (!factor.reproduces(column)) return false;
    copy(vector, 0, this.excess, 0, size);
    factor.solveAnew();
    return true;
  }

  /** Works out the terms of the row at a position. */
  private describe(position: int): void {
    const { shape, buffers, spreads, multiplicities } = this.tables;
    const { bounds, scales, kinds, response, start } = buffers;
    const row = this.set.rows[position];
    const id = row >> 1;
    const yields = this.yields(id);
    this.softness[position] = yields
      ? spreads[id] / (multiplicities[row] * this.penalties.weights[kinds[id]])
      : 0;
    const room = kinds[id] === SOFT ? 0 : 1 / Math.abs(scales[row]);
    this.rooms[position] = room;
    const inside = room * (yields ? this.penalties.aims[kinds[id]] : this.margin);
    this.aims[position] = bounds[row] - signOf(row) * inside;
    let free = 0.0;
    for (let j = 0, at = id * shape.states, end = shape.states; j < end; j++)
      free += response[at + j] * start[j];
    this.excess[position] = free - this.aims[position];
  }

  /** Works on the first row that is not in the factor. False where it contradicts those that are. */
  private admit(): boolean {
    const { set, factor } = this;
    const { size } = factor;
    const row = set.rows[size];
    /* inline */ this.describe(size);
    this.products.write(row >> 1, set.rows, size, factor.L, factor.end());
    const squared = this.tables.buffers.norms[row >> 1] ** 2;
    factor.rest = this.excess[size];
    factor.pivot = squared + this.softness[size];
    factor.prepare();
    // Of rows that enter together, the earlier ones often meet the later ones too.
    if (set.multipliers[size] === 0 && !set.ellipsoid && signOf(row) * factor.rest < 0) {
      set.remove(size);
      return true;
    }
    if (!(factor.pivot > SMALL_PIVOT * squared) || (size >= this.tables.shape.unknowns && this.isSurplus()))
      return this.admitDependent();
    factor.append();
    return true;
  }

  /** Whether the row to admit is one hard row more than there are unknowns. */
  private isSurplus(): boolean {
    let spare = this.tables.shape.unknowns;
    for (let k = 0; k <= this.factor.size; k++) if (this.softness[k] === 0) spare--;
    return spare < 0;
  }

  /**
   * The row is nearly a combination r of the others. Along (−r, 1) the multipliers leave z almost unchanged, and
   * the dual function rises until one of them reaches zero. If none does, it rises without end.
   */
  private admitDependent(): boolean {
    const { set, factor, residual, excess } = this;
    const { buffers } = this.tables;
    const { scales, norms } = buffers;
    const { size, vector } = factor;
    const { rows, multipliers } = set;
    const direction = buffers.column;
    const sign = signOf(rows[size]);
    factor.express();
    for (let k = 0; k < size; k++) direction[k] = -sign * vector[k];
    direction[size] = sign;
    residual.clear();
    this.subtract(residual, rows, direction, size + 1);
    residual.measure();

    let curvature = residual.squared;
    let terms = 0.0;
    let slope = 0.0;
    let rounding = 0.0;
    let sensitivity = 0.0;
    for (let k = 0; k <= size; k++) {
      curvature += this.softness[k] * direction[k] * direction[k];
      terms += Math.abs(direction[k]) * norms[rows[k] >> 1];
      slope += direction[k] * excess[k];
      sensitivity += Math.abs(direction[k]) * this.rooms[k];
      rounding += Math.abs(direction[k]) * (Math.abs(excess[k]) + Math.abs(this.aims[k]));
    }
    let step = Infinity;
    let leaving = -1;
    for (let k = 0; k <= size; k++) {
      if (Math.abs(direction[k]) * norms[rows[k] >> 1] <= DEPENDENT * terms) continue;
      const reach = Math.abs(multipliers[k] / direction[k]);
      if (signOf(rows[k]) * direction[k] < 0 && reach < step) {
        step = reach;
        leaving = k;
      }
    }

    const met = MET / Math.abs(scales[rows[size]]);
    const independent = Math.sqrt(curvature) > DEPENDENT * terms && !this.isSurplus();
    if (independent && slope <= step * curvature) {
      factor.pivot = curvature;
      factor.append();
    } else if (!(slope > met + Number.EPSILON * rounding)) {
      set.remove(size);
    } else if (leaving < 0) {
      this.gain = slope;
      this.sensitivity = sensitivity;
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
    let step = 1.0;
    let leaving = -1;
    for (let k = 0; k < size; k++) {
      if (!(signOf(rows[k]) * goal[k] < 0)) continue;
      const reach = Math.max(0, multipliers[k] / (multipliers[k] - goal[k]) || 0);
      if (reach <= step) {
        step = reach;
        leaving = k;
      }
    }
    if (leaving < 0) {
      copy(multipliers, 0, goal, 0, size);
      return false;
    }
    for (let k = 0; k < size; k++) multipliers[k] += step * (goal[k] - multipliers[k]);
    this.drop(leaving);
    // Rows that have only just entered leave together.
    for (let k = leaving - 1; step === 0 && k >= 0; k--)
      if (multipliers[k] === 0 && signOf(rows[k]) * goal[k] < 0) this.drop(k);
    return true;
  }

  private drop(position: int): void {
    const { excess, softness, aims, rooms, factor } = this;
    factor.remove(position);
    for (let k = position; k < factor.size; k++) {
      excess[k] = excess[k + 1];
      softness[k] = softness[k + 1];
      aims[k] = aims[k + 1];
      rooms[k] = rooms[k + 1];
    }
    this.set.remove(position);
  }

  private measure(): void {
    const { set, ellipsoid } = this;
    const { norms, scalars } = this.tables.buffers;
    const radius = scalars[RADIUS];
    let gain = 0.0;
    let slackCost =
      ellipsoid.softness > 0 && set.ellipsoid ? ellipsoid.softness * ellipsoid.etaLength ** 2 : 0;
    let sensitivity = 0.0;
    let magnitude = 0.0;
    let terms = 0.0;
    for (let k = 0; k < set.size; k++) {
      gain += set.multipliers[k] * this.excess[k];
      slackCost += this.softness[k] * set.multipliers[k] * set.multipliers[k];
      sensitivity += Math.abs(set.multipliers[k]) * this.rooms[k];
      magnitude += Math.abs(set.multipliers[k] * this.excess[k]);
      terms += Math.abs(set.multipliers[k]) * norms[set.rows[k] >> 1];
    }
    if (set.ellipsoid) {
      gain +=
        ellipsoid.etaOnFree -
        ellipsoid.etaLength * (this.relaxed ? ellipsoid.aim : radius * (1 - this.margin));
      sensitivity += ellipsoid.etaLength * radius;
      magnitude += Math.abs(ellipsoid.etaOnFree);
      terms += ellipsoid.etaLength * norms[this.tables.shape.ids];
      set.ellipsoid = ellipsoid.etaLength > 0;
    }
    set.ellipsoidMultiplier = set.ellipsoid ? ellipsoid.etaLength * radius : 0;
    this.gain = gain;
    this.slackCost = slackCost;
    this.sensitivity = sensitivity;
    this.magnitude = magnitude;
    this.terms = terms;
  }
}
