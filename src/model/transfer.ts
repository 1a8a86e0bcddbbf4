import { Matrix } from 'ml-matrix';
import { invalid } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import {
  asList,
  describe,
  readNumber,
  readObject,
  readPositive,
  readVector,
  type WithMatrices,
} from '../base/read.js';
import { apply, block, build, dot, isFiniteMatrix, maxAbs, plus, zeros } from '../linalg/dense.js';
import { reachedPart, shownPart, type System } from '../linalg/minimal.js';
import { heldInParts } from './dead-time.js';
import { sampledRows, splitDelay } from './model.js';
import type { FullModel, TransferFunction, TransferMatrix } from './types.js';

/** A response that should be zero may be this share of the largest in its row and in its column, whichever is less. */
const OF_NEIGHBOURS = 1e-3;

/** One transfer function: its coefficients from the lowest power up, over a monic denominator. */
interface Entry {
  num: number[];
  den: number[];
  samples: number;
  early: number;
  field: string;
}

/** An entry's answer to a pulse: y for as long as the pulse is in its input's queue, and the state that it leaves after that. */
interface Pulse {
  A: number[][];
  c: number[];
  outputs: number[];
  state: number[];
}

function readEntry(value: unknown, field: string, dt: number): Entry {
  const given: Partial<Record<keyof TransferFunction, unknown>> =
    typeof value === 'number' ? { num: value, den: 1 } : readObject(value, field, ['num', 'den', 'delay']);
  const [num, den] = (['num', 'den'] as const).map((key) => {
    const coefficients = readVector(given[key], `${field}.${key}`).reverse();
    while (coefficients.at(-1) === 0) coefficients.pop();
    return coefficients;
  });
  if (den.length === 0)
    throw invalid(
      `${field}.den`,
      'it is zero. Give its coefficients in descending powers of s, such as [10, 1].',
    );
  if (num.length > den.length) {
    throw invalid(
      `${field}.num`,
      `its degree is ${num.length - 1} and that of den is ${den.length - 1}, so the transfer function is improper. Add a fast lag to den.`,
    );
  }
  const delay = given.delay === undefined ? 0 : readNumber(given.delay, `${field}.delay`);
  if (delay < 0) throw invalid(`${field}.delay`, `found ${delay}. Give a dead time, 0 or more.`);
  if (num.length === 0) return { num: [0], den: [1], samples: 0, early: 0, field };
  const lead = den.at(-1)!;
  return {
    num: den.map((_, k) => (num[k] ?? 0) / lead),
    den: den.map((entry) => entry / lead),
    ...splitDelay(delay, dt),
    field,
  };
}

function readEntries(G: unknown, dt: number): Entry[][] {
  const list = asList(G) ?? [G];
  const rows = list.length === 1 && asList(list[0]) === undefined ? [list] : list;
  const width = asList(rows[0])?.length;
  if (!width)
    throw invalid(
      'G',
      `found ${describe(G)}. Give a row for each output, with a { num, den, delay } for each input.`,
    );
  checkLimit('G', rows.length, LIMITS.rows, 'outputs', 'Reduce the model.');
  checkLimit('G', width, LIMITS.inputs, 'inputs', 'Reduce the model.');
  return Array.from(rows, (row, i) => {
    const entries = asList(row);
    if (entries?.length !== width)
      throw invalid(`G[${i}]`, `found ${describe(row)}. Give every row ${width} entries, as row 0 has.`);
    return Array.from(entries, (entry, j) => readEntry(entry, `G[${i}][${j}]`, dt));
  });
}

/**
 * About how fast each pole of a monic polynomial is, slowest first: the slopes of the upper convex hull of log|denₖ| over k,
 * which is Newton's polygon.
 */
function poleRates(den: number[]): number[] {
  const logs = den.map((entry) => Math.log(Math.abs(entry)));
  const rates = zeros(den.length - 1);
  for (let k = rates.length - 1, height = 0; k >= 0 && height > -Infinity; k--) {
    const slope = Math.max(...logs.slice(0, k + 1).map((log, j) => (log - height) / (k + 1 - j)));
    rates[k] = Math.exp(slope);
    height += slope;
  }
  return rates;
}

/**
 * The controllable canonical form as a chain ẋₖ = rateₖ·xₖ₊₁ with one pole's rate in each link, so that the states are of like
 * size however far apart the poles lie. A pole that is slower than the longest horizon counts as that slow, so an
 * integrator gets the same states whether its pole is zero or rounding error.
 */
function realised({ num, den, field }: Entry, dt: number): FullModel {
  const order = den.length - 1;
  const rates = poleRates(den).map((rate) => Math.max(rate, 1 / (dt * LIMITS.horizon)));
  const inRates = (entry: number, k: number): number =>
    rates.slice(k).reduce((rest, rate) => rest / rate, entry);
  const A = build(order, order, (i, j) => rates[i] * (i < order - 1 ? +(j === i + 1) : -inRates(den[j], j)));
  const c = den.slice(0, order).map((entry, k) => inRates(num[k] - num[order] * entry, k));
  if (!isFiniteMatrix(A) || !c.every(Number.isFinite))
    throw invalid(
      field,
      'its coefficients overflow floating point. Choose a unit of time that brings them nearer to 1.',
    );
  return {
    time: 'continuous',
    dt,
    A: A.to2DArray(),
    B: c.map((_, i) => [i === order - 1 ? rates[i] : 0]),
    C: [c],
    D: [[0]],
  };
}

