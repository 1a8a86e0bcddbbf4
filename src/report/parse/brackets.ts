import { checkSize, countBreaks, type DecimalMark, type Entry, filledLines, quote, refuse } from './entry.js';
import { splitRow, splitRows } from './rows.js';

/** What may stand before the first bracket, with spaces taken out. */
const OPENING = /^(?:(?:np\.|numpy\.)?(?:array|matrix)\()?$/;

/** What may follow the last bracket, with spaces taken out: the end of NumPy's call, a transpose, a stop. */
const CLOSING = /^((?:,shape=\([\d,]*\))?(?:,dtype=[\w.]+)?\))?(\.?['’′]|\.T)?[;,]?$/;

/** NumPy breaks a printed vector before an entry that would pass this column. */
const NUMPY_LINE = 74;

/** The entries between brackets. */
export interface Bracketed {
  /** As written. */
  rows: Entry[][];
  /** Whether a transpose follows the last bracket. */
  transposed: boolean;
}

/** One row that may run over several lines. */
function wrappedRow(text: string, line: number, decimal: DecimalMark | undefined): Entry[] {
  const row: Entry[] = [];
  for (const part of filledLines(text, line)) {
    checkSize(row.push(...splitRow(part, decimal)), 'columns');
  }
  return row;
}

/** `[1, 2], [3, 4]`: each row has its own brackets. */
function nestedRows(body: string, line: number, decimal: DecimalMark | undefined): Entry[][] {
  const rows: Entry[][] = [];
  const next = /([\s,;]*)(?:\[([^[\]]*)\]|$)/y;
  for (let at = 0; at < body.length; at = next.lastIndex) {
    const match = next.exec(body);
    if (match === null) {
      const offset = body.slice(at).search(/[^\s,;]/);
      const rest = body.slice(at + offset);
      throw refuse(
        line + countBreaks(body.slice(at, at + offset)),
        rest.startsWith('...')
          ? 'rows were left out when the matrix was printed. Print it in full.'
          : `found ${quote(rest)} where a row should be. Give each row one pair of brackets, like [[1, 0], [0, 1]].`,
      );
    }
    line += countBreaks(match[1]);
    const row = match[2] as string | undefined;
    if (row === undefined) break;
    if (row.includes(';')) {
      throw refuse(
        line,
        `the row ${quote(row)} has a semicolon. Separate its entries with commas or spaces.`,
      );
    }
    const entries = wrappedRow(row, line, decimal);
    if (entries.length === 0) throw refuse(line, 'found an empty row. Give every row at least one number.');
    checkSize(rows.push(entries), 'rows');
    line += countBreaks(row);
  }
  return rows;
}

/** Whether the lines are as long as those of a vector that NumPy wrapped, with `columns` entries on each. */
function looksWrapped(body: string, columns: number): boolean {
  if (/[,;]|\n[^ ]/.test(body)) return false;
  const full = `[${body}`.split('\n', 2)[0].length;
  return full <= NUMPY_LINE && full + Math.ceil(full / columns) > NUMPY_LINE;
}

/** `1 2; 3 4`: one pair of brackets holds everything. */
function flatRows(body: string, line: number, decimal: DecimalMark | undefined): Entry[][] {
  const lines = filledLines(body, line);
  // MATLAB's three dots carry a row on to the next line.
  for (let i = lines.length - 2; i >= 0; i--) {
    const text = lines[i].text.trimEnd();
    if (text.endsWith('...')) lines[i].text = `${text.slice(0, -3)} ${lines.splice(i + 1, 1)[0].text}`;
  }
  const rows = splitRows(lines, decimal);
  if (rows.length < 2) return rows;

  const open = lines.slice(0, -1).find(({ text }) => text.trimEnd().endsWith(','));
  const indentedJson = open && !body.includes(';') && rows.every((row) => row.length === 1);
  if (indentedJson) return [rows.flat()];
  if (open || looksWrapped(body, rows[0].length)) {
    throw refuse(
      (open ?? lines[0]).line,
      'the line break is ambiguous: MATLAB starts a new row there, while JSON and NumPy carry on with the same. ' +
        'End each row with a semicolon, or put a single row on one line.',
    );
  }
  return rows;
}

/** Reads MATLAB, JSON and NumPy. The first line of `source` has the number `line`. */
export function readBrackets(source: string, line: number, decimal: DecimalMark | undefined): Bracketed {
  // A % directly after a digit is a percentage, and #N/A is a spreadsheet's error: neither is a comment.
  const text = source.replace(/(?:(?<!\d)%|\/\/|# )[^\n]*/g, '');
  const lineAt = (offset: number): number => line + countBreaks(text.slice(0, offset));
  const start = text.indexOf('[');
  const end = text.lastIndexOf(']');
  if (start < 0 || end < start) {
    throw refuse(lineAt(Math.max(start, end, 0)), 'a bracket has no partner. Give the matrix as [1 0; 0 1].');
  }

  const before = text.slice(0, start).trim();
  const after = text.slice(end + 1).trim();
  const outside = 'Give the matrix alone: expressions are not evaluated.';
  if (!OPENING.test(before.replace(/\s/g, ''))) {
    throw refuse(lineAt(text.search(/\S/)), `found ${quote(before)} before the matrix. ${outside}`);
  }
  const closing = CLOSING.exec(after.replace(/\s/g, ''));
  if (closing === null) throw refuse(lineAt(end), `found ${quote(after)} after the matrix. ${outside}`);
  const python = before !== '';
  if (python !== (closing[1] !== undefined)) {
    throw refuse(lineAt(end), 'a parenthesis has no partner. Give the matrix as array([[1, 0], [0, 1]]).');
  }

  const body = text.slice(start + 1, end);
  const transposed = closing[2] !== undefined;
  if (/[[\]]/.test(body)) return { rows: nestedRows(body, lineAt(start), decimal), transposed };
  if (!python) return { rows: flatRows(body, lineAt(start), decimal), transposed };
  const row = wrappedRow(body, lineAt(start), decimal);
  return { rows: row.length > 0 ? [row] : [], transposed };
}
