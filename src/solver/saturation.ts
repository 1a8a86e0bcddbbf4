import { LIMIT, LIST_SATURATED, STEP } from './kernels/types.js';
import type { Plan } from './plan.js';
import { ON_BOUND, type Progress } from './progress.js';
import type { Tables } from './tables.js';

/** Makes any plan one that the actuators can follow, and measures how far it then is from the other bounds. */
export class Saturation {
  /** After `apply`: Σ (load − 1)² over the violated rows, which is 0 for a feasible plan. */
  violation: number = NaN;
  /** The same over the rows within the horizon. */
  stageViolation: number = NaN;

  constructor(
    private readonly tables: Tables,
    private readonly progress: Progress,
  ) {}

  /** Saturates the plan's inputs stage by stage, keeping its feedback. */
  apply(plan: Plan): void {
    const { shape, buffers, kernels } = this.tables;
    const { listed, loads, scalars } = buffers;
    scalars[LIMIT] = ON_BOUND;
    const count = kernels.rollout(plan.z, plan.length, LIST_SATURATED);
    plan.length = scalars[STEP] | 0;
    plan.measure();
    this.violation = this.stageViolation = 0;
    for (let k = 0; k < count; k++) {
      const squared = (loads[k] - 1) * (loads[k] - 1);
      this.violation += squared;
      if (listed[k] < 2 * shape.firstFace) this.stageViolation += squared;
    }
    this.progress.noteFixedRows(this.tables, count);
  }
}
