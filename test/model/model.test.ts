import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { c2d, designMpc, isControllable, isObservable, steadyState } from '../../src/index.js';
import { holds } from '../support/cases.js';
import {
  add,
  diagonal,
  identity,
  multiply,
  dot,
  random,
  range,
  relativeError,
  scale,
  thrown,
  transpose,
} from '../support/numbers.js';
import { cart, regulator } from '../support/problems.js';

describe('c2d', () => {
  it('holds the input over a period, and fills in C and D', () => {
    const model = c2d({
      time: 'continuous',
      dt: 0.5,
      A: new Matrix([
        [0, 1],
        [0, 0],
      ]),
      B: Float64Array.of(0, 1),
    });
    expect(model).toEqual({
      time: 'discrete',
      dt: 0.5,
      A: [
        [1, 0.5],
        [0, 1],
      ],
      B: [[0.125], [0.5]],
      C: identity(2),
      D: [[0], [0]],
    });
    const lag = c2d({ time: 'continuous', dt: 1e-3, A: -2, B: 3 });
    expect(relativeError(lag.B, [[-1.5 * Math.expm1(-2e-3)]])).toBeLessThan(1e-14);
  });

  it('leaves a discrete model as it is', () => {
    expect(c2d({ time: 'discrete', dt: 2, A: 0.5, B: 1 })).toMatchObject({ dt: 2, A: [[0.5]], B: [[1]] });
  });
});

describe('controllability and observability', () => {
  const chain = (n, entry) => range(n).map((i) => range(n).map((j) => entry(i, j)));
  const last = (n) => range(n).map((i) => [i === n - 1 ? 1 : 0]);

  it.each([
    ['30 distinct poles', diagonal(range(30).map((i) => -1 - i)), range(30).map(() => [1])],
    ['poles nine decades apart', diagonal([-1e6, -1e-3, -2e-3]), [[1], [1], [1]]],
    [
      'a tiny coupling',
      [
        [1, 1e-14],
        [0, 1],
      ],
      last(2),
    ],
    ['12 integrators at 10 kHz', chain(12, (i, j) => (i === j ? 1 : j === i + 1 ? 1e-4 : 0)), last(12)],
    ['a rod of 60 cells', chain(60, (i, j) => (i === j ? -2 : Math.abs(i - j) === 1 ? 1 : 0)), last(60)],
  ])('hold with %s, where the Kalman matrix loses rank', (_, A, B) => {
    expect(isControllable(A, B)).toBe(true);
    expect(isObservable(transpose(A), transpose(B))).toBe(true);
  });

  it.each([
    ['twin subsystems on one input', diagonal([0.9, 0.9]), [[1], [2]]],
    [
      'a state that nothing drives',
      [
        [1, 1],
        [0, 1],
      ],
      [[1], [0]],
    ],
    ['no input at all', [[0.5]], [[0]]],
    [
      'a cancelled pole',
      [
        [4, 3],
        [-4.5, -3.5],
      ],
      [[1], [-1]],
    ],
  ])('fail with %s', (_, A, B) => {
    expect(isControllable(A, B)).toBe(false);
    expect(isObservable(transpose(A), transpose(B))).toBe(false);
  });

  it('find a hidden mode behind a reflection and a change of units, and none where there is none', () => {
    holds(
      fc.tuple(fc.noBias(fc.nat()), fc.integer({ min: 2, max: 8 }), fc.boolean()),
      200,
      ([seed, n, hidden]) => {
        const rng = random(seed);
        const A = chain(n, (i, j) => (hidden && i === n - 1 && j < i ? 0 : rng.uniform()));
        const B = range(n).map((i) => [hidden && i === n - 1 ? 0 : rng.uniform()]);
        const w = range(n).map(() => rng.uniform(0.5, 1));
        const H = identity(n).map((row, i) => add(row, w, (-2 * w[i]) / dot(w, w)));
        const units = range(n).map(() => 10 ** rng.uniform(-6, 6));
        const [T, back] = [
          H.map((row, i) => scale(row, units[i])),
          multiply(H, diagonal(units.map((unit) => 1 / unit))),
        ];
        expect(isControllable(multiply(T, multiply(A, back)), multiply(T, B))).toBe(!hidden);
      },
    );
  });

  it('name the mode in a design, and allowUncontrollable only where it would help', () => {
    const stable = regulator(diagonal([1.1, 0.25]), [[1], [0]]);
    expect(thrown(() => designMpc(stable))).toMatchObject({
      code: 'NOT_CONTROLLABLE',
      message: expect.stringMatching(/0\.25.*allowUncontrollable/),
    });
    expect(designMpc({ ...stable, allowUncontrollable: true }).QN[1][1]).toBeCloseTo(16 / 15, 12);
    const unstable = thrown(() =>
      designMpc(regulator(diagonal([0.5, 1.25]), [[1], [0]], { allowUncontrollable: true })),
    );
    expect(unstable).toMatchObject({ code: 'NOT_CONTROLLABLE', message: expect.stringContaining('1.25') });
    expect(unstable.message).not.toContain('allowUncontrollable');
  });

  it.each([1, 2])('notice an oscillation that sampling every %i half-turns hides', (halfTurns) => {
    const model = {
      time: 'continuous',
      dt: halfTurns * Math.PI,
      A: [
        [0, 1],
        [-1, 0],
      ],
      B: [0, 1],
      C: [1, 0],
    };
    expect(thrown(() => designMpc(cart({ model })))).toMatchObject({
      code: 'NOT_CONTROLLABLE',
      message: expect.stringContaining('dt'),
    });
  });

  it("refuse terminal: 'prediction' on an unobservable plant, which 'auto' takes", () => {
    const problem = cart({ model: { ...cart().model, C: [[0, 1]] }, target: { state: [1, 0] } });
    expect(thrown(() => designMpc({ ...problem, terminal: 'prediction' })).code).toBe('NOT_OBSERVABLE');
    expect(designMpc(problem).terminal.kind).toBe('prediction');
  });
});

describe('steadyState', () => {
  const lag = { time: 'continuous', dt: 0.1, A: -2, B: 4, C: 3, D: 1.5 };

  it('meets a reference through C and D, or holds a given state', () => {
    const { state, input } = steadyState(lag, { output: [7.5] });
    expect(relativeError([state, input], [[2], [1]])).toBeLessThan(1e-14);
    expect(steadyState(cart().model, { state: [0.3, 0] })).toEqual({ state: [0.3, 0], input: [0] });
  });

  it('shares the load between equal inputs', () => {
    const { input } = steadyState({ time: 'discrete', dt: 1, A: 0.5, B: [[1, 1]] }, { state: 4 });
    expect(relativeError(input, [1, 1])).toBeLessThan(1e-14);
  });

  it('refuses what is no equilibrium, and offers one', () => {
    expect(thrown(() => steadyState(cart().model, { state: [3, 1] }))).toMatchObject({
      code: 'TARGET_NOT_ADMISSIBLE',
      field: 'target.state',
      message: expect.stringContaining('[3, 0]'),
    });
  });
});
