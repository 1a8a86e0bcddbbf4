import { isList, readVector } from '../base/read.js';
import type { Formulation } from '../design/formulation.js';
import type { Goal } from '../design/tracking.js';
import { Actuators } from './actuators.js';
import type { Plan } from './plan.js';
import { Pull } from './pull.js';
import { copy, type Origin, type Snapshot, splitOrigin } from './snapshot.js';
import type { Tables } from './tables.js';
import type { Solution } from './types.js';

/** A state is read as no larger than this, so that its square stays finite. */
const LARGEST_STATE = 1e100;

const flat = (rows: number[][]): Float64Array => Float64Array.from(rows.flat());

/** A plain copy that the caller owns. */
export function toArray(values: Float64Array): number[] {
  const array = new Array<number>(values.length);
  for (let i = 0; i < values.length; i++) array[i] = values[i];
  return array;
}

/** Translates between the user's states and inputs and the solver's coordinates. */
export class Frame implements Origin {
  readonly origin: Float64Array;
  readonly state: Float64Array;
  readonly previous: Float64Array;
  readonly start: Float64Array;
  goal: Goal;
  readonly actuators: Actuators;
  /** Set by `price`: the part of the cost that no plan can change. */
  fixedCost: number = NaN;

  private readonly centre: Float64Array;
  /** By rows: [A B] and P. */
  private readonly plant: Float64Array;
  private readonly P: Float64Array;
  private readonly pull: Pull | undefined;
  private readonly work: Float64Array;
  private readonly input: Float64Array;

  constructor(
    formulation: Formulation,
    private readonly tables: Tables,
  ) {
    const { loop, tracking } = formulation;
    const { A, B } = loop.plant;
    this.origin = tables.buffers.start;
    [this.start, this.state, this.previous] = splitOrigin(this.origin, tables.shape);
    this.goal = formulation.goal;
    this.actuators = new Actuators(formulation);
    this.centre = Float64Array.from(formulation.centre);
    this.plant = flat(A.to2DArray().map((row, i) => [...row, ...B.getRow(i)]));
    this.P = flat(loop.P.to2DArray());
    this.pull = tracking && new Pull(tracking, tables);
    this.work = new Float64Array(loop.F.rows);
    this.input = new Float64Array(B.columns);
  }

  /** Reads a state into `state`. Allocates nothing for a sound array. */
  readState(value: unknown, field: string): void {
    const { state } = this;
    const n = state.length;
    let read = 0;
    if (value instanceof Float64Array) {
      if (value.length === n)
        for (; read < n && Math.abs(value[read]) <= LARGEST_STATE; read++) state[read] = value[read];
    } else if (isList(value) && value.length === n) {
      for (; read < n; read++) {
        const entry = value[read];
        if (typeof entry !== 'number' || !(Math.abs(entry) <= LARGEST_STATE)) break;
        state[read] = entry;
      }
    }
    if (read < n)
      state.set(readVector(value, field, n).map((x) => Math.max(-LARGEST_STATE, Math.min(x, LARGEST_STATE))));
  }

  /** Reads the input in force into `previous`, moved into its bounds. */
  readPrevious(value: unknown, field: string): void {
    if (value === undefined) for (let i = 0; i < this.previous.length; i++) this.previous[i] = 0;
    else this.previous.set(readVector(value, field, this.previous.length));
    this.actuators.clamp(this.previous);
  }

  /** state ← A·state + B·previous: where a plan starts under the delay. */
  predict(): void {
    const { state, previous, plant, work } = this;
    for (let i = 0, at = 0; i < state.length; i++) {
      let sum = 0;
      for (let j = 0; j < state.length; j++) sum += plant[at++] * state[j];
      for (let j = 0; j < previous.length; j++) sum += plant[at++] * previous[j];
      work[i] = sum;
    }
    for (let i = 0; i < state.length; i++) state[i] = work[i];
  }

  /** Sets `start` from the state, the previous input and the goal. */
  place(goal: Goal): void {
    const { state, previous, start, centre } = this;
    const n = state.length;
    this.goal = goal;
    for (let i = 0; i < n; i++) start[i] = state[i] - centre[i];
    for (let i = n; i < this.tables.shape.headAt; i++) start[i] = previous[i - n] - centre[i];
    this.pull?.aim(start, goal);
  }

  /** fixedCost ← eᵀPe; with tracking, at the θ of the start and with its offset from the goal. */
  price({ start }: Origin): void {
    const { P, pull, work: e } = this;
    const size = e.length;
    for (let i = 0; i < size; i++) e[i] = start[i];
    pull?.split(start, e);
    let cost = 0;
    for (let i = 0; i < size; i++) {
      let row = P[i * size + i] * e[i];
      for (let j = 0; j < i; j++) row += 2 * P[i * size + j] * e[j];
      cost += row * e[i];
    }
    if (pull !== undefined) cost += pull.offsetCost;
    this.fixedCost = Math.max(cost, 0);
    if (!(cost < Infinity)) this.fixedCost = Number.MAX_VALUE;
  }

  /** out ← the first input of a plan from the current start. */
  firstInput(plan: Plan, out: Float64Array): void {
    this.open(this.start, plan.z);
    this.inputAt(0, plan.z, this.previous, out);
  }

  /** out ← the second input of a stored plan. */
  secondInput({ start, plan, first }: Snapshot, out: Float64Array): void {
    const { shape, buffers, kernels } = this.tables;
    const { spare, change } = buffers;
    for (let i = shape.head + 2 * shape.inputs - 1; i >= 0; i--) spare[i] = i < plan.z.length ? plan.z[i] : 0;
    this.open(start, spare);
    kernels.stage(spare, 0, change);
    this.inputAt(1, spare, first, out);
  }

  /** A stored plan in the user's terms. */
  solution(snapshot: Snapshot): Solution {
    const { shape, buffers } = this.tables;
    const { spare, change } = buffers;
    const { centre, input } = this;
    const previous = Float64Array.from(snapshot.previous);
    const states = [toArray(snapshot.state)];
    const inputs: number[][] = [];
    spare.set(snapshot.plan.z);
    this.open(snapshot.start, spare);
    for (let s = 0; s < shape.horizon; s++) {
      this.inputAt(s, spare, previous, input);
      copy(input, previous);
      inputs.push(toArray(input));
      const state = new Array<number>(snapshot.state.length);
      for (let i = 0; i < state.length; i++) state[i] = centre[i] + change[(s + 1) * shape.width + i];
      states.push(state);
    }
    this.price(snapshot);
    const { feasible, status, iterations, accepted, sigma } = snapshot;
    const cost = this.fixedCost + snapshot.plan.cost;
    const lowerBound = this.fixedCost + snapshot.lowerBound;
    return { inputs, states, cost, lowerBound, feasible, status, iterations, accepted, sigma };
  }

  /** Puts the first state of z's trajectory into the second trajectory buffer. */
  private open(start: Float64Array, z: Float64Array): void {
    const { shape, buffers } = this.tables;
    copy(start, buffers.change);
    for (let i = 0; i < shape.head; i++) buffers.change[shape.headAt + i] += z[i];
  }

  private inputAt(stage: number, z: Float64Array, previous: Float64Array, out: Float64Array): void {
    const { shape, buffers, kernels } = this.tables;
    const { centre } = this;
    const at = stage * shape.width + shape.states;
    kernels.stage(z, stage, buffers.change);
    for (let i = 0; i < out.length; i++) out[i] = centre[this.state.length + i] + buffers.change[at + i];
    this.actuators.clampAfter(out, previous);
  }
}
