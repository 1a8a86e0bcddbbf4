import { describe, expect, it } from 'vitest';
import { cessna } from '../../bench/plants.js';
import { designMpc, reap, simulate, solve } from '../../src/index.js';
import { add, largest, random, range, relativeError, thrown } from '../support/numbers.js';
import { bestPlan, inequalities, nextState, sampleExcess } from '../support/oracle.js';
import { cart, regulator, within } from '../support/problems.js';

/** The results of a noisy loop. `between` runs before each sample. */
function noisyLoop(controller, between = () => {}) {
  const rng = random(7);
  let x = [3, 0];
  return range(40).map((k) => {
    between(x, k);
    const step = controller.step(x, { maxIterations: k % 4 });
    x = add(nextState(controller.design, x, step.input), rng.vector(2, 0.02));
    return step;
  });
}

describe('the delay', () => {
  it('of 1 applies what the last call decided, which was planned from the predicted state', () => {
    const controller = reap(cart());
    const { design } = controller;
    controller.reset([1, 0.5], { initialInput: [0.3] });
    let held = [0.3];
    for (const x of [
      [1, 0.5],
      [0.8, 0.1],
      [0.1, -0.3],
      [0.01, 0],
      [0.02, 0],
      [0.01, 0.01],
    ]) {
      const step = controller.step(x);
      const predicted = nextState(design, x, held);
      expect(step.input).toEqual(held);
      expect(relativeError(controller.plan().states[0], predicted)).toBeLessThan(1e-14);
      expect(relativeError(step.nextInput, bestPlan(design, predicted).inputs[0])).toBeLessThan(1e-5);
      held = step.nextInput;
    }
  });

  it.each([1, 2, 40])('of 0 acts at once, and forecasts the next input at horizon %i', (horizon) => {
    const controller = reap(cart({ delay: 0, horizon }));
    const x = [horizon > 2 ? 1 : 0.4, 0];
    const step = controller.step(x);
    expect(relativeError(step.input, bestPlan(controller.design, x).inputs[0])).toBeLessThan(1e-5);
    const next = controller.step(nextState(controller.design, x, step.input));
    expect(relativeError(step.nextInput, next.input)).toBeLessThan(1e-9);
  });
});

describe('the warm start', () => {
  it('is the last plan, shifted and closed with the terminal law', () => {
    const controller = reap(cart({ delay: 0 }));
    const { design } = controller;
    const poor = bestPlan(design, [1, 0], {
      nearest: range(40).map((k) => [Math.sin(k)]),
      margin: 0.01,
    }).inputs;
    controller.reset([1, 0], { warmStart: poor });
    let x = [1, 0];
    for (let k = 0; k < 45; k++) {
      const step = controller.step(x, { maxIterations: 0 });
      expect(step).toMatchObject({ feasible: true, accepted: false });
      expect(step.input[0]).toBeCloseTo(
        k < 40 ? poor[k][0] : design.K[0][0] * x[0] + design.K[0][1] * x[1],
        10,
      );
      x = nextState(design, x, step.input);
    }
  });

  it.each(['newton', 'gradient'])(
    'carries the multipliers, so that %s confirms a shifted optimum in one iteration',
    (method) => {
      const { iterations } = simulate(cart({ method }), { x0: [3, 0], steps: 30 });
      expect(largest(iterations)).toBe(1);
    },
  );
});

