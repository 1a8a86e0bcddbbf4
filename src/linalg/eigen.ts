// ml-matrix's general eigenvalue routine has no iteration limit, and never returns on some small matrices of
// zeros and ones. This is the shifted QR algorithm in complex arithmetic, which has one.
import type { Matrix } from 'ml-matrix';
import { balancing, isFiniteMatrix, maxAbs, similar } from './dense.js';

/** A complex number. */
export interface Complex {
  re: number;
  im: number;
}

/** QR steps for one eigenvalue. Two or three are usual; a defective one needs dozens. */
const MAX_STEPS = 300;

/** |z|. */
export function modulus({ re, im }: Complex): number {
  return Math.hypot(re, im);
}

const add = (a: Complex, b: Complex, factor: number = 1): Complex => ({
  re: a.re + factor * b.re,
  im: a.im + factor * b.im,
});
const times = (a: Complex, b: Complex): Complex => ({
  re: a.re * b.re - a.im * b.im,
  im: a.re * b.im + a.im * b.re,
});
const conjugate = ({ re, im }: Complex, factor: number = 1): Complex => ({
  re: re * factor,
  im: -im * factor,
});
const ZERO: Complex = { re: 0, im: 0 };

function squareRoot(z: Complex): Complex {
  const [size, angle] = [Math.sqrt(modulus(z)), Math.atan2(z.im, z.re) / 2];
  return { re: size * Math.cos(angle), im: size * Math.sin(angle) };
}

/** Replaces (x, y) with (c·x + s·y, c̄·y − s̄·x). */
function mix(x: Complex, y: Complex, c: Complex, s: Complex): void {
  const { re, im } = x;
  x.re = c.re * re - c.im * im + s.re * y.re - s.im * y.im;
  x.im = c.re * im + c.im * re + s.re * y.im + s.im * y.re;
  const next = c.re * y.re + c.im * y.im - s.re * re - s.im * im;
  y.im = c.re * y.im - c.im * y.re - s.re * im + s.im * re;
  y.re = next;
}

/** The eigenvalue of T's 2×2 block that ends at `k` which is nearer to T[k][k] (Wilkinson's shift). */
function nearestShift(T: Complex[][], k: number): Complex {
  const half = add(ZERO, add(T[k - 1][k - 1], T[k][k], -1), 0.5);
  const root = squareRoot(add(times(half, half), times(T[k - 1][k], T[k][k - 1])));
  return add(add(T[k][k], half), root, half.re * root.re + half.im * root.im > 0 ? -1 : 1);
}

/** The upper triangular T = ZᴴMZ, for an M with entries of size 1 at most. `Z`, if it has rows, starts as I. */
function schur(M: Matrix, Z: Complex[][]): Complex[][] {
  const n = M.rows;
  const T = M.to2DArray().map((row) => row.map((re) => ({ re, im: 0 })));
  /** The similarity in the plane (k, k + 1) that turns (x, y) into (r, 0). */
  const rotate = (k: number, x: Complex, y: Complex): void => {
    const length = Math.hypot(x.re, x.im, y.re, y.im);
    if (modulus(y) < 1e-300) return;
    const [c, s] = [conjugate(x, 1 / length), conjugate(y, 1 / length)];
    for (let j = 0; j < n; j++) mix(T[k][j], T[k + 1][j], c, s);
    const [cBar, sBar] = [conjugate(c), conjugate(s)];
    for (const rows of [T, Z]) for (const row of rows) mix(row[k], row[k + 1], cBar, sBar);
  };
  const negligible = (k: number): boolean =>
    modulus(T[k][k - 1]) <= Number.EPSILON * (modulus(T[k][k]) + modulus(T[k - 1][k - 1]) + Number.EPSILON);

  for (let j = 0; j < n - 2; j++) for (let k = n - 2; k > j; k--) rotate(k, T[k][j], T[k + 1][j]);
  for (let last = n - 1; last > 0; last--) {
    for (let step = 1; step <= MAX_STEPS && !negligible(last); step++) {
      let first = last - 1;
      while (first > 0 && !negligible(first)) first--;
      // Every tenth shift is off the mark on purpose, to break a cycle.
      const offMark = { re: Math.cos(step), im: Math.sin(step) };
      const shift =
        step % 10 ? nearestShift(T, last) : add(T[last][last], offMark, modulus(T[last][last - 1]));
      rotate(first, add(T[first][first], shift, -1), T[first + 1][first]);
      for (let k = first + 1; k < last; k++) rotate(k, T[k][k - 1], T[k + 1][k - 1]);
    }
  }
  return T;
}

/** The eigenvalues of a finite square matrix. Those of a triangular part, such as integrators, are exact. */
export function eigenvalues(M: Matrix): Complex[] {
  const values: Complex[] = [];
  let rest = M.diag().map((_, i) => i);
  const isolated = (i: number): boolean =>
    rest.every((j) => j === i || M.get(i, j) === 0) || rest.every((j) => j === i || M.get(j, i) === 0);
  for (let i = rest.find(isolated); i !== undefined; i = rest.find(isolated)) {
    values.push({ re: M.get(i, i), im: 0 });
    rest = rest.filter((j) => j !== i);
  }
  if (rest.length === 0) return values;
  const core = M.selection(rest, rest);
  const balanced = similar(core, balancing(core));
  const size = maxAbs(balanced);
  return [...values, ...schur(balanced.div(size), []).map((row, k) => add(ZERO, row[k], size))];
}

/** The largest magnitude of an eigenvalue; `Infinity` for a matrix that is not finite. */
export function spectralRadius(M: Matrix): number {
  return isFiniteMatrix(M) ? Math.max(...eigenvalues(M).map(modulus)) : Infinity;
}

/** The eigenvalues, with right eigenvectors, of a matrix that is already scaled to size 1. */
export function eigenpairs(M: Matrix): { value: Complex; vector: Complex[] }[] {
  const Z = M.diag().map((_, i, all) => all.map((__, j) => ({ re: i === j ? 1 : 0, im: 0 })));
  const T = schur(M, Z);
  const product = (row: Complex[], x: Complex[]): Complex =>
    x.reduce((sum, entry, j) => add(sum, times(row[j], entry)), ZERO);
  return T.map((row, k) => {
    const x = Array.from({ length: k + 1 }, (_, j) => ({ re: j === k ? 1 : 0, im: 0 }));
    for (let i = k - 1; i >= 0; i--) {
      const gap = add(row[k], T[i][i], -1);
      const safe = modulus(gap) < Number.EPSILON ? { re: Number.EPSILON, im: 0 } : gap;
      x[i] = times(product(T[i], x), conjugate(safe, modulus(safe) ** -2));
    }
    return { value: row[k], vector: Z.map((zRow) => product(zRow, x)) };
  });
}
