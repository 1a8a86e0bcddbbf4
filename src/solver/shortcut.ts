import type { Formulation } from '../design/formulation.js';
import type { Frame } from './frame.js';
import { LIMIT, LIST_FIRST, RADIUS } from './kernels/types.js';
import { ON_BOUND } from './progress.js';
import type { Snapshot } from './snapshot.js';
import type { Tables } from './tables.js';

/** Weights w for which Σ wⱼ·|eⱼ| ≤ 1 puts e in the terminal set: the set's reach along each axis is 1/wⱼ. */
function diamond({ loop, faces, levels, goal }: Formulation): number[] {
  return loop.scale.map((_, j) =>
    levels
      ? Math.hypot(...levels.R.getColumn(j)) / goal.radius
      : faces.reduce((most, { row, room }) => Math.max(most, Math.abs(row[j]) / room), 0),
  );
}

/**
 * The commonest sample, for a fixed target: the last plan was the terminal law alone and the state is still in
 * the terminal set. Then v = 0 is optimal again, and the search need not begin.
 */
export class Shortcut {
  private readonly weights: Float64Array;
  private readonly K: Float64Array;
  private readonly steadyInput: Float64Array;
  private readonly radius: number;

  constructor(
    formulation: Formulation,
    private readonly tables: Tables,
    private readonly frame: Frame,
  ) {
    this.weights = Float64Array.from(diamond(formulation));
    this.K = Float64Array.from(formulation.loop.K.to1DArray());
    this.steadyInput = Float64Array.from(formulation.centre.slice(frame.state.length));
    this.radius = formulation.goal.radius;
  }

  /** Moves `last` on to the frame's start, if the shortcut applies. */
  take(last: Snapshot): boolean {
    const { weights, K, steadyInput, frame } = this;
    const { start, previous } = frame;
    const { first } = last;
    const size = start.length;
    let load = 0;
    for (let j = 0; j < size; j++) load += weights[j] * Math.abs(start[j]);
    if (!(load <= 1) && !this.inside()) return false;

    for (let i = 0; i < first.length; i++) {
      let u = 0;
      for (let j = 0; j < size; j++) u += K[i * size + j] * start[j];
      first[i] = steadyInput[i] + u;
    }
    frame.actuators.clampAfter(first, previous);
    last.setOrigin(frame);
    last.setAtRest();
    return true;
  }

  private inside(): boolean {
    const { buffers, kernels } = this.tables;
    buffers.scalars[LIMIT] = ON_BOUND;
    buffers.scalars[RADIUS] = this.radius;
    return kernels.rollout(buffers.best, 0, LIST_FIRST) === 0;
  }
}
