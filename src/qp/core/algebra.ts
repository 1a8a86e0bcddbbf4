// The loops that gain from SIMD. algebra.simd.ts takes this file's place in WebAssembly, and adds in the same order.
// A number with a fraction comes and goes through an array, as an argument or a result would be boxed.
import type { int } from './portable.js';

/** a[from…to] ← 0. */
export function clear(a: Float64Array, from: int, to: int): void {
  for (let k = from; k < to; k++) a[k] = 0;
}

/** to[at…] ← from[i…] over `length` entries, in another array or further on in the same. */
export function copy(to: Float64Array, at: int, from: Float64Array, i: int, length: int): void {
  for (let k = 0; k < length; k++) to[at + k] = from[i + k];
}

/** y[at…] ← y[at…] + sign·factors[k]·x[i…] over `length` entries. */
export function addScaled(
  y: Float64Array,
  at: int,
  sign: int,
  factors: Float64Array,
  k: int,
  x: Float64Array,
  i: int,
  length: int,
): void {
  const factor = sign * factors[k];
  for (let j = 0; j < length; j++) y[at + j] += factor * x[i + j];
}

/** out[at] ← out[at] + sign·(a[i…]·b[j…]) over `length` entries. */
export function addDot(
  out: Float64Array,
  at: int,
  sign: int,
  a: Float64Array,
  i: int,
  b: Float64Array,
  j: int,
  length: int,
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
  at: int,
  M: Float64Array,
  from: int,
  rows: int,
  x: Float64Array,
  i: int,
  xLength: int,
  y: Float64Array,
  j: int,
  yLength: int,
): void {
  for (let r = 0; r < rows; r += 4) {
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

/** x[at…] ← L⁻¹·x[at…]. L is lower triangular, packed by rows, with reciprocals on its diagonal. */
export function forward(L: Float64Array, x: Float64Array, at: int, size: int): void {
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

/** x ← L⁻ᵀx. */
export function backward(L: Float64Array, x: Float64Array, size: int): void {
  for (let i = size - 1; i >= 0; i--) {
    const row = (i * (i + 1)) >> 1;
    const value = (x[i] *= L[row + i]);
    for (let j = 0; j < i; j++) x[j] -= value * L[row + j];
  }
}

/** Deletes a row of L, which leaves `size`. Each later one moves up, and Givens `rotations` fold its last entry into the triangle. */
export function removeRow(
  L: Float64Array,
  solved: Float64Array,
  rotations: Float64Array,
  size: int,
  position: int,
): void {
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
}
