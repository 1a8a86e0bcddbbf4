// Tracks at the times of a grid. Inputs are held and outputs interpolated, and no gap is crossed in silence.
import { show } from '../../base/errors.js';
import { refuse } from '../../report/parse/entry.js';
import { differences, indices, middle, quantile, rms, spread } from '../series.js';
import type { Grid } from './grid.js';
import type { Track } from './tracks.js';

/** A gap is long from this many samples, or from this many of a signal's usual times between values if that is more. */
const LONG_GAP = 10;
/** A reading is interpolated across this many usual times between readings, which covers uneven rows and no outage. */
const INTERPOLATED = 3;
/** Holding an input is worth a warning where its mean over each sample differs by this share of its standard deviation. */
const ALIASED = 0.5;

/** The track without its missing values. */
function known(track: Track): Track {
  const rows = indices(track.values.length).filter((k) => !Number.isNaN(track.values[k]));
  const [times, values] = [track.times, track.values].map((all) => Float64Array.from(rows, (k) => all[k]));
  return { name: track.name, times, values, lines: rows.map((k) => track.lines[k]) };
}

const usualStep = ({ times }: Track): number => (times.length > 1 ? middle(differences(times)) : 0);

/** For each sample, the last row at or before it; −1 where there is none. */
function rowsAt({ times }: Track, { start, dt, samples, slack }: Grid): number[] {
  let row = -1;
  return indices(samples).map((k) => {
    while (times[row + 1] <= start + k * dt + slack) row++;
    return row;
  });
}

/** A time for which a signal is unknown. */
interface Gap {
  length: number;
  /** Where it shows: the first row without a value, or else the row after it. */
  line: number;
  /** Whether the value after it differs from that before. */
  changed: boolean;
}

/** The gaps of a track after its first value. Where only changes are logged, a gap begins at a row without a value. */
function gapsOf({ times, values, lines }: Track, { start, dt, samples }: Grid, changesOnly: boolean): Gap[] {
  const rows = indices(values.length).filter((k) => !Number.isNaN(values[k]));
  return rows.flatMap((row, i) => {
    const next: number | undefined = rows[i + 1];
    if (row + 1 === times.length || (changesOnly && next === row + 1)) return [];
    const length = (times[next] ?? start + (samples - 1) * dt) - times[changesOnly ? row + 1 : row];
    return length > dt
      ? [{ length, line: lines[row + 1], changed: next !== undefined && values[next] !== values[row] }]
      : [];
  });
}

/** Throws where an input has a longer gap than `maxGap`. Warns where it has a long one, or changed during one. */
export function checkGaps(track: Track, grid: Grid, changesOnly: boolean, maxGap?: number): string[] {
  const usual = Math.max(grid.dt, changesOnly ? 0 : usualStep(known(track)));
  const gaps = gapsOf(track, grid, changesOnly);
  const describe = ({ length }: Gap): string =>
    `${track.name} has a gap of ${show(length)}, which is ${Math.round(length / grid.dt)} samples`;
  const tooLong = gaps.find(({ length }) => length > (maxGap ?? LONG_GAP * usual) + grid.slack);
  if (tooLong) {
    throw refuse(
      tooLong.line,
      `${describe(tooLong)}, and what acted on the plant then is unknown. Use the rows on one side of it. If ${track.name} kept its ` +
        `value, set the option maxGap to ${Math.ceil(gaps.reduce((most, { length }) => Math.max(most, length), 0))}.`,
    );
  }
  const unsure = gaps.filter(
    ({ length, changed }) =>
      length > LONG_GAP * usual + grid.slack || (changed && length > INTERPOLATED * usual + grid.slack),
  );
  if (unsure.length === 0) return [];
  const more = unsure.length > 1 ? `, and ${unsure.length - 1} more later` : '';
  return [
    `line ${unsure[0].line}: ${describe(unsure[0])}${more}. Its last value was held. If it changed in that time, use the rows on one side.`,
  ];
}

/** A warning where every entity falls silent for far longer than it ever does otherwise, as when the recorder is down. */
export function checkSilence(tracks: Track[], { dt }: Grid): string[] {
  const rows = tracks
    .flatMap(({ times, lines }) => lines.map((line, k) => ({ line, time: times[k] })))
    .sort((a, b) => a.time - b.time);
  const steps = differences(Float64Array.from(rows, ({ time }) => time));
  // Changes come in bursts, so the measure is the silence that nine in ten stay within.
  const usual = quantile(steps, 0.9);
  const k = steps.findIndex((step) => step > LONG_GAP * Math.max(dt, usual));
  if (k < 0) return [];
  return [
    `line ${rows[k + 1].line}: no entity changed in the gap of ${show(steps[k])} s before it, so all values were held. If the recorder was off, ` +
      'use the rows on one side of the gap.',
  ];
}

/** An input's value at each sample, and its mean from there to the next. */
export function heldValues(whole: Track, grid: Grid): { held: number[]; means: number[] } {
  const track = known(whole);
  const { times, values } = track;
  const rows = rowsAt(track, grid);
  const held = rows.map((row) => values[row]);
  if (grid.direct) return { held, means: held };
  const means = rows.map((first, k) => {
    const end = grid.start + (k + 1) * grid.dt;
    let mean = values[first];
    for (let row = first + 1; times[row] < end - grid.slack; row++)
      mean += ((values[row] - values[row - 1]) * (end - times[row])) / grid.dt;
    return mean;
  });
  return { held, means };
}

/** A warning where an input switches so fast that its held values miss what it did. */
export function checkAliasing(name: string, held: number[], means: number[]): string[] {
  const missed = rms(Float64Array.from(held, (value, k) => value - means[k]));
  if (missed <= ALIASED * spread(Float64Array.from(means))) return [];
  return [
    `${name} changes much between samples, which holding its value misses. Set the option meanInputs, or give a shorter dt.`,
  ];
}

/** An output's reading at each sample, or `null` where the log has none near. */
export function readings(whole: Track, grid: Grid, changesOnly: boolean): (number | null)[] {
  const { start, dt, slack, direct } = grid;
  const track = changesOnly ? whole : known(whole);
  const { times, values } = track;
  const widest = INTERPOLATED * usualStep(track) + slack;
  return rowsAt(track, grid).map((row, k) => {
    if (row < 0 || Number.isNaN(values[row])) return null;
    const since = start + k * dt - times[row];
    if (changesOnly || since < slack) return values[row];
    const step = times[row + 1] - times[row];
    return !direct && step <= widest ? values[row] + ((values[row + 1] - values[row]) * since) / step : null;
  });
}
