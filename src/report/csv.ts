import { invalid } from '../base/errors.js';
import { checkLimit } from '../base/limits.js';
import { readChoice, readObject } from '../base/read.js';
import type { SignalNames } from '../constraints/types.js';
import type { Recording } from '../simulation/types.js';
import { readWhole } from './options.js';
import { readRun, type Run, SIDES, SIGNAL_KINDS } from './record.js';
import { column, estimatedLoads, extremes, movingSide, referencedSignals, type Series } from './signals.js';

/** The options of {@link toCsv}. */
export interface CsvOptions {
  /** Between cells. A comma by default, or a semicolon with `decimal: ','`. */
  delimiter?: ',' | ';' | '\t';
  /** The decimal mark. A point by default. */
  decimal?: '.' | ',';
  /** Start with a byte-order mark, which Excel needs for names outside ASCII. Off by default. */
  bom?: boolean;
  /** Write one sample in this many, and the final state. 1 by default. */
  every?: number;
}

/** Just under the longest string that V8 can hold. */
const LONGEST_FILE = 500_000_000;

const BEFORE = ['k', 'time'];
const AFTER = ['cost', 'iterations', 'status', 'sigma'];

/** A spreadsheet runs a cell that starts like a formula, even in quotes. An apostrophe keeps it text. */
function defuse(name: string): string {
  return /^(?:\s*[=+\-@]|[\t\r\n])/.test(name) ? `'${name}` : name;
}

function quote(name: string): string {
  return /[",;\t\r\n]|^\s|\s$/.test(name) ? `"${name.replaceAll('"', '""')}"` : name;
}

/** A column of what a forecast or an estimator gave. */
interface ExtraColumn {
  name: string;
  kind: string;
  series: Series;
}

/** The references, the moving bounds, d and the estimates, without the columns that would be empty. */
function extraColumns(run: Run): ExtraColumn[] {
  const references = SIGNAL_KINDS.flatMap((kind) =>
    referencedSignals(run, kind).map(({ name, series }) => ({ name: `${name} reference`, kind, series })),
  );
  const bounds = run.bounds.flatMap((bound) =>
    SIDES.flatMap((side) => {
      const series = movingSide(bound, side);
      return series && extremes(series) ? [{ name: `${bound.name} ${side}`, kind: bound.kind, series }] : [];
    }),
  );
  const d = run.measuredDisturbances ?? [[]];
  const disturbances = Array.from(d[0], (_, i) => ({
    name: `d${i + 1}`,
    kind: 'disturbance',
    series: column(d, i),
  }));
  const { estimates } = run;
  const states = estimates
    ? run.design.names.states.map((name, i) => ({ name: `${name} estimate`, series: column(estimates, i) }))
    : [];
  const estimated = [...states, ...estimatedLoads(run)].map((each) => ({ ...each, kind: 'estimate' }));
  return [...references, ...bounds, ...disturbances, ...estimated];
}

/** One distinct heading for each column. A name that is taken gains its kind, as in `roll (output)`. */
function headings(names: SignalNames, extra: ExtraColumn[]): string[] {
  const taken = new Set([...BEFORE, ...AFTER, '']);
  const distinct = (name: string, kind: string): string => {
    let heading = defuse(name);
    for (let copy = 1; taken.has(heading); copy++) {
      heading = `${defuse(name)} (${kind}${copy > 1 ? ` ${copy}` : ''})`;
    }
    taken.add(heading);
    return quote(heading);
  };
  const signals = SIGNAL_KINDS.flatMap((kind) => names[`${kind}s`].map((name) => distinct(name, kind)));
  return [...BEFORE, ...signals, ...AFTER, ...extra.map(({ name, kind }) => distinct(name, kind))];
}

function finiteOrBlank(value: number | null | undefined): number | string {
  return Number.isFinite(value) ? (value as number) : '';
}

function cells(run: Run, k: number): (number | string)[] {
  // Fifteen digits turn 3 × 0.1 back into 0.3.
  const start = [k, Number(run.time[k].toPrecision(15)), ...run.states[k]];
  if (k === run.steps) {
    const { inputs, outputs } = run.design.names;
    return [...start, ...[...inputs, ...outputs, ...AFTER].map(() => '')];
  }
  const solve = [
    finiteOrBlank(run.costs[k]),
    run.iterations[k],
    run.statuses[k],
    finiteOrBlank(run.sigma[k].at(-1)),
  ];
  return [...start, ...run.inputs[k], ...run.outputs[k], ...solve];
}

/**
 * The simulation as CSV at full precision: a header, a row for each sample, and a last row with the final state.
 * The columns are `k`, `time`, the states, inputs and outputs, `cost`, `iterations`, `status` and the last `sigma`,
 * then any references, moving bounds and measured disturbances that a forecast gave, and any estimates.
 *
 * @example
 * ```ts
 * import { designMpc, simulate } from 'reap-ts';
 * import { toCsv } from 'reap-ts/report';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * const run = simulate(design, { x0: [4], steps: 10 });
 * console.log(toCsv(run, { decimal: ',' }));
 * ```
 */
export function toCsv(simulation: Recording, options: CsvOptions = {}): string {
  const given = readObject(options, 'options', ['delimiter', 'decimal', 'bom', 'every']);
  const decimal = readChoice(given.decimal, 'options.decimal', ['.', ','], '.');
  const delimiter = readChoice(
    given.delimiter,
    'options.delimiter',
    [',', ';', '\t'],
    decimal === ',' ? ';' : ',',
  );
  if (delimiter === decimal) {
    throw invalid(
      'options.delimiter',
      'a comma cannot separate cells with decimal commas. Give ";" or "\\t".',
    );
  }
  const bom = readChoice(given.bom, 'options.bom', [true, false], false);
  const every = readWhole(given.every, 'options.every', 1, Infinity, 1);
  const run = readRun(simulation);

  const extra = extraColumns(run);
  const lines = [(bom ? '\ufeff' : '') + headings(run.design.names, extra).join(delimiter)];
  let length = lines[0].length;
  for (let k = 0; k <= run.steps; k++) {
    if (k % every !== 0 && k < run.steps) continue;
    const row = cells(run, k);
    for (const { series } of extra) row.push(k < series.count ? finiteOrBlank(series.at(k)) : '');
    const line = row.join(delimiter);
    length += line.length + 1;
    checkLimit(
      'simulation',
      length,
      LONGEST_FILE,
      'or more characters',
      'Write fewer rows with the option every.',
    );
    lines.push(decimal === ',' ? line.split('.').join(',') : line);
  }
  return `${lines.join('\n')}\n`;
}
