import type { Stages } from '../../design/stages.js';
import type { Schedule } from '../../forecast/schedule.js';
import { zeros } from '../../linalg/dense.js';
import type { StagedProblem, StageSizes } from '../../qp/core/staged/problem.js';
import type { Start } from '../planner.js';
import { writeColumn } from './columns.js';
import { writeLastingCosts, writePrices, writeWeights } from './costs.js';
import { reconcile } from './reconcile.js';
import type { Scales } from './scales.js';

/** A mask that keeps a problem's `version` a small integer. */
const VERSIONS = 0x3fffffff;

/** The sizes of the problem that holds any window of a schedule. */
export function sizesOf({ stages, plants }: Schedule): StageSizes {
  const { size, inputs, signals, horizon, bounds, outputPrices, peaks } = stages;
  const others = signals.length - size - inputs;
  const kinks =
    bounds.filter(({ soft }) => soft?.linear).length +
    outputPrices.filter(({ kink }) => kink).length +
    peaks.length;
  return { states: size, inputs, others, horizon, matrices: plants.rows > 1 ? horizon + 1 : 1, kinks };
}

/** Writes the stages ahead of a start into a problem. It writes only what may differ from the last time. */
export class ProblemWriter {
  private schedule: Schedule | undefined = undefined;
  /** For each of the problem's matrices, the row of the schedule's plants that it holds. */
  private readonly plantRows: Int32Array;
  /** The M of the stage in hand, by rows. */
  private readonly matrix: Float64Array;
  /** The signals that a measured disturbance or an offset acts on, and by rows over [d; 1] how. */
  private disturbed: number[] = [];
  private onD: Float64Array = new Float64Array(0);
  private d: Float64Array = new Float64Array(0);
  /** Whether some input is held within the horizon, and whether a forecast gives some weight. */
  private holds: boolean = false;
  private reweighs: boolean = false;

  constructor(
    private readonly problem: StagedProblem,
    matrices: number,
  ) {
    this.plantRows = new Int32Array(matrices);
    this.matrix = new Float64Array((problem.width - problem.inputs) * problem.variables);
  }

  /** Writes all but the aims. */
  write(schedule: Schedule, scales: Scales, { state, previous, sample, load }: Start): void {
    const { problem } = this;
    const { stages, limits, plants, disturbances } = schedule;
    const { states, size, inputs, remembers } = stages;
    const fresh = schedule !== this.schedule;
    if (fresh) this.writeLasting(schedule, scales);
    for (let i = 0; i < states; i++) problem.offsets[i] = state[i];
    for (let j = 0; j < inputs && remembers; j++) problem.offsets[size - inputs + j] = previous[j];
    if (fresh || plants.rows > 1) this.writeMatrices(schedule, sample);
    if (fresh || plants.rows > 1 || disturbances.rows > 1 || load.length > 0)
      this.writeOffsets(schedule, sample, load);
    writePrices(problem, schedule, sample, fresh);
    if (this.reweighs) writeWeights(problem, schedule, sample);
    for (let k = 0; k < stages.bounds.length; k++) {
      const { place, late } = stages.bounds[k];
      // `reconcile` changes the actuators' bounds.
      if (!(fresh || limits.rows > 1 || (remembers && problem.actuators[place]))) continue;
      const first = late ? 1 : 0;
      writeColumn(problem, problem.upper, first * problem.width + place, limits, 2 * k, sample + first);
      writeColumn(problem, problem.lower, first * problem.width + place, limits, 2 * k + 1, sample + first);
    }
    let agree = true;
    for (let j = 0; j < inputs; j++)
      if ((problem.rates[j] > 0 || this.holds) && !reconcile(problem, j)) agree = false;
    problem.conflict = !agree;
  }

  /** Has the next `write` assume nothing of what the problem holds. */
  forget(): void {
    this.schedule = undefined;
  }

  /** Writes what is the same at every sample of a schedule. Controllers that share the problem may take turns, so it allocates nothing. */
  private writeLasting(schedule: Schedule, { units, margins, stiffness }: Scales): void {
    const { problem } = this;
    if (schedule.stages !== this.schedule?.stages) this.writeSignals(schedule.stages);
    if (schedule.plants !== this.schedule?.plants) this.plantRows.fill(-1);
    problem.units.set(units);
    problem.margins.set(margins);
    problem.stiffness.set(stiffness);
    problem.offsets.fill(0);
    problem.prices.fill(0);
    problem.upper.fill(Infinity);
    problem.lower.fill(-Infinity);
    writeLastingCosts(problem, schedule.stages);
    this.schedule = schedule;
  }

