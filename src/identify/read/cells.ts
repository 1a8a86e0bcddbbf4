// Delimited text as rows of cells.
import { invalid } from '../../base/errors.js';
import { checkLimit, LIMITS } from '../../base/limits.js';
import { countBreaks, type Line, refuse } from '../../report/parse/entry.js';
import { isNumber } from '../../report/parse/numbers.js';
import { LOG_LIMITS } from '../limits.js';
import { indices, least } from '../series.js';

/** What can separate cells, in the order of preference. A space stands for any run of spaces and tabs. */
export const SEPARATORS = ['\t', ';', ',', '|', ' '] as const;

/** One of them. */
export type Separator = (typeof SEPARATORS)[number];

/** The cells of one record, without their quotes and surrounding spaces. */
export interface Row {
  cells: string[];
  /** The line that it starts on, from 1. */
  line: number;
}

/** The delimiter is judged on this many lines, spread over the text. */
const SAMPLED_LINES = 50;
/** A quoted cell may run over this many lines. Past that, its quote has lost its partner. */
const LONGEST_CELL = 100;
/** A line of more characters than this is no row of a log. Patterns never see one. */
const LONGEST_LINE = 100_000;

/** The lines that hold more than separators and rules. */
export function linesOf(text: string): Line[] {
  checkLimit('text', countBreaks(text), LOG_LIMITS.lines, 'lines', 'Give a part of the log.');
  const lines: Line[] = [];
  text.split('\n').forEach((content, i) => {
    checkLimit(
      'text',
      content.length,
      LONGEST_LINE,
      'characters on one line',
      'Give delimited text, with a line for each row.',
    );
    if (/[^\s,;|:=-]/.test(content)) lines.push({ text: content, line: i + 1 });
  });
  if (lines.length === 0) throw invalid('text', 'found no rows. Give the contents of a CSV file.');
  return lines;
}

/** The cells of a record, or nothing where it ends inside quotes. A quote counts only at the start of a cell. */
function split(text: string, separator: Separator): string[] | undefined {
  if (separator === ' ') {
    // A date and its time of day stay one cell.
    const words = text.match(/"[^"]*"|\d{1,4}[-./]\d\d?[-./]\d{1,4} \d\d?:\S+(?: [AP]M)?|\S+/gi) ?? [];
    return words.map((word) => word.replace(/^"(.*)"$/, '$1'));
  }
  if (!text.includes('"')) return text.split(separator).map((cell) => cell.trim());
  const cells: string[] = [];
  for (let at = 0; at <= text.length;) {
    while (text[at] === ' ') at++;
    let quoted = '';
    while (text[at] === '"') {
      const close = text.indexOf('"', at + 1);
      if (close < 0) return undefined;
      quoted += text.slice(at + 1, text[close + 1] === '"' ? close + 1 : close);
      at = close + 1;
    }
    const end = text.indexOf(separator, at);
    cells.push((quoted + text.slice(at, end < 0 ? text.length : end)).trim());
    at = end < 0 ? Infinity : end + 1;
  }
  return cells;
}

/** The separator that leaves the most lines with several cells, and then the most numbers. Spaces are the last resort. */
export function findSeparator(lines: Line[]): Separator {
  const count = Math.min(lines.length, SAMPLED_LINES);
  const sample = indices(count).map((i) => lines[Math.floor((i * lines.length) / count)].text);
  const rowsBy = (separator: Separator): string[][] => sample.map((text) => split(text, separator) ?? []);
  const usual = SEPARATORS.filter(
    (separator) => 2 * rowsBy(separator).filter(({ length }) => length > 1).length > count,
  );
  const numbers = (separator: Separator): number => rowsBy(separator).flat().filter(isNumber).length;
  // Decimal commas split into more numbers than they are, so commas lose to any other mark that leaves a number.
  const found = usual.find((separator) => numbers(separator) > 0 && separator !== ',' && separator !== ' ');
  if (found) return found;
  if (!usual.includes(',')) return usual[0] ?? ',';
  const whole = (separator: Separator): number =>
    rowsBy(separator).filter((cells) => cells.every(isNumber)).length;
  return least<Separator>([',', ' '], (separator) => (usual.includes(separator) ? -whole(separator) : 0));
}

/** The rows, one at a time, so that the cells which nobody asks for are not kept. */
export function* rowsOf(lines: Line[], separator: Separator): Generator<Row> {
  for (let i = 0; i < lines.length; i++) {
    const { line } = lines[i];
    let { text } = lines[i];
    let cells = split(text, separator);
    for (const first = i; cells === undefined; cells = split(text, separator)) {
      if (++i === lines.length || i > first + LONGEST_CELL)
        throw refuse(line, 'a double quote has no partner. Close it, or remove it.');
      text += ` ${lines[i].text}`;
    }
    checkLimit('text', cells.length, LIMITS.rows, `columns on line ${line}`, 'Export fewer.');
    yield { cells, line };
  }
}
