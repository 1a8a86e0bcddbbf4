import type { int } from '../portable.js';
import type { StagedProblem } from './problem.js';
import { FIRMNESS, RAMP_SHARE } from './tolerances.js';

/** The bounds that the methods work on: the problem's, moved inside by the margins. Where no plan exists, they are made soft. */
export class WorkingBounds {
  /** By id. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** By id: how far a bound yields for each unit of its multiplier, which is 1/(2·penalty). At a kink it yields only to what exceeds the linear penalty. */
  readonly softness: Float64Array;
  /** Exceeding a hard bound by d counts as severity·stiffness·d². */
  severity: number = NaN;
  /** Whether the methods minimise that with the cost, and only the actuators' bounds stay hard. */
  relaxed: boolean = false;
  /** Whether `loosen` has been called since `pose`. */
  loosened: boolean = false;

  constructor(private readonly problem: StagedProblem) {
    [this.lower, this.upper, this.softness] = [0, 1, 2].map(() => new Float64Array(problem.room));
  }

  /** Poses the problem itself or the `relaxed` one, with every margin. */
  pose(relaxed: boolean): void {
    const { problem, lower, upper, softness } = this;
    const { width, ids, penalties } = problem;
    const max = problem.upper;
    const min = problem.lower;
    this.relaxed = relaxed;
    this.loosened = false;
    for (let i = 0; i < width; i++) {
      const share = problem.actuators[i] && i >= problem.variables ? RAMP_SHARE : 1.0;
      const hard = relaxed && !problem.actuators[i] ? 0.5 / (this.severity * problem.stiffness[i]) : 0.0;
      const above = problem.margins[2 * i];
      const below = problem.margins[2 * i + 1];
      for (let id = i; id < ids; id += width) {
        let high = share * max[id] - above;
        let low = share * min[id] + below;
        if (low > high) low = high = min[id] + 0.5 * (max[id] - min[id]);
        upper[id] = high;
        lower[id] = low;
        softness[id] = penalties[id] < Infinity ? 0.5 / penalties[id] : hard;
      }
    }
  }

  /** Lets an id's margins give way. False if it had none. */
  giveWay(id: int): boolean {
    const { problem, lower, upper } = this;
    if (lower[id] <= problem.lower[id] && upper[id] >= problem.upper[id]) return false;
    lower[id] = problem.lower[id];
    upper[id] = problem.upper[id];
    return true;
  }

  /** Gives up every margin, and half of the tolerance. A problem that has a plan then has one strictly inside. */
  loosen(): void {
    const { problem, lower, upper } = this;
    this.loosened = true;
    for (let id = 0; id < problem.ids; id++) {
      if (problem.actuators[id % problem.width] || problem.penalties[id] < Infinity) continue;
      upper[id] = problem.upper[id] + 0.5 * problem.toleranceOf(id, true);
      lower[id] = problem.lower[id] - 0.5 * problem.toleranceOf(id, false);
    }
  }

  /** The curvature that holds an id, which is the signal i's, on its bound. */
  hold(id: int, i: int): number {
    const firm = FIRMNESS * this.problem.stiffness[i];
    return this.softness[id] * firm > 1 ? 1 / this.softness[id] : firm;
  }

  /** Whether an iterate meets the hard ones, to their tolerance. */
  areMetBy(values: Float64Array): boolean {
    const { problem, lower, upper } = this;
    for (let id = 0; id < problem.ids; id++) {
      if (this.softness[id] > 0 || (values[id] <= upper[id] && values[id] >= lower[id])) continue;
      const above = values[id] > upper[id];
      if (!((above ? values[id] - upper[id] : lower[id] - values[id]) <= problem.toleranceOf(id, above)))
        return false;
    }
    return true;
  }
}
