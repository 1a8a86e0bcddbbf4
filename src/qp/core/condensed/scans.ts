// The passes that compare a trajectory with its bounds. scans.simd.ts takes this file's place in WebAssembly.
import type { int } from '../portable.js';
import { LIMIT, RESULT, SOFT } from './rows.js';
import type { Buffers } from './tables.js';
import { LEAST_SLACK } from './tolerances.js';

/** Adds the rows of the ids `from` to `to`, whole blocks, that are past the limit to a list of `count`. Returns its length. */
export function list(buffers: Buffers, from: int, to: int, count: int): int {
  const { trajectory, bounds, scales, scalars, listed, excesses } = buffers;
  const limit = scalars[LIMIT];
  for (let id = from; id < to; id++) {
    const above = (trajectory[id] - bounds[2 * id]) * scales[2 * id];
    const below = (trajectory[id] - bounds[2 * id + 1]) * scales[2 * id + 1];
    if (above > limit || below > limit) {
      listed[count] = above > below ? 2 * id : 2 * id + 1;
      excesses[count++] = above > below ? above : below;
    }
  }
  return count;
}

/** RESULT ← the largest share of a hard row's slack that `change` uses, among the ids before `end`. Returns that id, or −1. */
export function nearestRow(buffers: Buffers, end: int): int {
  const { trajectory, change, bounds, scales, kinds, scalars } = buffers;
  let share = 0;
  let nearest = -1;
  for (let id = 0; id < end; id++) {
    const row = change[id] > 0 ? 2 * id : 2 * id + 1;
    const used = change[id] * scales[row];
    const left = (bounds[row] - trajectory[id]) * scales[row];
    const slack = left > LEAST_SLACK ? left : LEAST_SLACK;
    if (used > share * slack && kinds[id] !== SOFT) {
      share = used / slack;
      nearest = id;
    }
  }
  scalars[RESULT] = share;
  return nearest;
}
