// What a model leaves unexplained, as an autoregression: v(k) + Σ filter[l]·v(k − 1 − l) is white.
import { dot } from '../../linalg/dense.js';
import { present, type Series, total } from '../series.js';

/** Enough terms for a slow wander seen through a sensor's white noise, whose exact filter is endless. */
const MOST_TERMS = 16;
/** Each term needs this many samples to be estimated. */
const SAMPLES_PER_TERM = 10;

/** Noise counts as white if its past predicts less than this share of its power. */
const WHITE = 0.1;

/** A model of a noise. */
export interface Noise {
  filter: number[];
  /** The mean square of the noise. */
  power: number;
  /** The mean square of the part that its past does not predict. */
  fresh: number;
}

/** Burg's estimate, with as many terms as Schwarz's criterion keeps. Missing samples are closed up. */
export function noiseOf(errors: Series): Noise {
  const ahead = present(errors).slice();
  const behind = ahead.slice();
  const count = ahead.length;
  const power = dot(ahead, ahead) / count;
  let noise: Noise = { filter: [], power, fresh: power };
  const score = ({ filter, fresh }: Noise): number =>
    count * Math.log(fresh) + filter.length * Math.log(count);
  let best = noise;
  for (let terms = 1; terms <= Math.min(MOST_TERMS, count / SAMPLES_PER_TERM); terms++) {
    const [f, b] = [ahead.subarray(terms), behind.subarray(0, count - terms)];
    const reflection = (-2 * dot(f, b)) / (dot(f, f) + dot(b, b)) || 0;
    for (let k = 0; k < f.length; k++) {
      const forward = f[k];
      f[k] += reflection * b[k];
      b[k] += reflection * forward;
    }
    const { filter, fresh } = noise;
    noise = {
      filter: [...filter.map((term, l) => term + reflection * filter[terms - 2 - l]), reflection],
      power,
      fresh: fresh * Math.max(1 - reflection ** 2, Number.EPSILON),
    };
    if (score(noise) < score(best)) best = noise;
  }
  return best;
}

/** A signal through the filter, at the given places or at all. It is zero where the filter lacks a past. */
export function whitened(signal: Series, filter: number[], places?: number[]): Series {
  const values = new Float64Array((places ?? signal).length);
  for (let i = 0; i < values.length; i++) {
    const k = places ? places[i] : i;
    if (k < filter.length) continue;
    let sum = signal[k];
    for (let l = 0; l < filter.length; l++) sum += filter[l] * signal[k - 1 - l];
    values[i] = sum;
  }
  return values;
}

/** Whether a noise has no memory to speak of. */
export function isWhite({ power, fresh }: Noise): boolean {
  return fresh >= (1 - WHITE) * power;
}

/** How many successive samples tell as much about a slow response as one independent sample: the spectrum at zero over its mean. */
export function memoryOf({ filter, power, fresh }: Noise): number {
  return Math.max(1, fresh / (1 + total(filter)) ** 2 / power || 1);
}
