import { invalid, type ReapError, show } from '../../base/errors.js';
import { LARGEST_STATE } from '../../base/limits.js';
import { asList, describe } from '../../base/read.js';
import { floats, toArray } from '../../linalg/flat.js';
import type { ModelFunction } from '../types.js';
import type { CheckedModel } from './read.js';

/** The classical Runge-Kutta step: the weight of each of its four slopes, and how far along it the next is taken. */
export const RUNGE_KUTTA = { weights: [1 / 6, 1 / 3, 1 / 3, 1 / 6], reaches: [0.5, 0.5, 1, 0] };

/** In place of the entry at fault: how the last call ended. */
const RETURNED = -1;
const THREW = -2;

/** A list that an engine stores as plain doubles. Destructuring that is much faster than a typed array. */
function doubles(length: number): number[] {
  const list = [0.5];
  while (list.length < length) list.push(0.5);
  return list.slice(0, length);
}

/**
 * The only caller of the user's functions. Each call gets its arguments written afresh, and its result is read at once. A call that
 * throws or is not finite has left the model's domain, and gives false. A result of the wrong shape is an error.
 */
export class Dynamics {
  readonly states: number;
  readonly inputs: number;
  readonly outputs: number;
  /** The point [x; u; d], which the caller writes. */
  readonly point: Float64Array;
  /** [next x; y] at the point, by `step` and `measure`; and f there, by `slope`. */
  readonly result: Float64Array;
  readonly rate: Float64Array;
  /** Constants that are added to u, to f and to h. */
  readonly bias: Float64Array;
  /** 0 for a discrete model. */
  substeps: number;

  private x: number[];
  private u: number[];
  private d: number[];
  private readonly sum: Float64Array;
  private readonly f: ModelFunction;
  private readonly h: ModelFunction | undefined;
  private readonly period: number;
  private readonly disturbances: number;
  /** The last error for a result of the wrong shape, which must not be taken for one that the function threw. */
  private misshapen: ReapError | undefined = undefined;
  /** The last failure: whose it was, what was thrown or else which entry had what value, and whether it was at the point itself. */
  private culprit: string = 'f';
  private thrown: unknown = undefined;
  private entry: number = RETURNED;
  private value: number = NaN;
  private atPoint: boolean = false;

  constructor(
    readonly model: CheckedModel,
    private readonly field: string = 'model',
  ) {
    const { states, inputs, disturbances, outputs = 0 } = model;
    [this.states, this.inputs, this.outputs] = [states, inputs, outputs];
    [this.point, this.result, this.bias, this.rate, this.sum] = [
      states + inputs + disturbances,
      states + outputs,
      inputs + states + outputs,
      states,
      states,
    ].map(floats);
    [this.x, this.u, this.d] = [states, inputs, disturbances].map(doubles);
    this.substeps = model.substeps ?? 0;
    [this.f, this.h, this.period, this.disturbances] = [model.f, model.h, model.dt, disturbances];
  }

  /** Writes the next state to `result`. */
  step(): boolean {
    try {
      return this.integrate(this.substeps, this.result);
    } catch (error) {
      return this.caught('f', error);
    }
  }

  /** Writes f to `rate`. */
  slope(): boolean {
    try {
      return this.integrate(0, this.rate);
    } catch (error) {
      return this.caught('f', error);
    }
  }

  /** Writes the outputs to `result`. */
  measure(): boolean {
    const { states, inputs, outputs, point, result, bias, x, u, d, h } = this;
    if (h === undefined) {
      for (let i = 0; i < states; i++) result[states + i] = point[i];
      return true;
    }
    for (let i = 0; i < states; i++) x[i] = point[i];
    this.lend();
    this.atPoint = true;
    try {
      const value = h(x, u, d);
      const values =
        Array.isArray(value) && value.length === outputs ? value : this.listOf(value, 'h', outputs);
      this.takeBack();
      for (let i = 0; i < outputs; i++) {
        const given = values[i];
        if (typeof given !== 'number' || !(Math.abs(given) <= LARGEST_STATE))
          return this.reject('h', values, i);
        result[states + i] = given + bias[inputs + states + i];
      }
      return true;
    } catch (error) {
      return this.caught('h', error);
    }
  }

  /** What any function of the user's returns at the point, or undefined if it throws. */
  ask(user: ModelFunction<unknown>, name: string): unknown {
    for (let i = 0, { x, point } = this; i < x.length; i++) x[i] = point[i];
    this.lend();
    this.atPoint = true;
    this.entry = RETURNED;
    try {
      const value = user(this.x, this.u, this.d);
      this.takeBack();
      return value;
    } catch (error) {
      return void this.caught(name, error);
    }
  }

