// Dead times and transfer functions against their closed forms.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { c2d, designMpc, isControllable, reap, simulate, solve, transferModel } from '../../src/index.js';
import { holds } from '../support/cases.js';
import { exactSteps } from '../support/exact-response.js';
import { add, apply, largest, random, range, thrown, zeros } from '../support/numbers.js';
import { woodBerry } from '../support/problems.js';

/** The outputs at each sample after a unit step of one input. */
function stepResponse({ A, B, C, D }, input, samples) {
  const u = zeros(B[0].length).fill(1, input, input + 1);
  let x = zeros(A.length);
  return range(samples).map(() => {
    const y = add(apply(C, x), apply(D, u));
    x = add(apply(A, x), apply(B, u));
    return y;
  });
}

const product = (factors) =>
  factors.reduce(
    (p, q) =>
      range(p.length + q.length - 1).map((k) => p.reduce((sum, a, i) => sum + a * (q[k - i] ?? 0), 0)),
    [1],
  );

/** Transfer functions of unit size with their step responses. T and S are distinct time constants. */
const FORMS = {
  gain: () => ({ num: [1], den: [1], at: () => 1 }),
  lag: (T) => ({ num: [1], den: [T, 1], at: (t) => 1 - Math.exp(-t / T) }),
  lead: (T, S) => ({ num: [S, 1], den: [T, 1], at: (t) => 1 + (S / T - 1) * Math.exp(-t / T) }),
  twoLags: (T, S) => ({
    num: [1],
    den: product([
      [T, 1],
      [S, 1],
    ]),
    at: (t) => 1 - (T * Math.exp(-t / T) - S * Math.exp(-t / S)) / (T - S),
  }),
  doubleLag: (T) => ({
    num: [1],
    den: product([
      [T, 1],
      [T, 1],
    ]),
    at: (t) => 1 - (1 + t / T) * Math.exp(-t / T),
  }),
  cancelled: (T, S) => ({
    num: [S, 1],
    den: product([
      [T, 1],
      [S, 1],
    ]),
    at: (t) => 1 - Math.exp(-t / T),
  }),
  integrator: (T) => ({ num: [1], den: [T, 0], at: (t) => t / T }),
  motor: (T) => ({ num: [1 / T], den: [T, 1, 0], at: (t) => t / T - 1 + Math.exp(-t / T) }),
  ringing: (T) => ({
    num: [1.09],
    den: [T * T, 0.6 * T, 1.09],
    at: (t) => 1 - Math.exp((-0.3 * t) / T) * (Math.cos(t / T) + 0.3 * Math.sin(t / T)),
  }),
  unstable: (T) => ({ num: [1], den: [30 * T, -1], at: (t) => Math.expm1(t / (30 * T)) }),
  zero: () => ({ num: [0], den: [1], at: () => 0 }),
};

