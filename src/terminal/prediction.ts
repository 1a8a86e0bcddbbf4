import type { Matrix } from 'ml-matrix';
import { dot, norm, scaled, zeros } from '../linalg/dense.js';
import { bindingRows } from '../linalg/lp.js';
import { nonNegativeFit } from '../linalg/nnls.js';

/** A row is implied when the rows in the set reproduce it to this share of its length… */
const IMPLIED = 1e-12;
/** …or to this share of the longest row of its signal, which is the rounding error in the powers of F. */
const ROUNDING = 1e-15;
/** A witness counts when it breaks a row by this share, well clear of rounding. */
const CLEAR = 1e-9;
/** The linear programme sees this many rows for each dimension, those that point most like the row in question. */
const ROWS_PER_DIMENSION = 5;
/** In more dimensions the programme takes several times as long as the fit that it is meant to start. */
const MAX_LP_DIMENSION = 24;
/** How much further than the narrowest axis another may be stretched. */
const MAX_STRETCH = 1e3;
/** Older witnesses rarely help. */
const WITNESSES_PER_SIDE = 4;

/** One side of one signal: `sign` is 1 for its upper bound and −1 for its lower. */
export interface Side {
  signal: number;
  sign: 1 | -1;
}

/** The constraint on a side, `step` samples after the horizon: sign·row·x ≤ room. */
export interface Face extends Side {
  step: number;
  row: number[];
  room: number;
}

/** The loop x⁺ = Fx with the signals Cx. */
export interface AdmissibleSetProblem {
  F: Matrix;
  C: Matrix;
  /** The room of a side, `step` samples ahead: positive, and `Infinity` where open. */
  room: (side: Side, step: number) => number;
  /** Further rows·x ≤ 1 that F leaves unchanged. */
  invariantRows: number[][];
  /** A typical size for each entry of x. */
  scale: number[];
}

/** The polyhedron rows·x ≤ 1, with the means to tell whether one more row would cut it. */
class Polyhedron {
  private readonly rows: number[][] = [];
  /** Directions x, each with its largest row·x: x/load is on the boundary, or x is a ray of the set. */
  private readonly witnesses: { x: number[]; load: number }[] = [];

  constructor(private readonly maxWitnesses: number) {}

  add(row: number[]): void {
    this.rows.push(row);
    for (const witness of this.witnesses) witness.load = Math.max(witness.load, dot(row, witness.x));
  }

  /** Whether max c·x over the set is at most 1. Only a checked certificate gives a yes. */
  implies(c: number[], noise: number): boolean {
    const size = norm(c);
    if (size <= noise) return true;
    if (this.witnesses.some(({ x, load }) => dot(c, x) > load + CLEAR * size)) return false;

    // c is implied exactly when it is Σλⱼ·rowⱼ with λ ≥ 0 and Σλⱼ ≤ 1. The fit checks the programme's λ, and
    // repairs it from all the rows where it falls short. What it cannot reproduce is a direction that c cuts.
    const columns = [...this.rows, zeros(c.length)].map((row) => [...row, size]);
    const { residual } = nonNegativeFit(columns, [...c, size], [...this.propose(c), this.rows.length]);
    if (norm(residual) <= IMPLIED * size + noise) return true;

    const direction = residual.slice(0, -1);
    const x = scaled(direction, 1 / (norm(direction) || 1));
    this.witnesses.unshift({ x, load: this.rows.reduce((most, row) => Math.max(most, dot(row, x)), 0) });
    this.witnesses.length = Math.min(this.witnesses.length, this.maxWitnesses);
    return false;
  }

  private propose(c: number[]): number[] {
    if (c.length > MAX_LP_DIMENSION) return [];
    const nearest = this.rows
      .map((row, j) => ({ j, along: dot(row, c) }))
      .sort((a, b) => b.along - a.along)
      .slice(0, ROWS_PER_DIMENSION * c.length);
    const rows = nearest.map(({ j }) => this.rows[j]);
    return bindingRows(rows, c).map((k) => nearest[k].j);
  }
}

/**
 * Units in which the set is about as wide along every axis. An axis that the signals hardly see is not stretched
 * further, because that would magnify rounding error into constraints.
 */
function roundUnits({ F, C, room, scale }: AdmissibleSetProblem): number[] {
  const steepest = zeros(scale.length);
  for (let step = 0, ahead = C; step < F.rows + 10; step++, ahead = ahead.mmul(F)) {
    ahead.to2DArray().forEach((row, signal) => {
      const nearest = Math.min(room({ signal, sign: 1 }, 0), room({ signal, sign: -1 }, 0));
      row.forEach(
        (entry, j) => (steepest[j] = Math.max(steepest[j], (Math.abs(entry) * scale[j]) / nearest)),
      );
    });
  }
  const floor = Math.max(...steepest) / MAX_STRETCH || 1;
  return scale.map((size, j) => size / Math.max(steepest[j], floor));
}

/**
 * The maximal admissible set (Gilbert and Tan, 1991) by the paper's Algorithm 1, or `undefined` if ω* would pass
 * `maxOmega`. A side whose row is implied at one step is implied at all later ones, so it is tested no more.
 */
export function admissibleSet(
  problem: AdmissibleSetProblem,
  maxOmega: number,
): { omega: number; faces: Face[] } | undefined {
  const { F, C, room, invariantRows } = problem;
  const units = roundUnits(problem);
  const inUnits = (row: number[], factor: number): number[] =>
    row.map((entry, j) => entry * units[j] * factor);
  const rowOf = (face: Face): number[] => inUnits(face.row, face.sign / face.room);

  const signals = Array.from({ length: C.rows }, (_, signal) => signal);
  const symmetric =
    invariantRows.length === 0 &&
    signals.every((signal) => room({ signal, sign: 1 }, 0) === room({ signal, sign: -1 }, 0));
  const signs = symmetric ? ([1] as const) : ([1, -1] as const);
  let live = signals
    .flatMap((signal) => signs.map((sign) => ({ signal, sign, peak: 0 })))
    .filter((side) => room(side, 0) < Infinity);

  const set = new Polyhedron(WITNESSES_PER_SIDE * live.length);
  for (const row of invariantRows) set.add(inUnits(row, 1));
  const faces: Face[] = [];
  for (let step = 0, ahead = C; ; step++, ahead = ahead.mmul(F)) {
    const fresh: Face[] = [];
    live = live.filter((side) => {
      const { signal, sign } = side;
      const face = { signal, sign, step, row: ahead.getRow(signal), room: room(side, step) };
      side.peak = Math.max(side.peak, norm(rowOf(face)));
      if (side.peak === 0 || (step > 0 && set.implies(rowOf(face), ROUNDING * side.peak))) return false;
      return fresh.push(face, ...(symmetric ? [{ ...face, sign: -1 as const }] : []));
    });
    if (live.length === 0) return { omega: Math.max(0, step - 1), faces };
    if (step > maxOmega) return undefined;
    for (const face of fresh) set.add(rowOf(face));
    faces.push(...fresh);
  }
}
