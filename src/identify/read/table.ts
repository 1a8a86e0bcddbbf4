// A table with a column for each signal.
import { invalid } from '../../base/errors.js';
import { type Entry, type Line, refuse } from '../../report/parse/entry.js';
import { middle } from '../series.js';
import { type Row, rowsOf, type Separator } from './cells.js';
import { findHeader, matches, namesIn, placeOf, requireDistinct, type Wanted } from './header.js';
import { inOrder, isTime, readTimes } from './times.js';
import { evenTimes, type Settled, trackOf, type Tracks } from './tracks.js';
import { decimalMarkOf, isMissing, isValue } from './values.js';

/** The header is looked for among this many rows. */
const TOP = 200;
/** Where the user gives neither `time` nor `dt`, a column of one of these names has the times. */
const TIME_NAMES = ['timestamp', 'datetime', 'time', 'date'];

/** A text that has been cut into lines. */
export interface Sheet {
  lines: Line[];
  separator: Separator;
}

/** The rows among which the header is. */
export function topRows({ lines, separator }: Sheet): Row[] {
  const rows: Row[] = [];
  for (const row of rowsOf(lines, separator)) if (rows.push(row) === TOP) break;
  return rows;
}

/** Where the wanted cells are. */
export interface Layout {
  header?: Row;
  /** How many cells a row has. */
  width: number;
  /** The places of the time: none, one, or those of a date and a time of day. */
  clock: number[];
  signals: number[];
}

/** Such as #DIV/0! are a spreadsheet's errors, and no comments. */
const isComment = ({ cells }: Row): boolean => /^(?:#(?!N\/A|[A-Z/0]+[!?]$|#+$)|%|\/\/)/.test(cells[0]);

/** The cells of the time and then of each signal, in the rows of data. It passes over titles, units, comments and repeated headers. */
export function columnsOf({ lines, separator }: Sheet, { header, width, clock, signals }: Layout): Entry[][] {
  const columns: Entry[][] = [[], ...signals.map(() => [])];
  const [heading, lastLine] = [header?.cells.join(), lines[lines.length - 1].line];
  const needed = Math.max(...clock, ...signals) + 1;
  for (const row of rowsOf(lines, separator)) {
    const { cells, line } = row;
    if (line <= (header?.line ?? 0) || isComment(row)) continue;
    if (cells[0] === header?.cells[0] && cells.join() === heading) continue;
    const time = clock.map((place) => cells[place] ?? '').join(' ');
    const own = signals.map((place) => cells[place] ?? '');
    if (columns[0].length === 0 || line === lastLine) {
      const timed =
        clock.length > 0
          ? isTime(time)
          : own.every((cell) => isValue(cell) || isMissing(cell)) && cells.length >= needed;
      if (!timed && !own.some(isValue)) continue;
      // A logger that is stopped leaves its last line cut short, perhaps within a number.
      if (cells.length < width && columns[0].length > 0) continue;
    }
    if (cells.length < needed || cells.slice(width).some((cell) => cell !== '')) {
      const commas =
        separator === ',' && cells.length > width
          ? ' If it has decimal commas, save it with semicolons between the cells.'
          : '';
      throw refuse(
        line,
        `found ${cells.length} cells, where ${header ? 'the header has' : 'most rows have'} ${width}. Correct the line, or remove it.${commas}`,
      );
    }
    columns[0].push({ text: time, line });
    own.forEach((text, i) => columns[i + 1].push({ text, line }));
  }
  if (columns[0].length > 1) return columns;
  throw invalid(
    'text',
    `found ${columns[0].length ? 'one row' : 'no rows'} of values in those columns. Give a longer log, or check the columns and the option delimiter.`,
  );
}

/** The columns that a header names as times: a date with its time of day, or else the likeliest one. */
function timeColumns(names: string[]): number[] {
  const [timestamp, datetime, time, date] = TIME_NAMES.map((name) => matches(names, name).slice(0, 1));
  return [timestamp, datetime, [...date, ...time]].find(({ length }) => length > 0) ?? [];
}

/** Reads the `signals` of a table. */
export function readColumns(sheet: Sheet, time: Wanted[], signals: Wanted[], settled: Settled): Tracks {
  const top = topRows(sheet);
  const header = findHeader(top, [...time, ...signals], signals);
  const names = header ? namesIn(header) : [];
  const width = header ? names.length : middle(top.map(({ cells }) => cells.length));
  const [given, places] = [time, signals].map((list) => list.map((wanted) => placeOf(wanted, header, width)));
  requireDistinct([...time, ...signals], [...given, ...places]);
  const clock = given.length > 0 || settled.dt !== undefined ? given : timeColumns(names);

  const [stamps, ...columns] = columnsOf(sheet, { header, width, clock, signals: places });
  const mark = settled.decimal ?? decimalMarkOf([stamps, ...columns], sheet.separator);
  const read = clock.length > 0 ? readTimes(stamps, mark, settled.dateOrder) : undefined;
  const { times, order } = read
    ? { times: read, order: inOrder(read, stamps) }
    : evenTimes(stamps.length, settled.dt);
  const warnings: string[] = [];
  const tracks = columns.map((cells, i) =>
    trackOf(names[places[i]] || `column ${places[i]}`, cells, mark, times, order, warnings),
  );
  return { tracks, changesOnly: false, warnings: [...(times.warnings ?? []), ...warnings.slice(0, 1)] };
}
