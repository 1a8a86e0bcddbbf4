import { invalid } from '../base/errors.js';
import { describe, readChoice, readObject, type VectorLike } from '../base/read.js';
import { describeProgramme, resolveDesign } from '../design/design.js';
import { changeProblem, NO_TERMINAL } from '../design/problem.js';
import { programmeOf } from '../design/programme.js';
import type { MpcDesign, Problem, ProblemChanges } from '../design/types.js';
import type { Estimate, Reading } from '../estimator/types.js';
import { readForecast } from '../forecast/read.js';
import type { Forecast } from '../forecast/types.js';
import { copy, floats, sameValues, toArray } from '../linalg/flat.js';
import { readTarget } from '../model/target.js';
import type { GeneralTarget } from '../model/types.js';
import {
  type Budget,
  GivenStart,
  readInto,
  type Snapshot,
  type Solution,
  type Solver,
  type Status,
} from '../mpc/index.js';
import { Belief } from './belief.js';
import type { Predictor } from './predictor.js';
import { Setting } from './setting.js';
import type { Controller, Destination, ResetOptions, StepResult } from './types.js';

const RESET_KEYS = ['initialInput', 'warmStart', 'recover'] as const;
const NO_OPTIONS: ResetOptions = {};
const YES_OR_NO = [true, false];

/** What lasts between samples. A call changes it only at its end. */
export class ReapController implements Omit<Controller, 'warmUp'> {
  /** Where set, it receives the step size of each iteration. */
  trace: number[] | undefined = undefined;
  setting: Setting;
  /** How many steps have been taken: the number of the next sample, by which forecasts count. */
  now: number = 0;

  private readonly start: GivenStart;
  private readonly belief: Belief | undefined;
  private readonly delay: 0 | 1;
  private readonly scratch: Float64Array;
  /** After an update it is described when it is first asked for. */
  private described: MpcDesign | undefined;
  /** The last plan, and the solver in whose terms it is. */
  private last: Snapshot | undefined = undefined;
  private solver: Solver;
  /** Whether `last` is the first plan, which no step has used yet. */
  private fresh: boolean = false;
  /** What the last step was given, in case `setApplied` has it decide again. */
  private budget: Budget | undefined = undefined;
  private wanted: Float64Array | undefined = undefined;
  private predictor: Predictor;
  /** An input that was applied before there was a plan. */
  private applied: Float64Array | undefined = undefined;

  constructor(problemOrDesign: Problem | MpcDesign) {
    const { design, programme } = resolveDesign(problemOrDesign);
    this.start = new GivenStart(programme);
    this.belief = Belief.isNeeded(programme) ? new Belief(programme) : undefined;
    this.delay = design.delay;
    this.scratch = floats(design.B[0].length);
    this.described = design;
    this.setting = new Setting(programme, programme.problem.target, this.start.goal, {}, 0);
    this.solver = this.setting.solver;
    this.predictor = this.setting.predictor;
    this.become(this.setting);
  }

  get design(): MpcDesign {
    return (this.described ??= describeProgramme(this.setting.programme));
  }

  reset(x0: VectorLike, options?: ResetOptions): void {
    this.restart(x0, false, options);
  }

  /** `reset` from a state, or from the state that best fits a `measured` reading. */
  restart(given: unknown, measured: boolean, options?: ResetOptions): void {
    const checked = options === undefined ? NO_OPTIONS : readObject(options, 'options', RESET_KEYS);
    const spent = this.solver === this.setting.solver ? this.last : undefined;
    this.last = this.firstPlan(given, measured, 'x0', checked as ResetOptions, spent);
    this.solver = this.setting.solver;
    this.predictor = this.setting.predictor;
    this.budget = this.wanted = this.applied = undefined;
    this.fresh = true;
  }

  step(x: VectorLike, budget?: Budget): StepResult {
    return this.result(this.sample(x, false, undefined, budget));
  }

  stepInto(x: VectorLike, out: Float64Array, budget?: Budget): Status {
    this.checkOutput(out);
    return this.deliver(this.sample(x, false, undefined, budget), out);
  }

  stepMeasured(y: Reading, budget?: Budget): StepResult {
    this.estimating('stepMeasured');
    return this.result(this.sample(y, true, undefined, budget));
  }

  stepMeasuredInto(y: Reading, out: Float64Array, budget?: Budget): Status {
    this.estimating('stepMeasuredInto');
    this.checkOutput(out);
    return this.deliver(this.sample(y, true, undefined, budget), out);
  }

  filter(x: VectorLike, wanted: VectorLike, budget?: Budget): StepResult {
    return this.result(this.sample(x, false, this.readWish(wanted), budget));
  }

