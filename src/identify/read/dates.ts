// Dates and times of day, without the host's parser, which differs between engines and uses the machine's time zone.
import { type Entry, LONGEST_NUMBER, quote, refuse } from '../../report/parse/entry.js';
import type { ReadLogOptions } from '../types.js';

/** Seconds. */
export const [HOUR, DAY] = [3600, 86_400];

/** A cell that holds a date, a time of day or both. */
export interface Stamp {
  /** Year, month and day; or, where the text leaves it `open`, the year and then those two as they were written. */
  date?: [number, number, number];
  open: boolean;
  /** Since midnight. */
  seconds: number;
  /** The zone's lead over UTC in seconds, where one is given. */
  zone?: number;
}

const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';
const CLOCK =
  /(?:^|[\sT_]|,\s)(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(Z|UTC|GMT)?\s*(?:([+-])(\d\d?):?(\d\d)?)?$/i;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)[T_ ]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?$/;

function dateIn(text: string): Pick<Stamp, 'date' | 'open'> | undefined {
  const words = text
    .replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*/i, '')
    .split(/[\s,./-]+/)
    .filter(Boolean);
  const numbers = words.filter((word) => /^\d{1,4}$/.test(word));
  const name = words.find((word) => /^[a-z]{3,9}$/i.test(word));
  const month = name === undefined ? -1 : MONTHS.indexOf(name.slice(0, 3).toLowerCase()) / 3;
  const named = month >= 0 && Number.isInteger(month);
  if (words.length !== 3 || numbers.length !== (named ? 2 : 3)) return undefined;
  const yearFirst = numbers[0].length === 4;
  const written = yearFirst ? numbers.shift()! : numbers.pop()!;
  // A year of two digits could as well be the day, unless the month has a name or slashes or dots say that the year is last.
  if (written.length !== 4 && (written.length !== 2 || (!named && text.includes('-')))) return undefined;
  const year = written.length === 2 ? 2000 + +written : +written;
  return named
    ? { date: [year, month + 1, +numbers[0]], open: false }
    : { date: [year, +numbers[0], +numbers[1]], open: !yearFirst };
}

/** Whether a number is a date written without marks, such as 202403311200. */
export function isCompactDate(text: string): boolean {
  return COMPACT.test(text);
}

/** The parts of a date or a time, if the text is one. */
export function stampIn(cell: string): Stamp | undefined {
  if (cell.length > LONGEST_NUMBER) return undefined;
  const text = cell.replace(
    COMPACT,
    (_, y, m, d, h, min, s = '00', zone = '') => `${y}-${m}-${d} ${h}:${min}:${s}${zone}`,
  );
  const clock = CLOCK.exec(text);
  const before = text.slice(0, clock?.index).trim();
  const date = before === '' && clock ? { open: false } : dateIn(before);
  if (date === undefined || clock === null) return date && { ...date, seconds: 0 };

  const [, hour, minute, second = '0', half, utc, sign, zoneHour, zoneMinute = '0'] = clock;
  const hours = half ? (+hour % 12) + (/p/i.test(half) ? 12 : 0) : +hour;
  const seconds = +second.replace(',', '.');
  // A leap second is the 61st. With no date, hours may count on past a day.
  if (+minute > 59 || seconds >= 61 || (half && +hour > 12) || (before !== '' && hours > 24))
    return undefined;
  const zone = sign ? (sign === '-' ? -1 : 1) * (HOUR * +zoneHour + 60 * +zoneMinute) : utc ? 0 : undefined;
  return { ...date, seconds: HOUR * hours + 60 * +minute + seconds, zone };
}

/** Whether open dates have the day first. Throws where the log leaves both readings, or needs both. */
export function isDayFirst(stamps: Stamp[], entries: Entry[], given: ReadLogOptions['dateOrder']): boolean {
  const first = stamps.findIndex(({ open }) => open);
  if (given !== undefined || first < 0) return given === 'day-first';
  const [dayFirst, monthFirst] = [1, 2].map(
    (i) => entries[stamps.findIndex(({ open, date }) => open && date![i] > 12)] as Entry | undefined,
  );
  if (dayFirst && monthFirst) {
    throw refuse(
      monthFirst.line,
      `${quote(monthFirst.text)} has the month first, but ${quote(dayFirst.text)} on line ${dayFirst.line} has the day first. Write all dates alike.`,
    );
  }
  if (dayFirst || monthFirst) return dayFirst !== undefined;
  throw refuse(
    entries[first].line,
    `the date in ${quote(entries[first].text)} is ambiguous: the day or the month may come first. Set the option dateOrder to "day-first" or "month-first".`,
  );
}

/** The seconds from 1970 to the start of a stamp's day. */
export function startOfDay({ date, open }: Stamp, dayFirst: boolean, { text, line }: Entry): number {
  const [year, a, b] = date!;
  const [month, day] = open && dayFirst ? [b, a] : [a, b];
  const start = new Date(Date.UTC(year, month - 1, day));
  if (start.getUTCMonth() === month - 1 && start.getUTCDate() === day) return start.getTime() / 1000;
  throw refuse(
    line,
    `${quote(text)} is no date: there is no day ${day} in month ${month}. Correct it, or check the option dateOrder.`,
  );
}

/** Whether a local time, in seconds from 1970, is when clocks change: before dawn on a Sunday in spring or autumn. */
export function isWhenClocksChange(time: number): boolean {
  const date = new Date(1000 * time);
  return (
    date.getUTCDay() === 0 && date.getUTCHours() <= 4 && [3, 4, 9, 10, 11].includes(date.getUTCMonth() + 1)
  );
}
