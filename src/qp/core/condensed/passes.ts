import type { int } from '../portable.js';
import { BLOCK, LIMIT, LIST_FIRST, LIST_FULL, LIST_LEADING, LIST_SATURATED } from './rows.js';
import { PANEL, RADIUS, RESULT, RETEST, RUNAWAY, STEP } from './rows.js';
import type { Buffers, Shape } from './tables.js';
import { INSET, ON_BOUND } from './tolerances.js';
import { addDot, addScaled, clear, copy, multiply } from '../algebra.js';
import { list, nearestRow } from './scans.js';

/** The passes over a plan that the solver spends its time in. */
export class Kernels {
  constructor(
    private readonly shape: Shape,
    private readonly buffers: Buffers,
  ) {}

  /** Rolls z, zero from stage `length` on, out into the trajectory. Returns how many rows it listed. */
  rollout(z: Float64Array, length: int, mode: int): int {
    const { states, inputs, steady, horizon, width, firstBounded, firstFace, firstAxis, ids } = this.shape;
    const { buffers } = this;
    const { stageMatrix: M, start, trajectory, scalars, listed, excesses } = buffers;
    /* inline */ this.open(start, z, trajectory);

    if (mode >= LIST_SATURATED) scalars[STEP] = length;
    let count = 0;
    let testAt = mode === LIST_FULL || !this.shape.endsEarly ? horizon : Math.max(length, 1);
    for (let s = 0, at = 0; s < horizon; s++, at += width) {
      if (s >= testAt && (count === 0 || mode !== LIST_LEADING)) {
        const wait = this.stagesToWait(at, count);
        if (wait === 0) return count;
        testAt = s + wait;
      }
      const used = s < length ? inputs : 0;
      /* inline */ multiply(
        trajectory,
        at + states,
        M,
        0,
        width,
        trajectory,
        at,
        states,
        z,
        steady + s * inputs,
        used,
      );
      if (mode >= LIST_SATURATED && this.saturates(at)) {
        this.impose(z, s);
        scalars[STEP] = Math.max(length, s + 1);
      }
      const before = count;
      count = /* inline */ list(buffers, at + firstBounded, at + width, count);
      if (count > 0 && (mode === LIST_FIRST || (mode === LIST_LEADING && count === before))) return count;
    }
    this.terminalRows(trajectory, horizon * width, firstFace, ids);
    count = list(buffers, firstFace, firstAxis, count);
    if (firstAxis < ids && this.outsideEllipsoid()) {
      listed[count] = 2 * ids;
      excesses[count++] = scalars[RESULT];
    }
    return count;
  }

  /** Puts the first state of z's trajectory from a start into `out`. */
  private open(start: Float64Array, z: Float64Array, out: Float64Array): void {
    const { states, steady, steadyAt } = this.shape;
    /* inline */ copy(out, 0, start, 0, states);
    for (let i = 0; i < steady; i++) out[steadyAt + i] += z[i];
  }

  /** change ← the first stage of z's trajectory. */
  firstStage(z: Float64Array): void {
    const { start, change } = this.buffers;
    /* inline */ this.open(start, z, change);
    this.stage(z, 0, change);
  }

  /** One stage of a rollout, from the state that `out` holds for it. */
  stage(z: Float64Array, stage: int, out: Float64Array): void {
    const { states, inputs, steady, width } = this.shape;
    const { stageMatrix: M } = this.buffers;
    const at = stage * width;
    /* inline */ multiply(out, at + states, M, 0, width, out, at, states, z, steady + stage * inputs, inputs);
  }

  /** Sets v at a stage of the trajectory so that the input there is `input`, which it spends, and rolls the stage. */
  impose(z: Float64Array, stage: int): void {
    const { states, inputs, steady, width } = this.shape;
    const { input, feedback, inverseS, trajectory } = this.buffers;
    for (let i = 0; i < inputs; i++) {
      /* inline */ addDot(input, i, -1, feedback, i * states, trajectory, stage * width, states);
      input[i] = Math.max(-RUNAWAY, Math.min(input[i], RUNAWAY));
    }
    for (let i = 0, at = steady + stage * inputs; i < inputs; i++, at++) {
      z[at] = 0;
      /* inline */ addDot(z, at, 1, inverseS, i * inputs, input, 0, inputs);
    }
    this.stage(z, stage, trajectory);
  }

