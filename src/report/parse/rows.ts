import type { ReapError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { checkSize, type DecimalMark, type Entry, type Line, quote, refuse } from './entry.js';
import { isNumber } from './numbers.js';

/** The refusal of a comma that may or may not separate two entries. */
export function ambiguousComma({ text, line }: Line): ReapError {
  return refuse(
    line,
    `${quote(text.trim())} is ambiguous: a comma may be a decimal comma, a thousands mark or a separator. ` +
      'Write decimal points and a space after each comma, or set the option decimal to "." or ",".',
  );
}

/** Whether the row also reads as numbers with commas inside them, as `0,5 1,5` and `1,000` do. */
function hasDoubtfulComma(text: string): boolean {
  if (/(?<![\d.])(?:\d+,0\d|-0,\d)/.test(text)) return true;
  const words = text.trim().split(/,?\s+/, LIMITS.rows + 1);
  const joined = words.filter((word) => /\d,\d/.test(word));
  return words.length > 1 && joined.length > 0 && joined.every(isNumber);
}

/** The entries of one row, which spaces or commas separate. A last comma is allowed. */
export function splitRow(row: Line, decimal: DecimalMark | undefined): Entry[] {
  const { text, line } = row;
  if (decimal === undefined && hasDoubtfulComma(text)) throw ambiguousComma(row);
  const spaced = /(?<![\d.,])[1-9]\d{0,2}[\u00a0\u2009\u202f]\d{3}(?!\d)/.exec(text);
  if (spaced) {
    throw refuse(
      line,
      `${quote(spaced[0])} is ambiguous: its no-break space may be a thousands mark or a separator. ` +
        'Remove it, or replace it with a plain space.',
    );
  }

  const pieces = text.split(decimal === ',' ? /(?<!\d),|,(?!\d)/ : ',', LIMITS.rows + 2);
  if (pieces[pieces.length - 1].trim() === '') pieces.pop();
  const entries: Entry[] = [];
  for (const piece of pieces) {
    for (const word of piece.trim().split(/\s+/, LIMITS.rows + 1)) {
      checkSize(entries.push({ text: word, line }), 'columns');
    }
  }
  return entries;
}

/** Rows as MATLAB has them: each ends at a semicolon or at the end of its line. */
export function splitRows(lines: Line[], decimal: DecimalMark | undefined): Entry[][] {
  const rows: Entry[][] = [];
  for (const { text, line } of lines) {
    for (const [row] of text.matchAll(/[^;]+/g)) {
      if (row.trim() !== '') checkSize(rows.push(splitRow({ text: row, line }, decimal)), 'rows');
    }
  }
  return rows;
}
