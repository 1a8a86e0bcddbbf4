import { invalid } from '../../base/errors.js';
import { describe, readChoice, readList } from '../../base/read.js';
import type { Run } from '../record.js';
import { extremes, within } from '../signals.js';
import { drawable, type Range } from './axis.js';
import {
  type Curve,
  loadTraces,
  type Panel,
  PANEL_TITLES,
  panelTraces,
  priceTraces,
  type Trace,
} from './traces.js';

/** What to plot. */
export interface ChartOptions {
  /** In order. By default states, inputs, outputs, `'constraints'` if there are any, and σ. */
  panels?: readonly Panel[];
  /** Whether signals of like size share a chart, as they do by default. With `false` each has its own. */
  overlay?: boolean;
}

/** Signals on one pair of axes. */
export interface Chart {
  title: string;
  traces: Trace[];
  /** What the value axis must cover. Absent where there is nothing to draw. */
  range?: Range;
  scale: 'linear' | 'whole' | 'log';
}

/** From the palette of Okabe and Ito for colour-blind readers. A chart has no more signals than colours. */
export const COLOURS = ['#0072B2', '#D55E00', '#009E73', '#000000'];

/** A signal shares a chart only while it still fills this much of the height. */
const LEAST_SHARE = 1 / 5;

/** A range below this share of the signal's size is rounding error, and is drawn flat. */
const FLAT = 1e-10;

/** σ and the cost get a logarithmic axis from this ratio of greatest to least. */
const LOG_RATIO = 1000;

/** A trace with the range of its own chart, and the part of that range that it must keep readable. */
interface Framed {
  trace: Trace;
  range?: Range;
  detail: number;
}

function union(a: Range | undefined, b: Range | undefined): Range | undefined {
  return a && b ? { min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) } : (a ?? b);
}

/** The least and the greatest value that each side of the trace's bounds takes from `low` to `high`. */
function boundsBetween({ bounds }: Trace, low: number, high: number): number[] {
  return Object.values(bounds).flatMap(({ span, curve }) => {
    const part = curve ? extremes(within(curve, (bound) => bound >= low && bound <= high)) : span;
    return part ? [part.min, part.max].map(drawable).filter((bound) => bound >= low && bound <= high) : [];
  });
}

/** Covers the signal, its target, its estimate, and each bound that is no further away than the signal is tall. */
function frame(trace: Trace): Framed {
  const values = [trace.curve, trace.target, trace.estimate]
    .map((curve) => curve && extremes(curve))
    .reduce<Range | undefined>(union, undefined);
  if (values === undefined) return { trace, detail: 0 };
  const [min, max] = [drawable(values.min), drawable(values.max)];
  const bounds = boundsBetween(trace, -Infinity, Infinity);
  const size = Math.max(Math.abs(min), Math.abs(max));
  // A signal that rests at zero has no size of its own, so its nearer bound tells noise from motion.
  const nearest = Math.min(...bounds.map(Math.abs).filter((bound) => bound > 0));
  const noise = Math.max(FLAT * size, nearest < Infinity ? Number.EPSILON * 100 * nearest : 0, 1e-300);
  const flat = max - min <= noise;

  // A flat signal has no detail to lose, so its chart reaches both bounds.
  const reach = flat ? Infinity : max - min;
  const near = boundsBetween(trace, min - reach, max + reach);
  const range = { min: Math.min(min, ...near), max: Math.max(max, ...near) };
  if (range.max - range.min <= noise) {
    const half = size > noise ? size / 10 : 1;
    return { trace, range: { min: min - half, max: max + half }, detail: 2 * half };
  }
  return { trace, range, detail: flat ? range.max - range.min : max - min };
}

function cover(group: Framed[]): Range | undefined {
  return group.reduce<Range | undefined>((range, member) => union(range, member.range), undefined);
}

function staysReadable(group: Framed[]): boolean {
  const range = cover(group);
  const height = range ? range.max - range.min : 0;
  return group.length <= COLOURS.length && group.every(({ detail }) => detail >= LEAST_SHARE * height);
}

function panelCharts(
  traces: Trace[],
  panel: Panel,
  overlay: boolean,
  title: string = PANEL_TITLES[panel],
): Chart[] {
  const groups: Framed[][] = [];
  for (const framed of traces.map(frame)) {
    const group = overlay ? groups.find((members) => staysReadable([...members, framed])) : undefined;
    if (group) group.push(framed);
    else groups.push([framed]);
  }
  if (groups.length === 0) groups.push([]);
  return groups.map((group, i) => {
    const range = union(cover(group), panel === 'iterations' ? { min: 0, max: 1 } : undefined);
    const wide = range !== undefined && range.min > 0 && range.max >= LOG_RATIO * range.min;
    const log = wide && (panel === 'sigma' || panel === 'cost');
    const part = groups.length > 1 ? ` (${i + 1} of ${groups.length})` : '';
    return {
      title: title + part + (log ? ' (log scale)' : ''),
      traces: group.map(({ trace }) => trace),
      range,
      scale: log ? 'log' : panel === 'iterations' ? 'whole' : 'linear',
    };
  });
}

function readPanels(value: unknown, run: Run): Panel[] {
  if (value === undefined) {
    const others: Panel[] = panelTraces(run, 'constraints').length > 0 ? ['constraints'] : [];
    return ['states', 'inputs', 'outputs', ...others, 'sigma'];
  }
  if (!Array.isArray(value) || value.length === 0) {
    throw invalid(
      'options.panels',
      `found ${describe(value)}. Give at least one, like ["states", "inputs"].`,
    );
  }
  const known = Object.keys(PANEL_TITLES) as Panel[];
  return [
    ...new Set(readList(value, 'options.panels', undefined, (name, field) => readChoice(name, field, known))),
  ];
}

/** Whether an output's chart would show nothing that a state's does not. */
function repeats(output: Trace, state: Trace): boolean {
  const follows = (curve: Curve, other: Curve | undefined): boolean => {
    let k = 0;
    while (other && k < curve.count && Math.abs(curve.at(k) - other.at(k)) <= FLAT * Math.abs(curve.at(k)))
      k++;
    return k === curve.count;
  };
  const { curve, target, bounds } = output;
  return (
    Object.keys(bounds).length === 0 &&
    follows(curve, state.curve) &&
    (!target || follows(target, state.target))
  );
}

/**
 * The charts that the options ask for. Signals too unlike in size to share an axis get charts of their own. A `brief` plan
 * leaves out the outputs that repeat a state.
 */
export function planCharts(
  run: Run,
  given: { panels?: unknown; overlay?: unknown },
  brief: boolean = false,
): Chart[] {
  const overlay = readChoice(given.overlay, 'options.overlay', [true, false], true);
  return readPanels(given.panels, run).flatMap((panel) => {
    const prices = priceTraces(run, panel);
    const states =
      brief && panel === 'outputs' && prices.length === 0 ? panelTraces(run, 'states') : undefined;
    const traces = panelTraces(run, panel).filter((trace) => !states?.some((state) => repeats(trace, state)));
    const [beside, title] =
      panel === 'states' ? [loadTraces(run), 'Estimated disturbances'] : [prices, `Prices of ${panel}`];
    return [
      ...(states && traces.length === 0 ? [] : panelCharts(traces, panel, overlay)),
      ...(beside.length > 0 ? panelCharts(beside, panel, overlay, title) : []),
    ];
  });
}
