import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { reap as linear } from '../../src/index.js';
import { reap, simulate } from '../../src/nonlinear/index.js';
import { holds } from '../support/cases.js';
import { advance } from '../support/curved.js';
import { nonlinearCase } from '../support/nonlinear-cases.js';
import { random, range, relativeError } from '../support/numbers.js';

const wrap = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));
const pole = nonlinearCase('cart-pole-swing-up').problem;
const tank = {
  model: {
    time: 'continuous',
    dt: 0.5,
    states: 2,
    inputs: 1,
    f: ([a, b], [u]) => [u - Math.sqrt(a), Math.sqrt(a) - Math.sqrt(b)],
    h: ([, b]) => [b],
  },
  constraints: { input: { min: 0, max: 4 } },
  weights: { Qy: 1, Qdu: 1 },
  horizon: 20,
  terminal: 'none',
  target: { output: 4 },
};

describe('angles', () => {
  it('count modulo 2π, in readings and in targets', () => {
    const problem = { ...pole, model: { ...pole.model, angles: [1] } };
    const plain = simulate(problem, { x0: [0, 2.5, 0, 0], steps: 60 });
    const rng = random(1);
    const controller = reap({ ...problem, target: { state: [0, -4 * Math.PI, 0, 0] } });
    const inputs = plain.inputs.map((_, k) => {
      const [position, angle, ...rates] = plain.states[k];
      return controller.step([position, angle + 2 * Math.PI * rng.pick([-1, 0, 3]), ...rates]).input;
    });
    expect(relativeError(inputs, plain.inputs)).toBeLessThan(1e-4);
  });

  it('take the short way round, also where a discrete model wraps them', () => {
    const model = {
      time: 'discrete',
      states: 1,
      inputs: 1,
      angles: [0],
      f: ([angle], [turn]) => [wrap(angle + turn)],
    };
    for (const [weights, target] of [
      [{ Qx: 1 }, { state: -3 }],
      [{ Qy: 1 }, { output: -3 }],
    ]) {
      const run = simulate(
        { model, constraints: { input: { min: -0.1, max: 0.1 } }, weights, target, horizon: 6, delay: 0 },
        { x0: 3, steps: 6 },
      );
      expect(run.inputs[0]).toEqual([0.1]);
      expect(run.states.at(-1)[0]).toBeCloseTo(-3, 6);
      expect(run.totalCost).toBeCloseTo(
        [0, 0.1, 0.2].reduce((sum, gone) => sum + (2 * Math.PI - 6 - gone) ** 2, 0),
        6,
      );
    }
  });
});

describe('the extended Kalman filter', () => {
  it.each([
    ['given noises', { measurementNoise: [1e-4, 1e-4], processNoise: [1e-8, 1e-8, 1e-4, 1e-4] }, 0.025],
    ['default noises', {}, 0.08],
  ])(
    'swings a cart-pole up and balances it from noisy readings of position and a wrapped angle, with %s',
    (_, estimator, wobble) => {
      holds(fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(0, 1)), 4, ([seed, delay]) => {
        const rng = random(seed);
        const model = { ...pole.model, angles: [1], h: ([position, angle]) => [position, angle] };
        const controller = reap({ ...pole, model, estimator, delay });
        let x = [0, Math.PI, 0, 0];
        const angles = range(500).map(() => {
          const reading = [x[0] + 0.01 * rng.gaussian(), wrap(x[1] + 0.01 * rng.gaussian())];
          x = advance(model, x, controller.stepMeasured(reading, { maxIterations: 2 }).input);
          return Math.abs(wrap(x[1]));
        });
        // The root mean square, since the largest of many noisy angles has no bound.
        expect(Math.hypot(...angles.slice(200)) / Math.sqrt(300)).toBeLessThan(wobble);
        expect(Math.abs(x[0])).toBeLessThan(0.3);
      });
    },
  );

  it('settles on the steady filter where the model is linear, with correlated noise and missing readings', () => {
    const common = {
      weights: { Qx: 1, Qu: 1 },
      horizon: 10,
      terminal: 'none',
      target: { state: [0, 0], input: 0 },
      estimator: {
        processNoise: [0.1, 0.2],
        measurementNoise: [
          [1, 0.5],
          [0.5, 2],
        ],
      },
    };
    const ours = reap({
      ...common,
      model: {
        time: 'discrete',
        states: 2,
        inputs: 1,
        f: ([a, b], [u]) => [0.9 * a + 0.2 * b, 0.8 * b + u],
        h: ([a, b]) => [a, a + b],
      },
    });
    const theirs = linear({
      ...common,
      model: {
        time: 'discrete',
        dt: 1,
        A: [
          [0.9, 0.2],
          [0, 0.8],
        ],
        B: [0, 1],
        C: [
          [1, 0],
          [1, 1],
        ],
      },
    });
    const rng = random(3);
    for (let k = 0; k <= 150; k++) {
      const reading = k === 150 ? [null, 5] : rng.vector(2);
      for (const controller of [ours, theirs]) controller.stepMeasured(reading);
    }
    expect(relativeError(ours.estimate().state, theirs.estimate().state)).toBeLessThan(1e-5);
  });

  it.each([
    ['a load on the input', true, { load: () => -0.4 }],
    [
      'a wider outlet',
      true,
      { plant: { ...tank.model, f: ([a, b], [u]) => [u - Math.sqrt(a), Math.sqrt(a) - 1.3 * Math.sqrt(b)] } },
    ],
    ['a leak that is modelled', { Bd: [0, 1] }, { disturbance: () => [0, -0.1] }],
  ])('leaves no offset under %s', (_, offsetFree, options) => {
    const level = (estimator) =>
      simulate({ ...tank, estimator }, { x0: [1, 1], initialInput: 1, steps: 200, ...options });
    const run = level({ offsetFree });
    expect(run.outputs.at(-1)[0]).toBeCloseTo(4, 3);
    expect(Math.abs(level({}).outputs.at(-1)[0] - 4)).toBeGreaterThan(0.02);
    if (options.load) expect(run.estimatedDisturbances.at(-1)[0]).toBeCloseTo(-0.4, 3);
  });

  it('starts from a first reading alone, where f has no slope at the zero state', () => {
    const controller = reap({ ...tank, estimator: { offsetFree: true } });
    let x = [2, 1];
    for (let k = 0; k < 150; k++)
      x = advance(tank.model, x, controller.stepMeasured(k % 7 === 6 ? null : [x[1]]).input);
    expect(x[1]).toBeCloseTo(4, 3);
    expect(controller.estimate().state[0]).toBeCloseTo(x[0], 2);
  });

  it("finds a robot's heading from its positions", () => {
    const { problem } = nonlinearCase('robot-sideways');
    const run = simulate(
      {
        ...problem,
        model: { ...problem.model, angles: [2] },
        target: { state: [5, 3, 0] },
        estimator: { measured: [0, 1] },
      },
      { x0: [0, 0, 0.8], initialEstimate: [0, 0, 0], steps: 60 },
    );
    expect(Math.hypot(run.states.at(-1)[0] - 5, run.states.at(-1)[1] - 3)).toBeLessThan(0.02);
    expect(run.estimates[20][2]).toBeCloseTo(run.states[20][2], 2);
  });
});