describe('reset', () => {
  it.each([
    ['prediction', 0, 'OUTSIDE_REGION_OF_ATTRACTION', undefined],
    ['prediction', 1, 'OUTSIDE_REGION_OF_ATTRACTION', { bound: [0, 0.005] }],
    ['lyapunov', 1, 'HORIZON_TOO_SHORT', undefined],
  ])('gives the shortest horizon that works (%s, delay %i)', (terminal, delay, code, disturbance) => {
    const start = (horizon) => reap(cart({ terminal, delay, horizon, disturbance })).reset([8, 1]);
    const error = thrown(() => start(5));
    expect(error).toMatchObject({ code, message: expect.stringContaining(`horizon to ${error.minHorizon}`) });
    expect(() => start(error.minHorizon)).not.toThrow();
    expect(thrown(() => start(error.minHorizon - 1)).minHorizon).toBe(error.minHorizon);
  });

  it.each([
    ['outside the bounds', cart(), [11, 0], 'x1 is 11, outside [-10, 10]'],
    ['too fast to stop', cart({ terminal: 'lyapunov' }), [9, 2], 'no horizon helps'],
    [
      'too far for any horizon searched',
      cart({ constraints: { input: within(1) } }),
      [1e7, 0],
      'no horizon up to',
    ],
  ])('gives none for a start %s', (_, problem, x0, words) => {
    const error = thrown(() => reap(problem).step(x0));
    expect(error).toMatchObject({
      code: 'OUTSIDE_REGION_OF_ATTRACTION',
      message: expect.stringContaining(words),
    });
    expect(error.minHorizon).toBeUndefined();
  });

  it('finds a plan of its own where the given one is not feasible', () => {
    const controller = reap(cart({ delay: 0 }));
    controller.reset([3, 0], { warmStart: range(40).map(() => [1]) });
    expect(controller.plan()).toEqual(solve(controller.design, [3, 0]));
  });
});

describe('a state far outside its bounds', () => {
  const car = cart({
    constraints: { state: { min: [null, -35], max: [null, 35] }, input: { min: [-3], max: [2] } },
    horizon: 20,
  });
  const variants = [{}, { delay: 0 }, { terminal: 'lyapunov' }, { method: 'gradient' }, { tracking: true }];

  it.each(variants.flatMap((variant) => [1, 5, undefined].map((budget) => [variant, budget])))(
    'gets the full corrective input even on the way to the target, which it then reaches (%j, budget %s)',
    (variant, maxIterations) => {
      const controller = reap({ ...car, ...variant });
      controller.reset([0, 0]);
      let x = [-2000, 36.1];
      const steps = range(5000).map(() => {
        const step = { x, ...controller.step(x, { maxIterations }) };
        x = nextState(controller.design, x, step.input);
        return step;
      });
      expect(steps[0]).toMatchObject({ status: 'infeasible', feasible: false });
      if (maxIterations !== 1) {
        expect((controller.design.delay ? steps[0].nextInput : steps[0].input)[0]).toBeLessThan(-2.95);
        expect(largest(steps.slice(6, 400).map((step) => step.x[1]))).toBeLessThan(35.01);
      }
      expect(steps.at(-1).status).toBe('optimal');
      expect(largest(x)).toBeLessThan(1e-3);
    },
  );

  it('brakes under a rate bound as soon at one iteration a sample as with no budget', () => {
    const constraints = { state: { max: [35] }, input: { min: [-3], max: [2] }, inputRate: within(0.2) };
    const changes = { constraints, weights: { Qx: 1, Qu: 1000 }, horizon: 30, target: { state: 34 } };
    const [limited, unlimited] = [{ maxIterations: 1 }, {}].map((budget) => {
      const plant = (x, u, k) => [k === 0 ? 40 : 0.995 * x[0] + 0.1 * u[0]];
      const options = { x0: [34], initialInput: [1.7], steps: 100, budget, plant };
      return simulate(regulator([[0.995]], [[0.1]], changes), options).states.filter(([x]) => x > 35).length;
    });
    expect(limited).toBe(unlimited);
  });

  it('is feasible again as soon as that is possible', () => {
    const controller = reap(cart({ delay: 0 }));
    controller.reset([0, 0]);
    let x = [-3, 2.45];
    const statuses = range(7).map(() => {
      const step = controller.step(x);
      x = nextState(controller.design, x, step.input);
      return step.status;
    });
    expect(statuses).toEqual([...range(5).map(() => 'infeasible'), 'optimal', 'optimal']);
  });
});

