import { dependsOnStateAlone, signalValue } from '../constraints/evaluate.js';
import type { BoundedSignal } from '../constraints/types.js';
import { dot } from '../linalg/dense.js';
import type { Run, RunBound, Side, SignalKind } from './record.js';

/** A signal over a run, read from the record without a copy. */
export interface Series {
  /** The number of values. */
  count: number;
  /** Value `k`. One that is not finite counts as missing. */
  at(k: number): number;
}

/** Column `index` of `rows`. */
export function column(rows: number[][], index: number): Series {
  return { count: rows.length, at: (k) => rows[k][index] };
}

/** The values of a bounded signal. One that the state alone decides has a value after the last input too. */
export function boundedSeries(run: Run, signal: BoundedSignal): Series {
  const { states, inputs, initialInput, steps, measuredDisturbances: d } = run;
  const { Gd } = signal;
  if (signal.kind === 'state') return column(states, signal.index);
  if (signal.kind === 'input') return column(inputs, signal.index);
  const late =
    dependsOnStateAlone(signal) && !run.ownStates && !(run.design.curved && signal.kind === 'output');
  const input = (k: number): number[] => (k >= 0 && k < steps ? inputs[k] : initialInput);
  return {
    count: late ? steps + 1 : steps,
    at: (k) =>
      signal.kind === 'output' && k < steps
        ? run.outputs[k][signal.index]
        : signalValue(signal, states[k], input(k), input(k - 1)) + (Gd && d ? dot(Gd, d[k]) : 0),
  };
}

/** One side of a bound at each sample, where a forecast moved it. It is missing where the side is open. */
export function movingSide({ moving }: RunBound, side: Side): Series | undefined {
  return moving && { count: moving[side].length, at: (k) => moving[side][k] ?? NaN };
}

/** The reference of a signal at each sample, where a forecast gave that kind. It is missing where it is free. */
export function referenceSeries({ references }: Run, kind: SignalKind, index: number): Series | undefined {
  const rows = references?.[kind];
  return rows && { count: rows.length, at: (k) => rows[k][index] ?? NaN };
}

/** The signals of one kind that a forecast gave a reference at some sample. */
export function referencedSignals(run: Run, kind: SignalKind): { name: string; series: Series }[] {
  return run.design.names[`${kind}s`].flatMap((name, i) => {
    const series = referenceSeries(run, kind, i);
    return series && extremes(series) ? [{ name, series }] : [];
  });
}

/** The constant disturbances that an estimator found. */
export function estimatedLoads({
  estimatedDisturbances: rows = [],
}: Run): { name: string; series: Series }[] {
  return Array.from(rows[0] ?? [], (_, i) => ({ name: `w${i + 1} estimate`, series: column(rows, i) }));
}

/** The series without the values that `keeps` refuses. */
export function within<Kind extends Series>(series: Kind, keeps: (value: number) => boolean): Kind {
  return { ...series, at: (k) => (keeps(series.at(k)) ? series.at(k) : NaN) };
}

/** The least and the greatest value of a series, and where each first occurs. */
export interface Extremes {
  min: number;
  max: number;
  minAt: number;
  maxAt: number;
}

/** The extremes of the finite values, if there are any. */
export function extremes({ count, at }: Series): Extremes | undefined {
  let [min, max, minAt, maxAt] = [Infinity, -Infinity, 0, 0];
  for (let k = 0; k < count; k++) {
    const value = at(k);
    if (!Number.isFinite(value)) continue;
    if (value < min) [min, minAt] = [value, k];
    if (value > max) [max, maxAt] = [value, k];
  }
  return min <= max ? { min, max, minAt, maxAt } : undefined;
}
