import type { Matrix } from 'ml-matrix';
import { build } from '../../linalg/dense.js';
import { columnOf, deltaOf } from './modes.js';
import type { Fit } from './shape.js';

/** A fit as x⁺ = Ax + B·channels and y = Cx + starts, in scaled signals. */
export interface Matrices {
  A: Matrix;
  B: Matrix;
  C: Matrix;
  /** For each state, its mode's place in the fit and its own place in that mode. */
  states: { index: number; s: number }[];
}

/** The matrices of a fit, without its drifts. */
export function matricesOf({ modes, gains, starts }: Fit): Matrices {
  const states = modes.flatMap(({ rates, role }, index) =>
    role === 'drift' ? [] : rates.map((_, s) => ({ index, s })),
  );
  const n = states.length;
  return {
    A: build(n, n, (i, j) => {
      const [{ index, s }, other] = [states[i], states[j]];
      return index === other.index ? +(i === j) + deltaOf(modes[index])[s][other.s] : 0;
    }),
    B: build(
      n,
      gains[0].length,
      (i, j) => columnOf(modes[states[i].index], gains[states[i].index][j])[states[i].s],
    ),
    C: build(starts.length, n, (i, j) => modes[states[j].index].C[i][states[j].s]),
    states,
  };
}
