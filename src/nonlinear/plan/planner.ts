import type { Stages } from '../../design/stages.js';
import type { Schedule } from '../../forecast/schedule.js';
import { copy, floats, toArray } from '../../linalg/flat.js';
import {
  type FirstPlan,
  KeptPlan,
  type Planner,
  type Solving,
  type Start,
  type Task,
} from '../../mpc/planner.js';
import { carryStages } from '../../mpc/staged/planner.js';
import type { Budget, Solution } from '../../mpc/types.js';
import type { CurvedDesign } from '../design.js';
import { checkJacobian, checkSubsteps } from '../model/checks.js';
import { LEAST_DAMPING } from './descent.js';
import { layoutOf } from './layout.js';
import { CurvedProblem, type Posing } from './problem.js';
import { References } from './references.js';
import { noFirstPlan } from './refusal.js';
import { Search } from './search.js';
import { type Measures, measuresOf, type Survey, surveyAt } from './survey.js';

/** A first plan is sought from so many more starts at most, while it is infeasible or gains nothing over a held input. */
const FIRST_ATTEMPTS = 4;
/** A cost within this share of another has gained nothing on it. */
const UNCHANGED = 0.01;
/** The model is checked at so many stages of a first plan. */
const CHECKED_STAGES = 12;

/** A plan with the rest of its warm start. `Iterate` says what they hold. */
class CurvedPlan extends KeptPlan {
  readonly values: Float64Array;
  readonly multipliers: Float64Array;
  readonly gains: Float64Array;
  damping: number = LEAST_DAMPING;
  /** For how many samples the warm start has been stationary at the same cost, how many fresh starts were made, and whether one is due. */
  idle: number = 0;
  attempts: number = 0;
  due: boolean = false;

  constructor(start: Start, { best }: Search) {
    super(start);
    [this.values, this.multipliers, this.gains] = [best.plan.values, best.multipliers, best.gains].map(
      ({ length }) => floats(length),
    );
  }
}

/** Plans for a nonlinear model, by an outer loop on the stage-wise problem. */
export class CurvedPlanner implements Planner {
  plan!: CurvedPlan;
  /** What the last first plan showed to be wrong with the model. */
  warning: string | undefined = undefined;
  private posing!: Posing;
  private search!: Search;
  /** From the last first plan on. */
  private survey: Survey | undefined = undefined;
  private measures!: Measures;

  constructor(
    private readonly start: Start,
    task: Task,
  ) {
    this.take(task);
  }

  take(task: Task): void {
    const { plan, survey } = this;
    const layout = layoutOf(task.schedule!);
    const { stages } = layout;
    const schedule: Schedule = { ...task.schedule!, stages };
    const posing = { schedule, layout, references: new References(schedule, stages, task.target) };
    const earlier: Stages | undefined = this.posing?.layout.stages;
    if (survey) this.measures = measuresOf(schedule, layout, survey);
    this.posing = posing;
    if (earlier?.size === stages.size && earlier.signals.length === stages.signals.length) return;
    this.search = new Search(new CurvedProblem(posing, this.start));
    this.plan = new CurvedPlan(this.start, this.search);
    if (earlier) carryStages(plan, earlier, this.plan, stages);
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
    const { plan, search, start } = this;
    const { best, curved, reference } = search;
    const { width, ids, inputs, rowLength } = curved.frame;
    search.limit(budget, 'budget');
    curved.write(this.posing, this.measures);
    reference.set(plan.values);
    best.multipliers.set(plan.multipliers);
    best.gains.set(plan.gains);
    best.damping = plan.damping;
    if (shift === 1) {
      // The stage that is added is the last one again, with no feedback: at rest its input holds the plant.
      reference.copyWithin(0, width, ids);
      best.multipliers.copyWithin(0, width, ids);
      best.gains.copyWithin(0, inputs * rowLength);
      best.gains.fill(0, best.gains.length - 2 * inputs * rowLength);
    }
    search.resume(start);
    const { cost, size, feasible } = best.plan;
    const unchanged =
      feasible === plan.feasible &&
      Math.abs(cost - plan.cost) < UNCHANGED * size &&
      start.wanted === undefined;
    let { attempts } = plan;
    let due = plan.due && unchanged;
    let idle = unchanged ? plan.idle : 0;
    for (let again = true; again;) {
      if (due && search.iterations < search.maxIterations && search.subproblem.budget.hasTime()) {
        search.explore(attempts++, false);
        due = false;
      }
      while (search.advance()) trace?.push(search.sigma);
      // A plan that stands still may be on a saddle, or in a poor optimum. Fresh starts come at idle samples 1, 2, 4, 8, …
      again = unchanged && search.iterations === 1 && best.ending !== 'none' && idle === plan.idle;
      if (again) due = (++idle & (idle - 1)) === 0;
    }
    this.keep();
    plan.idle = idle;
    plan.attempts = attempts;
    plan.due = due;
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
    for (let j = 0; j < out.length; j++) out[j] = this.plan.values[signals.length + size + j];
  }

  solution(): Solution {
    const { horizon, signals, states, size } = this.posing.layout.stages;
    return this.plan.solutionFrom(this.plan.values, horizon, signals.length, states, size);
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

  /** Finds a first plan. Of the starts that it tries, the first is the user's if one was `given`. */
  private seek(given: boolean): void {
    const { search } = this;
    const { cost, size, feasible } = search.best.plan;
    const suffices = (): boolean => {
      const { plan } = search.best;
      return plan.feasible && (given || !feasible || plan.cost <= cost - UNCHANGED * size);
    };
    if (!given) search.explore(0, true);
    search.run();
    if (given && suffices()) return;
    search.exploreFromAnchor();
    search.run();
    for (let attempt = 1; attempt <= FIRST_ATTEMPTS && !suffices(); attempt++) {
      search.explore(attempt, true);
      search.run();
    }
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
    this.plan.idle = this.plan.attempts = 0;
    this.plan.due = false;
  }

  /** Makes the best so far the plan. The solve can go on afterwards. */
  private keep(): void {
    const { plan, start, search } = this;
    const { best, curved, iterations } = search;
    const { ending } = best;
    const { states, conflict } = curved.frame;
    plan.values.set(best.plan.values);
    plan.multipliers.set(best.multipliers);
    plan.gains.set(best.gains);
    plan.damping = ending === 'stalled' || start.wanted !== undefined ? LEAST_DAMPING : best.damping;
    copy(start.state, plan.state);
    copy(start.previous, plan.previous);
    for (let j = 0; j < plan.first.length; j++) plan.first[j] = plan.values[states + j];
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
