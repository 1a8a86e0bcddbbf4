// A user's log, checked and turned into columns.
import { invalid } from '../base/errors.js';
import { checkLimit, LARGEST_STATE } from '../base/limits.js';
import { asList, describe, matrixRows, readList, readObject, readPositive } from '../base/read.js';
import { readText } from '../report/options.js';
import { LOG_LIMITS } from './limits.js';
import type { Series } from './series.js';

/** The kinds of signal in a log. */
export const KINDS = ['inputs', 'outputs', 'disturbances'] as const;

/** One of them. */
export type Kind = (typeof KINDS)[number];

/** A column of a log. */
export interface Signal {
  /** NaN where a reading is missing. */
  values: Series;
  name: string;
  /** Its path, such as `log.inputs[1]`. */
  field: string;
}

/** A checked log. */
export interface Signals extends Record<Kind, Signal[]> {
  dt: number;
  samples: number;
  warnings: string[];
}

const LETTERS = { inputs: 'u', outputs: 'y', disturbances: 'd' };

function readValue(value: unknown, kind: Kind, field: () => string): number {
  if (typeof value === 'number' && Math.abs(value) <= LARGEST_STATE) return value;
  if (value === null && kind === 'outputs') return NaN;
  const missing = kind === 'outputs' ? ', or null for a missing reading' : '; only an output may be missing';
  throw invalid(field(), `found ${describe(value)}. Give a number within ±${LARGEST_STATE}${missing}.`);
}

function readColumns(value: unknown, kind: Kind, samples?: number): Series[] {
  const field = `log.${kind}`;
  const rows = matrixRows(value) ?? asList(value);
  if (rows === undefined || rows.length === 0) {
    throw invalid(
      field,
      `found ${describe(value)}. Give a row for each sample, or a flat list for one signal.`,
    );
  }
  checkLimit(field, rows.length, LOG_LIMITS.samples, 'samples', 'Use a part of the log, or a longer dt.');
  if (samples !== undefined && rows.length !== samples) {
    throw invalid(
      field,
      `found ${rows.length} rows. Give one for each sample, as log.inputs has ${samples}.`,
    );
  }
  // A lone null stands for a whole row of missing readings, so it does not show the width.
  const width = asList(Array.from(rows).find((row) => row !== null))?.length ?? 1;
  const limit = LOG_LIMITS[kind === 'outputs' ? kind : 'inputs'];
  checkLimit(field, width, limit, 'signals', 'Use fewer. Each row is one sample: is the table transposed?');
  if (width === 0 && kind !== 'disturbances')
    throw invalid(field, 'found empty rows. Give one signal or more.');

  const columns = Array.from({ length: width }, () => new Float64Array(rows.length));
  for (let k = 0; k < rows.length; k++) {
    const row = asList(rows[k]);
    if (row ? row.length !== width : width !== 1 && rows[k] !== null) {
      throw invalid(`${field}[${k}]`, `found ${describe(rows[k])}. Give every row ${width} entries.`);
    }
    for (let j = 0; j < width; j++) {
      columns[j][k] = readValue(row ? row[j] : rows[k], kind, () => `${field}[${k}]${row ? `[${j}]` : ''}`);
    }
  }
  return columns;
}

/** Reads a copy of a log. */
export function readSignals(value: unknown): Signals {
  const log = readObject(value, 'log', ['dt', ...KINDS, 'names', 'warnings']);
  const dt = readPositive(log.dt, 'log.dt');
  const names = readObject(log.names ?? {}, 'log.names', KINDS);
  const texts = (list: unknown, field: string, length?: number): string[] =>
    readList(list, field, length, (entry, at) => readText(entry, at));
  const read = (kind: Kind, samples?: number): Signal[] => {
    const none = kind === 'disturbances' && (log[kind] === undefined || asList(log[kind])?.length === 0);
    const columns = none ? [] : readColumns(log[kind], kind, samples);
    const given = names[kind] === undefined ? [] : texts(names[kind], `log.names.${kind}`, columns.length);
    return columns.map((values, j) => ({
      values,
      name: given[j] || `${LETTERS[kind]}${j + 1}`,
      field: `log.${kind}[${j}]`,
    }));
  };
  const inputs = read('inputs');
  const samples = inputs[0].values.length;
  const [outputs, disturbances] = [read('outputs', samples), read('disturbances', samples)];
  const count = inputs.length + disturbances.length;
  checkLimit('log.disturbances', count, LOG_LIMITS.inputs, 'inputs and disturbances', 'Use fewer.');
  return { dt, samples, inputs, outputs, disturbances, warnings: texts(log.warnings ?? [], 'log.warnings') };
}
