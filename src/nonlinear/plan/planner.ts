import type { Schedule } from '../../forecast/schedule.js';
import { copy, toArray } from '../../linalg/flat.js';
import {
  type FirstPlan,
  KeptPlan,
  type Planner,
  type Solving,
  type Start,
  type Task,
} from '../../mpc/planner.js';
import { carryStages } from '../../mpc/staged/planner.js';
import { sizesOf } from '../../mpc/staged/writer.js';
import type { Budget, Solution } from '../../mpc/types.js';
import type { CurvedDesign } from '../design.js';
import { checkJacobian, checkSubsteps } from '../model/checks.js';
import { LEAST_DAMPING } from './iterate.js';
import { layoutOf } from './layout.js';
import { CurvedProblem, type Posing } from './problem.js';
import { References } from './references.js';
import { noFirstPlan, refuseRunaway } from './refusal.js';
import { Restarts } from './restarts.js';
import { Search } from './search.js';
import { StoredIterate } from './stored.js';
import { type Measures, measuresOf, type Survey, surveyAt } from './survey.js';

/** A first plan is sought from so many changes of the first guess. */
const FIRST_ATTEMPTS = 5;
/** The model is checked at so many stages of a first plan. */
const CHECKED_STAGES = 12;

/** What a search's arrays depend on. */
const shapeOf = ({ schedule }: Posing): string =>
  JSON.stringify([sizesOf(schedule), schedule.stages.remembers]);

/** Plans for a nonlinear model, by an outer loop on the stage-wise problem. */
export class CurvedPlanner implements Planner {
  readonly plan: KeptPlan;
  /** What the last first plan showed to be wrong with the model. */
  warning: string | undefined = undefined;
  private posing!: Posing;
  private search!: Search;
  private stored!: StoredIterate;
  private restarts!: Restarts;
  /** From the last first plan on. */
  private survey: Survey | undefined = undefined;
  private measures!: Measures;

  constructor(
    private readonly start: Start,
    task: Task,
  ) {
    this.plan = new KeptPlan(start);
    this.take(task);
  }

  take(task: Task): void {
    const { stored, survey } = this;
    const layout = layoutOf(task.schedule!);
    const { stages } = layout;
    const schedule: Schedule = { ...task.schedule!, stages };
    const posing = { schedule, layout, references: new References(schedule, stages, task.target) };
    const earlier: Posing | undefined = this.posing;
    if (survey) this.measures = measuresOf(schedule, layout, survey);
    this.posing = posing;
    if (earlier && shapeOf(earlier) === shapeOf(posing)) return;
    this.search = new Search(new CurvedProblem(posing, this.start));
    this.stored = new StoredIterate(this.search.best);
    this.restarts = new Restarts(this.search);
    if (earlier) carryStages(stored, earlier.layout.stages, this.stored, stages);
  }

  /** The references are written anew at each sample. */
  retarget(): void {}

  first({ warmStart, recover, field }: FirstPlan): void {
    const { search } = this;
    const survey = this.begin(warmStart, undefined, 'budget');
    if (!(warmStart && search.best.plan.feasible)) this.seek(warmStart !== undefined);
    const { plan } = search.best;
    if (!plan.whole || (!plan.feasible && !recover && this.design.rests)) throw noFirstPlan(search, field);
    this.adopt(survey);
    this.keep();
    this.plan.forgetEffort();
  }

  next(shift: number, budget: Budget | undefined, trace: number[] | undefined): void {
    const { search } = this;
    search.limit(budget, 'budget');
    search.curved.write(this.posing, this.measures);
    search.resume(this.stored, shift === 1, this.start);
    this.restarts.run(trace);
    this.keep();
  }

  open(warmStart: number[][] | undefined, budget: Budget | undefined): Solving {
    const { search } = this;
    const survey = this.begin(warmStart, budget, 'options');
    if (warmStart === undefined) this.seek(false);
    if (warmStart === undefined && !search.best.plan.whole) throw noFirstPlan(search, 'x');
    this.adopt(survey);
    return { advance: () => search.advance(), keep: () => this.keep(), end: () => {} };
  }

  /** A plan has its whole cost from the start. */
  total(): void {}

  secondInput(out: Float64Array): void {
    const { signals, size } = this.posing.layout.stages;
    for (let j = 0; j < out.length; j++) out[j] = this.stored.values[signals.length + size + j];
  }

