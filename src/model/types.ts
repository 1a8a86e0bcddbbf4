import type { MatrixLike, VectorLike } from '../base/read.js';

/** A linear plant: x′ = Ax + Bu in continuous time or x⁺ = Ax + Bu in discrete time, with y = Cx + Du. */
export interface Model {
  /** A continuous model is discretised by zero-order hold. */
  time: 'continuous' | 'discrete';
  /** The sampling period, in seconds. */
  dt: number;
  /** n×n. */
  A: MatrixLike;
  /** n×p. */
  B: MatrixLike;
  /** m×n. The identity by default. */
  C?: MatrixLike;
  /** m×p. Zero by default. */
  D?: MatrixLike;
  /** n×d: adds Bd·d to x′ or x⁺, for a measured disturbance d that a forecast gives. */
  Bd?: MatrixLike;
  /** m×d: adds Dd·d to y. */
  Dd?: MatrixLike;
  /** A constant that is added to x′ or x⁺. */
  offset?: VectorLike;
  /** A constant that is added to y. */
  outputOffset?: VectorLike;
  /**
   * The dead time of each input, or of all, in the units of `dt`. A continuous model may have any fraction of a sample, and a
   * discrete one whole samples. The state stays the model's own: a controller remembers the inputs that are on their way.
   */
  inputDelay?: VectorLike;
}

/** A model with C and D present, and its matrices as rows. */
export interface FullModel extends Model {
  A: number[][];
  B: number[][];
  C: number[][];
  D: number[][];
  Bd?: number[][];
  Dd?: number[][];
  offset?: number[];
  outputOffset?: number[];
  inputDelay?: number[];
}

/** Where the plant should come to rest: a reference r for its outputs, or an equilibrium x̄. */
export type Target =
  | {
      /** The reference r. */
      output: VectorLike;
    }
  | {
      /** The equilibrium x̄. */
      state: VectorLike;
    };

/** One value for each signal; `null` leaves it free. */
export type TargetVector = ArrayLike<number | null> | number;

/** A target for any of the outputs, states and inputs. A {@link Target} is one. */
export interface GeneralTarget {
  /** r. A zero on the diagonal of `Qy` leaves an entry free too. */
  output?: TargetVector;
  /** x̄. */
  state?: TargetVector;
  /** ū. */
  input?: TargetVector;
}

/** A state and an input at which the plant rests: x̄ = Ax̄ + Bū. */
export interface SteadyState {
  /** x̄. */
  state: number[];
  /** ū. */
  input: number[];
}

/** num(s)/den(s)·e^(−delay·s). */
export interface TransferFunction {
  /** Coefficients in descending powers of s. */
  num: VectorLike;
  /** Likewise, of no lower degree. */
  den: VectorLike;
  /** The dead time, in the units of `dt`. Zero by default. */
  delay?: number;
}

/** A row for each output, with an entry for each input; or one transfer function alone. A number is a plain gain. */
export type TransferMatrix = ArrayLike<ArrayLike<TransferFunction | number>> | TransferFunction;
