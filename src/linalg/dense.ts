import { CholeskyDecomposition, LuDecomposition, Matrix, SingularValueDecomposition } from 'ml-matrix';
import { overflow } from '../base/errors.js';

/** `length` zeros. */
export function zeros(length: number): number[] {
  return new Array<number>(length).fill(0);
}

/** Zeros, but for `value` in the entry i. */
export function unitRow(length: number, i: number, value: number = 1): number[] {
  return zeros(length).fill(value, i, i + 1);
}

/** a·b over the length of `a`. */
export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The Euclidean length, safe from overflow and underflow. */
export function norm(a: readonly number[]): number {
  const squared = dot(a, a);
  return squared > 1e-280 && squared < Infinity ? Math.sqrt(squared) : Math.hypot(...a);
}

/** a + factor·b. */
export function plus(a: readonly number[], b: ArrayLike<number>, factor: number = 1): number[] {
  return a.map((entry, i) => entry + factor * b[i]);
}

/** factor·a. */
export function scaled(a: readonly number[], factor: number): number[] {
  return a.map((entry) => entry * factor);
}

/** Mx, for M given as rows. */
export function apply(rows: readonly number[][], x: ArrayLike<number>): number[] {
  return rows.map((row) => dot(row, x));
}

/** xᵀMx, for M given as rows. */
export function quadratic(rows: readonly number[][], x: readonly number[]): number {
  return dot(x, apply(rows, x));
}

/** The matrix with the given entries. */
export function build(rows: number, columns: number, entry: (i: number, j: number) => number): Matrix {
  const M = new Matrix(rows, columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) M.set(i, j, entry(i, j));
  return M;
}

/** The `rows`×`columns` block of M that starts at (`top`, `left`), continued with zeros past M's edges. */
export function block(M: Matrix, rows: number, columns: number, top: number = 0, left: number = 0): Matrix {
  const inside = (i: number, j: number): boolean => i >= 0 && j >= 0 && i < M.rows && j < M.columns;
  return build(rows, columns, (i, j) => (inside(top + i, left + j) ? M.get(top + i, left + j) : 0));
}

/** [L R]. */
export function beside(L: Matrix, R: Matrix): Matrix {
  return build(L.rows, L.columns + R.columns, (i, j) =>
    j < L.columns ? L.get(i, j) : R.get(i, j - L.columns),
  );
}

/** [T; B]. */
export function above(T: Matrix, B: Matrix): Matrix {
  return build(T.rows + B.rows, T.columns, (i, j) => (i < T.rows ? T.get(i, j) : B.get(i - T.rows, j)));
}

/** (M + Mᵀ)/2. */
export function symmetrised(M: Matrix): Matrix {
  return build(M.rows, M.rows, (i, j) => (M.get(i, j) + M.get(j, i)) / 2);
}

/** TᵀMT for a symmetric M. */
export function congruence(M: Matrix, T: Matrix): Matrix {
  return symmetrised(T.transpose().mmul(M).mmul(T));
}

/** The largest magnitude of an entry; NaN if there is one. */
export function maxAbs(M: Matrix): number {
  let largest = 0;
  for (let i = 0; i < M.rows; i++) {
    for (let j = 0; j < M.columns; j++) largest = Math.max(largest, Math.abs(M.get(i, j)));
  }
  return largest;
}

/** Whether every entry is finite. ml-matrix's iterative decompositions never return otherwise. */
export function isFiniteMatrix(M: Matrix): boolean {
  return maxAbs(M) < Infinity;
}

/** M⁻¹B, or `undefined` where M is singular. */
export function solveLinear(M: Matrix, B: Matrix): Matrix | undefined {
  const lu = new LuDecomposition(M);
  const X = lu.isSingular() ? undefined : lu.solve(B);
  return X && isFiniteMatrix(X) ? X : undefined;
}

/** A pivot this small against its diagonal entry is rounding error, so the matrix counts as singular. */
const SINGULAR_PIVOT = 1e-15;

/** The upper triangular R with RᵀR = M, or `undefined` where M is not positive definite. */
export function cholesky(M: Matrix): Matrix | undefined {
  const R = new CholeskyDecomposition(symmetrised(isFiniteMatrix(M) ? M : Matrix.zeros(M.rows, M.rows)))
    .lowerTriangularMatrix;
  const sound = R.diag().every((pivot, i) => pivot * pivot > SINGULAR_PIVOT * M.get(i, i) && pivot > 0);
  return sound ? R.transpose() : undefined;
}

/** The inverse of an upper triangular matrix. */
export function invertTriangular(R: Matrix): Matrix {
  const X = new Matrix(R.rows, R.rows);
  for (let j = 0; j < R.rows; j++) {
    for (let i = j; i >= 0; i--) {
      let sum = i === j ? 1 : 0;
      for (let k = i + 1; k <= j; k++) sum -= R.get(i, k) * X.get(k, j);
      X.set(i, j, sum / R.get(i, i));
    }
  }
  return X;
}

/** D⁻¹MD for D = diag(scale). */
export function similar(M: Matrix, scale: readonly number[]): Matrix {
  return build(M.rows, M.rows, (i, j) => (M.get(i, j) * scale[j]) / scale[i]);
}

/** Powers of two d for which D⁻¹MD has rows and columns of like size (Parlett and Reinsch, 1969). */
export function balancing(M: Matrix): number[] {
  const scale = zeros(M.rows).fill(1);
  for (let sweep = 0, changed = true; changed && sweep < 100; sweep++) {
    changed = false;
    for (let i = 0; i < M.rows; i++) {
      let row = 0;
      let column = 0;
      for (let j = 0; j < M.rows; j++) {
        row += (Math.abs(M.get(i, j)) * scale[j]) / scale[i];
        column += (Math.abs(M.get(j, i)) * scale[i]) / scale[j];
      }
      const factor = 2 ** Math.round(Math.log2(row / column) / 2);
      if (factor > 0 && column * factor + row / factor < 0.95 * (row + column)) {
        scale[i] *= factor;
        changed = true;
      }
    }
  }
  return scale;
}

/** M = U·diag(values)·Vᵀ with V square, so that its last columns span the null space of a wide M too. */
export function fullSvd(M: Matrix): { U: Matrix; values: number[]; V: Matrix } {
  if (!isFiniteMatrix(M)) throw overflow('model');
  const svd = new SingularValueDecomposition(block(M, Math.max(M.rows, M.columns), M.columns));
  return {
    U: block(svd.leftSingularVectors, M.rows, M.columns),
    values: svd.diagonal,
    V: svd.rightSingularVectors,
  };
}

/** Mᵏ by repeated squaring. */
export function power(M: Matrix, k: number): Matrix {
  let result = Matrix.eye(M.rows);
  for (let rest = k, square = M; rest > 0; rest >>= 1, square = square.mmul(square)) {
    if (rest & 1) result = result.mmul(square);
  }
  return result;
}

/** Removes from `v`, in place, its parts along an orthonormal `basis`, and returns their sizes. */
export function orthogonalise(v: number[], basis: readonly number[][]): number[] {
  const parts = zeros(basis.length);
  // The second pass restores the orthogonality that cancellation costs the first.
  for (let pass = 0; pass < 2; pass++) {
    basis.forEach((q, k) => {
      const part = dot(q, v);
      for (let i = 0; i < v.length; i++) v[i] -= part * q[i];
      parts[k] += part;
    });
  }
  return parts;
}
