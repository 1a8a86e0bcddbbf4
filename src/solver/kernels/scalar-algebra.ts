// Products and substitutions in plain TypeScript, which add in the same order as assembly/index.ts.
import { BLOCK, type Substitution } from './types.js';

/** out[at] ← out[at] + sign·(a[i…]·b[j…]) over `length` entries. */
export function addDot(
  out: Float64Array,
  at: number,
  sign: number,
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  length: number,
): void {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let k = 0;
  for (; k + 4 <= length; k += 4) {
    s0 += a[i + k] * b[j + k];
    s1 += a[i + k + 1] * b[j + k + 1];
    s2 += a[i + k + 2] * b[j + k + 2];
    s3 += a[i + k + 3] * b[j + k + 3];
  }
  let sum = s0 + s2 + (s1 + s3);
  for (; k < length; k++) sum += a[i + k] * b[j + k];
  out[at] += sign * sum;
}

/** out[at…] ← M·[x[i…]; y[j…]], for M stored by columns from `from` with `rows` rows, a multiple of four. */
export function multiply(
  out: Float64Array,
  at: number,
  M: Float64Array,
  from: number,
  rows: number,
  x: Float64Array,
  i: number,
  xLength: number,
  y: Float64Array,
  j: number,
  yLength: number,
): void {
  for (let r = 0; r < rows; r += BLOCK) {
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    let m = from + r;
    for (let k = 0; k < xLength; k++, m += rows) {
      const factor = x[i + k];
      s0 += M[m] * factor;
      s1 += M[m + 1] * factor;
      s2 += M[m + 2] * factor;
      s3 += M[m + 3] * factor;
    }
    for (let k = 0; k < yLength; k++, m += rows) {
      const factor = y[j + k];
      s0 += M[m] * factor;
      s1 += M[m + 1] * factor;
      s2 += M[m + 2] * factor;
      s3 += M[m + 3] * factor;
    }
    out[at + r] = s0;
    out[at + r + 1] = s1;
    out[at + r + 2] = s2;
    out[at + r + 3] = s3;
  }
}

/** x[at…] ← L⁻¹·x[at…]. */
function forward(L: Float64Array, x: Float64Array, at: number, size: number): void {
  for (let i = 0, row = 0; i < size; row += ++i) {
    const blocks = i & ~3;
    if (blocks + 4 > size) {
      if (blocks > 0) addDot(x, at + i, -1, L, row, x, at, blocks);
    } else {
      let even = 0;
      let odd = 0;
      for (let j = 0; j < blocks; j += 2) {
        even += L[row + j] * x[at + j];
        odd += L[row + j + 1] * x[at + j + 1];
      }
      x[at + i] -= even + odd;
    }
    for (let j = blocks; j < i; j++) x[at + i] -= L[row + j] * x[at + j];
    x[at + i] *= L[row + i];
  }
}

/** The scalar substitutions. */
export const scalarSubstitution: Substitution = {
  forward: (L, x, size) => forward(L, x, 0, size),
  backward(L, x, size) {
    for (let i = size - 1; i >= 0; i--) {
      const row = (i * (i + 1)) >> 1;
      const value = (x[i] *= L[row + i]);
      for (let j = 0; j < i; j++) x[j] -= value * L[row + j];
    }
  },
  extend(L, solved, size, out) {
    const row = (size * (size + 1)) >> 1;
    forward(L, L, row, size);
    out[0] = out[1] = 0;
    addDot(out, 0, 1, L, row, L, row, size);
    addDot(out, 1, 1, L, row, solved, 0, size);
  },
  remove(L, solved, rotations, size, position) {
    let rest = solved[position];
    for (let i = position; i < size; i++) {
      const to = (i * (i + 1)) >> 1;
      const from = to + i + 1;
      for (let j = 0; j < position; j++) L[to + j] = L[from + j];
      let carried = L[from + position];
      for (let j = position; j < i; j++) {
        const next = L[from + j + 1];
        L[to + j] = rotations[2 * j] * carried + rotations[2 * j + 1] * next;
        carried = rotations[2 * j] * next - rotations[2 * j + 1] * carried;
      }
      const last = 1 / L[from + i + 1];
      const inverse = (L[to + i] = 1 / Math.sqrt(carried * carried + last * last));
      const cosine = (rotations[2 * i] = carried * inverse);
      const sine = (rotations[2 * i + 1] = last * inverse);
      solved[i] = cosine * rest + sine * solved[i + 1];
      rest = cosine * solved[i + 1] - sine * rest;
    }
  },
};
