// Problems with no terminal set and with forecasts, from their own words: a plain rollout, and a quadratic programme in
// the raw inputs for quadprog. It reads no design. Matrices, bounds and the rows of a forecast must be spelled out.
import { solveQP } from 'quadprog';
import {
  add,
  apply,
  asMatrix,
  diagonal,
  dot,
  identity,
  largest,
  multiply,
  quadratic,
  range,
  scale,
  zeros,
} from './numbers.js';

/** A bound of this size or more is open. */
const OPEN = 1e17;
/**
 * quadprog fails where rows meet, so each gives way by about `give`, and no two by the same. It also needs a definite
 * Hessian, so the share `pull` of its diagonal draws toward the last answer, until that rests. The first that works counts.
 */
const ATTEMPTS = [
  { give: 1e-11, pull: 1e-7 },
  { give: 1e-9, pull: 1e-7 },
  { give: 1e-9, pull: 1e-4 },
];

/** Row k of a series, whose last row holds for ever. */
export const rowOf = (rows, k) => rows?.[Math.min(k, rows.length - 1)];

export const isActuator = ({ kind }) => kind === 'input' || kind === 'inputRate';

const weightOf = (Q, size) => (typeof Q === 'number' ? diagonal(zeros(size).fill(Q)) : Q && asMatrix(Q));

/** Zero-order hold of ẋ = Ax + [B drift]·[u; 1], by a scaled and squared Taylor series. */
function sampled(A, B, drift, dt) {
  const [n, size] = [A.length, A.length + B[0].length + 1];
  const M = range(size).map((i) => (i < n ? [...A[i], ...B[i], drift[i]] : zeros(size)));
  const halvings = Math.max(0, Math.ceil(Math.log2(size * dt * largest(M))));
  let [sum, term] = [identity(size), identity(size)];
  for (let k = 1; k <= 18; k++) {
    term = multiply(term, M).map((row) => scale(row, dt / 2 ** halvings / k));
    sum = sum.map((row, i) => add(row, term[i]));
  }
  for (let k = 0; k < halvings; k++) sum = multiply(sum, sum);
  const rows = sum.slice(0, n);
  return {
    A: rows.map((row) => row.slice(0, n)),
    B: rows.map((row) => row.slice(n, -1)),
    drift: rows.map((row) => row.at(-1)),
  };
}

/** x⁺ = Ax + Bu + drift, for a measured disturbance d. */
function dynamics({ time, dt, A, B, Bd, offset }, d) {
  const drift = A.map((_, i) => (offset?.[i] ?? 0) + (Bd && d ? dot(Bd[i], d) : 0));
  return time === 'continuous' ? sampled(A, B, drift, dt) : { A, B, drift };
}

/** y = Cx + Du + shift, for a measured disturbance d. */
function sensors({ A, B, C = identity(A.length), D = C.map(() => zeros(B[0].length)), Dd, outputOffset }, d) {
  return { C, D, shift: C.map((_, i) => (outputOffset?.[i] ?? 0) + (Dd && d ? dot(Dd[i], d) : 0)) };
}

/** The steady state at which a model with as many inputs as outputs gives `output`, by Gauss-Jordan elimination. */
export function restingPoint(model, output, d) {
  const [{ A, B, drift }, { C, D, shift }] = [dynamics(model, d), sensors(model, d)];
  const rows = [
    ...A.map((row, i) => [...add(row, identity(A.length)[i], -1), ...B[i], -drift[i]]),
    ...C.map((row, i) => [...row, ...D[i], output[i] - shift[i]]),
  ];
  for (let j = 0; j < rows.length; j++) {
    for (let i = j + 1; i < rows.length; i++)
      if (Math.abs(rows[i][j]) > Math.abs(rows[j][j])) [rows[i], rows[j]] = [rows[j], rows[i]];
    rows[j] = scale(rows[j], 1 / rows[j][j]);
    for (let i = 0; i < rows.length; i++) if (i !== j) rows[i] = add(rows[i], rows[j], -rows[i][j]);
  }
  const point = rows.map((row) => row.at(-1));
  return { state: point.slice(0, A.length), input: point.slice(A.length) };
}

