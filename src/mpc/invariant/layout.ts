import { checkLimit, LIMITS } from '../../base/limits.js';
import type { Signal } from '../../design/loop.js';
import { Kernels } from '../../qp/core/condensed/passes.js';
import { BLOCK, PANEL, SCALARS, signOf, STAGE, TERMINAL } from '../../qp/core/condensed/rows.js';
import type { Buffers, Shape, Tables } from '../../qp/core/condensed/tables.js';

/** Moves tables that are still all zeros to the memory that the solver runs in, and returns what stands for them there. */
export type Allocator = (tables: Tables) => Tables;

/**
 * The signals' places in a stage whose state has `states` entries. A bound on a state is checked on the state itself,
 * and every other signal is computed beside it. `movers` has the rates and then the inputs, as the kernels need them.
 */
export function placeSignals(
  signals: Signal[],
  states: number,
): { places: number[]; width: number; firstBounded: number; movers: number[] } {
  const places = signals.map(({ kind, index }) => (kind === 'state' ? index : states++));
  const movers = ['inputRate', 'input'].flatMap((wanted) =>
    signals.flatMap(({ kind, index }, i) => (kind === wanted ? [places[i], index] : [])),
  );
  const firstBounded = places.reduce((a, b) => Math.min(a, b)) & -BLOCK;
  return { places, width: padded(states, BLOCK), firstBounded, movers };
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

/** Tables with every bound open. `impulses` is the room for gradients. */
export function emptyTables(shape: Shape, impulses: number, allocate: Allocator): Tables {
  const { states, inputs, steady, horizon, width, firstFace, ids } = shape;
  const entries = impulses + (2 * ids - firstFace) * states;
  const advice = 'Shorten the horizon or lower maxOmega.';
  checkLimit('horizon', entries, 2 * LIMITS.tableEntries, 'table entries', advice);
  const adjointRows = padded(states + inputs, BLOCK);
  const vector = steady + horizon * inputs;
  const zeros = (length: number): Float64Array => new Float64Array(length);
  const blank: Buffers = {
    stageMatrix: zeros(width * (states + inputs)),
    adjointMatrix: zeros(adjointRows * width),
    terminalMatrix: zeros((ids - firstFace) * states),
    bounds: zeros(2 * ids + 2),
    scales: zeros(2 * ids + 2),
    kinds: new Int32Array(ids + 1),
    norms: zeros(ids + 1),
    response: zeros(ids * states),
    impulse: zeros(impulses),
    offsets: new Int32Array(ids),
    lengths: new Int32Array(ids),
    faceSteps: new Int32Array(ids - firstFace),
    movers: new Int32Array(2 * shape.actuators),
    feedback: zeros(inputs * states),
    inverseS: zeros(inputs * inputs),
    scalars: zeros(SCALARS),
    start: zeros(states),
    input: zeros(inputs),
    trajectory: zeros(ids),
    change: zeros(ids + width),
    costate: zeros(2 * adjointRows),
    listed: new Int32Array(ids + PANEL),
    excesses: zeros(ids + PANEL),
    spare: zeros(vector + inputs),
    direction: zeros(vector),
    column: zeros(ids),
  };
  const tables = allocate({
    shape,
    buffers: blank,
    kernels: new Kernels(shape, blank),
    shifted: new Int32Array(ids),
    spreads: zeros(ids + 1),
    multiplicities: zeros(2 * ids + 2),
    softIds: new Int32Array(shape.soft),
  });
  const { buffers } = tables;
  for (let row = 0; row < 2 * ids; row++) {
    buffers.scales[row] = signOf(row);
    buffers.bounds[row] = buffers.scales[row] * Infinity;
  }
  buffers.kinds.fill(STAGE).fill(TERMINAL, firstFace);
  tables.shifted.fill(-1);
  tables.multiplicities.fill(1);
  return tables;
}
