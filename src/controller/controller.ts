import { invalid } from '../base/errors.js';
import { describe, isFloat64Array, readChoice, readObject, type VectorLike } from '../base/read.js';
import { NO_TERMINAL } from '../design/no-terminal.js';
import type { MpcDesign } from '../design/types.js';
import type { Estimate, Reading } from '../estimator/types.js';
import { readForecast } from '../forecast/read.js';
import type { Forecast } from '../forecast/types.js';
import { copy, exchange, floats, sameEntries, sameValues, toArray } from '../linalg/flat.js';
import { flatTarget } from '../model/target.js';
import type { GeneralTarget } from '../model/types.js';
import type { Budget, KeptPlan, Planner, Solution, Start, Status, Task } from '../mpc/index.js';
import { fillQueue, readInitialInput, readInto, readWarmStart, taskOf } from '../mpc/index.js';
import type { Parts } from './parts.js';
import type { Predictor } from './predictor.js';
import type { StateTracker } from './state-tracker.js';
import { TargetReader } from './target-reader.js';
import type { Controller, Destination, ResetOptions, StepResult } from './types.js';

const RESET_KEYS = ['initialInput', 'warmStart', 'recover'] as const;
const NO_OPTIONS: ResetOptions = {};
const YES_OR_NO = [true, false];

/** What lasts between samples. A call changes it only at its end. */
export class ReapController<Described = MpcDesign> implements Omit<Controller, 'warmUp' | 'design'> {
  /** Where set, it receives the step size of each iteration. */
  trace: number[] | undefined = undefined;
  task: Task;
  /** The model's step under the task's forecast. */
  predictor: Predictor;
  /** How many steps have been taken: the number of the next sample, by which forecasts count. */
  now: number = 0;

  private readonly start: Start;
  private readonly planner: Planner;
  private readonly tracker: StateTracker | undefined;
  private readonly delay: 0 | 1;
  private readonly ownStates: number;
  private readonly scratch: Float64Array;
  private targets: TargetReader | undefined = undefined;
  /** Whether there is a plan, and whether it is the first, which no step has used yet. */
  private planned: boolean = false;
  private fresh: boolean = false;
  /** What the last step was given and how it predicted, in case `setApplied` has it decide again. */
  private budget: Budget | undefined = undefined;
  private wanted: Float64Array | undefined = undefined;
  private lastPredictor: Predictor;
  /** An input that was applied before there was a plan. */
  private applied: Float64Array | undefined = undefined;

  constructor(readonly parts: Parts<Described>) {
    const { design } = parts;
    const { model, target, delay } = design.posed.problem;
    this.start = parts.start;
    this.task = taskOf(design, flatTarget(target, model), {}, 0);
    this.planner = parts.planner(this.task);
    this.predictor = this.lastPredictor = parts.predictor(this.task);
    this.tracker = parts.tracker;
    this.tracker?.use(design);
    this.delay = delay;
    this.ownStates = model.A.length;
    this.scratch = floats(model.B[0].length);
  }

  get design(): Described {
    return this.parts.describe(this.task.design);
  }

  reset(x0: VectorLike, options?: ResetOptions): void {
    this.restart(x0, false, options);
  }

  /** `reset` from a state, or from the state that best fits a `measured` reading. */
  restart(given: unknown, measured: boolean, options?: ResetOptions): void {
    const checked = options === undefined ? NO_OPTIONS : readObject(options, 'options', RESET_KEYS);
    this.firstPlan(given, measured, 'x0', checked as ResetOptions);
    this.lastPredictor = this.predictor;
    this.budget = this.wanted = this.applied = undefined;
    this.planned = this.fresh = true;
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
    const tracker = this.estimating('estimate');
    this.started('estimate');
    return tracker.estimate();
  }

