// The whole fit, stage by stage.
import { average, type Series } from '../series.js';
import type { IdentifyProgress } from '../types.js';
import { isBiased } from './feedback.js';
import { fromRest, withSlowModesSettled, withWholeDelays } from './finish.js';
import { diesAway } from './modes.js';
import { noiseOf } from './noise.js';
import { Search, type Task } from './search.js';
import { type Fit, released, residualsOf } from './shape.js';
import { heldOutSpan, type Span, type Trial, Validation } from './validate.js';
import { viewOf } from './view.js';

/** The tolerance of the last refinement: less than one sample's share of the error, in a log of any allowed length. */
const FINE = 1e-6;
/** Under feedback the filter and the model are estimated in turn, this many times. */
const ROUNDS = 3;

/** A fit with its evidence. */
export interface Estimate {
  fit: Fit;
  /** The readings less its free run. */
  residuals: Series[];
  heldOut: Span & Trial;
  /** Whether the errors were filtered to take out the bias of feedback. */
  feedback: boolean;
}

/** Announces a stage. */
export type Begin = (stage: IdentifyProgress['stage']) => void;

function chosenFit(task: Task, begin: Begin, filters?: number[][]): { search: Search; fit: Fit } {
  begin('search');
  const search = new Search(task, filters).run();
  begin('validation');
  const validation = new Validation(search, heldOutSpan(task.data));
  const finished = (fit: Fit): Fit => withSlowModesSettled(search, withWholeDelays(search, fit));
  const settles = ({ modes }: Fit): boolean => modes.every((mode) => diesAway(mode, task.data.samples));
  let chosen = validation.choose(search.ladder);
  const fit = finished(chosen);
  if (settles(fit) || task.order !== undefined) return { search, fit };

  // A mode that outlasts the log can mimic any slow error, so it must prove itself against a smaller model that settles.
  for (;;) {
    const smaller = search.ladder.slice(0, search.ladder.indexOf(chosen)).filter(settles);
    if (smaller.length === 0) return { search, fit };
    const rival = finished((chosen = validation.choose(smaller)));
    if (settles(rival)) return { search, fit: validation.rivals(rival, fit) ? rival : fit };
  }
}

/** Fits the free run, or under feedback the errors of prediction (Ljung, System Identification, chapter 13). */
export function estimate(task: Task, begin: Begin): Estimate {
  const { data } = task;
  const filtersOf = (fit: Fit): number[][] =>
    residualsOf(data, fit).map((residual) => noiseOf(residual).filter);
  let { search, fit } = chosenFit(task, begin);
  const span = heldOutSpan(data);
  // A large model can trace a load through the controller's answer to it, but not on samples that it has not seen.
  const feedback = [fit, new Validation(search, span).test(fit, true).fit].some((trial) =>
    isBiased(data, residualsOf(data, trial)),
  );
  if (feedback) {
    for (let round = 0; round < ROUNDS; round++) fit = new Search(task, filtersOf(fit)).refined(fit);
    ({ search, fit } = chosenFit(task, begin, filtersOf(fit)));
  }
  begin('refinement');
  fit = search.refined(fromRest(search, fit), true, viewOf(data, { filters: search.filters }), FINE);
  // A filter that takes out a slow wander leaves the level of an output loose.
  const levels = residualsOf(data, fit).map(average);
  fit = { ...fit, starts: fit.starts.map((start, i) => start + levels[i]) };

  begin('validation');
  const heldOut = { ...span, ...new Validation(search, span).test(fit, true) };
  return { fit: released(data, fit), residuals: residualsOf(data, fit), heldOut, feedback };
}