  /** Whether the last failure was at the point itself, and not further on in the sample. */
  failedAtPoint(): boolean {
    return this.atPoint;
  }

  threw(): boolean {
    return this.entry === THREW;
  }

  /** What the function did at the last failure, in words. */
  failure(): string {
    const { thrown } = this;
    if (!this.threw()) return `returned ${this.value} in entry ${this.entry}`;
    return `threw ${thrown instanceof Error ? JSON.stringify(thrown.message) : describe(thrown)}`;
  }

  /** The error for the last failure. */
  refusal(): ReapError {
    const { culprit, atPoint } = this;
    const remedy = atPoint
      ? `Make ${culprit} finite there, and check that it reads no entry that x, u or d lacks.`
      : 'Raise model.substeps if the plant is fast, or make f finite a little beyond its domain.';
    const error = this.fault(
      culprit,
      `it ${this.failure()} ${atPoint ? 'at' : 'within a sample from'}`,
      remedy,
    );
    return this.threw() ? Object.assign(error, { cause: this.thrown }) : error;
  }

  /** An error against one of the user's functions, which gives the point between what was `found` and the `remedy`. */
  fault(name: string, found: string, remedy: string): ReapError {
    const { states, inputs, point } = this;
    const list = (from: number, length: number): string =>
      `[${toArray(point, from, length).map(show).join(', ')}]`;
    const d = this.model.disturbances > 0 ? `, d = ${list(states + inputs, this.model.disturbances)}` : '';
    return invalid(
      `${this.field}.${name}`,
      `${found} x = ${list(0, states)}, u = ${list(states, inputs)}${d}. ${remedy}`,
    );
  }

  /** out ← the state after so many Runge-Kutta steps, or with none f itself. It has the only call of f, which an engine can then inline. */
  private integrate(substeps: number, out: Float64Array): boolean {
    const { states, inputs, point, sum, bias, f } = this;
    const { weights, reaches } = RUNGE_KUTTA;
    const h = this.period / Math.max(substeps, 1);
    for (let i = 0, { x } = this; i < states; i++) x[i] = sum[i] = out[i] = point[i];
    for (let call = 0, calls = Math.max(4 * substeps, 1); call < calls; call++) {
      this.lend();
      this.atPoint = call === 0;
      const value = f(this.x, this.u, this.d);
      const slopes =
        Array.isArray(value) && value.length === states ? value : this.listOf(value, 'f', states);
      this.takeBack();
      const { x } = this;
      const k = call & 3;
      const weight = h * weights[k];
      const reach = h * reaches[k];
      for (let i = 0; i < states; i++) {
        const given = slopes[i];
        if (typeof given !== 'number' || !(Math.abs(given) <= LARGEST_STATE))
          return this.reject('f', slopes, i);
        const slope = given + bias[inputs + i];
        const total = (sum[i] += weight * slope);
        if (substeps === 0) out[i] = slope;
        else x[i] = k < 3 ? out[i] + reach * slope : (out[i] = total);
      }
    }
    return true;
  }

  /** Writes the lists u and d. */
  private lend(): void {
    const { u, d, point, bias, states, inputs } = this;
    for (let j = 0; j < inputs; j++) u[j] = point[states + j] + bias[j];
    for (let j = 0; j < d.length; j++) d[j] = point[states + inputs + j];
  }

  /** Replaces the lists if a call has changed their lengths. */
  private takeBack(): void {
    const { states, inputs, disturbances } = this;
    if (this.x.length === states && this.u.length === inputs && this.d.length === disturbances) return;
    [this.x, this.u, this.d] = [states, inputs, disturbances].map(doubles);
  }

  private listOf(value: unknown, name: string, length: number): ArrayLike<unknown> {
    const list = typeof value === 'number' ? [value] : asList(value);
    if (list?.length === length) return list;
    const sizes = name === 'f' ? 'one for each state' : 'the same number at every point';
    throw (this.misshapen = this.fault(
      name,
      `it returned ${describe(value)} at`,
      `Return a list of ${length}: ${sizes}.`,
    ));
  }

  private caught(name: string, error: unknown): false {
    this.takeBack();
    if (error !== undefined && error === this.misshapen) throw error;
    this.culprit = name;
    this.thrown = error;
    this.entry = THREW;
    return false;
  }

  private reject(name: string, values: ArrayLike<unknown>, entry: number): false {
    const value = values[entry];
    if (typeof value !== 'number')
      throw (this.misshapen = this.fault(
        name,
        `it returned ${describe(value)} in entry ${entry} at`,
        'Return a number in every entry.',
      ));
    this.culprit = name;
    this.entry = entry;
    this.value = value;
    return false;
  }
}
