// The model under fit, and its free run.
import { dot, unitRow } from '../../linalg/dense.js';
import { combined, type Series } from '../series.js';
import type { Data } from './data.js';
import { columnOf, type Mode } from './modes.js';
import { addResponse } from './respond.js';

/** What must be searched for. Given a shape, the outputs are linear in all the rest. */
export interface Shape {
  modes: Mode[];
  /** The dead time of each input, in samples. A fraction is interpolated, so that the error has a slope to follow. */
  delays: number[];
  /** The level of each input before the log began, which acts until its dead time has passed. */
  earlier: number[];
  /** Whether the plant was at rest under the channels' first values. The drives then count from those, and the constant is idle. */
  atRest?: boolean;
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

/** The channel j as it reaches the modes. */
export function driveOf({ channels }: Data, { delays, earlier, atRest }: Shape, j: number): Series {
  const channel = channels[j];
  const moves = atRest ? channel.map((value) => value - channel[0]) : channel;
  return delayed(moves, delays[j] ?? 0, atRest ? 0 : earlier[j]);
}

/** The same for every channel. */
export function drivesOf(data: Data, shape: Shape): Series[] {
  return data.channels.map((_, j) => driveOf(data, shape, j));
}

/** The same run as a fit at rest, with the rest given through the constant and the earlier levels. */
export function released({ channels }: Data, fit: Fit): Fit {
  if (!fit.atRest) return fit;
  const firsts = channels.slice(0, -1).map(([first]) => first);
  const gains = fit.gains.map((own) => [
    ...own.slice(0, -1),
    own[0].map(
      (_, s) =>
        -dot(
          firsts,
          own.map((gain) => gain[s]),
        ),
    ),
  ]);
  return { ...fit, gains, earlier: firsts.slice(0, fit.delays.length), atRest: false };
}

/** The states of one mode under all the drives. */
export function statesOf({ modes, gains }: Fit, index: number, drives: Series[]): Series[] {
  const mode = modes[index];
  const states = mode.rates.map(() => new Float64Array(drives[0].length));
  const rows = mode.rates.map((_, i) => unitRow(states.length, i));
  drives.forEach((drive, j) => addResponse(states, rows, mode, drive, columnOf(mode, gains[index][j])));
  return states;
}

/** Adds to the `outputs` what `drive` does to them when it enters as the given channel does. */
function addEffect(outputs: Series[], { modes, gains }: Fit, channel: number, drive: Series): Series[] {
  modes.forEach((mode, index) =>
    addResponse(outputs, mode.C, mode, drive, columnOf(mode, gains[index][channel])),
  );
  return outputs;
}

/** That effect alone. */
export function effectOf(fit: Fit, channel: number, drive: Series): Series[] {
  return addEffect(
    fit.starts.map(() => new Float64Array(drive.length)),
    fit,
    channel,
    drive,
  );
}

/** The outputs of the free run. */
export function runOf(data: Data, fit: Fit): Series[] {
  const starts: Series[] = fit.starts.map((start) => new Float64Array(data.samples).fill(start));
  return drivesOf(data, fit).reduce((outputs, drive, j) => addEffect(outputs, fit, j, drive), starts);
}

/** The readings less the free run; NaN where one is missing. */
export function residualsOf(data: Data, fit: Fit): Series[] {
  return runOf(data, fit).map((run, i) => combined(data.outputs[i], run, -1));
}