  /** RESULT ← the value of an id under z, which is zero from stage `length` on. */
  evaluate(id: int, z: Float64Array, length: int): void {
    const { states, inputs, steady, steadyAt } = this.shape;
    const { scalars, response, start, impulse, offsets, lengths } = this.buffers;
    scalars[RESULT] = 0;
    addDot(scalars, RESULT, 1, response, id * states, start, 0, states);
    addDot(scalars, RESULT, 1, response, id * states + steadyAt, z, 0, steady);
    addDot(scalars, RESULT, 1, impulse, offsets[id], z, steady, Math.min(lengths[id], length * inputs));
  }

  /** out ← an id's gradient times those of `count` rows. RESULT ← its value under z = 0. */
  gram(id: int, rows: Int32Array, count: int, out: Float64Array): void {
    const { states, steady, steadyAt } = this.shape;
    const { scalars, response, start, impulse, offsets, lengths } = this.buffers;
    for (let k = 0; k < count; k++) {
      const other = rows[k] >> 1;
      out[k] = 0;
      /* inline */ addDot(
        out,
        k,
        1,
        impulse,
        offsets[id],
        impulse,
        offsets[other],
        Math.min(lengths[id], lengths[other]),
      );
      if (steady > 0)
        addDot(out, k, 1, response, id * states + steadyAt, response, other * states + steadyAt, steady);
    }
    scalars[RESULT] = 0;
    addDot(scalars, RESULT, 1, response, id * states, start, 0, states);
  }

  /** z ← z − Σ factor·gradient over `count` rows. Returns the length of the longest in v. */
  combine(rows: Int32Array, factors: Float64Array, count: int, z: Float64Array): int {
    const { states, steady, steadyAt } = this.shape;
    const { response, impulse, offsets, lengths } = this.buffers;
    let longest = 0;
    for (let k = 0; k < count; k++) {
      const id = rows[k] >> 1;
      longest = Math.max(longest, lengths[id]);
      if (steady > 0) addScaled(z, 0, -1, factors, k, response, id * states + steadyAt, steady);
      /* inline */ addScaled(z, steady, -1, factors, k, impulse, offsets[id], lengths[id]);
    }
    return longest;
  }

  /** change ← what a unit step along the direction does to every id. */
  sweep(direction: Float64Array): void {
    const { states, steady, steadyAt, horizon, width, firstFace, ids } = this.shape;
    const { change } = this.buffers;
    for (let i = 0; i < states; i++) change[i] = 0;
    for (let i = 0; i < steady; i++) change[steadyAt + i] = direction[i];
    for (let s = 0; s < horizon; s++) this.stage(direction, s, change);
    this.terminalRows(change, horizon * width, firstFace, ids);
  }

  /** out ← Σ change[id]·gradient(id), by one pass back from stage `length`; later ids must have no weight. */
  adjoint(out: Float64Array, length: int): void {
    const { states, inputs, steady, steadyAt, horizon, width, firstFace, ids } = this.shape;
    const { change, costate, adjointMatrix, terminalMatrix } = this.buffers;
    const rows = (states + inputs + BLOCK - 1) & -BLOCK;
    let next = 0;
    for (let i = 0; i < states; i++) costate[i] = 0;
    for (let row = 0; row < ids - firstFace; row++) {
      const weight = change[firstFace + row];
      if (weight === 0) continue;
      const from = (row - (row % PANEL)) * states + (row % PANEL);
      for (let i = 0; i < states; i++) costate[i] += weight * terminalMatrix[from + i * PANEL];
    }
    clear(out, steady + length * inputs, steady + horizon * inputs);
    for (let s = length - 1; s >= 0; s--) {
      const now = rows - next;
      const at = s * width;
      multiply(
        costate,
        now,
        adjointMatrix,
        0,
        rows,
        change,
        at + states,
        width - states,
        costate,
        next,
        states,
      );
      for (let i = 0; i < states; i++) costate[now + i] += change[at + i];
      for (let i = 0; i < inputs; i++) out[steady + s * inputs + i] = costate[now + states + i];
      next = now;
    }
    for (let i = 0; i < steady; i++) out[i] = costate[next + steadyAt + i];
  }

