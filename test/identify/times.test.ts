// The times of a log: their forms, their order, their gaps, and Home Assistant's rows of changes.
import { describe, expect, it } from 'vitest';
import { range } from '../support/numbers.js';
import { CLEAN, DT, iso, linesOf, read, ROWS, START, textOf, timedBy } from './texts.js';

const HOUR = 3600;
const [SPRING, AUTUMN] = [Date.UTC(2024, 2, 31, 1) / 1000, Date.UTC(2024, 9, 27, 1) / 1000];
const lead = (time) => (time >= SPRING && time < AUTUMN ? 2 : 1);
const local = (time) => iso(time + HOUR * lead(time));
const berlin = (time) => `${local(time)}+0${lead(time)}:00`;
const written = (form) => (time) => iso(time).replace(/(\d+)-(\d+)-(\d+)T/, form);
const textWith = (rows) => textOf(undefined, undefined, rows);
const newestFirst = (text) =>
  text.split('\n').slice(0, 1).concat(text.split('\n').slice(1).reverse()).join('\n');

describe('the forms of a time', () => {
  describe.each([
    ['ISO dates in UTC', timedBy((time) => `${iso(time)}.000Z`)],
    ['ISO dates as daylight time begins', timedBy(berlin)],
    ['ISO dates as daylight time ends', timedBy(berlin, AUTUMN - 3 * HOUR)],
    ['a zone behind UTC by hours and minutes', timedBy((time) => `${iso(time - 3.5 * HOUR)}-0330`)],
    ['dates with no zone', timedBy(written('$1-$2-$3 '))],
    ['days first, where a day is past 12', timedBy(written('$3.$2.$1 '))],
    ['months first, where a day is past 12', timedBy(written('$2/$3/$1 '))],
    ['times of day past midnight', timedBy(written(''))],
    ['epoch seconds', timedBy((time) => time)],
    ['epoch milliseconds', timedBy((time) => 1000 * time)],
  ])('%s', (_, text) => {
    it('are read', () => expect(read(text)).toEqual(CLEAN));
    it('are read with the newest row first', () => expect(read(newestFirst(text))).toEqual(CLEAN));
  });

  it('joins a column of dates and one of times', () => {
    const text = textOf(
      ({ t, u, y }) => [...iso(START + t).split('T'), u, y],
      'Day,Clock,Heater,Temperature',
    );
    expect(read(text, { time: ['Day', 'Clock'] })).toEqual(CLEAN);
  });

  it('takes dt in place of times, and asks for one of them', () => {
    const text = textOf(({ u, y }) => [u, y], 'Heater,Temperature');
    expect(read(text, { time: undefined, dt: DT })).toEqual(CLEAN);
    expect(() => read(text, { time: undefined })).toThrow(/options.time: found no column of times/);
  });

  it('refuses a date that can be read two ways, until dateOrder settles it', () => {
    const text = timedBy(written('$3/$2/$1 '), Date.UTC(2024, 1, 1, 22) / 1000);
    expect(() => read(text)).toThrow(/line 2: the date in "01\/02\/2024 22:00:00" is ambiguous.*dateOrder/);
    expect(read(text, { dateOrder: 'day-first' })).toEqual(CLEAN);
  });

  it.each([
    ['skips', START],
    ['repeats', AUTUMN - 3 * HOUR],
  ])('refuses a clock with no zone that %s an hour', (verb, start) => {
    expect(() => read(timedBy(local, start))).toThrow(new RegExp(`line 20: the clock ${verb} an hour`));
  });

  it.each([
    ['soon', /line 5: "soon" is not a time/],
    ['', /line 5: the time is missing/],
    ['2024-02-30T22:30:00Z', /line 5: .* there is no day 30 in month 2/],
    ['2024-03-30T22:30:00', /line 5: .* only one has a date or a zone/],
  ])('refuses the time "%s"', (cell, message) => {
    expect(() => read(timedBy((time) => (time === START + 3 * DT ? cell : `${iso(time)}Z`)))).toThrow(
      message,
    );
  });

  it("warns of a spreadsheet's count of days", () => {
    const { warnings } = read(timedBy((time) => 25_569 + time / (24 * HOUR)));
    expect(warnings).toEqual([expect.stringMatching(/line 2: .* so dt is in days/)]);
  });
});

