import { Matrix, QrDecomposition } from 'ml-matrix';
import { above, build, isFiniteMatrix, maxAbs, solveLinear, symmetrised } from './dense.js';

/** 2⁶⁰ terms cover every pole that floating point can tell from 1. */
const MAX_DOUBLINGS = 60;
/** A power of A with entries this small adds nothing more, whatever the units of the states. */
const VANISHED = 1e-60;

/** A, A², A⁴, … until they vanish, or `undefined` where they do not. */
function vanishingSquares(A: Matrix): Matrix[] | undefined {
  const squares: Matrix[] = [];
  for (let M = A; squares.length < MAX_DOUBLINGS && isFiniteMatrix(M); M = M.mmul(M)) {
    if (maxAbs(M) < VANISHED) return squares;
    squares.push(M);
  }
  return undefined;
}

/** X = Σ AᵏQ(Aᵀ)ᵏ, which solves AXAᵀ − X + Q = 0, by Smith's doubling. `undefined` unless A is stable. */
export function stableLyapunov(A: Matrix, Q: Matrix): Matrix | undefined {
  const X = vanishingSquares(A)?.reduce((sum, M) => M.mmul(sum).mmul(M.transpose()).add(sum), Q.clone());
  return X && isFiniteMatrix(X) ? X : undefined;
}

/** The same equation for any A, as n² linear equations. `undefined` where they are singular. */
export function kroneckerLyapunov(A: Matrix, Q: Matrix): Matrix | undefined {
  const n = A.rows;
  const system = Matrix.eye(n * n).sub(A.kroneckerProduct(A));
  const x = solveLinear(system, Matrix.columnVector(Q.to1DArray()));
  return x && build(n, n, (i, j) => x.get(i * n + j, 0));
}

/**
 * The upper triangular R with RᵀR = Ψ and FᵀΨF − Ψ = −I, for a stable F. Doubling the factor and not Ψ keeps
 * the short axes of a thin ellipsoid.
 */
export function lyapunovFactor(F: Matrix): Matrix | undefined {
  return vanishingSquares(F)?.reduce(
    (R, M) => new QrDecomposition(above(R, R.mmul(M))).upperTriangularMatrix,
    Matrix.eye(F.rows),
  );
}

/** Σ FᵏBBᵀ(Fᵀ)ᵏ for a stable F. */
export function gramian(F: Matrix, B: Matrix): Matrix | undefined {
  const X = stableLyapunov(F, B.mmul(B.transpose()));
  return X && symmetrised(X);
}
