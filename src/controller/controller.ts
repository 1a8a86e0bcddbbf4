import { invalid } from '../base/errors.js';
import { describe, readObject, type VectorLike } from '../base/read.js';
import { resolveDesign } from '../design/design.js';
import type { Goal } from '../design/tracking.js';
import type { MpcDesign, MpcProblem } from '../design/types.js';
import { apply, plus } from '../linalg/dense.js';
import { type PlainTarget, readTarget, splitPoint } from '../model/steady.js';
import type { Target } from '../model/types.js';
import { findFirstPlan, noFirstPlan } from '../solver/first-plan.js';
import { toArray } from '../solver/frame.js';
import { type Pool, poolOf } from '../solver/pool.js';
import type { Search } from '../solver/search.js';
import { copy, type Snapshot } from '../solver/snapshot.js';
import type { Budget, Solution, StartOptions, Status } from '../solver/types.js';
import { beginFromInputs, beginShifted, readWarmStart } from '../solver/warm-start.js';
import type { Controller, Destination, StepResult } from './types.js';

function sameValues(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** The state between samples. Every call works in a borrowed search, and changes the controller only at its end. */
export class ReapController implements Controller {
  readonly design: MpcDesign;
  /** Where set, it receives the step size of each iteration. */
  trace: number[] | undefined = undefined;

  private readonly pool: Pool;
  private readonly delayed: boolean;
  private readonly scratch: Float64Array;
  private target: PlainTarget;
  private goal: Goal;
  private last: Snapshot | undefined = undefined;
  /** Whether `last` is the first plan, which no step has used yet. */
  private fresh: boolean = false;

  constructor(problemOrDesign: MpcProblem | MpcDesign) {
    const { design, formulation } = resolveDesign(problemOrDesign);
    this.design = design;
    this.pool = poolOf(formulation);
    this.delayed = design.delay === 1;
    this.scratch = new Float64Array(design.B[0].length);
    this.target = formulation.loop.problem.target;
    this.goal = formulation.goal;
    // Building the tables now keeps that work out of the first sample.
    this.pool.giveBack(this.pool.take());
  }

  reset(x0: VectorLike, options?: StartOptions): void {
    const given = options === undefined ? {} : readObject(options, 'options', ['initialInput', 'warmStart']);
    this.last = this.pool.lend((search) =>
      this.firstPlan(search, x0, 'x0', given as StartOptions, this.last),
    );
    this.fresh = true;
  }

  step(x: VectorLike, budget?: Budget): StepResult {
    const search = this.pool.take();
    try {
      const last = this.sample(search, x, budget);
      const { frame } = search;
      frame.price(last);
      if (!this.delayed) frame.secondInput(last, this.scratch);
      return {
        input: toArray(this.delayed ? last.previous : last.first),
        nextInput: toArray(this.delayed ? last.first : this.scratch),
        cost: frame.fixedCost + last.plan.cost,
        lowerBound: frame.fixedCost + last.lowerBound,
        feasible: last.feasible,
        status: last.status,
        iterations: last.iterations,
        accepted: last.accepted,
        sigma: last.sigma,
        targetAdmissible: last.goal.admissible,
      };
    } finally {
      this.pool.giveBack(search);
    }
  }

  stepInto(x: VectorLike, out: Float64Array, budget?: Budget): Status {
    this.checkOutput(out);
    const search = this.pool.take();
    try {
      const last = this.sample(search, x, budget);
      copy(this.delayed ? last.previous : last.first, out);
      return last.status;
    } finally {
      this.pool.giveBack(search);
    }
  }

  nextInputInto(out: Float64Array): void {
    this.checkOutput(out);
    const last = this.started('nextInputInto');
    if (this.delayed) return copy(last.first, out);
    const search = this.pool.take();
    search.frame.secondInput(last, out);
    this.pool.giveBack(search);
  }

  plan(): Solution {
    const last = this.started('plan');
    return this.pool.lend((search) => search.frame.solution(last));
  }

  setTarget(target: Target): void {
    const { tracking } = this.pool.formulation;
    if (tracking === undefined) {
      throw invalid(
        'tracking',
        'this controller was designed for one target. Set tracking: true in the problem.',
      );
    }
    const wanted = readTarget(target, 'target', this.design.A.length, this.design.C.length);
    if (JSON.stringify(wanted) === JSON.stringify(this.target)) return;
    this.goal = tracking.goal(wanted);
    this.target = wanted;
  }

  destination(): Destination {
    const { A, C, D } = this.design;
    const { state, input } = splitPoint(this.goal.point, A.length);
    return { state, input, output: plus(apply(C, state), apply(D, input)), admissible: this.goal.admissible };
  }

  /** The input that was in force when the current plan was made. */
  inputInForce(): number[] {
    return toArray(this.started('plan').previous);
  }

  private sample(search: Search, x: VectorLike, budget: Budget | undefined): Snapshot {
    const { frame, meter } = search;
    meter.start(budget, 'budget');
    let { last, fresh } = this;
    if (last === undefined) {
      last = this.firstPlan(search, x, 'x', {}, undefined);
      fresh = true;
      meter.start(budget, 'budget');
    }
    frame.readState(x, 'x');
    copy(fresh ? last.previous : last.first, frame.previous);
    // Under the delay the input for this sample is already decided, so the plan starts one sample ahead.
    if (this.delayed) frame.predict();

    const solved =
      fresh && last.status === 'optimal' && last.goal === this.goal && sameValues(frame.state, last.state);
    if (!solved) this.replan(search, last, fresh ? 0 : 1);
    this.last = last;
    this.fresh = false;
    return last;
  }

  private replan(search: Search, last: Snapshot, shift: number): void {
    const { frame } = search;
    const shortcut = last.plan.length <= shift ? this.pool.shortcut : undefined;
    if (shortcut?.isDeepInside(frame.state, frame.previous))
      return shortcut.take(frame.state, frame.previous, last);
    frame.place(this.goal);
    if (shortcut && search.terminalLawHolds()) {
      shortcut.take(frame.state, frame.previous, last);
      return frame.actuators.clampAfter(last.first, last.previous);
    }
    search.trace = this.trace;
    beginShifted(search, last, shift);
    search.run();
    search.conclude(last);
  }

  private firstPlan(
    search: Search,
    x0: VectorLike,
    field: string,
    { initialInput, warmStart }: StartOptions,
    reusable: Snapshot | undefined,
  ): Snapshot {
    search.meter.start(undefined, 'budget');
    search.frame.readState(x0, field);
    search.frame.readPrevious(initialInput, 'options.initialInput');
    if (this.delayed) search.frame.predict();
    search.frame.place(this.goal);
    if (warmStart !== undefined)
      beginFromInputs(search, readWarmStart(search, warmStart, 'options.warmStart'));
    const given = warmStart !== undefined && search.incumbent.exists;
    if (!given && !findFirstPlan(search)) throw noFirstPlan(search, this.target, field);
    const snapshot = reusable ?? search.newSnapshot();
    search.conclude(snapshot);
    snapshot.forgetEffort();
    return snapshot;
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

/** A controller for a problem, or for a design, which any number of controllers can share. */
export function reap(problemOrDesign: MpcProblem | MpcDesign): Controller {
  const controller = new ReapController(problemOrDesign);
  // The members are bound, so that they can be passed around on their own.
  return Object.freeze({
    design: controller.design,
    reset: controller.reset.bind(controller),
    step: controller.step.bind(controller),
    stepInto: controller.stepInto.bind(controller),
    nextInputInto: controller.nextInputInto.bind(controller),
    plan: controller.plan.bind(controller),
    setTarget: controller.setTarget.bind(controller),
    destination: controller.destination.bind(controller),
  });
}