/** Every signal that has a bound at sample k: min ≤ row·[x; u; u(k−1); 1] ≤ max. */
function boundedSignals({ model, constraints = {} }, forecast, k, { C, D, shift }) {
  const [n, p] = [model.B.length, model.B[0].length];
  const { linear } = constraints;
  const groups = {
    state: identity(n).map((row) => [...row, ...zeros(2 * p), 0]),
    input: identity(p).map((row) => [...zeros(n), ...row, ...zeros(p), 0]),
    inputRate: identity(p).map((row) => [...zeros(n), ...row, ...scale(row, -1), 0]),
    output: C.map((row, i) => [...row, ...D[i], ...zeros(p), shift[i]]),
    linear: linear?.Gx.map((row, i) => [...row, ...(linear.Gu?.[i] ?? zeros(p)), ...zeros(p), 0]) ?? [],
  };
  return Object.entries(groups).flatMap(([kind, rows]) =>
    rows.flatMap((row, index) => {
      const side = (key, open) => {
        const bound = (rowOf(forecast.constraints?.[kind]?.[key], k) ?? constraints[kind]?.[key])?.[index];
        return Math.abs(bound ?? OPEN) >= OPEN ? open : bound;
      };
      const [min, max] = [side('min', -Infinity), side('max', Infinity)];
      if (min === -Infinity && max === Infinity) return [];
      const usesInput = largest(row.slice(n, n + p)) > 0;
      const [soft, softLinear] = ['soft', 'softLinear'].map((key) => constraints[kind]?.[key]?.[index] ?? 0);
      return [{ kind, index, row, min, max, usesInput, soft, softLinear }];
    }),
  );
}

/** A problem with its forecast. `at(k)` gives the model, references, weights, prices and bounds of sample k. Only sparse-oracle.ts reads the linear costs beyond `price`, the weights of a sample and blocks. */
export function staged(problem, forecast = {}) {
  const { model, weights = {}, target = {}, horizon } = problem;
  const [n, p, m] = [model.B.length, model.B[0].length, (model.C ?? model.A).length];
  const sizes = { Qx: n, QN: n, Qy: m, Qu: p, Qdu: p };
  const Q = Object.fromEntries(Object.keys(sizes).map((key) => [key, weightOf(weights[key], sizes[key])]));
  const stage = (k) => {
    const d = rowOf(forecast.measuredDisturbance, k);
    const given = (key) => (rowOf(forecast[key], k) ?? target[key])?.map((entry) => entry ?? 0);
    const own = Object.entries(forecast.weights ?? {}).map(([key, rows]) => [key, diagonal(rowOf(rows, k))]);
    const weighed = { ...Q, ...Object.fromEntries(own) };
    const missing = ((weighed.Qx || Q.QN) && !given('state')) || (weighed.Qu && !given('input'));
    const [above, below] = ['above', 'below'].map(
      (side) =>
        rowOf(Array.isArray(forecast.outputPrice) ? forecast.outputPrice : forecast.outputPrice?.[side], k) ??
        zeros(m),
    );
    const rest = missing ? restingPoint(model, given('output'), d) : {};
    const reading = sensors(model, d);
    return {
      ...dynamics({ ...model, ...rowOf(forecast.models, k) }, d),
      ...reading,
      ...weighed,
      above,
      below,
      state: given('state') ?? rest.state,
      input: given('input') ?? rest.input,
      output: given('output'),
      price: rowOf(forecast.price, k) ?? zeros(p),
      signals: boundedSignals(problem, forecast, k, reading),
    };
  };
  const stages = [];
  const free = problem.controlHorizon ?? horizon;
  const starts = Array.isArray(free) && free.map((_, i) => dot(free.slice(0, i), zeros(i).fill(1)));
  const isHeld = (s) => (starts ? !starts.includes(s) : s >= free);
  const { peak, finalPrice = zeros(n) } = weights;
  return { ...Q, n, p, horizon, free, isHeld, peak, finalPrice, at: (k) => (stages[k] ??= stage(k)) };
}

