// A stage of a problem as a list of signals, each a row over [ξ; u]. ξ is x, then the peaks, and then u(k−1) where something needs it.
import { dependsOnStateAlone } from '../constraints/evaluate.js';
import type { BoundedSignal } from '../constraints/types.js';
import { dot, unitRow, zeros } from '../linalg/dense.js';
import { rootOf } from '../linalg/weight.js';
import { disturbanceCount, sampledRows } from '../model/model.js';
import { inputsFirst, type Signal } from './loop.js';
import type { CheckedProblem } from './problem.js';
import { type Responses, responsesOf } from './responses.js';
import { type CheckedWeights, STAGE_WEIGHT_KEYS, type StageWeightKey } from './weights.js';

/** A cost weight·(signal − aim)², where the aim is a row over the references [x̄; ū; r]. */
export interface Term {
  weight: number;
  aim: number[];
  /** The column of a forecast's weights that takes the place of `weight`. */
  column?: { key: StageWeightKey; index: number };
}

/** A signal of a stage: row·[ξ; u] + onD·d + offset. It has at most one term, one term at the last stage, one price and one pair of bounds. */
export interface StageSignal {
  row: number[];
  onD?: number[];
  offset?: number;
  term?: Term;
  lastTerm?: Term;
  priced?: boolean;
  bound?: StageBound;
}

/** The bounds of a signal, which is the stage's at `place`. One that the state alone decides is bounded `late`, at stages 1 … N. */
export interface StageBound extends Signal {
  place: number;
  late: boolean;
}

/** The signal at `place` bears the price of an `output`. Where that has a `kink` at 0, the signal is there for it alone. */
export interface OutputPrice {
  output: number;
  place: number;
  kink: boolean;
}

/** A peak is how far the largest value of an output lies over `above`. Its `row` is the signal that is the output less the peak. */
export interface Peak {
  row: number;
  price: number;
  above: number;
}

/** The costs that a forecast gives, as far as they shape a stage. */
export interface CostPattern {
  /** Whether each entry of a diagonal is ever above 0. */
  weights: Partial<Record<StageWeightKey, boolean[]>>;
  /** The outputs that ever have a price. */
  prices: Omit<OutputPrice, 'place'>[];
}

export interface Stages {
  /** The sizes of x, u, d and ξ. */
  states: number;
  inputs: number;
  disturbances: number;
  size: number;
  horizon: number;
  /** Whether ξ ends with u(k−1), and for each stage 0 … N whether its input is held at that. */
  remembers: boolean;
  held: boolean[];
  /** The problem's, with 1 for each entry that a forecast weighs. */
  weights: CheckedWeights;
  outputPrices: OutputPrice[];
  /** In the order that they have in ξ. */
  peaks: Peak[];
  /** The sampled [A B Bd offset], by rows. */
  plant: Float64Array;
  /** The entries of ξ, those of u, and then the others. */
  signals: StageSignal[];
  /** Those of every input, bounded or not, and then the others. */
  bounds: StageBound[];
  responses: Responses;
}

/** `index` is its place on the diagonal, where Q has nothing else. */
interface Square {
  weight: number;
  row: number[];
  index: number;
}

/** Q as Σ weight·row·rowᵀ. A diagonal Q gives rows of the identity, which need no signal of their own. */
function squaresOf(Q: number[][] = []): Square[] {
  if (Q.some((row, i) => row.some((entry, j) => i !== j && entry !== 0)))
    return rootOf(Q).map((row, index) => ({ weight: 1, row, index }));
  return Q.map((row, i) => ({ weight: row[i], row: unitRow(Q.length, i), index: i })).filter(
    ({ weight }) => weight > 0,
  );
}

const isZero = (row: number[] = []): boolean => row.every((entry) => entry === 0);

/** Whether two rows are equal, where one that is absent is zeros. */
function sameRow(a: number[] | undefined, b: number[] | undefined): boolean {
  return a && b ? a.every((entry, j) => entry === b[j]) : isZero(a ?? b);
}

/** For each stage 0 … N−1, whether it lies inside a block and not at its start. */
function heldStages({ horizon, controlHorizon = horizon }: CheckedProblem): boolean[] {
  if (typeof controlHorizon === 'number') return zeros(horizon).map((_, s) => s >= controlHorizon);
  const held = zeros(horizon).map(() => true);
  controlHorizon.reduce((start, length) => {
    held[start] = false;
    return start + length;
  }, 0);
  return held;
}

function weightsUnder({ weights, model }: CheckedProblem, costs: CostPattern | undefined): CheckedWeights {
  const result = { ...weights };
  for (const key of STAGE_WEIGHT_KEYS) {
    const weighed = costs?.weights[key];
    if (weighed === undefined) continue;
    const size = key === 'Qx' ? model.A.length : weighed.length;
    result[key] = zeros(size).map((_, i) => (weighed[i] ? unitRow(size, i) : zeros(size)));
  }
  return result;
}

