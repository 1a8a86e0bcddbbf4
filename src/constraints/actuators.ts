import type { BoundedSignal } from './types.js';

/** The places of an input's bounds among its four limits. */
export const MAX = 0;
export const MIN = 1;
export const RATE_MAX = 2;
export const RATE_MIN = 3;

/** The bounds on the inputs and their rates, which hold in floating point with no tolerance. */
export class Actuators {
  /** Four for each input. */
  readonly limits: Float64Array;

  constructor(signals: readonly Omit<BoundedSignal, 'soft'>[], inputs: number) {
    this.limits = new Float64Array(4 * inputs).map((_, i) => (i & 1 ? -Infinity : Infinity));
    for (const { kind, index, min, max } of signals) {
      if (kind === 'input' || kind === 'inputRate')
        this.limits.set([max, min], 4 * index + (kind === 'input' ? MAX : RATE_MAX));
    }
  }

  /** Moves an input into its bounds, and then into its rate bounds, which prevail if the two conflict. */
  clampAfter(u: Float64Array, previous: Float64Array): void {
    const { limits } = this;
    for (let i = 0, at = 0; i < u.length; i++, at += 4) {
      if (u[i] > limits[at + MAX]) u[i] = limits[at + MAX];
      else if (u[i] < limits[at + MIN]) u[i] = limits[at + MIN];
      const before = previous[i];
      const wanted = u[i] - before;
      if (wanted <= limits[at + RATE_MAX] && wanted >= limits[at + RATE_MIN]) continue;
      const step = limits[at + (wanted > limits[at + RATE_MAX] ? RATE_MAX : RATE_MIN)];
      u[i] = before + step;
      // The sum is rounded, and may overshoot by its last digit.
      const over = u[i] - before > limits[at + RATE_MAX] ? 1 : u[i] - before < limits[at + RATE_MIN] ? -1 : 0;
      const digit = Number.EPSILON * Math.max(Math.abs(u[i]), Math.abs(step));
      if (over !== 0) u[i] = digit < Math.abs(step) ? u[i] - over * digit : before;
    }
  }
}
