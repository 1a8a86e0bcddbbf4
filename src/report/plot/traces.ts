import type { BoundedSignal } from '../../constraints/types.js';
import type { Run } from '../record.js';
import { boundedSeries, column, type Series } from '../signals.js';
import type { Range } from './axis.js';

/**
 * A group of plots. `'constraints'` has the bounded input rates and linear combinations, `'sigma'` the step size
 * of every iteration, and `'cost'` and `'iterations'` those of each sample's plan.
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

/** A signal with what is drawn beside it. */
export interface Trace {
  name: string;
  curve: Curve;
  target?: Curve;
  /** Infinite where open. */
  bounds: Range;
}

const OPEN: Range = { min: -Infinity, max: Infinity };

/** For each sample, the place in `run.targets` of its destination. A run of no samples keeps its first. */
function targetIndices({ targets, steps }: Run): Uint32Array {
  const indices = new Uint32Array(Math.max(steps, 1));
  targets.forEach(({ k }, i) => indices.fill(i, k, targets[i + 1]?.k));
  return indices;
}

function signalTraces(run: Run, kind: 'state' | 'input' | 'output'): Trace[] {
  const { design, targets, time } = run;
  const indices = targetIndices(run);
  const held = run.steps > 0 ? time : [time[0], time[0] + design.dt];
  return design.names[`${kind}s`].map((name, i) => ({
    name,
    curve: { ...column(run[`${kind}s`], i), time, shape: kind === 'input' ? 'steps' : 'line' },
    target:
      targets.length > 0
        ? { count: indices.length, at: (k) => targets[indices[k]][kind][i], time: held, shape: 'steps' }
        : undefined,
    bounds: design.bounds.find((bound) => bound.kind === kind && bound.index === i) ?? OPEN,
  }));
}

function constraintTrace(run: Run, signal: BoundedSignal): Trace {
  const series = boundedSeries(run, signal);
  const shape = series.count > run.steps ? 'line' : 'steps';
  return { name: signal.name, curve: { ...series, time: run.time, shape }, bounds: signal };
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
export function otherConstraints({ design }: Run): BoundedSignal[] {
  return design.bounds.filter(({ kind }) => kind === 'inputRate' || kind === 'linear');
}

/** The signals of one panel. */
export function panelTraces(run: Run, panel: Panel): Trace[] {
  const lone = (name: string, curve: Curve): Trace[] => [{ name, curve, bounds: OPEN }];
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
