import type { Tracking } from '../../design/tracking.js';
import { rowsAhead, Series } from '../../forecast/series.js';
import { toArray } from '../../linalg/flat.js';
import type { LoadEffects, References, UnloadedReferences } from './references.js';

/** A target that a load misses by less than this, in the sizes of the steady states, still counts as met. */
const MET = 1e-6;

/** A row of `to` ← the row of `from` at a sample, plus `effects`·load. */
function shiftRow(from: Series, sample: number, effects: Float64Array, load: Float64Array, to: Series): void {
  for (let i = 0, k = 0, source = from.at(sample), at = to.at(sample); i < to.width; i++) {
    let sum = from.data[source + i];
    for (let j = 0; j < load.length; j++) sum += effects[k++] * load[j];
    to.data[at + i] = sum;
  }
}

/**
 * Offset-free control takes the estimated loads for measured disturbances that stay as they are. These are the references with
 * them filled in, over the samples that one step reads. They move linearly with a load, unless a bound is in the way.
 */
export class LoadedReferences implements References {
  readonly disturbances: Series;
  readonly values: Series;
  readonly aims: Series;
  readonly goals: Series;
  private readonly effects: LoadEffects;

  constructor(
    private readonly base: UnloadedReferences,
    private readonly tracking: Tracking,
    horizon: number,
    now: number,
  ) {
    const rows = Math.min(horizon + 2, rowsAhead([base.values, base.disturbances], now));
    [this.disturbances, this.values, this.aims, this.goals] = [
      base.disturbances,
      base.values,
      base.aims,
      base.goals,
    ].map(({ width }) => new Series(rows, width, now, 'horizon'));
    this.effects = base.loadEffects();
  }

  /** Fills in the rows from the sample `now` on. It allocates only for a target that is out of reach. */
  fill(now: number, load: Float64Array): void {
    const { base, effects, disturbances, values, aims, goals } = this;
    disturbances.from = values.from = aims.from = goals.from = now;
    for (let sample = now; sample < now + values.rows; sample++) {
      shiftRow(base.disturbances, sample, effects.disturbances, load, disturbances);
      shiftRow(base.values, sample, effects.values, load, values);
      shiftRow(base.aims, sample, effects.aims, load, aims);
      shiftRow(base.goals, sample, effects.goals, load, goals);
      if (!this.finishGoal(sample, load)) base.write(sample, toArray(load), this);
    }
  }

  /** Sets a moved goal's radius, and whether it is still the target. False where it is not the nearest admissible one. */
  private finishGoal(sample: number, load: Float64Array): boolean {
    const { disturbances, goals } = this;
    const { misses } = this.effects;
    const at = goals.at(sample);
    const met = at + goals.width - 1;
    if (
      goals.data[met] === 0 ||
      !this.tracking.admits(goals.data, at, disturbances.data, disturbances.at(sample))
    )
      return false;
    for (let k = 0; k < misses.length;) {
      let miss = 0;
      for (let j = 0; j < load.length; j++) miss += misses[k++] * load[j];
      if (Math.abs(miss) > MET) goals.data[met] = 0;
    }
    return true;
  }
}
