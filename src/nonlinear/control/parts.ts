import type { Parts } from '../../controller/parts.js';
import type { Predictor } from '../../controller/predictor.js';
import type { Design } from '../../design/design.js';
import { ReapError } from '../../base/errors.js';
import type { Series } from '../../forecast/series.js';
import { Start, type Task } from '../../mpc/index.js';
import { changedDesign, type CurvedDesign, describeCurved, spansOf } from '../design.js';
import { turnEntry } from '../model/angles.js';
import { checkSubsteps } from '../model/checks.js';
import { Dynamics } from '../model/dynamics.js';
import { CurvedPlanner } from '../plan/planner.js';
import { surveyAt } from '../plan/survey.js';
import type { NonlinearDesign } from '../types.js';
import { CurvedTracker } from './tracker.js';

/** The model's step under a forecast. It throws where the model fails. */
class CurvedPredictor implements Predictor {
  constructor(
    private readonly tracker: CurvedTracker,
    private readonly disturbances: Series,
  ) {}

  disturbance(now: number, _: Float64Array | undefined, d: Float64Array): void {
    for (let j = 0, at = this.disturbances.at(now); j < d.length; j++) d[j] = this.disturbances.data[at + j];
  }

  predict(x: Float64Array, u: Float64Array, now: number, load?: Float64Array): void {
    const { dynamics } = this.tracker;
    const { point, result, bias, model } = dynamics;
    for (let i = 0; i < x.length; i++) point[i] = x[i];
    for (let k = 0; load !== undefined && k < load.length; k++) bias[k] = load[k];
    this.tracker.actWith(u, this, now);
    if (!dynamics.measure() || !dynamics.step()) throw dynamics.refusal();
    for (let k = 0; k < model.angles.length && dynamics.substeps === 0; k++)
      turnEntry(result, model.angles[k], x, model.angles[k]);
    for (let i = 0; i < x.length; i++) x[i] = result[i];
  }

  amend(x: Float64Array, _: Float64Array, u: Float64Array, now: number): void {
    const { last, lastLoad } = this.tracker;
    for (let i = 0; i < x.length; i++) x[i] = last.mean[i];
    this.predict(x, u, now, lastLoad);
  }
}

/** Before any state is known, `substeps` is checked near the target. */
function warningNearTarget(design: CurvedDesign): string | undefined {
  const { model, posed } = design;
  const dynamics = new Dynamics(model);
  try {
    const { points } = surveyAt(
      design,
      dynamics,
      spansOf(posed, model.disturbances).map(({ centre }) => centre),
    );
    return checkSubsteps(dynamics, points, new Float64Array(model.states), posed.problem.names.states);
  } catch (error) {
    // A result of the wrong shape is reported at the first state.
    if (error instanceof ReapError) return undefined;
    throw error;
  }
}

/** The parts of a controller for a nonlinear model. */
export class CurvedParts implements Parts<NonlinearDesign> {
  readonly start: Start;
  readonly tracker: CurvedTracker;
  readonly noFilter: string | undefined;
  private made: CurvedPlanner | undefined = undefined;
  private last: { design: Design; warning: string | undefined; described: NonlinearDesign } | undefined =
    undefined;

  constructor(readonly design: CurvedDesign) {
    const { model, problem, rests } = design;
    this.start = new Start(
      design,
      problem.estimator?.offsetFree ? model.inputs + model.states + model.outputs! : 0,
    );
    this.tracker = new CurvedTracker(design, this.start);
    this.noFilter = rests
      ? undefined
      : "filter needs plans that end at rest, since only that shows an input to be safe for good. Use terminal: 'rest'.";
  }

  planner(task: Task): CurvedPlanner {
    return (this.made = new CurvedPlanner(this.start, task));
  }

  predictor({ schedule }: Task): Predictor {
    return new CurvedPredictor(this.tracker, schedule!.disturbances);
  }

  changed(design: Design, changes: unknown): Design {
    return changedDesign(design as CurvedDesign, changes);
  }

  describe(design: Design): NonlinearDesign {
    const warning = this.made?.warning;
    if (this.last?.design !== design || this.last.warning !== warning) {
      const shown = warning ?? warningNearTarget(design as CurvedDesign);
      this.last = {
        design,
        warning,
        described: describeCurved(design as CurvedDesign, shown ? [shown] : []),
      };
    }
    return this.last.described;
  }

  another(design: Design): CurvedParts {
    return new CurvedParts(design as CurvedDesign);
  }
}
