// The log as the fit sees it: every signal with mean 0 and standard deviation 1, so that units do not matter.
import { average, present, type Series, spread } from '../series.js';
import type { Signal, Signals } from '../signals.js';

/** A signal's own value is centre + size·(its scaled value). */
export interface Scale {
  centre: number;
  size: number;
}

/** A scaled log. */
export interface Data {
  samples: number;
  /** How many of the channels are inputs. Only those have a dead time. */
  inputs: number;
  /** What drives the model: the inputs, the measured disturbances, and last a constant 1. */
  channels: Series[];
  /** NaN where a reading is missing. */
  outputs: Series[];
  /** Of each channel but the last. */
  channelScales: Scale[];
  outputScales: Scale[];
}

const scaleOf = ({ values }: Signal): Scale => ({ centre: average(values), size: spread(values) });

/** Scales a log in which no signal is constant. */
export function scaledData({ samples, inputs, disturbances, outputs }: Signals): Data {
  const drivers = [...inputs, ...disturbances];
  const [channelScales, outputScales] = [drivers.map(scaleOf), outputs.map(scaleOf)];
  const scaled = (signals: Signal[], scales: Scale[]): Series[] =>
    scales.map(({ centre, size }, j) => signals[j].values.map((value) => (value - centre) / size));
  return {
    samples,
    inputs: inputs.length,
    channels: [...scaled(drivers, channelScales), new Float64Array(samples).fill(1)],
    outputs: scaled(outputs, outputScales),
    channelScales,
    outputScales,
  };
}

/** How many readings each output has. */
export function readingCounts({ outputs }: Data): number[] {
  return outputs.map((output) => present(output).length);
}
