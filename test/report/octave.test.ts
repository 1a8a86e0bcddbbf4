import { describe, expect, it } from 'vitest';
import { parseMatrix } from '../../src/report/index.js';
import { thrown } from '../support/numbers.js';

const saved = (type, body, name = 'A') => `# name: ${name}\n# type: ${type}\n${body}\n\n\n`;
const sized = (rows, columns, body) => `# rows: ${rows}\n# columns: ${columns}\n${body}`;
const steps = (body) => `# base, limit, increment\n${body}`;

describe('parseMatrix on what Octave saves', () => {
  it.each([
    ['scalar', '2.5', '[[2.5]]'],
    ['bool', '1', '[[1]]'],
    ['uint8 scalar', '7', '[[7]]'],
    ['matrix', sized(2, 3, ' 1 2 3\n 4 5 6'), '[[1,2,3],[4,5,6]]'],
    ['global float matrix', sized(2, 1, ' 1.250\n -2e-3'), '[[1.25],[-0.002]]'],
    ['bool matrix', '# ndims: 2\n 2 2\n 1\n 1\n 0\n 1', '[[1,0],[1,1]]'],
    ['int32 matrix', '# ndims: 2\n 2 3\n  1\n  4\n  2\n  5\n  3\n  6', '[[1,2,3],[4,5,6]]'],
    ['diagonal matrix', sized(3, 3, '1.5\n2\n3'), '[[1.5,0,0],[0,2,0],[0,0,3]]'],
    ['float diagonal matrix', sized(2, 3, '1\n2'), '[[1,0,0],[0,2,0]]'],
    ['sparse matrix', `# nnz: 2\n${sized(2, 3, '2 1 -4\n1 3 0.5')}`, '[[0,0,0.5],[-4,0,0]]'],
    ['sparse bool matrix', `# nnz: 0\n${sized(1, 2, '')}`, '[[0,0]]'],
    ['range', steps('1 8 3'), '[[1,4,7]]'],
    ['double_range', steps('0 0.29999999999999999 0.10000000000000001'), '[[0,0.1,0.2,0.3]]'],
    ['double_range', steps('2 0 -1'), '[[2,1,0]]'],
  ])('reads a %s', (type, body, expected) => {
    const text = `# Created by Octave 8.4.0, Mon Jan 01 00:00:00 2024 UTC <me@here>\n${saved(type, body)}`;
    const forms = [
      text,
      `\ufeff${text.replaceAll('\n', '\r\n')}`,
      text.replaceAll('#', '%'),
      text.replaceAll(' ', '\u00a0'),
      text.replace(/^[^]*?(?=# type)/, ''),
    ];
    for (const form of forms) expect(parseMatrix(form)).toEqual(JSON.parse(expected));
  });

  it.each([
    ['permutation matrix', '# size: 2\n# orient: c\n2\n1'],
    ['complex matrix', sized(1, 1, ' (1,2)')],
    ['string', '# elements: 1\n# length: 2\n12'],
    ['cell', sized(1, 1, saved('scalar', '1', '<cell-element>'))],
    ['scalar struct', `# ndims: 2\n 1 1\n# length: 1\n${saved('scalar', '1')}`],
  ])('refuses a %s by name', (type, body) => {
    expect(thrown(() => parseMatrix(saved(type, body)))).toMatchObject({
      name: 'ReapError',
      message: expect.stringContaining(`text: line 2: Octave's type "${type}"`),
    });
  });

  it.each([
    [saved('matrix', sized(2, 2, ' 1 2')), /should have 4 numbers, but has 2/],
    [saved('matrix', sized(1, 2, ' 1 NA')), /line 5/],
    [saved('matrix', sized(0, 0, '')), /is empty/],
    [saved('matrix', '# ndims: 3\n 1 1 2\n 1\n 2'), /dimensions/],
    [saved('diagonal matrix', '1\n2'), /rows and columns/],
    [saved('diagonal matrix', sized(3, 3, '1\n2')), /should have 3 numbers/],
    [saved('sparse matrix', `# nnz: 1\n${sized(2, 2, '3 1 1')}`), /\(3, 1\)/],
    [saved('sparse matrix', `# nnz: 0\n${sized(1e9, 1e9, '')}`), /limit of 1000/],
    [saved('range', steps('1 1e12 1')), /limit of 1000/],
    [saved('range', steps('1 0 1')), /is empty/],
    [saved('range', '# base, length, increment\n1 3 0'), /no step/],
    [saved('scalar', '1') + saved('scalar', '2', 'B'), /several matrices \(A, B\)/],
  ])('refuses %j', (text, message) => {
    expect(thrown(() => parseMatrix(text))).toMatchObject({
      name: 'ReapError',
      message: expect.stringMatching(message),
    });
  });

  it('takes other comments for remarks', () => {
    expect(parseMatrix('# type: gains\n# rows: 7\n1 2')).toEqual([[1, 2]]);
    expect(parseMatrix('# name: A\n# type: matrix\n[1 2; 3 4]')).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });
});
