// Readings that are not the plant's: a sensor that was stuck, or at the end of its range.
import { show } from '../base/errors.js';
import type { Span } from './fit/validate.js';
import { differences, middle, present, rms, type Series, total } from './series.js';
import type { Signal } from './signals.js';

/** A noisy sensor repeats a reading at one sample in four at most, so this many running have a chance of 4 in a million. */
const LONG = 10;
/** Noise gives a signal one highest and one lowest reading. This many equal ones are a limit. */
const PILED_UP = 8;
/** A change of fewer than this many of a sensor's smallest steps may hide in its rounding. */
const VISIBLE_STEPS = 4;
/** A change of fewer than this many of the model's RMS errors may be the model's fault. */
const VISIBLE_ERRORS = 3;

/** An output without its false readings, and a warning for each kind that was found. */
export interface Screened {
  signal: Signal;
  warnings: string[];
}

/** The long runs of one reading. A missing reading does not end a run. */
function longRuns(values: Series): Span[] {
  const runs: Span[] = [];
  for (let from = 0, to = 0; from < values.length; from = Math.max(to, from + 1)) {
    let count = 0;
    for (
      let k = from;
      !Number.isNaN(values[from]) && (values[k] === values[from] || Number.isNaN(values[k]));
      k++
    ) {
      if (values[k] === values[from]) [count, to] = [count + 1, k + 1];
    }
    if (count >= LONG) runs.push({ from, to });
  }
  return runs;
}

/** The least difference between two readings. */
function resolutionOf(values: Series): number {
  return differences(present(values).slice().sort()).reduce(
    (step, gap) => (gap > 0 ? Math.min(step, gap) : step),
    Infinity,
  );
}

function without(values: Series, runs: Span[]): Series {
  return runs.reduce((rest, { from, to }) => rest.fill(NaN, from, to), values.slice());
}

/** Whether the readings jitter by more than their rounding. The bends of white noise change sign 73% of the time, and a response's seldom. */
function jitters(values: Series): boolean {
  const bends = differences(differences(present(values)));
  const turns = bends.filter((bend, k) => bend * bends[k + 1] < 0).length;
  return turns > bends.length / 2 && middle(bends.map(Math.abs)) >= VISIBLE_STEPS * resolutionOf(values);
}

function limitsOf(values: Series): number[] {
  const readings = present(values);
  return [Math.min, Math.max].map((pick) => readings.reduce((a, b) => pick(a, b)));
}

/** Leaves out the readings at the `saturated` limits, and the `stuck` runs elsewhere. */
function screened(signal: Signal, saturated: number[], runs: Span[]): Screened {
  const { values, name } = signal;
  const stuck = runs.filter(({ from }) => !saturated.includes(values[from]));
  const warnings = saturated.map(
    (limit) =>
      `${name} stays at ${show(limit)}, the end of its range, in ${values.filter((y) => y === limit).length} samples: the sensor ` +
      'was saturated or stuck. Those readings were left out. Make smaller steps, or use a sensor with a wider range.',
  );
  if (stuck.length > 0) {
    const [{ from, to }] = stuck;
    const more =
      stuck.length > 1
        ? `, and in ${total(stuck.slice(1).map((run) => run.to - run.from))} later samples`
        : '';
    warnings.push(
      `${name} was stuck at ${show(values[from])} from sample ${from} to ${to - 1}${more}. Those readings were left out. ` +
        'Check the sensor and its logger.',
    );
  }
  const kept = without(values, stuck).map((y) => (saturated.includes(y) ? NaN : y));
  return { signal: { ...signal, values: kept }, warnings };
}

/** Before a fit: a sensor that is noisy elsewhere cannot have read one value for long, or often read its extreme. */
export function screenByNoise(signal: Signal): Screened {
  const { values } = signal;
  const runs = longRuns(values);
  const rest = without(values, runs);
  if (present(rest).length < LONG || !jitters(rest)) return { signal, warnings: [] };
  const saturated = limitsOf(values).filter((limit) => values.filter((y) => y === limit).length >= PILED_UP);
  return screened(signal, saturated, runs);
}

/** After a fit: a quiet sensor cannot have read one value while the model's `run` moved plainly. */
export function screenByModel(signal: Signal, run: Series): Screened {
  const { values } = signal;
  const runs = longRuns(values);
  const error = rms(without(values, runs).map((y, k) => y - run[k]));
  const visible = Math.max(VISIBLE_STEPS * resolutionOf(values), VISIBLE_ERRORS * error);
  const moved = runs.filter(({ from, to }) => {
    const [low, high] = limitsOf(run.subarray(from, to));
    return high - low > visible;
  });
  const saturated = limitsOf(values).filter((limit) => moved.some(({ from }) => values[from] === limit));
  return screened(signal, saturated, moved);
}
