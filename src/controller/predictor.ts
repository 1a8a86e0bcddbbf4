import type { Schedule } from '../forecast/schedule.js';
import { copy, floats } from '../linalg/flat.js';
import { disturbanceCount, sampledRows } from '../model/model.js';
import type { FullModel } from '../model/types.js';

/** The model's step under a forecast. */
export interface Predictor {
  /** d ← the measured disturbances of the sample `now`, which end with the loads. */
  disturbance(now: number, load: Float64Array | undefined, d: Float64Array): void;
  /** x ← the next state, under the input u during the sample `now`. */
  predict(x: Float64Array, u: Float64Array, now: number, load?: Float64Array): void;
  /** Changes the last sample's prediction x, which was made with the input `assumed`, into that for u. */
  amend(x: Float64Array, assumed: Float64Array, u: Float64Array, now: number): void;
}

/** x⁺ = Ax + Bu + Bd·d + offset. */
export class LinearPredictor implements Predictor {
  /** [A B Bd offset], by rows. */
  private readonly plant: Float64Array;
  private readonly next: Float64Array;
  private readonly d: Float64Array;

  constructor(
    model: FullModel,
    private readonly schedule: Schedule | undefined,
  ) {
    this.plant = schedule ? schedule.plants.data : Float64Array.from(sampledRows(model).flat());
    this.next = floats(model.A.length);
    this.d = floats(schedule ? disturbanceCount(model) : 0);
  }

  disturbance(now: number, load: Float64Array | undefined, d: Float64Array): void {
    if (this.schedule === undefined) return;
    const { disturbances } = this.schedule;
    for (let j = 0, at = disturbances.at(now); j < d.length; j++) d[j] = disturbances.data[at + j];
    for (let j = 0; load !== undefined && j < load.length; j++) d[d.length - load.length + j] = load[j];
  }

  predict(x: Float64Array, u: Float64Array, now: number, load?: Float64Array): void {
    const { plant, next, schedule, d } = this;
    const width = (schedule ? schedule.plants.width : plant.length) / x.length;
    this.disturbance(now, load, d);
    for (let i = 0, at = schedule ? schedule.plants.at(now) : 0; i < x.length; i++, at += width) {
      let sum = 0;
      for (let j = 0; j < x.length; j++) sum += plant[at + j] * x[j];
      for (let j = 0; j < u.length; j++) sum += plant[at + x.length + j] * u[j];
      for (let j = 0; j < d.length; j++) sum += plant[at + x.length + u.length + j] * d[j];
      next[i] = sum + plant[at + width - 1];
    }
    copy(next, x);
  }

  amend(x: Float64Array, assumed: Float64Array, u: Float64Array, now: number): void {
    const { plant, schedule } = this;
    const width = (schedule ? schedule.plants.width : plant.length) / x.length;
    for (let i = 0, at = (schedule ? schedule.plants.at(now) : 0) + x.length; i < x.length; i++, at += width)
      for (let j = 0; j < u.length; j++) x[i] += plant[at + j] * (u[j] - assumed[j]);
  }
}
