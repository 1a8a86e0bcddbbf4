// Problems with no terminal set, with every state and input as a variable, for HiGHS. Nothing is ever rolled out over more than one
// sample, so the growth of an unstable plant costs this oracle no digits. It takes what `staged` of staged-oracle.ts gives.
import loadHighs from 'highs';
import { dot, identity, range, scale, zeros } from './numbers.js';
import { isActuator } from './staged-oracle.js';

export const highs = await loadHighs();

/**
 * The variables are [x; u] of the stages 0 … N−1, and then x(N). An affine function of them is `{ columns, factors, constant }`.
 * The cost is Σ eᵀQe over the `squares`, the `prices`, and the penalties of the soft `rows`. A cost that is linear in pieces has one
 * more variable, with a price, and rows that keep it above 0 and above each of its `pieces`.
 */
export function sparseProblem(course, { k = 0, x, previous }) {
  const { n, p, horizon, isHeld, QN, peak, finalPrice } = course;
  const inputAt = (s) => Math.min(s, horizon - 1) * (n + p) + n;
  /** row·[x; u; u(k−1); 1] at a stage. */
  const affine = (s, row) => {
    const before = row.slice(n + p, n + 2 * p);
    const all = [
      ...range(n).map((i) => [s * (n + p) + i, row[i]]),
      ...range(p).map((j) => [inputAt(s) + j, row[n + j]]),
      ...(s > 0 ? before.map((factor, j) => [inputAt(s - 1) + j, factor]) : []),
    ].filter(([, factor]) => factor !== 0);
    const constant = row[n + 2 * p] + (s > 0 ? 0 : dot(before, previous));
    return { columns: all.map(([column]) => column), factors: all.map(([, factor]) => factor), constant };
  };
  const [noX, noU] = [zeros(n), zeros(p)];
  const moves = identity(p).map((row) => [...noX, ...row, ...row.map((entry) => -entry), 0]);
  const [rows, squares, prices] = [[], [], zeros(horizon * (n + p) + n)];
  const pieces = [];
  /** Adds price·max(0, each of the functions less its level). */
  const chargeLargest = (price, functions) => {
    if (price === 0) return;
    const column = prices.push(price) - 1;
    pieces.push(functions);
    rows.push({ kind: 'piece', columns: [column], factors: [1], constant: 0, min: 0, max: Infinity });
    for (const { columns, factors, constant } of functions)
      rows.push({
        kind: 'piece',
        columns: [...columns, column],
        factors: [...factors, -1],
        constant,
        min: -Infinity,
        max: 0,
      });
  };
  const less = (f, level, sign = 1) => ({
    ...f,
    factors: scale(f.factors, sign),
    constant: sign * (f.constant - level),
  });
  const outputs = [];
  let fixed = 0;
  finalPrice.forEach((each, i) => (prices[horizon * (n + p) + i] = each));
  x.forEach((value, i) =>
    rows.push({ kind: 'dynamics', columns: [i], factors: [1], constant: -value, min: 0, max: 0 }),
  );
  for (let s = 0; s <= horizon; s++) {
    const { A, B, drift, C, D, shift, state, input, output, price, signals, Qx, Qy, Qu, Qdu, above, below } =
      course.at(k + s);
    const weigh = (Q, errors) => Q && squares.push({ Q, errors: errors().map((row) => affine(s, row)) });
    const ends = s === horizon;
    weigh(ends && QN ? QN : Qx, () => identity(n).map((row, i) => [...row, ...noU, ...noU, -state[i]]));
    weigh(!(ends && QN) && Qy, () => C.map((row, i) => [...row, ...D[i], ...noU, shift[i] - output[i]]));
    for (const signal of signals.filter(({ usesInput }) => (usesInput ? !ends : s > 0))) {
      const [f, { min, max, soft, softLinear }] = [affine(s, signal.row), signal];
      if (soft || !softLinear) rows.push({ ...signal, ...f });
      chargeLargest(
        softLinear,
        [less(f, max), less(f, min, -1)].filter(({ constant }) => constant > -Infinity),
      );
    }
    if (ends) break;
    weigh(Qu, () => identity(p).map((row, j) => [...noX, ...row, ...noU, -input[j]]));
    weigh(Qdu, () => moves);
    price.forEach((each, j) => (prices[inputAt(s) + j] += each));
    outputs.push(C.map((row, i) => affine(s, [...row, ...D[i], ...noU, shift[i]])));
    outputs[s].forEach((y, i) => {
      // Buying is paid for all of y, and what is sold earns less by the difference.
      y.columns.forEach((column, j) => (prices[column] += above[i] * y.factors[j]));
      fixed += above[i] * y.constant;
      chargeLargest(above[i] - below[i], [less(y, 0, -1)]);
    });
    if (isHeld(s))
      for (const row of moves) rows.push({ kind: 'inputRate', ...affine(s, row), min: 0, max: 0 });
    A.forEach((row, i) => {
      const { columns, factors, constant } = affine(s, [...row, ...B[i], ...noU, drift[i]]);
      const next = (s + 1) * (n + p) + i;
      rows.push({
        kind: 'dynamics',
        columns: [...columns, next],
        factors: [...factors, -1],
        constant,
        min: 0,
        max: 0,
      });
    });
  }
  peak?.price.forEach((price, i) =>
    chargeLargest(
      price,
      outputs.map((y) => less(y[i], peak.above?.[i] ?? 0)),
    ),
  );
  return { rows, squares, prices, pieces, fixed };
}

