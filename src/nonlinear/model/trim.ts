import { floats } from '../../linalg/flat.js';
import type { Dynamics } from './dynamics.js';
import type { Span } from './structure.js';

/** It is only a first guess, so a few sweeps over the inputs are enough. */
const SWEEPS = 8;
/** The step of a difference, as a share of an input's range. */
const STEP = 1e-6;

/** Finds the input under which a state moves least, by least squares on one entry at a time. */
export class Trim {
  /** For each state: how fast it moves at the input in hand and beside it, and how much the inputs can change that. */
  private readonly moves: Float64Array;
  private readonly beside: Float64Array;
  private readonly reach: Float64Array;

  constructor(private readonly dynamics: Dynamics) {
    [this.moves, this.beside, this.reach] = [0, 1, 2].map(() => floats(dynamics.states));
  }

  /** Changes the input of the model's point, within its `spans`. Where f fails there, it stays. */
  find(spans: Span[], ranges: number[]): void {
    const { moves, beside, reach } = this;
    const { point, states, inputs } = this.dynamics;
    if (!this.evaluate(moves)) return;
    reach.fill(0);
    // The first sweep only finds the reach.
    for (let k = -inputs; k < SWEEPS * inputs; k++) {
      const j = (k + inputs) % inputs;
      const u = point[states + j];
      const step = STEP * ranges[j];
      point[states + j] = u + step;
      let along = 0;
      let curvature = 0;
      for (let i = 0, finite = this.evaluate(beside); finite && i < states; i++) {
        const change = beside[i] - moves[i];
        if (k < 0) reach[i] += Math.abs(change) / STEP;
        else if (reach[i] > 0) {
          along += (change * moves[i]) / reach[i] ** 2;
          curvature += (change / reach[i]) ** 2;
        }
      }
      const best = Math.max(spans[j].min, Math.min(u - (step * along) / curvature, spans[j].max));
      point[states + j] = best;
      let gain = 0;
      for (let i = 0, finite = Math.abs(best) < Infinity && this.evaluate(beside); finite && i < states; i++)
        if (reach[i] > 0) gain += (moves[i] ** 2 - beside[i] ** 2) / reach[i] ** 2;
      if (gain > 0) moves.set(beside);
      else point[states + j] = u;
    }
  }

  private evaluate(out: Float64Array): boolean {
    const { dynamics } = this;
    const { rate, point, substeps } = dynamics;
    if (!dynamics.slope()) return false;
    for (let i = 0; i < out.length; i++) out[i] = substeps > 0 ? rate[i] : rate[i] - point[i];
    return true;
  }
}
