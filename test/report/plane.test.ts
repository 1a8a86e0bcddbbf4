import { describe, expect, it } from 'vitest';
import { simulate } from '../../src/index.js';
import { plotPath } from '../../src/report/index.js';

const model = {
  time: 'discrete',
  dt: 1,
  A: [
    [1, 0],
    [0, 1],
  ],
  B: [
    [1, 0],
    [0, 1],
  ],
};
const runTo = (state, steps = 40) =>
  simulate(
    {
      model,
      weights: { Qx: 1, Qu: 9 },
      horizon: 5,
      target: { state },
      names: { states: ['<east>', 'north'] },
    },
    { x0: 0, steps },
  );
const circlesOf = (svg) =>
  [...svg.matchAll(/<circle cx="(.*?)" cy="(.*?)" r="(.*?)"/g)].map((found) => found.slice(1).map(Number));

describe('plotPath', () => {
  it.each([[[4, 2]], [[1, 30]], [[-3e6, 1e6]]])(
    'draws the path to %j and its circles at one scale',
    (target) => {
      const radius = Math.hypot(...target);
      const svg = plotPath(runTo(target), { circles: [{ centre: target, radius }], moments: 2 });
      const [[cx, cy, r], start, end] = circlesOf(svg);
      expect(Math.hypot(start[0] - cx, start[1] - cy)).toBeCloseTo(r, 0);
      expect(Math.hypot(end[0] - cx, end[1] - cy)).toBeLessThan(0.5);
      expect(end[1]).toBeLessThan(start[1]);
      expect(svg).toContain('&lt;east&gt;');
    },
  );

  it('draws a circle that moves at each moment', () => {
    const centre = Array.from({ length: 21 }, (_, k) => [k, 0]);
    const xs = circlesOf(plotPath(runTo([4, 2]), { circles: [{ centre, radius: 1 }], moments: 5 })).map(
      ([x]) => x,
    );
    expect(xs[2] - xs[1]).toBeCloseTo(xs[1] - xs[0], 0);
    expect([xs[1] > xs[0], xs[3], xs[4]]).toEqual([true, xs[2], xs[2]]);
  });

  it('draws a run that never moves', () => {
    for (const steps of [0, 3]) expect(plotPath(runTo([0, 0], steps))).not.toMatch(/NaN|Infinity/);
  });

  it.each([
    ['options.states[1]', { states: [0, 2] }],
    ['options.circles[0].radius', { circles: [{ centre: [0, 0], radius: 0 }] }],
    ['options.circles[0].centre', { circles: [{ centre: [0, 0, 0], radius: 1 }] }],
  ])('refuses a bad %s', (field, options) => {
    expect(() => plotPath(runTo([4, 2]), options)).toThrow(field);
  });
});