describe('transferModel', () => {
  it.each([1, 0.7, 2.5])('has the step responses of the Wood-Berry column at dt = %s', (dt) => {
    const G = woodBerry();
    const model = transferModel(G, dt);
    for (const j of [0, 1]) {
      stepResponse(model, j, 200).forEach((y, k) =>
        y.forEach((value, i) => {
          const { num, den, delay } = G[i][j];
          expect(Math.abs(value + num[0] * Math.expm1(-Math.max(0, k * dt - delay) / den[0]))).toBeLessThan(
            1e-11,
          );
        }),
      );
    }
    expect(model.A.length).toBe(4 + Math.ceil(7 / dt) + Math.ceil(3 / dt));
  });

  it('is exact, controllable and detectable, with poles shared along rows and columns, in any units', () => {
    const sizes = fc.integer({ min: 1, max: 3 });
    holds(
      fc.record({ seed: fc.noBias(fc.nat()), m: sizes, p: sizes, delays: fc.constantFrom(0, 3, 12) }),
      150,
      ({ seed, m, p, delays }) => {
        const rng = random(seed);
        const dt = 10 ** rng.uniform(-3, 2);
        const constants = [rng.uniform(0.5, 2), rng.uniform(3, 8), rng.uniform(10, 40)].map((T) => T * dt);
        const [rows, columns] = [m, p].map((count) => range(count).map(() => 10 ** rng.uniform(-2, 2)));
        const entries = rows.map((row) =>
          columns.map((column) => {
            const first = rng.pick([0, 1, 2]);
            const { num, den, at } = FORMS[rng.pick(Object.keys(FORMS))](
              constants[first],
              constants[(first + 1) % 3],
            );
            const gain = row * column * rng.pick([-1, 1]) * rng.uniform(0.3, 3);
            const delay = dt * rng.pick([rng.uniform(0, delays), Math.round(rng.uniform(0, delays))]);
            return { tf: { num: num.map((entry) => entry * gain), den, delay }, gain, at };
          }),
        );
        const model = transferModel(
          entries.map((row) => row.map(({ tf }) => tf)),
          dt,
        );
        for (const j of range(p)) {
          const response = stepResponse(model, j, 100);
          entries.forEach(({ [j]: { tf, gain, at } }, i) => {
            const exact = range(100).map((k) =>
              k * dt >= tf.delay * (1 - 1e-12) ? at(k * dt - tf.delay) : 0,
            );
            const errors = exact.map((value, k) => response[k][i] / gain - value);
            expect(largest(errors)).toBeLessThan(1e-9 * Math.max(1, largest(exact)));
          });
        }
        expect(isControllable(model.A, model.B)).toBe(true);
        const weights = { Qy: rows.map((row) => row ** -2), Qu: columns.map((column) => column ** 2) };
        designMpc({
          model,
          weights,
          horizon: 5,
          target: { output: zeros(m) },
          terminal: 'prediction',
          estimator: {},
        });
      },
    );
  });

  it.each([0, 6e-13, -6e-13, 1e-30, 1e-300])(
    'keeps every lag beside an integrator whose constant is %s',
    (constant) => {
      const G = { num: [1], den: [1, 6, 11, 6, constant] };
      const model = transferModel(G, 0.1);
      // The partial fractions of 1/(s²(s + 1)(s + 2)(s + 3)).
      const exact = (t) => t / 6 - 11 / 36 + Math.exp(-t) / 2 - Math.exp(-2 * t) / 4 + Math.exp(-3 * t) / 18;
      expect(model.A.length).toBe(4);
      stepResponse(model, 0, 101).forEach(([y], k) => expect(y).toBeCloseTo(exact(k / 10), 10));
      expect(exactSteps(G, 0, 0.1, [100])[0]).toBeCloseTo(exact(10), 10);
      const problem = {
        model,
        weights: { Qy: 1, Qu: 0.01 },
        horizon: 20,
        target: { output: 1 },
        estimator: {},
      };
      expect(simulate(problem, { x0: 0, steps: 300 }).outputs.at(-1)[0]).toBeCloseTo(1, 6);
    },
  );

  it('is exact with poles and zeros over more than fifteen decades, repeated, cancelled and unstable', () => {
    const sizes = fc.integer({ min: 1, max: 3 });
    const counts = [0, 1, 2, 3, 5, 10, 30, 100, 300, 1000];
    holds(fc.record({ seed: fc.noBias(fc.nat()), m: sizes, p: sizes }), 100, ({ seed, m, p }) => {
      const rng = random(seed);
      const dt = 10 ** rng.uniform(-3, 2);
      const factor = (fastestUnstable) => {
        const r =
          10 **
            rng.uniform(
              ...rng.pick([
                [-15, 0],
                [-11, 4],
                [-3, 2],
              ]),
            ) /
          dt;
        const ringing = [1, 2 * rng.uniform(0.05, 1) * r, r * r];
        return rng.pick([[1, r], [1, r], ringing, [1, 0], [1, r * dt < fastestUnstable ? -r : r]]);
      };
      const shared = range(5).map(() => factor(0.2));
      const G = range(m).map(() =>
        range(p).map(() => {
          const poles = range(rng.pick([1, 2, 3, 4])).map(() => rng.pick(shared));
          const den = product(poles);
          const num = range(rng.pick([0, 1, 2, 3]))
            .map(() => (rng.uniform() > 0.5 ? rng.pick(poles) : factor(Infinity)))
            .reduce(
              (all, zero) => (all.length + zero.length - 1 > den.length ? all : product([all, zero])),
              [10 ** rng.uniform(-3, 3)],
            );
          return { num, den, delay: dt * rng.pick([0, 0, 1.5, 2]) };
        }),
      );
      // Rounding error grows with the most unstable pole, in every response that shares a state with it.
      const growth = Math.max(0, ...shared.map((pole) => -pole[1] * dt));
      const model = transferModel(G, dt);
      for (const j of range(p)) {
        const response = stepResponse(model, j, 1003);
        G.forEach(({ [j]: entry }, i) => {
          const delay = Math.round((2 * entry.delay) / dt) / 2;
          const first = Math.ceil(delay);
          // A fast transient counts toward the size of a response, though it is over before the first sample.
          let peak = largest(
            exactSteps(
              entry,
              0,
              dt / 2 ** 16,
              range(17).map((k) => 2 ** k),
            ),
          );
          exactSteps(entry, (first - delay) * dt, dt, counts).forEach((exact, at) => {
            const k = first + counts[at];
            peak = Math.max(peak, Math.abs(exact));
            const grown = Math.exp(growth * k);
            expect(Math.abs(response[k][i] - exact)).toBeLessThan(1e-9 * peak * grown);
          });
        });
      }
    });
  });

  it('gives a tank with an inflow and an outflow one level', () => {
    const flow = (gain, delay) => ({ num: gain, den: [1, 0], delay });
    expect(transferModel([[flow(2, 0), flow(-3, 0)]], 0.5).A).toEqual([[1]]);
    expect(transferModel([[flow(2, 1), flow(-3, 0.2)]], 0.5).A.length).toBe(1 + 2 + 1);
  });

  it('takes one transfer function alone, plain gains, and leading zeros', () => {
    const lag = { num: [0, 0, 2], den: [0, 5, 1] };
    expect(transferModel(lag, 1)).toEqual(transferModel([[{ num: 2, den: [5, 1], delay: 0 }]], 1));
    expect(stepResponse(transferModel([[3, 0]], 1), 0, 2)).toEqual([[3], [3]]);
  });

  const lag = { num: [1], den: [10, 1] };
  it.each([
    [[[lag, { num: [1, 0, 0], den: [1, 1] }]], 'G[0][1].num', /improper/],
    [[[lag], [{ ...lag, delay: -1 }]], 'G[1][0].delay', /0 or more/],
    [[[lag, { ...lag, delay: 200 }]], 'G[0][1].delay', /201 states.*limit of 200/],
    [[[{ ...lag, delay: 1e300 }]], 'G[0][0].delay', /limit of 200/],
    [[[{ num: [1], den: [0, 0] }]], 'G[0][0].den', /zero/],
    [[[{ num: [NaN], den: [1] }]], 'G[0][0].num[0]', /finite/],
    [[[{ num: [1], den: [1e-300, 1e300] }]], 'G[0][0]', /overflow/],
    [[[{ num: [1], den: [1e-6, -1] }]], 'G[0][0]', /overflow/],
    [[[{ ...lag, deadTime: 1 }]], 'G[0][0].deadTime', /unknown key/],
    [[[lag, lag], [lag]], 'G[1]', /2 entries/],
    [[lag, lag], 'G', /a row for each output/],
    [[], 'G', /a row for each output/],
  ])('refuses %j by name', (G, field, message) => {
    expect(thrown(() => transferModel(G, 1))).toMatchObject({
      name: 'ReapError',
      field,
      message: expect.stringMatching(message),
    });
  });
});

