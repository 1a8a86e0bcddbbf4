import type { BoundedSignal } from './types.js';

type Signal = Omit<BoundedSignal, 'soft'>;

/** The signal's value at one sample. */
export function signalValue(
  signal: Signal,
  x: ArrayLike<number>,
  u: ArrayLike<number>,
  previous: ArrayLike<number>,
): number {
  let value = signal.offset ?? 0;
  for (let j = 0; j < Math.min(x.length, signal.Gx.length); j++) value += signal.Gx[j] * x[j];
  for (let j = 0; j < u.length; j++) value += signal.Gu[j] * u[j] + signal.Gprev[j] * previous[j];
  return value;
}

/** Whether the signal may exceed its bounds. */
export function isSoft({ soft, softLinear }: BoundedSignal): boolean {
  return soft !== undefined || softLinear !== undefined;
}

/** Whether the state alone decides the signal, so that it has a value after the last input too. */
export function dependsOnStateAlone(signal: Signal): boolean {
  return signal.Gu.every((entry) => entry === 0);
}
