import { addDot, backward, copy, forward, removeRow } from '../algebra.js';
import type { int } from '../portable.js';
import { DRIFT } from './tolerances.js';

/**
 * The Cholesky factor L of a Gram matrix that gains and loses rows (Gill, Golub, Murray and Saunders, 1974). It keeps
 * L⁻¹b up to date for one right side b.
 */
export class Factor {
  size: int = 0;
  /** The squared diagonal entry of the row being added. */
  pivot: number = NaN;
  /** That row's entry of b; after `prepare`, what the other rows leave of it. */
  rest: number = NaN;
  /** L⁻¹b. */
  readonly solved: Float64Array;
  /** The operand of every method. */
  readonly vector: Float64Array;
  /** Packed by rows, with reciprocals on the diagonal. Only the pages that it has reached take up memory. */
  readonly L: Float64Array;
  private readonly rotations: Float64Array;

  constructor(capacity: int) {
    this.solved = new Float64Array(capacity);
    this.vector = new Float64Array(capacity + 1);
    this.L = new Float64Array((capacity * (capacity + 1)) / 2);
    this.rotations = new Float64Array(2 * capacity);
  }

  /** vector ← L⁻¹·vector. */
  forward(): void {
    forward(this.L, this.vector, 0, this.size);
  }

  /** vector ← L⁻ᵀ·vector. */
  backward(): void {
    backward(this.L, this.vector, this.size);
  }

  /** Where the next row starts in L. */
  end(): int {
    return (this.size * (this.size + 1)) >> 1;
  }

  /** Prepares a new row from its column of the Gram matrix, which stands at the `end`: that ← L⁻¹·column. */
  prepare(): void {
    const { L, vector, solved, size } = this;
    if (size === 0) return;
    const row = this.end();
    forward(L, L, row, size);
    vector[0] = this.pivot;
    vector[1] = this.rest;
    /* inline */ addDot(vector, 0, -1, L, row, L, row, size);
    /* inline */ addDot(vector, 1, -1, L, row, solved, 0, size);
    this.pivot = vector[0];
    this.rest = vector[1];
  }

  /** vector ← the combination of the other rows that is nearest to the prepared one. */
  express(): void {
    copy(this.vector, 0, this.L, this.end(), this.size);
    this.backward();
  }

  /** Adds the prepared row. */
  append(): void {
    const inverse = 1 / Math.sqrt(this.pivot);
    this.L[this.end() + this.size] = inverse;
    this.solved[this.size++] = this.rest * inverse;
  }

  remove(position: int): void {
    if (position < --this.size) removeRow(this.L, this.solved, this.rotations, this.size, position);
  }

  /** Takes `vector` for b. */
  solveAnew(): void {
    this.forward();
    copy(this.solved, 0, this.vector, 0, this.size);
  }

  /** Whether `vector`, a column of the Gram matrix, is still that column of LLᵀ. L⁻¹ of it is then that row of L. */
  reproduces(column: int): boolean {
    const { L, vector } = this;
    const allowed = DRIFT * DRIFT * vector[column];
    const row = (column * (column + 1)) >> 1;
    this.forward();
    let squared = 0.0;
    for (let k = 0; k < this.size; k++)
      squared += (vector[k] - (k < column ? L[row + k] : k > column ? 0 : 1 / L[row + k])) ** 2;
    return squared <= allowed;
  }
}
