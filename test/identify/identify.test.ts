// What identify returns, and its options.
import { describe, expect, it } from 'vitest';
import { compare, identify, LOG_LIMITS } from '../../src/identify/index.js';
import { random, range, relativeError, thrown, zeros } from '../support/numbers.js';
import { column, deviation, noisy, path, record, simplePlant, steps, stepTest } from './plants.js';

/** It rests at 45 °C under 30% of power, and 20% more adds 8 °C. */
const units = { dt: 5, inputs: [{ size: 20, centre: 30 }], outputs: [{ size: 8, centre: 45 }] };
const heater = simplePlant([1], [1, 12], 7, units);
const log = stepTest(heater, 1);
const found = identify(log);

/** The output at which a model of one state rests. */
const restOf = ({ A, B, C, Bd, offset, outputOffset }, u, d = 0) =>
  (C[0][0] * (B[0][0] * u + (Bd?.[0][0] ?? 0) * d + offset[0])) / (1 - A[0][0]) + outputOffset[0];

describe('identify', () => {
  it('finds the order, the dead time, the time constant and the operating point', () => {
    expect(found).toMatchObject({
      order: 1,
      warnings: [],
      model: { time: 'discrete', dt: 5, inputDelay: [35] },
    });
    expect(-1 / Math.log(found.model.A[0][0])).toBeCloseTo(12, 0);
    expect(restOf(found.model, 30)).toBeCloseTo(45, 1);
    expect(restOf(found.model, 50)).toBeCloseTo(53, 1);
  });

  it("finds the sensor's noise", () => {
    const actual = 0.05 * deviation(column(record(heater, log.inputs).outputs, 0));
    expect(Math.sqrt(found.estimator.measurementNoise[0][0]) / actual).toBeCloseTo(1, 1);
  });

  it('puts a measured disturbance in Bd', () => {
    const inputs = [...units.inputs, { size: 10, centre: 5 }];
    const plant = { ...heater, inputs, paths: [path([1], [1, 12], [1, 0.5], [1])], delays: [7, 0] };
    const rng = random(2);
    const both = noisy(record(plant, steps(plant, 1000, rng)), 0.02, rng);
    const { model } = identify({
      ...both,
      inputs: column(both.inputs, 0),
      disturbances: column(both.inputs, 1),
    });
    expect(model.inputDelay).toEqual([35]);
    expect(restOf(model, 30, 15)).toBeCloseTo(49, 1);
  });

  it('fits across missing readings', () => {
    const { model } = identify({ ...log, outputs: log.outputs.map((y, k) => (k % 3 ? null : y)) });
    expect(compare(model, record(heater, log.inputs)).fit[0]).toBeGreaterThan(99);
  });

  it('reports the fit that compare gives', () => {
    expect(found.fit).toEqual(compare(found.model, log).fit);
  });

  it('repeats its result, which survives JSON, and leaves the log alone', () => {
    expect(JSON.parse(JSON.stringify(identify(log)))).toEqual(found);
    expect(log).toEqual(stepTest(heater, 1));
  });

  it.each([1e-9, 1e9])('gives the same fit in units of %d', (unit) => {
    const scaled = (rows, factor) => rows.map(([value]) => value * factor);
    const other = identify({
      dt: 5,
      inputs: scaled(log.inputs, 1 / unit),
      outputs: scaled(log.outputs, unit),
    });
    expect(relativeError(other.fit, found.fit)).toBeLessThan(1e-6);
  });

  it('keeps to an order and a dead time that are given', () => {
    expect(identify(log, { order: 3, inputDelay: 20 })).toMatchObject({
      order: 3,
      model: { inputDelay: [20] },
    });
  });

  it('reports progress, and ends where the callback throws', () => {
    const reports = [];
    identify(log, { onProgress: (progress) => reports.push(progress) });
    expect(reports.map(({ steps }) => steps)).toEqual(reports.map((_, i) => i + 1));
    expect(new Set(reports.map(({ stage }) => stage))).toEqual(
      new Set(['search', 'validation', 'refinement', 'estimator']),
    );
    const onProgress = () => {
      throw new Error('cancelled');
    };
    expect(() => identify(log, { onProgress })).toThrow('cancelled');
  });

  it.each([
    ['log', null],
    ['log.dt', { ...log, dt: 0 }],
    ['log.inputs[4][0]', { ...log, inputs: log.inputs.with(4, [null]) }],
    ['log.outputs[4][0]', { ...log, outputs: log.outputs.with(4, [NaN]) }],
    ['log.outputs[4]', { ...log, outputs: log.outputs.with(4, [1, 2]) }],
    ['log.outputs', { ...log, outputs: log.outputs.slice(1) }],
    ['log.inputs', { ...log, inputs: zeros(LOG_LIMITS.samples + 1) }],
    ['log.inputs', { ...log, inputs: [range(1000)] }],
    ['options.order', log, { order: 1.5 }],
    ['options.order', log, { order: LOG_LIMITS.order + 1 }],
    ['options.inputDelay[0]', log, { inputDelay: 12 }],
    ['options.onProgress', log, { onProgress: true }],
  ])('refuses a bad %s', (field, given, options = {}) => {
    expect(thrown(() => identify(given, options))).toMatchObject({ name: 'ReapError', field });
  });
});
