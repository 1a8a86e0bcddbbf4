import { multiply } from '../algebra.js';
import type { int } from '../portable.js';
import { SHORT_OF_CAP, WITHIN_EQUALITY, WITHIN_ROUNDING } from './tolerances.js';

/** Matrices are padded with zeros to whole blocks of this many rows. */
const WHOLE_BLOCK = 4;

/** The multiplier that is nearest to a given one, and says that its signal is `past` a kink with this `penalty`, or on it. */
export function atKink(multiplier: number, penalty: number, past: boolean): number {
  const size = past
    ? Math.max(Math.abs(multiplier), penalty)
    : Math.min(Math.abs(multiplier), SHORT_OF_CAP * penalty);
  return multiplier < 0 ? -size : size;
}

/** What fixes the sizes of a problem's arrays. */
export interface StageSizes {
  states: int;
  inputs: int;
  /** The signals of a stage beside its states and inputs. */
  others: int;
  horizon: int;
  /** How many different stage matrices it can hold at once. */
  matrices: int;
  /** The most signals that have a linear penalty. */
  kinks: int;
}

/**
 * A quadratic programme over the stages 0 … N. Each stage has the signals v = [x; u; y], and a matrix M with
 *
 *     [y; next x] = M·[x; u] + offsets.
 *
 * The first state is its own offset. Each signal costs weight·(v − aim)² + price·v, and has two bounds. The input of the
 * last stage is that of the stage before. An `id` is a signal at a stage: stage·width + signal.
 *
 * A *peak* is a state that stays as it is, and whose first value a plan chooses. It has its price and a lower bound of 0 at the
 * stage 0. Its *row* is a signal y − peak with a soft upper bound, whose linear penalty is above that price.
 *
 * Whoever poses the problem writes these arrays in place. The solver only reads them.
 */
export class StagedProblem {
  readonly states: int;
  readonly inputs: int;
  /** States and inputs; all signals; all signals of all stages. */
  readonly variables: int;
  readonly width: int;
  readonly ids: int;
  readonly horizon: int;
  /** The length of an array by id. It has room for what the last stage's M writes past the end. */
  readonly room: int;

  /** Each M twice, with rows of `rowLength` entries and with columns of `columnLength`. */
  readonly byRows: Float64Array;
  readonly byColumns: Float64Array;
  readonly rowLength: int;
  readonly columnLength: int;
  /** For each stage, which M it has. */
  readonly matrixOf: Int32Array;
  /** For each stage, 1 where its input is held at the one before, which must then be the last entries of x. */
  readonly held: Uint8Array;
  /** It must change whenever a stage's matrix or a stiffness does. */
  version: int = 0;

  /** By id. An open bound is infinite. */
  readonly offsets: Float64Array;
  readonly weights: Float64Array;
  readonly aims: Float64Array;
  readonly prices: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /**
   * By id: an excess d over a soft bound costs penalty·d² + linearPenalty·d, of which one must be above 0. For a hard bound they are
   * infinite and 0. A bound with a linear penalty is a *kink* of the cost.
   */
  readonly penalties: Float64Array;
  readonly linearPenalties: Float64Array;
  /** Whether it was sized for any kink. If not, the solver need not look for one. */
  readonly kinked: boolean;

  /** By signal, for the upper bound and then the lower: the size that tolerances are shares of, and the distance to keep. */
  readonly units: Float64Array;
  readonly margins: Float64Array;
  /** By signal: about what moving it by 1 costs. This scales the methods, and no optimum depends on it. */
  readonly stiffness: Float64Array;
  /** By signal, 1 for an input, its rate or a peak. Every plan meets their bounds, with no tolerance. */
  readonly actuators: Uint8Array;
  /** By signal, 1 where its bound is only the place at which a price changes, so that passing it violates nothing. */
  readonly tariffs: Uint8Array;
  /** The peaks are the states from `firstPeak` on. For each, the signal that is its row. */
  peaks: int = 0;
  firstPeak: int = 0;
  readonly peakRows: Int32Array;
  /** For each input, the signal that is its rate, or 0. */
  readonly rates: Int32Array;
  /** Whether the actuators' bounds had to be widened to agree with each other, so that no plan is feasible. */
  conflict: boolean = false;

  constructor({ states, inputs, others, horizon, matrices, kinks }: StageSizes) {
    const padded = (size: int): int => Math.ceil(size / WHOLE_BLOCK) * WHOLE_BLOCK;
    [this.states, this.inputs, this.horizon, this.variables] = [states, inputs, horizon, states + inputs];
    this.width = this.variables + others;
    this.ids = (horizon + 1) * this.width;
    [this.rowLength, this.columnLength] = [padded(this.variables), padded(others + states)];
    this.room = this.ids + states + WHOLE_BLOCK;
    this.byRows = new Float64Array(matrices * (others + states) * this.rowLength);
    this.byColumns = new Float64Array(matrices * this.variables * this.columnLength);
    this.matrixOf = new Int32Array(horizon + 1);
    this.held = new Uint8Array(horizon + 1);
    [this.offsets, this.weights, this.aims, this.prices, this.lower, this.upper, this.penalties] = Array.from(
      { length: 7 },
      () => new Float64Array(this.room),
    );
    this.kinked = kinks > 0;
    this.linearPenalties = new Float64Array(this.room);
    [this.units, this.margins] = [0, 1].map(() => new Float64Array(2 * this.width));
    this.stiffness = new Float64Array(this.width);
    [this.actuators, this.tariffs] = [0, 1].map(() => new Uint8Array(this.width));
    this.peakRows = new Int32Array(states);
    this.rates = new Int32Array(inputs);
  }

  /** By how much an id may exceed its bound `above`, or the one below, and still count as meeting it. */
  toleranceOf(id: int, above: boolean): number {
    const { units } = this;
    const at = 2 * (id % this.width);
    if (this.lower[id] < this.upper[id]) return WITHIN_ROUNDING * units[above ? at : at + 1];
    return WITHIN_EQUALITY * Math.min(units[at], units[at + 1]);
  }

  /** Where a stage's M starts in `byRows`. */
  rowsOf(stage: int): int {
    return this.matrixOf[stage] * (this.width - this.inputs) * this.rowLength;
  }

  /** Writes M·[x; u] of a stage over its other signals and the next state. Up to three later entries become zero. */
  pushForward(stage: int, values: Float64Array): void {
    const { variables, columnLength } = this;
    const at = stage * this.width;
    const from = this.matrixOf[stage] * variables * columnLength;
    /* inline */ multiply(
      values,
      at + variables,
      this.byColumns,
      from,
      columnLength,
      values,
      at,
      variables,
      values,
      0,
      0,
    );
  }

  /** out ← Mᵀ times the `forces` on a stage's other signals and on the next state. */
  pullBack(stage: int, forces: Float64Array, out: Float64Array): void {
    const { width } = this;
    const at = stage * width + this.variables;
    /* inline */ multiply(
      out,
      0,
      this.byRows,
      this.rowsOf(stage),
      this.rowLength,
      forces,
      at,
      width - this.inputs,
      out,
      0,
      0,
    );
  }
}
