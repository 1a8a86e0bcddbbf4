import { Matrix } from 'ml-matrix';
import { invalid, show } from '../base/errors.js';
import { LARGEST_STATE } from '../base/limits.js';
import type { WithMatrices } from '../base/read.js';
import { apply, dot, fullSvd, norm, plus, zeros } from '../linalg/dense.js';
import { queueLengths, withQueue } from '../model/dead-time.js';
import { discretised, disturbanceCount, readModel } from '../model/model.js';
import type { FullModel, Model } from '../model/types.js';
import { combined, indices, present, rms, type Series, spread } from './series.js';
import { readSignals, type Signals } from './signals.js';
import type { Comparison, Log } from './types.js';

/** Two logs of one loop differ in their mean period by less than this share. */
const SAME_PERIOD = 0.01;
/** A part of the first state that shows this little against the plainest is left as it is. */
const UNSEEN = 1e-10;
/** A free response that has fallen below this has ended, and would soon turn subnormal and slow. */
const ENDED = 1e-150;

/** Mx without the zeros of M, of which a model with dead time is mostly made. */
function sparse(M: number[][]): (x: number[]) => number[] {
  const places = M.map((row) => indices(row.length).filter((j) => row[j] !== 0));
  return (x) =>
    places.map((own, i) => {
      let sum = 0;
      for (let t = 0; t < own.length; t++) sum += M[i][own[t]] * x[own[t]];
      return sum;
    });
}

function grows(): Error {
  return invalid('model', 'its free run overflows on this log. Compare an unstable model on a shorter log.');
}

/** The outputs of a discrete model with no dead time, from the state `first`. */
function freeRun(model: FullModel, { samples, inputs, disturbances }: Signals, first: number[]): Series[] {
  const joined = (
    onState: number[][],
    onInput: number[][],
    onDisturbance?: number[][],
    constant?: number[],
  ): number[][] =>
    onState.map((row, i) => [
      ...row,
      ...onInput[i],
      ...(onDisturbance?.[i] ?? zeros(disturbances.length)),
      constant?.[i] ?? 0,
    ]);
  const advance = sparse(joined(model.A, model.B, model.Bd, model.offset));
  const read = sparse(joined(model.C, model.D, model.Dd, model.outputOffset));
  const drivers = [...inputs, ...disturbances];
  const outputs = model.C.map(() => new Float64Array(samples));
  for (let k = 0, x = [...first]; k < samples; k++, x = advance(x)) {
    for (const { values } of drivers) x.push(values[k]);
    x.push(1);
    read(x).forEach((y, i) => {
      if (!(Math.abs(y) < LARGEST_STATE / Number.EPSILON)) throw grows();
      outputs[i][k] = y;
    });
  }
  return outputs;
}

/** Rotates `row` into the upper triangle R, which then stands for it in a least-squares problem. */
function absorb(R: number[][], row: number[]): void {
  for (let i = 0; i < R.length; i++) {
    if (row[i] === 0) continue;
    const own = R[i];
    const length = Math.sqrt(own[i] ** 2 + row[i] ** 2);
    const cosine = own[i] / length;
    const sine = row[i] / length;
    for (let j = i; j < row.length; j++) {
      const upper = own[j];
      own[j] = cosine * upper + sine * row[j];
      row[j] = cosine * row[j] - sine * upper;
    }
  }
}

/**
 * The equations [CAᵏ, error(k)] for a change of the first state. Once the queue has `waited` its length, only the model's `own`
 * states matter, so all later samples come down to that many equations.
 */
function equationsOf(
  { A, C }: FullModel,
  own: number,
  waited: number,
  errors: Series[],
  sizes: number[],
): number[][] {
  const transposed = (size: number): number[][] =>
    indices(size).map((j) => indices(size).map((i) => A[i][j]));
  const [later, ownLater] = [sparse(transposed(A.length)), sparse(transposed(own))];
  const equations: number[][] = [];
  const R = indices(own).map(() => zeros(own + 1));
  errors.forEach((error, i) => {
    const start = C[i].map((entry) => entry / sizes[i]);
    for (let k = 0, row = start; k < Math.min(waited, error.length); k++, row = later(row)) {
      if (!Number.isNaN(error[k])) equations.push([...row, error[k] / sizes[i]]);
    }
    for (let k = waited, row = start.slice(0, own); k < error.length; k++) {
      if (!Number.isNaN(error[k])) absorb(R, [...row, error[k] / sizes[i]]);
      row = ownLater(row).map((entry) => (Math.abs(entry) < ENDED ? 0 : entry));
    }
  });
  for (const equation of R) {
    let row = [...equation.slice(0, own), ...zeros(A.length - own)];
    for (let k = 0; k < waited; k++) row = later(row);
    equations.push([...row, equation[own]]);
  }
  if (!equations.every((row) => row.every(Number.isFinite))) throw grows();
  return equations;
}