describe('inputDelay', () => {
  const model = {
    time: 'continuous',
    dt: 0.1,
    A: [
      [-2, 0],
      [1, 0],
    ],
    B: [
      [2, 0],
      [0, 1],
    ],
    C: [
      [1, 0],
      [0, 1],
    ],
    D: [
      [0, 0.5],
      [0, 0],
    ],
  };
  /** The outputs t after a step of each input. */
  const exact = [(t) => [1 - Math.exp(-2 * t), t - (1 - Math.exp(-2 * t)) / 2], (t) => [0.5, t]];

  it.each([[[0.3, 0]], [[0.25, 0.01]], [[0.0999, 1.234]]])('%j is sampled exactly', (inputDelay) => {
    const sampled = c2d({ ...model, inputDelay });
    inputDelay.forEach((delay, j) =>
      stepResponse(sampled, j, 40).forEach((y, k) => {
        const t = k * 0.1 - delay;
        expect(largest(add(y, t > -1e-12 ? exact[j](t) : [0, 0], -1))).toBeLessThan(1e-12);
      }),
    );
  });

  const constraints = {
    state: { max: [0.8, 2.05] },
    input: { min: [-1, -0.2], max: [1, 0.2] },
    output: { min: [-0.5, null] },
  };
  const problem = {
    model: { ...model, inputDelay: [0.35, 0.2] },
    constraints,
    weights: { Qx: 1, Qu: 0.1 },
    horizon: 40,
    target: { state: [0, 2] },
  };

  it.each([
    ['auto', 1],
    ['lyapunov', 0],
    ['none', 1],
  ])(
    'keeps the bounds of a plant that is integrated finely, with terminal %s and delay %s',
    (terminal, delay) => {
      const controller = reap({ ...problem, terminal, delay, horizon: 60 });
      const inputs = [];
      let [x, peak] = [[0, 0], 0];
      for (let k = 0; k < 150; k++) {
        inputs.push(controller.step(x, { maxIterations: 2 }).input);
        // Each half of a sample has one input, so it has a closed form.
        for (const half of [0, 1]) {
          const [a, b] = [7, 4].map((halves, j) => inputs[Math.floor((2 * k + half - halves) / 2)]?.[j] ?? 0);
          const decayed = (x[0] - a) * Math.exp(-0.1);
          x = [a + decayed, x[1] + 0.05 * (a + b) + (x[0] - a - decayed) / 2];
        }
        peak = Math.max(peak, x[0]);
        if (delay === 0 && k < 20)
          expect(largest(add(controller.plan().states[1], x, -1))).toBeLessThan(1e-12);
      }
      expect(peak).toBeLessThanOrEqual(0.8);
      expect(peak).toBeGreaterThan(0.7999);
      expect(x[1]).toBeCloseTo(2, 4);
    },
  );

  it('shows the user only the states of the model, and survives JSON', () => {
    const design = designMpc(problem);
    const controller = reap(JSON.parse(JSON.stringify(design)));
    controller.step([0, 0]);
    const lists = [
      design.A,
      design.K[0],
      design.steadyState.state,
      design.bounds[0].Gx,
      controller.destination().state,
    ];
    for (const list of [...lists, controller.plan().states[3], solve(design, [0, 0]).states[0]])
      expect(list).toHaveLength(2);
    expect(design.extended.QN).toHaveLength(2 + 4 + 2);
    const run = simulate(design, { x0: [0, 0], steps: 100 });
    expect([run.states[1], run.states[3], run.maxViolation]).toEqual([[0, 0], [0, 0], 0]);
    expect(run.outputs[2][0]).toBe(0);
    expect(run.outputs[3][0]).toBeCloseTo(0.5 * run.inputs[1][1], 12);
  });

  it('takes the first input to have acted for the whole dead time', () => {
    const tank = { time: 'discrete', dt: 2, A: 0.5, B: 1, inputDelay: 6 };
    const run = simulate(
      { model: tank, weights: { Qx: 1, Qu: 1 }, horizon: 8, target: { state: 4 } },
      { x0: 4, initialInput: 2, steps: 10 },
    );
    for (const [x] of run.states) expect(x).toBeCloseTo(4, 10);
  });

  it('follows stage models, moving bounds and a shorter dead time', () => {
    const tank = { time: 'continuous', dt: 1, A: -0.1, B: 0.1, inputDelay: 2.5 };
    const base = {
      model: tank,
      weights: { Qx: 1, Qdu: 1 },
      horizon: 12,
      terminal: 'none',
      delay: 0,
      target: { state: 1 },
    };
    const forecast = { constraints: { state: { max: [1, 1, 1, 1, 1, 0.2, 1] } } };
    const direct = solve({ ...base, model: { ...tank, B: 0.3 } }, [0], { forecast });
    expect(
      largest(
        add(
          solve(base, [0], { forecast: { ...forecast, models: { B: 0.3 } } }).states.flat(),
          direct.states.flat(),
          -1,
        ),
      ),
    ).toBeLessThan(1e-6);
    expect(direct.states[5][0]).toBeCloseTo(0.2, 5);

    const controller = reap(base);
    controller.update({ model: { inputDelay: 0.5 } });
    expect(controller.step([0]).input[0]).toBeCloseTo(
      reap({ ...base, model: { ...tank, inputDelay: 0.5 } }).step([0]).input[0],
      9,
    );
    expect(thrown(() => controller.update({ model: { inputDelay: 3.5 } })).field).toBe('model.inputDelay[0]');
  });

  it.each([
    [{ inputDelay: [0, -0.1] }, 'model.inputDelay[1]', 'INVALID_ARGUMENT'],
    [{ inputDelay: [1] }, 'model.inputDelay', 'INVALID_ARGUMENT'],
    [{ inputDelay: [0, NaN] }, 'model.inputDelay[1]', 'INVALID_ARGUMENT'],
    [{ time: 'discrete', inputDelay: [0.3, 0.25] }, 'model.inputDelay[1]', 'INVALID_ARGUMENT'],
    [{ inputDelay: 10 }, 'model.inputDelay', 'LIMIT_EXCEEDED'],
    [{ inputDelay: 1e308 }, 'model.inputDelay', 'LIMIT_EXCEEDED'],
  ])('refuses %j', (changes, field, code) => {
    expect(thrown(() => designMpc({ ...problem, model: { ...model, ...changes } }))).toMatchObject({
      field,
      code,
    });
  });
});