describe('a controller', () => {
  it('shows its own current design, also in a copy, a proxy or an heir', () => {
    const [controller, other] = [reap(cart()), reap(cart({ horizon: 7 }))];
    controller.update({ weights: { Qx: [1, 1], Qu: [3] } });
    for (const seen of [controller, { ...controller }, new Proxy(controller, {}), Object.create(controller)])
      expect(seen.design.problem.weights.Qu).toEqual([[3]]);
    expect(other.design.horizon).toBe(7);
  });

  const expected = noisyLoop(reap(cart({ tracking: true })));

  it('is left as it was by every call that throws', () => {
    const controller = reap(cart({ tracking: true }));
    const failing = (readings) => () => {
      if (readings-- === 0) throw new Error('clock');
      return 0;
    };
    const results = noisyLoop(controller, (x, k) => {
      expect(() => controller.step([x[0], NaN])).toThrow('x[1]');
      expect(() => controller.step(x, { maxIterations: -1 })).toThrow('budget');
      expect(() => controller.step([-2, 1.5], { deadlineMs: 1, clock: failing(k % 2) })).toThrow('clock');
      if (k > 0)
        expect(() => controller.step([-9, -1.9], { deadlineMs: 1, clock: failing(4) })).toThrow('clock');
      expect(() => controller.reset([20, 0])).toThrow('no plan');
      expect(() => controller.setTarget({ output: [NaN] })).toThrow('target.output[0]');
    });
    expect(results).toEqual(expected);
  });

  it('is not disturbed by another on its design, nor by changes to what it returned', () => {
    const design = designMpc(cart({ tracking: true }));
    const [controller, other] = [reap(design), reap(design)];
    other.reset([0, 0]);
    const results = noisyLoop(controller, (x, k) => {
      other.setTarget({ output: [k % 9] });
      other.step([-x[0], 1], { deadlineMs: 1, clock: () => solve(design, [1, 1]).iterations });
      if (k > 0) [...controller.plan().inputs, controller.destination().state].forEach((row) => row.fill(7));
    });
    expect(results).toEqual(expected);
  });

  it.each([0, 1])('gives the same from stepInto as from step, with delay %i', (delay) => {
    const { stepInto, nextInputInto } = reap(cart({ delay }));
    const [out, next] = [new Float64Array(1), new Float64Array(1)];
    const written = [];
    const steps = noisyLoop(reap(cart({ delay })), (x, k) => {
      const status = stepInto(Float64Array.from(x), out, { maxIterations: k % 4 });
      nextInputInto(next);
      written.push({ status, input: [...out], nextInput: [...next] });
    });
    expect(steps).toMatchObject(written);
  });
});

