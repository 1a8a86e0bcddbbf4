// A column of times as numbers, and the order of the rows.
import { LARGEST_STATE } from '../../base/limits.js';
import { type DecimalMark, type Entry, quote, refuse } from '../../report/parse/entry.js';
import { isNumber, valueOf } from '../../report/parse/numbers.js';
import { differences, indices, middle, type Series } from '../series.js';
import type { ReadLogOptions } from '../types.js';
import { DAY, HOUR, isCompactDate, isDayFirst, isWhenClocksChange, stampIn, startOfDay } from './dates.js';

/** The time of each row. */
export interface Times {
  /** From an origin near the first row, so that fractions keep their digits. */
  values: Series;
  /** Whether they name instants, as epoch times and dates with zones do. Only then can rows in any order be sorted. */
  absolute: boolean;
  /** For dates with no zone: the origin, in seconds from 1970. */
  localOrigin?: number;
  warnings?: string[];
}

/** Epoch seconds have been above this since 1973, and stay below a thousand times as much. So the size of a time tells its unit. */
const EPOCH = 1e8;
/** A spreadsheet's count of days on 1 January 2000. Twice that is a century later. */
const SERIAL_2000 = 36_526;
/** A step is a short decimal if it is this near to one: above its rounding error, and below a minute's distance from 0.00069 days. */
const SHORT_DECIMAL = 1e-4;

/** Whether a cell can be a time. */
export function isTime(text: string): boolean {
  return isNumber(text) || stampIn(text) !== undefined;
}

function notATime({ text, line }: Entry, like: Entry): Error {
  const found = text === '' ? 'the time is missing' : `${quote(text)} is not a time`;
  const form =
    like.line !== line && isTime(like.text)
      ? `as line ${like.line} has it, ${quote(like.text)}`
      : 'as a number, or like 2024-03-31T14:05:00+02:00';
  return refuse(line, `${found}. Write it ${form}, or remove the line.`);
}

/** Whether numbers are days as a spreadsheet counts them: in this century, and a fraction of a day apart that is no short decimal. */
function isSerial(numbers: Series): boolean {
  const step = Math.abs(middle(differences(numbers)));
  const short = Math.abs(Number(step.toPrecision(2)) / step - 1) < SHORT_DECIMAL;
  return numbers[0] > SERIAL_2000 && numbers[0] < 2 * SERIAL_2000 && step > 0 && step < 1 && !short;
}

function numericTimes(entries: Entry[], mark: DecimalMark): Times {
  const numbers = Float64Array.from(entries, (entry) => {
    const value = valueOf(entry.text, mark);
    if (value === undefined || !(Math.abs(value) <= LARGEST_STATE)) throw notATime(entry, entries[0]);
    return value;
  });
  const earliest = numbers.reduce((a, b) => Math.min(a, b));
  const absolute = earliest >= EPOCH;
  const perSecond = absolute ? 1000 ** Math.floor(Math.log10(earliest / EPOCH) / 3) : 1;
  const warnings = isSerial(numbers)
    ? [
        `line ${entries[0].line}: ${quote(entries[0].text)} looks like a spreadsheet's count of days, so dt is in days. For seconds, save the column as dates.`,
      ]
    : [];
  return { values: numbers.map((time) => (time - earliest) / perSecond), absolute, warnings };
}

function stampedTimes(entries: Entry[], order: ReadLogOptions['dateOrder']): Times {
  const stamps = entries.map((entry) => {
    const stamp = stampIn(entry.text);
    if (stamp === undefined) throw notATime(entry, entries[0]);
    return stamp;
  });
  const [dated, zoned] = [stamps[0].date !== undefined, stamps[0].zone !== undefined];
  const odd = stamps.findIndex(
    ({ date, zone }) => (date !== undefined) !== dated || (zone !== undefined) !== zoned,
  );
  if (odd >= 0) {
    throw refuse(
      entries[odd].line,
      `of ${quote(entries[odd].text)} and ${quote(entries[0].text)} on line ${entries[0].line}, only one has a date or a zone. Write all times alike.`,
    );
  }
  const values = Float64Array.from(stamps, ({ seconds, zone = 0 }) => seconds - zone);
  if (!dated) {
    // A time of day that jumps by over half a day has passed midnight, in whichever direction the rows run.
    if (values.every((time) => time < DAY)) {
      for (let k = 1; k < values.length; k++)
        values[k] -= DAY * Math.round((values[k] - values[k - 1]) / DAY);
    }
    return { values, absolute: false };
  }
  const dayFirst = isDayFirst(stamps, entries, order);
  const days = stamps.map((stamp, k) => startOfDay(stamp, dayFirst, entries[k]));
  return {
    values: values.map((time, k) => days[k] - days[0] + time),
    absolute: zoned,
    ...(!zoned && { localOrigin: days[0] }),
  };
}

/** Reads the times: as seconds where they are dates, times of day or epoch times, and otherwise as they stand. */
export function readTimes(entries: Entry[], mark: DecimalMark, order: ReadLogOptions['dateOrder']): Times {
  const numeric =
    isNumber(entries[0].text) && !entries.every(({ text }) => isCompactDate(text) && stampIn(text));
  return numeric ? numericTimes(entries, mark) : stampedTimes(entries, order);
}

/** Throws where local times skip or repeat an hour at a change of daylight time. The `rows` are oldest first. */
function requireOneZone({ values, localOrigin }: Times, rows: number[], entries: Entry[]): void {
  if (localOrigin === undefined || rows.length < 3) return;
  const steps = differences(Float64Array.from(rows, (row) => values[row]));
  const usual = middle(steps);
  const k = steps.findIndex(
    (step, i) =>
      Math.abs(Math.abs(step - usual) - HOUR) < Math.min(usual, HOUR) / 2 &&
      isWhenClocksChange(localOrigin + values[rows[i + 1]]),
  );
  if (k < 0) return;
  const { text, line } = entries[rows[k + 1]];
  throw refuse(
    line,
    `the clock ${steps[k] > usual ? 'skips' : 'repeats'} an hour at ${quote(text)}, as it does when daylight time changes. Export the ` +
      'times in UTC or with their zones, or use the rows on one side of the change.',
  );
}

/** The rows, oldest first. Throws where a clock that names no instant goes back. */
export function inOrder(times: Times, entries: Entry[]): number[] {
  const { values, absolute } = times;
  const rows = indices(values.length);
  if (differences(values).reduce((sum, step) => sum + Math.sign(step), 0) < 0) rows.reverse();
  if (absolute) return rows.sort((a, b) => values[a] - values[b]);
  requireOneZone(times, rows, entries);
  const k = rows.findIndex((row, i) => i > 0 && values[row] < values[rows[i - 1]]);
  if (k < 0) return rows;
  const [now, before] = [entries[rows[k]], entries[rows[k - 1]]];
  throw refuse(
    now.line,
    `the time goes back, to ${quote(now.text)} from ${quote(before.text)} on line ${before.line}. If the logger restarted, use the rows ` +
      'of one run. If rows are out of order, sort them.',
  );
}
