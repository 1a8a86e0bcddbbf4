import { describe, expect, it } from 'vitest';
import { c2d, designMpc, dlqe, reap, simulate, transferModel } from '../../src/index.js';
import { formatReport, plotSvg, reportHtml, toCsv } from '../../src/report/index.js';
import { holds } from '../support/cases.js';
import {
  add,
  apply,
  diagonal,
  largest,
  multiply,
  random,
  range,
  relativeError,
  thrown,
  transpose,
} from '../support/numbers.js';
import { nextState } from '../support/oracle.js';
import { cart, within, woodBerry } from '../support/problems.js';
import { makeStructured, structures } from '../support/structured.js';

const sum = (X, Y, factor = 1) => X.map((row, i) => add(row, Y[i], factor));

describe('dlqe', () => {
  it("gives the gains of the Kalman filtering example in MATLAB's Control System Toolbox", () => {
    const A = [
      [1.1269, -0.494, 0.1129],
      [1, 0, 0],
      [0, 1, 0],
    ];
    const B = [[-0.3832], [0.5919], [0.5191]];
    const gain = (Q) => dlqe(A, [1, 0, 0], multiply(B, [B.map(([b]) => Q * b)]), 1).L.flat();
    expect(largest(add(gain(1), [0.3798, 0.0817, -0.257], -1))).toBeLessThan(1e-4);
    expect(largest(add(gain(2.3), [0.5345, 0.0101, -0.4776], -1))).toBeLessThan(1e-4);
  });

  it('solves its Riccati equation on structured plants', () => {
    holds(structures(), 60, (shape) => {
      const { problem, rng } = makeStructured({
        ...shape,
        parts: shape.parts.filter(({ kind }, k) => k === 0 || kind !== 'integrator'),
      });
      const { A, C } = problem.model;
      const [Q, R] = [A, C].map((rows) => rows.map(() => 10 ** rng.uniform(-2, 2)));
      const { L, P } = dlqe(A, C, Q, R);
      const PC = multiply(P, transpose(C));
      expect(relativeError(multiply(L, sum(multiply(C, PC), diagonal(R))), PC)).toBeLessThan(1e-10);
      const corrected = sum(P, multiply(L, transpose(PC)), -1);
      expect(relativeError(sum(multiply(multiply(A, corrected), transpose(A)), diagonal(Q)), P)).toBeLessThan(
        1e-10,
      );
    });
  });

  it('names the mode that no sensor shows, or that no noise drives', () => {
    expect(
      thrown(() =>
        dlqe(
          [
            [1.2, 0],
            [0, 0.5],
          ],
          [0, 1],
          1,
          1,
        ),
      ),
    ).toMatchObject({ code: 'NOT_OBSERVABLE', field: 'C', message: expect.stringContaining('mode at 1.2') });
    expect(thrown(() => dlqe(1, 1, 0, 1))).toMatchObject({
      field: 'Q',
      message: expect.stringContaining('no noise drives the mode at 1'),
    });
    expect(
      dlqe(
        [
          [1.2, 0],
          [0, 0.5],
        ],
        [1, 0],
        1,
        0,
      )
        .L.flat()
        .map((entry) => +entry.toFixed(9)),
    ).toEqual([1, 0]);
  });
});

