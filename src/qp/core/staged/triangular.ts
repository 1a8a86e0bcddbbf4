// The loop that a Riccati pass spends its time in. triangular.simd.ts takes this file's place in WebAssembly.
import type { int } from '../portable.js';

/**
 * One step of the factorisation of diag(d) + Σ wᵢ·aᵢaᵢᵀ, over the `count` rows aᵢ, each `stride` long. It splits off the term
 * of the last column j that is left. `scalars` holds 1/pivot, the share γ of Potter's update, and then wᵢ·aᵢⱼ for each row.
 *
 *     l ← Σ wᵢ·aᵢⱼ·aᵢ/pivot, at L[at…];   aᵢ ← aᵢ − γ·aᵢⱼ·l
 *
 * Both run over the columns before j, and on to the end of their block of four, where the results mean nothing.
 */
export function eliminate(
  rows: Float64Array,
  stride: int,
  count: int,
  j: int,
  scalars: Float64Array,
  L: Float64Array,
  at: int,
): void {
  for (let k = 0; k < ((j + 3) & -4); k++) {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += scalars[2 + i] * rows[i * stride + k];
    L[at + k] = sum * scalars[0];
  }
  for (let i = 0; i < count; i++) {
    const share = scalars[1] * rows[i * stride + j];
    for (let k = 0; k < ((j + 3) & -4); k++) rows[i * stride + k] -= share * L[at + k];
  }
}
