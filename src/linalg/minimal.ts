// Removes from a sampled system the states that no input moves or no output shows.
import { Matrix } from 'ml-matrix';
import { block, maxAbs, norm, plus } from './dense.js';
import { type Complex, eigenvalues, modulus } from './eigen.js';
import { extendBasis } from './reachability.js';

/** x⁺ = Ax + Bu and y = Cx. */
export interface System {
  A: Matrix;
  B: Matrix;
  C: Matrix;
}

/** A direction this small is rounding error. */
const UNREACHED = 1e-10;
/** Eigenvalues this close, against their distance from 1, may be one repeated eigenvalue that rounding has split. */
const SPLIT = 1e-3;
/** Two step responses agree to this share of their peak so far. */
const AGREE = 1e-10;
/** They are compared after 1, 2, 4, … samples, up to 2¹⁴, which is past the longest horizon… */
const DOUBLINGS = 14;
/** …or while no mode has grown more than this, which keeps the rounding error that grows with it below `AGREE`. */
const MAX_GROWTH = 1e4;
/** What elimination leaves of a zero, against a pivot of 1. */
const ELIMINATED = 1e-14;

const transposed = ({ A, B, C }: System): System => ({
  A: A.transpose(),
  B: C.transpose(),
  C: B.transpose(),
});

function stepResponses({ A, B, C }: System, doublings: number): number[][] {
  const responses = [C.mmul(B).to1DArray()];
  for (let sum = B, power = A; responses.length <= doublings; power = power.mmul(power)) {
    sum = power.mmul(sum).add(sum);
    responses.push(C.mmul(sum).to1DArray());
  }
  return responses;
}

/**
 * The system on the span of `basis`. Its states are some of the old ones, and the others follow from those, so exact zeros and
 * exact integrators stay.
 */
function restricted({ A, B, C }: System, basis: number[][]): System {
  const pivots = basis.map((_, k) => {
    const sizes = basis[k].map(Math.abs);
    const pivot = sizes.indexOf(Math.max(...sizes));
    const unit = basis[k].map((entry) => entry / basis[k][pivot]);
    basis = basis.map((vector, j) => (j === k ? unit : plus(vector, unit, -vector[pivot])));
    return pivot;
  });
  if (pivots.length === 0) return { A: block(A, 0, 0), B: block(B, 0, B.columns), C: block(C, C.rows, 0) };
  const T = new Matrix(
    basis.map((vector) => vector.map((entry) => (Math.abs(entry) > ELIMINATED ? entry : 0))),
  ).transpose();
  return { A: A.subMatrixRow(pivots).mmul(T), B: B.subMatrixRow(pivots), C: C.mmul(T) };
}

/** Each eigenvalue of A − I with no negative imaginary part, once, after the mean of its neighbours, which is the more exact. */
function modesOf(A: Matrix): Complex[] {
  const modes = eigenvalues(Matrix.sub(A, Matrix.eye(A.rows)));
  const near = (a: Complex, b: Complex, share: number): boolean =>
    Math.hypot(a.re - b.re, a.im - b.im) <= share * modulus(a);
  const means = modes.map((mode) => {
    const group = modes.filter((other) => near(mode, other, SPLIT));
    const [re, im] = (['re', 'im'] as const).map(
      (part) => group.reduce((sum, each) => sum + each[part], 0) / group.length,
    );
    return { re, im: Math.abs(im) > UNREACHED * Math.abs(re) ? im : 0 };
  });
  return [...means, ...modes].filter(
    (mode, k, all) => mode.im >= 0 && all.findIndex((other) => near(mode, other, UNREACHED / 100)) === k,
  );
}

/** The states that are left without those of a mode that B does not move: the span of B and of A − λI (Hautus, 1969). */
function spanWithout({ A, B }: System, { re, im }: Complex): number[][] {
  const eye = Matrix.eye(A.rows);
  const change = Matrix.sub(A, eye);
  const size = maxAbs(change) || 1;
  const shifted = change.sub(Matrix.mul(eye, re)).div(size);
  const unit = B.clone().divRowVector(
    B.transpose()
      .to2DArray()
      .map((column) => norm(column) || 1),
  );
  const parts =
    im === 0
      ? [shifted, unit]
      : [shifted.mmul(shifted).add(eye.mul((im / size) ** 2)), unit, shifted.mmul(unit)];
  return extendBasis(
    [],
    parts.flatMap((M) => M.transpose().to2DArray()),
    undefined,
    UNREACHED,
  );
}

/**
 * A test of whether another system has the step responses of this one. It depends on the units of no state. Each sample is
 * judged by the peak up to it, so that the late values of a ramp do not excuse an early error.
 */
function agreement(system: System, modes: Complex[], peaks: Matrix): (other: System) => boolean {
  const growth = Math.max(...modes.map(({ re, im }) => Math.hypot(1 + re, im)));
  let doublings = 1;
  while (doublings < DOUBLINGS && growth ** (2 ** (doublings + 1)) <= MAX_GROWTH) doublings++;
  const responses = stepResponses(system, doublings);
  return (other) => {
    const peak = peaks.to1DArray();
    return stepResponses(other, doublings).every((response, k) =>
      responses[k].every((value, i) => {
        peak[i] = Math.max(peak[i], Math.abs(value));
        // A response that has overflowed gives NaN, and agrees with nothing.
        return Math.abs(response[i] - value) - AGREE * peak[i] <= 0;
      }),
    );
  };
}

/**
 * The part that the inputs reach. States go only if every step response stays as it was. `peaks` has a size that each
 * response is known to have, beside this system's own.
 */
export function reachedPart(system: System, peaks: Matrix): System {
  if (system.A.rows === 0) return system;
  const modes = modesOf(system.A);
  const agrees = agreement(system, modes, peaks);
  let part = system;
  for (const mode of modes) {
    while (part.A.rows > 0) {
      const basis = spanWithout(part, mode);
      const smaller = basis.length < part.A.rows && restricted(part, basis);
      if (!smaller || !agrees(smaller)) break;
      part = smaller;
    }
  }
  return part;
}

/** The part that the outputs show. */
export function shownPart(system: System, peaks: Matrix): System {
  return transposed(reachedPart(transposed(system), peaks.transpose()));
}