describe.each([0, 1])('the estimator with delay %s', (delay) => {
  const model = {
    ...cart().model,
    C: [
      [1, 0],
      [0, 1],
      [1, 1],
    ],
    D: [[0], [0], [0.2]],
    Bd: [0, 1],
    Dd: [[0], [0], [1]],
    offset: [0, 0.01],
  };
  const estimator = {
    measured: [2, 0],
    processNoise: [1e-3, 1e-2],
    measurementNoise: [
      [0.1, 0.02],
      [0.02, 0.05],
    ],
  };
  const problem = cart({ model, estimator, delay, terminal: 'none', horizon: 10, target: { state: [1, 0] } });

  it('is the textbook filter, through forecasts, missing readings, applied inputs and an update', () => {
    const rng = random(1);
    const [controller, twin] = [reap(problem), reap({ ...problem, estimator: undefined })];
    const d = rng.vector(30, 0.2);
    let plant = c2d(model);
    let [prior, inForce] = [[0.3, 0], [0]];
    for (const each of [controller, twin]) {
      each.setForecast({ measuredDisturbance: d });
      each.reset(prior);
    }
    for (const k of range(30)) {
      if (k === 15) {
        for (const each of [controller, twin])
          each.update({
            model: {
              A: [
                [0, 1],
                [-1, -0.5],
              ],
            },
          });
        plant = c2d({
          ...model,
          A: [
            [0, 1],
            [-1, -0.5],
          ],
        });
      }
      const y = rng.vector(2).map((entry) => (rng.uniform() > 0.4 ? null : entry));
      const present = range(2).filter((i) => y[i] !== null);
      const rows = present.map((i) => estimator.measured[i]);
      const { P } = dlqe(
        plant.A,
        [plant.C[2], plant.C[0]],
        estimator.processNoise,
        estimator.measurementNoise,
      );
      let expected = prior;
      if (present.length > 0) {
        const C = rows.map((i) => plant.C[i]);
        const PC = multiply(P, transpose(C));
        const S = sum(
          multiply(C, PC),
          present.map((i) => present.map((j) => estimator.measurementNoise[i][j])),
        );
        const det = S.length === 1 ? 1 : S[0][0] * S[1][1] - S[0][1] ** 2;
        const inverse =
          S.length === 1
            ? [[1 / S[0][0]]]
            : [
                [S[1][1] / det, -S[0][1] / det],
                [-S[0][1] / det, S[0][0] / det],
              ];
        const misses = rows.map(
          (i, at) =>
            y[present[at]] - apply(C, prior)[at] - plant.D[i][0] * inForce[0] - plant.Dd[i][0] * d[k],
        );
        expected = add(prior, apply(multiply(PC, inverse), misses));
      }
      let { input, nextInput } = controller.stepMeasured(y);
      expect(relativeError(controller.estimate().state, expected)).toBeLessThan(1e-10);
      expect(twin.step(expected).nextInput[0]).toBeCloseTo(nextInput[0], 7);
      if (k % 4 === 1) {
        input = [rng.uniform(-3, 3)];
        for (const each of [controller, twin]) each.setApplied(input);
        controller.nextInputInto((nextInput = new Float64Array(1)));
      }
      prior = add(add(nextState(plant, expected, input), plant.Bd.flat(), d[k]), plant.offset);
      inForce = delay ? nextInput : input;
    }
  });

  it('starts at the rest of the inputs in force, where one reading leaves a choice of rests', () => {
    const controller = reap({
      model: {
        time: 'discrete',
        dt: 1,
        A: diagonal([0.9, 0.5]),
        B: diagonal([0.1, 0.5]),
        C: [1, 1],
        offset: [-100, -1500],
      },
      constraints: { input: { min: [999, 2999], max: [1001, 3001] } },
      weights: { Qy: 1, Qdu: 1 },
      horizon: 5,
      terminal: 'none',
      target: { output: 0 },
      estimator: { offsetFree: true },
      delay,
    });
    controller.setApplied([1000.5, 2999.75]);
    controller.stepMeasured([0.25]);
    expect(relativeError(controller.estimate().state, [0.5, -0.25])).toBeLessThan(1e-9);
  });

  it('starts from the state that fits the first reading, and is nearest to rest', () => {
    const controller = reap(cart({ estimator: {}, delay }));
    controller.stepMeasured(3);
    expect(relativeError(controller.estimate().state, [3, 0])).toBeLessThan(1e-12);
    const lags = {
      time: 'continuous',
      dt: 1,
      A: [
        [-0.2, 0],
        [0.1, -0.05],
      ],
      B: [0.2, 0],
      C: [0, 1],
    };
    const tanks = reap({
      model: lags,
      weights: { Qy: 1, Qdu: 1 },
      horizon: 9,
      target: { output: 0 },
      estimator: {},
      delay,
    });
    tanks.stepMeasured([8]);
    expect(relativeError(tanks.estimate().state, [4, 8])).toBeLessThan(1e-2);
  });

  it('is as it was after a call that throws', () => {
    const [controller, twin] = [0, 1].map(() =>
      reap({ ...problem, estimator: { ...estimator, offsetFree: true } }),
    );
    const out = new Float64Array(1);
    for (const k of range(4)) {
      const y = [0.1 * k, 0.2];
      expect(thrown(() => controller.stepMeasured([5, NaN])).field).toBe('y[1]');
      expect(thrown(() => controller.stepMeasuredInto(Float64Array.of(NaN, 5), out)).field).toBe('y[0]');
      expect(thrown(() => controller.stepMeasured([5])).field).toBe('y');
      expect(thrown(() => controller.stepMeasured([5, 5], { maxIterations: -1 })).field).toBe(
        'budget.maxIterations',
      );
      expect(thrown(() => controller.setApplied([NaN])).field).toBe('u[0]');
      expect(thrown(() => controller.reset([9, 9], { warmStart: [1] })).field).toBe('options.warmStart');
      expect(
        thrown(() =>
          controller.update({
            model: {
              C: [
                [0, 1],
                [0, 1],
                [0, 1],
              ],
            },
          }),
        ).code,
      ).toBe('NOT_OBSERVABLE');
      if (k > 0)
        expect([controller.estimate(), controller.destination()]).toEqual([
          twin.estimate(),
          twin.destination(),
        ]);
      controller.stepMeasuredInto(y, out);
      expect([...out]).toEqual(twin.stepMeasured(y).input);
    }
  });

  it('gives no NaN for absurd readings, nor after an unstable plant has gone unseen', () => {
    const unstable = { time: 'discrete', dt: 1, A: 3, B: 1 };
    const controller = reap({
      model: unstable,
      constraints: { input: within(1) },
      weights: { Qx: 1, Qu: 1 },
      horizon: 3,
      target: { state: 0 },
      tracking: true,
      estimator: { offsetFree: true },
      delay,
    });
    controller.reset([0]);
    for (const y of [1e308, -1e308, ...range(800).map(() => null), 0, 0]) {
      const { input, cost } = controller.stepMeasured(y);
      expect([...input, cost, ...Object.values(controller.estimate()).flat()].every(Number.isFinite)).toBe(
        true,
      );
    }
  });
});

