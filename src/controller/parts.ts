// What a controller needs of its kind of model. All else that it does is the same for every kind.
import { describeDesign, resolveDesign } from '../design/describe.js';
import { type Design, designOf } from '../design/design.js';
import { changeProblem } from '../design/problem.js';
import type { MpcDesign, Problem } from '../design/types.js';
import { type Planner, plannerFor, Start, type Task } from '../mpc/index.js';
import { LinearPredictor, type Predictor } from './predictor.js';
import { LinearTracker, type StateTracker } from './state-tracker.js';

/** The parts of one controller. `Described` is what the user sees of a design. */
export interface Parts<Described> {
  /** The design that it begins with. */
  readonly design: Design;
  readonly start: Start;
  readonly tracker: StateTracker | undefined;
  /** Why it cannot be a safety filter, if it cannot. */
  readonly noFilter: string | undefined;
  planner(task: Task): Planner;
  predictor(task: Task): Predictor;
  /** What `update` makes of a design. */
  changed(design: Design, changes: unknown): Design;
  describe(design: Design): Described;
  /** The parts of another controller, of this design or a later one. */
  another(design: Design): Parts<Described>;
}

/** The parts for a linear model. */
export class LinearParts implements Parts<MpcDesign> {
  readonly design: Design;
  readonly start: Start;
  readonly tracker: StateTracker | undefined;
  readonly noFilter: string | undefined;
  /** After an update the design is described when it is first asked for. */
  private last: { design: Design; described: MpcDesign };

  constructor(problemOrDesign: Problem | MpcDesign) {
    const { design } = (this.last = resolveDesign(problemOrDesign));
    this.design = design;
    this.start = new Start(design);
    this.tracker = LinearTracker.isNeeded(design) ? new LinearTracker(design, this.start) : undefined;
    this.noFilter =
      design.kind === 'staged'
        ? "filter needs a terminal set, since only that shows an input to be safe for good. Use terminal: 'auto'."
        : undefined;
  }

  planner(task: Task): Planner {
    return plannerFor(this.start, task);
  }

  predictor({ design, schedule }: Task): Predictor {
    return new LinearPredictor(design.problem.model, schedule);
  }

  changed(design: Design, changes: unknown): Design {
    return designOf(changeProblem(design.posed, changes), design);
  }

  describe(design: Design): MpcDesign {
    if (design !== this.last.design) this.last = { design, described: describeDesign(design) };
    return this.last.described;
  }

  another(design: Design): LinearParts {
    return new LinearParts(this.describe(design));
  }
}
