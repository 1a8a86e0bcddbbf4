// It says when the data cannot tell.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compare, identify } from '../../src/identify/index.js';
import { holds } from '../support/cases.js';
import { random, range, thrown } from '../support/numbers.js';
import { column, noisy, record, simplePlant, steps, stepTest } from './plants.js';
import { freshLog } from './trials.js';

const plant = simplePlant([1], [1, 10], 3);
const log = { ...stepTest(plant, 1, 600, 0.02), names: { inputs: ['heater'], outputs: ['room'] } };
const [u, y] = [column(log.inputs, 0), column(log.outputs, 0)];
const otherSteps = column(steps(plant, 600, random(9)), 0);
const withFan = (fan) => ({
  ...log,
  inputs: u.map((value, k) => [value, fan(k)]),
  names: { ...log.names, inputs: ['heater', 'fan'] },
});
const reading = (change, from = y) => ({ ...log, outputs: from.map(change) });
const matching = (pattern) => expect.stringMatching(pattern);

describe('refusals', () => {
  it.each([
    ['an input that never moves', withFan(() => 7), 'log.inputs[1]', /fan never moves from 7.*Step it/],
    ['one that moves after the last reading', withFan((k) => +(k === 599)), 'log.inputs[1]', /fan never/],
    [
      'a still disturbance',
      { ...log, disturbances: u.map(() => 2) },
      'log.disturbances[0]',
      /d1 never moves/,
    ],
    ['an output that never moves', reading(() => 21), 'log.outputs[0]', /room never moves.*stuck/],
    [
      'inputs that move together',
      withFan((k) => 50 - 3 * u[k]),
      'log.inputs[1]',
      /heater and fan move together/,
    ],
    ['an input that repeats another', withFan((k) => u[k - 25] ?? u[0]), 'log.inputs[1]', /25 samples apart/],
    [
      'a disturbance that copies an input',
      { ...log, disturbances: u },
      'log.disturbances[0]',
      /heater and d1 move/,
    ],
    [
      'too short a log',
      { dt: 1, inputs: u.slice(50, 70), outputs: y.slice(50, 70) },
      'log',
      /too short: 20 samples.* needs 40/,
    ],
    [
      'too few readings',
      reading((value, k) => (k % 50 ? null : value)),
      'log.outputs[0]',
      /room is too short/,
    ],
  ])('names %s', (_, given, field, message) => {
    expect(thrown(() => identify(given))).toMatchObject({
      name: 'ReapError',
      field,
      message: matching(message),
    });
  });

  it('says how long a log the order asked for needs', () => {
    const part = { dt: 1, inputs: u.slice(0, 100), outputs: y.slice(0, 100) };
    expect(() => identify(part, { order: 6 })).toThrow(
      /too short: 100 samples, where a model of order 6 needs 160/,
    );
  });
});

describe('warnings', () => {
  it('has none for a sound log', () => {
    expect(identify(log).warnings).toEqual([]);
  });

  it('tells of a poor fit on the held-out data', () => {
    const { warnings, heldOut } = identify(reading((value, k) => (k < 450 ? value : -value)));
    expect(heldOut).toMatchObject({ from: 450, to: 600 });
    expect(warnings).toContainEqual(
      matching(/room has a poor fit: -?\d+ on the held-out data.*Make larger steps/),
    );
  });

  const quiet = column(record(plant, log.inputs).outputs, 0);
  describe.each([
    ['a noisy sensor', y],
    ['a quiet sensor', quiet.map((value) => Math.round(200 * value) / 200)],
  ])('of %s', (_, values) => {
    it.each([
      [
        'stuck',
        (value, k) => (k >= 200 && k < 320 ? values[200] : value),
        /room was stuck at .* Check the sensor/,
      ],
      ['saturated', (value) => Math.min(value, 0.4), /room stays at 0.4.* saturated.* wider range/],
      ['wild', (value, k) => (k === 300 ? -127 : value), /room has 1 wild reading, -127 at sample 300/],
    ])('leaves out readings that are %s', (_, change, message) => {
      const { model, warnings } = identify(reading(change, values));
      expect(warnings).toContainEqual(matching(message));
      expect(compare(model, freshLog(plant, 1)).fit[0]).toBeGreaterThan(95);
    });
  });

  it('names an input that does nothing', () => {
    expect(identify(withFan((k) => otherSteps[k])).warnings).toContainEqual(matching(/fan shows no effect/));
  });

  it('names inputs that nearly move together', () => {
    const { warnings } = identify(withFan((k) => u[k] + 0.1 * otherSteps[k]));
    expect(warnings).toContainEqual(matching(/heater and fan move nearly together/));
  });

  it('tells of a response that outlasts the log', () => {
    const slow = record(
      simplePlant([1], [1, 400]),
      range(300).map((k) => [+(k >= 30)]),
    );
    expect(identify(noisy(slow, 0.005, random(1))).warnings).toContainEqual(
      matching(/gains are extrapolated/),
    );
  });

  it('passes on those of the reading', () => {
    expect(identify({ ...log, warnings: ['line 7: a gap'] }).warnings).toEqual(['line 7: a gap']);
  });

  function expectDistrust(pole, seed) {
    const rng = random(seed);
    const inputs = steps(plant, 400, rng);
    let wander = 0;
    const outputs = inputs.map(() => (wander = pole * wander + rng.gaussian()));
    expect(identify({ dt: 1, inputs, outputs }).warnings).toContainEqual(
      matching(/y1 shows no response to u1 .* do not trust/),
    );
  }

  it.each([0, 0.9, 0.99, 1])('never trusts a model of noise with its pole at %d', (pole) => {
    holds(fc.noBias(fc.nat()), 3, (seed) => expectDistrust(pole, seed));
  });

  it.each([
    ['an integrator whose ramp the constant cancels', 0, 1482190646],
    ['oscillations that trace a wander', 0.99, 10872114],
  ])('does not trust %s', (_, pole, seed) => expectDistrust(pole, seed));
});