describe('offsetFree', () => {
  const column = {
    model: transferModel(woodBerry(), 1),
    constraints: { input: within(0.5, 0.5) },
    weights: { Qy: 1, Qdu: 10 },
    horizon: 30,
    target: { output: [1, 0.5] },
    estimator: { offsetFree: true },
  };

  it.each([
    ['none', [1.1, 1.1, 1.1, 1.1]],
    ['none', [0.9, 0.9, 0.9, 0.9]],
    ['none', [1.1, 0.9, 0.9, 1.1]],
    ['none', [0.9, 1.1, 1.1, 0.9]],
    ['auto', [1.1, 0.9, 0.9, 1.1]],
    ['lyapunov', [0.9, 1.1, 1.1, 0.9]],
  ])(
    'takes the Wood-Berry column to its references, with terminal %s and gains of %j',
    (terminal, factors) => {
      const load = (k) => (k < 100 ? [0, 0] : [0.05, -0.03]);
      const run = simulate(
        { ...column, terminal, tracking: true },
        { x0: 0, steps: 1000, plant: transferModel(woodBerry(factors), 1), load },
      );
      expect(largest(add(run.outputs.at(-1), [1, 0.5], -1))).toBeLessThan(1e-6);
      expect(run.maxViolation).toBe(0);
    },
  );

  const heater = {
    model: { time: 'continuous', dt: 1, A: -0.1, B: 0.1 },
    constraints: { input: { min: 0, max: 10 }, inputRate: within(0.5) },
    weights: { Qx: 1, Qu: 0.1 },
    horizon: 25,
    target: { state: 5 },
    tracking: true,
    estimator: { offsetFree: true },
  };
  const cases = ['none', 'auto'].flatMap((terminal) => [0, 1].map((delay) => [terminal, delay]));

  it.each(cases)('winds nothing up, with terminal %s and delay %s', (terminal, delay) => {
    const after = (samples) => {
      const run = simulate(
        { ...heater, terminal, delay },
        { x0: 0, steps: samples + 200, load: (k) => (k < samples ? -8 : 0) },
      );
      expect(run.inputs[samples - 1][0]).toBeCloseTo(10, 1);
      expect(run.estimatedDisturbances[samples - 1][0]).toBeCloseTo(-8, 6);
      expect(run.states.at(-1)[0]).toBeCloseTo(5, 5);
      return run.states.slice(samples);
    };
    expect(relativeError(after(2000), after(300))).toBeLessThan(1e-6);
  });

  it.each(cases)(
    'comes back from manual mode with no bump, with terminal %s and delay %s',
    (terminal, delay) => {
      // The operator holds the plant at its target against a load, or keeps the input past its bound.
      for (const [manual, largestMove] of [
        [7, 1e-6],
        [12, 0.5],
      ]) {
        const controller = reap({ ...heater, terminal, delay });
        let [x, previous] = [0, manual];
        controller.setApplied(manual);
        for (const k of range(400)) {
          let [u] = controller.stepMeasured([x]).input;
          if (k < 300) controller.setApplied([(u = manual)]);
          expect(Math.abs(u - previous)).toBeLessThanOrEqual(largestMove);
          [x, previous] = [x + (1 - Math.exp(-0.1)) * (u - 2 - x), u];
        }
        expect(x).toBeCloseTo(5, 3);
      }
    },
  );

  it.each(['none', 'auto'])(
    'follows forecasts beside a load, on an integrator with dead time, with terminal %s',
    (terminal) => {
      const model = { ...cart().model, Bd: [0, 1], inputDelay: 0.25 };
      const forecast = {
        output: range(300).map((k) => (k < 100 ? 0 : 2)),
        measuredDisturbance: range(300).map((k) => (k < 200 ? 0 : 0.3)),
      };
      const run = simulate(cart({ model, terminal, tracking: true, estimator: { offsetFree: true } }), {
        x0: 0,
        steps: 700,
        forecast,
        load: () => -0.2,
      });
      expect(run.outputs[95][0]).toBeGreaterThan(0.2);
      expect(run.outputs.at(-1)[0]).toBeCloseTo(2, 7);
      expect(run.estimatedDisturbances.at(-1)[0]).toBeCloseTo(-0.2, 7);
      expect(run.targets.at(-1).input[0]).toBeCloseTo(-0.1, 7);
    },
  );

  it("takes one's own disturbance model, publishes the one that it chose, and survives JSON", () => {
    const own = designMpc({ ...heater, estimator: { offsetFree: { Dd: 1 } } });
    const run = simulate(JSON.parse(JSON.stringify(own)), { x0: 0, steps: 400, sensor: ([y]) => y + 2 });
    expect(
      [run.states.at(-1)[0], run.estimatedDisturbances.at(-1)[0]].map((entry) => +entry.toFixed(6)),
    ).toEqual([5, 2]);
    expect(designMpc(heater).estimator.offsetFree).toEqual({ Bd: [[0.1]], Dd: [[0]] });
  });
});