/** The shortest x that best meets the equations [M, b], with M's columns scaled to length 1. */
function leastSquares(equations: number[][]): number[] {
  const columns = new Matrix(equations).transpose().to2DArray();
  const right = columns.pop()!;
  const lengths = columns.map((column) => norm(column) || 1);
  const { U, values, V } = fullSvd(
    new Matrix(equations.map((row) => lengths.map((length, j) => row[j] / length))),
  );
  const parts = values.map((value, j) =>
    value > UNSEEN * values[0] ? dot(U.getColumn(j), right) / value : 0,
  );
  return apply(V.to2DArray(), parts).map((entry, j) => entry / lengths[j]);
}

/** The model at the log's period. Throws unless its signals are the log's. */
function matched(model: FullModel, log: Signals): FullModel {
  const counts = {
    inputs: model.B[0].length,
    outputs: model.C.length,
    disturbances: disturbanceCount(model),
  };
  for (const kind of ['inputs', 'outputs', 'disturbances'] as const) {
    if (log[kind].length === counts[kind]) continue;
    throw invalid(
      `log.${kind}`,
      `found ${log[kind].length}, but the model has ${counts[kind]}. Give the model's ${kind}, in its order.`,
    );
  }
  const empty = log.outputs.find(({ values }) => present(values).length === 0);
  if (empty) throw invalid(empty.field, `${empty.name} has no reading. Give a log in which it has some.`);
  if (model.time === 'continuous') return { ...model, dt: log.dt };
  if (Math.abs(log.dt - model.dt) <= SAME_PERIOD * model.dt) return model;
  throw invalid(
    'log.dt',
    `found ${show(log.dt)}, but the model's is ${show(model.dt)}. Read the log with dt: ${show(model.dt)}.`,
  );
}

/** {@link compare}, for arguments that have been read. */
export function compareSignals(given: FullModel, log: Signals): Comparison {
  const model = matched(given, log);
  const lengths = queueLengths(model);
  const whole = discretised(withQueue(model, lengths));
  const errorsOf = (run: Series[]): Series[] => run.map((y, i) => combined(log.outputs[i].values, y, -1));
  const spreads = log.outputs.map(({ values }) => spread(values));
  const sizes = spreads.map((size, i) => size || rms(log.outputs[i].values) || 1);

  const guess = [
    ...zeros(model.A.length),
    ...lengths.flatMap((length, j) => zeros(length).fill(log.inputs[j].values[0])),
  ];
  const equations = equationsOf(
    whole,
    model.A.length,
    Math.max(...lengths),
    errorsOf(freeRun(whole, log, guess)),
    sizes,
  );
  const run = freeRun(whole, log, plus(guess, leastSquares(equations)));
  const rmse = errorsOf(run).map((error) => rms(error));
  return {
    fit: rmse.map((error, i) => (spreads[i] > 0 ? 100 * (1 - error / spreads[i]) : 0)),
    rmse,
    outputs: indices(log.samples).map((k) => run.map((y) => y[k])),
  };
}

/**
 * Runs any linear model on a log's inputs, with no correction from its readings, and says how near it comes. The run starts from the
 * state that fits best, which includes the inputs that a dead time has on their way. A continuous model is sampled at the log's `dt`.
 *
 * @example
 * ```ts
 * import { compare } from 'reap-ts/identify';
 *
 * const log = { dt: 1, inputs: [0, 1, 1, 1], outputs: [4, 2, 2, 2.1] };
 * const { fit, rmse } = compare({ time: 'discrete', dt: 1, A: 0.5, B: 1 }, log);
 * console.log(fit, rmse); // about [94] and [0.05]
 * ```
 */
export function compare(model: WithMatrices<Model>, log: Log): Comparison {
  return compareSignals(readModel(model), readSignals(log));
}
