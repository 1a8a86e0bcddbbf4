import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as api from '../../src/index.js';
import { holds } from '../support/cases.js';
import { range, thrown, zeros } from '../support/numbers.js';
import { cart, regulator, within } from '../support/problems.js';

const { designMpc, LIMITS, reap, ReapError, simulate, solve } = api;
const withModel = (changes) => cart({ model: { ...cart().model, ...changes } });
const withWeights = (changes) => cart({ weights: { ...cart().weights, ...changes } });

function expectRefusal(action, field, words, code = 'INVALID_ARGUMENT') {
  const error = thrown(action);
  expect(error).toBeInstanceOf(ReapError);
  expect(error).toMatchObject({ code, field, message: expect.stringContaining(words) });
}

describe('a bad problem', () => {
  it.each([
    ['problem', 'found null', null],
    ['problem.horizn', 'Did you mean "horizon"?', { ...cart(), horizn: 3 }],
    ['weights.R', 'Did you mean "Qu"?', withWeights({ R: 1 })],
    ['model.time', 'Did you mean "continuous"?', withModel({ time: 'continous' })],
    ['model.dt', 'above 0', withModel({ dt: 0 })],
    [
      'model.dt',
      'overflows',
      withModel({
        A: [
          [1e4, 0],
          [0, 1],
        ],
      }),
    ],
    ['model.A[1]', 'every row 2 entries', withModel({ A: [[0, 1], [0]] })],
    ['model.A', 'empty', withModel({ A: [] })],
    ['model.A', 'flat list of 4', withModel({ A: [0, 1, 0, 0] })],
    [
      'model.A[0][1]',
      'NaN',
      withModel({
        A: [
          [0, NaN],
          [0, 0],
        ],
      }),
    ],
    [
      'model.A[0][1]',
      'the text "1"',
      withModel({
        A: [
          [0, '1'],
          [0, 0],
        ],
      }),
    ],
    ['model.B', 'transposed', withModel({ B: [[0, 1]] })],
    ['model.D', '1×1', withModel({ D: [[0], [0]] })],
    [
      'constraints.input.min[0]',
      'min 2 is above max 1',
      cart({ constraints: { input: { min: [2], max: [1] } } }),
    ],
    ['constraints.input.min[0]', 'nothing meets', cart({ constraints: { input: { min: [Infinity] } } })],
    ['constraints.state.max', 'a list of 2', cart({ constraints: { state: { max: [1] } } })],
    ['constraints.state.max[1]', 'NaN', cart({ constraints: { state: { max: [1, NaN] } } })],
    ['constraints.linear', 'no max', cart({ constraints: { linear: { Gx: [[1, 0]] } } })],
    [
      'weights.Qx',
      'not positive semidefinite',
      withWeights({
        Qx: [
          [1, 2],
          [2, 1],
        ],
      }),
    ],
    [
      'weights.Qx',
      'symmetric',
      withWeights({
        Qx: [
          [1, 0.5],
          [0, 1],
        ],
      }),
    ],
    ['weights.Qx', '2×2', withWeights({ Qx: [[1]] })],
    ['weights.Qu', 'is -1e-12', withWeights({ Qu: -1e-12 })],
    ['horizon', 'found 2.5', cart({ horizon: 2.5 })],
    ['horizon', 'at least 1', cart({ horizon: 0 })],
    ['target', 'none of', cart({ target: {} })],
    ['target.output', 'a list of 1', cart({ target: { output: [0, 0] } })],
    ['delay', 'one of 0, 1', cart({ delay: 2 })],
    ['margin', 'above 0', cart({ method: 'gradient', margin: 0 })],
    ['tracking', 'one of true, false', cart({ tracking: 'yes' })],
    ['disturbance.bound[1]', '0 or more', cart({ disturbance: { bound: [0, -1] } })],
    ['names.states[1]', 'string', cart({ names: { states: ['a', 2] } })],
  ])('names %s: %s', (field, words, problem) => expectRefusal(() => designMpc(problem), field, words));

  it('is not one with a flat B, a scalar weight or a flat linear row', () => {
    const { model } = cart();
    const linear = { Gx: [1, 2], max: 30 };
    const short = cart({
      model: { ...model, B: [0, 1], C: [1, 0] },
      weights: { Qx: [1, 0.1], Qu: 0.1 },
      constraints: { linear },
    });
    expect(designMpc(short)).toEqual(
      designMpc(cart({ constraints: { linear: { Gx: [[1, 2]], Gu: [[0]], max: [30] } } })),
    );
  });

  it('past a limit is refused at once', () => {
    const square = (n) => range(n).map(() => zeros(n));
    const refused = (action, field) => expectRefusal(action, field, 'above the limit', 'LIMIT_EXCEEDED');
    refused(() => designMpc(cart({ horizon: 1e9 })), 'horizon');
    refused(() => designMpc(cart({ maxOmega: 1e9 })), 'maxOmega');
    refused(() => designMpc(withModel({ A: new Array(1e9) })), 'model.A');
    refused(() => designMpc(withModel({ A: square(LIMITS.states + 1) })), 'model.A');
    refused(() => designMpc(withModel({ B: [zeros(101), zeros(101)] })), 'model.B');
    refused(
      () =>
        designMpc(
          regulator(
            square(200),
            range(200).map(() => [1]),
            { horizon: 5000 },
          ),
        ),
      'horizon',
    );
    refused(() => simulate(cart(), { x0: [0, 0], steps: 1e12 }), 'options.steps');
  });
});

