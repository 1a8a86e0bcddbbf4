// The estimate that a controller starts from, where it is given a reading and no state.
import { Matrix } from 'ml-matrix';
import { apply, beside, block, dot, fullSvd, plus, zeros } from '../linalg/dense.js';
import { steadyFamily, steadyPoint } from '../model/steady.js';
import type { Observer } from './design.js';

/** A first estimate takes a steady state for this much likelier than a state of the same size that is none. */
const AT_REST = 1e4;
/** A singular value this far below the largest is zero. */
const RANK = 1e-13;

/** The pseudo-inverse of M, and a basis of the vectors that M takes to zero, or to less than `least`. */
function inverted(M: Matrix, least: number = 0): { inverse: Matrix; unseen: Matrix } {
  const { U, values, V } = fullSvd(M);
  const rank = values.filter((value) => value > Math.max(RANK * values[0], least)).length;
  const unseen = block(V, V.rows, V.columns - rank, 0, rank);
  const inverse = V.mulRowVector(values.map((value, k) => (k < rank ? 1 / value : 0))).mmul(U.transpose());
  return { inverse, unseen };
}

const times = (M: Matrix, x: number[]): number[] => apply(M.to2DArray(), x);

/**
 * The state that best fits a first reading, under the input u and the measured disturbance d. Of several it is the nearest to a
 * steady state, and of several of those the one whose input is nearest to u. A missing entry of the reading is NaN.
 */
export function firstEstimate(
  { sensed, sizes, S }: Observer,
  reading: number[],
  u: number[],
  d: number[],
): number[] {
  const { C, D, Dd, outputOffset } = sensed;
  const n = C.columns;
  const weights = reading.map((y, i) => (Number.isNaN(y) ? 0 : S.get(i, i) ** -0.5));
  const missAt = (x: number[]): number[] =>
    reading.map((y, i) => {
      const expected = dot(C.getRow(i), x) + dot(D.getRow(i), u) + dot(Dd.getRow(i), d) + outputOffset[i];
      return weights[i] * (y - expected) || 0;
    });

  const family = steadyFamily(sensed, [...sizes.states, ...sizes.inputs]);
  const { columns } = family.basis;
  const restAt = (theta: number[]): number[] => steadyPoint(family, theta, [], d);
  const ofStates = block(family.basis, n, columns);
  let theta = zeros(columns);
  const { inverse, unseen } = inverted(C.mmul(ofStates).mulColumnVector(weights));
  if (unseen.columns > 0) {
    theta = times(inverse, missAt(restAt(theta).slice(0, n)));
    const held = restAt(theta).slice(n);
    const ofInputs = block(family.basis, u.length, columns, n).divColumnVector(sizes.inputs);
    const away = u.map((value, j) => (value - held[j]) / sizes.inputs[j]);
    // The input says nothing of where an integrator rests.
    theta = plus(theta, times(unseen.mmul(inverted(ofInputs.mmul(unseen), 1 / AT_REST).inverse), away));
  }

  const spread = beside(Matrix.diag(sizes.states), ofStates.mul(AT_REST));
  const correction = spread.mmul(inverted(C.mmul(spread).mulColumnVector(weights)).inverse);
  const improved = (x: number[]): number[] => plus(x, times(correction, missAt(x)));
  // The second pass restores the digits that the preference for rest costs the first.
  return improved(improved(restAt(theta).slice(0, n)));
}
