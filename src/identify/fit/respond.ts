// The simulation of one mode. A search runs tens of thousands, so it works in blocks that stay in the cache, and allocates little.
import type { Series } from '../series.js';
import type { Mode } from './modes.js';

/** Keeps a decaying state from becoming subnormal, where arithmetic is a hundred times slower. Its square is still normal. */
const TINY = 1e-100;
/** Samples in a block: two states of this many take 16 kB, half of a first-level cache. */
const BLOCK = 1024;

/** The states of the current block, and last those that the next block starts from. */
const [first, second] = /* @__PURE__ */ [0, 1].map(() => new Float64Array(BLOCK + 1));

/** Simulates from rest, with `drive` entering through the column `b`. It hands each block of states to `take`. */
function simulate(
  { rates }: Mode,
  drive: Series,
  b: number[],
  take: (from: number, count: number) => void,
): void {
  first[BLOCK] = second[BLOCK] = 0;
  for (let from = 0; from < drive.length; from += BLOCK) {
    const count = Math.min(BLOCK, drive.length - from);
    if (rates.length === 1) runSingle(rates[0], b[0], drive, from, count);
    else runPair(rates[0], rates[1], b[0], b[1], drive, from, count);
    take(from, count);
  }
}

function runSingle(a: number, b: number, drive: Series, from: number, count: number): void {
  let x = first[BLOCK];
  for (let k = 0; k < count; k++) {
    first[k] = x;
    x = (1 - a) * x + (b * drive[from + k] + TINY);
  }
  first[BLOCK] = x;
}

function runPair(
  a: number,
  g: number,
  b1: number,
  b2: number,
  drive: Series,
  from: number,
  count: number,
): void {
  const kept = 1 - a - g;
  let x1 = first[BLOCK];
  let x2 = second[BLOCK];
  for (let k = 0; k < count; k++) {
    first[k] = x1;
    second[k] = x2;
    const u = drive[from + k];
    const next = kept * x2 + (b2 * u + TINY) - a * x1;
    x1 = x1 + b1 * u + x2;
    x2 = next;
  }
  first[BLOCK] = x1;
  second[BLOCK] = x2;
}

function addBlock(sum: Series, c1: number, c2: number, from: number, count: number): void {
  for (let k = 0; k < count; k++) sum[from + k] += c1 * first[k] + c2 * second[k];
}

/** Adds rows[i]·x to each sums[i], for the states x of a mode that `drive` enters through the column `b`. */
export function addResponse(sums: Series[], rows: number[][], mode: Mode, drive: Series, b: number[]): void {
  if (mode.rates.length === 1) second.fill(0);
  simulate(mode, drive, b, (from, count) =>
    rows.forEach(([c1, c2 = 0], i) => addBlock(sums[i], c1, c2, from, count)),
  );
}

/** The states of a mode that `drive` enters through its last state. They are written into the `buffers`. */
export function respond(mode: Mode, drive: Series, buffers: Series[]): Series[] {
  const states = buffers.slice(0, mode.rates.length);
  simulate(mode, drive, states.length === 1 ? [1] : [0, 1], (from, count) =>
    states.forEach((state, s) => state.set((s === 0 ? first : second).subarray(0, count), from)),
  );
  return states;
}