describe('a bad call', () => {
  const design = designMpc(cart());
  const out = new Float64Array(1);

  it.each([
    ['x', 'a list of 2', () => solve(design, [1])],
    ['x[1]', 'Infinity', () => reap(design).step([0, Infinity])],
    ['x0[0]', 'null', () => reap(design).reset([null, 0])],
    ['budget.maxIterations', 'found -1', () => reap(design).step([0, 0], { maxIterations: -1 })],
    [
      'budget.maxIterations',
      'whole number',
      () => reap(design).stepInto([0, 0], out, { maxIterations: 1.5 }),
    ],
    ['budget.deadlineMs', 'NaN', () => reap(design).step([0, 0], { deadlineMs: NaN })],
    ['budget.deadline', 'Did you mean "deadlineMs"?', () => reap(design).step([0, 0], { deadline: 1 })],
    ['budget.tolerance', 'the text', () => reap(design).step([0, 0], { tolerance: '1' })],
    [
      'budget.clock',
      'returned undefined',
      () => reap(design).step([0, 0], { deadlineMs: 1, clock: () => {} }),
    ],
    ['budget', 'found 5', () => reap(design).step([0, 0], 5)],
    ['out', 'Float64Array of length 1', () => reap(design).stepInto([0, 0], [0])],
    ['plan', 'reset or step', () => reap(design).plan()],
    ['tracking', 'Set tracking: true', () => reap(design).setTarget({ output: [1] })],
    ['options.deadlineMs', 'found -1', () => solve(design, [0, 0], { deadlineMs: -1 })],
    ['options.warmStart', '40×1', () => api.iterate(design, [0, 0], { warmStart: [[0], [0]] })],
    ['options.x0', 'undefined', () => simulate(design, { steps: 1 })],
    [
      'options.budget.maxIterations',
      'found -1',
      () => simulate(design, { x0: [0, 0], steps: 1, budget: { maxIterations: -1 } }),
    ],
    [
      'options.plant(x, u, 0)[0]',
      'NaN',
      () => simulate(design, { x0: [0, 0], steps: 1, plant: () => [NaN, 0] }),
    ],
    [
      'options.target',
      'tracking: true',
      () => simulate(design, { x0: [0, 0], steps: 1, target: () => undefined }),
    ],
    ['options.speed', 'above 0', () => api.simulateLive(design, { x0: [0, 0], steps: 1, speed: 0 })],
    [
      'options.signal',
      'AbortController',
      () => api.simulateLive(design, { x0: [0, 0], steps: 1, signal: true }),
    ],
    ['A', 'square', () => api.expm([[1, 2]])],
    [
      'C',
      '2 columns',
      () =>
        api.isObservable(
          [
            [1, 0],
            [0, 1],
          ],
          [[1], [0]],
        ),
    ],
  ])('names %s: %s', (field, words, action) => expectRefusal(action, field, words));
});

describe('anything at all, anywhere in the arguments', () => {
  const problem = cart({
    horizon: 5,
    tracking: true,
    disturbance: { bound: [1e-3], E: [[0], [1]] },
    margin: 1e-3,
    maxOmega: 60,
  });
  problem.constraints = {
    ...problem.constraints,
    inputRate: within(1),
    linear: { Gx: [[1, 1]], Gu: [[1]], max: [9] },
  };
  const { A, B } = api.c2d(problem.model);
  const options = { initialInput: [0], warmStart: range(5).map(() => [0]) };
  const calls = {
    expm: [A],
    dare: [A, B, [1, 1], [1]],
    dlqr: [
      A,
      B,
      [
        [1, 0],
        [0, 1],
      ],
      [[1]],
    ],
    dlyap: [
      [
        [0.5, 1],
        [0, 0.2],
      ],
      [1, 1],
    ],
    c2d: [problem.model],
    isControllable: [A, B],
    isObservable: [A, [[1, 0]]],
    steadyState: [problem.model, { output: [1] }],
    listConstraints: [problem],
    designMpc: [{ ...problem, terminal: 'lyapunov' }],
    solve: [problem, [0.1, 0], { ...options, maxIterations: 3, tolerance: 0.1 }],
    simulate: [problem, { x0: [0.1, 0], steps: 3, budget: { maxIterations: 2 }, ...options }],
  };
  const paths = (value) => [
    [],
    ...(typeof value === 'object' ? Object.keys(value) : []).flatMap((key) =>
      paths(value[key]).map((rest) => [key, ...rest]),
    ),
  ];
  const replaced = (value, [key, ...rest], junk) =>
    key === undefined
      ? junk
      : Object.assign(structuredClone(value), { [key]: replaced(value[key], rest, junk) });
  const places = Object.entries(calls).flatMap(([name, args]) =>
    paths(args)
      .slice(1)
      .map((path) => [name, ...path]),
  );
  const extreme = fc.constantFrom(0, -1, 1e-300, 1e300, -1e300, 1e-160, 1e160, 1e-20, 1e20, 5e-324, 1.7e308);

  it('gives a ReapError or a result with no NaN', () => {
    holds(
      fc.tuple(fc.noBias(fc.constantFrom(...places)), fc.oneof(extreme, fc.double(), fc.anything())),
      1500,
      ([[name, ...path], junk]) => {
        let result;
        try {
          result = api[name](...replaced(calls[name], path, junk));
        } catch (error) {
          expect(error.name, error.stack).toBe('ReapError');
          return;
        }
        expect(
          JSON.stringify(result, (_, value) => (Number.isNaN(value) ? 'not a number' : value)),
        ).not.toContain('not a number');
      },
    );
  });
});
