// Costs in money on problems whose answers can be worked out by hand: their refusals, their changes, and what a run counts.
import { describe, expect, it } from 'vitest';
import { listConstraints, reap, simulate, solve } from '../../src/index.js';
import { formatReport, plotSvg, reportHtml } from '../../src/report/index.js';
import { dot, range, relativeError, thrown } from '../support/numbers.js';

/** A store x that is filled at the power u, behind a meter y that also sees a load d. */
const store = (changes = {}) => ({
  model: { time: 'discrete', dt: 1, A: 1, B: 1, C: 0, D: 1, Dd: 1 },
  constraints: { input: { min: -3, max: 3 }, state: { min: 0, max: 10 } },
  horizon: 4,
  terminal: 'none',
  delay: 0,
  names: { states: ['charge'], inputs: ['power'], outputs: ['grid'] },
  ...changes,
});
const near = (values) => values.map((value) => expect.closeTo(value, 5));

describe('a bad cost', () => {
  const regulator = { terminal: 'auto', tracking: true, weights: { Qx: 1, Qu: 1 }, target: { state: 5 } };
  const weighing = (more) => ({ ...regulator, weights: { ...regulator.weights, ...more } });
  const softly = (kind, softLinear) => ({ constraints: { [kind]: { max: 9, softLinear } } });

  it.each([
    [
      'forecast.outputPrice.below[2][0]',
      'grid sells for 0.4',
      {},
      { outputPrice: { above: 0.3, below: [0, 0.3, 0.4] } },
    ],
    ['forecast.outputPrice.above[1][0]', 'bought for -1', {}, { outputPrice: { above: [1, -1], below: 0 } }],
    ['forecast.outputPrice.above[1][0]', 'sells for 0', {}, { outputPrice: { above: [1, -1] } }],
    ['forecast.outputPrice[1]', 'NaN', {}, { outputPrice: [1, NaN] }],
    ['forecast.outputPrice.abov', 'above', {}, { outputPrice: { abov: 1 } }],
    ['forecast.weights.Qdu[1][0]', '0 or more', {}, { weights: { Qdu: [1, -1] } }],
    ['weights.peak.price[0]', '0 or more', { weights: { peak: { price: -1 } } }],
    ['weights.peak.price', 'undefined', { weights: { peak: { above: 1 } } }],
    ['weights.peak.above[0]', 'below 1e+100', { weights: { peak: { price: 1, above: -1e308 } } }],
    ['weights.finalPrice', 'a list of 1', { weights: { finalPrice: [1, 2] } }],
    ['controlHorizon[2]', 'ends after 5 samples', { controlHorizon: [1, 2, 2] }],
    ['controlHorizon[1]', 'at least 1', { controlHorizon: [1, 0] }],
    ['controlHorizon', 'empty', { controlHorizon: [] }],
    ['constraints.state.softLinear[0]', 'above 0', softly('state', [-1])],
    ['constraints.input.softLinear', 'always hard', softly('input', 1)],
    ['constraints.output.softLinear', "terminal: 'none'", { ...regulator, ...softly('output', 1) }],
    ['weights.peak', "terminal: 'none'", weighing({ peak: { price: 1 } })],
    ['weights.finalPrice', "terminal: 'none'", weighing({ finalPrice: 1 })],
    ['controlHorizon', "terminal: 'none'", { ...regulator, controlHorizon: [1, 2] }],
    ['forecast.outputPrice', "terminal: 'none'", regulator, { outputPrice: 1 }],
    ['forecast.weights', "terminal: 'none'", regulator, { weights: { Qx: 1 } }],
  ])('is refused at %s: %s', (field, words, changes, forecast = undefined) => {
    const error = thrown(() => solve(store(changes), [5], { forecast }));
    expect(error).toMatchObject({ name: 'ReapError', code: 'INVALID_ARGUMENT', field });
    expect(error.message).toContain(words);
  });

  it('is refused by an update of a controller with a terminal set', () => {
    expect(thrown(() => reap(store(regulator)).update(softly('state', 1))).field).toBe(
      'constraints.state.softLinear',
    );
  });
});

