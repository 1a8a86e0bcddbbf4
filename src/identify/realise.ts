// A fit as a model in the log's own units.
import type { Matrix } from 'ml-matrix';
import { apply, build, dot, plus, similar } from '../linalg/dense.js';
import type { Data } from './fit/data.js';
import { matricesOf } from './fit/matrices.js';
import { decayOf } from './fit/modes.js';
import { drivesOf, type Fit, runOf, statesOf } from './fit/shape.js';
import { average, combined, type Series, spread } from './series.js';
import type { IdentifiedModel } from './types.js';

/** The plant of a fit, in scaled signals, with states of mean 0 and standard deviation 1 over the log. */
export interface Realisation {
  A: Matrix;
  /** For the inputs, the disturbances, and last the constant. */
  B: Matrix;
  C: Matrix;
  /** The outputs where the state is zero. */
  levels: number[];
  /** For each state, 1 − |z| of its mode. */
  decays: number[];
  /** What the drifts add to each output, about their mean. The plant leaves that out. */
  drifts: Series[];
}

/** Centres and scales the states of a fit. */
export function realise(data: Data, fit: Fit): Realisation {
  const { A, B, C, states } = matricesOf(fit);
  const drives = drivesOf(data, fit);
  const paths = fit.modes.flatMap(({ role }, index) =>
    role === 'drift' ? [] : statesOf(fit, index, drives),
  );
  const [centres, sizes] = [paths.map(average), paths.map((path) => spread(path) || 1)];
  const shift = plus(apply(A.to2DArray(), centres), centres, -1);
  const runs = runOf(data, fit);
  const levels = runs.map(average);
  const drifts = runs.map((run, i) => {
    const level = levels[i] - dot(C.getRow(i), centres);
    return paths
      .reduce((rest, path, s) => combined(rest, path, -C.get(i, s)), run)
      .map((value) => value - level);
  });
  return {
    A: similar(A, sizes),
    B: build(B.rows, B.columns, (i, j) => (B.get(i, j) + (j === B.columns - 1 ? shift[i] : 0)) / sizes[i]),
    C: build(C.rows, C.columns, (i, j) => C.get(i, j) * sizes[j]),
    levels,
    decays: states.map(({ index }) => decayOf(fit.modes[index])),
    drifts,
  };
}

/** The model that takes and gives the log's own numbers. */
export function modelOf(
  data: Data,
  { A, B, C, levels }: Realisation,
  delays: number[],
  dt: number,
): IdentifiedModel {
  const { inputs, channelScales, outputScales } = data;
  const rows = B.to2DArray();
  const unscaled = rows.map((row) => channelScales.map(({ size }, j) => row[j] / size));
  const centres = channelScales.map(({ centre }) => centre);
  return {
    time: 'discrete',
    dt,
    A: A.to2DArray(),
    B: unscaled.map((row) => row.slice(0, inputs)),
    C: C.to2DArray().map((row, i) => row.map((entry) => entry * outputScales[i].size)),
    D: levels.map(() => delays.map(() => 0)),
    ...(centres.length > inputs && { Bd: unscaled.map((row) => row.slice(inputs)) }),
    offset: unscaled.map((row, i) => rows[i][centres.length] - dot(row, centres)),
    outputOffset: outputScales.map(({ centre, size }, i) => centre + size * levels[i]),
    inputDelay: delays.map((delay) => delay * dt),
  };
}
