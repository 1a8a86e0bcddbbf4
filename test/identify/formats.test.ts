// A log as people have it gives the clean file's result, or a message with the line and the cause.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LOG_LIMITS, readLog } from '../../src/identify/index.js';
import { holds } from '../support/cases.js';
import { random, range, thrown } from '../support/numbers.js';
import { CLEAN, COLUMNS, DT, linesOf, read, ROWS, textOf } from './texts.js';

const comma = (value) => String(value).replace('.', ',');
const [HEADER, ...BODY] = linesOf();
const withLine = (line, text) =>
  linesOf()
    .with(line - 1, text)
    .join('\n');

describe('the layout of a text', () => {
  it.each([
    ['commas', textOf()],
    [
      'semicolons with decimal commas',
      textOf(({ t, u, y }) => [t, u, y].map(comma), 'Time;Heater;Temperature'),
    ],
    ['tabs', textOf(undefined, 'Time\tHeater\tTemperature')],
    ['tabs with decimal commas', textOf(({ t, u, y }) => [t, u, y].map(comma), 'Time\tHeater\tTemperature')],
    ['aligned spaces', textOf().replaceAll(',', '   ')],
    ['a byte-order mark', `\uFEFF${textOf()}`],
    ['the line ends of Windows', `${linesOf().join('\r\n')}\r\n`],
    ['a line that declares the separator', `sep=;\n${textOf(undefined, 'Time;Heater;Temperature')}`],
    ['title rows', `Rig 4, second run\nExported by,lab\n\n${textOf()}`],
    ['a row of units', [HEADER, 's,%,°C', ...BODY].join('\n')],
    ['comments and empty rows', [HEADER, ...BODY.toSpliced(7, 0, '# door opened', '', ',,')].join('\n')],
    ['a header that comes again', [HEADER, ...BODY.toSpliced(20, 0, HEADER)].join('\n')],
    ['a last line that was cut short', `${textOf()}\n24000,8`],
    [
      'a separator at the end of each line',
      linesOf()
        .map((line) => `${line},`)
        .join('\n'),
    ],
    [
      'quoted cells',
      textOf(({ t, u, y }) => [t, u, y].map((cell) => `"${cell}"`), '"Time","Heater","Temperature"'),
    ],
    ['quoted decimal commas', textOf(({ t, u, y }) => [t, `"${comma(u)}"`, `"${comma(y)}"`])],
    [
      'a column of text with commas, quotes and a line break',
      textOf(({ k, t, u, y }) => [t, k % 9 ? 'ok' : '"a, ""b""\nc"', u, y], 'Time,Note,Heater,Temperature'),
    ],
    ['columns in another order', textOf(({ t, u, y }) => [y, t, u], 'Temperature,Time,Heater')],
    ['names in another case', textOf(undefined, 'TIME, heater ,temperature')],
    ['names with units', textOf(undefined, 'Time (s),Heater [%],Temperature (°C)')],
    ['exponents', textOf(({ t, u, y }) => [t, u, y].map((value) => value.toExponential(8)))],
  ])('reads %s', (_, text) => {
    expect(read(text)).toEqual(CLEAN);
  });

  it('takes columns by number, with a header or without', () => {
    for (const text of [textOf(), BODY.join('\n')])
      expect(read(text, { time: 0, inputs: [1], outputs: [2] })).toEqual(CLEAN);
  });

  it('gives disturbances, and the names as the header has them', () => {
    const text = textOf(({ k, t, u, y }) => [t, u, y, k], 'Time,HEATER,Temperature,Outside');
    expect(readLog(text, { ...COLUMNS, disturbances: ['outside'] })).toEqual({
      ...CLEAN,
      disturbances: ROWS.map(({ k }) => [k]),
      names: { inputs: ['HEATER'], outputs: ['Temperature'], disturbances: ['Outside'] },
    });
  });

  it.each([
    ['a number with a unit', withLine(9, '4200,0,21 °C'), /line 9: "21 °C" in Temperature is not a number/],
    ['a short row', withLine(9, '4200,0'), /line 9: found 2 cells, where the header has 3/],
    ['decimal commas between commas', withLine(9, '4200,0,21,5'), /line 9: .* save it with semicolons/],
    ['a lone quote', withLine(9, '4200,0,"21'), /line 9: a double quote has no partner/],
    ['an infinite reading', withLine(9, '4200,0,1e999'), /line 9: "1e999" in Temperature/],
    ['a name that is absent', withLine(1, 'Time,Power,Temperature'), /no "Heater" on line 1.*"Power"/],
    ['names with no header', BODY.join('\n'), /line 1 is no header. Give the columns' numbers/],
    [
      'one name for two columns',
      textOf(({ t, u, y }) => [t, u, u, y], 'Time,Heater,Heater,Temperature'),
      /line 1: columns 1 and 2 are both called "Heater"/,
    ],
    ['a header alone', HEADER, /found no rows/],
    ['an empty text', '', /found no rows/],
  ])('refuses %s', (_, text, message) => {
    expect(thrown(() => read(text))).toMatchObject({
      name: 'ReapError',
      message: expect.stringMatching(message),
    });
  });

  it.each([
    [{ inputs: [] }, 'options.inputs'],
    [{ inputs: [7] }, 'options.inputs[0]'],
    [{ outputs: ['Heater'] }, 'options.outputs[0]'],
    [{ dt: 0 }, 'options.dt'],
    [{ dt: 1e6 }, 'options.dt'],
    [{ decimal: ';' }, 'options.decimal'],
  ])('refuses the options %j', (options, field) => {
    expect(thrown(() => read(textOf(), options))).toMatchObject({ name: 'ReapError', field });
  });

  it('gives finite numbers or a ReapError for any damaged text', () => {
    holds(fc.noBias(fc.nat()), 300, (seed) => {
      const rng = random(seed);
      const characters = [...textOf()];
      for (let edit = 0; edit < 3; edit++) {
        const insert = rng.pick(['', ',', ';', '"', '\n', '-', '.', 'e9', ':', '\t', 'NaN', '#']);
        characters.splice(rng.uniform(0, characters.length), rng.pick([0, 1, 5]), insert);
      }
      let log;
      try {
        log = read(characters.join(''));
      } catch (error) {
        return expect(error.name).toBe('ReapError');
      }
      const numbers = [log.dt, ...log.inputs.flat(), ...log.outputs.flat().filter((y) => y !== null)];
      expect(numbers.every(Number.isFinite)).toBe(true);
    });
  });
});

describe('missing cells', () => {
  const MISSING = ['', 'NaN', 'unavailable', 'unknown', 'null', '#N/A'];

  it.each(MISSING)('reads "%s" in an output as null', (cell) => {
    const text = textOf(({ k, t, u, y }) => [t, u, k === 5 ? cell : y]);
    expect(read(text)).toEqual({ ...CLEAN, outputs: CLEAN.outputs.with(5, [null]) });
  });

  it.each(MISSING)('holds an input across "%s"', (cell) => {
    expect(read(textOf(({ k, t, u, y }) => [t, k === 15 ? cell : u, y]))).toEqual(CLEAN);
  });

  it('refuses a column with no value', () => {
    expect(() => read(textOf(({ t, u }) => [t, u, 'NaN']))).toThrow(/line 2: Temperature has no value/);
  });
});

describe('the size of a text', () => {
  it('may pass the thousand rows of parseMatrix', () => {
    const rows = range(5000).map((k) => ({ t: DT * k, u: k % 7, y: k }));
    expect(read(textOf(undefined, undefined, rows)).outputs).toEqual(rows.map(({ y }) => [y]));
  });

  it.each([
    ['characters', () => read('x'.repeat(LOG_LIMITS.characters + 1))],
    ['lines', () => read('\n'.repeat(LOG_LIMITS.lines + 1))],
    ['samples', () => read(textOf(), { dt: 1e-3 })],
  ])('is refused past the limit on %s', (what, action) => {
    expect(thrown(action)).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(what) });
  });
});
