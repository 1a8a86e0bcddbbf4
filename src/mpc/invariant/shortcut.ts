import type { Formulation } from '../../design/formulation.js';
import { floats } from '../../linalg/flat.js';
import type { Start } from '../planner.js';
import type { Snapshot } from './snapshot.js';

/** Below this share of the set no rounding error can take an input past a bound, whose room is at least 1e-9 of its size. */
const CLEAR_OF_BOUNDS = 0.99;

/** Weights w for which Σ wⱼ·|eⱼ| ≤ 1 puts e in the terminal set: the set's reach along each axis is 1/wⱼ. */
function diamond({ loop, faces, levels, goal }: Formulation): number[] {
  return loop.F.diag().map((_, j) =>
    levels
      ? Math.hypot(...levels.R.getColumn(j)) / goal.radius
      : faces.reduce((most, { row, room }) => Math.max(most, Math.abs(row[j]) / room), 0),
  );
}

/**
 * The commonest sample, for a fixed target: the last plan was the terminal law alone and the state is still in
 * the terminal set. Then v = 0 is optimal again, and no search need begin.
 */
export class Shortcut {
  private readonly weights: Float64Array;
  private readonly K: Float64Array;
  private readonly centre: Float64Array;
  private readonly restInput: Float64Array;
  private readonly error: Float64Array;

  constructor(formulation: Formulation) {
    this.weights = Float64Array.from(diamond(formulation));
    this.K = Float64Array.from(formulation.loop.K.to1DArray());
    this.centre = Float64Array.from(formulation.centre);
    this.restInput = this.centre.slice(formulation.loop.plant.A.rows);
    this.error = floats(this.weights.length);
  }

  /** A quick test that passes only well inside the terminal set, where the law's input needs no clamping. */
  isDeepInside({ state: x, previous }: Start): boolean {
    const { weights, centre, error } = this;
    const n = x.length;
    let share = 0;
    for (let j = 0; j < n; j++) share += weights[j] * Math.abs((error[j] = x[j] - centre[j]));
    for (let j = n; j < error.length; j++)
      share += weights[j] * Math.abs((error[j] = previous[j - n] - centre[j]));
    return share < CLEAR_OF_BOUNDS;
  }

  /** Makes `last` the terminal law from the start that was tested last. */
  take(from: Start, last: Snapshot): void {
    const { K, restInput, error } = this;
    const { start, state, previous, first } = last;
    const size = error.length;
    for (let i = 0, k = 0; i < first.length; i++) {
      let u = 0;
      for (let j = 0; j < size; j++) u += K[k++] * error[j];
      first[i] = restInput[i] + u;
    }
    for (let j = 0; j < size; j++) start[j] = error[j];
    for (let j = 0; j < state.length; j++) state[j] = from.state[j];
    for (let j = 0; j < previous.length; j++) previous[j] = from.previous[j];
    last.setAtRest();
  }
}
