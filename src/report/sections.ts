import { show } from '../base/errors.js';
import { checkLimit } from '../base/limits.js';
import { isSoft } from '../constraints/evaluate.js';
import type { BoundedSignal } from '../constraints/types.js';
import { readText, readWhole } from './options.js';
import { COST_PARTS, type Run, type RunBound, type RunDesign, type Side, SIDES, STATUSES } from './record.js';
import { boundedSeries, extremes, movingSide, referencedSignals, type Series } from './signals.js';

/** The options of {@link formatReport}. */
export interface ReportOptions {
  /** The heading. "MPC simulation" by default. */
  title?: string;
  /** The most rows in the tables of samples and targets, evenly spaced. 101 by default; `Infinity` lists all. */
  maxRows?: number;
}

/** A table of a report. Its cells are plain text. */
export interface Table {
  header: string[];
  rows: string[][];
  /** The columns that hold words, and are set flush left. */
  words: number[];
  /** The leading columns that identify a row, and are repeated where a wide table is split. */
  keys: number;
}

/** One part of a report, which the text and the HTML forms lay out in their own ways. */
export interface Section {
  heading: string;
  facts?: [label: string, value: string][];
  table?: Table;
  note?: string;
}

/** The last cell in the row of a hard bound that does not hold. */
export const VIOLATED = 'VIOLATED';

/** The same for a soft bound, which may be exceeded. */
const GAVE_WAY = 'soft excess';

/** In place of the target of a signal that has none. */
const FREE = 'free';

/** The cells of one table that still make a string of a size that every engine can hold. */
const MOST_CELLS = 10_000_000;

const KINDS: Record<BoundedSignal['kind'], string> = {
  state: 'state',
  input: 'input',
  output: 'output',
  inputRate: 'input rate',
  linear: 'linear',
};

