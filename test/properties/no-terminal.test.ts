import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, iterate, reap, solve } from '../../src/index.js';
import { holds } from '../support/cases.js';
import { add, asMatrix, dot, largest, range, relativeError, scale, zeros } from '../support/numbers.js';
import {
  advance,
  bestPlan,
  excessOf,
  isActuator,
  restingPoint,
  rollOut,
  rowOf,
  staged,
} from '../support/staged-oracle.js';
import { fewParts, makeStructured, structures } from '../support/structured.js';

/** Rounding error in an independent rollout, on signals of size 1. */
const ROUNDING = 1e-9;
/** No signal of these problems has a half-range above this, so the margin keeps at most this multiple of itself clear. */
const WIDEST = 50;
/** A margin for 'gradient' that leaves its optimum close to the true one. */
const NARROW = 1e-5;

const FEATURES = [
  ...['Qx', 'Qy', 'QN', 'Qdu', 'singularQu', 'controlHorizon', 'onlyOutputs', 'D', 'offset', 'Bd'],
  ...['rates', 'outputs', 'linear', 'soft', 'pinned', 'references', 'price', 'bounds', 'models'],
];

/** Structured plants with a random mix of features, of which `fixed` sets some. */
function mixes(fixed = {}) {
  const feature = (name) => (name in fixed ? fc.constant(fixed[name]) : fc.noBias(fc.boolean()));
  return structures({
    parts: fewParts(undefined, 3, 3),
    horizon: fc.noBias(fc.integer({ min: 1, max: 8 })),
    terminal: fc.constant('none'),
    extras: fc.constant(['output', 'inputRate']),
    has: fc.record(Object.fromEntries(FEATURES.map((name) => [name, feature(name)]))),
  });
}

const clamp = (value, min, max) => Math.min(Math.max(value, min ?? -Infinity), max ?? Infinity);
const positive = (rng) => 10 ** rng.uniform(-1, 1);

/** A series of random length, which may end before the horizon does. */
const series = (rng, row) => range(rng.pick([1, 3, 7, 20, 20])).map(row);

function drawModel({ model: base }, has, rng, forecast) {
  const [n, p] = [base.A.length, base.B[0].length];
  const sparse = (rows, columns, size) =>
    rng.matrix(rows, columns, size).map((row) => row.map((entry) => entry * rng.pick([0, 1])));
  const model = { ...base };
  if (has.D) model.D = sparse(p, p, 0.5);
  if (has.offset) model.offset = sparse(1, n, 0.1)[0];
  if (has.Bd) {
    Object.assign(model, { Bd: sparse(n, 2, 0.2), Dd: sparse(p, 2, 0.3) });
    forecast.measuredDisturbance = series(rng, () => rng.vector(2));
  }
  if (has.models) {
    const varied = (M) => M.map((row) => row.map((entry) => entry * rng.uniform(0.8, 1.1)));
    forecast.models = series(rng, () => ({
      ...(rng.uniform() > -0.5 && { A: varied(model.A) }),
      ...(rng.uniform() > 0 && { B: varied(model.B) }),
      ...(rng.uniform() > 0 && has.Bd && { Bd: varied(model.Bd) }),
      ...(rng.uniform() > 0 && { offset: rng.vector(n, 0.1) }),
    }));
  }
  return model;
}

function drawCost({ weights: base }, model, has, rng, forecast) {
  const [n, p] = [model.A.length, model.B[0].length];
  const weights = {};
  if (has.Qx) weights.Qx = base.Qx;
  if (has.Qy || !has.Qx)
    weights.Qy = range(p).map((i) => (i && !has.onlyOutputs && rng.uniform() > 0 ? 0 : positive(rng)));
  if (has.QN) weights.QN = range(n).map(() => rng.pick([0, 1, 10]) * positive(rng));
  if (has.Qdu) weights.Qdu = range(p).map(() => positive(rng));
  const direction = rng.vector(p).map((entry, i) => (i ? entry : p > 1 ? rng.pick([0, 1]) : 0));
  if (!has.singularQu) weights.Qu = base.Qu;
  else if (rng.uniform() > 0) weights.Qu = direction.map((entry) => scale(direction, entry));

  const draws = { output: () => rng.vector(p, 3).map((r, i) => (weights.Qy?.[i] === 0 ? null : r)) };
  if (has.onlyOutputs) {
    // The other references then come from the steady state, which must be well defined.
    for (const d of [undefined, [1, 1]])
      fc.pre(largest(Object.values(restingPoint(model, zeros(p).fill(1), d))) < 100);
  } else Object.assign(draws, { state: () => rng.vector(n, 3), input: () => rng.vector(p, 1.5) });
  const target = {};
  for (const [key, draw] of Object.entries(draws)) {
    target[key] = draw();
    if (has.references && rng.uniform() > -0.5) forecast[key] = series(rng, draw);
  }
  if (has.price) forecast.price = series(rng, () => rng.vector(p, 2));
  return { weights, target };
}

