/** Terminal rows are stored and tested in panels of this many. */
export const PANEL = 8;
/** Stage blocks are padded to a multiple of this many rows. */
export const BLOCK = 4;
/** After failing the ellipsoid's test, a rollout goes this many stages before it tries again. */
export const RETEST = 3;

/** A rollout lists every row past the limit, and ends early once the rest of the plan is inside the terminal set. */
export const LIST_ALL = 0;
/** It also ends at the first stage with a row past the limit. */
export const LIST_FIRST = 1;
/** It never ends early, so that the trajectory holds every row. */
export const LIST_FULL = 2;
/** Like LIST_ALL, but it changes z wherever an input or a rate is past its bound, and leaves z's new length in STEP. */
export const LIST_SATURATED = 3;
/** The same, but it ends with the first run of stages that have a row past the limit. */
export const LIST_LEADING = 4;

/** An excess up to this is rounding error, and the row counts as met. */
export const ON_BOUND = 1e-11;
/** The same for a row that keeps no margin, and so is met only to the rounding error of a whole solve. */
export const ON_EXACT_BOUND = 1e-9;
/** Such a row comes into play at this excess. */
export const EXACT_SLACK = ON_EXACT_BOUND / 5;
/** A plan whose inputs lose an unstable plant is followed no further than this. */
export const RUNAWAY = 1e120;

/** The kinds of row. `SOFT` ones always give way, `ACTUATOR` ones never, and the others where no plan meets them. */
export const SOFT = 0;
export const STAGE = 1;
export const TERMINAL = 2;
export const STEADY = 3;
export const ACTUATOR = 4;

/** Places in `scalars`. Numbers pass through them, as an argument or a result would be boxed as garbage. */
export const LIMIT = 0;
export const RADIUS = 1;
export const STEP = 2;
export const RESULT = 3;
/** How far inside its bound, in its unit, a saturated input is put. */
export const INSET = 4;
export const SCALARS = 5;

/**
 * The sizes of a problem. A plan z is `steady` entries that move the steady state, then `inputs` entries for each
 * stage. Every signal at every stage has an id, which is its place in a trajectory: `width` ids for each stage,
 * the first `states` of them its state; the final state; the terminal faces; the axes of the ellipsoid.
 */
export interface Shape {
  states: number;
  inputs: number;
  steady: number;
  /** Where in the state those entries are added. */
  steadyAt: number;
  horizon: number;
  width: number;
  /** How many signals are inputs or rates. */
  actuators: number;
  /** 1 where no row can be exceeded inside the terminal set, so that a rollout may end there; else 0. */
  endsEarly: number;
  /** 1 where each stage has matrices of its own, one after the other; 0 where one stage repeats. */
  staged: number;
  firstFace: number;
  firstAxis: number;
  /** One past the last id. It stands for the ellipsoid itself in a list of rows. */
  ids: number;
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
}

/** The passes over a plan that the solver spends its time in. */
export interface Kernels {
  /** Rolls z, zero from stage `length` on, out into the trajectory. Returns how many rows it listed. */
  rollout(z: Float64Array, length: number, mode: number): number;
  /** One stage of a rollout, from the state that `out` holds for it. */
  stage(z: Float64Array, stage: number, out: Float64Array): void;
  /** Sets v at a stage of the trajectory so that the input there is `input`, which it spends, and rolls the stage. */
  impose(z: Float64Array, stage: number): void;
  /** RESULT ← the value of an id under z, which is zero from stage `length` on. */
  evaluate(id: number, z: Float64Array, length: number): void;
  /** out ← an id's gradient times those of `count` rows. RESULT ← its value under z = 0. */
  gram(id: number, rows: Int32Array, count: number, out: Float64Array): void;
  /** z ← z − Σ factor·gradient over `count` rows. */
  combine(rows: Int32Array, factors: Float64Array, count: number, z: Float64Array): void;
  /** change ← what a unit step along the direction does to every id. */
  sweep(direction: Float64Array): void;
  /** out ← Σ change[id]·gradient(id), by one pass back from stage `length`; later ids must have no weight. */
  adjoint(out: Float64Array, length: number): void;
  /** RESULT ← the largest share of a hard row's slack that `change` uses. Returns that row's id, or −1. */
  reach(): number;
  /** trajectory ← trajectory + STEP·change. Returns how many rows it listed. */
  advance(): number;
}

/** Work in place on a lower triangular factor, packed by rows, with reciprocals on its diagonal. */
export interface Substitution {
  /** x ← L⁻¹x. */
  forward(L: Float64Array, x: Float64Array, size: number): void;
  /** x ← L⁻ᵀx. */
  backward(L: Float64Array, x: Float64Array, size: number): void;
  /** The row after the last ← L⁻¹·itself. out ← its products with itself and with `solved`. */
  extend(L: Float64Array, solved: Float64Array, size: number, out: Float64Array): void;
  /** Deletes a row, which leaves `size`. Each later one moves up, and Givens `rotations` fold its last entry into the triangle. */
  remove(
    L: Float64Array,
    solved: Float64Array,
    rotations: Float64Array,
    size: number,
    position: number,
  ): void;
}