/** Reads the options that the text and the HTML report share. */
export function readReportOptions(given: { title?: unknown; maxRows?: unknown }): Required<ReportOptions> {
  return {
    title: readText(given.title, 'options.title', 'MPC simulation'),
    maxRows: readWhole(given.maxRows, 'options.maxRows', 2, Infinity, 101),
  };
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function showFigure(value: number): string {
  return value === Infinity ? '∞' : show(value);
}

/** A time with digits enough to tell two samples of a long run apart. */
function showTime(time: number): string {
  return String(Number(time.toPrecision(10)));
}

/** At most `most` indices below `count`: the first, the last, and those between at an even stride. */
function spaced(count: number, most: number, columns: number): { indices: number[]; stride: number } {
  const stride = Math.max(1, Math.ceil((count - 1) / (most - 1)));
  const length = Math.ceil((count - 1) / stride) + 1;
  checkLimit('options.maxRows', length * columns, MOST_CELLS, 'cells', 'List fewer rows, or use toCsv.');
  return { indices: Array.from({ length }, (_, i) => Math.min(i * stride, count - 1)), stride };
}

function showReference(value: number | null): string {
  return Number.isFinite(value) ? show(value as number) : FREE;
}

function showTerminal(terminal: RunDesign['terminal']): string {
  if (terminal.kind === 'none') return 'no terminal set';
  if (terminal.kind === 'rest') return 'every plan ends at rest';
  return terminal.kind === 'prediction'
    ? `prediction-based, ω* = ${terminal.omega}, ${counted(terminal.faces, 'face')}`
    : `Lyapunov-based, Γ = ${showFigure(terminal.gamma)}`;
}

/** The design: sizes, method, and the terminal set with its ω* or Γ. */
export function designSection({ design }: Run): Section {
  const { names, terminal } = design;
  const sizes = [
    counted(names.states.length, 'state'),
    counted(names.inputs.length, 'input'),
    counted(names.outputs.length, 'output'),
  ];
  return {
    heading: 'Design',
    facts: [
      ['Plant', sizes.join(', ')],
      ['Sampling period', `${show(design.dt)} s`],
      ['Horizon', counted(design.horizon, 'sample')],
      ['Delay', design.delay === 0 ? 'none' : '1 sample'],
      ['Method', `${design.method}, margin ${show(design.margin)}`],
      ['Terminal set', showTerminal(terminal)],
    ],
  };
}

/** What each part of the cost came to, unless the weights are all of it. */
function costFacts({ costParts }: Run): [string, string][] {
  const parts = Object.entries(costParts ?? {}).filter(([, amount]) => amount !== 0);
  if (parts.every(([key]) => key === 'weights')) return [];
  return parts.map(([key, amount]) => [
    `of which ${COST_PARTS[key as keyof typeof COST_PARTS]}`,
    showFigure(amount),
  ]);
}

/** The cost, the effort, the statuses and the worst violation. */
export function summarySection(run: Run): Section {
  const { steps, iterations, statuses, time } = run;
  const facts: [string, string][] = [
    ['Samples', `${steps}, over ${showTime(time[steps] - time[0])} s`],
    ['Total cost', showFigure(run.totalCost)],
    ...costFacts(run),
    ['Largest violation', showFigure(run.maxViolation)],
    ...(run.bounds.some(isSoft)
      ? [['Largest soft excess', showFigure(run.softViolation)] as [string, string]]
      : []),
  ];
  if (steps > 0) {
    const total = iterations.reduce((sum, count) => sum + count, 0);
    const most = iterations.reduce((max, count) => Math.max(max, count), 0);
    const mean = Number((total / steps).toPrecision(3));
    facts.push(['Iterations', `${total} in all, ${mean} a sample, at most ${most}`]);
  }
  for (const status of STATUSES) {
    const count = statuses.reduce((sum, entry) => sum + Number(entry === status), 0);
    const first = status === 'optimal' ? '' : `, first at k = ${statuses.indexOf(status)}`;
    if (count > 0) facts.push([`Status ${status}`, `${counted(count, 'sample')}${first}`]);
  }
  return { heading: 'Summary', facts };
}

/** The design's steady state, or its target where there is no terminal set, beside each signal's first and last value. */
export function steadySection(run: Run): Section {
  const { names, steadyState, aimed, terminal } = run.design;
  const rows = (['state', 'input'] as const).flatMap((kind) =>
    names[`${kind}s`].map((name, i) => [
      name,
      kind,
      run.references?.[kind] ? 'forecast' : aimed[kind][i] ? show(steadyState[kind][i]) : FREE,
      ...[run[`${kind}s`].at(0), run[`${kind}s`].at(-1)].map((row) => (row ? show(row[i]) : '')),
    ]),
  );
  const steady = terminal.kind !== 'none' && terminal.kind !== 'rest';
  return {
    heading: steady ? 'Steady state' : 'Target states and inputs',
    table: {
      header: ['signal', 'kind', steady ? 'steady state' : 'target', 'first', 'last'],
      rows,
      words: [0, 1],
      keys: 1,
    },
  };
}

/** The samples at which a row differs from the one before, from sample 0. */
function changes(rows: (number | null)[][]): number[] {
  const samples = [0];
  for (let k = 1; k < rows.length; k++) {
    if (rows[k].some((entry, i) => entry !== rows[k - 1][i])) samples.push(k);
  }
  return samples;
}

/** The outputs at each destination of the run, or at each change of the reference that a forecast gave them. */
export function targetSection({ design, targets, references }: Run, maxRows: number): Section {
  const heading = 'Target outputs';
  const [forecast, aimed] = [references?.output, design.aimed.output];
  if (!forecast && !aimed.includes(true)) return { heading, note: 'No output has a target.' };
  const header = ['from k', ...design.names.outputs, 'destination'];
  const starts = forecast ? changes(forecast) : targets.map(({ k }) => k);
  const rows = spaced(starts.length, maxRows, header.length).indices.map((i) => {
    const k = starts[i];
    if (forecast) return [String(k), ...Array.from(forecast[k], showReference), 'forecast'];
    const { output, admissible } = targets[i];
    const values = Array.from(output, (value, j) => (aimed[j] ? show(value) : FREE));
    return [String(k), ...values, admissible ? 'as asked' : 'nearest admissible'];
  });
  return {
    heading,
    table: { header, rows, words: [header.length - 1], keys: 1 },
    note: rows.length < starts.length ? `${rows.length} of ${starts.length} targets are listed.` : undefined,
  };
}

/** The row for one side of a bound, or none where that side is always open. A moving bound is given at its closest. */
function approachRows(run: Run, signal: RunBound, values: Series, side: Side): string[][] {
  const moving = movingSide(signal, side);
  const span = moving ? extremes(moving) : { min: signal[side], max: signal[side] };
  if (span === undefined || !Number.isFinite(span.min)) return [];
  const boundAt = (k: number): number => (moving ? moving.at(k) : signal[side]);
  const gaps: Series = moving ? { count: values.count, at: (k) => values.at(k) - moving.at(k) } : values;
  const k = extremes(gaps)?.[`${side}At`];

  const moves = signal.moving?.[side].some((bound) => bound !== span.min);
  const marks = [...(isSoft(signal) ? ['soft'] : []), ...(moves ? ['moving'] : [])];
  const limit = `${side === 'min' ? '≥' : '≤'} ${show(k === undefined ? span.min : boundAt(k))}`;
  const bound = [
    signal.name,
    KINDS[signal.kind],
    marks.length > 0 ? `${limit} (${marks.join(', ')})` : limit,
  ];
  if (k === undefined) return [[...bound, '', '', '', '', 'no samples']];
  const room = side === 'min' ? values.at(k) - boundAt(k) : boundAt(k) - values.at(k);
  const verdict = room >= 0 ? 'yes' : isSoft(signal) ? GAVE_WAY : VIOLATED;
  return [[...bound, show(values.at(k)), show(room), String(k), showTime(run.time[k]), verdict]];
}

/** The closest approach to each side of each bounded signal. */
export function boundSection(run: Run): Section {
  const heading = 'Closest approach to each bound';
  const rows = run.bounds.flatMap((signal) =>
    SIDES.flatMap((side) => approachRows(run, signal, boundedSeries(run, signal), side)),
  );
  if (rows.length === 0) return { heading, note: 'The problem has no bounds.' };
  const header = ['signal', 'kind', 'bound', 'closest', 'room', 'k', 'time (s)', 'holds'];
  return { heading, table: { header, rows, words: [0, 1, 2, 7], keys: 1 } };
}

/** The states and inputs, sample by sample, with the references that a forecast gave them. */
export function sampleSection(run: Run, maxRows: number): Section {
  const { names } = run.design;
  const references = [...referencedSignals(run, 'state'), ...referencedSignals(run, 'input')];
  const header = [
    'k',
    'time (s)',
    ...names.states,
    ...names.inputs,
    ...references.map(({ name }) => `${name} reference`),
    'status',
  ];
  const { indices, stride } = spaced(run.steps + 1, maxRows, header.length);
  const rows = indices.map((k) => [
    String(k),
    showTime(run.time[k]),
    ...Array.from(run.states[k], show),
    ...(k < run.steps ? Array.from(run.inputs[k], show) : names.inputs.map(() => '')),
    ...references.map(({ series }) => showReference(series.at(k))),
    run.statuses[k] ?? '',
  ]);
  return {
    heading: 'States and inputs',
    table: { header, rows, words: [header.length - 1], keys: 2 },
    note: stride > 1 ? `One sample in ${stride} is listed. Raise maxRows, or use toCsv, for all.` : undefined,
  };
}
