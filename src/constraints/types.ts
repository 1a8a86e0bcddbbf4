import type { MatrixLike } from '../base/read.js';

/** One bound for each signal, or one number for all. `null`, ±`Infinity` and magnitudes from 1e17 up leave a side open. */
export type BoundVector = ArrayLike<number | null> | number | null;

/** Lower and upper bounds on a group of signals. */
export interface Bounds {
  /** Open by default. */
  min?: BoundVector;
  /** Open by default. */
  max?: BoundVector;
}

/** Bounds that may be exceeded, for a penalty. */
export interface SoftBounds extends Bounds {
  /**
   * A weight w for each signal, or one for all: exceeding a bound by d then costs w·d² at each stage. `null`, the
   * default, leaves a signal hard.
   */
  soft?: BoundVector;
  /**
   * Likewise for a cost of w·d, alone or beside `soft`. A large enough w keeps the bound wherever that is possible.
   * Needs `terminal: 'none'`.
   */
  softLinear?: BoundVector;
}

/** The rows Gx·x + Gu·u ≤ max. */
export interface LinearConstraints {
  /** Zero by default. */
  Gx?: MatrixLike;
  /** Zero by default. */
  Gu?: MatrixLike;
  /** One bound for each row, or one number for all. */
  max: BoundVector;
  /** Makes rows soft, as in {@link SoftBounds}. */
  soft?: BoundVector;
  /** Likewise. */
  softLinear?: BoundVector;
}

/** What must hold at every sample. */
export interface Constraints {
  /** On x. */
  state?: SoftBounds;
  /** On u. */
  input?: Bounds;
  /** On y = Cx + Du. */
  output?: SoftBounds;
  /** On u(k) − u(k−1). */
  inputRate?: Bounds;
  /** On combinations of x and u. */
  linear?: LinearConstraints;
}

/** A bounded signal: min ≤ Gx·x(k) + Gu·u(k) + Gprev·u(k−1) ≤ max, with at least one side finite. */
export interface BoundedSignal {
  /** The key of {@link Constraints} that it comes from. */
  kind: keyof Constraints;
  /** Its place in that group, from 0. */
  index: number;
  /** Its name in listings and messages. */
  name: string;
  /** −`Infinity` where open. */
  min: number;
  /** `Infinity` where open. */
  max: number;
  /** The weight of an excess, where the bounds are soft. */
  soft?: number;
  /** The same for a penalty that is linear in the excess. Either makes the bounds soft. */
  softLinear?: number;
  /** Its coefficients on x(k). */
  Gx: number[];
  /** Its coefficients on u(k). */
  Gu: number[];
  /** Its coefficients on u(k−1). */
  Gprev: number[];
  /** Its coefficients on the measured disturbance d(k), where it has any. */
  Gd?: number[];
  /** The constant that is added to it, where the model has an `outputOffset`. */
  offset?: number;
}

/** Names for messages, listings and reports. */
export interface SignalNames {
  /** x1, x2, … by default. */
  states: string[];
  /** u1, u2, … by default. */
  inputs: string[];
  /** y1, y2, … by default. */
  outputs: string[];
}