describe('a cost with no least value', () => {
  const model = { time: 'discrete', dt: 1, A: [[0.9]], B: [[1]] };
  const common = { model, horizon: 12, terminal: 'none', delay: 0 };
  const beside = {
    model: { ...model, B: [[1, 0]] },
    weights: { Qx: [1], Qu: [1, 0] },
    target: { state: [0], input: [0, 0] },
    constraints: { input: { min: [-1, null], max: [1, null] } },
  };

  it.each([
    ['alone', {}, { price: 1 }, 'min[0]'],
    ['on an unstable plant', { model: { ...model, A: [[1.5]] } }, { price: 1 }, 'min[0]'],
    [
      'bounded on the dear side',
      { constraints: { input: { max: 1 }, state: { max: 5 } } },
      { price: 1 },
      'min[0]',
    ],
    ['with a tiny price', {}, { price: -1e-9 }, 'max[0]'],
    ['beside an input that has an optimum', beside, { price: [0, 0.01] }, 'min[1]'],
    ['by selling', {}, { outputPrice: { above: 2, below: 1 } }, 'min[0]'],
    [
      'past too small a penalty',
      { constraints: { state: { max: 1, softLinear: 0.5 } } },
      { outputPrice: -1 },
      'max[0]',
    ],
    ['past too small a peak charge', { weights: { peak: { price: 5 } } }, { outputPrice: -1 }, 'max[0]'],
  ])('is refused %s, and leaves a controller as it was', (_, changes, forecast, side) => {
    const problem = { ...common, ...changes };
    const [controller, twin] = [reap(problem), reap(problem)];
    for (const each of [controller, twin]) each.step([1]);
    for (const call of [() => solve(problem, [1], { forecast }), () => controller.setForecast(forecast)]) {
      const { field, message } = thrown(call);
      expect(field).toBe(`constraints.input.${side}`);
      expect(message).toMatch(`no least value: it gains without end as u${Number(side[4]) + 1}`);
    }
    expect(controller.step([2])).toEqual(twin.step([2]));
  });

  it.each([
    ['a bound on the state', { constraints: { state: { min: -5 } } }],
    ['a soft one', { constraints: { state: { min: -5, soft: 1e-3 } } }],
    ['a linear penalty that is large enough', { constraints: { state: { min: -5, softLinear: 1.5 } } }],
    ['a weight on the state', { weights: { Qx: 1e-3 }, target: { state: 0 } }],
    ['a weight on the moves', { weights: { Qdu: 1e-3 } }],
    ['a rate', { constraints: { inputRate: { min: -1 } } }],
  ])('is not suspected where %s stops the input', (_, changes) => {
    expect(solve({ ...common, ...changes }, [1], { forecast: { price: 1 } }).status).toBe('optimal');
  });

  it('is not suspected where only a faint effect stops the input', () => {
    const faint = {
      model: { ...model, B: [[1, 1e-12]] },
      constraints: { input: { min: [-1, null], max: [1, null] }, state: { min: -5 } },
    };
    expect(solve({ ...common, ...faint }, [1], { forecast: { price: [0, 1] } }).status).toBe('optimal');
  });

  it.each([undefined, 1, 5])(
    'is refused by the step that first sees it, with maxIterations %s',
    (maxIterations) => {
      const controller = reap({ ...common, constraints: { input: { min: 0 } } });
      controller.setForecast({ price: range(15).map((k) => (k < 14 ? 1 : -1)) });
      const inputs = [];
      const error = thrown(() =>
        range(14).forEach(() => inputs.push(...controller.step([1], { maxIterations }).input)),
      );
      expect(error.field).toBe('constraints.input.max[0]');
      expect(inputs).toEqual([0, 0, 0]);
      controller.setForecast({ price: 1 });
      expect(controller.step([1])).toMatchObject({ status: 'optimal', input: [0] });
    },
  );

  it('may be mended by a forecast before the first plan', () => {
    const controller = reap({ ...common, weights: { finalPrice: -1 } });
    expect(thrown(() => controller.step([1])).field).toBe('constraints.input.max[0]');
    controller.setForecast({ constraints: { input: { max: 2 } } });
    expect(controller.step([1])).toMatchObject({ status: 'optimal', input: [2] });
  });
});

