// The sizes by which the stage-wise solver measures, so that units do not matter.
import type { Term } from '../../design/stages.js';
import { weightsOf } from '../../forecast/costs.js';
import type { Schedule } from '../../forecast/schedule.js';
import { dot, zeros } from '../../linalg/dense.js';
import { WITHIN_ROUNDING } from '../../qp/core/staged/tolerances.js';

/** A bound this many times further out than the other stands for "none", and does not set the unit. */
const FAR_BOUND = 1e4;
/** With no range a bound is its own size, which is at least this share of how far the inputs move the signal. */
const OF_REACH = 1e-2;
/** For tolerances a unit is at least this share of its bound, which keeps them above rounding error. */
const OF_BOUND = 1e-3;
/** A margin is at least this many of those tolerances. */
const LEAST_MARGIN = 10 * WITHIN_ROUNDING;

/** `StagedProblem` says what these hold. */
export interface Scales {
  units: number[];
  margins: number[];
  stiffness: number[];
}

/** The size of a bound, where `range` is the distance to the other one. */
function sizeOf(bound: number, range: number, reach: number): number {
  const own = Number.isFinite(bound) ? Math.abs(bound) : 0;
  const alone = Math.max(own, OF_REACH * reach) || 1;
  return range > 0 && range < FAR_BOUND * alone ? range / 2 : alone;
}

/** For each signal, the size of the highest price that lies ahead for it. That of a peak stands at its row. */
function dearestPrices({ stages, prices, outputPrices }: Schedule): number[] {
  const dearest = zeros(stages.signals.length);
  stages.weights.finalPrice?.forEach((price, i) => (dearest[i] = Math.abs(price)));
  for (let j = 0; j < stages.inputs; j++) dearest[stages.size + j] = prices.largest(j);
  for (const { output, place } of stages.outputPrices)
    dearest[place] += outputPrices.largest(2 * output) + outputPrices.largest(2 * output + 1);
  for (const { row, price } of stages.peaks) dearest[row] = price;
  return dearest;
}

/** From the widest bounds, the heaviest weights and the highest prices that lie ahead. */
export function scalesOf(schedule: Schedule): Scales {
  const { design, stages, limits, forecast } = schedule;
  const { states, size, signals, bounds, peaks } = stages;
  const { energies, reach, softCurvature } = stages.responses;
  const units: number[] = [];
  const sizes = reach.map((each) => each || 1);
  for (const each of sizes) units.push(each, each);
  const margins = units.map(() => 0);
  bounds.forEach(({ place, kind, soft }, k) => {
    let [highest, lowest] = [-Infinity, Infinity];
    for (let at = 2 * k; at < limits.data.length; at += limits.width) {
      if (limits.data[at] < Infinity) highest = Math.max(highest, limits.data[at]);
      if (limits.data[at + 1] > -Infinity) lowest = Math.min(lowest, limits.data[at + 1]);
    }
    [highest, lowest].forEach((bound, side) => {
      const own = sizeOf(bound, highest - lowest, reach[place]);
      const unit = (units[2 * place + side] = Math.max(
        own,
        Number.isFinite(bound) ? OF_BOUND * Math.abs(bound) : 0,
      ));
      if (!soft && kind !== 'input' && kind !== 'inputRate')
        margins[2 * place + side] = Math.max(design.margin * own, LEAST_MARGIN * unit);
    });
    if (highest > lowest) sizes[place] = (highest - lowest) / 2;
  });

  const heaviest = (term: Term | undefined): number =>
    weightsOf(forecast, term)?.largest(term!.column!.index) ?? term?.weight ?? 0;
  const weights = signals.map(({ term, lastTerm }) => Math.max(heaviest(term), heaviest(lastTerm)));
  const [prices, penalties] = [dearestPrices(schedule), signals.map(({ bound }) => bound?.soft?.linear ?? 0)];
  const own = energies.map((energy, j) => {
    // A price counts as the curvature that would cost as much over the input's size.
    const curved = (slopes: number[]): number =>
      slopes.reduce((sum, slope, i) => (slope > 0 ? sum + slope * Math.sqrt(energy[i]) : sum), 0) /
      sizes[size + j];
    return dot(weights, energy) + curved(prices) || softCurvature[j] + curved(penalties);
  });
  // What nothing prices or moves is as stiff, for its size, as the cheapest input.
  const costs = own.map((each, j) => each * sizes[size + j] ** 2 || Infinity);
  const usual = Math.min(...costs) < Infinity ? Math.min(...costs) : 1;
  const ofInputs = own.map((each, j) => each || usual / sizes[size + j] ** 2);
  const stiffness = sizes.map((each, i) => {
    const spread = ofInputs.reduce((sum, input, j) => sum + energies[j][i] / input, 0);
    return spread > 0 && spread < Infinity ? 1 / spread : usual / each ** 2;
  });
  peaks.forEach(({ row }, k) => {
    stiffness[states + k] = stiffness[row];
    units.fill(units[2 * row], 2 * (states + k), 2 * (states + k + 1));
  });
  return { units, margins, stiffness };
}
