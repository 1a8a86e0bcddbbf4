import type { StagedProblem } from './problem.js';
import type { Riccati } from './riccati.js';
import { FEEDBACK, Trajectory } from './trajectory.js';
import type { WorkingBounds } from './working-bounds.js';

/** Against a bounded signal, an equality is pulled this much harder and an unbounded signal this much more gently. */
const EQUALITY_PULL = 1e4;
const FREE_PULL = 1e-6;

/**
 * A first iterate where there is no plan to go on from. A held input would let an unstable plant run away, and its rounding
 * error would never be made good. So each signal is pulled toward its bounds, and the plant is rolled out under the feedback of that.
 */
export class ColdStart {
  readonly iterate: Trajectory;
  private readonly anchors: Float64Array;

  constructor(
    private readonly problem: StagedProblem,
    private readonly bounds: WorkingBounds,
    private readonly riccati: Riccati,
  ) {
    this.iterate = new Trajectory(problem);
    this.anchors = new Float64Array(problem.room);
  }

  /** Each signal is pulled to the nearest value within its bounds to that of the `first` stage. False if the deadline came first. */
  find(first: Float64Array): boolean {
    const { problem, riccati, iterate, anchors } = this;
    const { lower, upper } = this.bounds;
    const { width, ids, weights } = problem;
    const { curvature, step, gains } = riccati;
    for (let id = 0; id < ids; id++) {
      const i = id % width;
      const bounded = upper[id] < Infinity || lower[id] > -Infinity || problem.actuators[i] > 0;
      const pull = lower[id] === upper[id] ? EQUALITY_PULL : bounded ? 1.0 : FREE_PULL;
      curvature[id] = 2 * weights[id] + pull * problem.stiffness[i];
      anchors[id] = Math.max(lower[id], Math.min(first[i], upper[id]));
    }
    riccati.floor = 0;
    if (!riccati.factorise()) return false;
    iterate.rollOut(anchors, gains, FEEDBACK);
    const { values } = iterate;
    for (let id = 0; id < ids; id++)
      step[id] =
        curvature[id] * (values[id] - anchors[id]) + 2 * weights[id] * (anchors[id] - problem.aims[id]);
    if (!riccati.solve()) return false;
    for (let id = 0; id < ids; id++) anchors[id] = values[id] + step[id];
    iterate.rollOut(anchors, gains, FEEDBACK);
    return true;
  }
}
