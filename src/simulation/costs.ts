import type { BoundedSignal } from '../constraints/types.js';
import type { Destination } from '../controller/types.js';
import { STAGE_WEIGHT_KEYS, type StageWeightKey } from '../design/weights.js';
import { dot, plus, quadratic } from '../linalg/dense.js';
import type { Task } from '../mpc/index.js';
import { excessOf } from './schedule.js';
import type { CostParts } from './types.js';

/** The signals of the sample k, and the input before it. */
export interface Sample {
  k: number;
  x: number[];
  u: number[];
  y: number[];
  previous: number[];
}

/** Adds up what a closed loop costs, by the terms of its plans. The run pays once for its peaks and for its last state. */
export class CostMeter {
  readonly parts: CostParts = {
    weights: 0,
    price: 0,
    outputPrice: 0,
    peak: 0,
    finalPrice: 0,
    soft: 0,
    softLinear: 0,
  };
  /** The largest value of each output so far. */
  private highest: number[] | undefined;

  /** Counts a sample, with its errors from the `references` and its excesses over the `bounds`. The state after it is `next`. */
  add(task: Task, sample: Sample, references: Destination, bounds: BoundedSignal[], next: number[]): void {
    const { parts } = this;
    const { k, x, u, y, previous } = sample;
    const { weights } = task.design.posed.problem;
    const errors: Record<StageWeightKey, number[]> = {
      Qx: plus(x, references.state, -1),
      Qu: plus(u, references.input, -1),
      Qdu: plus(u, previous, -1),
      Qy: plus(y, references.output, -1),
    };
    for (const key of STAGE_WEIGHT_KEYS) {
      const [diagonal, Q, error] = [task.forecast[`weights.${key}`]?.row(k), weights[key], errors[key]];
      if (diagonal) parts.weights += diagonal.reduce((sum, weight, i) => sum + weight * error[i] ** 2, 0);
      else if (Q) parts.weights += quadratic(Q, error);
    }
    parts.price += dot(task.forecast.price?.row(k) ?? [], u);
    const [above, below] = [task.forecast['outputPrice.above'], task.forecast['outputPrice.below']];
    parts.outputPrice += dot(
      above?.row(k) ?? [],
      y.map((value) => Math.max(value, 0)),
    );
    parts.outputPrice += dot(
      below?.row(k) ?? [],
      y.map((value) => Math.min(value, 0)),
    );
    for (const signal of bounds) {
      const { soft, softLinear } = signal;
      if (soft) parts.soft += soft * excessOf(signal, x, u, previous, y) ** 2;
      if (softLinear) parts.softLinear += softLinear * excessOf(signal, x, u, previous, y);
    }
    const { peak, finalPrice = [] } = weights;
    const highest = (this.highest = y.map((value, i) => Math.max(value, this.highest?.[i] ?? value)));
    if (peak)
      parts.peak = dot(
        peak.price,
        highest.map((value, i) => Math.max(value - peak.above[i], 0)),
      );
    parts.finalPrice = dot(finalPrice, next);
    for (const key of Object.keys(parts) as (keyof CostParts)[])
      if (!Number.isFinite(parts[key])) parts[key] = Infinity;
  }

  total(): number {
    return Object.values(this.parts).reduce((sum, part) => sum + part, 0);
  }
}
