import { type Dynamics, dynamicsOf, ellipsoidSpread } from '../../design/dynamics.js';
import type { Formulation } from '../../design/formulation.js';
import { valuesAtRest } from '../../design/loop.js';
import { beside, block, dot, invertTriangular, zeros } from '../../linalg/dense.js';
import { times } from '../../linalg/pattern.js';
import { tailWeights } from '../../terminal/tail.js';
import { ACTUATOR, BLOCK, PANEL, SOFT, STEADY } from '../../qp/core/condensed/rows.js';
import type { Tables } from '../../qp/core/condensed/tables.js';
import { emptyTables, type Allocator, padded, placeSignals, writeTerminalRow } from './layout.js';

/** The id of a signal at a stage of the plan or after it, if it has one there. */
type IdAt = (stage: number) => number | undefined;

/** Writes the stage, by columns and by rows. `places` are the signals' places in it. */
function writeStage({ shape, buffers }: Tables, { F, G, C, D }: Dynamics, places: number[]): void {
  const { states, inputs, width } = shape;
  const write = (output: number, row: number[]): void =>
    row.forEach((entry, j) => {
      buffers.stageMatrix[j * width + output] = entry;
      buffers.adjointMatrix[output * padded(states + inputs, BLOCK) + j] = entry;
    });
  const [signals, next] = [beside(C, D).to2DArray(), beside(F, G).to2DArray()];
  signals.forEach((row, i) => places[i] >= states && write(places[i] - states, row));
  next.forEach((row, i) => write(width - states + i, row));
  buffers.feedback.set(block(C, inputs, states).to1DArray());
  buffers.inverseS.set(invertTriangular(block(D, inputs, inputs)).to1DArray());
}

/**
 * Follows signals through `stages` stages and writes their gradients. As one stage repeats, a gradient is a slice of
 * the signal's reversed impulse response. A signal's spread is its largest squared norm, the same at every stage.
 */
function writeGradients(tables: Tables, { F, G, C, D, axes }: Dynamics, ids: IdAt[], stages: number): void {
  const { buffers, spreads, shifted } = tables;
  const { norms } = buffers;
  const { states, inputs, steady, steadyAt, horizon, firstFace } = tables.shape;
  const [columnsOfF, columnsOfG] = [F, G].map((M) => M.transpose().to2DArray());
  [...C.to2DArray(), ...axes].forEach((first, i) => {
    const rows = [first];
    const own: number[] = [];
    let gain = i < D.rows ? D.getRow(i) : zeros(inputs);
    for (let stage = 0, previous = -1, sum = 0; stage < stages; stage++) {
      const offset = ((i + 1) * stages - stage - 1) * inputs;
      const [row, id] = [rows[stage], ids[i](stage)];
      buffers.impulse.set(gain, offset);
      sum += dot(gain, gain);
      if (id !== undefined) {
        const gradient = buffers.impulse.subarray(offset, offset + Math.min(stage + 1, horizon) * inputs);
        const onSteady = row.slice(steadyAt, steadyAt + steady);
        [buffers.offsets[id], buffers.lengths[id]] = [offset, gradient.length];
        buffers.response.set(row, id * states);
        if (id >= firstFace) writeTerminalRow(tables, id, rows[stage - horizon], stage - horizon);
        norms[id] = Math.sqrt((stage < horizon ? sum : dot(gradient, gradient)) + dot(onSteady, onSteady));
        shifted[id] = previous >= 0 && (norms[previous] > 0 || buffers.kinds[id] === SOFT) ? previous : -1;
        if (buffers.kinds[id] !== SOFT) own.push(id);
      }
      previous = id ?? -1;
      gain = times(row, columnsOfG);
      rows.push(times(row, columnsOfF));
    }
    const spread = own.reduce((most, id) => Math.max(most, norms[id] ** 2), 0);
    for (const id of own) spreads[id] = spread;
    if (i >= D.rows) norms[tables.shape.ids] = Math.max(norms[tables.shape.ids], Math.sqrt(spread));
  });
}

/** Writes bounds and kinds. A hard row's unit is its room, and a soft row's the excess that costs 1. */
function writeBounds(tables: Tables, { loop, centre, room }: Formulation, ids: IdAt[], stages: number): void {
  const { bounds, scales, kinds } = tables.buffers;
  const rests = valuesAtRest(loop, centre);
  let softs = 0;
  loop.signals.forEach(({ kind, soft }, i) => {
    const rest = rests[i];
    for (let stage = 0; stage < stages; stage++) {
      const id = ids[i](stage);
      if (id === undefined) continue;
      const sides = soft ? [soft.max - rest, soft.min - rest] : [room(i, 1, stage), -room(i, -1, stage)];
      sides.forEach((bound, side) => {
        bounds[2 * id + side] = bound;
        if (Number.isFinite(bound))
          scales[2 * id + side] *= soft ? Math.sqrt(soft.weight) : 1 / Math.abs(bound);
      });
      if (id < tables.shape.firstFace && (kind === 'input' || kind === 'inputRate')) kinds[id] = ACTUATOR;
      if (soft === undefined) continue;
      [kinds[id], tables.spreads[id]] = [SOFT, 1 / soft.weight];
      tables.softIds[softs++] = id;
    }
  });
}

