import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { invalid, show } from '../base/errors.js';
import { readMatrixOrDiagonal } from '../base/read.js';
import { build, symmetrised } from './dense.js';

/** Asymmetry or a negative eigenvalue up to this size, on a unit diagonal, is rounding in the user's CᵀC. */
const ROUNDING = 1e-9;

/** Reads a symmetric positive semidefinite matrix, given whole or as its diagonal. */
export function readWeight(value: unknown, field: string, size: number): Matrix {
  const M = new Matrix(readMatrixOrDiagonal(value, field, size));
  const indefinite = (found: string): Error =>
    invalid(
      field,
      `${found}, so the weight is not positive semidefinite. Give one that rewards no deviation.`,
    );
  const roots = M.diag().map((entry, i) => {
    if (entry < 0) throw indefinite(`entry ${i} of the diagonal is ${show(entry)}`);
    return Math.sqrt(entry);
  });
  const unit = build(size, size, (i, j) => {
    const [entry, mirror, scale] = [M.get(i, j), M.get(j, i), roots[i] * roots[j]];
    if (Math.abs(entry - mirror) > ROUNDING * Math.max(scale, Math.abs(entry))) {
      throw invalid(
        field,
        `entry [${i}][${j}] is ${entry} but [${j}][${i}] is ${mirror}. Give a symmetric matrix.`,
      );
    }
    if (Math.abs(entry) > (1 + ROUNDING) * scale) {
      throw indefinite(`entry [${i}][${j}], ${show(entry)}, outweighs the diagonal`);
    }
    return entry === 0 ? 0 : entry / scale;
  });
  const least = Math.min(...new EigenvalueDecomposition(symmetrised(unit)).realEigenvalues);
  if (least < -ROUNDING * size) throw indefinite('it has a negative eigenvalue');
  return symmetrised(M);
}