function drawBounds({ constraints: base }, model, has, rng, forecast) {
  const [n, p] = [model.A.length, model.B[0].length];
  const { state, input, output, inputRate } = base;
  const constraints = { state, input, ...(has.outputs && { output }), ...(has.rates && { inputRate }) };
  if (has.linear) {
    const Gu = [rng.vector(p), zeros(p)];
    constraints.linear = { Gx: rng.matrix(2, n), Gu, max: [rng.uniform(0.5, 2), rng.uniform(0.5, 2)] };
  }
  // A price on an input that has no other cost needs bounds on both sides.
  if (has.price && has.singularQu)
    constraints.input = { min: input.min.map((min) => min ?? -2), max: input.max.map((max) => max ?? 2) };
  if (has.pinned && p > 1) constraints.input.min[1] = constraints.input.max[1] = rng.uniform(-0.3, 0.3);

  const moving = {};
  for (const [kind, group] of Object.entries(constraints)) {
    if (has.soft && !isActuator({ kind })) {
      group.soft = group.max.map(() =>
        has.soft === 'all' || rng.uniform() > 0 ? 10 ** rng.uniform(-1, 2) : null,
      );
      group.max = group.max.map((max, i) => (group.soft[i] && max !== null ? max / 4 : max));
      if (has.pinned && group.min && group.soft[0]) group.min[0] = group.max[0] = rng.uniform();
    }
    for (const side of ['min', 'max']) {
      if (!has.bounds || !group[side] || rng.uniform() > 0.2) continue;
      const moved = (bound, i) => {
        if (bound === null || group.min?.[i] === group.max[i]) return bound;
        return kind !== 'input' && rng.uniform() > 0.8 ? null : bound * rng.uniform(0.3, 1.2);
      };
      (moving[kind] ??= {})[side] = series(rng, () => group[side].map(moved));
    }
  }
  if (has.bounds) forecast.constraints = moving;
  return constraints;
}

/** A problem with its forecast, a state, and an input in force that lies within every bound that the input ever has. */
function draw(shape) {
  const { has, horizon } = shape;
  const { problem: base, rng } = makeStructured(shape);
  const forecast = {};
  const model = drawModel(base, has, rng, forecast);
  const problem = {
    model,
    ...drawCost(base, model, has, rng, forecast),
    constraints: drawBounds(base, model, has, rng, forecast),
    horizon,
    ...(has.controlHorizon && { controlHorizon: Math.ceil(rng.uniform(0, horizon)) }),
    terminal: 'none',
    method: shape.method,
    delay: shape.delay,
  };
  const { min, max } = problem.constraints.input;
  const previous = min.map((_, i) => clamp(rng.uniform(-0.1, 0.1), min[i], max[i]));
  return { problem, forecast, rng, x: rng.vector(model.A.length, 1.5), previous };
}

/** Random inputs that jump between the bounds that they have at every sample. */
function poorInputs(course, previous, rng) {
  const signals = range(course.horizon).flatMap((s) => course.at(s).signals);
  const allowed = (kind, i, value) =>
    signals.reduce((v, at) => (at.kind === kind && at.index === i ? clamp(v, at.min, at.max) : v), value);
  const moved = (u, i) => allowed('input', i, u + 0.99 * allowed('inputRate', i, rng.uniform(-1.5, 1.5)));
  return range(course.horizon).map((s) => (previous = s < course.free ? previous.map(moved) : previous));
}

