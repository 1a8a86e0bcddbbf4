// Under feedback the inputs answer the noise. If that noise has a memory, a fit of the free run takes the answer for a cause.
import { dot } from '../../linalg/dense.js';
import { indices, type Series } from '../series.js';
import type { Data } from './data.js';
import { improvement } from './granger.js';
import { isWhite, noiseOf, whitened } from './noise.js';

/** A controller answers a reading in the same sample or within this many. */
const LATEST_ANSWER = 3;
/** In standard errors. Chance passes it in 1 of 150,000 trials, and a log gives a few dozen. */
const SIGNIFICANT = 4.5;

/** An input has no moves of its own if the outputs make it this much easier to predict: all but a tenth of each move. */
const DECIDED = 100;

/** What is new in a signal at each sample. */
function surprises(signal: Series): Series {
  return whitened(signal, noiseOf(signal).filter).map((value) => value || 0);
}

/** Whether the input answers the residual. */
function answers(input: Series, residual: Series): boolean {
  const [moves, news] = [surprises(input), surprises(residual)];
  return indices(LATEST_ANSWER + 1).some((lag) => {
    const products = moves.subarray(lag).map((move, k) => move * news[k]);
    // The standard error comes from the products themselves, so a few large steps that meet large errors prove nothing.
    return Math.abs(dot(moves.subarray(lag), news)) > SIGNIFICANT * Math.sqrt(dot(products, products));
  });
}

/** Whether a fit that left these residuals is biased by feedback. */
export function isBiased({ channels, inputs }: Data, residuals: Series[]): boolean {
  return residuals.some((residual) => {
    return !isWhite(noiseOf(residual)) && channels.slice(0, inputs).some((input) => answers(input, residual));
  });
}

/** Whether an input follows from the outputs by a fixed rule, such as a PID controller's. */
export function isRuled({ channels, outputs }: Data, input: number): boolean {
  const { ratio, count, terms } = improvement(channels[input], outputs, LATEST_ANSWER);
  // With hardly more samples than terms, anything can be predicted.
  return count > 2 * terms && ratio > DECIDED;
}
