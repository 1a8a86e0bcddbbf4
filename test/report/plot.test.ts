import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { counted } from '../support/cases.js';
import { plotSvg } from '../../src/report/index.js';
import { record, refusal, xmlTexts } from './fixture.js';

const charts = (svg: string) => svg.split('<g class="chart"').slice(1);
const titles = (svg: string) => charts(svg).map((chart) => /bold">([^<]*)/.exec(chart)![1]);
const paths = (chart: string, kind: string) =>
  [...chart.matchAll(new RegExp(`class="${kind}" d="([^"]*)"`, 'g'))].map((match) => match[1]);

/** The ticks of an axis: each label's value, and where it stands. */
function ticks(chart: string, axis: 'time' | 'value') {
  const group = chart.split(`class="${axis}-axis"`)[1].split('</g>')[0];
  return [...group.matchAll(/x="([^"]*)" y="([^"]*)">([−\d][^<]*)/g)].map(([, x, y, label]) => ({
    value: Number(label.replaceAll('−', '-')),
    at: axis === 'time' ? Number(x) : Number(y) - 4,
  }));
}

/** The corners of each path as [time, value], read off the chart's own tick labels as a reader would. */
function read(chart: string, kind: string): number[][][] {
  const [time, value] = (['time', 'value'] as const).map((axis) => {
    const marks = ticks(chart, axis);
    const [a, b] = [marks[0], marks[marks.length - 1]];
    return (at: number) => a.value + ((at - a.at) / (b.at - a.at)) * (b.value - a.value);
  });
  return paths(chart, kind).map((data) => {
    let [x, y] = [0, 0];
    return [...data.matchAll(/([MLHV])([\d.-]+) ?([\d.-]*)/g)].map(([, command, first, second]) => {
      if (command === 'V') y = Number(first);
      else [x, y] = [Number(first), second ? Number(second) : y];
      return [time(x), value(y)];
    });
  });
}

const near = (...numbers: number[]) => numbers.map((value) => expect.closeTo(value, 1.7));

describe('plotSvg', () => {
  it('draws the usual panels, or those asked for', () => {
    expect(titles(plotSvg(record({ state: (k) => [k] })))).toEqual([
      'States',
      'Inputs',
      'Outputs',
      'Step size',
    ]);
    expect(titles(plotSvg(record(), { panels: ['iterations', 'cost'] }))).toEqual(['Iterations', 'Cost']);
  });

  it('draws states as lines and inputs as steps', () => {
    const simulation = record({ steps: 2, state: (k) => [k * k], input: (k) => [k + 1] });
    const [states, inputs] = charts(plotSvg(simulation));
    expect(read(states, 'signal')[0].slice(1)).toEqual([near(0, 0), near(0.5, 1), near(1, 4)]);
    expect(read(inputs, 'signal')).toEqual([[near(0, 1), near(0.5, 1), near(0.5, 2), near(1, 2)]]);
  });

  it('draws a near bound, and gives a far one in the legend', () => {
    const svg = plotSvg(record({ bounds: [{ kind: 'input', index: 0, min: -1000, max: 1 }] }), {
      panels: ['inputs'],
    });
    expect(read(svg, 'bound')).toEqual([[near(0, 1), near(2, 1)]]);
    expect(xmlTexts(svg)).toEqual(expect.arrayContaining(['u1', ' (−1000 to 1)', 'bound', 'target']));
  });

  it('follows a target that changes', () => {
    const simulation = record();
    simulation.targets.push({ k: 3, state: [2, 0], input: [0], output: [2], admissible: true });
    expect(read(plotSvg(simulation, { panels: ['outputs'] }), 'target')).toEqual([
      [near(0, 0), near(1.5, 0), near(1.5, 2), near(2, 2)],
    ]);
  });

  it('adds a panel for bounded rates', () => {
    const svg = plotSvg(record({ steps: 2, bounds: [{ kind: 'inputRate', index: 0, max: 2 }] }));
    const chart = charts(svg)[titles(svg).indexOf('Rates and linear constraints')];
    expect(read(chart, 'signal')).toEqual([[near(0, -0.5), near(0.5, -0.5), near(0.5, 1.25), near(1, 1.25)]]);
  });

  it('shows the step size of every iteration, on a log scale where they span decades', () => {
    const simulation = record({ steps: 2 });
    simulation.sigma = [[1e-6, 1e-3, 1], []];
    const svg = plotSvg(simulation, { panels: ['sigma'] });
    const heights = [...paths(svg, 'signal')[0].matchAll(/M\S+ ([\d.]+)/g)].map((match) => Number(match[1]));
    expect(titles(svg)).toEqual(['Step size (log scale)']);
    expect(heights).toHaveLength(3);
    expect(heights[1]).toBeCloseTo((heights[0] + heights[2]) / 2, 0);
  });

  it('overlays signals of like size in different colours, and separates the others', () => {
    const simulation = record({ state: (k) => [1e6 * k, 1e-5 * k, -1e6 * k] });
    const drawn = charts(plotSvg(simulation, { panels: ['states'] }));
    expect(drawn.map((chart) => paths(chart, 'signal').length)).toEqual([2, 1]);
    expect(new Set(drawn[0].match(/#\w+(?=" stroke-width="1.8)/g)).size).toBe(2);
    expect(read(drawn[1], 'signal')[0].at(-1)![1] / 4e-5).toBeCloseTo(1, 2);
    expect(charts(plotSvg(simulation, { panels: ['states'], overlay: false }))).toHaveLength(3);
  });

  it.each([
    [1e-5, 'µs', 40],
    [0.01, 'ms', 40],
    [1, 's', 4],
    [600, 'min', 40],
    [36_000, 'h', 40],
  ])('labels samples of %d s in %s', (dt, unit, end) => {
    const svg = plotSvg(record({ dt }), { panels: ['inputs'] });
    expect(xmlTexts(svg)).toContain(`time (${unit})`);
    expect(ticks(svg, 'time').at(-1)!.value).toBe(end);
  });

  it('keeps round ticks and every point inside the frame, for values of any size', () => {
    const value = fc.double({ noNaN: true, noDefaultInfinity: true });
    const property = fc.property(
      fc.array(value, { minLength: 1, maxLength: 4 }),
      fc.boolean(),
      (values, aim) => {
        const simulation = record({ steps: values.length - 1, state: (k) => [values[k]] });
        if (aim) simulation.targets[0].state = [values[0]];
        const svg = plotSvg(simulation, { panels: ['states'] });
        expect(svg).not.toMatch(/NaN|Infinity/);
        const marks = ticks(svg, 'value');
        expect(marks.length).toBeGreaterThanOrEqual(2);
        expect((marks[1].value - marks[0].value).toExponential(2)).toMatch(/^[125]\.00e/);
        const heights = [...paths(svg, 'signal')[0].matchAll(/[ V]([\d.e+-]+)/g)].map((match) =>
          Number(match[1]),
        );
        expect(heights.every((y) => y > 0 && y < 170)).toBe(true);
      },
    );
    fc.assert(property, counted(1000));
  });

  it('makes a small file of 100,000 noisy samples, and keeps a spike of one sample', () => {
    const noise = (k: number) => Math.sin(k * k);
    const simulation = record({
      steps: 100_000,
      dt: 0.001,
      state: (k) => [k === 31_337 ? 9 : noise(k), noise(k + 1)],
      input: (k) => [k === 77_777 ? -9 : noise(k)],
    });
    const svg = plotSvg(simulation);
    expect(svg.length).toBeLessThan(50_000);
    const spikes = charts(svg).flatMap((chart) =>
      read(chart, 'signal')
        .flat()
        .filter(([, y]) => Math.abs(y) > 5),
    );
    expect(spikes.map((point) => point.map(Math.round))).toEqual([
      [31, 9],
      [78, -9],
      [31, 9],
    ]);
  });

  it('checks its options', () => {
    const message = (options: unknown) => refusal(() => plotSvg(record(), options as never)).message;
    expect(message({ panels: ['state'] })).toMatch(/^options.panels\[0\]: .* Did you mean "states"/);
    expect(message({ panels: [] })).toMatch(/^options.panels: .* at least one/);
    expect(message({ panels: 'states' })).toMatch(/^options.panels: found the text/);
    expect(message({ width: NaN })).toMatch(/^options.width: .* from 300 to 4000/);
    expect(message({ width: 600, columns: 3 })).toMatch(/^options.columns: .* from 1 to 2/);
  });
});
