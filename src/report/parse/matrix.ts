import { invalid, ReapError } from '../../base/errors.js';
import { checkLimit, LIMITS } from '../../base/limits.js';
import { describe, readChoice, readObject } from '../../base/read.js';
import { readWhole } from '../options.js';
import { readBrackets } from './brackets.js';
import { readPrinted, withoutName, withoutPrompts } from './console.js';
import {
  countBreaks,
  type DecimalMark,
  type Delimiter,
  type Entry,
  filledLines,
  type Line,
  refuse,
} from './entry.js';
import { isHeading, readLabelled, words } from './labels.js';
import { toNumbers } from './numbers.js';
import { readSaved } from './octave.js';
import { readTable, type Table } from './table.js';
import { prepare } from './text.js';

/** The options of {@link parseMatrix}. They settle what the text leaves open. */
export interface ParseOptions {
  /** The decimal mark. By default a point, or a comma where the cells of a table prove it. */
  decimal?: '.' | ',';
  /** What separates the cells of a text without brackets. Found from the text by default. */
  delimiter?: ',' | ';' | '\t';
  /** Lines to pass over at the top, where they could be taken for a row. None by default. */
  skipLines?: number;
}

/** The largest matrix, with every entry at full precision and room to spare. */
const LONGEST_TEXT = 32 * LIMITS.rows ** 2;

/** A comment, or the fence of a Markdown block. A # needs its space, since #N/A is a spreadsheet's error. */
const COMMENT_LINE = /^[ \t]*(?:(?:%|\/\/|#[ \u00a0])[^\n]*|#$|```\w*[ \t]*$)/gm;

function readSource(text: unknown): string {
  if (typeof text !== 'string') {
    throw invalid('text', `found ${describe(text)}. Give the matrix as a string, such as "[0 1; 0 0]".`);
  }
  checkLimit('text', text.length, LONGEST_TEXT, 'characters', 'Give a smaller matrix.');
  return text;
}

function checkShape(rows: Entry[][], commaHint: boolean): void {
  if (rows.length === 0) throw invalid('text', 'found no numbers. Give a matrix, such as [0 1; 0 0].');
  const i = rows.findIndex((row) => row.length !== rows[0].length);
  if (i < 0) return;
  const { length } = rows[i];
  throw refuse(
    rows[i][0].line,
    `row ${i + 1} has ${length} ${length === 1 ? 'entry' : 'entries'}, but row 1 has ${rows[0].length}. ` +
      `Give every row the same number.${commaHint ? ' If the commas are decimal commas, set the option decimal to ",".' : ''}`,
  );
}

function valuesOf({ rows, mark }: Table, commaHint: boolean): number[][] {
  const matrix = toNumbers(rows, mark);
  checkShape(rows, commaHint);
  return matrix;
}

/** A matrix in brackets, below any lines of words. */
function inBrackets({ text, line }: Line, decimal: DecimalMark | undefined): number[][] {
  const opening = /^[ \t]*(?:[\w.]*\([ \t]*)?\[/m.exec(text)?.index ?? 0;
  const above = filledLines(text.slice(0, opening), line);
  const titled = above.every((title) => isHeading(words(title), []));
  const body = titled ? '\n'.repeat(countBreaks(text.slice(0, opening))) + text.slice(opening) : text;
  const { rows, transposed } = readBrackets(body, line, decimal);
  const matrix = valuesOf({ rows, mark: decimal ?? '.' }, false);
  return transposed ? matrix[0].map((_, j) => matrix.map((row) => row[j])) : matrix;
}

/** Numbers in brackets or in a table; and only where that fails, a table with labels. */
function readPart(
  part: Line,
  decimal: DecimalMark | undefined,
  delimiter: Delimiter | undefined,
): number[][] {
  const { text, line } = part;
  const commaHint = decimal === undefined && !/[.;\t]/.test(text) && /\d,\d/.test(text);
  try {
    if (/[[\]]/.test(text)) return inBrackets(part, decimal);
    return valuesOf(readTable(filledLines(text, line), decimal, delimiter), commaHint);
  } catch (error) {
    const table =
      error instanceof ReapError &&
      !/\][^\n\d]*$/.test(text.trimEnd().slice(-80)) &&
      readLabelled(part, decimal, delimiter);
    if (!table) throw error;
    return valuesOf(table, commaHint);
  }
}

/**
 * Reads a matrix as people type or paste it: MATLAB, JSON, NumPy, what their consoles print, what Octave saves, or cells
 * from a spreadsheet or a CSV file, with or without labels. The text is never evaluated.
 *
 * @returns The rows. A flat list is one row, and a lone number is 1×1. `Inf` becomes `Infinity`.
 * @throws `ReapError` with the line and the remedy, where the text is no matrix or has two readings.
 *
 * @example
 * ```ts
 * import { parseMatrix } from 'reap-ts/report';
 *
 * console.log(parseMatrix('[0 1; -2 -3]')); // [[0, 1], [-2, -3]]
 * ```
 */
export function parseMatrix(text: string, options: ParseOptions = {}): number[][] {
  const given = readObject(options, 'options', ['decimal', 'delimiter', 'skipLines']);
  const decimal =
    given.decimal === undefined
      ? undefined
      : readChoice(given.decimal, 'options.decimal', ['.', ','] as const);
  const delimiter =
    given.delimiter === undefined
      ? undefined
      : readChoice(given.delimiter, 'options.delimiter', [',', ';', '\t'] as const);
  const skipLines = readWhole(given.skipLines, 'options.skipLines', 0, Infinity, 0);

  const { kept, declared } = prepare(readSource(text), skipLines);
  const content = kept.replace(COMMENT_LINE, '');
  const read = (part: Line): number[][] => readPart(part, decimal, delimiter ?? declared);
  return readSaved(kept, content) ?? readPrinted(withoutName(withoutPrompts(content)), read);
}
