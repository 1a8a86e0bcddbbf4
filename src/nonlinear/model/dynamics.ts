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
const doubles = (length: number): number[] => Array.from({ length }, () => 0.5);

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
  }

  /** Writes the next state to `result`. */
  step(): boolean {
    const { states, inputs, point, result, sum, bias, substeps } = this;
    if (substeps === 0) return this.evaluate(this.model.f, 'f', result, 0, states, inputs);
    const { weights, reaches } = RUNGE_KUTTA;
    const h = this.model.dt / substeps;
    for (let i = 0, { x } = this; i < states; i++) x[i] = sum[i] = result[i] = point[i];
    for (let call = 0; call < 4 * substeps; call++) {
      const slopes = this.call(this.model.f, 'f', states);
      this.atPoint = call === 0;
      if (slopes === undefined) return false;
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
        x[i] = k < 3 ? result[i] + reach * slope : (result[i] = total);
      }
    }
    return true;
  }

  /** Writes the outputs to `result`. */
  measure(): boolean {
    const { states, inputs, outputs, point, result } = this;
    const { h } = this.model;
    if (h !== undefined) return this.evaluate(h, 'h', result, states, outputs, inputs + states);
    for (let i = 0; i < states; i++) result[states + i] = point[i];
    return true;
  }

  /** Writes f to `rate`. */
  slope(): boolean {
    return this.evaluate(this.model.f, 'f', this.rate, 0, this.states, this.inputs);
  }

  /** What any function of the user's returns at the point, or undefined if it throws. */
  ask(user: ModelFunction<unknown>, name: string): unknown {
    for (let i = 0, { x, point } = this; i < x.length; i++) x[i] = point[i];
    this.atPoint = true;
    return this.lend(user, name);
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

  private evaluate(
    user: ModelFunction,
    name: string,
    out: Float64Array,
    at: number,
    length: number,
    biasAt: number,
  ): boolean {
    for (let i = 0, { x, point } = this; i < x.length; i++) x[i] = point[i];
    const values = this.call(user, name, length);
    this.atPoint = true;
    if (values === undefined) return false;
    for (let i = 0; i < length; i++) {
      const given = values[i];
      if (typeof given !== 'number' || !(Math.abs(given) <= LARGEST_STATE))
        return this.reject(name, values, i);
      out[at + i] = given + this.bias[biasAt + i];
    }
    return true;
  }

  /** Calls f or h on the list x, which is written already. */
  private call(user: ModelFunction, name: string, length: number): ArrayLike<unknown> | undefined {
    const value = this.lend(user, name);
    if (Array.isArray(value) && value.length === length) return value;
    if (this.threw()) return undefined;
    const list = typeof value === 'number' ? [value] : asList(value);
    if (list?.length === length) return list;
    const sizes = name === 'f' ? 'one for each state' : 'the same number at every point';
    throw this.fault(name, `it returned ${describe(value)} at`, `Return a list of ${length}: ${sizes}.`);
  }

  private lend(user: ModelFunction<unknown>, name: string): unknown {
    const { x, u, d, point, bias, states, inputs } = this;
    const disturbances = d.length;
    for (let j = 0; j < inputs; j++) u[j] = point[states + j] + bias[j];
    for (let j = 0; j < disturbances; j++) d[j] = point[states + inputs + j];
    let value: unknown;
    this.entry = RETURNED;
    try {
      value = user(x, u, d);
    } catch (error) {
      [this.culprit, this.thrown, this.entry] = [name, error, THREW];
    }
    if (x.length !== states || u.length !== inputs || d.length !== disturbances)
      [this.x, this.u, this.d] = [states, inputs, disturbances].map(doubles);
    return value;
  }

  private reject(name: string, values: ArrayLike<unknown>, entry: number): false {
    const value = values[entry];
    if (typeof value !== 'number')
      throw this.fault(
        name,
        `it returned ${describe(value)} in entry ${entry} at`,
        'Return a number in every entry.',
      );
    this.culprit = name;
    this.entry = entry;
    this.value = value;
    return false;
  }
}
