import { forFilter, type Programme } from '../design/programme.js';
import { outputsAt } from '../design/references.js';
import type { Goal } from '../design/tracking.js';
import { LoadedOutlook } from '../forecast/loaded.js';
import { type Outlook, outlookOf } from '../forecast/outlook.js';
import type { CheckedForecast } from '../forecast/read.js';
import type { PlainTarget } from '../model/target.js';
import { type Solver, solverOf } from '../mpc/index.js';
import { Predictor } from './predictor.js';
import type { Destination } from './types.js';

/** A problem with its target and its forecast, and what a step needs of them. A change of any makes a new setting. */
export class Setting {
  /** The stages ahead, where they differ: with no load, and as the solver reads them. */
  readonly unloaded: Outlook | undefined;
  readonly outlook: Outlook | undefined;
  readonly predictor: Predictor;
  readonly solver: Solver;
  private readonly loaded: LoadedOutlook | undefined;

  /** What has not changed since the `earlier` setting is taken from that. */
  constructor(
    readonly programme: Programme,
    readonly target: PlainTarget,
    readonly goal: Goal,
    readonly forecast: CheckedForecast,
    now: number,
    earlier?: Setting,
  ) {
    const outlook = (this.unloaded = outlookOf(programme, target, forecast, now, earlier?.unloaded));
    this.loaded = programme.observer?.loads && new LoadedOutlook(outlook!, now);
    this.outlook = this.loaded?.outlook ?? outlook;
    this.solver = solverOf(outlook?.programme ?? programme, earlier?.solver);
    const same = programme === earlier?.programme && outlook === earlier.unloaded;
    this.predictor = same ? earlier.predictor : new Predictor(programme.problem.model, outlook);
  }

  filterSolver(): Solver {
    return solverOf(forFilter(this.solver.programme));
  }

  /** Brings the outlook up to date with the estimated loads, from the sample `now` on. */
  takeLoad(now: number, load: Float64Array | undefined): void {
    this.loaded?.fill(now, load!);
  }

  /** Whether a sample's goal is the target itself. */
  isAdmissible(sample: number): boolean {
    const goals = this.outlook?.references.goals;
    return goals ? goals.data[goals.at(sample) + goals.width - 1] === 1 : this.goal.admissible;
  }

  destination(sample: number): Destination {
    const { problem, posed } = this.programme;
    const { point } = this.goal;
    const row = this.outlook?.references.values.row(sample) ?? [
      ...point,
      ...outputsAt(problem.model, point, []),
    ];
    const [n, p] = [problem.model.B.length, problem.model.B[0].length];
    return {
      state: row.slice(0, posed.problem.model.A.length),
      input: row.slice(n, n + p),
      output: row.slice(n + p),
      admissible: this.isAdmissible(sample),
    };
  }
}
