// The even times at which a log is sampled.
import { invalid } from '../../base/errors.js';
import { checkLimit } from '../../base/limits.js';
import { LOG_LIMITS } from '../limits.js';
import { differences, middle, type Series, total } from '../series.js';
import type { Track } from './tracks.js';

/** A loop that logs at a fixed rate writes within this share of a period of its time, at all but this share of its rows. */
const JITTER = 0.1;
/** A `dt` within this share of the rows' own period asks for the rows as they are. */
const SAME_PERIOD = 0.01;
/** Times that differ by less than this share of a sample are one time. An epoch time in seconds is rounded to 2e-7 s. */
const ROUNDING = 1e-4;

/** The samples are at start + k·dt. */
export interface Grid {
  start: number;
  dt: number;
  samples: number;
  /** A row this soon after a sample's time counts as being at it. */
  slack: number;
  /** Whether the rows are the samples, but for jitter and for rows that are missing. */
  direct: boolean;
}

/** The number with the fewest digits within `tolerance` of a value. */
function roundest(value: number, tolerance: number): number {
  for (let digits = 1; ; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (!(Math.abs(rounded - value) > tolerance)) return rounded;
  }
}

/** The period of rows that come at a fixed rate, though some may be missing. */
function fixedPeriod(steps: Series): number | undefined {
  const usual = middle(steps);
  const single = steps.filter((step) => Math.round(step / usual) === 1);
  const rough = total(single) / single.length;
  const counts = steps.map((step) => Math.round(step / rough));
  const late = steps.filter((step, k) => counts[k] === 0 || Math.abs(step / rough - counts[k]) > 2 * JITTER);
  if (late.length > JITTER * steps.length) return undefined;
  // Rounding may move the last sample by as much as jitter does.
  const period = total(steps) / total(counts);
  return roundest(period, (JITTER * period) / total(counts));
}

/** The grid from when every one of the `drivers` has a value to the last row. */
export function gridOf(drivers: Track[], outputs: Track[], changesOnly: boolean, given?: number): Grid {
  const tracks = [...drivers, ...outputs];
  const firstValue = ({ times, values }: Track): number =>
    times[values.findIndex((value) => !Number.isNaN(value))];
  const start = Math.max(...drivers.map(firstValue));
  const end = Math.max(...tracks.map(({ times }) => times[times.length - 1]));
  const busiest = (changesOnly ? outputs : tracks).reduce((most, track) =>
    track.times.length > most.times.length ? track : most,
  );
  const steps = differences(busiest.times);
  if (steps.length === 0 || end <= start) {
    throw invalid('text', 'found values at only one time. Give a longer log, or check the column of times.');
  }

  const period = fixedPeriod(steps);
  const usual = middle(steps);
  const dt = given ?? period ?? roundest(usual, JITTER * usual);
  const direct = !changesOnly && period !== undefined && Math.abs(dt - period) <= SAME_PERIOD * period;
  const slack = direct ? dt / 2 : ROUNDING * Math.min(dt, usual);
  const samples = Math.floor((end - start + slack) / dt) + 1;
  if (samples < 2)
    throw invalid(
      'options.dt',
      `found ${dt}, which is longer than the log. Give it in the unit of the times: seconds, for dates.`,
    );
  return { start, dt, samples, slack, direct };
}

/** Throws `LIMIT_EXCEEDED` for a grid of too many samples. */
export function checkSamples({ samples }: Grid): void {
  checkLimit('options.dt', samples, LOG_LIMITS.samples, 'samples', 'Give a longer dt, or a part of the log.');
}