describe('a problem with an estimator is refused', () => {
  const free = { tracking: true, estimator: { offsetFree: true } };
  it.each([
    [
      { model: { ...cart().model, C: [0, 1] }, target: { state: [0, 0] }, estimator: {} },
      'model.C',
      /not detectable.*mode at 1,/,
    ],
    [
      { model: { ...cart().model, C: undefined }, target: { state: [0, 0] }, estimator: { measured: [1] } },
      'estimator.measured',
      /mode at 1,/,
    ],
    [{ ...free, estimator: { offsetFree: { Dd: 1 } } }, 'estimator.offsetFree', /not detectable/],
    [
      {
        ...free,
        estimator: {
          offsetFree: {
            Bd: [
              [1, 0],
              [0, 1],
            ],
          },
        },
      },
      'estimator.offsetFree',
      /no more than there are sensors/,
    ],
    [{ ...free, tracking: false }, 'estimator.offsetFree', /tracking: true/],
    [{ ...free, disturbance: { noise: 0.001 } }, 'estimator.offsetFree', /guarantee/],
    [{ estimator: { offsetFree: {} } }, 'estimator.offsetFree', /no Bd/],
    [{ estimator: { measured: [1] } }, 'estimator.measured[0]', /from 0 to 0/],
    [{ estimator: { measured: [0, 0] } }, 'estimator.measured[1]', /twice/],
    [{ estimator: { measured: [] } }, 'estimator.measured', /empty/],
    [{ estimator: { processNoise: 0 } }, 'estimator.processNoise', /no noise drives/],
    [{ estimator: { measurementNoise: -1 } }, 'estimator.measurementNoise', /semidefinite/],
    [{ estimator: { initialError: [0, -1] } }, 'estimator.initialError[1]', /0 or more/],
    [
      { estimator: { initialError: 5 }, disturbance: { noise: 1e-4 } },
      'estimator.initialError',
      /smaller initialError/,
    ],
    [{ estimator: {}, disturbance: { noise: [1, 1] } }, 'disturbance.noise', /list of 1/],
    [{ estimator: {}, disturbance: { noise: 5 } }, 'disturbance.noise', /Multiply the noise by/],
    [{ disturbance: { noise: 5, bound: 1 } }, 'disturbance', /both bound and noise/],
    [{ disturbance: {} }, 'disturbance.bound', /list of 2/],
  ])('with %j', (changes, field, message) => {
    expect(thrown(() => designMpc(cart(changes)))).toMatchObject({
      field,
      message: expect.stringMatching(message),
    });
  });

  it('and a controller without one refuses readings', () => {
    const controller = reap(cart());
    for (const call of [
      () => controller.stepMeasured([0]),
      controller.estimate,
      () => controller.filterMeasured([0], [0]),
    ])
      expect(thrown(call).field).toBe('estimator');
    expect(thrown(() => simulate(cart(), { x0: 0, steps: 1, sensor: (y) => y })).field).toBe(
      'options.sensor',
    );
  });
});

