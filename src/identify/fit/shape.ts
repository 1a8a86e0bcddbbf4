// The model under fit, and its free run.
import { combined, type Series } from '../series.js';
import type { Data } from './data.js';
import { columnOf, type Mode, respond } from './modes.js';

/** What must be searched for. Given a shape, the outputs are linear in all the rest. */
export interface Shape {
  modes: Mode[];
  /** The dead time of each input, in samples. A fraction is interpolated, so that the error has a slope to follow. */
  delays: number[];
  /** The level of each input before the log began, which acts until its dead time has passed. */
  earlier: number[];
}

/** A shape with the gains that suit it best. */
export interface Fit extends Shape {
  /** For each mode and each channel, one gain for each state. */
  gains: number[][][];
  /** Each output at the first sample. */
  starts: number[];
  /** The mean square error of each output. */
  errors: number[];
}

/** A signal `delay` samples later, with the level `earlier` before its start. */
export function delayed(signal: Series, delay: number, earlier: number): Series {
  if (delay === 0) return signal;
  const whole = Math.floor(delay);
  const part = delay - whole;
  const result = new Float64Array(signal.length).fill(earlier, 0, whole);
  for (let k = whole, before = earlier; k < signal.length; k++) {
    result[k] = signal[k - whole] + part * (before - signal[k - whole]);
    before = signal[k - whole];
  }
  return result;
}

/** The channels as they reach the modes. */
export function drivesOf({ channels }: Data, { delays, earlier }: Shape): Series[] {
  return channels.map((channel, j) =>
    j < delays.length ? delayed(channel, delays[j], earlier[j]) : channel,
  );
}

/** Adds factor·`part` to `sum`. */
function accumulate(sum: Series, part: Series, factor: number): void {
  for (let k = 0; k < sum.length; k++) sum[k] += factor * part[k];
}

/** The states of one mode under all the drives. */
export function statesOf({ modes, gains }: Fit, index: number, drives: Series[]): Series[] {
  const mode = modes[index];
  return drives
    .map((drive, j) => respond(mode, drive, columnOf(mode, gains[index][j])))
    .reduce((sums, states) => (sums.forEach((sum, s) => accumulate(sum, states[s], 1)), sums));
}

/** What `drive` adds to each output when it enters as the given channel does. */
export function effectOf({ modes, gains, starts }: Fit, channel: number, drive: Series): Series[] {
  const outputs = starts.map(() => new Float64Array(drive.length));
  modes.forEach((mode, index) => {
    respond(mode, drive, columnOf(mode, gains[index][channel])).forEach((state, s) =>
      outputs.forEach((output, i) => accumulate(output, state, mode.C[i][s])),
    );
  });
  return outputs;
}

/** The outputs of the free run. */
export function runOf(data: Data, fit: Fit): Series[] {
  const outputs = fit.starts.map((start) => new Float64Array(data.samples).fill(start));
  drivesOf(data, fit).forEach((drive, j) =>
    effectOf(fit, j, drive).forEach((effect, i) => accumulate(outputs[i], effect, 1)),
  );
  return outputs;
}

/** The readings less the free run; NaN where one is missing. */
export function residualsOf(data: Data, fit: Fit): Series[] {
  return runOf(data, fit).map((run, i) => combined(data.outputs[i], run, -1));
}