describe('the order and spacing of rows', () => {
  it('drops a row that is written twice', () => {
    expect(read(textWith(ROWS.toSpliced(8, 0, ROWS[8])))).toEqual(CLEAN);
  });

  it('keeps the last of two values at one time, and says so', () => {
    expect(read(textWith(ROWS.toSpliced(8, 0, { ...ROWS[8], y: 99 })))).toEqual({
      ...CLEAN,
      warnings: [expect.stringMatching(/line 11: the time repeats that of line 10/)],
    });
  });

  it('sorts instants, and refuses a stopwatch that goes back', () => {
    const swapped = ROWS.with(8, ROWS[9]).with(9, ROWS[8]);
    expect(read(textWith(swapped.map((row) => ({ ...row, t: START + row.t }))))).toEqual(CLEAN);
    expect(() => read(textWith(swapped))).toThrow(/line 11: the time goes back/);
  });

  it('takes rows with a little jitter as they are', () => {
    expect(read(timedBy((time) => time + 20 * Math.sin(time)))).toEqual(CLEAN);
  });

  it('resamples uneven rows, with inputs held and outputs interpolated', () => {
    const rows = [0, 7, 19, 24, 38, 45, 60].map((t, k) => ({ t, u: k, y: 2 * t }));
    expect(read(textWith(rows), { dt: 10 })).toEqual({
      dt: 10,
      inputs: [0, 1, 2, 3, 4, 5, 6].map((u) => [u]),
      outputs: range(7).map((k) => [20 * k]),
    });
  });

  it('warns of an input that switches between samples, and averages it on request', () => {
    const text = textWith(range(81).map((t) => ({ t, u: t % 4 < 1 ? 'on' : 'off', y: t })));
    expect(read(text, { dt: 4 }).warnings).toEqual([expect.stringMatching(/Heater .* meanInputs/)]);
    expect(read(text, { dt: 4, meanInputs: true }).inputs.slice(0, -1)).toEqual(range(20).map(() => [0.25]));
  });
});

describe('gaps', () => {
  const without = (from, count) => textWith(ROWS.toSpliced(from, count));
  const unread = (from, count) => CLEAN.outputs.map((y, k) => (k >= from && k < from + count ? [null] : y));

  it('invents no reading in a short one', () => {
    expect(read(without(12, 3))).toEqual({ ...CLEAN, outputs: unread(12, 3) });
  });

  it('warns where an input changed during one', () => {
    expect(read(without(18, 5)).warnings).toEqual([expect.stringMatching(/line 20: Heater has a gap of/)]);
  });

  it('refuses a long one, and warns of it once maxGap allows it', () => {
    expect(() => read(without(12, 15))).toThrow(/line 14: Heater has a gap .* 16 samples.* maxGap to 9600/);
    expect(read(without(12, 15), { maxGap: 9600 })).toMatchObject({
      outputs: unread(12, 15),
      warnings: [expect.stringMatching(/line 14: Heater has a gap/)],
    });
  });

  it('refuses a long run of empty inputs', () => {
    const text = textOf(({ k, t, u, y }) => [t, k > 11 && k < 27 ? '' : u, y]);
    expect(() => read(text)).toThrow(/line 14: Heater has a gap/);
  });
});

describe("Home Assistant's export", () => {
  const ENTITIES = { time: undefined, inputs: ['number.heater'], outputs: ['sensor.room'] };
  const changes = (entity, rows, state) =>
    linesOf((row) => [entity, state(row), `${iso(START + row.t)}.000Z`], '', rows)
      .slice(1)
      .filter((_, i) => i === 0 || state(rows[i]) !== state(rows[i - 1]));
  const exported = ({ rows = ROWS, heater = ({ u }) => u, room = ({ y }) => y } = {}) =>
    [
      'entity_id,state,last_changed',
      ...changes('climate.hall', rows, () => 'heat'),
      ...changes('number.heater', rows, heater),
      ...changes('sensor.room', rows, room),
    ].join('\n');

  it('is read with entities named in full or without their domain', () => {
    expect(read(exported(), ENTITIES)).toEqual(CLEAN);
    expect(read(exported(), { inputs: ['heater'], outputs: ['room'] })).toEqual(CLEAN);
  });

  it('reads a switch as 0 and 1', () => {
    const { inputs } = read(exported({ heater: ({ u }) => (u > 50 ? 'on' : 'off') }), ENTITIES);
    expect(inputs).toEqual(ROWS.map(({ u }) => [+(u > 50)]));
  });

  it('holds a reading until it changes, and has none while the sensor is unavailable', () => {
    const room = ({ k, y }) => (k >= 5 && k < 9 ? 20 : k >= 20 && k < 25 ? 'unavailable' : y);
    const expected = ROWS.map(room).map((y) => [y === 'unavailable' ? null : y]);
    expect(read(exported({ room }), ENTITIES).outputs).toEqual(expected);
  });

  it('refuses an input that is unavailable for long', () => {
    const heater = ({ k, u }) => (k >= 12 && k < 28 ? 'unavailable' : u);
    expect(() => read(exported({ heater }), ENTITIES)).toThrow(/line 5: number.heater has a gap/);
  });

  it('warns where every entity falls silent', () => {
    const { warnings } = read(exported({ rows: ROWS.toSpliced(12, 15) }), ENTITIES);
    expect(warnings).toEqual([expect.stringMatching(/line \d+: no entity changed in the gap/)]);
  });

  it('lists the entities where one is unknown', () => {
    expect(() => read(exported(), { ...ENTITIES, outputs: ['attic'] })).toThrow(/no "attic".*"sensor.room"/);
  });
});
