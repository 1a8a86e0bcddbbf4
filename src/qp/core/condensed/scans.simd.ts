// scans.ts in AssemblyScript with f64x2 SIMD. That file says what each export does. `place` is that of ../algebra.simd.ts.

/** The excesses of an id over its upper and its lower bound. */
function excessesOf(trajectory: Float64Array, bounds: Float64Array, scales: Float64Array, id: int): v128 {
  const past = f64x2.sub(v128.load64_splat(place(trajectory, id)), v128.load(place(bounds, 2 * id)));
  return f64x2.mul(past, v128.load(place(scales, 2 * id)));
}

/** Adds an id to the list if it is `past` the limit. No branch depends on that, as the processor could not predict it. */
function note(buffers: Buffers, id: int, both: v128, past: v128, count: int): int {
  const swapped = v128.shuffle<f64>(both, both, 1, 0);
  buffers.listed[count] = 2 * id + 1 - (i64x2.bitmask(f64x2.gt(both, swapped)) & 1);
  v128.store64_lane(place(buffers.excesses, count), f64x2.pmax(swapped, both), 0);
  return count + ((i64x2.bitmask(past) + 3) >> 2);
}

export function list(buffers: Buffers, from: int, to: int, count: int): int {
  const { trajectory, bounds, scales } = buffers;
  const limit = v128.load64_splat(place(buffers.scalars, LIMIT));
  for (let block = from; block < to; block += BLOCK) {
    const x = place(trajectory, block);
    const bound = place(bounds, 2 * block);
    const scale = place(scales, 2 * block);
    const a = f64x2.mul(f64x2.sub(v128.load64_splat(x), v128.load(bound)), v128.load(scale));
    const b = f64x2.mul(f64x2.sub(v128.load64_splat(x, 8), v128.load(bound, 16)), v128.load(scale, 16));
    const c = f64x2.mul(f64x2.sub(v128.load64_splat(x, 16), v128.load(bound, 32)), v128.load(scale, 32));
    const d = f64x2.mul(f64x2.sub(v128.load64_splat(x, 24), v128.load(bound, 48)), v128.load(scale, 48));
    const pastA = f64x2.gt(a, limit);
    const pastB = f64x2.gt(b, limit);
    const pastC = f64x2.gt(c, limit);
    const pastD = f64x2.gt(d, limit);
    if (!v128.any_true(v128.or(v128.or(pastA, pastB), v128.or(pastC, pastD)))) continue;
    count = inline.always(note(buffers, block, a, pastA, count));
    count = inline.always(note(buffers, block + 1, b, pastB, count));
    count = inline.always(note(buffers, block + 2, c, pastC, count));
    count = inline.always(note(buffers, block + 3, d, pastD, count));
  }
  return count;
}

export function nearestRow(buffers: Buffers, end: int): int {
  const { trajectory, change, bounds, scales } = buffers;
  let share = 0.0;
  let nearest = -1;
  for (let id = 0; id < end; id++) {
    const used = f64x2.mul(v128.load64_splat(place(change, id)), v128.load(place(scales, 2 * id)));
    const left = f64x2.neg(inline.always(excessesOf(trajectory, bounds, scales, id)));
    const slack = f64x2.pmax(f64x2.splat(LEAST_SLACK), left);
    if (!v128.any_true(f64x2.gt(used, f64x2.mul(f64x2.splat(share), slack)))) continue;
    if (buffers.kinds[id] == SOFT) continue;
    const shares = f64x2.div(used, slack);
    share = change[id] > 0 ? f64x2.extract_lane(shares, 0) : f64x2.extract_lane(shares, 1);
    nearest = id;
  }
  buffers.scalars[RESULT] = share;
  return nearest;
}
