import { invalid, ReapError, show } from '../../base/errors.js';
import type { CurvedDesign } from '../design.js';
import type { Search } from './search.js';

/** An input this many ranges out, in a descent that never ended, has run away. */
const FAR_OUT = 1e4;

/** The error for a search that has ended with no feasible plan. It names what the best one misses first. */
export function noFirstPlan({ best, curved }: Search, field: string): ReapError {
  const { frame, posing } = curved;
  const { values, whole, firstViolated: id } = best.plan;
  const refuse = (cause: string, remedies: string): ReapError =>
    new ReapError(
      'OUTSIDE_REGION_OF_ATTRACTION',
      field,
      `no first plan was found from this state: ${cause}. ${remedies}`,
    );
  if (!whole)
    return refuse(
      'under all inputs that were tried, the model overflows or leaves its domain within the horizon',
      'Give a warmStart or an initialInput that keeps it finite, a shorter horizon, or more substeps.',
    );
  const signal = id % frame.width;
  const { bound } = posing.layout.stages.signals[signal];
  const side = values[id] > frame.upper[id] ? `≤ ${show(frame.upper[id])}` : `≥ ${show(frame.lower[id])}`;
  const cause = bound
    ? `the best one breaks ${bound.name} ${side} at stage ${Math.floor(id / frame.width)}`
    : `the best one does not come to rest, since ${(posing.schedule.design as CurvedDesign).problem.names.states[signal - posing.layout.firstMove]} still moves`;
  return refuse(
    cause,
    "The search is local, so a warmStart may help. Or lengthen the horizon, make the bound soft, use terminal: 'none', or " +
      'pass recover: true to reset to start with the plan that violates least.',
  );
}

/** Throws if a search has stalled with an input on its way to no end. */
export function refuseRunaway({ best, curved }: Search): void {
  const { frame, measures, posing } = curved;
  const { values, feasible } = best.plan;
  for (let at = 0; feasible && best.ending === 'stalled' && at < frame.ids; at += frame.width) {
    const j = measures.ranges.findIndex(
      (range, k) => Math.abs(values[at + frame.states + k]) > FAR_OUT * range,
    );
    if (j < 0) continue;
    const [side, moves] = values[at + frame.states + j] > 0 ? ['max', 'rises'] : ['min', 'falls'];
    throw invalid(
      `constraints.input.${side}[${j}]`,
      `the cost seems to have no least value: it goes on gaining as ${posing.schedule.design.problem.names.inputs[j]} ${moves}. ` +
        `Give that input a ${side} or a weight, or correct the prices.`,
    );
  }
}
