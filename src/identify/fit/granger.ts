// Granger's test: how much better a signal is predicted from its own past and some causes than from its past alone.
import { dot } from '../../linalg/dense.js';
import { indices, type Series } from '../series.js';
import { eliminate, triangle } from './normal.js';
import { Products } from './products.js';

/** The outcome of a test. */
export interface Improvement {
  /** The mean square error of the prediction without the causes, over that with them. */
  ratio: number;
  /** The samples that were predicted. */
  count: number;
  /** The coefficients that the causes added. */
  terms: number;
}

/** Predicts each sample of `target` from its last `lags`, and then also from the same samples and the present one of each cause. */
export function improvement(target: Series, causes: Series[], lags: number): Improvement {
  // Missing samples are closed up.
  const there = (k: number): boolean =>
    !Number.isNaN(target[k]) && causes.every((cause) => !Number.isNaN(cause[k]));
  const [own, ...others] = [target, ...causes].map((signal) => {
    const whole = signal.filter((_, k) => there(k));
    return indices(lags + 1).map((from) => whole.subarray(from, Math.max(from, from + whole.length - lags)));
  });
  const count = own[0].length;
  const signals = [new Float64Array(count).fill(1), ...own.slice(0, -1), ...others.flat(), own[lags]];
  const normal = triangle(signals.length);
  const columns = signals.map((_, i) => ({ unknown: i, places: [i], factors: [1] }));
  new Products().extended(signals).addTo(normal, columns, 1);
  eliminate(normal, signals.length - 1);
  // The last row now has what each signal explains beyond those before it, and then the square of the rest.
  const last = normal[signals.length - 1];
  const explained = last.subarray(lags + 1, -1);
  return {
    ratio: 1 + (dot(explained, explained) / Math.abs(last[signals.length - 1]) || 0),
    count,
    terms: explained.length,
  };
}
