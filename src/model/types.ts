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
}

/** A model with every matrix present, as rows. */
export interface FullModel extends Model {
  A: number[][];
  B: number[][];
  C: number[][];
  D: number[][];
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

/** A state and an input at which the plant rests: x̄ = Ax̄ + Bū. */
export interface SteadyState {
  /** x̄. */
  state: number[];
  /** ū. */
  input: number[];
}
