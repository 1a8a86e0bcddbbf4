// The signals of a text, each with its own times, before resampling.
import { invalid } from '../../base/errors.js';
import { type DecimalMark, type Entry, quote, refuse } from '../../report/parse/entry.js';
import { indices, type Series } from '../series.js';
import type { ReadLogOptions } from '../types.js';
import type { Times } from './times.js';
import { valuesIn } from './values.js';

/** One signal, oldest first, with no time twice. */
export interface Track {
  name: string;
  times: Series;
  /** NaN where a row has no value. */
  values: Series;
  /** The line of each. */
  lines: number[];
}

/** The tracks of a text, in the order in which they were asked for. */
export interface Tracks {
  tracks: Track[];
  /** Whether a row is written only when a value changes, so that every value holds until the next. */
  changesOnly: boolean;
  warnings: string[];
}

/** What the user has settled about the text. */
export type Settled = Pick<ReadLogOptions, 'dt' | 'decimal' | 'dateOrder'>;

/**
 * A signal from its cells, with the rows taken in this `order`. Of several values at one time the last counts, and a warning says
 * so unless they agree.
 */
export function trackOf(
  name: string,
  cells: Entry[],
  mark: DecimalMark,
  times: Times,
  order: number[],
  warnings: string[],
): Track {
  const all = valuesIn(cells, name, mark);
  if (all.every(Number.isNaN))
    throw refuse(cells[0].line, `${name} has no value here or on any later line. Give another column.`);
  const rows: number[] = [];
  let clash: [number, number] | undefined;
  for (const row of order) {
    const last = rows[rows.length - 1];
    if (times.values[row] !== times.values[last]) rows.push(row);
    else if (!Number.isNaN(all[row])) {
      if (all[last] !== all[row] && !Number.isNaN(all[last])) clash ??= [last, row];
      rows[rows.length - 1] = row;
    }
  }
  if (clash) {
    const [first, second] = clash.map((row) => cells[row]);
    warnings.push(
      `line ${second.line}: the time repeats that of line ${first.line}, and ${name} is ${quote(second.text)} after ${quote(first.text)}. ` +
        'At each repeated time the last value was kept. If the clock is too coarse for the rows, leave out time and give dt.',
    );
  }
  return {
    name,
    times: Float64Array.from(rows, (row) => times.values[row]),
    values: Float64Array.from(rows, (row) => all[row]),
    lines: rows.map((row) => cells[row].line),
  };
}

/** Times for rows that have none. */
export function evenTimes(count: number, dt: number | undefined): { times: Times; order: number[] } {
  if (dt === undefined)
    throw invalid(
      'options.time',
      'found no column of times. Give its name or number, or give dt if the rows are evenly spaced.',
    );
  return {
    times: { values: Float64Array.from(indices(count), (k) => k * dt), absolute: false },
    order: indices(count),
  };
}
