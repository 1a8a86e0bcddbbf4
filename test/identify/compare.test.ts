// Any model beside a log, in numbers and in a plot.
import { describe, expect, it } from 'vitest';
import { compare, identify, plotFit } from '../../src/identify/index.js';
import { random, range, relativeError, thrown } from '../support/numbers.js';
import { column, deviation, record, simplePlant, steps, stepTest } from './plants.js';

const plant = simplePlant([1], [1, 10], 4);
const model = { time: 'continuous', dt: 1, A: -0.1, B: 0.1, inputDelay: 4 };
const exact = record(plant, steps(plant, 300, random(1), 20));

describe('compare', () => {
  it('finds the first state, and the inputs that a dead time has on their way', () => {
    const from = 2 + exact.inputs.findIndex(([u], k) => k > 50 && u !== exact.inputs[k - 1][0]);
    const part = { dt: 1, inputs: exact.inputs.slice(from), outputs: exact.outputs.slice(from) };
    expect(relativeError(compare(model, part).outputs, part.outputs)).toBeLessThan(1e-6);
  });

  it('gives the fit and the RMS error of the readings that there are', () => {
    const log = stepTest(plant, 2, 300, 0.2);
    const { fit, rmse, outputs } = compare(model, { ...log, outputs: log.outputs.with(0, null) });
    const readings = column(log.outputs, 0).slice(1);
    const error = Math.hypot(...readings.map((y, k) => y - outputs[k + 1][0])) / Math.sqrt(readings.length);
    expect(rmse[0]).toBeCloseTo(error, 10);
    expect(fit[0]).toBeCloseTo(100 * (1 - error / deviation(readings)), 8);
  });

  it.each([
    ['log.dt', { time: 'discrete', dt: 2, A: 0.9, B: 0.1 }],
    ['log.inputs', { time: 'discrete', dt: 1, A: 0.9, B: [[1, 1]] }],
    ['model', { time: 'discrete', dt: 1, A: 100, B: 1 }],
  ])('refuses a model that does not suit the log, naming %s', (field, other) => {
    expect(thrown(() => compare(other, exact))).toMatchObject({ name: 'ReapError', field });
  });
});

describe('plotFit', () => {
  const log = { ...stepTest(plant, 1, 400), names: { outputs: ['<room>'] } };
  const found = identify(log);

  it('shades the held-out part of each chart', () => {
    const svg = plotFit(found, log);
    const bands = [
      ...svg.matchAll(/class="held-out"><rect x="(.*?)" width="(.*?)"[^]*?<rect x="(.*?)" width="(.*?)"/g),
    ];
    expect(bands).toHaveLength(2);
    for (const [x, width, left, whole] of bands.map((match) => match.slice(1).map(Number))) {
      expect((x - left) / whole).toBeCloseTo(found.heldOut.from / 400, 2);
      expect((x + width - left) / whole).toBeCloseTo(found.heldOut.to / 400, 2);
    }
    expect(svg).toContain(`model (fit ${found.fit[0].toFixed(1)})`);
    expect(svg).toContain('&lt;room&gt;');
  });

  it('draws any model on a log with missing readings', () => {
    const svg = plotFit(
      { model },
      { ...exact, outputs: range(300).map((k) => (k % 7 ? exact.outputs[k] : null)) },
    );
    expect(svg).toContain('model (fit 100.0)');
    expect(svg).not.toMatch(/NaN|held-out/);
  });

  it("refuses another log's result, and a bare model", () => {
    const short = { dt: 1, inputs: exact.inputs.slice(0, 50), outputs: exact.outputs.slice(0, 50) };
    expect(() => plotFit(found, short)).toThrow(/result.heldOut: .* give \{ model \} alone/);
    expect(() => plotFit(model, exact)).toThrow(/result: .* with no model/);
  });
});
