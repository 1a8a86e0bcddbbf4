import type { LinearGoals } from '../../design/linear-goals.js';
import type { Goal, Tracking } from '../../design/tracking.js';
import { plainTarget, targetStarts } from '../../model/target.js';
import type { FullModel } from '../../model/types.js';

/** With tracking and no forecast: the goal of a flat target whose numbers change. */
export class MovingGoal implements Omit<Goal, 'point'> {
  readonly theta: number[];
  radius: number = NaN;
  admissible: boolean = true;

  private linear: LinearGoals | undefined = undefined;
  /** θ, and then its radius. */
  private readonly draft: Float64Array;
  private readonly noDisturbance: Float64Array;

  constructor(
    private readonly tracking: Tracking,
    private readonly model: FullModel,
    private readonly target: Float64Array,
    first: Goal,
  ) {
    this.draft = new Float64Array(first.theta.length + 1);
    this.theta = Array.from(this.draft.subarray(1).fill(NaN));
    this.noDisturbance = new Float64Array(tracking.steadyOnD.columns);
    this.become(first);
  }

  /** Follows the target. That allocates nothing where one steady state meets it, and that is admissible. */
  follow(): void {
    const { tracking, target, draft, theta } = this;
    this.linear ??= tracking.linearGoals(plainTarget(target, this.model), targetStarts(this.model));
    if (!this.linear.solve(target, draft) || !tracking.admits(draft, 0, this.noDisturbance, 0))
      return this.become(this.whole());
    for (let i = 0; i < theta.length; i++) theta[i] = draft[i];
    this.radius = draft[theta.length];
    this.admissible = true;
  }

  /** The goal with its steady state. */
  whole(): Goal {
    return this.tracking.goal(plainTarget(this.target, this.model));
  }

  private become({ theta, radius, admissible }: Goal): void {
    theta.forEach((entry, i) => (this.theta[i] = entry));
    this.radius = radius;
    this.admissible = admissible;
  }
}
