import type { Kernels } from './passes.js';
import type { int } from '../portable.js';

/**
 * The sizes of a problem. A plan z is `steady` entries that move the steady state, then `inputs` entries for each
 * stage. Every signal at every stage has an id, which is its place in a trajectory: `width` ids for each stage,
 * the first `states` of them its state; the final state; the terminal faces; the axes of the ellipsoid.
 */
export interface Shape {
  readonly states: int;
  readonly inputs: int;
  readonly steady: int;
  /** Where in the state those entries are added. */
  readonly steadyAt: int;
  readonly horizon: int;
  readonly width: int;
  /** In a stage, where the first block with a signal begins. */
  readonly firstBounded: int;
  /** How many signals are inputs or rates. */
  readonly actuators: int;
  /** 1 where no row can be exceeded inside the terminal set, so that a rollout may end there; else 0. */
  readonly endsEarly: int;
  readonly firstFace: int;
  readonly firstAxis: int;
  /** One past the last id. It stands for the ellipsoid itself in a list of rows. */
  readonly ids: int;
  /** How many of the ids from `firstAxis` on are axes and not padding. */
  readonly axes: int;
  /** How many entries of z have an effect. */
  readonly unknowns: int;
  /** How many ids stand for a signal or a steady row, and how many of those have soft bounds. */
  readonly bounded: int;
  readonly soft: int;
  /** The consecutive soft ids that hold the safety filter's wish, one for each input. */
  readonly firstWish: int;
  readonly wishes: int;
}

/**
 * The tables and buffers that the kernels work on. A row is 2·id for an upper bound and 2·id + 1 for a lower one.
 * Its excess is (value − bound)·scale, which is 0 on the bound and positive past it.
 */
export interface Buffers {
  /** By columns: from a stage's state and v to its other signals and the next state. */
  stageMatrix: Float64Array;
  /** Its transpose, padded to whole blocks. */
  adjointMatrix: Float64Array;
  /** Panels, each by columns: from the final state to the faces and axes. */
  terminalMatrix: Float64Array;
  /** For each row, its bound, infinite where it is open, and 1 over its unit, negative for a lower bound. */
  bounds: Float64Array;
  scales: Float64Array;
  /** For each id, its kind. */
  kinds: Int32Array;
  /** For each id, the length of its gradient in z: 0 where no plan moves it. */
  norms: Float64Array;
  /** For each id, its coefficients on the start. */
  response: Float64Array;
  /** Impulse responses, reversed. The gradient of an id in v is `lengths[id]` entries from `offsets[id]`. */
  impulse: Float64Array;
  offsets: Int32Array;
  lengths: Int32Array;
  /** For each face, how many stages after its state it applies. */
  faceSteps: Int32Array;
  /** For the rates and then the inputs: the place in a stage, and the input that moves it. */
  movers: Int32Array;
  /** By rows: the inputs' coefficients on the state, and S⁻¹. */
  feedback: Float64Array;
  inverseS: Float64Array;

  scalars: Float64Array;
  start: Float64Array;
  /** An input, measured from the centre. */
  input: Float64Array;
  trajectory: Float64Array;
  /** A second trajectory: of a direction, or the weights of an adjoint pass. */
  change: Float64Array;
  /** Two stages of an adjoint pass. */
  costate: Float64Array;
  /** The rows that the last pass found past the limit, with their excesses. */
  listed: Int32Array;
  excesses: Float64Array;
  /** A copy of a stored plan, with room for the stage after the last. */
  spare: Float64Array;
  /** A direction in z, and one number for each row in play. */
  direction: Float64Array;
  column: Float64Array;
}

/** A problem as flat arrays, with the passes over it. */
export interface Tables {
  shape: Shape;
  buffers: Buffers;
  kernels: Kernels;
  /** For each id, the id that means the same one sample later, or −1. */
  shifted: Int32Array;
  /** For each id and the ellipsoid, the square of the excess, in its own units, that costs 1 at a penalty weight of 1. */
  spreads: Float64Array;
  /** For each row: how many rows' penalty it carries. That is 1, but a face of the terminal set stands for later rows too. */
  multiplicities: Float64Array;
  /** The ids with soft bounds. */
  softIds: Int32Array;
}
