import { floats } from '../../linalg/flat.js';
import { allocate } from '../kernels/arena.js';
import { scalarSubstitution } from '../kernels/scalar-algebra.js';
import { SimdSubstitution } from '../kernels/simd.js';
import type { Substitution } from '../kernels/types.js';

const FIRST_CAPACITY = 16;
/** A factor that misses a row by more than this share of its length has drifted. */
const DRIFT = 1e-8;
/** With fewer rows a substitution takes less time than a call into WebAssembly. */
const SIMD_SIZE = 4;
/** A stored factor is copied whole, so it is cut down once it is this many powers of two too long. */
const SPARE_POWERS = 5;

/** A factor as a sample leaves it to the next. */
export class StoredFactor {
  size: number = 0;
  /** It has 2^power entries. */
  L: Float64Array = floats(1);
  power: number = 0;
  /** How many samples have passed it on, and which stages' matrices it is of. */
  age: number = 0;
  stages: object | undefined = undefined;
}

/**
 * The Cholesky factor L of a Gram matrix that gains and loses rows (Gill, Golub, Murray and Saunders, 1974). Its
 * storage grows with the most rows it has held, not with the horizon. It keeps L⁻¹b up to date for one right side b.
 */
export class Factor {
  size: number = 0;
  /** The squared diagonal entry of the row being added. */
  pivot: number = NaN;
  /** That row's entry of b; after `prepare`, what the other rows leave of it. */
  rest: number = NaN;
  /** L⁻¹b. */
  solved!: Float64Array;
  /** The operand of every method. `append` may replace the array. */
  vector!: Float64Array;
  /** Packed by rows, with reciprocals on the diagonal. */
  L!: Float64Array;
  private rotations!: Float64Array;
  /** By k, the first 2ᵏ entries of L, and last all of them. Copying a whole array is many times faster than a loop. */
  private heads!: Float64Array[];
  private substitution!: Substitution;

  constructor() {
    this.reserve(FIRST_CAPACITY);
  }

  /** vector ← L⁻¹·vector. */
  forward(): void {
    if (this.size < SIMD_SIZE) scalarSubstitution.forward(this.L, this.vector, this.size);
    else this.substitution.forward(this.L, this.vector, this.size);
  }

  /** vector ← L⁻ᵀ·vector. */
  backward(): void {
    if (this.size < SIMD_SIZE) scalarSubstitution.backward(this.L, this.vector, this.size);
    else this.substitution.backward(this.L, this.vector, this.size);
  }

  /** Where the next row starts in L. */
  end(): number {
    return (this.size * (this.size + 1)) >> 1;
  }

  /** Prepares a new row from its column of the Gram matrix, which stands at the `end`: that ← L⁻¹·column. */
  prepare(): void {
    const { L, vector, solved, size } = this;
    if (size === 0) return;
    this.substitution.extend(L, solved, size, vector);
    this.pivot -= vector[0];
    this.rest -= vector[1];
  }

  /** vector ← the combination of the other rows that is nearest to the prepared one. */
  express(): void {
    const { L, vector, size } = this;
    for (let j = 0, row = this.end(); j < size; j++) vector[j] = L[row + j];
    this.backward();
  }

  /** Adds the prepared row. */
  append(): void {
    const { L, vector, size } = this;
    this.solved[size] = this.rest * (L[(size * (size + 3)) >> 1] = 1 / Math.sqrt(this.pivot));
    if (++this.size === vector.length) this.reserve(Math.ceil(1.5 * this.size));
  }

  remove(position: number): void {
    if (position < --this.size)
      this.substitution.remove(this.L, this.solved, this.rotations, this.size, position);
  }

  store(into: StoredFactor): void {
    const least = 32 - Math.clz32(this.end());
    if (into.power < least || into.power > least + SPARE_POWERS) into.L = floats(2 ** (into.power = least));
    into.L.set(this.heads[Math.min(into.power, this.heads.length - 1)]);
    into.size = this.size;
  }

  load({ L: from, size }: StoredFactor): void {
    this.size = 0;
    if (from.length > this.L.length || size >= this.vector.length)
      this.reserve(Math.max(Math.ceil(1.5 * size), Math.ceil(Math.sqrt(2 * from.length))));
    this.L.set(from);
    this.size = size;
  }

  /** Takes `vector` for b. */
  solveAnew(): void {
    const { vector, solved } = this;
    this.forward();
    for (let k = 0; k < this.size; k++) solved[k] = vector[k];
  }

  /** Whether `vector`, a column of the Gram matrix, is still that column of LLᵀ. L⁻¹ of it is then that row of L. */
  reproduces(column: number): boolean {
    const { L, vector } = this;
    const allowed = DRIFT * DRIFT * vector[column];
    const row = (column * (column + 1)) >> 1;
    this.forward();
    let squared = 0;
    for (let k = 0; k < this.size; k++)
      squared += (vector[k] - (k < column ? L[row + k] : k > column ? 0 : 1 / L[row + k])) ** 2;
    return squared <= allowed;
  }

  private reserve(capacity: number): void {
    const { arrays, wasm } = allocate({
      vector: capacity,
      solved: capacity,
      rotations: 2 * capacity,
      L: (capacity * (capacity + 1)) / 2,
    });
    if (this.size > 0) arrays.L.set(this.L);
    if (this.size > 0) arrays.solved.set(this.solved);
    this.solved = arrays.solved;
    this.vector = arrays.vector;
    this.L = arrays.L;
    this.rotations = arrays.rotations;
    this.heads = Array.from({ length: 33 - Math.clz32(arrays.L.length) }, (_, k) =>
      arrays.L.subarray(0, 2 ** k),
    );
    this.substitution = wasm ? new SimdSubstitution(wasm) : scalarSubstitution;
  }
}