/** Weights the faces, so that under a penalty they stand for all the stages after the horizon. */
function weighFaces({ spreads, multiplicities }: Tables, { faces, horizon }: Formulation, ids: IdAt[]): void {
  const places = faces.map(({ signal, step }) => ids[signal](horizon + step)!);
  const own = faces.map(({ room }, j) => (spreads[places[j]] > 0 ? room ** 2 / spreads[places[j]] : 0));
  tailWeights(faces, own).forEach((weight, j) => {
    if (own[j] > 0) multiplicities[2 * places[j] + (faces[j].sign > 0 ? 0 : 1)] = weight / own[j];
  });
}

/** With tracking: the rows that keep the steady state admissible, which come first among the terminal ones. */
function writeSteadyRows(tables: Tables, { tracking }: Formulation): void {
  const { shape, buffers, spreads, shifted } = tables;
  tracking?.limits.forEach((limit, k) => {
    const id = shape.firstFace + k;
    const row = zeros(shape.states);
    if (shape.states > shape.steadyAt + shape.steady) row[shape.states - 1] = limit.reach;
    row.splice(shape.steadyAt, shape.steady, ...limit.row);
    buffers.response.set(row, id * shape.states);
    writeTerminalRow(tables, id, row, shape.horizon);
    [buffers.bounds[2 * id], buffers.scales[2 * id], buffers.kinds[id]] = [
      limit.room,
      1 / limit.room,
      STEADY,
    ];
    [buffers.norms[id], spreads[id], shifted[id]] = [Math.hypot(...limit.row), dot(limit.row, limit.row), id];
  });
}

/** One face for each terminal id after the steady rows. A signal's two sides share an id. */
export function distinctFaces({ faces }: Formulation): Formulation['faces'] {
  return [...new Map(faces.map((face) => [`${face.signal} ${face.step}`, face])).values()];
}

/** Lays a formulation out for the kernels, with room for a forecast's `preview` if asked. Its last signals may be `wishes`. */
export function buildTables(
  formulation: Formulation,
  preview: boolean,
  wishes: boolean,
  allocate: Allocator,
): Tables {
  const { loop, horizon, omega, tracking } = formulation;
  const dynamics = dynamicsOf(formulation, preview);
  const { G, axes } = dynamics;
  const { places, width, firstBounded, movers } = placeSignals(loop.signals, G.rows);
  const firstFace = (horizon + 1) * width;
  const afterSteady = firstFace + (tracking?.limits.length ?? 0);
  const terminal = distinctFaces(formulation);
  const faces = new Map(
    terminal.map(({ step, signal }, k) => [(horizon + step) * width + places[signal], afterSteady + k]),
  );
  const firstAxis = firstFace + padded(afterSteady - firstFace + faces.size, PANEL);
  const ids: IdAt[] = [
    ...places.map((place) => (s: number) => (s < horizon ? s * width + place : faces.get(s * width + place))),
    ...axes.map((_, j) => (s: number) => (s === horizon ? firstAxis + j : undefined)),
  ];
  const steady = tracking?.Mx.columns ?? 0;
  const isSoft = loop.signals.map(({ soft }) => soft !== undefined);
  const shape = {
    states: G.rows,
    inputs: G.columns,
    steady,
    steadyAt: loop.F.rows,
    horizon,
    width,
    firstBounded,
    actuators: movers.length / 2,
    endsEarly: preview || isSoft.includes(true) ? 0 : 1,
    firstFace,
    firstAxis,
    ids: firstAxis + padded(axes.length, PANEL),
    axes: axes.length,
    unknowns: steady + horizon * G.columns,
    bounded: horizon * places.length + afterSteady - firstFace + faces.size,
    soft: horizon * isSoft.filter(Boolean).length + terminal.filter(({ signal }) => isSoft[signal]).length,
    firstWish: wishes ? places[places.length - G.columns] : 0,
    wishes: wishes ? G.columns : 0,
  };

  const stages = horizon + omega + 1;
  const tables = emptyTables(shape, ids.length * stages * shape.inputs, allocate);
  tables.buffers.movers.set(movers);
  writeStage(tables, dynamics, places);
  writeBounds(tables, formulation, ids, stages);
  writeGradients(tables, dynamics, ids, stages);
  weighFaces(tables, formulation, ids);
  writeSteadyRows(tables, formulation);
  tables.spreads[shape.ids] = ellipsoidSpread(
    formulation,
    places.map((place) => tables.spreads[place]),
  );
  return tables;
}