  solution(): Solution {
    const { horizon, signals, states, size } = this.posing.layout.stages;
    return this.plan.solutionFrom(this.stored.values, horizon, signals.length, states, size);
  }

  references(): number[] {
    return this.posing.references.at(this.start.now);
  }

  /** Any target is taken as it is. */
  isAdmissible(): boolean {
    return true;
  }

  private get design(): CurvedDesign {
    return this.posing.schedule.design as CurvedDesign;
  }

  /** Surveys the model at the start, and begins from the user's inputs, or else from the input in force. */
  private begin(inputs: number[][] | undefined, budget: Budget | undefined, field: string): Survey {
    const { search, start, posing, design } = this;
    const { curved, reference } = search;
    const { dynamics, frame } = curved;
    const d = posing.schedule.disturbances.row(start.sample).slice(0, design.model.disturbances);
    const point = [...start.state, ...(inputs ? inputs[0] : start.previous), ...d];
    dynamics.bias.set(start.load);
    dynamics.point.set([...start.state, ...start.previous, ...d]);
    if (!dynamics.slope() || !dynamics.measure()) throw dynamics.refusal();
    const survey = surveyAt(design, dynamics, point);
    const measures = measuresOf(posing.schedule, posing.layout, survey);
    checkJacobian(dynamics, survey.points, measures.sizes);
    search.limit(budget, field);
    curved.write(posing, measures);
    reference.fill(0);
    for (let s = 0; s < frame.horizon; s++)
      reference.set(inputs ? inputs[s] : start.previous, s * frame.width + frame.states);
    search.begin(start);
    return survey;
  }

  /** Finds a first plan. Local optima can lie far apart, so it takes the best from several starts, unless one that was `given` works. */
  private seek(given: boolean): void {
    const { search } = this;
    const held = search.best.plan.values.slice();
    if (given) search.run();
    if (given && search.best.plan.feasible) return;
    search.exploreFromAnchor();
    search.run();
    for (let attempt = 0; attempt < FIRST_ATTEMPTS; attempt++) {
      search.explore(attempt, held);
      search.run();
    }
    refuseRunaway(search);
  }

  /** Checks the model along the first plan, and then keeps what was learned at its start. */
  private adopt(survey: Survey): void {
    const { curved, best } = this.search;
    const { dynamics, frame, measures } = curved;
    const points: number[][] = [];
    for (let stage = 0; stage < frame.horizon; stage += Math.ceil(frame.horizon / CHECKED_STAGES)) {
      curved.standAt(stage, best.plan.values);
      points.push(toArray(dynamics.point));
    }
    // A plan that rests has the same point many times.
    checkJacobian(
      dynamics,
      [...new Map(points.map((point) => [point.join(), point])).values()],
      measures.sizes,
    );
    this.warning = checkSubsteps(dynamics, points, measures.sizes, this.design.problem.names.states);
    [this.survey, this.measures] = [survey, measures];
    this.restarts.clear();
  }

  /** Makes the best so far the plan. The solve can go on afterwards. */
  private keep(): void {
    const { plan, start, search } = this;
    const { best, curved, iterations } = search;
    const { ending } = best;
    const { states, conflict } = curved.frame;
    this.stored.take(best);
    if (ending === 'stalled' || search.isFiltering()) this.stored.damping = LEAST_DAMPING;
    copy(start.state, plan.state);
    copy(start.previous, plan.previous);
    for (let j = 0; j < plan.first.length; j++) plan.first[j] = best.plan.values[states + j];
    plan.cost = best.plan.cost;
    plan.softViolation = best.plan.softViolation;
    plan.feasible = best.plan.feasible && !conflict;
    curved.findLeastCost();
    plan.lowerBound = Math.min(curved.leastCost, plan.cost);
    plan.stalled = ending === 'stalled' && !conflict;
    plan.iterations = iterations;
    plan.accepted = search.accepted;
    plan.sigma = search.sigma;
    if (!plan.feasible) plan.status = ending === 'infeasible' || conflict ? 'infeasible' : 'recovering';
    else if (ending === 'optimal') plan.status = 'optimal';
    else
      plan.status =
        search.subproblem.budget.expired && !plan.stalled && iterations < search.maxIterations
          ? 'deadline'
          : 'iteration-limit';
  }
}