/** A drawn problem whose hard bounds have been widened until a poor plan meets them. One may have min = max at a sample. */
function drawFeasible(shape) {
  const drawn = draw(shape);
  const { problem, forecast, rng, x, previous } = drawn;
  const course = staged(problem, forecast);
  const inputs = poorInputs(course, previous, rng);
  const { states } = rollOut(course, drawn, inputs);
  fc.pre(largest(states) < WIDEST / 4);
  const valueAt = (s, row) => dot(row, [...states[s], ...rowOf(inputs, s), ...zeros(previous.length), 1]);
  const isHard = (signal) => !signal.soft && !isActuator(signal);

  states.forEach((_, s) => {
    for (const { kind, index, row } of course.at(s).signals.filter(isHard)) {
      const [value, room] = [valueAt(s, row), rng.uniform(0.01, 0.2)];
      const [min, max] = ['min', 'max'].map(
        (side) => rowOf(forecast.constraints?.[kind]?.[side], s) ?? problem.constraints[kind][side] ?? [],
      );
      if (Number.isFinite(min[index])) min[index] = Math.min(min[index], value - room);
      if (Number.isFinite(max[index])) max[index] = Math.max(max[index], value + room);
    }
  });

  const when = problem.horizon - 1;
  const waypoint = course.at(when).signals.find((signal) => signal.kind === 'output' && isHard(signal));
  if (shape.has.pinned && shape.has.bounds && waypoint) {
    const rows = (side) =>
      range(20).map((k) =>
        (rowOf(forecast.constraints.output?.[side], k) ?? problem.constraints.output[side]).map((bound, i) =>
          k === when && i === waypoint.index ? valueAt(when, waypoint.row) : bound,
        ),
      );
    forecast.constraints.output = { min: rows('min'), max: rows('max') };
  }
  return { problem, forecast, rng, x, previous, inputs };
}

/** The error allowed in an optimal cost. It is larger where the oracle's regulariser must choose among equally good inputs. */
function costTolerance({ has, method }, { size }) {
  const share = has.singularQu && has.price ? 1e-4 : method === 'gradient' ? 1e-5 : 1e-6;
  return share * (size + 0.01);
}

const narrowed = (problem) => (problem.method === 'gradient' ? { ...problem, margin: NARROW } : problem);

/** Checks what a plan says of itself against a rollout of its inputs. */
function expectTruthful(plan, course, start) {
  const rolled = rollOut(course, start, plan.inputs);
  const errors = {
    hard: rolled.hard > ROUNDING * (1 + largest(rolled.states)),
    states: !(relativeError(plan.states, rolled.states) < ROUNDING),
    cost: !(Math.abs(plan.cost - rolled.cost) < 1e-6 * (rolled.size + 0.01)),
    softViolation: !(Math.abs(plan.softViolation - rolled.soft) < 1e-8),
    feasible: !plan.feasible,
  };
  const wrong = Object.keys(errors).filter((key) => errors[key]);
  if (wrong.length) expect.fail(`wrong ${wrong} in ${JSON.stringify({ plan, rolled })}`);
}

/** Whether u meets the sample's bounds of one kind, with no tolerance. */
const keeps = (stage, kind, u, previous) =>
  u.every(Number.isFinite) &&
  stage.signals.every(
    (signal) => signal.kind !== kind || excessOf(signal, zeros(stage.A.length), u, previous) <= 0,
  );

/** A price on an input that the cost sees only through a D of 0.008. */
const FAINT_INPUT = {
  ...{ seed: 192906749, parts: [{ kind: 'integrator', size: 2 }], coupled: true, horizon: 3, oneSided: true },
  ...{ terminal: 'none', method: 'gradient', delay: 1, extras: ['output', 'inputRate'] },
  has: Object.fromEntries(
    [
      'singularQu',
      'onlyOutputs',
      'D',
      'offset',
      'rates',
      'linear',
      'soft',
      'references',
      'price',
      'models',
    ].map((name) => [name, true]),
  ),
};