describe('a cost in money', () => {
  const measuredDisturbance = [1, 1, 5, 1];

  it('buys a peak down to what is paid for, and no further', () => {
    const controller = reap(store({ weights: { peak: { price: 10, above: 0 } } }));
    controller.setForecast({ measuredDisturbance, outputPrice: [1.1, 1, 0.9, 0.9] });
    controller.reset([0]);
    const grid = () => controller.plan().inputs.map(([u], s) => u + measuredDisturbance[s]);
    expect(grid()).toEqual(near([7 / 3, 7 / 3, 7 / 3, 1]));
    controller.update({ weights: { peak: { above: 4 } } });
    controller.reset([0]);
    expect(grid()).toEqual(near([1, 2, 4, 1]));
    expect(controller.plan().cost).toBeCloseTo(1.1 + 2 + 3.6 + 0.9, 5);
    controller.update({ weights: { peak: null } });
    expect(controller.step([0]).cost).toBeCloseTo(1.1 + 1 + 4.5 + 0.9, 5);
  });

  it('puts a signal exactly on the kink between two prices', () => {
    const forecast = { measuredDisturbance: 0.7, outputPrice: { above: 0.3, below: 0.1 } };
    const plan = solve(store({ weights: { finalPrice: -0.2 } }), [5], { forecast });
    for (const [u] of plan.inputs) expect(Math.abs(u + 0.7)).toBeLessThan(1e-12);
    expect(plan.softViolation).toBe(0);
  });

  it('keeps the side of a price or the weight that a forecast leaves out, and clears one that is null', () => {
    const problem = store({ target: { state: 5, input: 0 } });
    const controller = reap(problem);
    const costs = (set, same) => {
      controller.setForecast(set);
      expect(controller.step([4]).cost).toBeCloseTo(solve(problem, [4], { forecast: same }).cost, 6);
    };
    controller.setForecast({ outputPrice: { above: 3, below: 1 }, weights: { Qx: 1 } });
    costs(
      { outputPrice: { below: 2 }, weights: { Qu: 2 } },
      { outputPrice: { above: 3, below: 2 }, weights: { Qx: 1, Qu: 2 } },
    );
    costs(
      { outputPrice: { below: null }, weights: { Qu: null } },
      { outputPrice: { above: 3, below: 0 }, weights: { Qx: 1 } },
    );
    costs({ outputPrice: 2, weights: null }, { price: 2 });
    costs({ outputPrice: null }, {});
  });

  it('gives weights that do not move the plan of the same weights in the problem, with a dead time', () => {
    const model = {
      time: 'continuous',
      dt: 1,
      A: [
        [-0.3, 0],
        [1, -0.5],
      ],
      B: [1, 0],
      inputDelay: 1.5,
    };
    const weights = { Qx: [0.1, 0], Qy: [0, 2], Qu: [0.3], Qdu: [0.2] };
    const problem = { model, target: { output: [9, 1] }, horizon: 8, terminal: 'none' };
    const moving = solve({ ...problem, weights: { Qx: 7 } }, [0, 0], { forecast: { weights } });
    expect(relativeError(moving.inputs, solve({ ...problem, weights }, [0, 0]).inputs)).toBeLessThan(1e-9);
  });

  it('keeps an exact bound with an estimator, a dead time and a load that the model lacks', () => {
    const run = simulate(
      {
        model: { time: 'discrete', dt: 1, A: 0.8, B: 0.4, outputOffset: 10, inputDelay: 2 },
        constraints: { input: { min: 0, max: 9 }, output: { max: 14, softLinear: 100 } },
        weights: { peak: { price: 0.5, above: 13 }, finalPrice: 0.01 },
        estimator: { offsetFree: true },
        horizon: 10,
        terminal: 'none',
      },
      {
        x0: 0,
        steps: 160,
        load: () => 0.5,
        forecast: { outputPrice: -1, price: 0.1 },
        budget: { maxIterations: 2 },
      },
    );
    expect(run.outputs.at(-1)[0]).toBeCloseTo(14, 3);
    expect(run.inputs.at(-1)[0]).toBeCloseTo(1.5, 3);
  });

  it('is listed with its bound', () => {
    const constraints = { state: { max: 9, soft: 2, softLinear: 3 } };
    expect(listConstraints(store({ constraints }))).toContain(
      'charge <= 9 (soft, weight 2, linear weight 3)',
    );
  });
});

