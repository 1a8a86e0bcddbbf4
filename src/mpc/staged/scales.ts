// The sizes by which the stage-wise solver measures, so that units do not matter.
import type { Schedule } from '../../forecast/schedule.js';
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

/** From the widest bounds and the highest prices that lie ahead. */
export function scalesOf({ design, stages, limits, prices }: Schedule): Scales {
  const { size, inputs, bounds } = stages;
  const { energies, reach, curvature, softCurvature } = stages.responses;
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

  // A price counts as the curvature that would cost as much over the input's size.
  const own = curvature.map((each, j) => {
    let dearest = 0;
    for (let at = j; at < prices.data.length; at += inputs)
      dearest = Math.max(dearest, Math.abs(prices.data[at]));
    return each + dearest / sizes[size + j] || softCurvature[j];
  });
  // What nothing prices or moves is as stiff, for its size, as the cheapest input.
  const costs = own.map((each, j) => each * sizes[size + j] ** 2 || Infinity);
  const usual = Math.min(...costs) < Infinity ? Math.min(...costs) : 1;
  const ofInputs = own.map((each, j) => each || usual / sizes[size + j] ** 2);
  const stiffness = sizes.map((each, i) => {
    const spread = ofInputs.reduce((sum, input, j) => sum + energies[j][i] / input, 0);
    return spread > 0 && spread < Infinity ? 1 / spread : usual / each ** 2;
  });
  return { units, margins, stiffness };
}
