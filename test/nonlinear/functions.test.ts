// What the user's functions may do, and what they are told when they go wrong.
import { describe, expect, it } from 'vitest';
import { reap as linear, ReapError } from '../../src/index.js';
import { reap, simulate, solve } from '../../src/nonlinear/index.js';
import { advance, judge } from '../support/curved.js';
import { nonlinearCase } from '../support/nonlinear-cases.js';
import { range, relativeError } from '../support/numbers.js';

const { problem: robot, x0 } = nonlinearCase('robot-obstacles-rest');
const { f, h } = robot.model;
const withModel = (changes, problem = robot) => ({ ...problem, model: { ...problem.model, ...changes } });
const jacobian = ([, , heading], [speed]) => ({
  A: [
    [0, 0, -speed * Math.sin(heading)],
    [0, 0, speed * Math.cos(heading)],
    [0, 0, 0],
  ],
  B: [
    [Math.cos(heading), 0],
    [Math.sin(heading), 0],
    [0, 1],
  ],
});
const single = (rate, more = {}) => ({
  model: { time: 'continuous', dt: 0.2, states: 1, inputs: 1, f: ([x], [u]) => [rate(x, u)] },
  constraints: { input: { min: -6, max: 6 } },
  weights: { Qx: 1, Qu: 0.1 },
  horizon: 30,
  delay: 0,
  ...more,
});

function refusal(call) {
  try {
    call();
  } catch (error) {
    expect(error).toBeInstanceOf(ReapError);
    return error;
  }
  throw new Error('it was not refused');
}

describe.each(['f', 'h'])('an %s that goes wrong', (name) => {
  const faults = [
    [
      'throws',
      () => {
        throw new RangeError('off the map');
      },
      /threw "off the map"/,
    ],
    ['is too short', (values) => values.slice(1), /returned a list of \d at/],
    ['returns nothing', () => undefined, /returned undefined at/],
    ['gives NaN', (values) => [NaN, ...values.slice(1)], /returned NaN in entry 0 at/],
    ['gives text', (values) => values.map(String), /returned the text .* in entry 0 at/],
  ];
  it.each(
    faults.flatMap((fault) => [
      [...fault, {}],
      [...fault, { delay: 1 }],
      [...fault, { estimator: { offsetFree: true } }],
    ]),
  )(
    'is named with its point if it %s, and the controller stays as it was (%#)',
    (_, spoil, message, more) => {
      let broken = false;
      const own = robot.model[name];
      const spoilt = {
        ...withModel({ [name]: (...args) => (broken ? spoil(own(...args)) : own(...args)) }),
        ...more,
      };
      const [controller, twin] = [reap(spoilt), reap({ ...robot, ...more })];
      let x = x0;
      const step = (each) =>
        more.estimator && x !== x0
          ? each.stepMeasured(h(x), { maxIterations: 1 })
          : each.step(x, { maxIterations: 1 });
      for (let k = 0; k < 4; k++) {
        broken = true;
        const error = refusal(() => step(controller));
        expect(error.field).toBe(`model.${name}`);
        expect(error.message).toMatch(message);
        expect(error.message).toMatch(/x = \[.+, .+, .+\], u = \[.+, .+\]\. \w/);
        broken = false;
        const result = step(controller);
        expect(result).toEqual(step(twin));
        x = advance(robot.model, x, result.input);
      }
    },
  );
});

