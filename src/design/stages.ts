// A stage of a problem as a list of signals, each a row over [ξ; u]. ξ is x, followed by u(k−1) where something needs it.
import { dependsOnStateAlone } from '../constraints/evaluate.js';
import type { BoundedSignal } from '../constraints/types.js';
import { dot, zeros } from '../linalg/dense.js';
import { rootOf } from '../linalg/weight.js';
import { disturbanceCount, sampledRows } from '../model/model.js';
import { inputsFirst, type Signal } from './loop.js';
import type { CheckedProblem } from './problem.js';
import { type Responses, responsesOf } from './responses.js';

/** A cost weight·(signal − aim)², where the aim is a row over the references [x̄; ū; r]. */
export interface Term {
  weight: number;
  aim: number[];
}

/** A signal of a stage: row·[ξ; u] + onD·d + offset. It has at most one term, one term at the last stage, and one pair of bounds. */
export interface StageSignal {
  row: number[];
  onD?: number[];
  offset?: number;
  term?: Term;
  lastTerm?: Term;
  bound?: StageBound;
}

/** The bounds of a signal, which is the stage's at `place`. One that the state alone decides is bounded `late`, at stages 1 … N. */
export interface StageBound extends Signal {
  place: number;
  late: boolean;
}

export interface Stages {
  /** The sizes of x, u, d and ξ. */
  states: number;
  inputs: number;
  disturbances: number;
  size: number;
  horizon: number;
  controlHorizon: number;
  /** The sampled [A B Bd offset], by rows. */
  plant: Float64Array;
  /** The entries of ξ, those of u, and then the others. */
  signals: StageSignal[];
  /** Those of every input, bounded or not, and then the others. */
  bounds: StageBound[];
  responses: Responses;
}

function unitRow(length: number, i: number): number[] {
  const row = zeros(length);
  row[i] = 1;
  return row;
}

/** Q as Σ weight·row·rowᵀ. A diagonal Q gives rows of the identity, which need no signal of their own. */
function squaresOf(Q: number[][] = []): { weight: number; row: number[] }[] {
  if (Q.some((row, i) => row.some((entry, j) => i !== j && entry !== 0)))
    return rootOf(Q).map((row) => ({ weight: 1, row }));
  return Q.map((row, i) => ({ weight: row[i], row: unitRow(Q.length, i) })).filter(
    ({ weight }) => weight > 0,
  );
}

const isZero = (row: number[] = []): boolean => row.every((entry) => entry === 0);

/** Whether two rows are equal, where one that is absent is zeros. */
function sameRow(a: number[] | undefined, b: number[] | undefined): boolean {
  return a && b ? a.every((entry, j) => entry === b[j]) : isZero(a ?? b);
}

/** Lays out the stage of an expanded problem, with a signal for each of its `bounds`. */
export function stagesOf(problem: CheckedProblem, bounds: BoundedSignal[]): Stages {
  const { model, weights, horizon, controlHorizon = horizon, terminal } = problem;
  const [n, p, m] = [model.B.length, model.B[0].length, model.C.length];
  const through = (row: number[], M: number[][]): number[] =>
    M[0].map((_, j) => row.reduce((sum, entry, i) => sum + entry * M[i][j], 0));
  const outputs = squaresOf(weights.Qy).map(({ weight, row }) => ({
    weight,
    row,
    onU: through(row, model.D),
  }));
  const moves = squaresOf(weights.Qdu);
  const remembers =
    moves.length > 0 ||
    controlHorizon < horizon ||
    bounds.some(({ kind }) => kind === 'inputRate') ||
    (terminal === 'none' && !weights.QN && outputs.some(({ onU }) => !isZero(onU)));
  const size = remembers ? n + p : n;

  const [noX, noU, noY] = [zeros(n), zeros(p), zeros(m)];
  const over = (onX: number[], onPrevious: number[], onU: number[]): number[] =>
    onX.concat(remembers ? onPrevious : [], onU);
  const signals: StageSignal[] = zeros(size + p).map((_, i) => ({ row: unitRow(size + p, i) }));
  /** The place of a signal with this row whose `slot` is still free. It is added if there is none. */
  const placeOf = (
    slot: 'term' | 'lastTerm' | 'bound',
    row: number[],
    onD?: number[],
    offset: number = 0,
  ): number => {
    const found = signals.findIndex(
      (signal) =>
        !signal[slot] &&
        sameRow(signal.row, row) &&
        sameRow(signal.onD, onD) &&
        (signal.offset ?? 0) === offset,
    );
    return found >= 0 ? found : signals.push({ row, onD, offset }) - 1;
  };
  const weigh = (
    slot: 'term' | 'lastTerm',
    weight: number,
    aim: number[],
    row: number[],
    onD?: number[],
    offset?: number,
  ): void => {
    signals[placeOf(slot, row, onD, offset)][slot] = { weight, aim };
  };

  // The bounds of inputs and states come first, and so land on those very signals.
  const stageBounds = inputsFirst(problem, bounds).map((signal) => {
    const bound = Object.assign({ place: 0, late: dependsOnStateAlone(signal) }, signal);
    bound.place = placeOf('bound', over(signal.Gx, signal.Gprev, signal.Gu), signal.Gd, signal.offset);
    return (signals[bound.place].bound = bound);
  });
  for (const [slot, Q] of [
    ['term', weights.Qx],
    ['lastTerm', weights.QN ?? weights.Qx],
  ] as const) {
    for (const { weight, row } of squaresOf(Q))
      weigh(slot, weight, row.concat(noU, noY), over(row, noU, noU));
    for (const { weight, row, onU } of slot === 'lastTerm' && weights.QN ? [] : outputs) {
      const onD = model.Dd && through(row, model.Dd);
      weigh(
        slot,
        weight,
        noX.concat(noU, row),
        over(through(row, model.C), noU, onU),
        onD,
        dot(model.outputOffset ?? [], row),
      );
    }
  }
  for (const { weight, row } of squaresOf(weights.Qu))
    weigh('term', weight, noX.concat(row, noY), over(noX, noU, row));
  for (const { weight, row } of moves) {
    const back = row.map((entry) => -entry);
    weigh('term', weight, zeros(n + p + m), over(noX, back, row));
  }

  const plant = sampledRows(model);
  return {
    states: n,
    inputs: p,
    disturbances: disturbanceCount(model),
    size,
    horizon,
    controlHorizon,
    plant: new Float64Array(([] as number[]).concat(...plant)),
    signals,
    bounds: stageBounds,
    responses: responsesOf(plant, signals, size, horizon),
  };
}
