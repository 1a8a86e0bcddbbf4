import { invalid } from '../base/errors.js';
import { asList } from '../base/read.js';
import { CONSTRAINT_KEYS } from '../constraints/read.js';
import { type Design, stagesFor } from '../design/design.js';
import { expandModel } from '../design/expansion.js';
import type { Stages } from '../design/stages.js';
import { sampledRows } from '../model/model.js';
import { costPatternOf, outputPricesOf } from './costs.js';
import type { CheckedForecast } from './read.js';
import { rowsAhead, Series } from './series.js';

/** The plant, its bounds and its prices at every sample ahead, as series that a step only has to read. It is never changed. */
export interface Schedule {
  design: Design;
  stages: Stages;
  forecast: CheckedForecast;
  /** The max and then the min of each of the stages' `bounds`. */
  limits: Series;
  /** The sampled [A B Bd offset], by rows. */
  plants: Series;
  /** d, with zeros for the estimated loads that it ends with. */
  disturbances: Series;
  prices: Series;
  /** For each output, its price below 0 and then how much higher the price above 0 is. */
  outputPrices: Series;
}

/** Refuses a min above its max. */
function limitsOf({ bounds }: Stages, forecast: CheckedForecast, now: number): Series {
  const sources = bounds.map(({ kind }) => [forecast[`${kind}.max`], forecast[`${kind}.min`]]);
  const series = new Series(
    rowsAhead(([] as (Series | undefined)[]).concat(...sources), now),
    2 * bounds.length,
    now,
    'forecast.constraints',
  );
  bounds.forEach((bound, i) => {
    const { kind, index, name } = bound;
    const [upper, lower] = sources[i];
    const own = bound.soft ?? bound;
    for (let k = 0, at = 2 * i; k < series.rows; k++, at += series.width) {
      const max = (series.data[at] = upper ? upper.data[upper.at(now + k) + index] : own.max);
      const min = (series.data[at + 1] = lower ? lower.data[lower.at(now + k) + index] : own.min);
      if (min <= max) continue;
      const source = lower ?? upper!;
      const field = `forecast.constraints.${kind}.${lower ? 'min' : 'max'}[${source.at(now + k) / source.width}][${index}]`;
      throw invalid(field, `min ${min} is above max ${max} for ${name}. Give min below max.`);
    }
  });
  return series;
}

function plantsOf(design: Design, { plant }: Stages, { models }: CheckedForecast, now: number): Series {
  const skipped = models ? Math.min(now - models.from, models.rows.length - 1) : 0;
  const series = new Series(models ? models.rows.length - skipped : 1, plant.length, now, 'forecast.models');
  if (models === undefined) series.data.set(plant);
  for (let k = 0, at = 0; models && k < series.rows; k++) {
    const field = `forecast.models[${skipped + k}]`;
    const model = expandModel(design, { ...design.posed.problem.model, ...models.rows[skipped + k] }, field);
    for (const row of sampledRows(model, field)) for (const entry of row) series.data[at++] = entry;
  }
  return series;
}

function disturbancesOf({ disturbances: width }: Stages, given: Series | undefined, now: number): Series {
  if (given?.width === width) return given;
  const series = new Series(rowsAhead([given], now), width, now, 'forecast.measuredDisturbance');
  for (let k = 0; given && k < series.rows; k++) series.data.set(given.row(now + k), k * width);
  return series;
}

const SIDES = CONSTRAINT_KEYS.flatMap((kind) => [`${kind}.min`, `${kind}.max`] as const);
/** Controllers of one design that have no forecast share a schedule, so the solver need not be told it anew for each. */
const unforecast = new WeakMap<Design, Schedule>();

/** The schedule from the sample `now` on. What has not changed since the `earlier` one is taken from that. */
export function scheduleOf(
  design: Design,
  forecast: CheckedForecast,
  now: number,
  earlier?: Schedule,
): Schedule {
  const empty = Object.keys(forecast).length === 0;
  const shared = empty && unforecast.get(design);
  if (shared) return shared;
  const linear = forecast['linear.max'] ?? forecast['linear.min'];
  if (linear && linear.width !== asList(design.problem.constraints.linear?.max)?.length) {
    throw invalid(
      'constraints.linear',
      `the forecast bounds ${linear.width} linear rows. Keep that many, or clear it first.`,
    );
  }
  const from = empty ? 0 : now;
  const outputPrices = outputPricesOf(forecast, design.problem.names.outputs, from);
  const stages = stagesFor(
    design,
    CONSTRAINT_KEYS.filter((kind) => forecast[`${kind}.min`] || forecast[`${kind}.max`]),
    costPatternOf(forecast, outputPrices),
  );
  const unchanged = (...keys: (keyof CheckedForecast)[]): Schedule | undefined =>
    !empty && earlier?.stages === stages && keys.every((key) => earlier.forecast[key] === forecast[key])
      ? earlier
      : undefined;
  const schedule = {
    design,
    stages,
    forecast,
    limits: unchanged(...SIDES)?.limits ?? limitsOf(stages, forecast, from),
    plants: unchanged('models')?.plants ?? plantsOf(design, stages, forecast, from),
    disturbances:
      unchanged('measuredDisturbance')?.disturbances ??
      disturbancesOf(stages, forecast.measuredDisturbance, from),
    prices: forecast.price ?? new Series(1, stages.inputs, from, 'forecast'),
    outputPrices,
  };
  if (empty) unforecast.set(design, schedule);
  return schedule;
}
