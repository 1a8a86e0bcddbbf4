import { Matrix } from 'ml-matrix';
import { invalid, show } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import {
  readChoice,
  readMatrix,
  readObject,
  readPositive,
  readSizes,
  readSquare,
  readVector,
} from '../base/read.js';
import { readInputMatrix } from '../linalg/api.js';
import { block, build, zeros } from '../linalg/dense.js';
import { exponential } from '../linalg/expm.js';
import type { FullModel } from './types.js';

/** A sampled plant. */
export interface Plant {
  A: Matrix;
  B: Matrix;
  C: Matrix;
  D: Matrix;
  /** [Bd offset], which acts on [d; 1], and Dd. Without a measured disturbance d has no entries. */
  E: Matrix;
  Dd: Matrix;
  outputOffset: number[];
  dt: number;
  /** The matrices before sampling, where there are any. */
  continuous?: { A: Matrix; B: Matrix; E: Matrix };
}

/** The keys of a model. */
export const MODEL_KEYS = [
  'time',
  'dt',
  'A',
  'B',
  'C',
  'D',
  'Bd',
  'Dd',
  'offset',
  'outputOffset',
  'inputDelay',
] as const;

/** A dead time this close to a whole number of samples is that number, as 0.3 is three times 0.1. */
const WHOLE = 1e-11;

/** A dead time as whole `samples`, rounded up, and the share of a sample by which it ends `early`. */
export function splitDelay(delay: number, dt: number): { samples: number; early: number } {
  const exact = delay / dt;
  const samples = Math.max(0, Math.ceil(exact * (1 - WHOLE)));
  return { samples, early: samples - exact > WHOLE * exact ? samples - exact : 0 };
}

function readDelays(value: unknown, { time, dt, B }: FullModel, field: string): number[] {
  const delays = readSizes(value, `${field}.inputDelay`, B[0].length, 'a dead time');
  const j = time === 'discrete' ? delays.findIndex((delay) => splitDelay(delay, dt).early > 0) : -1;
  if (j < 0) return delays;
  throw invalid(
    `${field}.inputDelay[${j}]`,
    `found ${delays[j]}, which is ${show(delays[j] / dt)} samples. Give a discrete model a multiple of dt, or give the continuous model.`,
  );
}

/** Reads a copy of a model, with C and D filled in. */
export function readModel(value: unknown, field: string = 'model'): FullModel {
  const model = readObject(value, field, MODEL_KEYS);
  const time = readChoice(model.time, `${field}.time`, ['continuous', 'discrete']);
  const dt = time === 'discrete' && model.dt === undefined ? 1 : readPositive(model.dt, `${field}.dt`);
  const A = readSquare(model.A, `${field}.A`);
  const B = readInputMatrix(model.B, `${field}.B`, A.length);
  const C =
    model.C === undefined
      ? Matrix.eye(A.length).to2DArray()
      : readMatrix(model.C, `${field}.C`, { columns: A.length });
  const D =
    model.D === undefined || model.D === 0
      ? Matrix.zeros(C.length, B[0].length).to2DArray()
      : readMatrix(model.D, `${field}.D`, { rows: C.length, columns: B[0].length });
  const full: FullModel = { time, dt, A, B, C, D };
  if (model.Bd !== undefined) full.Bd = readInputMatrix(model.Bd, `${field}.Bd`, A.length);
  if (model.Dd !== undefined && model.Dd !== 0) {
    full.Dd = readMatrix(model.Dd, `${field}.Dd`, { rows: C.length, columns: full.Bd?.[0].length });
    checkLimit(`${field}.Dd`, full.Dd[0].length, LIMITS.inputs, 'disturbances', 'Reduce the model.');
  }
  if (model.offset !== undefined) full.offset = readVector(model.offset, `${field}.offset`, A.length);
  if (model.outputOffset !== undefined)
    full.outputOffset = readVector(model.outputOffset, `${field}.outputOffset`, C.length);
  if (model.inputDelay !== undefined) full.inputDelay = readDelays(model.inputDelay, full, field);
  return full;
}

/** How many entries the measured disturbance has. */
export function disturbanceCount({ Bd, Dd }: FullModel): number {
  return (Bd ?? Dd)?.[0].length ?? 0;
}

/** The rows of [A B Bd offset] in discrete time. Zero-order hold reads them off the exponential of [Ac Bc …; 0]·dt. */
export function sampledRows(model: FullModel, field: string = 'model.dt'): number[][] {
  const { A, B, Bd, offset, dt } = model;
  const none = zeros(disturbanceCount(model));
  const rows = A.map((row, i) => [...row, ...B[i], ...(Bd?.[i] ?? none), offset?.[i] ?? 0]);
  if (model.time === 'discrete') return rows;
  const size = rows[0].length - (offset ? 0 : 1);
  const held = exponential(build(size, size, (i, j) => (i < A.length ? rows[i][j] * dt : 0)));
  if (held === undefined) {
    throw invalid(field, `the plant overflows within one period of ${show(dt)} s. Sample faster.`);
  }
  return rows.map((row, i) => row.map((_, j) => (j < size ? held.get(i, j) : 0)));
}

/** The model in discrete time, without its dead time. */
export function sample(model: FullModel): Plant {
  const [n, p, count] = [model.B.length, model.B[0].length, disturbanceCount(model)];
  const split = (M: Matrix): Record<'A' | 'B' | 'E', Matrix> => ({
    A: block(M, n, n),
    B: block(M, n, p, 0, n),
    E: block(M, n, count + 1, 0, n + p),
  });
  const [C, D] = [new Matrix(model.C), new Matrix(model.D)];
  const Dd = model.Dd ? new Matrix(model.Dd) : new Matrix(C.rows, count);
  const { outputOffset = zeros(C.rows) } = model;
  const plant = { ...split(new Matrix(sampledRows(model))), C, D, Dd, outputOffset, dt: model.dt };
  if (model.time === 'discrete') return plant;
  return { ...plant, continuous: split(new Matrix(sampledRows({ ...model, time: 'discrete' }))) };
}

/** The model discretised by zero-order hold. */
export function discretised(model: FullModel, field?: string): FullModel {
  const [n, p] = [model.B.length, model.B[0].length];
  const rows = sampledRows(model, field);
  const part = (from: number, to: number): number[][] => rows.map((row) => row.slice(from, to));
  const result: FullModel = { ...model, time: 'discrete', A: part(0, n), B: part(n, n + p) };
  if (model.Bd) result.Bd = part(n + p, -1);
  if (model.offset) result.offset = rows.map((row) => row.at(-1)!);
  return result;
}
