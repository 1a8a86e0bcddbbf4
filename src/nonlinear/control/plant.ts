import { invalid } from '../../base/errors.js';
import { describe, readFunction, readVector } from '../../base/read.js';
import type { ReapController } from '../../controller/controller.js';
import type { Destination } from '../../controller/types.js';
import { zeros } from '../../linalg/dense.js';
import { toArray } from '../../linalg/flat.js';
import { pushed, type TruePlant } from '../../simulation/plant.js';
import type { SimulationOptions } from '../../simulation/types.js';
import type { CurvedDesign } from '../design.js';
import { turnedToward } from '../model/angles.js';
import { Dynamics } from '../model/dynamics.js';
import { type CheckedModel, readNonlinearModel } from '../model/read.js';

const FIELD = 'options.plant';

/** Reads a model that stands in for the plant. Without an h of its own it has the controller's. */
function readPlant(value: unknown, model: CheckedModel): CheckedModel {
  if (typeof value !== 'object')
    throw invalid(FIELD, `found ${describe(value)}. Give a function or a model.`);
  const plant = readNonlinearModel(value, FIELD);
  for (const key of ['dt', 'states', 'inputs', 'disturbances'] as const) {
    if (plant[key] !== model[key] && plant[key] !== 0)
      throw invalid(
        `${FIELD}.${key}`,
        `found ${plant[key]}, where the controller's model has ${model[key]}. Give the same.`,
      );
  }
  return { ...plant, h: plant.h ?? model.h, outputs: model.outputs, disturbances: model.disturbances };
}

/** The plant of a controller with a nonlinear model. */
export class CurvedPlant implements TruePlant {
  readonly hasOwnStates: boolean = false;
  readonly size: number;
  private x: number[];
  private readonly design: CurvedDesign;
  private readonly dynamics: Dynamics;
  private readonly callback: SimulationOptions['plant'];

  constructor(
    given: unknown,
    x0: unknown,
    private readonly controller: ReapController<unknown>,
  ) {
    const { given: model } = (this.design = controller.task.design as CurvedDesign);
    const isModel = given !== undefined && typeof given !== 'function';
    this.dynamics = isModel ? new Dynamics(readPlant(given, model), FIELD) : new Dynamics(model);
    this.callback = isModel ? undefined : readFunction(given, FIELD);
    this.size = model.states;
    this.x = x0 === 0 ? zeros(this.size) : readVector(x0, 'options.x0', this.size);
  }

  state(): number[] {
    return [...this.x];
  }

  /** It has no dead time. */
  hold(): void {}

  output(u: number[], k: number): number[] {
    const dynamics = this.at(u, k);
    if (!dynamics.measure()) throw dynamics.refusal();
    return toArray(dynamics.result, this.size, dynamics.outputs);
  }

  step(u: number[], k: number, push: number[] = []): void {
    const dynamics = this.at(u, k);
    if (!this.callback && !dynamics.step()) throw dynamics.refusal();
    const next = this.callback
      ? readVector(this.callback(this.state(), [...u], k), `${FIELD}(x, u, ${k})`, this.size)
      : toArray(dynamics.result, 0, this.size);
    this.x = pushed(Float64Array.from(next), push, k);
  }

  nearest(references: Destination, x: number[], y: number[]): Destination {
    const turned = (values: number[], angles: number[], near: number[]): number[] =>
      values.map((value, i) => (angles.includes(i) ? turnedToward(value, near[i]) : value));
    const { model, structure } = this.design;
    return {
      ...references,
      state: turned(references.state, model.angles, x),
      output: turned(references.output, structure.angleOutputs, y),
    };
  }

  private at(u: number[], k: number): Dynamics {
    const { dynamics } = this;
    const d = this.controller.task.schedule!.disturbances.row(k).slice(0, dynamics.model.disturbances);
    dynamics.point.set([...this.x, ...u, ...d]);
    return dynamics;
  }
}
