import { invalid } from './errors.js';
import { checkLimit, LIMITS } from './limits.js';

/** A vector as an array or a typed array. A lone number stands for a vector of length one. */
export type VectorLike = ArrayLike<number> | number;

/**
 * A matrix as an array of rows or an ml-matrix `Matrix`. A flat array is accepted where only a single row or
 * column fits, and a number where only 1×1 does.
 */
export type MatrixLike = ArrayLike<ArrayLike<number>> | MatrixObject | VectorLike;

/** A matrix that can give its rows, such as ml-matrix's. */
export interface MatrixObject {
  /** The rows. */
  to2DArray(): number[][];
}

/**
 * `T` as an argument: wherever it has a vector or the rows of a forecast, an ml-matrix `Matrix` will do as well. That holds for
 * what its callbacks return too. A vector is a single row or a single column.
 */
export type WithMatrices<T> = T extends MatrixObject | string | readonly string[]
  ? T
  : T extends (...args: infer Args) => infer Result
    ? (...args: Args) => WithMatrices<Result>
    : T extends ArrayLike<number | null>
      ? T | MatrixObject
      : T extends ArrayLike<infer Entry>
        ? ArrayLike<WithMatrices<Entry>>
        : { [Key in keyof T]: WithMatrices<T[Key]> };

/** What was found, for a message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return `the text ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `the bigint ${value}`;
  if (isList(value)) return `a ${Array.isArray(value) ? 'list' : value.constructor.name} of ${value.length}`;
  const rows = matrixRows(value);
  if (rows) return `a ${rows.length}×${rows[0]?.length ?? 0} matrix`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** Whether `value` is an array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** Whether `value` is a Float64Array of any realm, such as a frame or a `node:vm` context. */
export function isFloat64Array(value: unknown): value is Float64Array {
  if (value instanceof Float64Array) return true;
  return ArrayBuffer.isView(value) && (value as Float64Array)[Symbol.toStringTag] === 'Float64Array';
}

/** The rows of a matrix object, such as ml-matrix's. */
export function matrixRows(value: unknown): ArrayLike<ArrayLike<unknown>> | undefined {
  const matrix = value as Partial<MatrixObject> | null | undefined;
  const rows: unknown = typeof matrix?.to2DArray === 'function' ? matrix.to2DArray() : undefined;
  return Array.isArray(rows) && rows.every(isList) ? rows : undefined;
}

/** The entries of a matrix that has a single row or a single column. */
function singleLine(rows: ArrayLike<unknown>): ArrayLike<unknown> | undefined {
  if (!isList(rows[0])) return undefined;
  if (rows.length === 1) return rows[0];
  const all = Array.from(rows);
  return all.every(isList) && all.every((row) => row.length === 1) ? all.map((row) => row[0]) : undefined;
}

/**
 * `value` as a list, if it is one. A matrix object with a single row or column counts. So does an object with keys 0, 1, …,
 * which is what JSON makes of a typed array.
 */
export function asList(value: unknown): ArrayLike<unknown> | undefined {
  if (isList(value)) return value;
  if (typeof value !== 'object' || value === null) return undefined;
  const rows = matrixRows(value);
  if (rows) return singleLine(rows);
  const keys = Object.keys(value);
  return keys.length > 0 && keys.every((key, i) => key === String(i)) ? Object.values(value) : undefined;
}

/** As `asList`, and a single row or column may be a list of rows, which is what JSON makes of a matrix object. */
function asVector(value: unknown): ArrayLike<unknown> | undefined {
  const list = asList(value);
  return list && (singleLine(list) ?? list);
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const current = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      current[j] = Math.min(replace, previous[j] + 1, current[j - 1] + 1);
    }
    previous = current;
  }
  return previous[b.length];
}

/** Names from the textbooks and other tools, with ours. */
const SYNONYMS = new Map([
  ['n', 'horizon'],
  ['q', 'Qx'],
  ['r', 'Qu'],
  ['ts', 'dt'],
  ['lower', 'min'],
  ['lb', 'min'],
  ['upper', 'max'],
  ['ub', 'max'],
  ['reference', 'output'],
  ['timeout', 'deadlineMs'],
]);

