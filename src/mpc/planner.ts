// The seam between a controller and the solvers. A planner writes the problem of each sample, and reads the plan.
import type { Design, InvariantDesign, StagedDesign } from '../design/design.js';
import type { CheckedForecast } from '../forecast/read.js';
import { type Schedule, scheduleOf } from '../forecast/schedule.js';
import { floats, toArray } from '../linalg/flat.js';
import type { Budget, Solution, Status } from './types.js';

interface CommonTask {
  /** As `flatTarget` has it. Its numbers may change in place, and `retarget` follows. */
  target: Float64Array;
  forecast: CheckedForecast;
}

/** It has no schedule where its one stage repeats as it is: with no forecast, and no estimated load. */
export interface InvariantTask extends CommonTask {
  kind: 'invariant';
  design: InvariantDesign;
  schedule: Schedule | undefined;
}

export interface StagedTask extends CommonTask {
  kind: 'staged';
  design: StagedDesign;
  schedule: Schedule;
}

/** What a controller is to do. */
export type Task = InvariantTask | StagedTask;

/** The task from the sample `now` on. What has not changed since the `earlier` one is taken from that. */
export function taskOf(
  design: Design,
  target: Float64Array,
  forecast: CheckedForecast,
  now: number,
  earlier?: Task,
): Task {
  const ahead = (): Schedule => scheduleOf(design, forecast, now, earlier?.schedule);
  if (design.kind === 'staged') return { kind: 'staged', design, target, forecast, schedule: ahead() };
  const repeats = !design.observer?.loads && Object.keys(forecast).length === 0;
  return { kind: 'invariant', design, target, forecast, schedule: repeats ? undefined : ahead() };
}

/** Where a plan starts. Its owner writes it before each call of a planner. */
export class Start {
  /** The state, followed by the inputs on their way; and the input before the plan's first. */
  readonly state: Float64Array;
  readonly previous: Float64Array;
  /** The estimated loads. */
  readonly load: Float64Array;
  /** The sample that is being taken, and that of the plan's first stage. */
  now: number = 0;
  sample: number = 0;
  /** For the safety filter: the first input that is asked for. */
  wanted: Float64Array | undefined = undefined;

  constructor({ problem, observer }: Design, loads: number = observer?.loads?.Bd[0].length ?? 0) {
    this.state = floats(problem.model.B.length);
    this.previous = floats(problem.model.B[0].length);
    this.load = floats(loads);
  }
}

/** What every planner keeps of its last solve. */
export class KeptPlan {
  /** Its start, and its first input. */
  readonly state: Float64Array;
  readonly previous: Float64Array;
  readonly first: Float64Array;
  /** As in `Outcome`. The two costs are up to date after the planner's `total`. */
  cost: number = NaN;
  lowerBound: number = NaN;
  feasible: boolean = false;
  softViolation: number = NaN;
  status: Status = 'optimal';
  stalled: boolean = false;
  iterations: number = 0;
  accepted: boolean = false;
  sigma: number = NaN;

  constructor({ state, previous }: Pick<Start, 'state' | 'previous'>) {
    [this.state, this.previous, this.first] = [state, previous, previous].map(({ length }) => floats(length));
  }

  /** Marks the plan as one that no budget paid for. */
  forgetEffort(): void {
    this.iterations = this.sigma = 0;
    this.accepted = false;
  }

  /** Takes on all of the above from another plan. */
  inherit(other: KeptPlan): void {
    const { cost, lowerBound, feasible, softViolation, status, stalled, iterations, accepted, sigma } = other;
    Object.assign(this, {
      cost,
      lowerBound,
      feasible,
      softViolation,
      status,
      stalled,
      iterations,
      accepted,
      sigma,
    });
    for (const key of ['state', 'previous', 'first'] as const) this[key].set(other[key]);
  }

  /** The result in the user's terms, from `values` that hold a stage every `stride` entries: its state first, and its input at `inputAt`. */
  solutionFrom(
    values: Float64Array,
    horizon: number,
    stride: number,
    ownStates: number,
    inputAt: number,
  ): Solution {
    const { cost, lowerBound, feasible, softViolation, status, stalled, iterations, accepted, sigma } = this;
    const [states, inputs]: number[][][] = [[], []];
    for (let s = 0; s <= horizon; s++) {
      states.push(toArray(values, s * stride, ownStates));
      if (s < horizon) inputs.push(toArray(values, s * stride + inputAt, this.first.length));
    }
    return {
      inputs,
      states,
      cost,
      lowerBound,
      feasible,
      softViolation,
      status,
      stalled,
      iterations,
      accepted,
      sigma,
    };
  }
}

/** How a first plan is found, and what its refusal names. */
export interface FirstPlan {
  warmStart: number[][] | undefined;
  recover: boolean;
  field: string;
}

/** A solve that has begun: `advance` runs an iteration, `keep` makes the best so far the planner's plan, and `end` must follow. */
export interface Solving {
  advance(): boolean;
  keep(): void;
  end(): void;
}

/** Plans for one controller, from the `Start` that it was made with. A call that throws leaves it as it was. */
export interface Planner {
  /** The last plan. It means nothing before the first. */
  readonly plan: KeptPlan;
  /** Takes on another task of its kind. The last plan carries over. */
  take(task: Task): void;
  /** Follows a change of the target's numbers that has left the same entries free. */
  retarget(): void;
  /** Finds a first plan, with no budget: the warm start if that is feasible. */
  first(options: FirstPlan): void;
  /** Plans from a start that lies `shift` samples, 0 or 1, after the last plan's. The `trace` receives each step size. */
  next(shift: number, budget: Budget | undefined, trace: number[] | undefined): void;
  /** Begins a solve from the user's inputs, or without them finds the optimum at once. */
  open(warmStart: number[][] | undefined, budget: Budget | undefined): Solving;
  /** Brings the plan's `cost` and `lowerBound` up to date. */
  total(): void;
  /** out ← the plan's second input. */
  secondInput(out: Float64Array): void;
  solution(): Solution;
  /** [x̄; ū; r] at the start's `now`, under its loads. */
  references(): number[];
  /** Whether those of a sample are the target itself. */
  isAdmissible(sample: number): boolean;
}