  /** Writes what no forecast changes. */
  private writeSignals({ signals, states, size, inputs, horizon, held, peaks, disturbances }: Stages): void {
    const { problem, matrix } = this;
    const { width, variables, ids, weights, penalties, linearPenalties } = problem;
    held.forEach((is, s) => (problem.held[s] = +is));
    this.holds = held.slice(0, horizon).includes(true);
    this.reweighs = signals.some(({ term }) => term?.column);
    problem.tariffs.fill(0);
    problem.rates.fill(0);
    matrix.fill(0);
    signals.forEach(({ row, term, lastTerm, bound }, i) => {
      const [weight, penalty] = [term?.weight ?? 0, bound?.soft?.weight ?? Infinity];
      for (let id = i; id < ids; id += width) {
        weights[id] = weight;
        penalties[id] = penalty;
        linearPenalties[id] = bound?.soft?.linear ?? 0;
      }
      weights[horizon * width + i] = lastTerm?.weight ?? 0;
      const actuator = bound?.kind === 'input' || bound?.kind === 'inputRate';
      problem.actuators[i] = +actuator;
      if (bound?.kind === 'inputRate') problem.rates[bound.index] = i;
      if (i >= variables) matrix.set(row.slice(0, variables), (i - variables) * variables);
    });
    // A peak stays as it is, and an input becomes the next stage's input before.
    for (let i = states; i < size; i++)
      matrix[(width - variables + i) * variables + i + (i < states + peaks.length ? 0 : inputs)] = 1;
    this.plantRows.fill(-1);
    this.disturbed = signals.map((_, i) => i).filter((i) => signals[i].onD || signals[i].offset);
    this.onD = new Float64Array(
      this.disturbed.flatMap((i) => [...(signals[i].onD ?? zeros(disturbances)), signals[i].offset ?? 0]),
    );
    this.d = new Float64Array(disturbances);
  }

  /** A series of models goes round the problem's matrices, so each sample writes one. */
  private writeMatrices({ stages, plants }: Schedule, sample: number): void {
    const { problem, plantRows, matrix } = this;
    const { matrixOf, byRows, byColumns, rowLength, columnLength, variables } = problem;
    const { states, size, inputs, horizon, disturbances } = stages;
    const rows = problem.width - inputs;
    problem.version = (problem.version + 1) & VERSIONS;
    for (let s = 0; s <= horizon; s++) {
      const row = Math.min(sample + s - plants.from, plants.rows - 1);
      const k = (matrixOf[s] = row % plantRows.length);
      if (plantRows[k] === row) continue;
      plantRows[k] = row;
      for (let i = 0; i < states; i++) {
        const to = (rows - size + i) * variables;
        const from = row * plants.width + i * (states + inputs + disturbances + 1);
        for (let j = 0; j < states; j++) matrix[to + j] = plants.data[from + j];
        for (let j = 0; j < inputs; j++) matrix[to + size + j] = plants.data[from + states + j];
      }
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < variables; j++) {
          byRows[(k * rows + i) * rowLength + j] = matrix[i * variables + j];
          byColumns[(k * variables + j) * columnLength + i] = matrix[i * variables + j];
        }
      }
    }
  }

  /** Bd·d + offset on each next state, and Dd·d + outputOffset on the outputs. */
  private writeOffsets({ stages, plants, disturbances }: Schedule, sample: number, load: Float64Array): void {
    const { d, disturbed, onD } = this;
    const { offsets, width } = this.problem;
    const { states, inputs, horizon } = stages;
    const [plant, count] = [plants.data, d.length];
    for (let s = 0; s <= horizon; s++) {
      for (let j = 0, at = disturbances.at(sample + s); j < count; j++) d[j] = disturbances.data[at + j];
      for (let j = 0; j < load.length; j++) d[count - load.length + j] = load[j];
      for (let k = 0; k < disturbed.length; k++) {
        let sum = onD[k * (count + 1) + count];
        for (let j = 0; j < count; j++) sum += onD[k * (count + 1) + j] * d[j];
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
}