function pulseOf(entry: Entry, dt: number, queue: number): Pulse {
  const { num, samples, early, field } = entry;
  const outputs = zeros(queue + 1).fill(num.at(-1)!, samples, samples + 1);
  if (num.length === 1) return { A: [], c: [], outputs, state: [] };
  const model = realised(entry, dt);
  const [c] = model.C;
  const rows = sampledRows(model, field);
  const A = rows.map((row) => row.slice(0, c.length));
  const { older, newer } =
    early > 0
      ? heldInParts(model, 0, early, field)
      : { older: rows.map((row) => row[c.length]), newer: zeros(c.length) };
  let state = newer;
  for (let k = samples; k <= queue; k++) {
    outputs[k] += dot(c, state);
    state = plus(apply(A, state), older, +(k === samples));
  }
  if (![...outputs, ...state].every(Number.isFinite))
    throw invalid(field, 'it overflows within the dead time. Give a shorter one.');
  return { A, c, outputs, state };
}

/** Systems side by side. Each has a column of B, and adds to all of the outputs. */
function sideBySide(
  parts: System[],
  inputOf: (part: number) => number,
  inputs: number,
  outputs: number,
): System {
  const size = parts.reduce((sum, { A }) => sum + A.rows, 0);
  const whole = { A: new Matrix(size, size), B: new Matrix(size, inputs), C: new Matrix(outputs, size) };
  parts.reduce((at, { A, B, C }, k) => {
    if (A.rows === 0) return at;
    whole.A.setSubMatrix(A, at, at);
    whole.B.setSubMatrix(B, at, inputOf(k));
    whole.C.setSubMatrix(C, 0, at);
    return at + A.rows;
  }, 0);
  return whole;
}

/** The fewest states that go on with the responses once each pulse has left its queue. */
function lagsOf(pulses: Pulse[][]): System {
  const [m, p] = [pulses.length, pulses[0].length];
  const gains = pulses.map((row) =>
    row.map(({ c, outputs }) => Math.max(...[...c, ...outputs].map(Math.abs))),
  );
  const floor = (i: number, j: number): number =>
    OF_NEIGHBOURS * Math.min(Math.max(...gains[i]), Math.max(...gains.map((row) => row[j])));
  const peaks = build(m, p, (i, j) =>
    Math.max(...pulses[i][j].outputs.map(Math.abs), gains[i][j] > 0 ? 0 : floor(i, j)),
  );
  const columns = pulses[0].map((_, j) => {
    const entries = pulses.map(({ [j]: { A, c, state } }, output) => ({
      A: build(c.length, c.length, (i, k) => A[i][k]),
      B: build(c.length, 1, (i) => state[i]),
      C: build(m, c.length, (i, k) => (i === output ? c[k] : 0)),
    }));
    const { A, B, C } = reachedPart(
      sideBySide(entries, () => 0, 1, m),
      block(peaks, m, 1, 0, j),
    );
    // The input's unit moves from C to B, so that no input's states look negligible to the outputs.
    const unit = 2 ** Math.round(Math.log2(maxAbs(C) || 1));
    return { A, B: Matrix.mul(B, unit), C: Matrix.div(C, unit) };
  });
  return shownPart(
    sideBySide(columns, (j) => j, p, m),
    peaks,
  );
}

/**
 * A discrete model of transfer functions with dead times, exact at the samples for inputs that are held between them. G has a
 * row for each output. The model's states are the fewest that its lags need, and then the past inputs u₁(k−1), u₁(k−2), …,
 * u₂(k−1), … as far back as each input's longest dead time. At rest with no input they are all zero.
 *
 * @example
 * ```ts
 * import { transferModel } from 'reap-ts';
 *
 * // 2/(10s + 1) with 3.5 s of dead time, sampled every second
 * const model = transferModel([[{ num: [2], den: [10, 1], delay: 3.5 }]], 1);
 * console.log(model.A.length); // 5 states: the lag and four past inputs
 * ```
 */
export function transferModel(G: WithMatrices<TransferMatrix>, dt: number): FullModel {
  const entries = readEntries(G, readPositive(dt, 'dt'));
  const queues = entries[0].map((_, j) => Math.max(...entries.map((row) => row[j].samples)));
  const all = entries.flat();
  const orders = all.reduce((sum, { den }) => sum + den.length - 1, 0);
  const waiting = queues.reduce((sum, length) => sum + length);
  const longest = all.reduce((best, entry) => (entry.samples > best.samples ? entry : best));
  const checkStates = (lags: number): void =>
    checkLimit(
      waiting > lags ? `${longest.field}.delay` : 'G',
      lags + waiting,
      LIMITS.states,
      'states, one for each sample of dead time included,',
      waiting > lags ? 'Use a longer dt.' : 'Reduce the model.',
    );
  checkStates(orders > LIMITS.states ? orders : 0);

  const pulses = entries.map((row) => row.map((entry, j) => pulseOf(entry, dt, queues[j])));
  const lags = lagsOf(pulses);
  checkStates(lags.A.rows);
  const n = Math.max(1, lags.A.rows + waiting);
  const [A, B, C] = [block(lags.A, n, n), new Matrix(n, queues.length), block(lags.C, entries.length, n)];
  queues.reduce((first, length, j) => {
    const set = (row: number, age: number, value: number): unknown =>
      age > 0 ? A.set(row, first + age - 1, value) : B.set(row, j, value);
    for (let i = 0; i < lags.A.rows; i++) set(i, length, lags.B.get(i, j));
    for (let age = 0; age < length; age++) {
      set(first + age, age, 1);
      pulses.forEach((row, i) => C.set(i, first + age, row[j].outputs[age + 1]));
    }
    return first + length;
  }, lags.A.rows);
  // A model needs a state, so one of plain gains remembers its first input.
  if (lags.A.rows + waiting === 0) B.set(0, 0, 1);
  const D = pulses.map((row) => row.map(({ outputs }) => outputs[0]));
  return { time: 'discrete', dt, A: A.to2DArray(), B: B.to2DArray(), C: C.to2DArray(), D };
}
