import type { RunningBudget } from '../../qp/core/budget.js';
import type { StagedProblem } from '../../qp/core/staged/problem.js';
import type { CurvedDesign } from '../design.js';
import { Derivatives } from '../model/derivatives.js';
import type { Layout } from './layout.js';
import type { CurvedProblem } from './problem.js';
import type { Rollout } from './rollout.js';

/** A mask that keeps a problem's `version` a small integer. */
const VERSIONS = 0x3fffffff;

/** Writes the model's derivatives along a plan as the matrices of a stage-wise problem. */
export class Linearisation {
  private readonly derivatives: Derivatives;
  private layout: Layout | undefined = undefined;

  constructor(
    private readonly curved: CurvedProblem,
    private readonly problem: StagedProblem,
    private readonly budget: RunningBudget,
  ) {
    const { structure } = curved.posing.schedule.design as CurvedDesign;
    this.derivatives = new Derivatives(curved.dynamics, structure.angleOutputs);
    for (let stage = 0; stage <= problem.horizon; stage++) problem.matrixOf[stage] = stage;
  }

  /** Writes all but the offsets, the cost and the bounds. False if the deadline came first. */
  write({ values, results }: Rollout): boolean {
    const { curved, problem, derivatives } = this;
    const { frame, measures, dynamics } = curved;
    const { horizon } = frame;
    if (curved.posing.layout !== this.layout) this.writeFrame();
    // This many stages take about as long as a rollout.
    const stretch = Math.ceil(horizon / measures.sizes.length);
    for (let stage = 0; stage <= horizon; stage++) {
      if (stage % stretch === stretch - 1 && !this.budget.hasTime()) return false;
      curved.standAt(stage, values);
      if (stage < horizon) derivatives.ofStep(measures, results, stage * dynamics.result.length);
      if (curved.posing.layout.measures)
        derivatives.ofOutputs(measures, results, stage * dynamics.result.length);
      this.writeMatrix(stage);
    }
    problem.version = (problem.version + 1) & VERSIONS;
    problem.units.set(frame.units);
    if (frame.kinked) problem.linearPenalties.set(frame.linearPenalties);
    return true;
  }

  /** Gives every stage the frame's matrix, in which a linearisation changes only some entries. */
  private writeFrame(): void {
    const { problem } = this;
    const { frame, posing } = this.curved;
    for (let stage = 0; stage <= frame.horizon; stage++) {
      problem.byRows.set(frame.byRows, stage * frame.byRows.length);
      problem.byColumns.set(frame.byColumns, stage * frame.byColumns.length);
    }
    problem.held.set(frame.held);
    problem.actuators.set(frame.actuators);
    problem.rates.set(frame.rates);
    problem.tariffs.set(frame.tariffs);
    problem.peakRows.set(frame.peakRows);
    problem.peaks = frame.peaks;
    problem.firstPeak = frame.firstPeak;
    this.layout = posing.layout;
  }

  private writeMatrix(stage: number): void {
    const { frame, dynamics, posing } = this.curved;
    const { byRows, byColumns } = this.problem;
    const { rowLength, columnLength, byColumns: linear } = frame;
    const { columns, columnLength: length } = this.derivatives;
    const { rows, columns: sources, factors } = posing.layout.curved;
    const firstRow = stage * frame.byRows.length;
    const firstColumn = stage * linear.length;
    for (let j = 0; j < dynamics.states + dynamics.inputs; j++) {
      const variable = j < dynamics.states ? j : frame.states + j - dynamics.states;
      // The entries come row by row.
      for (let k = 0, row = -1, sum = 0; k < rows.length; k++) {
        if (rows[k] !== row) sum = linear[variable * columnLength + (row = rows[k])];
        sum += factors[k] * columns[j * length + sources[k]];
        byRows[firstRow + row * rowLength + variable] = byColumns[
          firstColumn + variable * columnLength + row
        ] = sum;
      }
    }
  }

  /** Writes the offsets with which the matrices give the model's own results at the plan. */
  writeOffsets({ values, results }: Rollout): void {
    const { frame, dynamics } = this.curved;
    const { offsets, byRows } = this.problem;
    const { states, variables, width, horizon, rowLength } = frame;
    for (let i = 0; i < states; i++) offsets[i] = frame.offsets[i];
    for (let stage = 0, row = 0; stage <= horizon; stage++) {
      const at = stage * width;
      for (let i = variables; i < width + states; i++, row += rowLength) {
        let offset =
          i >= width && i < width + dynamics.states
            ? results[stage * dynamics.result.length + i - width]
            : values[at + i];
        for (let k = 0; k < variables; k++) offset -= byRows[row + k] * values[at + k];
        offsets[at + i] = offset;
      }
    }
  }
}
