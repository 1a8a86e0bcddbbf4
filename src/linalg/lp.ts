import solver from 'javascript-lp-solver';
import { norm } from './dense.js';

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
  const answer = solver.Solve({
    optimize: 'total',
    opType: 'min',
    constraints,
    variables,
    options: { presolve: false },
  }) as Record<string, number | boolean>;
  solver.lastSolvedModel = null;
  return answer.feasible ? rows.map((_, j) => j).filter((j) => Number(answer[`row${j}`]) > 0) : [];
}
