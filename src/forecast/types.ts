import type { MatrixLike, VectorLike } from '../base/read.js';

/** One row for each sample. A flat list is a series for one signal, and one row for several. */
export type Rows<Entry = number> = ArrayLike<ArrayLike<Entry>> | ArrayLike<Entry> | number;

/** Bounds that move. A side that is left out keeps its forecast or the problem's bound, and an entry of `null` is open. */
export interface BoundsForecast {
  /** The lower bounds. */
  min?: Rows<number | null> | null;
  /** The upper bounds. */
  max?: Rows<number | null> | null;
}

/** The bounds that move, by the kind of signal. A kind that is left out keeps its forecast. */
export type ConstraintsForecast = {
  /** On x. */
  state?: BoundsForecast | null;
  /** On u. */
  input?: BoundsForecast | null;
  /** On u(k) − u(k−1). */
  inputRate?: BoundsForecast | null;
  /** On y. */
  output?: BoundsForecast | null;
  /** On the problem's linear rows. */
  linear?: BoundsForecast | null;
};

/** The diagonals of weights, in place of the problem's. One that is left out keeps its forecast. */
export interface WeightsForecast {
  /** On x − x̄. */
  Qx?: Rows | null;
  /** On y − r. */
  Qy?: Rows | null;
  /** On u − ū. */
  Qu?: Rows | null;
  /** On u(k) − u(k−1). */
  Qdu?: Rows | null;
}

/** A cost above·max(y, 0) + below·min(y, 0). A side that is left out keeps its forecast, and is 0 until it has one. */
export interface TwoPrices {
  /** The prices of y above 0, as for buying. */
  above?: Rows | null;
  /** The prices of y below 0, as for selling. None may be higher than its `above`. */
  below?: Rows | null;
}

/** The model during one sample, in the model's own `time`. What is left out is the model's. */
export interface StageModel {
  /** n×n. */
  A?: MatrixLike;
  /** n×p. */
  B?: MatrixLike;
  /** n×d. */
  Bd?: MatrixLike;
  /** n entries. */
  offset?: VectorLike;
}

/**
 * What lies ahead. Row 0 is the sample of the next step, each step moves on by a row, and the last row holds for ever.
 * A field that is left out keeps its forecast, and `null` clears it.
 */
export interface Forecast {
  /** The references r. A column that is `null` in every row is free. */
  output?: Rows<number | null> | null;
  /** The references x̄. */
  state?: Rows<number | null> | null;
  /** The references ū. */
  input?: Rows<number | null> | null;
  /** d, which acts through the model's `Bd` and `Dd`. */
  measuredDisturbance?: Rows | null;
  /** A cost price·u at each sample. Needs `terminal: 'none'`. */
  price?: Rows | null;
  /** A cost on y at each sample: outputPrice·y, or one price on each side of 0. Needs `terminal: 'none'`. */
  outputPrice?: Rows | TwoPrices | null;
  /** Weights that change along the horizon. Needs `terminal: 'none'`. */
  weights?: WeightsForecast | null;
  /** Bounds in place of the problem's, hard or soft as those are. Needs `terminal: 'none'`. */
  constraints?: ConstraintsForecast | null;
  /** A model for each sample. Needs `terminal: 'none'`. */
  models?: ArrayLike<StageModel> | StageModel | null;
}
