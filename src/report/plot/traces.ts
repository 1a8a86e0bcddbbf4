import { isSoft } from '../../constraints/evaluate.js';
import { type Run, type RunBound, type Side, SIDES, type SignalKind } from '../record.js';
import {
  boundedSeries,
  column,
  estimatedLoads,
  extremes,
  movingSide,
  referenceSeries,
  type Series,
} from '../signals.js';
import type { Range } from './axis.js';

/**
 * A group of plots. `'states'` includes the disturbances that `offsetFree` estimated, and `'inputs'` and `'outputs'` their prices.
 * `'constraints'` has the bounded input rates
 * and linear combinations, `'sigma'` the step size of every iteration, and `'cost'` and `'iterations'` those of each sample's plan.
 */
export type Panel = 'states' | 'inputs' | 'outputs' | 'constraints' | 'sigma' | 'cost' | 'iterations';

/** The heading of each panel. */
export const PANEL_TITLES: Record<Panel, string> = {
  states: 'States',
  inputs: 'Inputs',
  outputs: 'Outputs',
  constraints: 'Rates and linear constraints',
  sigma: 'Step size',
  cost: 'Cost',
  iterations: 'Iterations',
};

/** Values over time, and how they are joined. */
export interface Curve extends Series {
  /** Steps hold each value until the next time, so they have one time more than values. */
  shape: 'line' | 'steps' | 'dots';
  /** The time of each value, in seconds. */
  time: ArrayLike<number>;
}

/** One side of a signal's bounds. */
export interface Limit {
  /** The least and the greatest value that it takes. */
  span: Range;
  /** Its course, where a forecast gave it. */
  curve?: Curve;
}

/** A signal with what is drawn beside it. */
export interface Trace {
  name: string;
  curve: Curve;
  target?: Curve;
  estimate?: Curve;
  /** A side that is always open is absent. */
  bounds: Partial<Record<Side, Limit>>;
  soft?: boolean;
}

/** A forecast's values joined as those of their signal are, so that two lines cross only where their values do. */
function beside({ shape, time }: Curve, { count, at }: Series): Curve {
  return { shape, time, at, count: shape === 'steps' ? count - 1 : count };
}

function boundsOf(signal: RunBound | undefined, curve: Curve): Pick<Trace, 'bounds' | 'soft'> {
  const bounds: Trace['bounds'] = {};
  if (signal === undefined) return { bounds };
  for (const side of SIDES) {
    const moving = movingSide(signal, side);
    const course = moving && beside(curve, moving);
    const span = course ? extremes(course) : { min: signal[side], max: signal[side] };
    if (span && Number.isFinite(span.min)) bounds[side] = { span, curve: course };
  }
  return { bounds, soft: isSoft(signal) };
}

/** For each sample, the place in `run.targets` of its destination. A run of no samples keeps its first. */
function targetIndices({ targets, steps }: Run): Uint32Array {
  const indices = new Uint32Array(Math.max(steps, 1));
  targets.forEach(({ k }, i) => indices.fill(i, k, targets[i + 1]?.k));
  return indices;
}

function signalTraces(run: Run, kind: SignalKind): Trace[] {
  const { design, targets, time } = run;
  const indices = targetIndices(run);
  const held = run.steps > 0 ? time : [time[0], time[0] + design.dt];
  const destination = (i: number): Curve | undefined =>
    targets.length > 0 && design.aimed[kind][i]
      ? { count: indices.length, at: (k) => targets[indices[k]][kind][i], time: held, shape: 'steps' }
      : undefined;
  return design.names[`${kind}s`].map((name, i) => {
    const curve: Curve = { ...column(run[`${kind}s`], i), time, shape: kind === 'input' ? 'steps' : 'line' };
    const reference = referenceSeries(run, kind, i);
    const signal = run.bounds.find((bound) => bound.kind === kind && bound.index === i);
    return {
      name,
      curve,
      target: reference ? beside(curve, reference) : destination(i),
      estimate: kind === 'state' && run.estimates ? { ...curve, ...column(run.estimates, i) } : undefined,
      ...boundsOf(signal, curve),
    };
  });
}

function constraintTrace(run: Run, signal: RunBound): Trace {
  const series = boundedSeries(run, signal);
  const curve: Curve = { ...series, time: run.time, shape: series.count > run.steps ? 'line' : 'steps' };
  return { name: signal.name, curve, ...boundsOf(signal, curve) };
}

/** Every iteration's step size, spread over the sample that it belongs to. */
function sigmaCurve({ sigma, time }: Run): Curve {
  const count = sigma.reduce((sum, row) => sum + row.length, 0);
  const values = new Float64Array(count);
  const times = new Float64Array(count);
  let next = 0;
  sigma.forEach((row, k) => {
    for (let j = 0; j < row.length; j++, next++) {
      values[next] = row[j] ?? Infinity;
      times[next] = time[k] + (j / row.length) * (time[k + 1] - time[k]);
    }
  });
  return { count, at: (i) => values[i], time: times, shape: 'dots' };
}

/** The bounded signals that are no state, input or output. */
function otherConstraints({ bounds }: Run): RunBound[] {
  return bounds.filter(({ kind }) => kind === 'inputRate' || kind === 'linear');
}

/** The disturbances that `offsetFree` estimated. */
export function loadTraces(run: Run): Trace[] {
  return estimatedLoads(run).map(({ name, series }) => ({
    name,
    curve: { ...series, time: run.time, shape: 'line' },
    bounds: {},
  }));
}

/** The prices of the signals of a panel, without those that are always 0. An output has two where they ever differ. */
export function priceTraces({ prices = {}, design: { names }, steps, time }: Run, panel: Panel): Trace[] {
  const trace = (name: string, rows: number[][] | undefined, i: number): Trace[] =>
    rows?.some((row) => row[i] !== 0)
      ? [{ name, curve: { ...column(rows, i), count: steps, time, shape: 'steps' }, bounds: {} }]
      : [];
  const { input, above, below } = prices;
  if (panel === 'inputs') return names.inputs.flatMap((name, j) => trace(`price of ${name}`, input, j));
  return (panel === 'outputs' ? names.outputs : []).flatMap((name, i) =>
    above && below?.every((row, k) => row[i] === above[k][i])
      ? trace(`price of ${name}`, above, i)
      : [...trace(`price of ${name} above 0`, above, i), ...trace(`price of ${name} below 0`, below, i)],
  );
}

/** The signals of one panel. */
export function panelTraces(run: Run, panel: Panel): Trace[] {
  const lone = (name: string, curve: Curve): Trace[] => [{ name, curve, bounds: {} }];
  const { steps: count, time } = run;
  switch (panel) {
    case 'states':
      return signalTraces(run, 'state');
    case 'inputs':
      return signalTraces(run, 'input');
    case 'outputs':
      return signalTraces(run, 'output');
    case 'constraints':
      return otherConstraints(run).map((signal) => constraintTrace(run, signal));
    case 'sigma':
      return lone('σ of each iteration', sigmaCurve(run));
    case 'cost':
      return lone('cost of each plan', { count, time, shape: 'line', at: (k) => run.costs[k] ?? Infinity });
    case 'iterations':
      return lone('iterations of each sample', { count, time, shape: 'steps', at: (k) => run.iterations[k] });
  }
}
