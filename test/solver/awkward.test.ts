// Plants and shapes of problem on which solvers are known to go wrong.
import { describe, expect, it } from 'vitest';
import { designMpc, reap, simulate, solve } from '../../src/index.js';
import { add, apply, largest, random, range, relativeError, thrown } from '../support/numbers.js';
import { bestPlan, loopExcess, nextState } from '../support/oracle.js';
import { cart, regulator, within } from '../support/problems.js';

const doubleIntegrator = [
  [
    [1, 1],
    [0, 1],
  ],
  [[0.5], [1]],
];
const variants = [{}, { terminal: 'lyapunov' }, { method: 'gradient' }, { tracking: true }, { delay: 1 }];

function expectSettles(design, x0, steps, options = {}) {
  const run = simulate(design, { x0, steps, initialInput: design.steadyState.input, ...options });
  expect(new Set(run.statuses)).toEqual(new Set(['optimal']));
  expect(loopExcess(design, run, run.initialInput)).toBeLessThanOrEqual(0);
  const distance = (x) => largest(add(x, design.steadyState.state, -1));
  expect(distance(run.states.at(-1))).toBeLessThan(1e-3 * distance(x0));
  return run;
}

describe('shapes of problem', () => {
  const twoInputs = { constraints: { input: within(0.3, 0.3) } };
  describe.each([
    ['no constraints', regulator(...doubleIntegrator), [5, 1]],
    ['only inputs', regulator(...doubleIntegrator, { constraints: { input: within(1) } }), [5, 1]],
    [
      'only one side',
      regulator(...doubleIntegrator, { constraints: { state: { min: [null, -1] } } }),
      [5, 1],
    ],
    [
      'duplicated and parallel rows',
      regulator(...doubleIntegrator, {
        constraints: {
          state: within(9, 1),
          output: within(9, 1),
          linear: {
            Gx: [
              [0, -1],
              [0, -1],
              [0, -3],
              [0, -1],
              [0, 0],
            ],
            max: [1, 1, 3, 2, 1],
          },
        },
      }),
      [5, 0],
    ],
    [
      'a start exactly on a bound',
      regulator(...doubleIntegrator, { constraints: { state: within(5, 1), input: within(1) } }),
      [5, -1],
    ],
    ['a horizon of one', regulator([[0.9]], [[1]], { constraints: { input: within(1) }, horizon: 1 }), [2.2]],
    [
      'more inputs than states',
      regulator([[1.1]], [[1, -2, 0.5]], { constraints: { input: within(0.2, 0.3, 1) } }),
      [4],
    ],
    [
      'a singular A',
      regulator(
        [
          [0, 1],
          [0, 0.9],
        ],
        [[0], [1]],
        { constraints: { input: within(0.5) } },
      ),
      [3, 4],
    ],
    [
      'two identical inputs',
      regulator(
        [
          [1, 1],
          [0, 1],
        ],
        [
          [0.5, 0.5],
          [1, 1],
        ],
        twoInputs,
      ),
      [4, 0],
    ],
    [
      'input bounds that exclude zero',
      regulator([[0.8]], [[1]], { constraints: { input: { min: [1], max: [2] } }, target: { state: [7] } }),
      [0],
    ],
    [
      'inputs bounded by 0.35 and by 1e-5',
      regulator(
        [
          [1, 0.1],
          [0, 0.9],
        ],
        [
          [1, 0],
          [0, 1e4],
        ],
        { constraints: { input: within(0.35, 1e-5) }, horizon: 40 },
      ),
      [2, 1],
    ],
  ])('%s', (_, problem, x0) => {
    it('has the optimum of an independently posed programme', () => {
      const design = designMpc(problem);
      const initialInput = design.steadyState.input;
      expect(relativeError(solve(design, x0).cost, bestPlan(design, x0, { initialInput }).cost)).toBeLessThan(
        1e-5,
      );
    });

    it.each(variants)('settles with %j', (variant) =>
      expectSettles(designMpc({ ...problem, ...variant }), x0, 150),
    );
  });

  it('with no constraints is the regulator at any distance', () => {
    const design = designMpc(regulator(...doubleIntegrator));
    expect(design.terminal).toEqual({ kind: 'prediction', omega: 0, H: [], h: [] });
    expect(relativeError(reap(design).step([1e9, -3]).input, apply(design.K, [1e9, -3]))).toBeLessThan(1e-14);
  });

  it.each([1e17, 1e20])('reads %d as no bound', (far) => {
    const open = designMpc(cart({ constraints: { state: within(Infinity, 2), input: within(1) } }));
    expect(designMpc(cart({ constraints: { state: within(far, 2), input: within(1) } }))).toEqual(open);
  });

  it('starts from the input nearest zero where the bounds exclude it', () => {
    const problem = regulator([[0.8]], [[1]], {
      constraints: { input: { min: [1], max: [2] } },
      target: { state: [7] },
      delay: 1,
    });
    expect(reap(problem).step([0]).input).toEqual([1]);
  });

  it('finds a plan that has to run exactly on its bounds', () => {
    const design = designMpc(
      regulator(...doubleIntegrator, { constraints: { state: within(2, 9), input: within(1) } }),
    );
    const plan = solve(design, [0, 2]);
    expect(plan.status).toBe('optimal');
    expect(relativeError(plan.inputs.slice(0, 2), [[-1], [-1]])).toBeLessThan(1e-10);
    expect(solve(design, [1e-8, 2]).status).toBe('infeasible');
  });

  it.each([1e2, 1e6, 1e9, 1e12])(
    'calls no state infeasible with only input bounds on a stable plant: %d',
    (size) => {
      const problem = regulator(
        [
          [0.6, 0.5],
          [-0.3, 0.7],
        ],
        [[0], [1]],
        { constraints: { input: within(1) }, horizon: 130 },
      );
      const rng = random(size);
      for (const terminal of ['prediction', 'lyapunov']) {
        const design = designMpc({ ...problem, terminal });
        expect(range(10).map(() => solve(design, rng.vector(2, size)).status)).toEqual(
          range(10).map(() => 'optimal'),
        );
      }
    },
  );

  it.each([
    ['the state itself', [5 + 1e-7, -1]],
    ['the position one sample ahead', [4.9, 0.2]],
  ])('never calls optimal a violated row that no input can move: %s', (_, x) => {
    const design = designMpc(
      regulator(
        [
          [1, 1],
          [0, 1],
        ],
        [[0], [1]],
        { constraints: { state: within(5, 5) } },
      ),
    );
    const controller = reap(design);
    controller.reset([0, 0]);
    expect(solve(design, x).status).toBe('infeasible');
    for (const maxIterations of [0, 1, undefined])
      expect(controller.step(x, { maxIterations }).status).toBe('infeasible');
  });
});

