import { overflow } from '../../base/errors.js';
import type { Staging } from '../../design/staging.js';
import type { Law } from '../../forecast/law.js';
import { product } from '../../linalg/flat.js';
import { ACTUATOR, BLOCK, INSET, PANEL, SOFT, STAGE } from '../../qp/core/condensed/rows.js';
import type { Tables } from '../../qp/core/condensed/tables.js';
import { emptyTables, type Housing, padded, placeSignals, writeTerminalRow } from './layout.js';

/** A squared norm this small against its terms has cancelled, so no plan moves the row. */
const CANCELLED = 1e-14;
/** A larger squared norm would overflow in the Gram matrix. */
const LARGEST = 1e200;

/** The tables of stages that differ. A row's gradient is one pass back through them, made when it is first needed. */
export class StageTables {
  readonly tables: Tables;
  /** For each signal, its place in a stage, and its id after the last stage where it has one. */
  readonly places: number[];
  readonly lastIds: number[];

  /** By rows: the signals and then the next state, over [ξ; u] and over [ξ; v]. */
  private readonly open: Float64Array;
  private readonly closed: Float64Array;
  /** Σ (∂ξ/∂v)(∂ξ/∂v)ᵀ at a stage, from which each row's norm follows; and the closed rows times it. */
  private readonly X: Float64Array;
  private readonly rowsX: Float64Array;

  constructor({ size, inputs, horizon, controlHorizon, signals }: Staging, house: Housing) {
    const { places, width, firstBounded, movers } = placeSignals(signals, size);
    const firstFace = (horizon + 1) * width;
    let next = firstFace;
    this.places = places;
    this.lastIds = signals.map(({ late }) => (late ? next++ : -1));
    const ids = firstFace + padded(next - firstFace, PANEL);
    const lengthAt = (stage: number): number => Math.min(stage + 1, controlHorizon) * inputs;
    let impulses = 0;
    for (let s = 0; s <= horizon; s++) impulses += signals.length * lengthAt(s);
    const shape = {
      states: size,
      inputs,
      steady: 0,
      steadyAt: size,
      horizon,
      width,
      firstBounded,
      actuators: movers.length / 2,
      endsEarly: 0,
      staged: 1,
      firstFace,
      firstAxis: ids,
      ids,
      axes: 0,
      unknowns: controlHorizon * inputs,
      bounded: horizon * signals.length,
      soft: horizon * signals.filter(({ soft }) => soft).length,
      firstWish: 0,
      wishes: 0,
    };
    const tables = (this.tables = emptyTables(shape, impulses, house));
    const { buffers } = tables;
    buffers.movers.set(movers);
    buffers.scalars[INSET] = 0;

    let [offset, softs] = [0, 0];
    signals.forEach(({ kind, late, soft }, i) => {
      for (let s = late ? 1 : 0; s < (late ? horizon + 1 : horizon); s++) {
        const id = s < horizon ? s * width + places[i] : this.lastIds[i];
        buffers.kinds[id] = soft ? SOFT : kind === 'input' || kind === 'inputRate' ? ACTUATOR : STAGE;
        [buffers.offsets[id], buffers.lengths[id]] = [offset, lengthAt(late ? s - 1 : s)];
        offset += buffers.lengths[id];
        tables.shifted[id] = s > 0 ? (s - 1) * width + places[i] : -1;
        if (soft) tables.softIds[softs++] = id;
      }
    });
    [this.open, this.closed, this.X, this.rowsX] = [0, 1, 2, 3].map(
      () => new Float64Array((signals.length + size) * (size + inputs)),
    );
  }