describe('tracking', () => {
  it('lets the Cessna climb 400 m at horizon 10, where a fixed target needs 17', () => {
    const problem = { ...cessna.problem, horizon: 10, delay: 0 };
    expect(thrown(() => reap(problem).reset(cessna.x0)).minHorizon).toBe(17);
    const run = simulate(
      { ...problem, tracking: true },
      { x0: cessna.x0, steps: 80, budget: { maxIterations: 1 } },
    );
    expect(run.states.at(-1)[3]).toBeCloseTo(400, 3);
    expect(run.maxViolation).toBe(0);
  });

  it.each(['prediction', 'lyapunov'])(
    'heads for the nearest admissible steady state, and says so (%s)',
    (terminal) => {
      const controller = reap(cart({ tracking: true, terminal }));
      let x = [0, 0];
      for (const [wanted, reached, targetAdmissible] of [
        [25, 9.99, false],
        [-4, -4, true],
        [-1e30, -9.99, false],
      ]) {
        controller.setTarget({ output: [wanted] });
        for (let k = 0; k < 400; k++) {
          const step = controller.step(x, { maxIterations: 1 });
          expect(step).toMatchObject({ feasible: true, targetAdmissible });
          x = nextState(controller.design, x, step.input);
        }
        expect(x[0]).toBeCloseTo(reached, 2);
        expect(controller.destination().output[0]).toBeCloseTo(x[0], 5);
      }
    },
  );

  it.each([
    ['prediction', 0.2, 2],
    ['lyapunov', 0.2, 2],
    ['auto', 0.001, 0.01],
    ['lyapunov', 0.001, 0.01],
  ])(
    'runs at full speed toward a target at any distance on an open axis (%s, dt %d)',
    (terminal, dt, top) => {
      const constraints = { state: within(Infinity, top), input: within(1) };
      const problem = cart({
        model: { ...cart().model, dt },
        constraints,
        horizon: 30,
        tracking: true,
        terminal,
      });
      for (const far of [1e5, 1e7, 1e9, 1e12, 1e20, 1e90]) {
        for (const options of [{ target: (k) => (k === 5 ? { output: [far] } : undefined) }, {}]) {
          const first = { output: [options.target ? 0 : far] };
          const run = simulate({ ...problem, target: first }, { x0: [0, 0], steps: 100, ...options });
          expect(new Set(run.statuses)).toEqual(new Set(['optimal']));
          expect(run.maxViolation).toBe(0);
          expect(run.states.at(-1)[1]).toBeGreaterThan(0.95 * top);
        }
      }
    },
  );

  it.each(['newton', 'gradient'])(
    'holds a target near a one-sided bound, wherever zero lies (%s)',
    (method) => {
      const changes = {
        constraints: { state: { max: [101_400] } },
        target: { state: [101_325] },
        tracking: true,
        method,
      };
      expect(reap(regulator([[0.9]], [[0.1]], changes)).destination()).toMatchObject({
        state: [101_325],
        admissible: true,
      });
    },
  );

  it('takes nearest in the outputs', () => {
    const constraints = { linear: { Gx: [[1, 2]], max: [5] }, input: within(9, 9) };
    const problem = regulator(
      [
        [0.5, 0],
        [0, 0.9],
      ],
      [
        [1, 0],
        [0, 1],
      ],
      { constraints, tracking: true, target: { output: [3, 6] } },
    );
    expect(relativeError(reap(problem).destination().output, [1, 2])).toBeLessThan(0.01);
  });
});

describe('a million disturbed samples at random budgets', () => {
  it('break no bound, do not drift, and repeat bit for bit', () => {
    const constraints = { ...cart().constraints, state: within(1, 0.6), inputRate: within(0.8) };
    const design = designMpc(
      cart({ constraints, horizon: 12, tracking: true, disturbance: { bound: [0, 0.01] } }),
    );
    const limits = inequalities(design);
    const run = (samples) => {
      const [controller, rng, out] = [reap(design), random(3), new Float64Array(1)];
      const trace = [];
      let [x, previous, excess, lost] = [[0, 0], [0], -Infinity, 0];
      for (let k = 0; k < samples; k++) {
        if (k % 250 === 0) controller.setTarget({ output: [rng.uniform(-1.5, 1.5)] });
        const status = controller.stepInto(x, out, { maxIterations: rng.pick([0, 1, 2, 5]) });
        if (status === 'recovering' || status === 'infeasible') lost++;
        excess = Math.max(excess, sampleExcess(limits, x, [out[0]], previous));
        [x, previous] = [add(nextState(design, x, [out[0]]), [0, rng.pick([-0.01, 0.01])]), [out[0]]];
        if (k < 20_000) trace.push(out[0]);
      }
      return { controller, x, excess, lost, trace };
    };
    const { controller, x, excess, lost, trace } = run(1e6);
    expect(lost).toBe(0);
    expect(excess).toBeLessThanOrEqual(0);
    expect(excess).toBeGreaterThan(-1e-3);
    expect(run(20_000).trace).toEqual(trace);

    const fresh = reap(design);
    for (const each of [controller, fresh]) each.setTarget({ output: [x[0] > 0 ? -0.7 : 0.7] });
    const aged = controller.step(x);
    fresh.reset(x, { initialInput: aged.input });
    expect(relativeError(controller.plan().inputs, fresh.plan().inputs)).toBeLessThan(1e-9);
  });
});
