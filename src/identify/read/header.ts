// Finds the columns that the user names, and where the rows of data begin.
import { invalid, type ReapError } from '../../base/errors.js';
import { quote, refuse } from '../../report/parse/entry.js';
import { indices, least } from '../series.js';
import type { LogColumn } from '../types.js';
import type { Row } from './cells.js';
import { isMissing, isValue } from './values.js';

/** A column as the user gave it, and the option that it came from. */
export interface Wanted {
  column: LogColumn;
  field: string;
}

/** A message lists this many of the names that it found. */
const LISTED = 12;

const folded = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_]+/g, '');
const withoutUnit = (name: string): string => folded(name).replace(/[([][^([]*[)\]]$/, '');

/** The places of the names that match: exactly, or else in any case and spacing, or else without a unit in brackets. */
export function matches(names: readonly string[], name: string): number[] {
  for (const form of [(text: string): string => text, folded, withoutUnit]) {
    const wanted = form === withoutUnit ? folded(name) : form(name);
    const found = indices(names.length).filter((i) => form(names[i]) === wanted);
    if (found.length > 0) return found;
  }
  return [];
}

/** The refusal of a name that is not among `names`. */
export function unknownName({ column, field }: Wanted, names: readonly string[], where: string): ReapError {
  const list = names.slice(0, LISTED).map(quote).join(', ') + (names.length > LISTED ? ', …' : '');
  return invalid(field, `found no ${quote(String(column))} ${where} ${list}. Give one of those.`);
}

/** A header's names. NumPy writes its header as a comment. */
export function namesIn({ cells: [first, ...rest] }: Row): string[] {
  return first === '#' ? rest : [first.replace(/^(?:#|%|\/\/)\s*/, ''), ...rest];
}

/** Whether a row has a value in one of these columns, and no text in any. */
function holdsData({ cells }: Row, places: number[]): boolean {
  const own = places.map((place) => cells[place] ?? '');
  return own.some(isValue) && own.every((cell) => isValue(cell) || isMissing(cell));
}

const filled = ({ cells }: Row): number => cells.filter((cell) => cell !== '').length;

/** The row among the `first` that names the columns, if there is one. */
export function findHeader(first: Row[], wanted: Wanted[], signals: Wanted[]): Row | undefined {
  const named = wanted.filter(({ column }) => typeof column === 'string');
  if (named.length === 0) {
    const places = signals.map(({ column }) => column as number);
    const start = first.findIndex((row) => holdsData(row, places));
    // Titles are narrower than the header, and units come after it.
    const above = first
      .slice(0, Math.max(0, start))
      .filter((row) => places.every((place) => namesIn(row)[place]));
    const names = above.filter(({ cells }) =>
      places.every((place) => !isValue(cells[place] ?? '') && !isMissing(cells[place] ?? '')),
    );
    return names.length > 0 ? least(names, (row) => -filled(row)) : undefined;
  }

  const lacking = (row: Row): Wanted[] =>
    named.filter(({ column }) => matches(namesIn(row), column as string).length === 0);
  const words = ({ cells }: Row): number =>
    cells.filter((cell) => /\p{L}/u.test(cell) && !isValue(cell)).length;
  const fewest = Math.min(...first.map((row) => lacking(row).length));
  const header = least(
    first.filter((row) => lacking(row).length === fewest),
    (row) => (fewest === 0 ? 0 : -words(row)),
  );
  if (fewest === 0) return header;
  const [absent] = lacking(header);
  if (words(header) > 0)
    throw unknownName(absent, namesIn(header), `on line ${header.line}, whose columns are`);
  throw invalid(
    absent.field,
    `found ${quote(String(absent.column))}, but line ${header.line} is no header. Give the columns' numbers, from 0.`,
  );
}

/** The place of a column in a table of this `width`. */
export function placeOf({ column, field }: Wanted, header: Row | undefined, width: number): number {
  if (typeof column === 'number') {
    if (column < width) return column;
    throw invalid(
      field,
      `found ${column}, but the rows have ${width} columns. They are numbered from 0. If there are more, set the option delimiter.`,
    );
  }
  const places = matches(namesIn(header!), column);
  if (places.length === 1) return places[0];
  throw refuse(
    header!.line,
    `columns ${places.join(' and ')} are both called ${quote(column)}. Give ${field} as one of those numbers.`,
  );
}

/** Throws where two of the options lead to one of the `sources`, which are columns or entities. */
export function requireDistinct(wanted: Wanted[], sources: (string | number)[]): void {
  const again = sources.findIndex((source, i) => sources.indexOf(source) < i);
  if (again < 0) return;
  const first = wanted[sources.indexOf(sources[again])];
  throw invalid(wanted[again].field, `found the column that ${first.field} has. Give each column once.`);
}
