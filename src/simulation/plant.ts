import { invalid } from '../base/errors.js';
import { describe, readFunction, readVector } from '../base/read.js';
import type { ReapController } from '../controller/controller.js';
import type { Destination } from '../controller/types.js';
import type { Design } from '../design/design.js';
import { outputsAt } from '../design/references.js';
import { apply, zeros } from '../linalg/dense.js';
import { queueLengths, withQueue } from '../model/dead-time.js';
import { disturbanceCount, readModel, sampledRows } from '../model/model.js';
import type { FullModel } from '../model/types.js';
import type { SimulationOptions } from './types.js';

const FIELD = 'options.plant';

/** Reads a model that stands in for the plant. Without an estimator the controller is handed its state. */
function readPlant(value: unknown, design: Design): FullModel {
  if (typeof value !== 'object')
    throw invalid(FIELD, `found ${describe(value)}. Give a function or a model.`);
  const plant = readModel(value, FIELD);
  const { model, estimator } = design.posed.problem;
  const agree = (what: string, size: (of: FullModel) => number, advice: string = ''): void => {
    if (size(plant) === size(model)) return;
    throw invalid(
      FIELD,
      `found ${size(plant)} for its ${what}, where the controller's model has ${size(model)}. Give the same${advice}.`,
    );
  };
  agree('dt', ({ dt }) => dt);
  agree('inputs', ({ B }) => B[0].length);
  agree('outputs', ({ C }) => C.length);
  if (disturbanceCount(plant) > 0) agree('measured disturbances', disturbanceCount, ', or none');
  if (!estimator) agree('states', ({ A }) => A.length, ', or give the problem an estimator');
  return plant;
}

/** The true plant of a simulation: the controller's model under its forecast, another model, or a function. */
export interface TruePlant {
  /** Whether its states are others than the model's. */
  readonly hasOwnStates: boolean;
  readonly size: number;
  state(): number[];
  /** Takes an input to have acted for as long as any dead time. */
  hold(u: number[]): void;
  /** y at the sample k, under the input u. */
  output(u: number[], k: number): number[];
  /** Moves on from the sample k, under the input u and a `push` on the state. */
  step(u: number[], k: number, push?: number[]): void;
  /** The references that the errors of x and y count from, where angles leave a choice. */
  nearest?(references: Destination, x: number[], y: number[]): Destination;
}

/** The state after the sample k, as a list, with a `push` added. It must be finite. */
export function pushed(next: Float64Array, push: number[], k: number): number[] {
  push.forEach((entry, i) => (next[i] += entry));
  if (next.every(Number.isFinite)) return Array.from(next);
  throw invalid(
    'options.steps',
    `the plant has run away, and overflows at sample ${k}. Simulate fewer samples.`,
  );
}

/** The plant of a controller with a linear model. */
export class LinearPlant implements TruePlant {
  readonly hasOwnStates: boolean;
  readonly size: number;
  /** Its state, and then the inputs on their way. */
  private whole: number[];
  private readonly queue: number[];
  /** Its outputs, and its step where it is another model. */
  private readonly model: FullModel;
  private readonly rows: number[][] | undefined;
  private readonly callback: SimulationOptions['plant'];

  constructor(
    given: unknown,
    x0: unknown,
    private readonly controller: ReapController,
  ) {
    const { problem, posed, queue, observer } = controller.task.design;
    const { model } = posed.problem;
    const other =
      given === undefined || typeof given === 'function'
        ? undefined
        : readPlant(given, controller.task.design);
    this.callback = other ? undefined : readFunction(given, FIELD);
    this.queue = other ? queueLengths(other) : queue;
    this.model = other ? withQueue(other) : problem.model;
    this.rows = other && sampledRows(this.model, `${FIELD}.dt`);
    this.hasOwnStates = Boolean(observer && other && JSON.stringify(other.C) !== JSON.stringify(model.C));
    this.size = (other ?? model).A.length;
    this.whole = x0 === 0 ? zeros(this.size) : readVector(x0, 'options.x0', this.size);
  }

  state(): number[] {
    return this.whole.slice(0, this.size);
  }

  hold(u: number[]): void {
    this.whole = [...this.state(), ...this.queue.flatMap((length, j) => zeros(length).fill(u[j]))];
  }

  output(u: number[], k: number): number[] {
    return outputsAt(this.model, [...this.whole, ...u], this.disturbance(k));
  }

  step(u: number[], k: number, push: number[] = []): void {
    const next = Float64Array.from(
      this.rows ? apply(this.rows, [...this.whole, ...u, ...this.disturbance(k), 1]) : this.whole,
    );
    if (!this.rows) this.controller.predictor.predict(next, Float64Array.from(u), k);
    if (this.callback)
      next.set(readVector(this.callback(this.state(), [...u], k), `${FIELD}(x, u, ${k})`, this.size));
    this.whole = pushed(next, push, k);
  }

  private disturbance(k: number): number[] {
    const count = disturbanceCount(this.model);
    return this.controller.task.schedule?.disturbances.row(k).slice(0, count) ?? zeros(count);
  }
}