describe('with no terminal set, from a poor feasible plan', () => {
  it('a price on an input that the cost hardly sees loses no digits', () => {
    const { problem, forecast, inputs, ...start } = drawFeasible(FAINT_INPUT);
    const options = { forecast, warmStart: inputs, initialInput: start.previous, maxIterations: 20 };
    for (const plan of iterate(problem, start.x, options)) {
      const { states, hard } = rollOut(staged(problem, forecast), start, plan.inputs);
      expect(relativeError(plan.states, states)).toBeLessThan(ROUNDING);
      expect(hard).toBeLessThan(ROUNDING);
    }
  });

  it('every iterate is feasible, no dearer than the last, and brackets the optimum', () => {
    holds(mixes(), 90, (shape) => {
      const { problem, forecast, inputs, ...start } = drawFeasible(shape);
      const course = staged(problem, forecast);
      const [poor, best] = [rollOut(course, start, inputs), bestPlan(course, start)];
      const slack = costTolerance(shape, best);
      const options = { forecast, warmStart: inputs, initialInput: start.previous, maxIterations: 20 };
      let [before, count] = [poor.cost, 0];
      for (const plan of iterate(problem, start.x, options)) {
        expectTruthful(plan, course, start);
        if (count === 0) expect(largest(add(plan.inputs.flat(), inputs.flat(), -1))).toBeLessThan(1e-7);
        const noise = (count === 0 || shape.has.singularQu ? 1e-6 : 1e-12) * (poor.size + 0.01);
        expect(plan.iterations).toBe(count++);
        expect(plan.cost).toBeLessThanOrEqual(before + noise);
        expect(plan.cost).toBeGreaterThanOrEqual(best.cost - slack);
        expect(plan.lowerBound).toBeLessThanOrEqual(Math.min(plan.cost, best.cost + slack));
        before = plan.cost;
      }
    });
  });

  it('the end is the optimum of an independently posed programme, as it is from no plan', () => {
    holds(mixes(), 90, (shape) => {
      const { problem, forecast, inputs, ...start } = drawFeasible(shape);
      const [design, course] = [designMpc(narrowed(problem)), staged(problem, forecast)];
      const [best, tightened] = [bestPlan(course, start), bestPlan(course, start, WIDEST * design.margin)];
      const slack = costTolerance(shape, best);
      for (const warmStart of [inputs, undefined]) {
        const plan = solve(design, start.x, { forecast, warmStart, initialInput: start.previous });
        expect(plan.status).toBe('optimal');
        expectTruthful(plan, course, start);
        expect(plan.cost).toBeGreaterThanOrEqual(best.cost - slack);
        expect(plan.cost).toBeLessThanOrEqual(tightened.cost + slack);
      }
    });
  });

  it('an input that rests on a bound is exactly on it', () => {
    let resting = 0;
    holds(mixes({ soft: 'all', singularQu: false }), 60, (shape) => {
      const { problem, forecast, inputs, ...start } = drawFeasible(shape);
      const [design, course] = [designMpc(problem), staged(problem, forecast)];
      const best = bestPlan(course, start);
      for (const warmStart of [inputs, undefined]) {
        const plan = solve(design, start.x, { forecast, warmStart, initialInput: start.previous });
        const pairs = range(problem.horizon).flatMap((s) =>
          course
            .at(s)
            .signals.filter(({ kind }) => kind === 'input')
            .flatMap(({ index, min, max }) =>
              [min, max]
                .filter((bound) => Math.abs(best.inputs[s][index] - bound) < ROUNDING)
                .map((bound) => [plan.inputs[s][index], bound]),
            ),
        );
        expect(pairs.filter(([u, bound]) => u !== bound)).toEqual([]);
        resting += pairs.length;
      }
    });
    expect(resting).toBeGreaterThan(100);
  });
});

describe('with no terminal set, units', () => {
  const times = (values, units) => values.map((value, i) => (value === null ? null : value * units[i]));
  const inverse = (units) => units.map((unit) => 1 / unit);
  const convert = (M, rows, columns) => M.map((row, i) => scale(times(row, inverse(columns)), rows[i]));
  const mapped = (object, change) =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

  /** The same problem and forecast with each signal multiplied by its unit, and the cost by `factor`. */
  function rescaled(problem, forecast, units, factor) {
    const { state: x, input: u, output: y, measuredDisturbance: d, linear } = units;
    const sides = { A: [x, x], B: [x, u], C: [y, x], D: [y, u], Bd: [x, d], Dd: [y, d] };
    const model = (given) =>
      mapped(given, (M, key) =>
        sides[key] ? convert(M, ...sides[key]) : key === 'offset' ? times(M, x) : M,
      );
    const weighed = { Qx: x, QN: x, Qy: y, Qu: u, Qdu: u };
    const bound = (value, key, kind) => {
      if (key === 'soft') return value.map((w, i) => w && (factor * w) / units[kind][i] ** 2);
      return key[0] === 'G' ? convert(value, linear, key === 'Gx' ? x : u) : times(value, units[kind]);
    };
    const rows = (given, by) => given.map((row) => times(row, by));
    return [
      {
        ...problem,
        model: model(problem.model),
        weights: mapped(problem.weights, (Q, key) => {
          const by = weighed[key];
          const M = convert(asMatrix(Q), scale(inverse(by), factor), by);
          return M.map((row, i) => row.map((entry, j) => (j > i ? M[j][i] : entry)));
        }),
        target: mapped(problem.target, (values, key) => times(values, units[key])),
        constraints: mapped(problem.constraints, (group, kind) =>
          mapped(group, (value, key) => bound(value, key, kind)),
        ),
      },
      mapped(forecast, (given, key) => {
        if (key === 'models') return given.map(model);
        if (key === 'constraints')
          return mapped(given, (group, kind) => mapped(group, (side) => rows(side, units[kind])));
        return rows(given, key === 'price' ? scale(inverse(u), factor) : units[key]);
      }),
    ];
  }

  it('change neither the cost nor the plan', () => {
    holds(mixes(), 70, (shape) => {
      const { problem, forecast, rng, x, previous } = drawFeasible(shape);
      const some = (length) => range(length).map(() => 10 ** rng.pick([-6, 6, 0, rng.uniform(-6, 6)]));
      const [state, input, output] = [x, previous, previous].map(({ length }) => some(length));
      const units = { state, input, output, inputRate: input, measuredDisturbance: some(2), linear: some(2) };
      const factor = rng.pick([1e-8, 1, 1e8]);
      const [twin, twinForecast] = rescaled(narrowed(problem), forecast, units, factor);

      const plain = solve(narrowed(problem), x, { forecast, initialInput: previous });
      const other = solve(twin, times(x, state), {
        forecast: twinForecast,
        initialInput: times(previous, input),
      });
      expect([plain.status, other.status]).toEqual(['optimal', 'optimal']);
      const rolled = rollOut(staged(problem, forecast), { x, previous }, plain.inputs);
      expect(Math.abs(other.cost / factor - plain.cost)).toBeLessThan(costTolerance(shape, rolled));
      if (shape.has.singularQu) return;
      const inputs = other.inputs.map((u) => times(u, inverse(input)));
      expect(largest(add(inputs.flat(), plain.inputs.flat(), -1))).toBeLessThan(1e-5);
    });
  });
});

