// From the chosen fit to one that a controller can take: whole dead times, exact integrators, and no drift among the states.
import { block } from '../../linalg/dense.js';
import { unreachableModes } from '../../linalg/reachability.js';
import { least } from '../series.js';
import { costOf } from './basis.js';
import { matricesOf } from './matrices.js';
import { decayOf, isSlow, likeness, type Mode, normalised, orderOf } from './modes.js';
import { Search } from './search.js';
import type { Fit } from './shape.js';

/** A dead time within this share of a sample of a whole number is simply rounded. */
const NEARLY_WHOLE = 0.1;
/** Two slow lags can be a double integrator only if the outputs see them alike, to within 8°. */
const ALIKE = 0.99;
/** A start from rest is ruled out at this many standard deviations, which wrongs one log in a hundred. */
const DEVIATIONS = 3.5;

/** The best fit with whole dead times near those of `fit`. */
export function withWholeDelays(search: Search, fit: Fit): Fit {
  const { task, filters } = search;
  if (fit.delays.every(Number.isInteger)) return fit;
  const at = (from: Fit, delays: number[]): Fit => search.refined({ ...from, delays }, true);
  let best = at(fit, fit.delays.map(Math.round));
  fit.delays.forEach((delay, j) => {
    const part = delay - best.delays[j];
    if (Math.abs(part) < NEARLY_WHOLE) return;
    const other = best.delays.map((whole, i) => (i === j ? whole + Math.sign(part) : whole));
    best = least([best, at(best, other)], (trial) => search.score(trial));
  });

  // A quick state can stand for the rest of a sample, where rounding has lost more than a state costs.
  const counts = search.independent(fit);
  const lost = search.score(best, counts) - search.score(fit, counts);
  if (task.order !== undefined || lost < search.statePenalty(counts)) return best;
  const delays = fit.delays.map((delay) => Math.floor(delay + NEARLY_WHOLE));
  const mostOrder = Math.min(task.mostOrder, orderOf(fit.modes) + delays.length);
  const longer = new Search({ ...task, delays, mostOrder }, filters).climb(at(fit, delays));
  return least([best, longer], (trial) => search.score(trial, counts));
}

/** Whether the inputs move each integrator and the outputs show it, as a controller needs. */
function holdsIntegrators(fit: Fit): boolean {
  const { A, B, C } = matricesOf(fit);
  const lost = [
    ...unreachableModes(A, block(B, B.rows, fit.delays.length)),
    ...unreachableModes(A.transpose(), C.transpose()),
  ];
  return lost.length === 0;
}

/** The fit with each slow mode as a drift or as an integrator, where the log does not speak against that. */
export function withSlowModesSettled(search: Search, start: Fit): Fit {
  const { data, order } = search.task;
  const white = search.view.lenses.map(({ count }) => count);
  let fit = start;
  /** Takes the `modes` if they cost less than the `saved` parameters would. */
  const accepts = (modes: Mode[], saved: number, counts: number[]): boolean => {
    const trial = search.refined({ ...fit, modes }, true);
    const allowed = saved * Math.log(Math.max(...counts));
    if (search.score(trial, counts) > search.score(fit, counts) + allowed) return false;
    const { role } = modes[modes.length - 1];
    if (role === 'integrator' && !holdsIntegrators(trial)) return false;
    // Beside a slow mode of the plant a drift has no size of its own: each can cancel the other.
    const slow = trial.modes.filter((mode) => isSlow(mode, data.samples));
    if (slow.some((mode) => mode.role === 'drift') && slow.some((mode) => mode.role !== 'drift'))
      return false;
    fit = trial;
    return true;
  };
  const slowModes = (): Mode[] =>
    fit.modes
      .filter((mode) => !mode.role && isSlow(mode, data.samples))
      .sort((a, b) => decayOf(a) - decayOf(b));
  const without = (...gone: Mode[]): Mode[] => fit.modes.filter((mode) => !gone.includes(mode));
  const integrator = ({ C }: Mode, s: number): Mode =>
    normalised({ rates: [0], C: C.map((row) => [row[s]]), role: 'integrator' });
  const double = ({ C }: Mode): Mode => ({ rates: [0, 0], C: C.map(([c]) => [c, 0]), role: 'integrator' });

  let refused = 0;
  for (let round = 0, rounds = slowModes().length; round < rounds; round++) {
    const [mode, next] = slowModes().slice(refused);
    if (mode === undefined) break;
    const others = without(mode);
    const mayGo = order === undefined && others.some(({ role }) => role !== 'drift');
    const driven = (data.channels.length - 1) * mode.rates.length;
    const trials = [
      () => mayGo && accepts(others, 0, white),
      () => mayGo && accepts([...others, { ...mode, role: 'drift' }], driven, search.independent(fit)),
      () =>
        mode.rates.length === 2 &&
        mode.C.length > 1 &&
        accepts([...others, integrator(mode, 0), integrator(mode, 1)], 2, white),
      () => mode.rates.length === 2 && accepts([...others, double(mode)], 2, white),
      () =>
        next &&
        orderOf([mode, next]) === 2 &&
        likeness(mode, next) > ALIKE &&
        accepts([...without(mode, next), double(mode)], 2, white),
      () => mode.rates.length === 1 && accepts([...others, integrator(mode, 0)], 1, white),
    ];
    if (!trials.some((trial) => trial())) refused++;
  }
  return fit;
}

/**
 * The fit from rest, where the log does not speak against that. Most experiments begin so, and it fixes the gain of a single step and
 * the input that holds an integrator far better than a free first state can.
 */
export function fromRest(search: Search, fit: Fit): Fit {
  if (fit.modes.some(({ role }) => role === 'drift')) return fit;
  const trial = search.refined({ ...fit, atRest: true }, true);
  // If it did begin at rest, the loss is χ² with this many degrees of freedom: their number, give or take the root of twice that.
  const saved = orderOf(fit.modes) + fit.delays.filter((delay) => delay > 0).length;
  const loss = costOf(search.view, trial) - costOf(search.view, fit);
  return loss < saved + DEVIATIONS * Math.sqrt(2 * saved) ? trial : fit;
}
