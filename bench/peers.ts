// The peers, each given the least-distance form of the problem: the shortest v with G·v ≤ h − E·e.
import loadHighs from 'highs';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { solveQP } from 'quadprog';
import type { MpcDesign } from 'reap-ts';

/** Solves from a state, and returns the optimal cost. */
export type Peer = (x: ArrayLike<number>) => number;

/** low ≤ G·v + E·e ≤ high, scaled so that G has unit length. */
interface Row {
  G: number[];
  E: number[];
  low: number;
  high: number;
}

/** Rows that no input moves are left out, and the terminal set has only the faces that Algorithm 1 kept. */
function leastDistanceForm(design: MpcDesign): Row[] {
  const { horizon, steadyState, bounds, terminal } = design;
  if (terminal.kind !== 'prediction') throw new Error('the peers take a prediction-based terminal set');
  const [A, B, K, QN] = [design.A, design.B, design.K, design.QN].map((rows) => new Matrix(rows));
  const [n, p] = [B.rows, B.columns];
  const W = B.transpose()
    .mmul(QN)
    .mmul(B)
    .add(new Matrix(design.problem.weights.Qu as number[][]));
  const S = inverse(new CholeskyDecomposition(W.add(W.transpose()).div(2)).lowerTriangularMatrix.transpose());

  const rows: Row[] = [];
  const add = (map: number[], low: number, high: number) => {
    const size = Math.hypot(...map.slice(n));
    const unit = map.map((entry) => entry / size);
    if (size > 1e-12)
      rows.push({ E: unit.slice(0, n), G: unit.slice(n), low: low / size, high: high / size });
  };
  let state = Matrix.eye(n, n + horizon * p);
  for (let stage = 0; stage < horizon; stage++) {
    const input = K.mmul(state).add(Matrix.zeros(p, state.columns).setSubMatrix(S, 0, n + stage * p));
    for (const { kind, index, min, max } of bounds) {
      const [map, rest] = kind === 'state' ? [state, steadyState.state] : [input, steadyState.input];
      add(map.getRow(index), min - rest[index], max - rest[index]);
    }
    state = A.mmul(state).add(B.mmul(input));
  }
  new Matrix(terminal.H)
    .mmul(state)
    .to2DArray()
    .forEach((map, i) => add(map, -Infinity, terminal.h[i]));
  return rows;
}

/** Sets `free` to E·e for each row, and returns eᵀQ_N·e. */
function freeResponse(
  { QN, steadyState }: MpcDesign,
  rows: Row[],
  x: ArrayLike<number>,
  free: Float64Array,
): number {
  const e = steadyState.state.map((rest, i) => x[i] - rest);
  let cost = 0;
  for (let i = 0; i < e.length; i++) for (let j = 0; j < e.length; j++) cost += e[i] * QN[i][j] * e[j];
  for (let r = 0; r < rows.length; r++) {
    const { E } = rows[r];
    let sum = 0;
    for (let j = 0; j < e.length; j++) sum += E[j] * e[j];
    free[r] = sum;
  }
  return cost;
}

/** quadprog, told that its identity Hessian is already factorised. Only what it overwrites is restored. */
export function quadprogPeer(frozen: MpcDesign): Peer {
  const design = structuredClone(frozen);
  const rows = leastDistanceForm(design);
  const size = rows[0].G.length;
  const sides = rows.flatMap(({ low, high }, r) => [
    ...(low > -Infinity ? [{ r, sign: 1, bound: low }] : []),
    ...(high < Infinity ? [{ r, sign: -1, bound: high }] : []),
  ]);
  // It counts from 1. The unused first entries are numbers, so that the arrays stay unboxed.
  const vector = (length: number, entry: (i: number) => number) => [
    0.5,
    ...Array.from({ length }, (_, i) => entry(i)),
  ];
  const matrix = (row: (i: number) => number[]) => [[], ...Array.from({ length: size }, (_, i) => row(i))];
  const constraints = matrix((i) => vector(sides.length, (k) => sides[k].sign * rows[sides[k].r].G[i]));
  const factor = matrix(() => vector(size, () => 0));
  const [linear, right] = [vector(size, () => 0), vector(sides.length, () => 0)];
  const free = new Float64Array(rows.length);

  return (x) => {
    const cost = freeResponse(design, rows, x, free);
    for (let k = 0; k < sides.length; k++) right[k + 1] = sides[k].sign * (sides[k].bound - free[sides[k].r]);
    for (let i = 1; i <= size; i++) factor[i].fill(0, 1)[i] = 1;
    const answer = solveQP(factor, linear.fill(0, 1), constraints, right, 0, [0, 1]);
    if (answer.message) throw new Error(`quadprog: ${answer.message}`);
    return cost + 2 * answer.value[1];
  };
}

/** HiGHS, with one model kept in memory whose row bounds change. */
export async function highsPeer(frozen: MpcDesign): Promise<Peer> {
  const design = structuredClone(frozen);
  const highs = await loadHighs();
  const rows = leastDistanceForm(design);
  const columns = rows[0].G.map((_, j) => j);
  const entries = rows.map(({ G }) => columns.filter((j) => Math.abs(G[j]) > 1e-9));
  const starts = [0];
  for (const used of entries) starts.push(starts.at(-1)! + used.length);
  const [low, high, free] = [0, 1, 2].map(() => new Float64Array(rows.length));
  const model = highs.createModel();
  model.options.set({ output_flag: false });
  model.passModel({
    numCols: columns.length,
    numRows: rows.length,
    colCost: columns.map(() => 0),
    colLower: columns.map(() => -highs.infinity),
    colUpper: columns.map(() => highs.infinity),
    rowLower: low,
    rowUpper: high,
    matrix: {
      format: 'csr',
      numRows: rows.length,
      numCols: columns.length,
      starts,
      indices: entries.flat(),
      values: entries.flatMap((used, r) => used.map((j) => rows[r].G[j])),
    },
    hessian: {
      format: 'triangular',
      dimension: columns.length,
      starts: [...columns, columns.length],
      indices: columns,
      values: columns.map(() => 2),
    },
  });

  return (x) => {
    const cost = freeResponse(design, rows, x, free);
    for (let r = 0; r < rows.length; r++) [low[r], high[r]] = [rows[r].low - free[r], rows[r].high - free[r]];
    model.changeRowsBounds({ kind: 'range', from: 0, to: rows.length - 1 }, low, high);
    model.run();
    return cost + model.getObjectiveValue();
  };
}