/** ` Did you mean "…"?` for the known word closest to `word`, or nothing where none is close. */
function suggestion(word: string, known: readonly string[]): string {
  const typed = word.slice(0, 40).toLowerCase();
  let best = known.find((name) => name === SYNONYMS.get(typed));
  let bestDistance = best === undefined ? Math.min(typed.length - 0.5, 2.5 + typed.length / 8) : 0;
  for (const name of known) {
    const lower = name.toLowerCase();
    const contained =
      typed.length > 2 && lower.length > 2 && (lower.includes(typed) || typed.includes(lower));
    const distance = Math.min(editDistance(typed, lower), contained ? 2 : Infinity);
    if (distance < bestDistance) [best, bestDistance] = [name, distance];
  }
  return best === undefined ? '' : ` Did you mean "${best}"?`;
}

/** Reads an object that has no key outside `keys`. */
export function readObject<Key extends string>(
  value: unknown,
  field: string,
  keys: readonly Key[],
): Partial<Record<Key, unknown>> {
  if (typeof value !== 'object' || value === null || isList(value)) {
    throw invalid(field, `found ${describe(value)}. Give an object with keys among ${keys.join(', ')}.`);
  }
  for (const key of Object.keys(value)) {
    if (!keys.includes(key as Key)) {
      throw invalid(
        `${field}.${key}`,
        `unknown key.${suggestion(key, keys)} The keys are ${keys.join(', ')}.`,
      );
    }
  }
  return value;
}

/** Reads one of `choices`; `fallback`, if given, stands for an absent value. */
export function readChoice<Choice extends string | number | boolean>(
  value: unknown,
  field: string,
  choices: readonly Choice[],
  fallback?: Choice,
): Choice {
  if (value === undefined && fallback !== undefined) return fallback;
  if (choices.includes(value as Choice)) return value as Choice;
  const words = choices.filter((choice) => typeof choice === 'string');
  const hint = typeof value === 'string' ? suggestion(value, words) : '';
  const list = choices.map((choice) => JSON.stringify(choice)).join(', ');
  throw invalid(field, `found ${describe(value)}.${hint} Give one of ${list}.`);
}

/** Reads a finite number. */
export function readNumber(value: unknown, field: string): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw invalid(field, `found ${describe(value)}. Give a finite number.`);
}

/** Reads a finite number above zero. */
export function readPositive(value: unknown, field: string): number {
  if (typeof value === 'number' && value > 0 && value < Infinity) return value;
  throw invalid(field, `found ${describe(value)}. Give a finite number above 0.`);
}

/** Reads a whole number from `least` to the size limit `limit`. */
export function readCount(value: unknown, field: string, least: number, limit: number): number {
  if (typeof value !== 'number' || !Number.isInteger(value) || value < least) {
    throw invalid(field, `found ${describe(value)}. Give a whole number of at least ${least}.`);
  }
  checkLimit(field, value, limit, 'samples', 'Use fewer, or a longer sampling period.');
  return value;
}

/** Reads an optional function. */
export function readFunction<Callback>(value: unknown, field: string): Callback | undefined {
  if (value === undefined || typeof value === 'function') return value as Callback | undefined;
  throw invalid(field, `found ${describe(value)}. Give a function.`);
}

/** Reads a list with `length` entries (any number, if undefined), each through `readEntry`. */
export function readList<Entry>(
  value: unknown,
  field: string,
  length: number | undefined,
  readEntry: (entry: unknown, field: string) => Entry,
): Entry[] {
  const list = typeof value === 'number' ? [value] : asVector(value);
  if (list === undefined || (length !== undefined && list.length !== length)) {
    const wanted = length === undefined ? 'a list' : `a list of ${length}`;
    throw invalid(field, `found ${describe(value)}. Give ${wanted}.`);
  }
  checkLimit(field, list.length, LIMITS.rows, 'entries', 'Use fewer.');
  return Array.from(list, (entry, i) => readEntry(entry, `${field}[${i}]`));
}

/** Reads a copy of a vector of finite numbers. */
export function readVector(value: unknown, field: string, length?: number): number[] {
  if (isList(value) && value.length === length) {
    const copy: number[] = [];
    for (let i = 0; i < length && Number.isFinite(value[i]); i++) copy.push(value[i] as number);
    if (copy.length === length) return copy;
  }
  return readList(value, field, length, readNumber);
}

