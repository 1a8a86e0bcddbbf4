import type { VectorLike, WithMatrices } from '../base/read.js';
import type { MpcDesign, ProblemChanges } from '../design/types.js';
import type { Estimate, Reading } from '../estimator/types.js';
import type { Forecast } from '../forecast/types.js';
import type { GeneralTarget, SteadyState } from '../model/types.js';
import type { Budget, Outcome, Solution, StartOptions, Status } from '../mpc/types.js';

/** What one sample decided. */
export interface StepResult extends Outcome {
  /** u(k), the input that acts during this sample. With `delay: 1` the previous call decided it. */
  input: number[];
  /** u(k+1). With `delay: 1` this call decided it, to be latched at the next tick; with 0 it is a forecast. */
  nextInput: number[];
  /** False where the target cannot be held, and the plant heads for the nearest admissible steady state. */
  targetAdmissible: boolean;
}

/** The steady state that a controller heads for. */
export interface Destination extends SteadyState {
  /** ȳ = Cx̄ + Dū. */
  output: number[];
  /** False where this is not the target that was asked for, but the admissible steady state nearest to it. */
  admissible: boolean;
}

/** The options of `reset`. */
export interface ResetOptions extends StartOptions {
  /** Where no plan from `x0` meets the constraints, start with the one that violates them least, and do not throw. */
  recover?: boolean;
}

/** A model predictive controller. A call that throws leaves it as it was. */
export interface Controller {
  /** The design that it runs. After `update` it is the new one. */
  readonly design: MpcDesign;
  /** Finds the first plan from `x0`, without a budget, or throws an error with the horizon that works. */
  reset(x0: VectorLike, options?: ResetOptions): void;
  /** Runs one sample from the measured state x(k). The first call runs `reset` if you have not. */
  step(x: VectorLike, budget?: Budget): StepResult;
  /** `step` without allocation: writes u(k) into `out` and returns the status. */
  stepInto(x: VectorLike, out: Float64Array, budget?: Budget): Status;
  /**
   * `step` from the measured outputs y(k), through the `estimator`. A `null` entry is a missing reading. Without `reset`, the
   * first estimate is the state that best fits the first reading.
   */
  stepMeasured(y: Reading, budget?: Budget): StepResult;
  /** `stepMeasured` without allocation: writes u(k) into `out` and returns the status. */
  stepMeasuredInto(y: Reading, out: Float64Array, budget?: Budget): Status;
  /** The estimate at the last step, or at `reset`. */
  estimate(): Estimate;
  /**
   * Call it after a step, with the input that really acts during this sample: in manual mode, or on a stuck actuator. It may lie
   * outside the bounds. With `delay: 1` the next input is then decided again, under the last step's budget.
   */
  setApplied(u: VectorLike): void;
  /**
   * A safety filter: `step`, but the input that it decides is the nearest to `wanted` from which a feasible plan exists. With
   * `delay: 1` that is `nextInput`. Needs a terminal set.
   */
  filter(x: VectorLike, wanted: VectorLike, budget?: Budget): StepResult;
  /** `filter` from the measured outputs y(k), through the `estimator`. */
  filterMeasured(y: Reading, wanted: VectorLike, budget?: Budget): StepResult;
  /** Writes the last step's `nextInput` into `out`, without allocation. */
  nextInputInto(out: Float64Array): void;
  /** The current plan. With `delay: 1` it starts at the predicted x(k+1). */
  plan(): Solution;
  /** Changes the target from the next step on. Needs `tracking: true` or `terminal: 'none'`. */
  setTarget(target: GeneralTarget): void;
  /** Tells the controller what lies ahead. Row 0 is the sample of the next step. */
  setForecast(forecast: Forecast): void;
  /** Changes the model, the weights or the bounds. The input in force, the plan, the target, the forecast and the estimate carry over. */
  update(changes: ProblemChanges): void;
  /** The steady state that the next step heads for; with `terminal: 'none'`, its references. */
  destination(): Destination;
  /** Takes about a second to get every path of this controller compiled, so that a loop is on time from its first sample. It changes no result. */
  warmUp(): void;
}

/** A {@link Controller} whose arguments may hold ml-matrix vectors, as `reap` returns it. */
export interface MatrixController extends Controller {
  reset(x0: WithMatrices<VectorLike>, options?: WithMatrices<ResetOptions>): void;
  step(x: WithMatrices<VectorLike>, budget?: Budget): StepResult;
  stepInto(x: WithMatrices<VectorLike>, out: Float64Array, budget?: Budget): Status;
  stepMeasured(y: WithMatrices<Reading>, budget?: Budget): StepResult;
  stepMeasuredInto(y: WithMatrices<Reading>, out: Float64Array, budget?: Budget): Status;
  setApplied(u: WithMatrices<VectorLike>): void;
  filter(x: WithMatrices<VectorLike>, wanted: WithMatrices<VectorLike>, budget?: Budget): StepResult;
  filterMeasured(y: WithMatrices<Reading>, wanted: WithMatrices<VectorLike>, budget?: Budget): StepResult;
  setTarget(target: WithMatrices<GeneralTarget>): void;
  setForecast(forecast: WithMatrices<Forecast>): void;
  update(changes: WithMatrices<ProblemChanges>): void;
}
