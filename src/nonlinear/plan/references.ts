import type { Stages } from '../../design/stages.js';
import type { Schedule } from '../../forecast/schedule.js';
import type { Series } from '../../forecast/series.js';
import { floats, toArray } from '../../linalg/flat.js';
import type { CurvedDesign } from '../design.js';
import { turnEntry } from '../model/angles.js';
import { Entries } from './layout.js';

/** The references [x̄; ū; r] of each stage, and the aims of the signals that follow from them. What is not given is zero. */
export class References {
  private readonly table: Float64Array;
  private readonly row: Float64Array;
  private readonly terms: Entries;
  private readonly lastTerms: Entries;
  /** For x̄, ū and r: the forecast, if there is one, and where the part starts in a row and in a flat target. */
  private readonly parts: { series: Series | undefined; at: number; inTarget: number; length: number }[];
  /** Whether a forecast gives any. If not, the first stage's hold for all. */
  private readonly varies: boolean;
  private readonly angles: number[];
  private readonly angleOutputs: number[];

  constructor(
    { design, forecast }: Schedule,
    private readonly stages: Stages,
    private readonly target: Float64Array,
  ) {
    const { model, structure } = design as CurvedDesign;
    const { states, inputs, horizon, signals } = stages;
    const outputs = model.outputs!;
    this.parts = [
      { series: forecast.state, at: 0, inTarget: outputs, length: states },
      { series: forecast.input, at: states, inTarget: outputs + states, length: inputs },
      { series: forecast.output, at: states + inputs, inTarget: 0, length: outputs },
    ];
    this.varies = this.parts.some(({ series }) => series !== undefined);
    this.row = floats(target.length);
    this.table = floats((horizon + 1) * target.length);
    this.terms = new Entries(signals.map(({ term }) => term?.aim ?? []));
    this.lastTerms = new Entries(signals.map(({ lastTerm }) => lastTerm?.aim ?? []));
    const isAimedAt = (column: number): boolean =>
      this.terms.columns.includes(column) || this.lastTerms.columns.includes(column);
    this.angles = model.angles.filter(isAimedAt);
    this.angleOutputs = structure.angleOutputs.filter((i) => isAimedAt(states + inputs + i));
  }

  /** [x̄; ū; r] at a sample. */
  at(sample: number): number[] {
    this.gather(sample, this.row, 0);
    return toArray(this.row);
  }

  /** aims ← those, by id, of a plan whose first stage is `sample`. */
  write(sample: number, aims: Float64Array): void {
    const { table, row } = this;
    const { horizon, signals } = this.stages;
    for (let s = 0; s <= horizon; s++) {
      if (s > 0 && s < horizon && !this.varies) {
        for (let id = s * signals.length, end = id + signals.length; id < end; id++)
          aims[id] = aims[id - signals.length];
        continue;
      }
      this.gather(sample + s, table, s * row.length);
      this.aim(s, table, s * row.length, aims);
    }
  }

  /** Moves the references of angles by whole turns, to lie nearest to a plan's `values` and `results`, and writes the aims anew. */
  turnToward(values: Float64Array, results: Float64Array, aims: Float64Array): void {
    const { table, row, angles, angleOutputs } = this;
    const { states, inputs, horizon, signals } = this.stages;
    if (angles.length + angleOutputs.length === 0) return;
    for (let s = 0, at = 0; s <= horizon; s++, at += signals.length) {
      for (let k = 0; k < row.length; k++) row[k] = table[(this.varies ? s * row.length : 0) + k];
      for (let k = 0; k < angles.length; k++) turnEntry(row, angles[k], values, at + angles[k]);
      for (let k = 0; k < angleOutputs.length; k++) {
        const i = angleOutputs[k];
        turnEntry(row, states + inputs + i, results, s * (row.length - inputs) + states + i);
      }
      this.aim(s, row, 0, aims);
    }
  }

  private gather(sample: number, out: Float64Array, first: number): void {
    for (let k = 0; k < this.parts.length; k++) {
      const { series, at, inTarget, length } = this.parts[k];
      const source = series ? series.data : this.target;
      for (let j = 0, from = series ? series.at(sample) : inTarget; j < length; j++)
        out[first + at + j] = source[from + j] || 0;
    }
  }

  private aim(stage: number, references: Float64Array, from: number, aims: Float64Array): void {
    const { horizon, signals } = this.stages;
    const at = stage * signals.length;
    for (let id = at; id < at + signals.length; id++) aims[id] = 0;
    (stage < horizon ? this.terms : this.lastTerms).addTo(aims, at, references, from);
  }
}