/** Reads `length` magnitudes of 0 or more, or one number for all. `what` is their name in a message. */
export function readSizes(value: unknown, field: string, length: number, what: string): number[] {
  const sizes =
    typeof value === 'number'
      ? new Array(length).fill(readNumber(value, field))
      : readVector(value, field, length);
  const negative = sizes.findIndex((entry) => entry < 0);
  if (negative < 0) return sizes;
  throw invalid(`${field}[${negative}]`, `found ${sizes[negative]}. Give ${what}, 0 or more.`);
}

/** The shape that a matrix must have. A size left out is free. */
export interface Shape {
  rows?: number;
  columns?: number;
  /** The most rows and columns accepted. */
  limit?: number;
}

/** The rows of a flat list, where `shape` leaves one reading only. */
function unflatten(list: ArrayLike<unknown>, field: string, { rows, columns }: Shape): unknown[][] {
  const entries = Array.from(list);
  const fitsRow = (rows ?? 1) === 1 && (columns ?? list.length) === list.length;
  const fitsColumn = (columns ?? 1) === 1 && (rows ?? list.length) === list.length;
  if (fitsRow && (!fitsColumn || list.length === 1)) return [entries];
  if (fitsColumn && !fitsRow) return entries.map((entry) => [entry]);
  throw invalid(
    field,
    `found a flat list of ${list.length}. Give ${wanted({ rows, columns })} as a list of rows, like [[1, 0], [0, 1]].`,
  );
}

function wanted({ rows, columns }: Shape): string {
  if (rows !== undefined && columns !== undefined) return `a ${rows}×${columns} matrix`;
  if (rows !== undefined) return `a matrix with ${rows} rows`;
  return columns === undefined ? 'a matrix' : `a matrix with ${columns} columns`;
}

/** Reads a copy of a matrix of finite numbers, as rows. */
export function readMatrix(value: unknown, field: string, shape: Shape = {}): number[][] {
  const limit = shape.limit ?? LIMITS.rows;
  let list = matrixRows(value) ?? (typeof value === 'number' ? [value] : asList(value));
  if (list === undefined || list.length === 0) {
    throw invalid(field, `found ${list ? 'an empty list' : describe(value)}. Give ${wanted(shape)}.`);
  }
  checkLimit(field, list.length, limit, 'rows', 'Reduce the problem.');
  if (asList(list[0]) === undefined) list = unflatten(list, field, shape);

  const columns = asVector(list[0])?.length ?? 0;
  if (columns === 0) throw invalid(field, `found an empty row. Give ${wanted(shape)}.`);
  checkLimit(field, columns, limit, 'columns', 'Reduce the problem.');
  const rows = Array.from(list, (row, i) => {
    if (asVector(row)?.length !== columns) {
      throw invalid(
        `${field}[${i}]`,
        `found ${describe(row)}. Give every row ${columns} entries, as row 0 has.`,
      );
    }
    return readVector(row, `${field}[${i}]`, columns);
  });

  const fits = (r: number, c: number): boolean => (shape.rows ?? r) === r && (shape.columns ?? c) === c;
  if (!fits(rows.length, columns)) {
    const hint = fits(columns, rows.length) ? ' Is it transposed?' : '';
    throw invalid(field, `found a ${rows.length}×${columns} matrix.${hint} Give ${wanted(shape)}.`);
  }
  return rows;
}

/** Reads a square matrix with at most `limit` rows. */
export function readSquare(value: unknown, field: string, limit: number = LIMITS.states): number[][] {
  const rows = readMatrix(value, field, { limit });
  if (rows.length !== rows[0].length) {
    throw invalid(field, `found a ${rows.length}×${rows[0].length} matrix. Give a square one.`);
  }
  return rows;
}

/** Reads a `size`×`size` matrix, given whole or as its diagonal. */
export function readMatrixOrDiagonal(value: unknown, field: string, size: number): number[][] {
  const list = asVector(value);
  // Rows of the wrong length are reported as a matrix of the wrong shape.
  const rows = matrixRows(value) !== undefined || asList(asList(value)?.[0]) !== undefined;
  if (!list?.length || asList(list[0]) !== undefined || (rows && (size === 1 || list.length !== size))) {
    return readMatrix(value, field, { rows: size, columns: size });
  }
  const diagonal = readVector(list, field, size);
  return diagonal.map((entry, i) => diagonal.map((_, j) => (i === j ? entry : 0)));
}
