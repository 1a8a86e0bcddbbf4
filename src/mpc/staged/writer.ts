import type { Schedule } from '../../forecast/schedule.js';
import type { Series } from '../../forecast/series.js';
import type { StagedProblem, StageSizes } from '../../qp/core/staged/problem.js';
import type { Start } from '../planner.js';
import { reconcile } from './reconcile.js';
import type { Scales } from './scales.js';

/** The sizes of the problem that holds any window of a schedule. */
export function sizesOf({ stages, plants }: Schedule): StageSizes {
  const { size, inputs, signals, horizon } = stages;
  const others = signals.length - size - inputs;
  return { states: size, inputs, others, horizon, matrices: plants.rows > 1 ? horizon + 1 : 1 };
}

/** Writes the stages ahead of a start into a problem. It writes only what may differ from the last time. */
export class ProblemWriter {
  private schedule: Schedule | undefined = undefined;
  /** For each of the problem's matrices, the row of the schedule's plants that it holds. */
  private readonly plantRows: Int32Array;
  /** The signals that a measured disturbance acts on, and by rows how. */
  private disturbed: number[] = [];
  private onD: Float64Array = new Float64Array(0);
  private d: Float64Array = new Float64Array(0);

  constructor(
    private readonly problem: StagedProblem,
    matrices: number,
  ) {
    this.plantRows = new Int32Array(matrices);
  }

  /** Writes all but the aims. */
  write(schedule: Schedule, scales: Scales, { state, previous, sample, load }: Start): void {
    const { problem } = this;
    const { stages, limits, prices, plants, disturbances } = schedule;
    const { states, size, inputs, horizon, controlHorizon } = stages;
    const fresh = schedule !== this.schedule;
    if (fresh) this.writeLasting(schedule, scales);
    for (let i = 0; i < size; i++) problem.offsets[i] = i < states ? state[i] : previous[i - states];
    if (fresh || plants.rows > 1) this.writeMatrices(schedule, sample);
    if (fresh || plants.rows > 1 || disturbances.rows > 1 || load.length > 0)
      this.writeOffsets(schedule, sample, load);
    for (let j = 0; j < inputs && (fresh || prices.rows > 1); j++)
      this.writeColumn(problem.prices, size + j, 0, prices, j, sample);
    for (let k = 0; k < stages.bounds.length; k++) {
      const { place, late } = stages.bounds[k];
      // `reconcile` changes the actuators' bounds.
      if (!(fresh || limits.rows > 1 || (size > states && problem.actuators[place]))) continue;
      this.writeColumn(problem.upper, place, late ? 1 : 0, limits, 2 * k, sample);
      this.writeColumn(problem.lower, place, late ? 1 : 0, limits, 2 * k + 1, sample);
    }
    let agree = true;
    for (let j = 0; j < inputs; j++)
      if ((problem.rates[j] > 0 || controlHorizon < horizon) && !reconcile(problem, j, controlHorizon))
        agree = false;
    problem.conflict = !agree;
  }

  /** Writes what is the same at every sample. */
  private writeLasting(schedule: Schedule, scales: Scales): void {
    const { problem } = this;
    const { stages, plants } = schedule;
    const { signals, states, size, horizon, controlHorizon } = stages;
    const { width, ids, weights, penalties } = problem;
    if (stages !== this.schedule?.stages || plants !== this.schedule.plants) this.plantRows.fill(-1);
    if (scales.stiffness.some((each, i) => each !== problem.stiffness[i])) this.touch();
    problem.units.set(scales.units);
    problem.margins.set(scales.margins);
    problem.stiffness.set(scales.stiffness);
    problem.matrixOf.fill(0);
    problem.held.fill(0).fill(size > states ? 1 : 0, controlHorizon);
    for (const zeros of [problem.offsets, problem.prices, problem.rates]) zeros.fill(0);
    problem.upper.fill(Infinity);
    problem.lower.fill(-Infinity);
    signals.forEach(({ term, lastTerm, bound }, i) => {
      const [weight, penalty] = [term?.weight ?? 0, bound?.soft?.weight ?? Infinity];
      for (let id = i; id < ids; id += width) {
        weights[id] = weight;
        penalties[id] = penalty;
      }
      weights[horizon * width + i] = lastTerm?.weight ?? 0;
      const actuator = bound?.kind === 'input' || bound?.kind === 'inputRate';
      problem.actuators[i] = +actuator;
      if (bound?.kind === 'inputRate') problem.rates[bound.index] = i;
    });
    this.disturbed = signals.map((_, i) => i).filter((i) => signals[i].onD);
    this.onD = new Float64Array(this.disturbed.flatMap((i) => signals[i].onD!));
    this.d = new Float64Array(stages.disturbances);
    this.schedule = schedule;
  }

