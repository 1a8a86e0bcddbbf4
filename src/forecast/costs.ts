// What a forecast's prices on outputs and its weights ask of the stages.
import { invalid } from '../base/errors.js';
import type { CostPattern, Term } from '../design/stages.js';
import { STAGE_WEIGHT_KEYS } from '../design/weights.js';
import { zeros } from '../linalg/dense.js';
import type { CheckedForecast } from './read.js';
import { rowsAhead, Series } from './series.js';

/** Spelled out, since a step may build no string. */
const WEIGHT_FIELDS = { Qx: 'weights.Qx', Qy: 'weights.Qy', Qu: 'weights.Qu', Qdu: 'weights.Qdu' } as const;

/** For each output, its price below 0 and then how much higher the price above 0 is. Refuses one that is lower. */
export function outputPricesOf(forecast: CheckedForecast, names: string[], now: number): Series {
  const [above, below] = [forecast['outputPrice.above'], forecast['outputPrice.below']];
  const series = new Series(rowsAhead([above, below], now), 2 * names.length, now, 'forecast.outputPrice');
  for (let k = 0, at = 0; k < series.rows; k++) {
    for (let i = 0; i < names.length; i++) {
      const buying = above ? above.data[above.at(now + k) + i] : 0;
      const selling = below ? below.data[below.at(now + k) + i] : 0;
      series.data[at++] = selling;
      series.data[at++] = buying - selling;
      if (selling <= buying) continue;
      // The fault is put on the series that is newer, or else on the one that still moves.
      const blamesAbove =
        !below || (above && (above.from - below.from || above.at(now + k) - below.at(now + k)) > 0);
      const source = (blamesAbove ? above : below)!;
      throw invalid(
        `forecast.outputPrice.${blamesAbove ? 'above' : 'below'}[${source.at(now + k) / source.width}][${i}]`,
        `${names[i]} sells for ${selling} below 0 and is bought for ${buying} above it, which is no convex cost. ` +
          'Give a price below that is no higher than the price above.',
      );
    }
  }
  return series;
}

/** `undefined` where a forecast has none of these costs. */
export function costPatternOf(forecast: CheckedForecast, outputPrices: Series): CostPattern | undefined {
  const weights: CostPattern['weights'] = {};
  for (const key of STAGE_WEIGHT_KEYS) {
    const series = forecast[`weights.${key}`];
    if (series) weights[key] = zeros(series.width).map((_, i) => series.largest(i) > 0);
  }
  const prices = zeros(outputPrices.width / 2).flatMap((_, output) => {
    const kink = outputPrices.largest(2 * output + 1) > 0;
    return kink || outputPrices.largest(2 * output) > 0 ? [{ output, kink }] : [];
  });
  return prices.length + Object.keys(weights).length > 0 ? { weights, prices } : undefined;
}

/** The series that a term takes its weight from, if it does. */
export function weightsOf(forecast: CheckedForecast, term: Term | undefined): Series | undefined {
  return term?.column && forecast[WEIGHT_FIELDS[term.column.key]];
}