describe('f and h', () => {
  const run = (problem) => simulate(problem, { x0, steps: 12, budget: { maxIterations: 2 } }).inputs;

  it('may change their arguments, and reuse their results', () => {
    const rude = (own, out) => (x, u, d) => {
      own(x, u).forEach((value, i) => (out[i] = value));
      x.fill(NaN).pop();
      u.fill(7);
      d.push(1);
      return out;
    };
    expect(run(withModel({ f: rude(f, new Float64Array(3)), h: rude(h, []) }))).toEqual(run(robot));
    const inPlace = (x, u) => Object.assign(x, f(x, u));
    expect(run(withModel({ f: inPlace }))).toEqual(run(robot));
  });

  it.each([
    ['NaN', Math.sqrt],
    [
      'an error',
      (x) => {
        if (x < 0) throw new Error('empty');
        return Math.sqrt(x);
      },
    ],
  ])('may give %s in a trial', (_, root) => {
    let left = 0;
    const problem = single((x, u) => ((left += +(x < 0)), u - root(x)), {
      target: { state: 0.01 },
      weights: { Qx: 1, Qu: 1e-4 },
      terminal: 'none',
    });
    const { states, statuses } = simulate(problem, { x0: 4, steps: 20, initialInput: 2 });
    expect(left).toBeGreaterThan(0);
    expect(states.at(-1)[0]).toBeCloseTo(0.01, 3);
    expect(statuses.at(-1)).toBe('optimal');
  });

  it.each(['rest', 'none'])(
    'may overflow under the first guess, or under the shifted plan, with %s',
    (terminal) => {
      const problem = single((x, u) => x ** 3 + u, { terminal });
      const plan = solve(problem, 1.5);
      expect(plan.status).toBe('optimal');
      expect(plan.cost).toBeCloseTo(judge(problem, [1.5], plan.inputs).cost, 6);
      const controller = reap(problem);
      controller.reset(0, { warmStart: range(30).fill(0) });
      const idle = controller.step(1.5, { maxIterations: 0 });
      expect(idle).toMatchObject({ feasible: false, status: 'recovering' });
      expect([idle.cost, idle.input, controller.plan().states].flat(3).every(Number.isFinite)).toBe(true);
      expect(controller.step(1.5).status).toBe('optimal');
    },
  );

  it('end a hopeless search in bounded work, with its remedies', () => {
    let calls = 0;
    const error = refusal(() =>
      solve(
        single((x, u) => (calls++, x ** 3 + u), { terminal: 'none' }),
        3,
      ),
    );
    expect(error.message).toMatch(/no first plan.*overflows.*warmStart.*shorter horizon/);
    expect(calls).toBeLessThan(1e6);
  });

  it('may depend on an argument only somewhere', () => {
    const model = {
      time: 'discrete',
      states: 2,
      inputs: 1,
      f: ([, b], [u]) => [b > 3e5 && b < 3.1e5 ? b - 3e5 : 0, u],
    };
    const problem = {
      model,
      weights: { Qx: [1, 0], Qu: 1e-16 },
      target: { state: [5, 0] },
      horizon: 2,
      terminal: 'none',
    };
    const plan = solve(problem, [0, 0], { warmStart: [3e5 + 1, 0] });
    expect(plan.states[2][0]).toBeCloseTo(5, 3);
  });

  it('bound an output that involves u from stage 0, and any other from stage 1', () => {
    const problem = single((x, u) => u, {
      target: { state: 5 },
      terminal: 'none',
      constraints: { output: { max: [1, 9] } },
    });
    const plan = solve(withModel({ h: ([x], [u]) => [u * (1 + x * x), 10 - 20 * x] }, problem), 0);
    expect(plan.status).toBe('optimal');
    expect(plan.inputs[0][0]).toBeCloseTo(1, 4);
  });
});