  filterMeasured(y: Reading, wanted: VectorLike, budget?: Budget): StepResult {
    this.estimating('filterMeasured');
    return this.result(this.sample(y, true, this.readWish(wanted), budget));
  }

  estimate(): Estimate {
    this.estimating('estimate');
    this.started('estimate');
    return this.belief!.estimate();
  }

  setApplied(u: VectorLike): void {
    const { start, last, belief, predictor, scratch: input, fresh } = this;
    readInto(input, input.length, u, 'u');
    if (last === undefined) return copy(input, (this.applied ??= floats(input.length)));
    // Before the first step it is the input in force at that step, and no time has passed.
    const during = fresh ? this.now : this.now - 1;
    const assumed = this.delay || fresh ? last.previous : last.first;
    if (sameValues(input, assumed)) return;
    if (this.delay || fresh) {
      copy(last.state, start.state);
      if (this.delay) predictor.amend(start.state, assumed, input, during);
      copy(input, start.previous);
      start.sample = during + this.delay;
      this.setting.takeLoad(this.now, belief?.lastLoad);
      this.decide(last, 0, this.wanted, this.budget);
    } else {
      copy(input, assumed);
    }
    if (!fresh) belief?.advance(input, predictor, during);
  }

  nextInputInto(out: Float64Array): void {
    this.checkOutput(out);
    const last = this.started('nextInputInto');
    if (!this.delay) this.solver.secondInput(last, this.scratch);
    const input = this.delay ? last.first : this.scratch;
    for (let i = 0; i < out.length; i++) out[i] = input[i];
  }

  plan(): Solution {
    return this.solver.solution(this.started('plan'));
  }

  setTarget(target: GeneralTarget): void {
    const { setting } = this;
    const { formulation, posed } = setting.programme;
    if (formulation && !formulation.tracking) {
      throw invalid(
        'tracking',
        `this controller was designed for one target. Set tracking: true in the problem, or use ${NO_TERMINAL}`,
      );
    }
    const wanted = readTarget(target, posed.problem.model, formulation === undefined);
    if (JSON.stringify(wanted) === JSON.stringify(setting.target)) return;
    const goal = formulation?.tracking!.goal(wanted) ?? setting.goal;
    this.become(new Setting(setting.programme, wanted, goal, setting.forecast, this.now, setting));
  }

  setForecast(forecast: Forecast): void {
    const { setting, now } = this;
    const { programme, target, goal } = setting;
    this.become(
      new Setting(
        programme,
        target,
        goal,
        readForecast(forecast, programme.posed.problem, setting.forecast, now),
        now,
        setting,
      ),
    );
  }

  update(changes: ProblemChanges): void {
    const { setting } = this;
    const programme = programmeOf(changeProblem(setting.programme.posed, changes), setting.programme);
    const { formulation } = programme;
    const goal = formulation?.tracking?.goal(setting.target) ?? formulation?.goal ?? setting.goal;
    this.become(new Setting(programme, setting.target, goal, setting.forecast, this.now, setting));
    this.described = undefined;
  }

  destination(): Destination {
    this.setting.takeLoad(this.now, this.belief?.lastLoad);
    return this.setting.destination(this.now);
  }

  /** A controller with the same setting and no plan. */
  twin(): ReapController {
    const twin = new ReapController(this.design);
    twin.now = this.now;
    twin.become(this.setting);
    return twin;
  }

  /** The input that was in force when the current plan was made. */
  inputInForce(): number[] {
    return toArray(this.started('plan').previous);
  }

  /** Takes on a new setting. All that can throw comes before the first change. */
  private become(setting: Setting): void {
    const solver = this.wanted ? setting.filterSolver() : setting.solver;
    setting.takeLoad(this.now, this.belief?.lastLoad);
    if (this.last) this.last = this.carried(this.last, solver, setting);
    this.belief?.use(setting.programme);
    if (this.fresh) this.predictor = setting.predictor;
    [this.setting, this.solver] = [setting, solver];
    [this.start.goal, this.start.outlook] = [setting.goal, setting.outlook];
  }

  /** A plan of the current solver in the terms of another. */
  private carried(plan: Snapshot, to: Solver, { goal, outlook }: Setting): Snapshot {
    if (to === this.solver) return plan;
    const { state, previous } = plan;
    return to.adopt(plan, this.solver, { state, previous, goal, outlook, sample: this.now + this.delay });
  }

