// Random problems on structured plants that mix linear penalties, prices on outputs, peaks, moving weights and blocks.
import fc from 'fast-check';
import { add, dot, largest, random, range, scale, zeros } from './numbers.js';
import { drawUnstabilised, unstabilisedShapes } from './unstabilised.js';

export const MONEY = ['softLinear', 'outputPrice', 'two prices', 'peak', 'finalPrice', 'weights', 'blocks'];

export const pricedShapes = (overrides = {}) =>
  unstabilisedShapes({
    horizon: fc.noBias(fc.integer({ min: 2, max: 30 })),
    growth: fc.constantFrom(1, 1, 1, 1e2, 1e5),
    has: fc.subarray(['rates', 'soft', 'moving']),
    money: fc.subarray(MONEY, { minLength: 1 }),
    ...overrides,
  });

/** Adds an output that no bound limits: a meter of the inputs and of one state, with an offset. */
function addMeter({ problem, forecast, inputs }, rng) {
  const { model, weights, target, constraints } = problem;
  const none = zeros(model.B[0].length);
  model.D = [...model.C.map(() => none), none.map(() => rng.pick([1, -1, rng.uniform()]))];
  model.outputOffset = [...zeros(model.C.length), largest(inputs) * rng.uniform(-0.5, 0.5)];
  model.C = [...model.C, model.A.map((_, i) => (i === 0 ? rng.pick([0, rng.uniform()]) : 0))];
  weights.Qy?.push(0);
  target.output.push(0);
  constraints.output.soft?.push(null);
  for (const side of ['min', 'max']) {
    constraints.output[side] = [...constraints.output[side], null];
    forecast.constraints.output[side] = forecast.constraints.output[side].map((row) => [...row, null]);
  }
}

/** Gives some states and outputs a linear penalty, and narrows their bounds so that plans pass them. */
function soften({ problem, forecast }, size, rng) {
  for (const kind of ['state', 'output']) {
    const { min, max } = forecast.constraints[kind];
    problem.constraints[kind].softLinear = min[0].map((bound, i) => {
      if (bound === null || rng.uniform() > 0.3) return null;
      const share = rng.pick([0, 0.3, 0.45, 0.5]);
      min.forEach((row, s) => {
        const inward = share * (max[s][i] - row[i]);
        row[i] += inward;
        max[s][i] = share === 0.5 ? row[i] : max[s][i] - inward;
      });
      return size * 10 ** rng.uniform(-2, 3);
    });
  }
}

/** A problem with its forecast, its start, and the `inputs` of a poor plan that is feasible unless the shape is `tight`. */
export function drawPriced(shape) {
  const { horizon, money, growth } = shape;
  const rng = random(shape.seed ^ 0x5bd1e995);
  // A held input cannot follow an unstable plant's poor plan.
  const blocks =
    money.includes('blocks') && growth === 1
      ? range(horizon).filter((s) => s === 0 || rng.uniform() > 0.2)
      : undefined;
  const { plain } = drawUnstabilised({ ...shape, blocks });
  const { problem, forecast, states, inputs } = plain;
  const { model, weights } = problem;
  addMeter(plain, rng);
  const [n, p, m] = [model.A.length, model.B[0].length, model.C.length];
  const size = 10 ** rng.uniform(-2, 1);
  /** Rows of which about a third of the columns, and of the other entries, are 0. */
  const rows = (width, entry) => {
    const used = range(width).map((i) => i === width - 1 || rng.uniform() > -0.3);
    return range(rng.pick([1, horizon + 4])).map(() =>
      used.map((is) => (is && rng.uniform() > -0.4 ? entry() : 0)),
    );
  };

  if (blocks) problem.controlHorizon = blocks.map((start, i) => (blocks[i + 1] ?? start + 1) - start);
  if (money.includes('softLinear')) soften(plain, size, rng);
  if (money.includes('softLinear') && rng.uniform() > 0) {
    const [Gx, Gu] = [rng.matrix(1, n), rng.matrix(1, p, rng.pick([0, 1]))];
    problem.constraints.linear = { Gx, Gu, max: [0], softLinear: [size] };
  }
  if (money.includes('outputPrice')) forecast.outputPrice = rows(m, () => size * rng.uniform());
  if (money.includes('two prices')) {
    const below = forecast.outputPrice ?? [zeros(m)];
    const gaps = rows(m, () => size * rng.uniform(0, 2));
    const above = range(horizon + 4).map((k) => add(below[k] ?? below[0], gaps[k] ?? gaps[0]));
    forecast.outputPrice = { above, below };
  }
  if (money.includes('peak')) {
    const first = model.C.map((row, i) => dot(row, states[0]) + dot(model.D[i], inputs[0]));
    const [price] = rows(m, () => size * 10 ** rng.uniform(-1, 2));
    weights.peak = { price, above: scale(first, rng.uniform(-2, 2)) };
  }
  if (money.includes('finalPrice')) weights.finalPrice = rng.vector(n, size);
  if (money.includes('weights')) {
    const some = Object.entries({ Qx: n, Qy: m, Qu: p, Qdu: p }).filter(() => rng.uniform() > 0);
    forecast.weights = Object.fromEntries(
      some.map(([key, width]) => [key, rows(width, () => 10 ** rng.uniform(-2, 1))]),
    );
    if (rng.uniform() > 0.5) weights.QN = range(n).map(() => rng.uniform(0, 1));
  }
  return { ...plain, rng };
}
