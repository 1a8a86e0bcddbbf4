import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { linearize } from '../../src/model/linearize.js';
import { thrown } from '../support/numbers.js';

const { sin, cos, tan, exp, sqrt, abs, PI } = Math;

function expectClose(actual: number[], expected: number[], tolerance = 1e-8): void {
  expect(actual).toHaveLength(expected.length);
  expected.forEach((entry, i) => expect(abs(actual[i] - entry)).toBeLessThanOrEqual(tolerance * abs(entry)));
}

describe('linearize', () => {
  it('gives the Jacobian of a car in any units, with exact zeros', () => {
    const car = ([, , heading, v]: number[], [force, steer]: number[]) => [
      v * cos(heading),
      v * sin(heading),
      (v * tan(steer)) / 2.7,
      force - 0.01 * v * v,
    ];
    const within = (min: number, max: number) => fc.integer({ min, max }).map((k) => k / 100);
    const point = fc.tuple(
      ...[
        [-900, 900],
        [0, 0],
        [-150, 150],
        [100, 3000],
        [-300, 300],
        [-50, 50],
      ].map(([min, max]) => within(min, max)),
    );
    const units = fc.array(fc.constantFrom(1e-6, 1e-3, 1, 1e3, 1e6), { minLength: 6, maxLength: 6 });
    const property = fc.property(point, units, (z, unit) => {
      const [, , heading, v, , steer] = z;
      const jacobian = [
        [0, 0, -v * sin(heading), cos(heading), 0, 0],
        [0, 0, v * cos(heading), sin(heading), 0, 0],
        [0, 0, 0, tan(steer) / 2.7, 0, v / (2.7 * cos(steer) ** 2)],
        [0, 0, 0, -0.02 * v, 1, 0],
      ];
      const f = (x: number[], u: number[]) =>
        car(
          x.map((entry, j) => entry / unit[j]),
          u.map((entry, j) => entry / unit[4 + j]),
        ).map((entry, i) => entry * unit[i]);
      const scaled = z.map((entry, j) => entry * unit[j]);
      const { A, B } = linearize(f, scaled.slice(0, 4), scaled.slice(4));
      jacobian.forEach((row, i) =>
        expectClose(
          [...A[i], ...B[i]],
          row.map((entry, j) => (entry * unit[i]) / unit[j]),
        ),
      );
    });
    fc.assert(property, { numRuns: 100 });
  });

  it.each<[string, (x: number) => number, number, number]>([
    ['a narrow bend at zero', (x) => sin(2e6 * PI * x), 0, 2e6 * PI],
    ['a narrow bump on a line', (x) => x + x * exp(-((1e6 * x) ** 2)), 0, 2],
    ['a wide bend at zero', (x) => exp(x / 1e6), 0, 1e-6],
    ['a wide bend that cancels', (x) => exp(x / 1e6) - 1, 0, 1e-6],
    ['a small slope on a large value', (x) => 1e6 + 1e-6 * x, 0, 1e-6],
    ['a short wave far from zero', sin, 1e6, cos(1e6)],
    ['a point that is rounding error', (x) => exp(x) - 1, 1e-17, 1],
    ['a root near its edge', sqrt, 1e-12, 5e5],
    ['a pole nearby', (x) => 1 / x, 1e-12, -1e24],
    ['a reaction rate', (x) => 7.2e10 * exp(-8750 / x), 350, (7.2e10 * exp(-25) * 25) / 350],
    ['a saturation not yet reached', (x) => Math.min(x, 1), 0.999, 1],
    ['a saturation just passed', (x) => Math.min(x, 1), 1.001, 0],
    ['drag at rest', (x) => x * abs(x), 0, 0],
    ['a crest', cos, PI, 0],
    ['an inflection', (x) => x ** 3, 0, 0],
  ])('finds the slope of %s', (_, f, x, slope) => {
    expectClose(linearize(([entry]) => f(entry), x, 0).A[0], [slope]);
  });

  it('sees a weak input among large terms that cancel', () => {
    expectClose(linearize(([x], [u]) => x + 1e-6 * u - 1e6, 1e6, 0).B[0], [1e-6]);
  });

  it('gives the offset that makes the model exact at the point, and none for a linear function', () => {
    const { A, B, offset } = linearize(([h], [q]) => [q - sqrt(h), 3], [4], Float64Array.of(1));
    expectClose([...A.flat(), ...B.flat(), ...offset], [-0.25, 0, 1, 0, -1, 3]);
    const linear = linearize(([p, v], [a]) => [p + 0.1 * v, v + 0.1 * a], [3.3, -0.7], [0.2]);
    expectClose(linear.A.flat(), [1, 0.1, 0, 1], 1e-12);
    expect(linear.offset).toEqual([0, 0]);
  });

  it.each(
    [0, 1e-15, 1e-13, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-5].flatMap((distance) => [distance, -distance]),
  )('gives the slope of its own side, %d from a jump', (distance) => {
    const wrapped = linearize(
      ([x], [u]) => [Math.atan2(Math.sin(x + u), Math.cos(x + u))],
      Math.PI + distance,
      0,
    );
    expectClose([wrapped.A[0][0], wrapped.B[0][0]], [1, 1], 1e-4);
    const stepped = linearize(
      ([x], [u]) => [x < 2 ? x * x : 9 - x, 3 * u + Math.sign(u)],
      2 + distance,
      distance,
    );
    expectClose([stepped.A[0][0], stepped.B[1][0]], [distance < 0 ? 4 : -1, 3], 1e-4);
  });

  it('lets f change its arguments and reuse its result', () => {
    const [x, u, out] = [[2], [3], new Float64Array(1)];
    const f = (state: number[], input: number[]) => out.fill(state.pop()! * input.pop()!);
    const { A, B, offset } = linearize(f, x, u);
    expectClose([A[0][0], B[0][0], offset[0]], [3, 2, -6]);
    expect([x, u]).toEqual([[2], [3]]);
  });

  it('lets f refuse points far away, and passes on what it throws at the point', () => {
    const f = ([x]: number[]) => {
      if (x < 0) throw new RangeError('empty');
      return [x, 1];
    };
    expect(linearize(f, 0.01, 0).A).toEqual([[1], [0]]);
    expect(() => linearize(f, -1, 0)).toThrow(RangeError);
  });

  it.each<[string, RegExp, unknown, unknown, unknown]>([
    ['f', /Give a function/, undefined, [1], [1]],
    ['x', /empty/, () => 1, [], [1]],
    ['x[1]', /NaN/, () => 1, [1, NaN], [1]],
    ['u', /undefined/, () => 1, [1], undefined],
    ['f', /returned undefined/, () => undefined, [1], [1]],
    ['f', /the text "1" in entry 0/, () => ['1'], [1], [1]],
    ['f', /NaN in entry 1 at \(x, u\)/, (x: number[]) => [x[0], 2 * x[1]], [1], [1]],
    ['f', /a list of 1 at every point/, ([x]: number[]) => (x === 1 ? [1] : [1, 2]), [1], [1]],
    ['f', /beside u\[0\] = 0.* both sides/, (_: number[], [u]: number[]) => sqrt(u), [1], [0]],
  ])('refuses a bad %s: %s', (field, message, f, x, u) => {
    const error = thrown(() => linearize(f as never, x as never, u as never));
    expect(error).toMatchObject({ code: 'INVALID_ARGUMENT', field });
    expect(error.message).toMatch(message);
  });
});