/** Lays out the stage of an expanded problem, with a signal for each of its `bounds` and for the `costs` of a forecast. */
export function stagesOf(problem: CheckedProblem, bounds: BoundedSignal[], costs?: CostPattern): Stages {
  const { model, horizon, terminal } = problem;
  const [weights, held] = [weightsUnder(problem, costs), heldStages(problem)];
  const [n, p, m] = [model.B.length, model.B[0].length, model.C.length];
  const through = (row: number[], M: number[][]): number[] =>
    M[0].map((_, j) => row.reduce((sum, entry, i) => sum + entry * M[i][j], 0));
  const [outputs, moves] = [squaresOf(weights.Qy), squaresOf(weights.Qdu)];
  const remembers =
    moves.length > 0 ||
    held.includes(true) ||
    bounds.some(({ kind }) => kind === 'inputRate') ||
    (terminal === 'none' && !weights.QN && outputs.some(({ row }) => !isZero(through(row, model.D))));
  const { price: peakPrices = [], above = [] } = weights.peak ?? {};
  const peaked = peakPrices.flatMap((price, i) => (price > 0 ? [i] : []));
  const size = n + peaked.length + (remembers ? p : 0);

  const [noX, noU, noY] = [zeros(n), zeros(p), zeros(m)];
  const over = (onX: number[], onPrevious: number[], onU: number[]): number[] =>
    onX.concat(zeros(peaked.length), remembers ? onPrevious : [], onU);
  /** The signal row·y. */
  const ofOutputs = (row: number[]): StageSignal => ({
    row: over(through(row, model.C), noU, through(row, model.D)),
    onD: model.Dd && through(row, model.Dd),
    offset: dot(model.outputOffset ?? [], row),
  });
  // An input's own price is the forecast's `price`.
  const signals: StageSignal[] = zeros(size + p).map((_, i) => ({
    row: unitRow(size + p, i),
    priced: i >= size,
  }));
  /** The place of a signal like this one whose `slot` is still free. It is added if there is none. */
  const placeOf = (slot: 'term' | 'lastTerm' | 'priced' | 'bound', like: StageSignal): number => {
    const found = signals.findIndex(
      (signal) =>
        !signal[slot] &&
        sameRow(signal.row, like.row) &&
        sameRow(signal.onD, like.onD) &&
        (signal.offset ?? 0) === (like.offset ?? 0),
    );
    return found >= 0 ? found : signals.push(like) - 1;
  };
  const weigh = (
    slot: 'term' | 'lastTerm',
    key: StageWeightKey | 'QN',
    { weight, index }: Square,
    aim: number[],
    like: StageSignal,
  ): void => {
    const column = key !== 'QN' && costs?.weights[key] ? { key, index } : undefined;
    signals[placeOf(slot, like)][slot] = { weight, aim, column };
  };

  // The bounds of inputs and states come first, and so land on those very signals.
  const stageBounds = inputsFirst(problem, bounds).map((signal) => {
    const bound = Object.assign({ place: 0, late: dependsOnStateAlone(signal) }, signal);
    const { Gx, Gprev, Gu, Gd, offset } = signal;
    bound.place = placeOf('bound', { row: over(Gx, Gprev, Gu), onD: Gd, offset });
    return (signals[bound.place].bound = bound);
  });
  for (const [slot, key] of [
    ['term', 'Qx'],
    ['lastTerm', weights.QN ? 'QN' : 'Qx'],
  ] as const) {
    for (const square of squaresOf(weights[key]))
      weigh(slot, key, square, square.row.concat(noU, noY), { row: over(square.row, noU, noU) });
    for (const square of key === 'QN' ? [] : outputs)
      weigh(slot, 'Qy', square, noX.concat(noU, square.row), ofOutputs(square.row));
  }
  for (const square of squaresOf(weights.Qu))
    weigh('term', 'Qu', square, noX.concat(square.row, noY), { row: over(noX, noU, square.row) });
  for (const square of moves) {
    const back = square.row.map((entry) => -entry);
    weigh('term', 'Qdu', square, zeros(n + p + m), { row: over(noX, back, square.row) });
  }
  const outputPrices = (costs?.prices ?? []).map(({ output, kink }) => {
    const like = ofOutputs(unitRow(m, output));
    const place = kink ? signals.push(like) - 1 : placeOf('priced', like);
    signals[place].priced = true;
    return { output, place, kink };
  });
  const peaks = peaked.map((output, k) => {
    const signal = ofOutputs(unitRow(m, output));
    signal.row[n + k] = -1;
    return { row: signals.push(signal) - 1, price: peakPrices[output], above: above[output] };
  });

  const plant = sampledRows(model);
  return {
    states: n,
    inputs: p,
    disturbances: disturbanceCount(model),
    size,
    horizon,
    remembers,
    held: [...held, remembers],
    weights,
    outputPrices,
    peaks,
    plant: new Float64Array(([] as number[]).concat(...plant)),
    signals,
    bounds: stageBounds,
    responses: responsesOf(plant, signals, size, remembers, horizon),
  };
}
