// What a console prints around a matrix: prompts, its name, its size, a common factor, and headings over blocks of columns.
import { invalid } from '../../base/errors.js';
import { checkSize, countBreaks, type Line, quote, refuse } from './entry.js';

/** MATLAB, Octave, Python, IPython and Julia. */
const PROMPT = /^[ \t]*(?:(?:K|EDU)?>>>?|octave(?:[\w.-]{0,20}:\d+)?>|In \[\d+\]:|julia>)/gm;
const ANSWER = /^Out\[\d+\]:/gm;
/** An assignment begins a line or a statement. NumPy's keywords are none. */
const NAME = /(?:^|[;,])[ \t]*(?!dtype=|shape=)([A-Za-z_][\w.]{0,99}(?:\([\d:, ]{1,20}\))?)[ \t]*=/gm;
/** Lines that say what kind of thing was printed. */
const REMARK =
  /^[ \t]*(?:(?:Continuous|Discrete)-time [\w -]{0,40}model\.|Sampl(?:e|ing) time: .{0,40}|Model Properties|Diagonal Matrix|Permutation Matrix)[ \t]*$/gm;
const SIZE = /^[ \t]*(?:(\d+)[×x](\d+)(?: [a-zA-Z][\w{} ]{0,40}:?)?|\[(\d+) rows x (\d+) columns\])[ \t]*$/m;
/** `1.0e-03 *`; `10^-3 ×` from the Live Editor, which may lose its caret; or in words. */
const FACTOR =
  /^[ \t]*(?:1(?:\.0{0,20})?e([+-]?\d{1,3})[ \t]*\*|10\^?([+-]?\d{1,3})[ \t]*×|Common scale factor is (10{0,20}|0\.0{0,20}1|1(?:\.0{0,20})?e[+-]?\d{1,3}))[ \t]*$/im;
const COLUMNS = /^[ \t]*Columns? (\d+)(?: (?:through|and) (\d+))?:?[ \t]*$/gm;

const blank = (text: string): string => '\n'.repeat(countBreaks(text));
const isBlank = (text: string): boolean => !/\S/.test(text);

/** Where the command that starts at `from` ends: with its line, or with the line that closes its brackets. */
function endOfCommand(text: string, from: number, limit: number): number {
  let at = from;
  for (let depth = 0; at < limit && (depth > 0 || text[at] !== '\n'); at++)
    depth += '[('.includes(text[at]) ? 1 : '])'.includes(text[at]) ? -1 : 0;
  return at;
}

/** What the console answered, or where it answered nothing, what was typed. Every line keeps its number. */
export function withoutPrompts(text: string): string {
  const prompts = [...text.matchAll(PROMPT)];
  if (prompts.length === 0) return text.replace(ANSWER, '');
  const answers = prompts.map(({ index }, i) => {
    const next = prompts[i + 1]?.index ?? text.length;
    const end = endOfCommand(text, index, next);
    return { skipped: blank(text.slice(index, end)), answer: text.slice(end, next) };
  });
  answers.unshift({ skipped: '', answer: text.slice(0, prompts[0].index) });
  const given = answers.filter(({ answer }) => !isBlank(answer)).length;
  if (given === 0) return text.replace(PROMPT, '');
  const answered = answers.map(({ skipped, answer }) => skipped + answer).join('');
  if (given > 1) throw several([...answered.matchAll(NAME)].map(([, name]) => name));
  return answered.replace(ANSWER, '');
}

/** The refusal of a text with more than one matrix. */
export function several(names: string[]): Error {
  const listed = names.length > 1 ? ` (${names.slice(0, 8).join(', ')}${names.length > 8 ? ', …' : ''})` : '';
  return invalid('text', `found several matrices${listed}. Give one at a time, with all of its lines.`);
}