describe('conditioning', () => {
  it('a triple integrator with weights from 1e-5 to 1e-13', () => {
    const model = {
      time: 'continuous',
      dt: 1,
      A: [
        [0, 1, 0],
        [0, 0, 1],
        [0, 0, 0],
      ],
      B: [0, 0, 1],
    };
    const problem = { model, constraints: { input: within(1) }, horizon: 10, target: { state: [0, 0, 0] } };
    const design = designMpc({ ...problem, weights: { Qx: [1e-5, 1e-9, 1e-13], Qu: 1e-9 } });
    const larger = designMpc({ ...problem, weights: { Qx: [1e4, 1, 1e-4], Qu: 1 } });
    expect(relativeError(solve(design, [10, 0, 0]).inputs, bestPlan(larger, [10, 0, 0]).inputs)).toBeLessThan(
      1e-5,
    );
    expectSettles(design, [10, 0, 0], 60);
  });

  it('a coupling of 1e6', () => {
    const design = designMpc(
      regulator(
        [
          [0, 1e6],
          [0, 0],
        ],
        [[0], [1]],
        { constraints: { input: within(1) } },
      ),
    );
    expect(design.QN).toEqual([
      [expect.closeTo(1, 12), 0],
      [0, expect.closeTo(1 + 1e12, 2)],
    ]);
    expectSettles(design, [1, 1], 5);
  });

  it.each(['auto', 'lyapunov'])('closed-loop poles near 1, under a disturbance (%s)', (terminal) => {
    const A = [
      [0, 1, 0, 0],
      [-60.723, -1.0795, -3.1167, -0.32884],
      [0, 8, -13.59, -13.35],
      [0, 0, 8, 0],
    ];
    const design = designMpc({
      model: { time: 'continuous', dt: 0.01, A, B: [0, 0.6577, 0, 0] },
      constraints: { input: within(1) },
      weights: { Qx: [1, 1, 1, 1], Qu: 0.1 },
      horizon: terminal === 'auto' ? 50 : 400,
      target: { state: [0, 0, 0, 0] },
      disturbance: { bound: [1e-4, 1e-4, 1e-4, 1e-4] },
      terminal,
    });
    const plant = (x, u) => nextState(design, x, u).map((entry) => entry + 1e-4 * Math.sign(entry));
    const run = simulate(design, {
      x0: [0.11, 0, 0, 0],
      steps: 1500,
      plant,
      budget: (k) => ({ maxIterations: k % 3 }),
    });
    expect(run.statuses.filter((status) => status === 'recovering' || status === 'infeasible')).toEqual([]);
    expect(largest(run.inputs)).toBeGreaterThan(0.9);
    expect(loopExcess(design, run, [0])).toBeLessThanOrEqual(0);
  });

  it.each(variants)('an open-loop pole at 1.5 with N = 200 and %j', (variant) => {
    const problem = regulator([[1.5]], [[1]], {
      constraints: { input: within(1) },
      horizon: 200,
      ...variant,
    });
    const reach = variant.delay ? 2 / 1.5 : 2;
    const run = expectSettles(designMpc(problem), [0.999 * reach], 80);
    expect(run.inputs[1][0]).toBeLessThan(-0.999);
    const error = thrown(() => reap(problem).reset([1.01 * reach]));
    expect(error.code).toBe('OUTSIDE_REGION_OF_ATTRACTION');
    expect(error.minHorizon).toBeUndefined();
  });

  it('an open-loop pole at 1.5 that is lost gets the full input', () => {
    const controller = reap(regulator([[1.5]], [[1]], { constraints: { input: within(1) }, horizon: 200 }));
    controller.reset([0]);
    for (const x of [2.5, 1e3, -1e30]) {
      expect(controller.step([x])).toMatchObject({
        status: 'infeasible',
        input: [expect.closeTo(-Math.sign(x), 5)],
      });
    }
    expect(controller.step([1.9]).status).toBe('optimal');
  });

  it('sampling at 1 kHz', () => {
    const problem = cart({
      model: { ...cart().model, dt: 1e-3 },
      weights: { Qx: [100, 1], Qu: 0.01 },
      horizon: 500,
    });
    const run = expectSettles(designMpc(problem), [0.05, 0], 3000);
    expect(largest(run.inputs)).toBeGreaterThan(0.999);
  });
});
