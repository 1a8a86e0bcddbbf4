import type { Stages, StageSignal } from '../../design/stages.js';
import type { Schedule } from '../../forecast/schedule.js';
import { dot, unitRow, zeros } from '../../linalg/dense.js';
import type { CurvedDesign } from '../design.js';

/** A sparse matrix, as a list of its entries. */
export class Entries {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly factors: Float64Array;

  constructor(dense: ArrayLike<number>[]) {
    const entries = dense.flatMap((row, i) =>
      Array.from(row).flatMap((factor, j) => (factor === 0 ? [] : [[i, j, factor]])),
    );
    [this.rows, this.columns] = [0, 1].map((k) => Int32Array.from(entries, (entry) => entry[k]));
    this.factors = Float64Array.from(entries, (entry) => entry[2]);
  }

  /** out[at…] ← out[at…] + this·x[from…]. */
  addTo(out: Float64Array, at: number, x: Float64Array, from: number): void {
    const { rows, columns, factors } = this;
    for (let k = 0; k < rows.length; k++) out[at + rows[k]] += factors[k] * x[from + columns[k]];
  }
}

/** How a stage's other signals and its next state follow from its variables and from the model's result, [next x; y]. */
export interface Layout {
  /** The frame's stages. Their rows hold only what is linear, and with `'rest'` they end with the move of each state. */
  stages: Stages;
  /** For each signal, its coefficients on the result. */
  onResult: number[][];
  /** The same for the other signals and then the next state, as the rows of the solver's M are. */
  curved: Entries;
  /** The first signal that is a move, or else the number of signals. */
  firstMove: number;
  /** Whether any signal needs the outputs. */
  measures: boolean;
}

const layouts = new WeakMap<Stages, Layout>();

export function layoutOf({ design, stages }: Schedule): Layout {
  const known = layouts.get(stages);
  if (known) return known;
  const { model, rests, posed } = design as CurvedDesign;
  const { states, inputs, size } = stages;
  const outputs = model.outputs!;
  const onOutputs = stages.signals.map(({ onD }) => (model.h && onD ? onD.slice(-outputs) : zeros(outputs)));
  const marks = zeros(inputs).map((_, j) => posed.problem.model.D.map((row) => row[j]));
  const signals: StageSignal[] = stages.signals.map((signal, i) => ({
    ...signal,
    onD: undefined,
    row: signal.row.map((entry, k) => entry - dot(marks[k - size] ?? [], onOutputs[i])),
  }));
  const onResult = onOutputs.map((onY) => zeros(states).concat(onY));
  const onNext = zeros(states).map((_, i) => unitRow(states + outputs, i));
  if (rests) {
    signals.push(...onNext.map((_, i) => ({ row: unitRow(signals[0].row.length, i, -1) })));
    onResult.push(...onNext);
  }
  const layout = {
    stages: { ...stages, signals },
    onResult,
    curved: new Entries([...onResult.slice(signals[0].row.length), ...onNext]),
    firstMove: stages.signals.length,
    measures: model.h ? onOutputs.some((onY) => onY.some((factor) => factor !== 0)) : model.angles.length > 0,
  };
  layouts.set(stages, layout);
  return layout;
}
