// What every text goes through before it is read, as a matrix or as a log.
import { invalid } from '../../base/errors.js';
import type { Delimiter } from './entry.js';

/** The text with one kind of line break, minus and digit, and without marks that nobody sees. */
function normalise(text: string): string {
  if (text.includes('\0')) {
    throw invalid(
      'text',
      'found NUL characters, as when a UTF-16 or binary file is read as UTF-8. Save it as UTF-8 text, or decode it as UTF-16.',
    );
  }
  return text
    .replace(/[\ufeff\u200b\u200e\u200f\u2060]/g, '')
    .replace(/\r\n?|[\u0085\u2028\u2029]/g, '\n')
    .replace(/[\u2010-\u2013\u2212\ufe63]/g, '-')
    .replace(/[\uff01-\uff5e]/g, (fullWidth) => fullWidth.normalize('NFKC'));
}

/** The text with its first `count` lines emptied, so that the others keep their numbers. */
function emptyLines(text: string, count: number): string {
  let at = 0;
  for (let i = 0; i < count; i++) {
    at = text.indexOf('\n', at) + 1;
    if (at === 0) return '';
  }
  return '\n'.repeat(count) + text.slice(at);
}

/** The plain text without its first `skipLines` lines, and the delimiter that it declares, if any. */
export function prepare(text: string, skipLines: number): { kept: string; declared?: Delimiter } {
  const whole = normalise(text);
  // Excel names the delimiter on a first line of its own.
  const declared = /^"?sep=([,;\t])"?\n/i.exec(whole)?.[1] as Delimiter | undefined;
  return { kept: emptyLines(whole, Math.max(skipLines, declared ? 1 : 0)), declared };
}