/** The text without the matrix's name and the remarks on it. A name with nothing of its own, as `sys =` above `A =`, is none. */
export function withoutName(source: string): string {
  const text = source.replace(REMARK, '');
  const found = [
    ...text.replace(/(?:%|\/\/|# )[^\n]*/g, (comment) => ' '.repeat(comment.length)).matchAll(NAME),
  ];
  if (found.length === 0) return text;
  const bodies = found.map((match, i) => text.slice(match.index + match[0].length, found[i + 1]?.index));
  const names = found.filter((_, i) => !isBlank(bodies[i])).map(([, name]) => name);
  const above = text.slice(0, found[0].index);
  // Lines of words above the name are a title, and anything else is a matrix that has lost its name.
  if (names.length > 1 || /^[ \t]*[^\s\p{L}]|^[ \t]*\S+[ \t]+[-.\d]+[ \t]+[-.\d]/mu.test(above))
    throw several(names);
  return blank(above) + bodies.join('');
}

function shifted(value: number, exponent: number, line: number): number {
  if (!Number.isFinite(value)) return value;
  // In decimal, so that 0.0500 under 1.0e-03 is the double nearest to 5e-5.
  const [digits, own] = value.toExponential().split('e');
  const result = Number(`${digits}e${Number(own) + exponent}`);
  if (!Number.isFinite(result)) throw refuse(line, 'this factor makes an entry too large for a double.');
  return result;
}

type Read = (part: Line) => number[][];

/** Sets blocks under headings such as `Columns 1 through 3` side by side. The first may have lost its heading. */
function readBlocks({ text, line }: Line, read: Read): number[][] {
  const headings = [...text.matchAll(COLUMNS)];
  const above = text.slice(0, headings[0]?.index);
  const lost = headings.length === 0 || (Number(headings[0][1]) > 1 ? !isBlank(above) : /\d/.test(above));
  let rows = lost ? read({ text: above, line }) : [];
  line += countBreaks(above);
  headings.forEach((heading, i) => {
    const [first, last] = [Number(heading[1]), Number(heading[2] ?? heading[1])];
    const before = rows[0]?.length ?? 0;
    const whole = 'Copy the whole output of one matrix, headings included.';
    if (first !== before + 1)
      throw refuse(line, `${quote(heading[0].trim())} follows ${before} columns. ${whole}`);
    checkSize(last, 'columns');
    const body = text.slice(heading.index + heading[0].length, headings[i + 1]?.index);
    const block = isBlank(body) ? [[]] : read({ text: body, line });
    if (block[0].length !== last - before || (before > 0 && block.length !== rows.length)) {
      const wanted = `${before > 0 ? `${rows.length} rows of ` : ''}${last - before} columns`;
      throw refuse(line, `the block under ${quote(heading[0].trim())} does not have ${wanted}. ${whole}`);
    }
    rows = block.map((row, k) => [...(rows[k] ?? []), ...row]);
    line += countBreaks(body);
  });
  return rows;
}

/** Reads a matrix with its size, its factor and its blocks, where it has them. `read` takes each plain part. */
export function readPrinted(source: string, read: Read): number[][] {
  const size = SIZE.exec(source);
  const sized = size !== null && !/^[ \t]*0x/.test(size[0]);
  const text = sized ? source.replace(SIZE, '') : source;
  const factor = FACTOR.exec(text);
  const line = 1 + countBreaks(text.slice(0, factor?.index ?? 0));
  if (factor && /^[ \t]*[-+.\d[]/m.test(text.slice(0, factor.index)))
    throw refuse(line, 'found a common factor below some of the numbers. Give the output of one matrix.');
  const rows = readBlocks({ text: text.replace(FACTOR, ''), line: 1 }, read);
  const [stated, found] = [size?.slice(1).filter(Boolean).join('×'), `${rows.length}×${rows[0].length}`];
  if (sized && stated !== found)
    throw invalid(
      'text',
      `it says that the matrix is ${stated}, but holds ${found} numbers. Print it in full, and copy all of it.`,
    );
  const exponent = Number(factor?.[1] ?? factor?.[2] ?? Math.round(Math.log10(Number(factor?.[3]))));
  return factor ? rows.map((row) => row.map((value) => shifted(value, exponent, line))) : rows;
}
