import { type DecimalMark, type Delimiter, type Entry, LONGEST_NUMBER, quote, refuse } from './entry.js';

const PLAIN = {
  '.': /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:\d+(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};

/** With marks between the thousands. A space or an apostrophe goes with either decimal mark. */
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}([,'’ \u00a0\u2009\u202f])\d{3}(?:\1\d{3})*(?:\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.'’ \u00a0\u2009\u202f])\d{3}(?:\1\d{3})*(?:,\d*)?$/,
};

const INFINITE = /^[+-]?(?:(?:np\.|numpy\.)?inf|infinity|∞)$/i;

/** The value of `text` under one decimal mark, if it has one. */
export function valueOf(text: string, mark: DecimalMark): number | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  if (PLAIN[mark].test(text)) return Number(text.replace(',', '.'));
  if (INFINITE.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  const separator = GROUPED[mark].exec(text)?.[1];
  return separator === undefined ? undefined : Number(text.replaceAll(separator, '').replace(',', '.'));
}

/** Whether `text` is one number under either decimal mark. */
export function isNumber(text: string): boolean {
  return (valueOf(text, '.') ?? valueOf(text, ',')) !== undefined;
}

/** The decimal mark that the cells of a table prove. Throws where they leave two readings, or mix the marks. */
export function findDecimalMark(rows: Entry[][], delimiter: Delimiter): DecimalMark {
  const proof: Partial<Record<DecimalMark, Entry>> = {};
  const doubt: Partial<Record<DecimalMark, Entry>> = {};
  let grouped = false;
  for (const entry of rows.flat()) {
    const point = valueOf(entry.text, '.');
    const comma = valueOf(entry.text, ',');
    if (point === comma) continue;
    if (point !== undefined && comma !== undefined) {
      doubt[entry.text.includes(',') ? ',' : '.'] ??= entry;
    } else {
      const mark = point === undefined ? ',' : '.';
      proof[mark] ??= entry;
      grouped ||= entry.text.includes(mark === ',' ? '.' : ',');
    }
  }
  if (proof['.'] && proof[',']) {
    const { text, line } = proof['.'];
    throw refuse(
      proof[','].line,
      `${quote(proof[','].text)} has a decimal comma, but ${quote(text)} on line ${line} has a decimal point. ` +
        'Use one decimal mark throughout.',
    );
  }

  const mark = proof[','] ? ',' : '.';
  // Semicolons come from places where 1.250 can be a whole number, so there a point needs proof too.
  const unproved = delimiter === ';' && !proof[mark] ? doubt['.'] : undefined;
  const open = (grouped ? undefined : doubt[mark === ',' ? '.' : ',']) ?? unproved;
  if (open) {
    throw refuse(
      open.line,
      `${quote(open.text)} is ambiguous: it is ${valueOf(open.text, '.')} with a decimal point and ` +
        `${valueOf(open.text, ',')} with a decimal comma. Set the option decimal to "." or ",".`,
    );
  }
  return mark;
}

function remedy(text: string, mark: DecimalMark): string {
  if (isNumber(text))
    return `The decimal mark here is "${mark}". Use it throughout, or set the option decimal.`;
  if (/^(?:null|none)$/i.test(text)) return 'Write Inf or -Inf for an open bound.';
  if (/^(?:[+-]?nan|n\/?a)$/i.test(text))
    return 'A value is missing. Write a number, or Inf for an open bound.';
  if (text.startsWith('#')) return 'The spreadsheet shows an error in this cell. Correct it there.';
  if (/^\([\d.,]+\)$|^[\d.,]+-$/.test(text)) return 'Write a negative number with its minus sign in front.';
  if (/^["']/.test(text)) return 'Write each entry as a number, without quotes.';
  if (/\.\.\.|…/.test(text)) return 'Entries were left out when the matrix was printed. Print it in full.';
  if (text.endsWith('%')) return 'Write a percentage as a fraction, such as 0.05.';
  if (/^\||:$|^\(\d+$/.test(text))
    return 'This form of table is not read. Give a full matrix, as [1 0; 0 1] or as CSV.';
  return 'Expressions are not evaluated: write each entry as a number, such as -1.5e-3.';
}

/** The values of the entries. */
export function toNumbers(rows: Entry[][], mark: DecimalMark): number[][] {
  return rows.map((row, i) =>
    row.map(({ text, line }, j) => {
      if (text === '') {
        const advice =
          i + j > 0
            ? 'Fill it in, with 0 if that is meant.'
            : 'It may be a missing number or the corner of labels. Give all the numbers, and no labels.';
        throw refuse(line, `entry ${j + 1} is empty. ${advice}`);
      }
      const value = valueOf(text, mark);
      if (value === undefined) {
        throw refuse(line, `${quote(text)} is not a number. ${remedy(text, mark)}`);
      }
      if (mark === '.' && text.includes(' ')) {
        throw refuse(
          line,
          `${quote(text)} is ambiguous: its space may be a thousands mark or a separator. ` +
            'Remove the space, or put the matrix in brackets.',
        );
      }
      if (!Number.isFinite(value) && !INFINITE.test(text)) {
        throw refuse(line, `${quote(text)} is too large for a double. Write Inf if no bound is meant.`);
      }
      return value === 0 ? 0 : value;
    }),
  );
}