  /** One sample, from a state or a `measured` reading. */
  private sample(
    given: unknown,
    measured: boolean,
    wanted: Float64Array | undefined,
    budget: Budget | undefined,
  ): Snapshot {
    const { start, belief, setting, now } = this;
    const fresh = this.fresh || this.last === undefined;
    const before = this.last ?? this.firstPlan(given, measured, 'x', NO_OPTIONS, undefined);
    copy(fresh ? before.previous : before.first, start.previous);
    if (measured) {
      belief!.hear(given, start, setting.predictor, now, fresh);
    } else {
      start.readState(given, 'x');
      belief?.see(start, fresh);
    }
    this.lookAhead();
    const last = this.decide(before, fresh ? 0 : 1, wanted, budget);
    this.predictor = setting.predictor;
    this.fresh = false;
    this.now++;
    if (belief !== undefined) {
      belief.accept();
      belief.advance(this.delay ? last.previous : last.first, setting.predictor, now);
    }
    return last;
  }

  /** Moves the start, which holds this sample's state, to the first sample whose input is still to be decided. */
  private lookAhead(): void {
    const { start, now, setting } = this;
    const load = this.belief?.load;
    setting.takeLoad(now, load);
    if (this.delay) setting.predictor.predict(start.state, start.previous, now, load);
    start.sample = now + this.delay;
  }

  /** Makes the last plan the one from the start, which lies `shift` samples after that of the plan `before`. */
  private decide(
    before: Snapshot,
    shift: number,
    wanted: Float64Array | undefined,
    budget: Budget | undefined,
  ): Snapshot {
    const solver = wanted === undefined ? this.setting.solver : this.setting.filterSolver();
    const last = this.carried(before, solver, this.setting);
    this.start.wanted = wanted;
    solver.next(this.start, last, shift, budget, this.trace);
    this.solver = solver;
    this.wanted = wanted;
    this.budget = budget;
    return (this.last = last);
  }

  private firstPlan(
    given: unknown,
    measured: boolean,
    field: string,
    options: ResetOptions,
    spent: Snapshot | undefined,
  ): Snapshot {
    const { start, belief, now } = this;
    const { programme, predictor, solver, target } = this.setting;
    if (!measured) start.readState(given, field);
    const warmStart = start.readOptions(programme, now, options.initialInput, options.warmStart);
    if (this.applied && options.initialInput === undefined) copy(this.applied, start.previous);
    // A plant that already runs by hand is taken over wherever it is.
    const recover = readChoice(options.recover, 'options.recover', YES_OR_NO, this.applied !== undefined);
    if (measured) start.readState(belief!.fit(given, start, predictor, now), 'y');
    start.fillQueue(programme);
    belief?.begin(start);
    this.lookAhead();
    const first = solver.first(start, { warmStart, recover, target, field: measured ? 'y' : field }, spent);
    belief?.accept();
    return first;
  }

  private result(last: Snapshot): StepResult {
    this.solver.price(last);
    if (!this.delay) this.solver.secondInput(last, this.scratch);
    return {
      input: toArray(this.delay ? last.previous : last.first),
      nextInput: toArray(this.delay ? last.first : this.scratch),
      cost: Math.min(last.fixedCost + last.plan.cost, Number.MAX_VALUE),
      lowerBound: Math.min(last.fixedCost + last.lowerBound, Number.MAX_VALUE),
      feasible: last.plan.feasible,
      softViolation: last.plan.softViolation,
      status: last.status,
      iterations: last.iterations,
      accepted: last.accepted,
      sigma: last.sigma,
      targetAdmissible: this.setting.isAdmissible(this.now - 1),
    };
  }

  private deliver(last: Snapshot, out: Float64Array): Status {
    const input = this.delay ? last.previous : last.first;
    for (let i = 0; i < out.length; i++) out[i] = input[i];
    return last.status;
  }

  private readWish(value: VectorLike): Float64Array {
    if (this.setting.programme.formulation === undefined) {
      throw invalid(
        'terminal',
        "filter needs a terminal set, since only that shows an input to be safe for good. Use terminal: 'auto'.",
      );
    }
    const wanted = floats(this.scratch.length);
    readInto(wanted, wanted.length, value, 'wanted');
    return wanted;
  }

  private estimating(method: string): void {
    if (this.setting.programme.observer === undefined)
      throw invalid(
        'estimator',
        `${method} needs one, and the problem has none. Add estimator: {} to the problem.`,
      );
  }

  private started(method: string): Snapshot {
    if (this.last) return this.last;
    throw invalid(method, 'there is no plan yet. Call reset or step first.');
  }

  private checkOutput(out: Float64Array): void {
    const { length } = this.scratch;
    if (out instanceof Float64Array && out.length === length) return;
    throw invalid('out', `found ${describe(out)}. Give a Float64Array of length ${length}.`);
  }
}