describe('a jacobian', () => {
  it('gives the same plans with fewer calls of f', () => {
    const runs = [undefined, jacobian].map((given) => {
      let calls = 0;
      const problem = withModel({ substeps: 2, jacobian: given, f: (x, u) => (calls++, f(x, u)) });
      const { inputs } = simulate(problem, { x0, steps: 30, onStep: ({ k }) => (calls *= +(k > 0)) });
      return { inputs: inputs.slice(0, 15), calls };
    });
    expect(relativeError(runs[1].inputs, runs[0].inputs)).toBeLessThan(1e-2);
    expect(runs[1].calls).toBeLessThan(0.8 * runs[0].calls);
  });

  it.each([
    [
      'a wrong sign',
      (x, u) => ({ ...jacobian(x, u), A: jacobian(x, u).A.map((row) => row.map((a) => -a)) }),
      /its A\[\d\]\[2\] is .* but the slope of f is/,
    ],
    [
      'a missing term',
      (x, u) => ({
        ...jacobian(x, u),
        B: [
          [1, 0],
          [0, 0],
          [0, 1],
        ],
      }),
      /its B\[\d\]\[0\]/,
    ],
    ['a wrong size', (x, u) => ({ ...jacobian(x, u), B: [[1], [0], [0]] }), /\.B/],
    ['a list', () => [[0]], /Return \{ A, B \}/],
    [
      'an error',
      () => {
        throw new Error('later');
      },
      /threw "later"/,
    ],
  ])('with %s is reported', (_, given, message) => {
    const error = refusal(() => reap(withModel({ jacobian: given })).step(x0));
    expect(error.field).toMatch(/^model\.jacobian/);
    expect(error.message).toMatch(message);
  });
});

describe('too few substeps', () => {
  it('are reported at once where that shows near the target, with a number that is enough', () => {
    const problem = single((x, u) => 12 * (u - x));
    const [warning] = reap(withModel({ substeps: 1 }, problem)).design.warnings;
    const substeps = Number(/Give substeps: (\d+)/.exec(warning)[1]);
    const { model } = withModel({ substeps }, problem);
    expect(reap({ ...problem, model }).design.warnings).toBeUndefined();
    expect(advance(model, [1], [0])[0]).toBeCloseTo(Math.exp(-2.4), 1);
  });

  it('and else after the first plan', () => {
    const controller = reap(
      withModel(
        { substeps: 1 },
        single((x, u) => u - 0.01 * x ** 3),
      ),
    );
    expect(controller.design.warnings).toBeUndefined();
    controller.reset(27);
    expect(controller.design.warnings[0]).toMatch(/^model\.substeps: with 1, a sample of x1/);
  });
});

describe('a bad problem', () => {
  it.each([
    ['model.f', { f: undefined }],
    ['model.states', { states: 0 }],
    ['model.inputs', { inputs: 1.5 }],
    ['model.disturbances', { disturbances: -1 }],
    ['model.substeps', { substeps: 1e6 }],
    ['model.substeps', { time: 'discrete', substeps: 3 }],
    ['model.angles[0]', { angles: [3] }],
    ['model.h', { h: () => undefined }],
    ['model.h', { h: [1, 0] }],
    ['model.dt', { dt: undefined }],
    ['model.inputDelay', { inputDelay: 1 }],
  ])('is refused at %s', (field, changes) => {
    expect(refusal(() => reap(withModel(changes))).field).toBe(field);
  });

  it('is sent to the entry that takes its model', () => {
    expect(() => linear(robot)).toThrow(/'reap-ts\/nonlinear'/);
    expect(() => reap({ ...robot, model: { time: 'discrete', A: 1, B: 1 } })).toThrow(
      /import from 'reap-ts'/,
    );
  });

  it('is refused where it asks what only a linear model can do', () => {
    const controller = reap(robot);
    const fields = [
      () => reap({ ...robot, terminal: 'auto' }),
      () => reap({ ...robot, tracking: true }),
      () => reap({ ...robot, constraints: { inputRate: { min: [0.1, 0] } } }),
      () => controller.update({ model: { f } }),
      () => controller.setForecast({ models: [{}] }),
      () => controller.setForecast({ measuredDisturbance: range(3) }),
    ].map((call) => refusal(call).field);
    expect(fields).toEqual([
      'terminal',
      'problem.tracking',
      'constraints.inputRate',
      'model',
      'forecast.models',
      'forecast.measuredDisturbance',
    ]);
  });
});
