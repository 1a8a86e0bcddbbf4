import solver from 'javascript-lp-solver';
import { norm } from './dense.js';

/** A programme that ends takes a few pivots for each dimension. */
const PIVOTS_PER_DIMENSION = 30;
const OUT_OF_PIVOTS = new Error('out of pivots');

/**
 * The rows that bind at max c·x subject to rowⱼ·x ≤ 1, by javascript-lp-solver; none where it finds no maximum.
 *
 * The programme is posed as its dual, min Σλⱼ subject to Σλⱼ·rowⱼ = c and λ ≥ 0, because the library mishandles
 * free variables. It also rounds and drops small coefficients, so the answer is a proposal for the caller to check.
 */
export function bindingRows(rows: readonly number[][], c: readonly number[]): number[] {
  const size = norm(c);
  const constraints = Object.fromEntries(c.map((entry, i) => [`x${i}`, { equal: entry / size }]));
  const keys = Object.keys(constraints);
  const variables = Object.fromEntries(
    rows.map((row, j) => {
      const length = norm(row);
      const column: Record<string, number> = { total: size / length };
      row.forEach((entry, i) => (column[keys[i]] = entry / length));
      return [`row${j}`, column];
    }),
  );
  const json = {
    optimize: 'total',
    opType: 'min',
    constraints,
    variables,
    options: { presolve: false },
  } as const;
  const model = new solver.Model().loadJson(json);

  // The library has no iteration limit, and its test for cycles misses some.
  const { tableau } = model;
  const pivot = tableau.pivot.bind(tableau);
  let pivotsLeft = PIVOTS_PER_DIMENSION * c.length;
  tableau.pivot = (row, column): void => {
    if (pivotsLeft-- === 0) throw OUT_OF_PIVOTS;
    pivot(row, column);
  };
  try {
    const solution = model.solve();
    const values = solution.feasible ? solution.generateSolutionSet() : {};
    return rows.map((_, j) => j).filter((j) => Number(values[`row${j}`]) > 0);
  } catch (error) {
    if (error === OUT_OF_PIVOTS) return [];
    throw error;
  }
}
