import type { Formulation } from '../design/formulation.js';
import { invertTriangular } from '../linalg/dense.js';
import { LIMIT, LIST_ALL } from './kernels/types.js';
import type { Plan } from './plan.js';
import { ON_BOUND, type Progress } from './progress.js';
import { ACTUATOR, type Tables } from './tables.js';

/** A saturated input stays this share of its room inside, so that it reads as met when rolled out again. */
const INSIDE = 1 - 1e-9;
/** A plan whose saturated inputs lose an unstable plant is followed no further than this. */
const RUNAWAY = 1e120;

/** Makes any plan one that the actuators can follow, and measures how far it then is from the other bounds. */
export class Saturation {
  /** After `apply`: Σ (load − 1)² over the violated rows, which is 0 for a feasible plan. */
  violation: number = NaN;
  /** The same over the rows within the horizon. */
  stageViolation: number = NaN;
  /** The input that `impose` puts into a plan, measured from the centre. */
  readonly input: Float64Array;

  private readonly inverseS: Float64Array;
  /** The places of the rates and then the inputs in a stage, each with the input that moves it. */
  private readonly places: Int32Array;
  private readonly movers: Int32Array;

  constructor(
    { loop }: Formulation,
    private readonly tables: Tables,
    private readonly progress: Progress,
  ) {
    const of = (wanted: string): number[] =>
      loop.signals.flatMap(({ kind }, i) => (kind === wanted ? [i] : []));
    const order = [...of('inputRate'), ...of('input')];
    this.places = Int32Array.from(order, (i) => tables.places[i]);
    this.movers = Int32Array.from(order, (i) => loop.signals[i].index);
    this.inverseS = Float64Array.from(invertTriangular(loop.S).to1DArray());
    this.input = new Float64Array(tables.shape.inputs);
  }

  /** Saturates the plan's inputs stage by stage, keeping its feedback. */
  apply(plan: Plan): void {
    const { shape, buffers, kernels, kinds } = this.tables;
    const { listed, loads } = buffers;
    buffers.scalars[LIMIT] = ON_BOUND;
    let count = kernels.rollout(plan.z, plan.length, LIST_ALL);
    let first = 0;
    while (first < count && !(listed[first] < 2 * shape.ids && kinds[listed[first] >> 1] === ACTUATOR))
      first++;
    if (first < count) {
      this.saturateFrom(plan, ((listed[first] >> 1) / shape.width) | 0);
      plan.measure();
      count = kernels.rollout(plan.z, plan.length, LIST_ALL);
    }
    this.violation = this.stageViolation = 0;
    for (let k = 0; k < count; k++) {
      const id = listed[k] >> 1;
      const squared = (loads[k] - 1) * (loads[k] - 1);
      this.violation += squared;
      if (id < shape.firstFace) this.stageViolation += squared;
    }
    this.progress.noteFixedRows(this.tables, count);
  }

  /** Sets v at a stage so that the input there is `input`, given the state in the trajectory; rolls that stage. */
  impose(plan: Plan, stage: number): void {
    const { input, inverseS } = this;
    const { shape, buffers, kernels } = this.tables;
    const { states, inputs, width } = shape;
    const { stageMatrix, trajectory } = buffers;
    for (let i = 0; i < inputs; i++) {
      let rest = input[i];
      for (let j = 0; j < states; j++) rest -= stageMatrix[j * width + i] * trajectory[stage * width + j];
      input[i] = Math.max(-RUNAWAY, Math.min(rest, RUNAWAY));
    }
    for (let i = 0; i < inputs; i++) {
      let v = 0;
      for (let j = i; j < inputs; j++) v += inverseS[i * inputs + j] * input[j];
      plan.z[shape.head + stage * inputs + i] = v;
    }
    plan.length = Math.max(plan.length, stage + 1);
    kernels.stage(plan.z, stage, trajectory);
  }

  private saturateFrom(plan: Plan, first: number): void {
    const { input, places, movers } = this;
    const { shape, buffers, kernels } = this.tables;
    const { trajectory, upper, lower } = buffers;
    for (let s = first, at = first * shape.width; s < shape.horizon; s++, at += shape.width) {
      kernels.stage(plan.z, s, trajectory);
      const inputsAt = at + shape.states;
      let changed = false;
      for (let i = 0; i < input.length; i++) input[i] = trajectory[inputsAt + i];
      for (let k = 0; k < places.length; k++) {
        const id = at + places[k];
        const i = movers[k];
        // A rate is its input less the input before, which is part of the state.
        const base = id === inputsAt + i ? 0 : trajectory[at + shape.headAt - shape.inputs + i];
        const inverse = input[i] > base ? upper[id] : lower[id];
        if (!((input[i] - base) * inverse > ON_BOUND)) continue;
        input[i] = base + INSIDE / inverse;
        changed = true;
      }
      if (changed) this.impose(plan, s);
    }
  }
}
