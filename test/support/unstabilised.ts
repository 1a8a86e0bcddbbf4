// Random problems with no terminal set whose weights do not stabilise the plant.
import fc from 'fast-check';
import { add, apply, dot, largest, range, scale, zeros } from './numbers.js';
import { fewParts, makeStructured, structures } from './structured.js';

const COSTS = ['outputs', 'outputs and prices', 'prices', 'inputs', 'inputs and prices', 'moves', 'states'];
export const FEATURES = ['equalities', 'rates', 'soft', 'moving', 'offsets', 'tight', 'held', 'loose'];

export function unstabilisedShapes(overrides = {}) {
  return structures({
    parts: fewParts(undefined, 3, 3),
    horizon: fc.noBias(fc.integer({ min: 2, max: 60 })),
    cost: fc.constantFrom(...COSTS),
    /** How much the fastest mode grows over the horizon. */
    growth: fc.constantFrom(1, 1, 1e2, 1e5, 1e8),
    has: fc.subarray(FEATURES),
    ...overrides,
  });
}

/**
 * A plan that an unstable plant can follow within bounds: a pole of each part's first state is moved outside the unit circle, and
 * the input cancels that. It changes only at the stages in `blocks`, where there are any. Returns the model, and the states and inputs of the plan.
 */
function unstablePlant(base, { horizon, growth, has, overdetermined, blocks }, rng) {
  const { B } = base;
  const A = base.A.map((row) => [...row]);
  const pole = Math.min(growth ** (1 / horizon), 3);
  // Where an input enters at several states there is no such pole to move.
  const gains = B[0].map((_, j) => {
    const entries = range(A.length).filter((i) => B[i][j] !== 0);
    const [i] = entries;
    const gain = zeros(A.length);
    if (growth > 1 && entries.length === 1) [gain[i], A[i][i]] = [(A[i][i] - pole) / B[i][j], pole];
    return gain;
  });
  const [states, inputs] = [[rng.vector(A.length, 0.5)], []];
  // A held input can leave fewer free inputs than there are equalities, so a shape must ask for both.
  const free =
    has.includes('held') && growth === 1 && (overdetermined || !has.includes('equalities'))
      ? Math.ceil(rng.uniform(0, horizon))
      : horizon;
  for (let s = 0, wander = zeros(gains.length); s < horizon; s++) {
    wander = add(scale(wander, 0.8), rng.vector(gains.length, 0.3));
    inputs.push(
      (blocks ? blocks.includes(s) : s < free) ? add(apply(gains, states[s]), wander) : inputs[s - 1],
    );
    states.push(add(apply(A, states[s]), apply(B, inputs[s])));
  }
  return { model: { ...base, A }, states, inputs, free };
}

function drawCost(kind, { A, C }, horizon, rng) {
  const positive = (length) => range(length).map(() => 10 ** rng.uniform(-2, 1));
  const [n, p] = [A.length, C.length];
  const weights = {
    ...(kind.startsWith('outputs') && { Qy: positive(p) }),
    ...(kind.startsWith('inputs') && { Qu: positive(p) }),
    ...(kind === 'moves' && { Qdu: positive(p) }),
    ...(kind === 'states' && {
      Qx: positive(n).map((weight, i) => (i > 0 && rng.uniform() > 0 ? 0 : weight)),
    }),
  };
  const size = 10 ** rng.uniform(-2, 1);
  const price = range(rng.pick([1, horizon])).map(() =>
    range(p).map(() => size * rng.pick([0, 1, 1, 1]) * rng.uniform(-0.5, 1)),
  );
  const target = { output: rng.vector(p, 3), state: rng.vector(n, 3), input: rng.vector(p) };
  return { weights, target, forecast: kind.endsWith('prices') ? { price } : {} };
}

/** Bounds around each column of `rows`: for all samples, or with `moving` for each. `room` may be negative. */
function around(rows, room, share, rng, moving) {
  const bounded = rows[0].map(() => rng.uniform(0, 1) < share);
  const side = (sign) => {
    const rooms = bounded.map(room);
    const bound = (i, values) => (bounded[i] ? sign * (Math.max(...scale(values, sign)) + rooms[i]) : null);
    const whole = bounded.map((_, i) =>
      bound(
        i,
        rows.map((row) => row[i]),
      ),
    );
    return rows.map((row) =>
      whole.map((each, i) => (moving && rng.uniform() > 0.8 ? bound(i, [row[i]]) : each)),
    );
  };
  return { min: side(-1), max: side(1) };
}