  setApplied(u: VectorLike): void {
    const { start, tracker, lastPredictor, scratch: input, fresh } = this;
    const { plan } = this.planner;
    readInto(input, input.length, u, 'u');
    if (!this.planned) return copy(input, (this.applied ??= floats(input.length)));
    // Before the first step it is the input in force at that step, and no time has passed.
    const during = fresh ? this.now : this.now - 1;
    const assumed = this.delay || fresh ? plan.previous : plan.first;
    if (sameValues(input, assumed)) return;
    if (this.delay || fresh) {
      this.standBetweenSamples();
      copy(plan.state, start.state);
      if (this.delay) lastPredictor.amend(start.state, assumed, input, during);
      copy(input, start.previous);
      start.sample = during + this.delay;
      this.planner.next(0, this.budget, this.trace);
    } else {
      copy(input, assumed);
    }
    if (!fresh) tracker?.advance(input, lastPredictor, during);
  }

  nextInputInto(out: Float64Array): void {
    this.checkOutput(out);
    const plan = this.started('nextInputInto');
    if (!this.delay) this.planner.secondInput(this.scratch);
    const input = this.delay ? plan.first : this.scratch;
    for (let i = 0; i < out.length; i++) out[i] = input[i];
  }

  plan(): Solution {
    this.started('plan');
    return this.planner.solution();
  }

  setTarget(target: GeneralTarget): void {
    const { task } = this;
    const { problem } = task.design.posed;
    if (task.kind === 'invariant' && !problem.tracking) {
      throw invalid(
        'tracking',
        `this controller was designed for one target. Set tracking: true in the problem, or use ${NO_TERMINAL}`,
      );
    }
    const reader = (this.targets ??= new TargetReader(problem.model, task.kind === 'staged'));
    reader.read(target);
    if (sameEntries(reader.values, task.target)) return;
    if (!reader.hasPatternOf(task.target)) return this.become({ ...task, target: reader.values.slice() });
    this.standBetweenSamples();
    exchange(reader.values, task.target);
    try {
      this.planner.retarget();
    } catch (error) {
      copy(reader.values, task.target);
      throw error;
    }
  }

  setForecast(forecast: Forecast): void {
    const { task, now } = this;
    const { design, target } = task;
    this.become(
      taskOf(design, target, readForecast(forecast, design.posed.problem, task.forecast, now), now, task),
    );
  }

  update(changes: unknown): void {
    const { task } = this;
    const design = this.parts.changed(task.design, changes);
    this.become(taskOf(design, task.target, task.forecast, this.now, task));
  }

  destination(): Destination {
    const { state, previous } = this.start;
    this.standBetweenSamples();
    const row = this.planner.references();
    return {
      state: row.slice(0, this.ownStates),
      input: row.slice(state.length, state.length + previous.length),
      output: row.slice(state.length + previous.length),
      admissible: this.planner.isAdmissible(this.now),
    };
  }

  /** A controller with the same task and no plan. */
  twin(): ReapController<Described> {
    const twin = new ReapController(this.parts.another(this.task.design));
    twin.now = this.now;
    twin.become({ ...this.task, target: this.task.target.slice() });
    return twin;
  }

  /** Where the current plan starts, if there is one. */
  lastStart(): Pick<Start, 'state' | 'previous'> | undefined {
    return this.planned ? this.planner.plan : undefined;
  }

  /** The input that was in force when the current plan was made. */
  inputInForce(): number[] {
    return toArray(this.started('plan').previous);
  }

  /** Takes on a new task. All that can throw comes before the first change. */
  private become(task: Task): void {
    const { design, schedule } = task;
    const same = design === this.task.design && schedule === this.task.schedule;
    const predictor = same ? this.predictor : this.parts.predictor(task);
    this.standBetweenSamples();
    this.planner.take(task);
    this.tracker?.use(design);
    if (this.fresh) this.lastPredictor = predictor;
    [this.task, this.predictor] = [task, predictor];
  }

  /** Gives the start what the last sample ended with, for a call that takes no new one. */
  private standBetweenSamples(): void {
    const { start, tracker } = this;
    start.now = this.now;
    start.sample = this.now + this.delay;
    start.wanted = this.wanted;
    if (tracker) copy(tracker.lastLoad, start.load);
  }

