// Cells as numbers.
import { LARGEST_STATE } from '../../base/limits.js';
import { type DecimalMark, type Entry, quote, refuse } from '../../report/parse/entry.js';
import { findDecimalMark, isNumber, valueOf } from '../../report/parse/numbers.js';
import type { Series } from '../series.js';
import type { Separator } from './cells.js';

/** How loggers, spreadsheets and data frames write that there is no value. */
const MISSING =
  /^(?:|[+-]?nan|n\/?a|#n\/a|<na>|null|none|nil|\\n|unavailable|unknown|undefined|missing|[-—?]{1,3})$/i;

/** The states of a switch. */
const SWITCH = new Map([
  ...['on', 'true', 'open', 'yes'].map((word) => [word, 1] as const),
  ...['off', 'false', 'closed', 'no'].map((word) => [word, 0] as const),
]);

/** Whether a cell says that there is no value. */
export function isMissing(text: string): boolean {
  return MISSING.test(text);
}

/** Whether a cell holds a value. */
export function isValue(text: string): boolean {
  return isNumber(text) || SWITCH.has(text.toLowerCase());
}

/** The decimal mark that the cells prove. */
export function decimalMarkOf(columns: Entry[][], separator: Separator): DecimalMark {
  // One cell of each pattern of digits says all that its like can, which spares a long log most of the work.
  const patterns = new Map<string, Entry>();
  for (const column of columns) {
    for (const entry of column) {
      const pattern = entry.text.replace(/[2-9]/g, '1').replace(/\d{5,}/g, '11111');
      if (!patterns.has(pattern)) patterns.set(pattern, entry);
    }
  }
  return findDecimalMark([[...patterns.values()]], separator === ';' ? ';' : ',');
}

/** The value of a cell; NaN where it is missing. */
function valueIn({ text, line }: Entry, name: string, mark: DecimalMark): number {
  const value = valueOf(text, mark) ?? SWITCH.get(text.toLowerCase());
  // Adding 0 turns −0 into 0.
  if (value !== undefined && Math.abs(value) <= LARGEST_STATE) return value + 0;
  if (isMissing(text)) return NaN;
  let cause = 'is not a number. Write a plain number with no unit, or leave the cell empty.';
  if (value !== undefined) cause = 'is too large to be a reading. Leave the cell empty.';
  else if (isNumber(text))
    cause = `does not have the decimal mark "${mark}". Use one throughout, or set the option decimal.`;
  throw refuse(line, `${quote(text)} in ${name} ${cause}`);
}

/** The values of a column. */
export function valuesIn(column: Entry[], name: string, mark: DecimalMark): Series {
  return Float64Array.from(column, (entry) => valueIn(entry, name, mark));
}
