// triangular.ts in AssemblyScript with f64x2 SIMD. That file says what it does.

export function eliminate(
  rows: Float64Array,
  stride: int,
  count: int,
  j: int,
  scalars: Float64Array,
  L: Float64Array,
  at: int,
): void {
  const inverse = v128.load64_splat(place(scalars, 0));
  const gamma = v128.load64_splat(place(scalars, 1));
  const bytes = stride << 3;
  // Column j lies in the last block, if in any, and must be read before that is written.
  for (let k = 0; k < j; k += 4) {
    const first = place(rows, k);
    const end = first + count * bytes;
    const toPivot = (j - k) << 3;
    let low = f64x2.splat(0);
    let high = low;
    for (let row = first, factor = place(scalars, 2); row < end; row += bytes, factor += 8) {
      const both = v128.load64_splat(factor);
      low = plusProduct(low, both, v128.load(row));
      high = plusProduct(high, both, v128.load(row, 16));
    }
    low = f64x2.mul(low, inverse);
    high = f64x2.mul(high, inverse);
    v128.store(place(L, at + k), low);
    v128.store(place(L, at + k), high, 16);
    for (let row = first; row < end; row += bytes) {
      const share = f64x2.mul(gamma, v128.load64_splat(row + toPivot));
      v128.store(row, f64x2.sub(v128.load(row), f64x2.mul(share, low)));
      v128.store(row, f64x2.sub(v128.load(row, 16), f64x2.mul(share, high)), 16);
    }
  }
}