export const advance = ({ A, B, drift }, x, u) => add(add(apply(A, x), apply(B, u)), drift);
export const outputOf = ({ C, D, shift }, x, u) => add(add(apply(C, x), apply(D, u)), shift);

/** A signal that involves u is bounded at the stages 0 … N−1, and any other at 1 … N. */
const boundedAt = (signal, s, horizon) => (signal.usesInput ? s < horizon : s > 0);

/** How far a signal lies outside its bounds; negative inside. */
export function excessOf({ row, min, max }, x, u, previous) {
  const value = dot(row, [...x, ...u, ...previous, 1]);
  return Math.max(value - max, min - value);
}

/**
 * Follows `inputs` from the state `x` at sample `k`, with `previous` in force. `hard` is the largest excess over a hard
 * bound, and infinite if an input or a rate is out at all or a held input moves. `size` sums the cost's terms unsigned.
 */
export function rollOut(course, { k = 0, x, previous }, inputs) {
  const { Qx, Qy, Qu, Qdu, QN, horizon, free } = course;
  const result = { states: [], cost: 0, size: 0, hard: 0, soft: 0 };
  const charge = (amount) => {
    result.cost += amount;
    result.size += Math.abs(amount);
  };
  for (let s = 0; s <= horizon; s++) {
    const [stage, u] = [course.at(k + s), inputs[Math.min(s, horizon - 1)]];
    result.states.push(x);
    if (s === horizon && QN) charge(quadratic(QN, add(x, stage.state, -1)));
    else {
      if (Qx) charge(quadratic(Qx, add(x, stage.state, -1)));
      if (Qy) charge(quadratic(Qy, add(outputOf(stage, x, u), stage.output, -1)));
    }
    if (s < horizon) {
      if (Qu) charge(quadratic(Qu, add(u, stage.input, -1)));
      if (Qdu) charge(quadratic(Qdu, add(u, previous, -1)));
      charge(dot(stage.price, u));
    }
    if (s >= free && largest(add(u, previous, -1)) > 0) result.hard = Infinity;
    for (const signal of stage.signals) {
      const excess = boundedAt(signal, s, horizon) ? excessOf(signal, x, u, previous) : 0;
      if (excess <= 0) continue;
      if (signal.soft) {
        charge(signal.soft * excess ** 2);
        result.soft = Math.max(result.soft, excess);
      } else result.hard = Math.max(result.hard, isActuator(signal) ? Infinity : excess);
    }
    [x, previous] = [advance(stage, x, u), u];
  }
  return result;
}

/**
 * The cost zᵀHz + 2gᵀz and the rows (each ≤ 0) over the free inputs. An affine function is a list over [inputs; 1].
 * A soft row also names its slack, which has unit cost, and how far a unit of that slack moves the bound.
 */
