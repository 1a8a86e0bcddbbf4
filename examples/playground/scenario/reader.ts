import { parseMatrix, type ParseOptions } from 'reap-ts/report';
import { type Fault, type Fix, sentence, toRefusal } from './faults.js';
import { type FieldId, FIELDS, type FormValues } from './fields.js';
import { vectorText } from './text.js';

/** The options that settle a text with two readings. */
const READINGS: ParseOptions[] = [{ decimal: '.' }, { decimal: ',' }, { delimiter: ';' }];
/** A longer reading is cut short on its button. */
const LONGEST_LABEL = 30;

/** One fix for each way to read an ambiguous text. */
function readings(id: FieldId, text: string): Fix[] {
  const values = READINGS.flatMap((options) => {
    try {
      const rows = parseMatrix(text, options);
      if (FIELDS[id].kind === 'number') return rows.flat().length === 1 ? [vectorText(rows[0])] : [];
      return [`[${rows.map(vectorText).join('; ')}]`];
    } catch {
      return [];
    }
  });
  return [...new Set(values)].map((value) => ({
    label: `Read as ${value.length > LONGEST_LABEL ? `${value.slice(0, LONGEST_LABEL)}…` : value}`,
    id,
    value,
  }));
}

/** Turns the texts of the form into numbers. It goes on after a fault, so that all show at once. */
export class Reader {
  readonly faults: Fault[] = [];

  constructor(private readonly values: FormValues) {}

  refuse(id: FieldId, message: string, fixes: Fix[] = []): undefined {
    if (!this.faults.some((fault) => fault.id === id)) this.faults.push({ id, message, fixes });
    return undefined;
  }

  /** `undefined` where the field is empty or at fault, as with the other methods. */
  matrix(id: FieldId): number[][] | undefined {
    const text = this.values[id];
    if (text.trim() === '') {
      return FIELDS[id].empty === undefined ? this.refuse(id, 'This field needs a value.') : undefined;
    }
    try {
      return parseMatrix(text);
    } catch (error) {
      const fixes = readings(id, text);
      const message = fixes.length > 0 ? 'Please confirm what this means.' : toRefusal(error).explanation;
      return this.refuse(
        id,
        sentence(text.includes('\n') ? message : message.replace('line 1: ', '')),
        fixes,
      );
    }
  }

  /** A row or a column. */
  vector(id: FieldId): number[] | undefined {
    const rows = this.matrix(id);
    if (rows === undefined || rows.length === 1 || rows[0].length === 1) return rows?.flat();
    return this.refuse(id, `Found a ${rows.length}×${rows[0].length} matrix. Give one row or one column.`);
  }

  /** A matrix, or its diagonal as a row or a column. */
  weight(id: FieldId): number[][] | number[] | undefined {
    const rows = this.matrix(id);
    return rows && (rows.length === 1 || rows[0].length === 1) ? rows.flat() : rows;
  }

  number(id: FieldId): number | undefined {
    const entries = this.matrix(id)?.flat();
    if (entries === undefined || entries.length === 1) return entries?.[0];
    return this.refuse(id, `Found ${entries.length} numbers. Give one.`);
  }

  whole(id: FieldId, least: number, most: number): number | undefined {
    const value = this.number(id);
    if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return value;
    return this.refuse(id, `Found ${value}. Give a whole number from ${least} to ${most}.`);
  }

  /** Names that do not fit the plant are left out, so that they never stand in the way of editing it. */
  names(id: FieldId, count: number | undefined): string[] | undefined {
    const names = this.values[id].split(',').map((name) => name.trim());
    return names.length === count && !names.includes('') ? names : undefined;
  }
}
