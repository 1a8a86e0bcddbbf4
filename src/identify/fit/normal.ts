// Normal equations [JᵀJ, Jᵀy] as a lower triangle whose last row is y's. A search solves tens of thousands of them, and needs
// the Schur complement part of the way through, so this Cholesky factorisation works in place on plain rows.

/** The lower triangle of a symmetric matrix. */
export type Triangle = Float64Array[];

/**
 * Each pivot gains this share of its diagonal entry. It is well above the rounding error of the products, so responses that repeat
 * each other share their gain, and it costs an exact fit about its root, 3e-6.
 */
const RIDGE = 1e-11;

/** A triangle of zeros. */
export function triangle(size: number): Triangle {
  const all = new Float64Array((size * (size + 1)) / 2);
  return Array.from({ length: size }, (_, i) => all.subarray((i * (i + 1)) / 2, ((i + 1) * (i + 2)) / 2));
}

/** Factors the first `count` unknowns. What lies below and to the right becomes the equations of the others, with those solved for. */
export function eliminate(rows: Triangle, count: number): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let j = 0; j <= i; j++) {
      const other = rows[j];
      let rest = row[j];
      for (let k = 0, end = Math.min(j, count); k < end; k++) rest -= row[k] * other[k];
      if (j >= count) row[j] = rest;
      else if (j < i) row[j] = rest / other[j];
      // An infinite pivot leaves at zero an unknown that has no effect.
      else row[j] = rest + RIDGE * row[j] > 0 ? Math.sqrt(rest + RIDGE * row[j]) : Infinity;
    }
  }
}

/** The least-squares solution. It overwrites the equations. */
export function solveNormal(rows: Triangle): number[] {
  const count = rows.length - 1;
  eliminate(rows, count);
  const x = Array.from(rows[count].subarray(0, count));
  for (let i = count - 1; i >= 0; i--) {
    x[i] /= rows[i][i];
    for (let j = 0; j < i; j++) x[j] -= rows[i][j] * x[i];
  }
  return x;
}