describe('with no terminal set, in closed loop', () => {
  it('each step is the optimum for its own rows of the forecast, with either delay, or says that there is none', () => {
    const seen = { optimal: 0, infeasible: 0 };
    holds(mixes(), 35, (shape) => {
      const { problem, forecast, rng, ...first } = drawFeasible(shape);
      const [controller, course] = [reap(narrowed(problem)), staged(problem, forecast)];
      const { delay, margin } = controller.design;
      let { x, previous } = first;
      controller.setForecast(forecast);
      controller.reset(x, { initialInput: previous });
      for (let k = 0; k < 10; k++) {
        const step = controller.step(x);
        if (delay) expect(step.input).toEqual(previous);
        const next = advance(course.at(k), x, step.input);
        const [start, decided] = [{ k: k + delay, x: delay ? next : x, previous }, controller.plan()];
        expect(decided.inputs[0]).toEqual(delay ? step.nextInput : step.input);
        const tightened = bestPlan(course, start, WIDEST * margin);
        const best = bestPlan(course, start, tightened ? 0 : -1e-6);
        if (tightened) {
          const slack = costTolerance(shape, best);
          expect(step.status).toBe('optimal');
          expectTruthful({ ...decided, ...step }, course, start);
          expect(step.cost).toBeGreaterThanOrEqual(best.cost - slack);
          expect(step.cost).toBeLessThanOrEqual(tightened.cost + slack);
          if (!shape.has.singularQu && shape.method === 'newton')
            expect(largest(add(decided.inputs[0], best.inputs[0], -1))).toBeLessThan(1e-3);
        } else if (!best) expect(step.status).toBe('infeasible');
        seen[step.status]++;
        // A nudge keeps the shifted plan from being the answer already.
        [x, previous] = [add(next, rng.vector(x.length, 0.02)), decided.inputs[0]];
      }
    });
    expect(seen.optimal).toBeGreaterThan(150);
    expect(seen.infeasible).toBeGreaterThan(5);
  });

  function anyBudget(rng) {
    let now = 0;
    return rng.pick([
      { maxIterations: 0 },
      { maxIterations: 0 },
      { maxIterations: rng.pick([1, 2, 5, 40]) },
      { deadlineMs: 0 },
      { deadlineMs: rng.pick([1, 3, 8]), clock: () => now++ },
    ]);
  }

  /** By how much the inputs that the rates allow miss the inputs' bounds, at worst; at most 0 where a plan exists. */
  function conflict(course, k, previous) {
    let worst = -Infinity;
    previous.forEach((u, i) => {
      let [low, high] = [u, u];
      for (let s = 0; s < course.horizon; s++) {
        const { signals } = course.at(k + s);
        const [rate, bound] = ['inputRate', 'input'].map(
          (kind) =>
            signals.find((at) => at.kind === kind && at.index === i) ?? { min: -Infinity, max: Infinity },
        );
        if (s < course.free) [low, high] = [low + rate.min, high + rate.max];
        [low, high] = [Math.max(low, bound.min), Math.min(high, bound.max)];
        worst = Math.max(worst, low - high);
      }
    });
    return worst;
  }

  it('with only inputs and rates hard, every step is feasible for any state, any plant and any budget', () => {
    holds(mixes({ soft: 'all' }), 100, (shape) => {
      const { problem, forecast, rng, ...first } = draw(shape);
      const [controller, course] = [reap(problem), staged(problem, forecast)];
      const wrong = {
        A: rng.matrix(course.n, course.n),
        B: rng.matrix(course.n, course.p, 3),
        drift: first.x,
      };
      const wild = () => rng.uniform() * rng.pick([0, 1e-300, 1, 1e3, 1e9, 1e30, 1e150, Number.MAX_VALUE]);
      let { x, previous } = first;
      controller.setForecast(forecast);
      controller.reset(rng.pick([x, x.map(wild)]), { initialInput: previous });
      for (let k = 0; k < 25; k++) {
        const step = controller.step(x, anyBudget(rng));
        const [stage, u] = [course.at(k + shape.delay), shape.delay ? step.nextInput : step.input];
        // Bounds that move faster than the rates allow are the one way to have no plan.
        const gap = conflict(course, k + shape.delay, previous);
        const numbers = [step.cost, step.lowerBound, step.softViolation, step.sigma, ...step.nextInput];
        const sound =
          !numbers.some(Number.isNaN) &&
          keeps(stage, 'inputRate', u, previous) &&
          (gap > 1e-12 ? step.status === 'infeasible' : step.feasible && keeps(stage, 'input', u, previous));
        if (!sound) expect.fail(JSON.stringify({ k, x, previous, gap, step }));
        const next = advance(rng.pick([wrong, course.at(k)]), x, step.input);
        x = rng.uniform() > 0.8 ? x.map(wild) : next.every(Number.isFinite) ? next : first.x;
        if (rng.uniform() > 0.5) x = rng.vector(x.length, 3);
        previous = u;
      }
    });
  });

  it('rate bounds hold across updates of the model, the weights and the bounds, at any budget', () => {
    let conflicts = 0;
    holds(mixes({ soft: 'all', rates: true, bounds: false, onlyOutputs: false }), 30, (shape) => {
      const { forecast, rng, ...first } = draw(shape);
      let { problem, x, previous } = first;
      const controller = reap(problem);
      controller.setForecast(forecast);
      controller.reset(x, { initialInput: previous });
      const around = (centre, low, high) => ({
        min: centre.map((c) => c - rng.uniform(low, high)),
        max: centre.map((c) => c + rng.uniform(low, high)),
      });
      const changes = [
        () => ({ model: { B: problem.model.B.map((row) => scale(row, rng.uniform(-2, 2))) } }),
        () => ({ weights: { Qu: previous.map(() => positive(rng)), Qx: x.map(() => positive(rng)) } }),
        () => ({ constraints: { input: around(rng.vector(previous.length), 0, 1) } }),
        () => ({ constraints: { inputRate: around(zeros(previous.length), 0.01, 0.5) } }),
      ];
      for (let k = 0; k < 20; k++) {
        for (const draws of [rng.pick(changes), rng.pick(changes)].filter(() => rng.uniform() > 0.5)) {
          const change = draws();
          controller.update(change);
          for (const [key, part] of Object.entries(change))
            problem = { ...problem, [key]: { ...problem[key], ...part } };
        }
        const [step, course] = [controller.step(x, anyBudget(rng)), staged(problem)];
        const [stage, u] = [course.at(0), shape.delay ? step.nextInput : step.input];
        const gap = conflict({ ...course, at: () => stage }, 0, previous);
        const sound =
          (!shape.delay || largest(add(step.input, previous, -1)) === 0) &&
          keeps(stage, 'inputRate', u, previous) &&
          (gap > 1e-12 ? step.status === 'infeasible' : step.feasible && keeps(stage, 'input', u, previous));
        if (!sound) expect.fail(JSON.stringify({ k, previous, gap, step, bounds: problem.constraints }));
        if (gap > 1e-12) conflicts++;
        [x, previous] = [advance(stage, x, step.input), u];
      }
    });
    expect(conflicts).toBeGreaterThan(5);
  });
});
