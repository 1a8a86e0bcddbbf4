import { floats } from '../../linalg/flat.js';
import type { DualSolver } from '../../qp/core/condensed/dual.js';
import type { EarlierRows, WorkingSet } from '../../qp/core/condensed/working-set.js';

/** A stored factor is copied whole, so it is cut down once it is this many powers of two too long. */
const SPARE_POWERS = 5;

/** By k, the first 2ᵏ entries of a factor, and last all of them. Copying a whole array is many times faster than a loop. */
export function headsOf(L: Float64Array): Float64Array[] {
  return Array.from({ length: 33 - Math.clz32(L.length) }, (_, k) => L.subarray(0, 2 ** k));
}

/** The rows that a solve ended with, as a controller keeps them for the next. `EarlierRows` says what the fields hold. */
export class StoredRows {
  size: number = 0;
  ellipsoid: boolean = false;
  ellipsoidMultiplier: number = NaN;
  factored: number = 0;
  knownCount: number = 0;
  /** The factor, and its place among the heads. */
  L: Float64Array = floats(1);

  private power: number = 0;
  private age: number = 0;
  /** What stood for the stages' matrices when the factor was made. */
  private stages: object | undefined = undefined;
  private rows: Int32Array = new Int32Array(0);
  private multipliers: Float64Array = floats(0);
  private known: Int32Array = new Int32Array(0);

  take(set: WorkingSet): void {
    const { size, rows, multipliers } = set;
    if (set.remembers) {
      const { used, usedCount } = set;
      if (this.known.length < usedCount) this.known = new Int32Array(2 * usedCount);
      for (let k = 0; k < usedCount; k++) this.known[k] = used[k];
      this.knownCount = usedCount;
    } else if (size === 0) this.knownCount = 0;
    if (this.rows.length < size) {
      this.rows = new Int32Array(2 * size);
      this.multipliers = floats(2 * size);
    }
    for (let k = 0; k < size; k++) {
      this.rows[k] = rows[k];
      this.multipliers[k] = multipliers[k];
    }
    this.size = size;
    this.ellipsoid = set.ellipsoid;
    this.ellipsoidMultiplier = set.ellipsoidMultiplier;
  }

  /** Keeps the factor too, unless a penalty weight is in it or the next sample has other `stages`. */
  takeFactor(dual: DualSolver, heads: Float64Array[], stages: object | undefined): void {
    const { size } = dual.factor;
    this.factored = 0;
    if (size === 0 || stages === undefined || dual.relaxed) return;
    const least = 32 - Math.clz32((size * (size + 1)) / 2 - 1);
    if (this.power < least || this.power > least + SPARE_POWERS)
      this.L = floats(heads[(this.power = least)].length);
    this.L.set(heads[this.power]);
    this.factored = size;
    this.age = dual.inherited ? (this.age + 1) % 2 ** 20 : 0;
    this.stages = stages;
  }

  /** Hands all but the factor's entries to a solve of these `stages`. */
  handTo(earlier: EarlierRows, stages: object | undefined): void {
    const { size, knownCount } = this;
    const { rows, multipliers, known } = earlier;
    for (let k = 0; k < size; k++) {
      rows[k] = this.rows[k];
      multipliers[k] = this.multipliers[k];
    }
    for (let k = 0; k < knownCount; k++) known[k] = this.known[k];
    earlier.size = size;
    earlier.knownCount = knownCount;
    earlier.ellipsoid = this.ellipsoid;
    earlier.ellipsoidMultiplier = this.ellipsoidMultiplier;
    earlier.factored = stages === this.stages ? this.factored : 0;
    earlier.age = this.age;
  }
}