  /** A series of models goes round the problem's matrices, so each sample writes one. */
  private writeMatrices({ stages, plants }: Schedule, sample: number): void {
    const { problem, plantRows } = this;
    const { matrixOf } = problem;
    const { signals, states, size, inputs, horizon } = stages;
    const others = signals.length - size - inputs;
    this.touch();
    for (let s = 0; s <= horizon; s++) {
      const row = Math.min(sample + s - plants.from, plants.rows - 1);
      const matrix = (matrixOf[s] = row % plantRows.length);
      if (plantRows[matrix] === row) continue;
      plantRows[matrix] = row;
      const { byRows, byColumns, rowLength, columnLength, variables } = problem;
      for (let i = 0; i < others + size; i++) {
        const next = i - others;
        const from = row * plants.width + (next * plants.width) / states;
        for (let j = 0; j < variables; j++) {
          let entry = 0;
          if (next < 0) entry = signals[variables + i].row[j];
          else if (next >= states) entry = j === next + inputs ? 1 : 0;
          else if (j < states || j >= size) entry = plants.data[from + (j < states ? j : j - size + states)];
          byRows[(matrix * (others + size) + i) * rowLength + j] = entry;
          byColumns[(matrix * variables + j) * columnLength + i] = entry;
        }
      }
    }
  }

  /** Bd·d + offset on each next state, and Dd·d on the outputs. */
  private writeOffsets({ stages, plants, disturbances }: Schedule, sample: number, load: Float64Array): void {
    const { d, disturbed, onD } = this;
    const { offsets, width } = this.problem;
    const { states, inputs, horizon } = stages;
    const [plant, count] = [plants.data, d.length];
    for (let s = 0; s <= horizon; s++) {
      for (let j = 0, at = disturbances.at(sample + s); j < count; j++) d[j] = disturbances.data[at + j];
      for (let j = 0; j < load.length; j++) d[count - load.length + j] = load[j];
      for (let k = 0; k < disturbed.length; k++) {
        let sum = 0;
        for (let j = 0; j < count; j++) sum += onD[k * count + j] * d[j];
        offsets[s * width + disturbed[k]] = sum;
      }
      for (
        let i = 0, at = plants.at(sample + s) + states + inputs;
        i < states;
        i++, at += states + inputs + count + 1
      ) {
        let sum = plant[at + count];
        for (let j = 0; j < count; j++) sum += plant[at + j] * d[j];
        offsets[(s + 1) * width + i] = sum;
      }
    }
  }

  /** Writes a column of a series to the signal at `place`, for N stages from the stage `first`. */
  private writeColumn(
    out: Float64Array,
    place: number,
    first: number,
    series: Series,
    column: number,
    sample: number,
  ): void {
    const { width, horizon } = this.problem;
    const { data } = series;
    const last = data.length - series.width + column;
    for (
      let s = 0, id = first * width + place, at = series.at(sample + first) + column;
      s < horizon;
      s++, id += width
    ) {
      out[id] = data[at];
      if (at < last) at += series.width;
    }
  }

  private touch(): void {
    this.problem.version = (this.problem.version + 1) % 2 ** 30;
  }
}