function condense(course, { k = 0, x: x0, previous: before }, margin) {
  const { Qx, Qy, Qu, Qdu, QN, horizon, free, p } = course;
  const size = free * p;
  const unit = identity(size + 1);
  const one = unit[size];
  const combine = (coefficients, functions) => {
    const sum = zeros(size + 1);
    for (let i = 0; i < coefficients.length; i++)
      if (coefficients[i] !== 0) for (let j = 0; j <= size; j++) sum[j] += coefficients[i] * functions[i][j];
    return sum;
  };
  const H = range(size).map(() => zeros(size + 1));
  const weigh = (Q, errors) =>
    errors.forEach((error, i) => {
      const weighted = combine(Q[i], errors);
      for (let a = 0; a < size; a++) for (let b = 0; b <= size; b++) H[a][b] += error[a] * weighted[b];
    });
  const from = (functions, reference) => functions.map((f, i) => add(f, one, -reference[i]));

  const rows = [];
  let slacks = 0;
  let [x, previous] = [x0, before].map((values) => values.map((value) => scale(one, value)));
  for (let s = 0; s <= horizon; s++) {
    const stage = course.at(k + s);
    const u = s < free ? unit.slice(s * p, (s + 1) * p) : previous;
    const affine = (M, N, constant) =>
      M.map((row, i) => combine([...row, ...N[i], constant[i]], [...x, ...u, one]));
    if (s === horizon && QN) weigh(QN, from(x, stage.state));
    else {
      if (Qx) weigh(Qx, from(x, stage.state));
      if (Qy) weigh(Qy, from(affine(stage.C, stage.D, stage.shift), stage.output));
    }
    if (s < horizon) {
      const moves = u.map((f, i) => add(f, previous[i], -1));
      if (Qu) weigh(Qu, from(u, stage.input));
      if (Qdu) weigh(Qdu, moves);
      combine(stage.price, u).forEach((entry, a) => a < size && (H[a][size] += entry / 2));
    }
    for (const signal of stage.signals.filter((signal) => boundedAt(signal, s, horizon))) {
      const { row, min, max, soft } = signal;
      const value = combine(row, [...x, ...u, ...previous, one]);
      const clear = soft || isActuator(signal) || min === max ? 0 : margin;
      const slack = soft ? { slack: slacks++, yields: 1 / Math.sqrt(soft) } : {};
      if (max < Infinity) rows.push({ f: add(value, one, clear - max), ...slack });
      if (min > -Infinity) rows.push({ f: add(scale(value, -1), one, clear + min), ...slack });
    }
    [x, previous] = [affine(stage.A, stage.B, stage.drift), u];
  }
  return { H, g: H.map((row) => row[size]), rows, size, slacks };
}

/** The best plan with its rollout, or `undefined` if there is none. `margin` is kept clear of hard bounds on signals. */
export function bestPlan(course, start, margin = 0) {
  const { H, g, rows, size, slacks } = condense(course, start, margin);
  const movable = ({ f, yields }) => yields || largest(f.slice(0, size)) > 1e-13;
  if (rows.some((row) => !movable(row) && row.f[size] > 1e-9)) return undefined;
  const all = [...rows.filter(movable), { f: [...zeros(size), -1] }];
  const variables = range(size + slacks);
  const stiffest = Math.max(1e-2, ...H.map((row, i) => row[i]));
  const curvature = (i, j, pull) =>
    i < size && j < size ? H[i][j] + (i === j ? pull * stiffest : 0) : Number(i === j);
  const normal = ({ f, slack, yields }, i) => (i < size ? -f[i] : i - size === slack ? yields : 0);
  const fromOne = (list) => [0, ...list];

  const solveNear = (z, { give, pull }) =>
    solveQP(
      fromOne(variables.map((i) => fromOne(variables.map((j) => curvature(i, j, pull))))),
      fromOne(variables.map((i) => (i < size ? pull * stiffest * z[i] - g[i] : 0))),
      fromOne(variables.map((i) => fromOne(all.map((row) => normal(row, i))))),
      fromOne(all.map(({ f }, i) => f[size] - give * (2 + Math.sin(i)))),
    );

  let z = zeros(size);
  for (let pass = 0, moved = Infinity; pass < 20 && moved > 1e-7 * (1 + largest(z)); pass++) {
    let answer;
    if (ATTEMPTS.every((attempt) => (answer = solveNear(z, attempt)).message)) return undefined;
    const next = answer.solution.slice(1, size + 1);
    [z, moved] = [next, largest(add(next, z, -1))];
  }
  const { p, free, horizon } = course;
  const inputs = range(horizon).map((s) => z.slice(Math.min(s, free - 1) * p).slice(0, p));
  return { inputs, ...rollOut(course, start, inputs) };
}