const valueOf = ({ columns, factors, constant }, z) =>
  columns.reduce((sum, column, k) => sum + factors[k] * z[column], 0) + constant;
const termsOf = ({ columns, factors, constant }, z) =>
  columns.reduce((sum, column, k) => sum + Math.abs(factors[k] * z[column]), Math.abs(constant));

/** A plan as the variables. */
export const variablesOf = ({ states, inputs }) => states.flatMap((x, s) => [...x, ...(inputs[s] ?? [])]);

/** A plan as the variables, with the least that those of the `pieces` can be. */
export function withPieces({ pieces }, plan) {
  const z = variablesOf(plan);
  return [...z, ...pieces.map((functions) => Math.max(0, ...functions.map((f) => valueOf(f, z))))];
}

/**
 * What the variables z come to. `defect` is the most by which they miss the dynamics, against the largest sum of their terms.
 * `hard` is the largest excess over a hard bound, and infinite if an actuator is out at all. `size` sums the cost's terms unsigned.
 */
export function assess({ rows, squares, prices, fixed }, z) {
  const result = {
    cost: dot(prices, z) + fixed,
    size: dot(prices.map(Math.abs), z.map(Math.abs)) + Math.abs(fixed),
    defect: 0,
    hard: 0,
    gradient: [...prices],
  };
  const charge = (f, weight, value) => {
    result.cost += weight * value;
    result.size += weight * value;
    f.columns.forEach((column, k) => (result.gradient[column] += 2 * weight * f.factors[k]));
  };
  for (const { Q, errors } of squares) {
    const values = errors.map((error) => valueOf(error, z));
    errors.forEach((error, i) => charge(error, dot(Q[i], values), values[i]));
  }
  // A state that passes through zero still carries the rounding error of its usual size.
  const terms = rows.reduce((most, row) => Math.max(most, row.kind === 'dynamics' ? termsOf(row, z) : 0), 0);
  for (const row of rows) {
    const value = valueOf(row, z);
    const excess = value - Math.max(row.min, Math.min(value, row.max));
    if (excess === 0 || row.kind === 'piece') continue;
    if (row.soft) charge(row, row.soft * excess, excess);
    else if (row.kind === 'dynamics') result.defect = Math.max(result.defect, Math.abs(excess) / terms);
    else result.hard = Math.max(result.hard, isActuator(row) ? Infinity : Math.abs(excess));
  }
  return result;
}

/** The hard rows with a linear cost, as HiGHS takes them. Bounds other than the actuators' and equalities keep `margin` clear. */
export function linearModel({ rows }, colCost, margin = 0) {
  const [colLower, colUpper] = [-1, 1].map((sign) => colCost.map(() => sign * Infinity));
  const matrix = { format: 'csr', numCols: colCost.length, starts: [0], indices: [], values: [] };
  const [rowLower, rowUpper] = [[], []];
  for (const row of rows.filter(({ soft }) => !soft)) {
    const clear = row.min === row.max || isActuator(row) || row.kind === 'piece' ? 0 : margin;
    const [min, max] = [row.min + clear - row.constant, row.max - clear - row.constant];
    if (
      row.factors.length === 1 &&
      row.factors[0] === 1 &&
      colLower[row.columns[0]] === -Infinity &&
      colUpper[row.columns[0]] === Infinity
    ) {
      [colLower[row.columns[0]], colUpper[row.columns[0]]] = [min, max];
      continue;
    }
    rowLower.push(min);
    rowUpper.push(max);
    matrix.indices.push(...row.columns);
    matrix.starts.push(matrix.values.push(...row.factors));
  }
  const numRows = rowLower.length;
  return {
    numCols: colCost.length,
    numRows,
    colCost,
    colLower,
    colUpper,
    rowLower,
    rowUpper,
    matrix: { ...matrix, numRows },
  };
}

const [OPTIMAL, INFEASIBLE, UNBOUNDED] = [7, 8, 10];

/** The z that minimises a linear cost within the hard rows, `undefined` if none meets them, or `null` if it has no least value. */
export function minimiser(sparse, cost, margin = 0) {
  const most = Math.max(...cost.map(Math.abs)) || 1;
  for (const options of [
    {},
    { presolve: 'off' },
    { solver: 'ipm' },
    { simplex_strategy: 4, presolve: 'off' },
  ]) {
    const model = highs.createModel();
    try {
      model.options.set({
        output_flag: false,
        primal_feasibility_tolerance: 1e-9,
        dual_feasibility_tolerance: 1e-9,
        ...options,
      });
      model.passModel(
        linearModel(
          sparse,
          cost.map((each) => each / most),
          margin,
        ),
      );
      model.run();
      if (model.getModelStatus() === INFEASIBLE) return undefined;
      if (model.getModelStatus() === UNBOUNDED) return null;
      if (model.getModelStatus() === OPTIMAL) return Array.from(model.getSolution().colValue);
    } catch {
      // One of its methods has lost its digits, and the next is tried.
    } finally {
      model.dispose();
    }
  }
  throw new Error('HiGHS has no answer');
}

/**
 * No plan costs less than this. The cost is convex, so it lies above its tangent at z, which HiGHS minimises. That is the
 * optimum if z is optimal, and for a cost of prices alone whatever z is.
 */
export function tangentBound(sparse, z, margin = 0) {
  const { cost, gradient } = assess(sparse, z);
  const best = minimiser(sparse, gradient, margin);
  return best && gradient.reduce((sum, slope, i) => sum + slope * (best[i] - z[i]), cost);
}
