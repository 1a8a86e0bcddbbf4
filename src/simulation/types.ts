import type { VectorLike } from '../base/read.js';
import type { BoundedSignal } from '../constraints/types.js';
import type { Destination, ResetOptions, StepResult } from '../controller/types.js';
import type { MpcDesign } from '../design/types.js';
import type { Estimate, Reading } from '../estimator/types.js';
import type { Forecast } from '../forecast/types.js';
import type { GeneralTarget, Model } from '../model/types.js';
import type { Budget, Status } from '../mpc/types.js';

/** One sample of a closed loop. */
export interface SimulationStep extends StepResult {
  /** The sample's number, from 0. */
  k: number;
  /** k·dt, in seconds. */
  time: number;
  /** x(k). */
  state: number[];
  /** y(k). */
  output: number[];
  /** x(k+1). */
  nextState: number[];
  /** With an `estimator`: its estimate at this sample. */
  estimate?: Estimate;
}

/** The options of `simulate`. */
export interface SimulationOptions extends ResetOptions {
  /** The plant's initial state, or 0 for all zeros. */
  x0: VectorLike;
  /** The number of samples. */
  steps: number;
  /** The budget of every sample, or of sample k. Unlimited by default. */
  budget?: Budget | ((k: number) => Budget | undefined);
  /** The true plant, which returns x(k+1). The model by default. */
  plant?: (x: number[], u: number[], k: number) => VectorLike;
  /** With an `estimator`: what the sensors read, from the true values y of the measured outputs. By default y. */
  sensor?: (y: number[], k: number) => Reading;
  /** With an `estimator`: its first estimate. By default `x0`, or the best fit to the first reading if the plant has states of its own. */
  initialEstimate?: VectorLike;
  /** What is added to the plant's inputs at sample k, unknown to the controller. */
  load?: (k: number) => VectorLike;
  /** What is added to the plant's state x(k+1), unknown to the controller. */
  disturbance?: (k: number) => VectorLike;
  /** The input that a driver asks for at sample k, who sees the true state. The loop then runs through the safety filter. */
  wanted?: (x: number[], k: number) => VectorLike;
  /** The target from sample k on, or `undefined` to keep the last. Needs `tracking: true` or `terminal: 'none'`. */
  target?: (k: number) => GeneralTarget | undefined;
  /** What lies ahead, from sample 0 on. The default plant follows its `models` and its measured disturbance. */
  forecast?: Forecast;
  /** Called after each sample. */
  onStep?: (step: SimulationStep) => void;
}

/** {@link SimulationOptions} whose plant may be a model too. */
export interface LoopOptions extends Omit<SimulationOptions, 'plant'> {
  /** The true plant: a function that returns x(k+1), or a model. With an `estimator` that may have states of its own. */
  plant?: SimulationOptions['plant'] | Model;
}

/** The part of an `AbortSignal` that `simulateLive` uses. */
export interface AbortSignalLike {
  /** Whether the run should end. */
  readonly aborted: boolean;
  /** Used to wake a waiting run. */
  addEventListener(type: 'abort', listener: () => void): void;
  /** Called for every listener that was added. */
  removeEventListener(type: 'abort', listener: () => void): void;
}

/** The options of `simulateLive`. */
export interface LiveOptions extends SimulationOptions {
  /** Simulated seconds for each second of the wall clock. 1 by default. */
  speed?: number;
  /** Ends the run early, without an error. */
  signal?: AbortSignalLike;
}

/** A destination and the sample from which it held. */
export interface TargetChange extends Destination {
  /** The first sample that headed for it. */
  k: number;
}

/** The bounds of a signal at each sample, where a forecast moves them. They replace its entry in `design.bounds`. */
export interface MovingBounds {
  /** The signal. Its own `min` and `max` are the problem's, and may both be open. */
  signal: BoundedSignal;
  /** steps + 1 entries, with `null` where the side is open. */
  min: (number | null)[];
  /** Likewise. */
  max: (number | null)[];
}

/** What each kind of cost came to in a closed loop. Each is named after the field that sets it. */
export interface CostParts {
  /** Qx, Qy, Qu and Qdu, the problem's or a forecast's. */
  weights: number;
  /** The prices of the inputs. */
  price: number;
  /** Those of the outputs. */
  outputPrice: number;
  /** The charge on the largest outputs of the whole run. */
  peak: number;
  /** The price of the run's last state. */
  finalPrice: number;
  /** The quadratic penalties of soft bounds. */
  soft: number;
  /** The linear ones. */
  softLinear: number;
}

/** What every design tells of itself, whatever its kind of model. */
export type RecordedDesign = Pick<MpcDesign, 'dt' | 'horizon' | 'delay' | 'names' | 'bounds'>;

/** The record of a closed loop with a linear model. */
export interface Simulation extends Recording {
  /** The design that ran. */
  design: MpcDesign;
}

/** The record of a closed loop, with any kind of model. */
export interface Recording {
  /** The design that ran. */
  design: RecordedDesign;
  /** steps + 1 times, in seconds. */
  time: number[];
  /** steps + 1 rows. */
  states: number[][];
  /** One row for each sample. */
  inputs: number[][];
  /** One row for each sample. */
  outputs: number[][];
  /** The cost of each sample's plan. */
  costs: number[];
  /** The iterations of each sample. */
  iterations: number[];
  /** The status of each sample. */
  statuses: Status[];
  /** For each sample, the step size of each of its iterations. */
  sigma: number[][];
  /** The input in force before sample 0, from which the first rate counts. */
  initialInput: number[];
  /** The destination at sample 0, then each change of it. */
  targets: TargetChange[];
  /** The references that a forecast gave, or for the inputs what was `wanted`: steps + 1 rows each, with `null` for a free entry. */
  references?: Partial<Record<'state' | 'input' | 'output', (number | null)[][]>>;
  /** The bounds that a forecast moved. */
  movingBounds?: MovingBounds[];
  /** d(k), where a forecast gave it: steps + 1 rows. */
  measuredDisturbances?: number[][];
  /** The prices that a forecast gave to the inputs, and to the outputs above and below 0: steps + 1 rows each. */
  prices?: Partial<Record<'input' | 'above' | 'below', number[][]>>;
  /** With an `estimator`: x̂(k), one row for each sample. */
  estimates?: number[][];
  /** With `offsetFree`: the estimated disturbances, likewise. */
  estimatedDisturbances?: number[][];
  /** True where the plant is a model with another C. `states` are then its own, and only bounds on other signals are checked. */
  ownStates?: boolean;
  /** The sum of the stage costs, each measured from its sample's destination, with prices and the cost of soft bounds. A peak and a final price count once. */
  totalCost: number;
  /** The parts of `totalCost`. Every simulation gives them, but a stored record may have none. */
  costParts?: CostParts;
  /** The largest excess of any signal over a hard bound, in the signal's own units; 0 where all hold. */
  maxViolation: number;
  /** The same over the soft bounds. */
  softViolation: number;
}
