import type { Schedule } from '../../forecast/schedule.js';
import { floats } from '../../linalg/flat.js';
import type { Start } from '../../mpc/index.js';
import { ProblemWriter, sizesOf } from '../../mpc/staged/writer.js';
import { StagedProblem } from '../../qp/core/staged/problem.js';
import type { CurvedDesign } from '../design.js';
import { Dynamics } from '../model/dynamics.js';
import { Entries, type Layout } from './layout.js';
import type { References } from './references.js';
import type { Measures } from './survey.js';
import { AT_REST, REST_ROUNDING } from './tolerances.js';

/** What a planner has been asked to do, in the form that a sample reads. */
export interface Posing {
  /** With the layout's stages. */
  schedule: Schedule;
  layout: Layout;
  references: References;
}

/** The nonlinear problem of one sample: the true costs and bounds in a stage-wise problem, and the model that joins its signals. */
export class CurvedProblem {
  /** Its matrix holds only what is linear in a stage. */
  readonly frame: StagedProblem;
  readonly dynamics: Dynamics;
  posing: Posing;
  measures!: Measures;
  /** The frame's matrix. */
  linear: Entries = new Entries([]);
  /** Set by `findLeastCost`. */
  leastCost: number = NaN;
  /** The sample of the first stage. */
  private sample: number = 0;
  private written: Layout | undefined = undefined;
  private readonly writer: ProblemWriter;
  /** The start as the writer reads it: with no loads, which are the model's biases here. */
  private readonly plain: Start;

  constructor(
    posing: Posing,
    private readonly start: Start,
  ) {
    this.posing = posing;
    this.frame = new StagedProblem(sizesOf(posing.schedule));
    this.writer = new ProblemWriter(this.frame, 1);
    this.dynamics = new Dynamics((posing.schedule.design as CurvedDesign).model);
    this.plain = { ...start, load: floats(0) };
  }

  /** Writes the problem that begins at the start. */
  write(posing: Posing, measures: Measures): void {
    const { frame, plain, start } = this;
    const { schedule, layout, references } = posing;
    this.posing = posing;
    this.measures = measures;
    this.sample = plain.sample = start.sample;
    for (let k = 0; k < start.load.length; k++) this.dynamics.bias[k] = start.load[k];
    this.writer.write(schedule, measures.scales, plain);
    references.write(start.sample, frame.aims);
    if (layout === this.written) return;
    const { byRows, rowLength, width, inputs } = frame;
    this.linear = new Entries(
      Array.from({ length: width - inputs }, (_, i) => byRows.subarray(i * rowLength, (i + 1) * rowLength)),
    );
    this.written = layout;
  }

  /** All that is known of the optimum everywhere: squares are not negative, and a price gains no more than a hard bound allows. */
  findLeastCost(): void {
    const { ids, prices, lower, upper, penalties } = this.frame;
    let least = 0;
    for (let id = 0; id < ids; id++)
      if (prices[id] !== 0)
        least += penalties[id] < Infinity ? -Infinity : prices[id] * (prices[id] > 0 ? lower[id] : upper[id]);
    this.leastCost = Math.max(least, -Number.MAX_VALUE);
  }

  /** Makes a stage of a plan the model's point. */
  standAt(stage: number, values: Float64Array): void {
    const { point, states, inputs } = this.dynamics;
    const { disturbances } = this.posing.schedule;
    const at = stage * this.frame.width;
    for (let i = 0; i < states; i++) point[i] = values[at + i];
    for (let j = 0, from = at + this.frame.states; j < inputs; j++) point[states + j] = values[from + j];
    for (let j = states + inputs, from = disturbances.at(this.sample + stage); j < point.length; j++)
      point[j] = disturbances.data[from++];
  }

  /** The id of the first state's move over the last sample. Without `'rest'` there is none up to `restEnd`. */
  get restStart(): number {
    return (this.frame.horizon - 1) * this.frame.width + this.posing.layout.firstMove;
  }

  get restEnd(): number {
    return this.frame.horizon * this.frame.width;
  }

  /** Bounds the last move of each state, with room for the rounding error of a plan's `values`. */
  boundRest(values: Float64Array): void {
    const { lower, upper } = this.frame;
    for (let id = this.restStart, end = this.restEnd, i = 0; id < end; id++, i++) {
      upper[id] = AT_REST * this.measures.sizes[i] + REST_ROUNDING * Math.abs(values[end + i]);
      lower[id] = -upper[id];
    }
  }
}
