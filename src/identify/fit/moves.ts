// The jumps that a refinement cannot make: a mode more, a mode less, and a distant dead time. Each is judged by its gains alone.
import { differences, indices, least, rms } from '../series.js';
import { Basis, costOf } from './basis.js';
import type { Data } from './data.js';
import { decayOf, type Mode, realRates, single } from './modes.js';
import type { Fit, Shape } from './shape.js';
import type { View } from './view.js';

/** Trial lags lie this factor apart. A refinement finds a pole from much further away. */
const LAG_RATIO = 2.5;
/** Trial oscillations lie this factor apart, with the damping ratio at which the peaks of neighbours overlap. */
const [FREQUENCY_RATIO, DAMPING_RATIO] = [1.5, 0.2];
/** Trial dead times lie this share of themselves apart at most, and no more than this share of the time between an input's moves. */
const DELAY_SPACING = 1 / 4;

/** `first`, and on down by `ratio` as far as `last`. */
function descending(first: number, last: number, ratio: number): number[] {
  return indices(Math.floor(Math.log(first / last) / Math.log(ratio)) + 1).map((i) => first / ratio ** i);
}

/** The rates of lags from one sample to the whole log, or of oscillations from three samples a period to two periods a log. */
function trialRates(states: number, samples: number): number[][] {
  if (states === 1) return descending(0.9, 1 / samples / LAG_RATIO, LAG_RATIO).map((a) => [a]);
  return descending(2, (4 * Math.PI) / samples, FREQUENCY_RATIO).map((frequency) => {
    const radius = Math.exp(-DAMPING_RATIO * frequency);
    return [1 - 2 * radius * Math.cos(frequency) + radius ** 2, 1 - radius ** 2];
  });
}

/** The mode as each output alone would see it. */
function forEachOutput(rates: number[], outputs: number): Mode[] {
  return indices(outputs).map((seen) => ({
    rates,
    C: indices(outputs).map((i) => rates.map((_, s) => +(i === seen && s === 0))),
  }));
}

const byCost = (view: View, fits: Fit[]): Fit[] => fits.sort((a, b) => costOf(view, a) - costOf(view, b));

/** The fit with the one further mode of this many states that helps most. */
export function withNewMode(view: View, fit: Fit, states: number): Fit {
  const basis = Basis.of(view, fit);
  const trials = trialRates(states, view.data.samples).flatMap((rates) => {
    let wider = basis;
    return forEachOutput(rates, fit.errors.length).map((mode) =>
      (wider = wider.withModes([...fit.modes, mode])).solve(fit.errors),
    );
  });
  return byCost(view, trials)[0];
}

/** The fits that lack one mode, or one state of a pair, best first. */
export function withFewerStates(view: View, fit: Fit): Fit[] {
  const basis = Basis.of(view, fit);
  const trials = fit.modes.flatMap((mode) => {
    const others = fit.modes.filter((other) => other !== mode);
    const rates = mode.rates.length === 1 ? [] : [realRates(mode)[0] ?? decayOf(mode)];
    const choices = [others, ...rates.map((a) => [...others, single(mode, a)])];
    return choices
      .filter(({ length }) => length > 0)
      .map((modes) => basis.withModes(modes).solve(fit.errors));
  });
  return byCost(view, trials);
}

function trialDelays({ channels }: Data, input: number, longest: number): number[] {
  // Steps to independent levels, one every h samples, have a mean square change of 2/h.
  const hold = 2 / rms(differences(channels[input])) ** 2;
  const delays: number[] = [];
  for (
    let delay = 0;
    delay <= longest;
    delay += Math.max(1, Math.round(DELAY_SPACING * Math.min(delay, hold)))
  ) {
    delays.push(delay);
  }
  return delays;
}

/** The fit with each input's dead time, in turn, at the best of all its trial values and its own. */
export function withBestDelays(view: View, shape: Shape, errors: number[], longest: number): Fit {
  const basis = Basis.of(view, shape);
  let best = { basis, fit: basis.solve(errors) };
  for (const input of indices(shape.delays.length)) {
    const from = best;
    for (const delay of trialDelays(view.data, input, longest)) {
      const trial = from.basis.withDelay(input, delay);
      best = least([best, { basis: trial, fit: trial.solve(from.fit.errors) }], ({ fit }) =>
        costOf(view, fit),
      );
    }
  }
  return best.fit;
}

/** First dead times: those that suit a quick lag and a slow one on every output. */
export function firstDelays(view: View, shape: Shape, longest: number): number[] {
  const { samples, outputs } = view.data;
  const modes = [samples ** -0.25, samples ** -0.75].flatMap((a) => forEachOutput([a], outputs.length));
  const errors = outputs.map(() => 1);
  const once = withBestDelays(view, { ...shape, modes }, errors, longest);
  return withBestDelays(view, once, once.errors, longest).delays;
}
