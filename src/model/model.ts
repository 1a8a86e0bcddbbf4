import { Matrix } from 'ml-matrix';
import { invalid, show } from '../base/errors.js';
import { readChoice, readMatrix, readObject, readPositive, readSquare } from '../base/read.js';
import { readInputMatrix } from '../linalg/api.js';
import { beside, block } from '../linalg/dense.js';
import { exponential } from '../linalg/expm.js';
import type { FullModel, Model } from './types.js';

/** A sampled plant. */
export interface Plant {
  A: Matrix;
  B: Matrix;
  C: Matrix;
  D: Matrix;
  dt: number;
  /** The pair before sampling, where there is one. */
  continuous?: { A: Matrix; B: Matrix };
}

/** Reads a copy of a model, with C and D filled in. */
export function readModel(value: unknown): FullModel {
  const model = readObject(value, 'model', ['time', 'dt', 'A', 'B', 'C', 'D']);
  const time = readChoice(model.time, 'model.time', ['continuous', 'discrete']);
  const dt = time === 'discrete' && model.dt === undefined ? 1 : readPositive(model.dt, 'model.dt');
  const A = readSquare(model.A, 'model.A');
  const B = readInputMatrix(model.B, 'model.B', A.length);
  const C =
    model.C === undefined
      ? Matrix.eye(A.length).to2DArray()
      : readMatrix(model.C, 'model.C', { columns: A.length });
  const D =
    model.D === undefined || model.D === 0
      ? Matrix.zeros(C.length, B[0].length).to2DArray()
      : readMatrix(model.D, 'model.D', { rows: C.length, columns: B[0].length });
  return { time, dt, A, B, C, D };
}

/** The model in discrete time. Zero-order hold reads A and B off the exponential of [Ac Bc; 0 0]·dt. */
export function sample(model: FullModel): Plant {
  const [A, B, C, D] = [model.A, model.B, model.C, model.D].map((rows) => new Matrix(rows));
  const { dt } = model;
  if (model.time === 'discrete') return { A, B, C, D, dt };
  const [n, p] = [B.rows, B.columns];
  const held = exponential(block(beside(A, B), n + p, n + p).mul(dt));
  if (held === undefined) {
    throw invalid('model.dt', `the plant overflows within one period of ${show(dt)} s. Sample faster.`);
  }
  return { A: block(held, n, n), B: block(held, n, p, 0, n), C, D, dt, continuous: { A, B } };
}

/** The model discretised by zero-order hold, with C and D filled in. A discrete model comes back as a copy. */
export function c2d(model: Model): FullModel {
  const plant = sample(readModel(model));
  const [A, B, C, D] = [plant.A, plant.B, plant.C, plant.D].map((M) => M.to2DArray());
  return { time: 'discrete', dt: plant.dt, A, B, C, D };
}
