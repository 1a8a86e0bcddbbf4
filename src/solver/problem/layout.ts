import { checkLimit, LIMITS } from '../../base/limits.js';
import type { Signal } from '../../design/loop.js';
import { allocate } from '../kernels/arena.js';
import { ScalarKernels } from '../kernels/scalar.js';
import { HEADER, SimdKernels } from '../kernels/simd.js';
import { BLOCK, INSET, PANEL, SCALARS, STAGE, TERMINAL } from '../kernels/types.js';
import type { Buffers, Kernels, Shape } from '../kernels/types.js';

/** Buffers that hold a plan or a direction. */
const VECTORS = ['best', 'candidate', 'trial', 'residual', 'point', 'direction'] as const;
type Vectors = Record<(typeof VECTORS)[number], number>;

/** A saturated input stays this share of its room inside, so that it reads as met when rolled out again. */
const INSIDE = 1e-9;

/** Where gradients are not all in the tables from the start. */
export interface Gradients {
  /** Puts an id's gradient there. It overwrites `change` and `direction`. */
  ensure(id: number): void;
  /** Changes whenever the gradients do. */
  readonly version: number;
}

/** A problem as flat arrays, with the scratch space of one solve. */
export interface Tables {
  shape: Shape;
  buffers: Buffers &
    Record<keyof Vectors | 'spare' | 'column' | 'multipliers' | 'eta', Float64Array> &
    Record<'rows' | 'axisRows', Int32Array>;
  kernels: Kernels;
  /** For each id, the length of its gradient in z: 0 where no plan moves it. */
  norms: Float64Array;
  /** For each id and the ellipsoid, the square of the excess, in its own units, that costs 1 at a price of 1. */
  spreads: Float64Array;
  /** For each row: how many stages' price it bears. That is 1, but for the faces of a terminal set. */
  burdens: Float64Array;
  /** For each id, the id that means the same one sample later, or −1. */
  shifted: Int32Array;
  /** The ids with soft bounds. */
  softIds: number[];
  /** Those of them that hold the safety filter's wish, one for each input. They are consecutive. */
  wishes: number[];
  /** How many of the ids from `firstAxis` on are axes and not padding. */
  axes: number;
  /** The signal of each face, after the steady rows. */
  terminalSignals: number[];
  /** For each id, 1 where it keeps no margin. */
  exact: Uint8Array;
  /** How many entries of z have an effect. */
  unknowns: number;
  gradients: Gradients | undefined;
  /** Whether the actuators' own bounds contradict each other, and whether there are no other hard ones. */
  conflict: boolean;
  onlyActuators: boolean;
}

/**
 * The signals' places in a stage whose state has `states` entries. A bound on a state is checked on the state itself,
 * and every other signal is computed beside it. `movers` has the rates and then the inputs, as the kernels need them.
 */
export function placeSignals(
  signals: Signal[],
  states: number,
): { places: number[]; width: number; movers: number[] } {
  const places = signals.map(({ kind, index }) => (kind === 'state' ? index : states++));
  const movers = ['inputRate', 'input'].flatMap((wanted) =>
    signals.flatMap(({ kind, index }, i) => (kind === wanted ? [places[i], index] : [])),
  );
  return { places, width: padded(states, BLOCK), movers };
}

/** Writes the coefficients of a terminal id on the final state. It applies `step` samples after that. */
export function writeTerminalRow({ shape, buffers }: Tables, id: number, row: number[], step: number): void {
  const k = id - shape.firstFace;
  const at = (k - (k % PANEL)) * shape.states + (k % PANEL);
  for (let j = 0; j < shape.states; j++) buffers.terminalMatrix[at + j * PANEL] = row[j];
  buffers.faceSteps[k] = step;
}

/** `size`, rounded up to a multiple. */
export const padded = (size: number, multiple: number): number => Math.ceil(size / multiple) * multiple;

/** Tables with every bound open. `impulses` is the room for gradients, and `axes` the ellipsoid's dimension. */
export function emptyTables(shape: Shape, impulses: number, axes: number, unknowns: number): Tables {
  const { states, inputs, steady, horizon, width, firstFace, ids } = shape;
  const entries = impulses + (2 * ids - firstFace) * states;
  const advice = 'Shorten the horizon or lower maxOmega.';
  checkLimit('horizon', entries, 2 * LIMITS.tableEntries, 'table entries', advice);
  const adjointRows = padded(states + inputs, BLOCK);
  const stages = shape.staged ? horizon : 1;
  const vector = steady + horizon * inputs;
  const { arrays: buffers, wasm } = allocate(
    {
      scalars: SCALARS,
      start: states,
      input: inputs,
      feedback: stages * inputs * states,
      inverseS: stages * inputs * inputs,
      stageMatrix: stages * width * (states + inputs),
      terminalMatrix: (ids - firstFace) * states,
      adjointMatrix: stages * adjointRows * width,
      costate: 2 * adjointRows,
      ...(Object.fromEntries(VECTORS.map((name) => [name, vector])) as Vectors),
      bounds: 2 * ids + 2,
      scales: 2 * ids + 2,
      trajectory: ids,
      // These two have room for the stage after the last, where the terminal law takes over.
      spare: vector + inputs,
      change: ids + width,
      excesses: ids + PANEL,
      multipliers: ids,
      column: ids,
      eta: axes,
      impulse: impulses,
      response: ids * states,
    },
    {
      header: HEADER,
      movers: 2 * shape.actuators,
      kinds: ids + 1,
      offsets: ids,
      lengths: ids,
      faceSteps: ids - firstFace,
      listed: ids + PANEL,
      rows: ids,
      axisRows: axes,
    },
  );
  for (let row = 0; row < 2 * ids; row++) {
    buffers.scales[row] = row & 1 ? -1 : 1;
    buffers.bounds[row] = buffers.scales[row] * Infinity;
  }
  buffers.scalars[INSET] = INSIDE;
  buffers.kinds.fill(STAGE).fill(TERMINAL, firstFace);
  const kernels = wasm
    ? new SimdKernels(wasm, buffers.header, shape, buffers)
    : new ScalarKernels(shape, buffers);
  const [norms, spreads] = [new Float64Array(ids + 1), new Float64Array(ids + 1)];
  const shifted = new Int32Array(ids).fill(-1);
  return {
    shape,
    buffers,
    kernels,
    norms,
    spreads,
    burdens: new Float64Array(2 * ids + 2).fill(1),
    shifted,
    softIds: [],
    wishes: [],
    axes,
    terminalSignals: [],
    exact: new Uint8Array(ids + 1),
    unknowns,
    gradients: undefined,
    conflict: false,
    onlyActuators: false,
  };
}
