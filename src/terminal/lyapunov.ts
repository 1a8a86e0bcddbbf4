import type { Matrix } from 'ml-matrix';
import { fullSvd, invertTriangular, norm, similar } from '../linalg/dense.js';
import { lyapunovFactor } from '../linalg/lyapunov.js';

/** The level sets ‖R·e‖ ≤ radius of eᵀΨe, with FᵀΨF − Ψ = −diag(sizes)⁻². The paper's Γ is the radius squared. */
export interface LevelSets {
  /** Upper triangular, with RᵀR = Ψ. */
  R: Matrix;
  /** The largest value of each signal on the set of radius 1. */
  reach: number[];
  /** The smallest radius that the disturbance cannot lead out of. */
  leastRadius: number;
}

/**
 * The level sets of the loop e⁺ = Fe + `push`·w with |wᵢ| ≤ 1, whose signals are C·e and whose states are measured in `sizes`.
 * `undefined` where F decays too slowly.
 */
export function levelSets(
  F: Matrix,
  C: Matrix,
  push: Matrix | undefined,
  sizes: number[],
): LevelSets | undefined {
  // In units of the sizes the right-hand side is −I.
  const unit = lyapunovFactor(similar(F, sizes));
  if (unit === undefined) return undefined;
  const R = unit.clone().divRowVector(sizes);
  const reach = C.mmul(invertTriangular(R)).to2DArray().map(norm);
  if (push === undefined) return { R, reach, leastRadius: 0 };

  // One sample shrinks the radius by the factor √(1 − 1/λ), λ the largest eigenvalue of Ψ in those units, and then w adds to it.
  const largest = fullSvd(unit).values[0] ** 2;
  const shrinkage = 1 / largest / (1 + Math.sqrt(Math.max(0, 1 - 1 / largest)));
  const growth = R.mmul(push)
    .transpose()
    .to2DArray()
    .reduce((sum, column) => sum + norm(column), 0);
  return { R, reach, leastRadius: growth / shrinkage };
}
