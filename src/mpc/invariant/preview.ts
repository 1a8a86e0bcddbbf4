import type { Formulation } from '../../design/formulation.js';
import type { Stages } from '../../design/stages.js';
import type { Goal, Tracking } from '../../design/tracking.js';
import { floats } from '../../linalg/flat.js';
import { PANEL } from '../../qp/core/condensed/rows.js';
import type { Tables } from '../../qp/core/condensed/tables.js';
import { Feedforward } from './feedforward.js';
import type { References } from './references.js';
import { placeSignals } from './layout.js';
import { distinctFaces } from './tables.js';

/**
 * What a forecast does to the tables. The stage that repeats stays. The steady state moves with the
 * last stage's d, the plan is measured from its feedforward, and each bound moves by what those two do to its signal.
 */
export class Preview {
  readonly feedforward: Feedforward;
  /** [ξ; u] for the stages 0 … N, from which the solver measures. */
  readonly origin: Float64Array;
  /** The last stage's d, what that adds to the steady state's [ξ; u], and that stage's goal. */
  readonly d: number[];
  readonly shift: Float64Array;
  readonly goal: Goal;

  private readonly places: number[];
  private readonly rooms: Float64Array;
  /** By rows: the centre and Md as [ξ; u]; and for each terminal id, its steady value per unit of d. */
  private readonly centre: Float64Array;
  private readonly Md: Float64Array;
  private readonly onD: Float64Array;

  constructor(
    formulation: Formulation,
    tracking: Tracking,
    private readonly stages: Stages,
    private readonly tables: Tables,
  ) {
    const { states, size, inputs, disturbances } = stages;
    const { loop, centre, goal } = formulation;
    const { shape, buffers } = tables;
    const asStage = <Entry>(point: Entry[]): Entry[] => [...point.slice(0, size), ...point.slice(states)];
    this.feedforward = new Feedforward(stages, loop);
    this.origin = this.feedforward.path.slice();
    this.d = Array.from(new Float64Array(disturbances).fill(NaN));
    this.shift = floats(size + inputs);
    this.goal = { ...goal, theta: goal.theta.map(() => NaN), radius: NaN };
    this.places = placeSignals(loop.signals, shape.states).places;
    this.rooms = buffers.bounds.slice();
    this.centre = Float64Array.from(asStage(centre));
    this.Md = Float64Array.from(asStage(tracking.Md).flat());
    this.onD = new Float64Array((shape.ids - shape.firstFace) * disturbances);
    this.onD.set(
      [
        ...tracking.limits.map(({ onD }) => onD),
        ...distinctFaces(formulation).map(({ signal }) => tracking.steadyOnD.getRow(signal)),
      ].flat(),
    );
  }

  prepare(references: References, sample: number): void {
    const { d, shift, goal, origin, centre, Md } = this;
    const { disturbances, goals } = references;
    const { path } = this.feedforward;
    const last = sample + this.stages.horizon;
    for (let i = 0; i < goal.theta.length; i++) goal.theta[i] = goals.data[goals.at(last) + i];
    goal.radius = goals.data[goals.at(last) + goal.theta.length];
    for (let j = 0; j < d.length; j++) d[j] = disturbances.data[disturbances.at(last) + j];
    this.feedforward.update(references, sample);
    for (let i = 0; i < shift.length; i++) {
      shift[i] = 0;
      for (let j = 0; j < d.length; j++) shift[i] += Md[i * d.length + j] * d[j];
      for (let at = i; at < path.length; at += shift.length) origin[at] = centre[i] + (shift[i] + path[at]);
    }
    this.moveStageBounds(references, sample);
    this.moveTerminalBounds(this.stages.horizon * shift.length);
  }

  private moveStageBounds({ disturbances }: References, sample: number): void {
    const { shift, rooms, places } = this;
    const { signals, bounds } = this.stages;
    const { path } = this.feedforward;
    const { shape, buffers } = this.tables;
    for (let i = 0; i < bounds.length; i++) {
      const { row, onD: Gd } = signals[bounds[i].place];
      for (let s = 0, id = places[i]; s < shape.horizon; s++, id += shape.width) {
        let value = 0;
        for (let j = 0; j < row.length; j++) value += row[j] * (shift[j] + path[s * row.length + j]);
        for (let j = 0; Gd !== undefined && j < Gd.length; j++)
          value += Gd[j] * disturbances.data[disturbances.at(sample + s) + j];
        buffers.bounds[2 * id] = rooms[2 * id] - value;
        buffers.bounds[2 * id + 1] = rooms[2 * id + 1] - value;
      }
    }
  }

  /** An axis of the ellipsoid has no bound to move. It takes its value as the coefficient of the state's constant 1. */
  private moveTerminalBounds(end: number): void {
    const { d, onD, rooms } = this;
    const { path } = this.feedforward;
    const { shape, buffers } = this.tables;
    const { states, steadyAt, steady, firstFace, firstAxis, ids } = shape;
    for (let id = firstFace, k = 0; id < ids; id++, k++) {
      const row = (k - (k % PANEL)) * states + (k % PANEL);
      let value = 0;
      for (let j = 0; j < steadyAt; j++) value += buffers.terminalMatrix[row + j * PANEL] * path[end + j];
      for (let j = 0; j < d.length; j++) value += onD[k * d.length + j] * d[j];
      buffers.bounds[2 * id] = rooms[2 * id] - value;
      buffers.bounds[2 * id + 1] = rooms[2 * id + 1] - value;
      if (id < firstAxis) continue;
      buffers.terminalMatrix[row + (steadyAt + steady) * PANEL] = value;
      buffers.response[id * states + steadyAt + steady] = value;
    }
    if (firstAxis < ids) buffers.start[steadyAt + steady] = 1;
  }
}