describe('a simulation with an estimator', () => {
  const problem = cart({ estimator: {}, target: { output: 1 }, names: { states: ['position', 'speed'] } });
  const options = { x0: [0, 0.5], initialEstimate: [0, 0], steps: 80 };

  it('records the estimate beside the truth, and the reports show both', () => {
    const seen = [];
    const run = simulate(problem, { ...options, sensor: (y, k) => (seen.push(y), k % 3 === 2 ? [null] : y) });
    expect(seen).toEqual(run.outputs);
    expect([run.estimates[0], run.estimates.length, run.ownStates]).toEqual([[0, 0], 80, undefined]);
    expect(largest(add(run.estimates[79], run.states[79], -1))).toBeLessThan(1e-3);
    const stored = JSON.parse(JSON.stringify(run));
    expect(plotSvg(stored, { panels: ['states'] }).match(/class="estimate"/g)).toHaveLength(2);
    const [header, first] = toCsv(stored).split('\n');
    expect([header.split(',').slice(-2), first.split(',').slice(-2)]).toEqual([
      ['position estimate', 'speed estimate'],
      ['0', '0'],
    ]);
  });

  it('runs a plant with states of its own, and checks the bounds on its true outputs', () => {
    const lagging = {
      time: 'continuous',
      dt: 0.1,
      A: [
        [0, 1, 0],
        [0, 0, 1],
        [0, 0, -10],
      ],
      B: [0, 0, 10],
      C: [1, 0, 0],
      inputDelay: 0.05,
    };
    const bounded = {
      ...problem,
      target: { output: 0 },
      tracking: true,
      weights: { Qx: 1, Qu: 1 },
      estimator: { offsetFree: true },
      constraints: { ...problem.constraints, output: { max: 1.001 } },
    };
    const run = simulate(bounded, { x0: [0.5, 0.8, 0], steps: 400, plant: lagging });
    expect([run.ownStates, run.states[0], run.estimates[0].map((entry) => +entry.toFixed(9))]).toEqual([
      true,
      [0.5, 0.8, 0],
      [0.5, 0],
    ]);
    expect(run.maxViolation).toBeCloseTo(Math.max(...run.states.map(([y]) => y)) - 1.001, 12);
    expect(run.outputs.at(-1)[0]).toBeCloseTo(0, 4);
    expect(formatReport(run)).toMatch(/y1 +output +≤ 1.001 .*VIOLATED/);
    expect(reportHtml(run)).toMatch(/position estimate[^]*Estimated disturbances/);
  });

  it.each([
    [{ plant: { ...problem.model, dt: 0.2 } }, 'options.plant'],
    [{ plant: { ...problem.model, C: undefined } }, 'options.plant'],
    [{ plant: { ...problem.model, B: [NaN, 0] } }, 'options.plant.B[0][0]'],
    [{ plant: 3 }, 'options.plant'],
    [{ sensor: () => [NaN] }, 'options.sensor(y, 0)[0]'],
    [{ load: () => [1, 2] }, 'options.load(0)'],
    [{ initialEstimate: [0] }, 'options.initialEstimate'],
  ])('refuses %o', (changes, field) => {
    expect(thrown(() => simulate(problem, { ...options, ...changes })).field).toBe(field);
  });
});

it('a first reading outside the bounds is refused with a remedy that needs no state', () => {
  const controller = reap(cart({ estimator: {} }));
  expect(() => controller.stepMeasured([12])).toThrow('call setApplied with the input in force first');
  controller.setApplied([0]);
  expect(controller.stepMeasured([12]).status).toBe('infeasible');
});