/** The problem with its states and inputs measured from another zero. It has the same plans, and a cost that is higher by `extra`. */
function withOffsets({ problem, forecast, x, previous, inputs }, rng) {
  const { model, target, constraints, horizon } = problem;
  const [state, input] = [x, previous].map(({ length }) =>
    range(length).map(() => rng.pick([0, 300, -1e4, 1e5])),
  );
  const zero = { state, input, output: apply(model.C, state), inputRate: zeros(input.length) };
  const moved = (kind) => (row) => row.map((entry, i) => (entry === null ? null : entry + zero[kind][i]));
  const groups = (given, each) =>
    Object.fromEntries(
      Object.entries(given).map(([kind, group]) => [
        kind,
        { ...group, min: each(group.min, moved(kind)), max: each(group.max, moved(kind)) },
      ]),
    );
  return {
    problem: {
      ...problem,
      model: { ...model, offset: add(state, add(apply(model.A, state), apply(model.B, input)), -1) },
      target: Object.fromEntries(Object.entries(target).map(([kind, row]) => [kind, moved(kind)(row)])),
      constraints: groups(constraints, (row, move) => move(row)),
    },
    forecast: { ...forecast, constraints: groups(forecast.constraints, (rows, move) => rows.map(move)) },
    x: add(x, state),
    previous: add(previous, input),
    inputs: inputs.map(moved('input')),
    zero,
    extra: range(horizon).reduce(
      (sum, s) => sum + dot(forecast.price?.[Math.min(s, forecast.price.length - 1)] ?? [], input),
      0,
    ),
  };
}

/**
 * `plain` is a problem with its forecast, its start and a poor plan's `inputs`. Those are feasible unless it is `tight`, when there may
 * be no plan. `posed` is the same in the terms that the solver is to be given.
 */
export function drawUnstabilised(shape) {
  const { horizon, has } = shape;
  const { problem: base, rng } = makeStructured(shape);
  const { model, states, inputs, free } = unstablePlant(base.model, shape, rng);
  const { weights, target, forecast } = drawCost(shape.cost, model, horizon, rng);
  const previous = inputs[0];
  const [tight, moving] = [has.includes('tight'), has.includes('moving')];
  // The margin is a share of a bound's range or size, so a far bound on one side of a large offset widens it.
  const loose = has.includes('loose') && !has.includes('offsets');
  const room = (rows) => () => (0.01 + largest(rows)) * rng.pick([0.01, 0.1, 1, loose ? 1e6 : 1]);
  const outputs = states.map((x) => apply(model.C, x));
  const rates = inputs.map((u, s) => add(u, inputs[s - 1] ?? previous, -1));
  const series = {
    input: around(inputs, () => (0.01 + largest(inputs)) * rng.pick([0.01, 0.1, 1]), 1, rng, moving),
    // An unstable mode that nothing bounds has an optimum far beyond what HiGHS can resolve.
    state: around(
      states,
      shape.growth > 1 ? () => largest(states) * rng.pick([0.1, 1]) : room(states),
      shape.growth > 1 ? 1 : 0.5,
      rng,
      moving,
    ),
    output: around(outputs, room(outputs), 0.5, rng, moving),
    ...(has.includes('rates') && {
      inputRate: around([...rates, zeros(previous.length)], room(rates), 0.7, rng, false),
    }),
  };
  const constraints = Object.fromEntries(
    Object.entries(series).map(([kind, { min, max }]) => [kind, { min: min.at(-1), max: max.at(-1) }]),
  );
  if (has.includes('soft')) {
    constraints.output.soft = previous.map(() => 10 ** rng.uniform(-1, 4));
    for (const row of series.output.max)
      row.forEach((max, i) => (row[i] = max && Math.max(max / 2, ...series.output.min.map((min) => min[i]))));
  }
  if (has.includes('equalities')) {
    const pin = (kind, rows, s, i) => (series[kind].min[s][i] = series[kind].max[s][i] = rows[s][i]);
    const last = range(states[0].length).filter(() => rng.uniform() > 0);
    for (const i of last) pin('state', states, horizon, i);
    pin('output', outputs, Math.ceil(horizon / 2), 0);
    pin('input', inputs, Math.floor(horizon / 3), 0);
  }
  const x = tight
    ? add(states[0], rng.vector(states[0].length, largest(states) * rng.pick([0.01, 0.3, 1])))
    : states[0];
  const problem = {
    model,
    weights,
    target,
    constraints,
    horizon,
    controlHorizon: free,
    terminal: 'none',
    delay: 0,
  };
  const plain = { problem, forecast: { ...forecast, constraints: series }, x, previous, inputs, states };
  const unmoved = { ...plain, zero: { state: zeros(x.length), input: zeros(previous.length) }, extra: 0 };
  return { plain, posed: has.includes('offsets') ? withOffsets(plain, rng) : unmoved, rng };
}