  /** RESULT ← the largest share of a hard row's slack that `change` uses. Returns that row's id, or −1. */
  reach(): int {
    return nearestRow(this.buffers, this.shape.firstAxis);
  }

  /** trajectory ← trajectory + STEP·change. Returns how many rows it listed. */
  advance(): int {
    const { trajectory, change, scalars } = this.buffers;
    addScaled(trajectory, 0, 1, scalars, STEP, change, 0, this.shape.ids);
    return list(this.buffers, 0, this.shape.firstAxis, 0);
  }

  /** input ← the input of the stage at `at`, moved within its rate bounds and then its own. True if it moved. */
  private saturates(at: int): boolean {
    const { states, inputs, steadyAt, actuators } = this.shape;
    const { input, movers, trajectory, bounds, scales } = this.buffers;
    let changed = false;
    for (let i = 0; i < inputs; i++) input[i] = trajectory[at + states + i];
    for (let k = 0; k < actuators; k++) {
      const id = at + movers[2 * k];
      const i = movers[2 * k + 1];
      // A rate is its input less the input before, which is part of the state.
      const base = id === at + states + i ? 0.0 : trajectory[at + steadyAt - inputs + i];
      const row = input[i] - base > bounds[2 * id] ? 2 * id : 2 * id + 1;
      if (!((input[i] - base - bounds[row]) * scales[row] > ON_BOUND)) continue;
      input[i] = base + (bounds[row] - INSET / scales[row]);
      changed = true;
    }
    return changed;
  }

  /** Fills in the terminal ids `from` to `to` for the state at `at`. */
  private terminalRows(out: Float64Array, at: int, from: int, to: int): void {
    for (let id = from; id < to; id += PANEL) /* inline */ this.panel(out, at, id);
  }

  private panel(out: Float64Array, at: int, id: int): void {
    const { states, firstFace } = this.shape;
    const { terminalMatrix: M } = this.buffers;
    /* inline */ multiply(out, id, M, (id - firstFace) * states, PANEL, out, at, states, out, 0, 0);
  }

  /** Leaves the ellipsoid's excess in RESULT. */
  private outsideEllipsoid(): boolean {
    const { firstAxis, ids } = this.shape;
    const { trajectory, scalars } = this.buffers;
    scalars[RESULT] = 0;
    addDot(scalars, RESULT, 1, trajectory, firstAxis, trajectory, firstAxis, ids - firstAxis);
    scalars[RESULT] = Math.sqrt(scalars[RESULT]) / scalars[RADIUS] - 1;
    return scalars[RESULT] > scalars[LIMIT];
  }

  /** 0 if the state at `at` is in the terminal set; else how many stages to roll on before asking again. */
  private stagesToWait(at: int, count: int): int {
    const { firstFace, firstAxis, ids } = this.shape;
    const { trajectory, faceSteps, listed } = this.buffers;
    for (let id = firstFace; id < firstAxis; id += PANEL) {
      /* inline */ this.panel(trajectory, at, id);
      const found = /* inline */ list(this.buffers, id, id + PANEL, count);
      if (found > count) return faceSteps[(listed[found - 1] >> 1) - firstFace] + 1;
    }
    if (firstAxis === ids) return 0;
    this.terminalRows(trajectory, at, firstAxis, ids);
    return this.outsideEllipsoid() ? RETEST : 0;
  }
}