describe('a battery under a negative price', () => {
  /** It is full, and loses a tenth of the power that goes in or comes out. */
  const plan = (wear) =>
    solve(
      store({
        model: { time: 'discrete', dt: 1, A: 1, B: [[0.9, -1 / 0.9]], C: 0, D: [1, -1] },
        constraints: { input: { min: 0, max: 5 }, state: { min: 0, max: 10 } },
        names: undefined,
        horizon: 6,
      }),
      [10],
      { forecast: { outputPrice: prices, price: prices.map((price) => [0, wear(price)]) } },
    );
  const prices = [-0.2, -0.3, 0.3, 0.1, -0.1, 0.4];
  const both = ({ inputs }) => Math.max(...inputs.map((powers) => Math.min(...powers)));

  it('charges and discharges at once, unless discharging has the price that the manual gives', () => {
    const limit = (price) => Math.max(-price, 0) * (1 / 0.9 ** 2 - 1);
    expect(both(plan(() => 0))).toBeGreaterThan(1);
    expect(both(plan((price) => 0.9 * limit(price)))).toBeGreaterThan(1);
    const kept = plan((price) => limit(price) + 0.001);
    expect(both(kept)).toBe(0);
    expect(kept.inputs[5][1], 'it still trades').toBe(5);
  });
});

describe('a run with costs in money', () => {
  const [above, below] = [range(12).map((k) => 0.3 + 0.2 * Math.sin(k)), range(12).map((k) => 0.008 * k)];
  const Qu = range(12).map((k) => 0.001 * k);
  const run = simulate(
    store({
      constraints: { input: { min: -3, max: 3 }, state: { min: 4, max: 10, soft: 0.02, softLinear: 0.03 } },
      weights: { peak: { price: 0.1, above: 0.5 }, finalPrice: -0.25, Qu: 9 },
      target: { input: 0 },
    }),
    {
      x0: 3,
      steps: 10,
      plant: ([x], [u]) => [0.97 * x + u],
      forecast: {
        measuredDisturbance: range(12).map((k) => 4 * Math.cos(k)),
        outputPrice: { above, below },
        price: 0.01,
        weights: { Qu },
      },
    },
  );
  const [x, u, y] = [run.states, run.inputs, run.outputs].map((rows) => rows.flat());
  const sum = (values) => values.reduce((total, value) => total + value);

  it('counts each part, and their sum', () => {
    const excesses = x.slice(0, -1).map((value) => Math.max(0, 4 - value, value - 10));
    const parts = {
      weights: sum(u.map((value, k) => Qu[k] * value ** 2)),
      price: 0.01 * sum(u),
      outputPrice: sum(y.map((value, k) => value * (value > 0 ? above[k] : below[k]))),
      peak: 0.1 * (Math.max(...y) - 0.5),
      finalPrice: -0.25 * x.at(-1),
      soft: 0.02 * dot(excesses, excesses),
      softLinear: 0.03 * sum(excesses),
    };
    expect(Math.min(...y), 'something is sold').toBeLessThan(0);
    for (const [key, amount] of Object.entries(parts)) {
      expect(amount).not.toBe(0);
      expect(run.costParts[key], key).toBeCloseTo(amount, 12);
    }
    expect(run.totalCost).toBeCloseTo(sum(Object.values(parts)), 12);
    expect(run).toMatchObject({ maxViolation: 0, softViolation: expect.closeTo(4 - Math.min(...x), 12) });
  });

  it('reports each part, also through JSON', () => {
    const stored = JSON.parse(JSON.stringify(run));
    const shown = [...formatReport(stored).matchAll(/of which \D+? +(-?[\d.]+)$/gm)].map(([, amount]) =>
      Number(amount),
    );
    expect(shown).toEqual(Object.values(run.costParts).map((amount) => expect.closeTo(amount, 3)));
    expect(reportHtml(stored)).toContain('of which peak charge');
    expect(formatReport({ ...stored, costParts: undefined })).not.toContain('of which');
    expect(thrown(() => formatReport({ ...stored, prices: { above: [] } })).field).toBe(
      'simulation.prices.above',
    );
  });

  it('calls a bound with a linear penalty alone soft', () => {
    const cold = simulate(store({ constraints: { input: { max: 1 }, state: { min: 4, softLinear: 1 } } }), {
      x0: 0,
      steps: 2,
    });
    expect(cold).toMatchObject({ maxViolation: 0, softViolation: 4, totalCost: 7 });
    expect(formatReport(cold)).toMatch(/≥ 4 \(soft\).*soft excess/);
  });

  it('draws prices after the signals that they price', () => {
    const texts = [
      ...plotSvg(run, { panels: ['inputs', 'outputs'] }).matchAll(
        />(Inputs|Outputs|[Pp]rices? of [^<(]*\w)/g,
      ),
    ];
    expect(texts.map(([, text]) => text).join('|')).toMatch(
      /Inputs.*Prices of inputs.*price of power.*Outputs.*Prices of outputs.*price of grid above 0.*price of grid below 0/,
    );
  });
});
