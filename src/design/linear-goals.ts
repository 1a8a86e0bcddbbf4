import { apply, plus, unitRow, zeros } from '../linalg/dense.js';
import { NEAR_ENOUGH, type TargetEquations, type TargetKey } from '../model/target.js';

/** Where one steady state fits a target, its θ is linear in the target's entries. This is that map, with no regard to bounds. */
export class LinearGoals {
  /** For each entry that counts: its place in a flat target, and 1 over its size. */
  private readonly places: Int32Array;
  private readonly scales: Float64Array;
  /** By rows over [entries; 1]: the miss of each equation, and then θ. */
  private readonly rows: Float64Array;
  private readonly unique: boolean;

  /** θ is `fromFamily` times a steady state's distance from the `centre`, both in the coordinates of the steady family. */
  constructor(
    equations: TargetEquations,
    starts: Record<TargetKey, number>,
    fromFamily: number[][],
    centre: number[],
  ) {
    const { entries, lengths } = equations;
    const column = (wanted: number[], from: number[]): number[] => {
      const theta = equations.solve(wanted);
      return [...equations.misses(theta, wanted), ...apply(fromFamily, plus(theta, from, -1))];
    };
    const columns = entries.map((_, k) => column(unitRow(entries.length, k), zeros(centre.length)));
    columns.push(column(equations.rightSide(zeros(entries.length)), centre));
    this.places = Int32Array.from(entries, ({ key, index }) => starts[key] + index);
    this.scales = Float64Array.from(lengths, (length) => 1 / length);
    this.rows = Float64Array.from(columns[0].flatMap((_, i) => columns.map((each) => each[i])));
    this.unique = equations.free.columns === 0;
  }

  /** theta ← that of a flat target. False where several steady states fit it, or it may be that none does. Allocates nothing. */
  solve(target: Float64Array, theta: Float64Array): boolean {
    const { places, scales, rows } = this;
    let size = 0;
    let miss = 0;
    for (let i = 0, at = 0; at < rows.length; i++) {
      let sum = 0;
      for (let k = 0; k < places.length; k++) sum += rows[at++] * target[places[k]];
      sum += rows[at++];
      if (i >= places.length) theta[i - places.length] = sum;
      else {
        miss += sum * sum;
        size += (scales[i] * target[places[i]]) ** 2;
      }
    }
    return this.unique && miss <= NEAR_ENOUGH ** 2 * size;
  }
}
