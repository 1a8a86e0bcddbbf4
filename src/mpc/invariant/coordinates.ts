import type { Actuators } from '../../constraints/actuators.js';
import type { InvariantDesign } from '../../design/design.js';
import type { Stages } from '../../design/stages.js';
import { copy, floats } from '../../linalg/flat.js';
import type { Plan } from '../../qp/core/condensed/plan.js';
import type { Tables } from '../../qp/core/condensed/tables.js';
import type { Start } from '../planner.js';
import type { Heading, Snapshot, StoredPlan } from './snapshot.js';
import type { Allocator } from './layout.js';
import { Preview } from './preview.js';
import { SteadyChoice } from './steady-state.js';
import { buildTables } from './tables.js';

/**
 * Translates between the user's states and inputs and the solver's deviations from an origin. That is the centre, to
 * which a forecast adds its feedforward. A path is [x; u] for the stages 0 … N in the user's terms.
 */
export class Coordinates {
  readonly tables: Tables;
  /** Where the plans start. It must not change while they are in use. */
  from!: Start;
  goal!: Heading['goal'];
  /** Set by `findFixedCost`: the part of the cost that no plan can change. */
  fixedCost: number = NaN;
  readonly steady: SteadyChoice | undefined;
  readonly preview: Preview | undefined;
  readonly actuators: Actuators;
  /** [ξ; u] for each stage, every `stride` entries. */
  readonly origin: Float64Array;
  readonly stride: number;

  private readonly P: Float64Array;
  private readonly error: Float64Array;
  private readonly input: Float64Array;
  private readonly before: Float64Array;

  constructor(
    { formulation, problem, filters }: InvariantDesign,
    stages: Stages | undefined,
    allocate: Allocator,
  ) {
    const { tracking, loop, centre } = formulation;
    const tables = (this.tables = buildTables(formulation, stages !== undefined, filters, allocate));
    const { steadyAt: size, inputs } = tables.shape;
    this.steady = tracking && new SteadyChoice(tracking, tables);
    this.preview = stages && tracking && new Preview(formulation, tracking, stages, tables);
    this.actuators = loop.actuators;
    this.origin =
      this.preview?.origin ??
      Float64Array.of(...centre.slice(0, size), ...centre.slice(problem.model.A.length));
    this.stride = stages ? size + inputs : 0;
    this.P = Float64Array.from(loop.P.to1DArray());
    [this.error, this.input, this.before] = [size, inputs, inputs].map((length) => floats(length));
  }

  /** Sets the start of every rollout. */
  place({ start: from, goal, references }: Heading): void {
    const { state, previous } = (this.from = from);
    const { origin, preview } = this;
    const { start } = this.tables.buffers;
    if (references) preview?.prepare(references, from.sample);
    const n = state.length;
    for (let i = 0; i < n; i++) start[i] = state[i] - origin[i];
    for (let i = n; i < this.error.length; i++) start[i] = previous[i - n] - origin[i];
    this.goal = preview ? preview.goal : goal;
    this.steady?.aim(start, this.goal, preview?.feedforward.slope);
  }

  /** What stays the same object for as long as the rows' gradients and weights do. There is none under a wish. */
  matrices(): object | undefined {
    return this.tables.shape.wishes === 0 ? this.origin : undefined;
  }

  /** fixedCost ← eᵀPe at a start in the solver's coordinates, with the costs of its θ's offset and of the feedforward. */
  findFixedCost(start: Float64Array): void {
    const { P, steady, preview, error: e } = this;
    const size = e.length;
    for (let i = 0; i < size; i++) e[i] = start[i];
    steady?.split(start, e);
    let cost =
      (steady === undefined ? 0 : steady.offsetCost) + (preview === undefined ? 0 : preview.feedforward.cost);
    for (let i = 0; i < size; i++) {
      let row = P[i * size + i] * e[i] + (preview === undefined ? 0 : 2 * preview.feedforward.slope[i]);
      for (let j = 0; j < i; j++) row += 2 * P[i * size + j] * e[j];
      cost += row * e[i];
    }
    this.fixedCost = cost < Infinity ? Math.max(cost, 0) : Number.MAX_VALUE;
  }

  /** Makes a plan's inputs the given ones, keeping its steady state. */
  impose(inputs: number[][], plan: Plan): void {
    const { shape, buffers, kernels } = this.tables;
    this.open(buffers.start, plan.z, buffers.trajectory);
    inputs.forEach((u, s) => {
      for (let i = 0; i < u.length; i++)
        buffers.input[i] = u[i] - this.origin[s * this.stride + shape.steadyAt + i];
      kernels.impose(plan.z, s);
    });
    plan.length = shape.horizon;
  }