  /** One sample, from a state or a `measured` reading. */
  private sample(
    given: unknown,
    measured: boolean,
    wanted: Float64Array | undefined,
    budget: Budget | undefined,
  ): KeptPlan {
    const { start, tracker, planner, predictor, now } = this;
    const fresh = this.fresh || !this.planned;
    if (!this.planned) this.firstPlan(given, measured, 'x', NO_OPTIONS);
    copy(fresh ? planner.plan.previous : planner.plan.first, start.previous);
    if (measured) {
      tracker?.hear(given, start, predictor, now, fresh);
    } else {
      readInto(start.state, this.ownStates, given, 'x');
      tracker?.see(start, fresh);
    }
    this.lookAhead(wanted);
    planner.next(fresh ? 0 : 1, budget, this.trace);
    const { plan } = planner;
    this.wanted = wanted;
    this.budget = budget;
    this.lastPredictor = predictor;
    this.planned = true;
    this.fresh = false;
    this.now++;
    if (tracker !== undefined) {
      tracker.accept();
      tracker.advance(this.delay ? plan.previous : plan.first, predictor, now);
    }
    return plan;
  }

  /** Moves the start, which holds this sample's state, to the first sample whose input is still to be decided. */
  private lookAhead(wanted: Float64Array | undefined): void {
    const { start, now } = this;
    if (this.delay) this.predictor.predict(start.state, start.previous, now, start.load);
    start.now = now;
    start.sample = now + this.delay;
    start.wanted = wanted;
  }

  private firstPlan(given: unknown, measured: boolean, field: string, options: ResetOptions): void {
    const { start, tracker, task, now } = this;
    start.now = now;
    if (!measured) readInto(start.state, this.ownStates, given, field);
    readInitialInput(start, task, options.initialInput);
    const warmStart = readWarmStart(options.warmStart, task);
    if (this.applied && options.initialInput === undefined) copy(this.applied, start.previous);
    // A plant that already runs by hand is taken over wherever it is.
    const recover = readChoice(options.recover, 'options.recover', YES_OR_NO, this.applied !== undefined);
    if (measured) readInto(start.state, this.ownStates, tracker?.fit(given, start, this.predictor, now), 'y');
    fillQueue(start, task);
    tracker?.begin(start, this.predictor);
    this.lookAhead(undefined);
    this.planner.first({ warmStart, recover, field: measured ? 'y' : field });
    tracker?.accept();
  }

  private result(plan: KeptPlan): StepResult {
    const { planner } = this;
    planner.total();
    if (!this.delay) planner.secondInput(this.scratch);
    return {
      input: toArray(this.delay ? plan.previous : plan.first),
      nextInput: toArray(this.delay ? plan.first : this.scratch),
      cost: plan.cost,
      lowerBound: plan.lowerBound,
      feasible: plan.feasible,
      softViolation: plan.softViolation,
      status: plan.status,
      stalled: plan.stalled,
      iterations: plan.iterations,
      accepted: plan.accepted,
      sigma: plan.sigma,
      targetAdmissible: planner.isAdmissible(this.now - 1),
    };
  }

  private deliver(plan: KeptPlan, out: Float64Array): Status {
    const input = this.delay ? plan.previous : plan.first;
    for (let i = 0; i < out.length; i++) out[i] = input[i];
    return plan.status;
  }

  private readWish(value: VectorLike): Float64Array {
    const { noFilter } = this.parts;
    if (noFilter) throw invalid('terminal', noFilter);
    const wanted = floats(this.scratch.length);
    readInto(wanted, wanted.length, value, 'wanted');
    return wanted;
  }

  private estimating(method: string): StateTracker {
    if (this.tracker && this.task.design.problem.estimator) return this.tracker;
    throw invalid(
      'estimator',
      `${method} needs one, and the problem has none. Add estimator: {} to the problem.`,
    );
  }

  private started(method: string): KeptPlan {
    if (this.planned) return this.planner.plan;
    throw invalid(method, 'there is no plan yet. Call reset or step first.');
  }

  private checkOutput(out: Float64Array): void {
    const { length } = this.scratch;
    if (isFloat64Array(out) && out.length === length) return;
    throw invalid('out', `found ${describe(out)}. Give a Float64Array of length ${length}.`);
  }
}
