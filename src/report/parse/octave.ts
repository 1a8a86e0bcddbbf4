// The text that Octave's `save` writes. Its comments name a type, which says how the numbers below make a matrix.
import { LIMITS } from '../../base/limits.js';
import { several } from './console.js';
import { checkSize, countBreaks, type Entry, quote, refuse } from './entry.js';
import { toNumbers } from './numbers.js';

const FIELD = /^[ \t]*[#%][ \t\u00a0]*(name|type|rows|columns|nnz|ndims):([^\n]*)/gm;
/** The words of Octave's types. Without one of them or a name above it, `# type: …` is somebody's remark. */
const TYPE_WORD =
  /^(?:global |float |complex |sparse |bool |diagonal |permutation |u?int\d+ )*(?:scalar|matrix|bool|(?:double_)?range)$/;
/** The class of the entries, which leaves the layout as it is. */
const CLASS = /\b(?:float|u?int\d+|bool) |^double_/g;
/** A range reaches its limit if it falls short by rounding: once in the subtraction, the division and each operand. */
const RANGE_ROUNDING = 4 * Number.EPSILON;
/** A full sparse matrix of the largest size, with a row and a column for each entry. */
const MOST_NUMBERS = 3 * LIMITS.rows ** 2;

/** One saved variable. */
interface Saved {
  type: string;
  /** The line of its type. */
  line: number;
  /** The other fields of its header. */
  fields: Map<string, string>;
  numbers: number[];
}

function damaged({ type, line }: Saved, fault: string): Error {
  return refuse(line, `this Octave ${quote(type)} ${fault}. Give the whole file as Octave saved it.`);
}

function checkCount(saved: Saved, count: number): void {
  const { length } = saved.numbers;
  if (length !== count) throw damaged(saved, `should have ${count} numbers, but has ${length}`);
}

function matrixOf(
  saved: Saved,
  rows: number,
  columns: number,
  entry: (i: number, j: number) => number,
): number[][] {
  if (rows === 0 || columns === 0)
    throw refuse(saved.line, `this Octave ${quote(saved.type)} is empty. Save one that has entries.`);
  if (![rows, columns].every((size) => Number.isInteger(size) && size > 0))
    throw damaged(saved, 'does not state its rows and columns');
  checkSize(rows, 'rows');
  checkSize(columns, 'columns');
  return Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (__, j) => entry(i, j)));
}

const sizeOf = ({ fields }: Saved): [number, number] => [
  Number(fields.get('rows')),
  Number(fields.get('columns')),
];

function readScalar(saved: Saved): number[][] {
  checkCount(saved, 1);
  return [saved.numbers];
}

/** By rows; or under `ndims`, the sizes and then by columns. */
function readFull(saved: Saved): number[][] {
  const { numbers, line } = saved;
  const ndims = saved.fields.get('ndims');
  if (ndims !== undefined && ndims !== '2')
    throw refuse(
      line,
      `this Octave array has ${quote(ndims)} dimensions. Save one page of it, such as A(:, :, 1).`,
    );
  const [rows, columns] = ndims ? numbers : sizeOf(saved);
  const matrix = matrixOf(
    saved,
    rows,
    columns,
    (i, j) => numbers[ndims ? 2 + j * rows + i : i * columns + j],
  );
  checkCount(saved, rows * columns + (ndims ? 2 : 0));
  return matrix;
}

function readDiagonal(saved: Saved): number[][] {
  const matrix = matrixOf(saved, ...sizeOf(saved), (i, j) => (i === j ? saved.numbers[i] : 0));
  checkCount(saved, Math.min(...sizeOf(saved)));
  return matrix;
}

/** A row, a column and a value for each of `nnz` entries, counted from 1. */
function readSparse(saved: Saved): number[][] {
  const matrix = matrixOf(saved, ...sizeOf(saved), () => 0);
  if (!/^\d+$/.test(saved.fields.get('nnz') ?? '')) throw damaged(saved, 'does not state its nnz');
  checkCount(saved, 3 * Number(saved.fields.get('nnz')));
  for (let at = 0; at < saved.numbers.length; at += 3) {
    const [i, j, value] = saved.numbers.slice(at, at + 3);
    if (matrix[i - 1]?.[j - 1] !== 0) throw damaged(saved, `has an entry (${i}, ${j}) twice or outside it`);
    matrix[i - 1][j - 1] = value;
  }
  return matrix;
}

/** Its base, its limit and its increment. */
function readRange(saved: Saved): number[][] {
  checkCount(saved, 3);
  const [base, limit, step] = saved.numbers;
  const rounding = (RANGE_ROUNDING * Math.max(Math.abs(base), Math.abs(limit))) / Math.abs(step);
  const count = Math.floor((limit - base) / step + rounding) + 1;
  if (!Number.isFinite(count))
    throw refuse(
      saved.line,
      `this Octave ${quote(saved.type)} has no step or no end. Save it as a matrix, with A = [A].`,
    );
  return matrixOf(saved, 1, Math.max(0, count), (_, j) =>
    (step > 0 ? Math.min : Math.max)(base + j * step, limit),
  );
}

const READERS = new Map([
  ['scalar', readScalar],
  ['bool', readScalar],
  ['matrix', readFull],
  ['diagonal matrix', readDiagonal],
  ['sparse matrix', readSparse],
  ['range', readRange],
]);

function numbersOf(body: string): number[] {
  let line = 1;
  const entries: Entry[] = [];
  for (const [text] of body.matchAll(/\n|\S+/g)) {
    if (text === '\n') line++;
    else if (entries.push({ text, line }) > MOST_NUMBERS) checkSize(LIMITS.rows + 1, 'rows');
  }
  return toNumbers([entries], '.')[0];
}

/** The matrix of a text that Octave saved, or `undefined` for any other text. `content` is the text with its comments emptied. */
export function readSaved(text: string, content: string): number[][] | undefined {
  const header = Array.from(text.matchAll(FIELD), ({ 1: key, 2: value, index }) => ({
    key,
    value: value.trim().replace(/\s+/g, ' '),
    index,
  }));
  const types = header.filter(
    ({ key, value }, k) => key === 'type' && (header[k - 1]?.key === 'name' || TYPE_WORD.test(value)),
  );
  if (types.length === 0) return undefined;
  const [{ value: type, index }] = types;
  const line = 1 + countBreaks(text.slice(0, index));
  const read = READERS.get(type.replace(/^global /, '').replace(CLASS, ''));
  if (read === undefined) {
    throw refuse(
      line,
      `Octave's type ${quote(type)} is not read. Save one real matrix, made with full(A), real(A) or a field such as sys.a. ` +
        'If this line is only a remark, remove it.',
    );
  }
  if (types.length > 1)
    throw several(header.filter(({ key }) => key === 'name').map(({ value }) => value.slice(0, 40)));
  const fields = new Map(header.map(({ key, value }) => [key, value]));
  // With no size stated, the lines of a plain matrix are its rows.
  if (read === readFull && !['rows', 'columns', 'ndims'].some((key) => fields.has(key))) return undefined;
  return read({ type, line, fields, numbers: numbersOf(content) });
}