  /** Makes a plan the policy that gives a stored path's inputs at that path's states, from its stage `shift` on. */
  follow(from: Snapshot, shift: number, plan: Plan): void {
    const { origin, stride } = this;
    const { shape, buffers, kernels } = this.tables;
    const { trajectory, input } = buffers;
    const { path, previous } = from;
    const n = from.state.length;
    this.open(buffers.start, plan.z, trajectory);
    for (let s = 0, at = shift * (n + input.length); s < shape.horizon; s++, at += n + input.length) {
      for (let i = 0; i < shape.steadyAt; i++) {
        const value = i < n ? path[at + i] : at > 0 ? path[at - input.length + i - n] : previous[i - n];
        trajectory[s * shape.width + i] = value - origin[s * stride + i];
      }
      for (let i = 0; i < input.length; i++)
        input[i] = path[at + n + i] - origin[s * stride + shape.steadyAt + i];
      kernels.impose(plan.z, s);
    }
    plan.length = shape.horizon;
  }

  /** out ← the first input of a plan from the current start. */
  firstInput(plan: Plan, out: Float64Array): void {
    this.tables.kernels.firstStage(plan.z);
    this.readInput(0, this.from.previous, out);
  }

  /** out ← the second input of a stored plan that has no path. */
  secondInput({ start, plan, first }: Snapshot, out: Float64Array): void {
    this.rollFirstStage(start, plan);
    this.inputAt(1, this.tables.buffers.spare, first, out);
  }

  /** out ← the state less the one that a stored plan expects after `shift` samples. */
  surprise({ hasPath, path, start, plan, first }: Snapshot, shift: number, out: Float64Array): void {
    const { shape, buffers } = this.tables;
    const { change } = buffers;
    const { state } = this.from;
    if (hasPath) {
      for (let i = 0; i < state.length; i++)
        out[i] = state[i] - path[shift * (state.length + first.length) + i];
      return;
    }
    this.rollFirstStage(start, plan);
    for (let i = 0; i < shape.steadyAt; i++) out[i] = buffers.start[i] - change[shift * shape.width + i];
  }

  /** Writes a new plan's path, first input and cost, since the next start will have another origin. */
  keep(snapshot: Snapshot): void {
    const { preview } = this;
    const { first, state } = snapshot;
    this.trace(snapshot);
    for (let i = 0; i < first.length; i++) first[i] = snapshot.path[state.length + i];
    this.findFixedCost(snapshot.start);
    snapshot.fixedCost = this.fixedCost;
    if (preview !== undefined) copy(preview.shift, (snapshot.shift ??= floats(preview.shift.length)));
  }

  /** Writes the path of a plan whose origin is the current one. After it the terminal law acts. */
  trace(snapshot: Snapshot): void {
    snapshot.reservePath(this.tables.shape.horizon);
    const { start, plan, state, previous, path } = snapshot;
    const { origin, stride, input, before } = this;
    const { shape, buffers } = this.tables;
    const { spare, change } = buffers;
    const n = state.length;
    copy(plan.z, spare);
    copy(previous, before);
    this.open(start, spare, change);
    for (let s = 0, at = 0; s <= shape.horizon; s++, at += n + input.length) {
      for (let i = 0; i < n; i++)
        path[at + i] = s > 0 ? origin[s * stride + i] + change[s * shape.width + i] : state[i];
      this.inputAt(s, spare, before, input);
      for (let i = 0; i < input.length; i++) path[at + n + i] = before[i] = input[i];
    }
  }

  /** Puts a stored plan's first two stages into `spare`, and rolls the first out into `change`. */
  private rollFirstStage(start: Float64Array, { z }: StoredPlan): void {
    const { shape, buffers, kernels } = this.tables;
    const { spare, change } = buffers;
    for (let i = shape.steady + 2 * shape.inputs - 1; i >= 0; i--) spare[i] = i < z.length ? z[i] : 0;
    this.open(start, spare, change);
    kernels.stage(spare, 0, change);
  }

  /** Puts the first state of z's trajectory into `out`. */
  private open(start: Float64Array, z: Float64Array, out: Float64Array): void {
    const { steady, steadyAt } = this.tables.shape;
    copy(start, out);
    for (let i = 0; i < steady; i++) out[steadyAt + i] += z[i];
  }

  private inputAt(stage: number, z: Float64Array, previous: Float64Array, out: Float64Array): void {
    this.tables.kernels.stage(z, stage, this.tables.buffers.change);
    this.readInput(stage, previous, out);
  }

  /** out ← the input of a stage that has been rolled out into `change`. */
  private readInput(stage: number, previous: Float64Array, out: Float64Array): void {
    const { shape, buffers } = this.tables;
    const at = stage * shape.width + shape.states;
    const from = stage * this.stride + shape.steadyAt;
    for (let i = 0; i < out.length; i++) out[i] = this.origin[from + i] + buffers.change[at + i];
    this.actuators.clampAfter(out, previous);
  }
}
