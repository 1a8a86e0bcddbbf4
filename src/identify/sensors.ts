// Readings that are not the plant's: a sensor that was stuck, at the end of its range, or wild.
import { show } from '../base/errors.js';
import type { Span } from './fit/validate.js';
import {
  combined,
  differences,
  indices,
  middle,
  present,
  quantile,
  rms,
  type Series,
  spread,
  total,
} from './series.js';
import type { Signal } from './signals.js';

/** A noisy sensor repeats a reading at one sample in four at most, so this many running have a chance of 4 in a million. */
const LONG = 10;
/** Noise gives a signal one highest and one lowest reading. This many equal ones are a limit. */
const PILED_UP = 8;
/** A change of fewer than this many of a sensor's smallest steps may hide in its rounding. */
const VISIBLE_STEPS = 4;
/** A change of fewer than this many of the model's RMS errors may be the model's fault. */
const VISIBLE_ERRORS = 3;
/** A change below this share of a signal's standard deviation costs the fit less than five points. */
const VISIBLE_SHARE = 0.05;
/** Jitter below this share of it is the rounding of a simulation. */
const ROUNDING = 1e-9;
/** A spike leaves its neighbours by this many times what nine readings in ten stay within: 16 standard deviations of white noise. */
const SPIKE = 10;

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
  return (
    turns > bends.length / 2 &&
    middle(bends.map(Math.abs)) >= Math.max(VISIBLE_STEPS * resolutionOf(values), ROUNDING * spread(values))
  );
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

/** How far each sample lies from the middle of the five around it, which ignores up to two spikes running. */
function leapsOf(signal: Series): Series {
  return signal.map((value, i) => Math.abs(value - middle(signal.subarray(Math.max(0, i - 2), i + 3))));
}

/** The samples at which the readings and their `errors` both leap away and back, further than the readings mostly range. */
function spikesOf(values: Series, errors: Series): number[] {
  const rows = indices(errors.length).filter((k) => !Number.isNaN(errors[k]));
  const readings = present(values);
  // The readings alone leap where the plant is quick, and the errors alone where a spike has bent the model.
  const [ofReadings, leaps] = [readings, present(errors)].map(leapsOf);
  const range = quantile(readings, 0.9) - quantile(readings, 0.1);
  const bar = Math.max(SPIKE * quantile(leaps, 0.9), range, VISIBLE_STEPS * resolutionOf(values));
  return range > 0 ? rows.filter((_, i) => Math.min(leaps[i], ofReadings[i]) > bar) : [];
}

function withoutSpikes(signal: Signal, spikes: number[]): Screened {
  const values = signal.values.slice();
  for (const k of spikes) values[k] = NaN;
  const warning =
    `${signal.name} has ${spikes.length} wild ${spikes.length > 1 ? 'readings, the first' : 'reading,'} ${show(signal.values[spikes[0]])} at ` +
    `sample ${spikes[0]}, which the fit leaves out. If that is how the sensor reports a fault, log it as missing.`;
  return { signal: { ...signal, values }, warnings: [warning] };
}

/** After a fit: a reading cannot leap alone, and a quiet sensor cannot have read one value while the model's `run` moved plainly. */
export function screenByModel(signal: Signal, run: Series): Screened {
  const { values } = signal;
  const spikes = spikesOf(values, combined(values, run, -1));
  // Spikes spoil the model, which then says nothing of the rest.
  if (spikes.length > 0) return withoutSpikes(signal, spikes);
  const runs = longRuns(values);
  const error = rms(without(values, runs).map((y, k) => y - run[k]));
  const visible = Math.max(
    VISIBLE_STEPS * resolutionOf(values),
    VISIBLE_ERRORS * error,
    VISIBLE_SHARE * spread(values),
  );
  const moved = runs.filter(({ from, to }) => {
    const [low, high] = limitsOf(run.subarray(from, to));
    return high - low > visible;
  });
  const saturated = limitsOf(values).filter((limit) => moved.some(({ from }) => values[from] === limit));
  return screened(signal, saturated, moved);
}