  /** Writes every stage under a law, with the norms of its rows. */
  write({ signals, size, inputs, horizon }: Staging, law: Law): void {
    const { tables, open, X, places, lastIds } = this;
    const { spreads, shape } = tables;
    const { norms, known } = tables.buffers;
    const width = size + inputs;
    known.fill(0);
    tables.version = (tables.version + 1) % 2 ** 30;
    X.fill(0);
    for (let i = 0; i < signals.length; i++)
      for (let j = 0; j < width; j++) open[i * width + j] = signals[i].row[j];
    for (let s = 0; s <= horizon; s++) {
      const stage = Math.min(s, horizon - 1);
      for (let k = 0; k < size * width; k++)
        open[signals.length * width + k] = law.T[stage * size * width + k];
      this.close(law, stage, signals.length + size);
      if (s < horizon) this.writeStage(law, s, signals.length);
      this.measure(s, signals.length);
    }
    for (let i = 0; i < signals.length; i++) {
      const { soft, row } = signals[i];
      let spread = lastIds[i] < 0 ? 0 : norms[lastIds[i]] ** 2;
      for (let s = 0; s < horizon; s++) spread = Math.max(spread, norms[s * shape.width + places[i]] ** 2);
      if (soft !== undefined) spread = 1 / soft.weight;
      for (let s = 0; s < horizon; s++) spreads[s * shape.width + places[i]] = spread;
      if (lastIds[i] < 0) continue;
      spreads[lastIds[i]] = spread;
      writeTerminalRow(tables, lastIds[i], row, 0);
    }
  }

  /** closed ← open·[I 0; K S]. */
  private close({ K, S }: Law, s: number, rows: number): void {
    const { open, closed } = this;
    const { states: m, inputs: p } = this.tables.shape;
    for (let i = 0, at = 0; i < rows; i++, at += m + p) {
      for (let j = 0; j < m + p; j++) closed[at + j] = j < m ? open[at + j] : 0;
      for (let k = 0; k < p; k++) {
        const onInput = open[at + m + k];
        if (onInput === 0) continue;
        for (let j = 0; j < m; j++) closed[at + j] += onInput * K[(s * p + k) * m + j];
        for (let j = k; j < p; j++) closed[at + m + j] += onInput * S[(s * p + k) * p + j];
      }
    }
  }

  private writeStage({ K, inverseS }: Law, s: number, signals: number): void {
    const { closed, places } = this;
    const { shape, buffers } = this.tables;
    const { stageMatrix, adjointMatrix } = buffers;
    const { states: m, inputs: p, width } = shape;
    const across = padded(m + p, BLOCK);
    for (let i = 0; i < signals + m; i++) {
      const output = i < signals ? places[i] - m : width - m + i - signals;
      for (let j = 0; j < m + p && output >= 0; j++) {
        stageMatrix[(s * (m + p) + j) * width + output] = closed[i * (m + p) + j];
        adjointMatrix[(s * width + output) * across + j] = closed[i * (m + p) + j];
      }
    }
    for (let k = s * p * m; k < (s + 1) * p * m; k++) buffers.feedback[k] = K[k];
    for (let k = s * p * p; k < (s + 1) * p * p; k++) buffers.inverseS[k] = inverseS[k];
  }

  /** The norms of a stage's rows, and X for the next stage. */
  private measure(s: number, signals: number): void {
    const { closed, X, rowsX, places, lastIds } = this;
    const { shape } = this.tables;
    const { norms } = this.tables.buffers;
    const { states: m, inputs: p, horizon } = shape;
    product(rowsX, 0, closed, 0, m + p, 1, X, 0, signals + m, m, m);
    for (let i = 0; i < signals; i++) {
      let squared = 0;
      let terms = 0;
      for (let j = 0; j < m + p; j++) {
        const entry = closed[i * (m + p) + j];
        squared += entry * (j < m ? rowsX[i * m + j] : entry);
        terms += entry * entry * (j < m ? X[j * m + j] : 1);
      }
      const id = s < horizon ? s * shape.width + places[i] : lastIds[i];
      if (id >= 0) norms[id] = squared > CANCELLED * terms ? Math.sqrt(squared) : 0;
    }
    for (let i = 0; i < m; i++) {
      for (let k = 0; k <= i; k++) {
        const row = (signals + i) * (m + p);
        const other = (signals + k) * (m + p);
        let sum = 0;
        for (let j = 0; j < m; j++) sum += rowsX[(signals + i) * m + j] * closed[other + j];
        for (let j = m; j < m + p; j++) sum += closed[row + j] * closed[other + j];
        X[i * m + k] = X[k * m + i] = sum;
      }
      if (!(X[i * m + i] < LARGEST)) throw overflow('horizon');
    }
  }
}
