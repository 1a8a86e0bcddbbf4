import type { Matrix } from 'ml-matrix';
import { fullSvd, invertTriangular, norm } from '../linalg/dense.js';

/** The level sets ‖R·e‖ ≤ radius of eᵀΨe, with FᵀΨF − Ψ = −I. The paper's Γ is the radius squared. */
export interface LevelSets {
  /** Upper triangular, with RᵀR = Ψ. */
  R: Matrix;
  /** The largest value of each signal on the set of radius 1. */
  reach: number[];
  /** The smallest radius that the disturbance cannot lead out of. */
  leastRadius: number;
}

/** The level sets for the factor R of Ψ and the signals C·e, where a sample adds `push`·w with |wᵢ| ≤ 1 to e. */
export function levelSets(R: Matrix, C: Matrix, push: Matrix | undefined): LevelSets {
  const reach = C.mmul(invertTriangular(R)).to2DArray().map(norm);
  if (push === undefined) return { R, reach, leastRadius: 0 };

  // One sample shrinks the radius by the factor √(1 − 1/λ), λ the largest eigenvalue of Ψ, and then w adds to it.
  const largest = fullSvd(R).values[0] ** 2;
  const shrinkage = 1 / largest / (1 + Math.sqrt(Math.max(0, 1 - 1 / largest)));
  const growth = R.mmul(push)
    .transpose()
    .to2DArray()
    .reduce((sum, column) => sum + norm(column), 0);
  return { R, reach, leastRadius: growth / shrinkage };
}
