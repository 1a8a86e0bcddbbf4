import { Matrix } from 'ml-matrix';
import { apply, beside } from '../linalg/dense.js';
import { gramian } from '../linalg/lyapunov.js';
import { affected } from '../linalg/pattern.js';
import type { Regulator } from '../linalg/riccati.js';
import type { Plant } from '../model/model.js';

/** A state that is driven less than this share of what feeds it has cancelled: its Gramian entry is rounding error. */
const UNDRIVEN = 1e-6;

/**
 * A size for each state and input that follows its units: how far a unit of cost drives it under the regulator,
 * whose input matrix is G. A state that no input reaches takes the size at which it matters to the cost or to another.
 */
export function typicalSizes(plant: Plant, Qx: Matrix, { F, K, S }: Regulator, G: Matrix): number[] {
  const X = gramian(F, G) ?? Matrix.zeros(F.rows, F.rows);
  const inputs = beside(K.mmul(X), S).mmul(beside(K, S).transpose()).diag().map(Math.sqrt);
  const driven = X.diag().map((entry) => Math.sqrt(Math.max(entry, 0)));
  const fed = apply(beside(plant.A, plant.B).abs().to2DArray(), [
    ...driven.slice(0, plant.A.rows),
    ...inputs,
  ]);

  const pattern = affected(plant.A);
  const entries = plant.B.to2DArray().flatMap((row, j) => (row.some((entry) => entry !== 0) ? [j] : []));
  const reached = new Set(entries.flatMap((j) => [...pattern[j]]));
  const states = fed.map((feed, i) =>
    reached.has(i) ? Math.max(driven[i], UNDRIVEN * feed) || Infinity : Qx.get(i, i) ** -0.5,
  );
  for (let sweep = reached.size; sweep < states.length; sweep++) {
    states.forEach((own, j) => {
      const felt = states.map((size, i) => (i === j ? own : size / Math.abs(plant.A.get(i, j))));
      if (!reached.has(j)) states[j] = Math.min(...felt);
    });
  }
  return [...states.map((size) => (size < Infinity ? size : 1)), ...inputs];
}
