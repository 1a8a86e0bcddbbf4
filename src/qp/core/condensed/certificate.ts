import type { int } from '../portable.js';
import type { Ellipsoid } from './ellipsoid.js';
import { Plan } from './plan.js';
import { RADIUS, signOf, SOFT, STEADY, TERMINAL } from './rows.js';
import type { Tables } from './tables.js';
import { DUAL_ROUNDING, VANISHED } from './tolerances.js';
import type { WorkingSet } from './working-set.js';

/**
 * Checks a proof that no plan exists (Farkas's lemma), from the tables alone. Hard rows, weighted with their own signs, add
 * up to gradient·z + excess ≤ 0 for every feasible z. That cannot hold if the gradient vanishes and the excess is positive.
 */
export class Certificate {
  /** Whether a terminal row took part in the last proof. If none did, no horizon helps. */
  blamesTerminal: boolean = false;

  private readonly gradient: Plan;
  private readonly weights: Float64Array;
  private excess: number = NaN;
  /** The sizes of the terms that make up the gradient and the excess. */
  private gradientTerms: number = NaN;
  private excessTerms: number = NaN;

  constructor(
    private readonly tables: Tables,
    private readonly set: WorkingSet,
    private readonly ellipsoid: Ellipsoid,
  ) {
    this.gradient = new Plan(tables.shape);
    this.weights = new Float64Array(Math.max(set.capacity, tables.shape.axes));
  }

  /** Whether `multipliers` on the first `count` rows in play, and if asked those of the ellipsoid, are such a proof. */
  holds(multipliers: Float64Array, count: int, withEllipsoid: boolean): boolean {
    const { gradient, weights, ellipsoid } = this;
    const { shape, buffers } = this.tables;
    const { rows } = this.set;
    const { bounds, kinds, norms } = buffers;
    gradient.clear();
    gradient.length = shape.horizon;
    // Where the ellipsoid is out of reach, the multipliers can be too large to square.
    const scale = withEllipsoid ? 1 / ellipsoid.etaLength : 1.0;
    this.excess = this.gradientTerms = this.excessTerms = 0;
    for (let k = 0; k < count; k++) {
      const counts = kinds[rows[k] >> 1] !== SOFT && signOf(rows[k]) * multipliers[k] > 0;
      weights[k] = counts ? scale * multipliers[k] : 0;
      this.excess -= weights[k] * bounds[rows[k]];
      this.excessTerms += Math.abs(weights[k] * bounds[rows[k]]);
      this.gradientTerms += Math.abs(weights[k]) * norms[rows[k] >> 1];
    }
    this.add(rows, weights, count);
    this.blamesTerminal = withEllipsoid;
    for (let k = 0; k < count; k++) {
      const id = rows[k] >> 1;
      if (Math.abs(weights[k]) * norms[id] <= VANISHED * this.gradientTerms) continue;
      if (kinds[id] === TERMINAL || kinds[id] === STEADY) this.blamesTerminal = true;
    }
    if (withEllipsoid) {
      // Every y in the ellipsoid meets the row η·y ≤ ‖η‖·radius.
      let squared = 0.0;
      for (let j = 0; j < shape.axes; j++) squared += (weights[j] = scale * ellipsoid.eta[j]) ** 2;
      this.excess -= Math.sqrt(squared) * buffers.scalars[RADIUS];
      this.gradientTerms += Math.sqrt(squared) * norms[shape.ids];
      this.add(ellipsoid.rows, weights, shape.axes);
    }
    gradient.measure();
    // Changing each row by this share would cancel the gradient, so the excess must outlast such a change.
    const left = Math.sqrt(gradient.squared) / this.gradientTerms;
    return left <= VANISHED && this.excess > (left + DUAL_ROUNDING) * this.excessTerms;
  }

  /** Adds weighted rows to the gradient, and their values under z = 0 to the excess. */
  private add(rows: Int32Array, weights: Float64Array, count: int): void {
    const { shape, buffers, kernels } = this.tables;
    const { response, start } = buffers;
    kernels.combine(rows, weights, count, this.gradient.z);
    for (let k = 0; k < count; k++) {
      const id = rows[k] >> 1;
      for (let j = 0; j < shape.states; j++) {
        const term = weights[k] * response[id * shape.states + j] * start[j];
        this.excess += term;
        this.excessTerms += Math.abs(term);
      }
    }
  }
}
