// Random smooth plants with curved constraints, and a judge of their plans. It shares no code with src/.
import fc from 'fast-check';
import { add, dot, largest, random, range, scale, zeros } from './numbers.js';

/** One sample of a model, by the classical Runge-Kutta method where it is continuous. */
export function advance(model, x, u, d = []) {
  const f = (at) => Array.from(model.f([...at], [...u], [...d]));
  if (model.time === 'discrete') return f(x);
  const count = model.substeps ?? 4;
  const h = model.dt / count;
  for (let k = 0; k < count; k++) {
    const k1 = f(x);
    const k2 = f(add(x, k1, h / 2));
    const k3 = f(add(x, k2, h / 2));
    const k4 = f(add(x, k3, h));
    x = x.map((value, i) => value + (h / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
  }
  return x;
}

const outputsOf = (model, x, u, d = []) => (model.h ? Array.from(model.h([...x], [...u], [...d])) : x);
const entry = (value, i) => (Array.isArray(value) ? value[i] : value) ?? undefined;

/** The cost of a plan, its largest excess over a hard bound, that over an actuator's, and its last move. Weights must be diagonal. */
export function judge(
  problem,
  x0,
  inputs,
  previous = zeros(inputs[0].length),
  { rows = [[]], ofInput = [] } = {},
) {
  const { model, weights, target = {}, constraints = {} } = problem;
  const result = { cost: 0, excess: 0, actuators: 0, states: [x0] };
  const weigh = (Q, values, aims) =>
    values.forEach((value, i) => (result.cost += (entry(Q, i) ?? 0) * (value - (entry(aims, i) ?? 0)) ** 2));
  const bound = (kind, values, counts = () => true) =>
    values.forEach((value, i) => {
      const { min, max, soft } = constraints[kind] ?? {};
      const past = counts(i)
        ? Math.max(0, value - (entry(max, i) ?? Infinity), (entry(min, i) ?? -Infinity) - value)
        : 0;
      const key = kind.startsWith('input') ? 'actuators' : 'excess';
      if (entry(soft, i)) result.cost += entry(soft, i) * past ** 2;
      else result[key] = Math.max(result[key], past);
    });
  const N = inputs.length;
  for (let s = 0, x = x0; s <= N; s++) {
    const [u, d] = [inputs[Math.min(s, N - 1)], rows[Math.min(s, rows.length - 1)]];
    const y = outputsOf(model, x, u, d);
    if (s > 0) bound('state', x);
    bound('output', y, (i) => (ofInput.includes(i) ? s < N : s > 0));
    weigh(s === N ? (weights.QN ?? weights.Qx) : weights.Qx, x, target.state);
    if (s < N || !weights.QN) weigh(weights.Qy, y, target.output);
    if (s === N) break;
    const move = add(u, inputs[s - 1] ?? previous, -1);
    bound('input', u);
    bound('inputRate', move);
    weigh(weights.Qu, u, target.input);
    weigh(weights.Qdu, move);
    result.states.push((x = advance(model, x, u, d)));
  }
  return { ...result, lastMove: largest(add(result.states[N], result.states[N - 1], -1)) };
}

export function curvedShapes(overrides = {}) {
  return fc.record({
    seed: fc.noBias(fc.nat()),
    states: fc.integer({ min: 2, max: 4 }),
    inputs: fc.integer({ min: 1, max: 2 }),
    horizon: fc.integer({ min: 6, max: 16 }),
    time: fc.constantFrom('continuous', 'discrete'),
    terminal: fc.constantFrom('rest', 'none'),
    delay: fc.constantFrom(0, 1),
    chain: fc.boolean(),
    extras: fc.subarray(['power', 'inputRate', 'Qdu', 'soft', 'noQu', 'Qy']),
    ...overrides,
  });
}

/**
 * A plant that rests at the origin under no input, and is stable there. In a `chain` each input reaches one state, and each state the
 * one before. The first output is the distance to an obstacle that lies toward the target, the second keeps the state in a ball, and
 * the third is a power, which involves the input.
 */
export function curvedProblem(shape) {
  const { states: n, inputs: p, horizon, time, terminal, delay, chain, extras } = shape;
  const rng = random(shape.seed);
  const sparse = (M, keeps) =>
    M.map((row, i) => row.map((value, j) => (!chain ? value : keeps(i, j) ? 1 + 0.5 * value : 0)));
  const A = sparse(rng.matrix(n, n, 1 / n), (i, j) => j === i + 1);
  const B = sparse(rng.matrix(n, p), (i, j) => i === n - 1 - j);
  const [W, bends, leaks] = [
    sparse(rng.matrix(n, n, 1.5), (i, j) => j === i),
    rng.vector(n, 0.4),
    range(n).map(() => rng.uniform(1, 1.5)),
  ];
  const rate = (x, u) =>
    x.map(
      (value, i) =>
        dot(A[i], x) -
        leaks[i] * value -
        0.2 * value ** 3 +
        bends[i] * (1 - Math.cos(dot(W[i], x))) +
        dot(B[i], u) * (1 + 0.3 * Math.sin(value)),
    );
  const dt = 0.3;
  const model = {
    time,
    dt,
    states: n,
    inputs: p,
    f: time === 'discrete' ? (x, u) => add(x, rate(x, u), dt) : rate,
    ...(time === 'continuous' && { substeps: 2 }),
  };
  const anywhere = () => {
    const u = rng.vector(p, 1.5);
    return range(20).reduce((x) => advance(model, x, u), zeros(n));
  };
  const goal = anywhere();
  const size = Math.max(Math.hypot(...goal), 0.1);
  const centre = add(scale(goal, 0.6), rng.vector(n, 0.1 * size));
  const squash = range(n).map(() => rng.uniform(0.5, 1.5));
  model.h = (x, u) => [
    Math.hypot(...add(x, centre, -1)),
    dot(
      squash,
      x.map((value) => value * value),
    ),
    u[0] * (1 + x[0] ** 2),
  ];
  const constraints = {
    input: { min: range(p).map(() => -1), max: range(p).map(() => rng.uniform(0.7, 1.5)) },
    output: {
      min: [0.4 * Math.hypot(...centre), null, extras.includes('power') ? -0.8 : null],
      max: [null, (size * rng.uniform(0.7, 1.2)) ** 2, extras.includes('power') ? 0.8 : null],
    },
    ...(extras.includes('inputRate') && {
      inputRate: { min: range(p).map(() => -0.4), max: range(p).map(() => 0.3) },
    }),
    ...(extras.includes('soft') && { state: { max: range(n).map(() => 0.4 * size), soft: 5 } }),
  };
  const weights = {
    Qx: range(n).map((i) => (chain && i > 0 ? 0 : 10 ** rng.uniform(-0.5, 0.5))),
    Qu: range(p).map(() => (extras.includes('noQu') ? 0 : 10 ** rng.uniform(-2.5, -1))),
    ...(extras.includes('Qdu') && { Qdu: range(p).map(() => 0.1) }),
    ...(extras.includes('Qy') && { Qy: [0, 0.1, 0.05] }),
  };
  const problem = { model, constraints, weights, horizon, terminal, delay, target: { state: goal } };
  return { problem, rng, anywhere, centre, size, x0: zeros(n), options: { ofInput: [2] } };
}

/** The same problem with each state, input and output in other units, and its cost too. */
export function inOtherUnits(problem, rng) {
  const { model, constraints, weights, target } = problem;
  const factors = (length) => range(length).map(() => 10 ** rng.uniform(-4, 4));
  const units = {
    state: factors(model.states),
    input: factors(model.inputs),
    output: factors(3),
    cost: factors(1)[0],
  };
  units.inputRate = units.input;
  const times = (values, by, power = 1) =>
    by.map((factor, i) => (entry(values, i) === undefined ? null : entry(values, i) * factor ** power));
  const costs = (values, by) => times(values, by, -2).map((value) => value && value * units.cost);
  const lift = (g, by) => (x, u) => times(g(times(x, units.state, -1), times(u, units.input, -1)), by);
  const by = { Qx: units.state, Qu: units.input, Qdu: units.input, Qy: units.output };
  const mapped = (object, change) =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
  return {
    units,
    problem: {
      ...problem,
      model: { ...model, f: lift(model.f, units.state), h: lift(model.h, units.output) },
      constraints: mapped(constraints, (group, kind) =>
        mapped(group, (side, key) => (key === 'soft' ? costs : times)(side, units[kind])),
      ),
      weights: mapped(weights, (weight, key) => costs(weight, by[key])),
      target: { state: times(target.state, units.state) },
    },
  };
}
