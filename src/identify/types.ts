import type { VectorLike } from '../base/read.js';
import type { FullModel } from '../model/types.js';

/** The names of a log's signals, for messages and plots. */
export interface LogNames {
  /** u1, u2, … by default. */
  inputs?: string[];
  /** y1, y2, … by default. */
  outputs?: string[];
  /** d1, d2, … by default. */
  disturbances?: string[];
}

/** A row for each sample, or a flat list for one signal. */
export type Samples<Value> = ArrayLike<ArrayLike<Value>> | ArrayLike<Value>;

/** A plant's signals at even times. Row k has the outputs as read at sample k, and the inputs that act from then on. */
export interface Log {
  /** The time between samples. */
  dt: number;
  /** What a controller will set. */
  inputs: Samples<number>;
  /** What the sensors read, with `null` for a missing reading. */
  outputs: Samples<number | null>;
  /** What acts on the plant and is measured, but cannot be set. */
  disturbances?: Samples<number>;
  /** The names of the signals. */
  names?: LogNames;
  /** What reading the text had to assume. They are passed on as warnings of the model. */
  warnings?: string[];
}

/** How far {@link identify} has come. */
export interface IdentifyProgress {
  /** What it is working on. A log with a stuck sensor or with feedback goes through the stages again. */
  stage: 'search' | 'validation' | 'refinement' | 'estimator';
  /** The order of the model that it is trying. */
  order: number;
  /** The steps of all its fits so far. A model takes from a few dozen to a few thousand. */
  steps: number;
}

/** The options of {@link identify}. What is not given is chosen. */
export interface IdentifyOptions {
  /** The number of states, without those of the dead time. */
  order?: number;
  /** The dead time of each input, or of all: a multiple of the log's `dt`. */
  inputDelay?: VectorLike;
  /** Called before each step of a fit. If it throws, the call ends with that error. */
  onProgress?: (progress: IdentifyProgress) => void;
}

/** A discrete model in a log's own units. Its states mean nothing physical: over the log each has mean 0 and standard deviation 1. */
export interface IdentifiedModel extends FullModel {
  /** Always discrete. */
  time: 'discrete';
  /** With `outputOffset`, it holds the operating point. */
  offset: number[];
  /** The outputs where the state is zero. */
  outputOffset: number[];
  /** The dead time of each input, in the units of `dt`. */
  inputDelay: number[];
}

/** The noise that a log shows, as a problem's `estimator` takes it. */
export interface IdentifiedNoise {
  /** The covariance of what a sample adds to the state. */
  processNoise: number[][];
  /** The covariance of a reading's error. */
  measurementNoise: number[][];
}

/** A test on samples that the fit did not see. The model that is returned was then fitted to all samples. */
export interface HeldOut {
  /** The first sample that was held out. */
  from: number;
  /** The sample after the last. */
  to: number;
  /** For each output, 100·(1 − the RMS error there / the standard deviation over the whole log). */
  fit: number[];
  /** A row for each of those samples: the free run of the model as it was fitted without them. */
  outputs: number[][];
}

/** What {@link identify} finds. */
export interface Identification {
  /** A problem's `model`. */
  model: IdentifiedModel;
  /** A problem's `estimator`. */
  estimator: IdentifiedNoise;
  /** The number of states, without those of the dead time. */
  order: number;
  /** For each output, the `fit` that {@link compare} gives on this log. */
  fit: number[];
  /** The test on a part of the log. */
  heldOut: HeldOut;
  /** Each reason to doubt the model, with its remedy. */
  warnings: string[];
}

/** A model's free run beside a log. */
export interface Comparison {
  /** For each output, 100·(1 − ‖y − ŷ‖/‖y − mean y‖): 100 is exact, and 0 no better than the mean. An output that never moves has 0. */
  fit: number[];
  /** For each output, the root of the mean square error, in its own units. */
  rmse: number[];
  /** ŷ, with a row for each sample. */
  outputs: number[][];
}

/** A column's name in the header, or its place from 0. */
export type LogColumn = string | number;

/** The options of {@link readLog}. Times are in seconds where the log has dates or epoch times, and otherwise in the unit of its column. */
export interface ReadLogOptions {
  /** The column of times, or a column of dates and one of times of day. Without it the rows are `dt` apart. */
  time?: LogColumn | readonly [date: LogColumn, time: LogColumn];
  /** The time between samples. By default the usual time between rows. */
  dt?: number;
  /** The columns of what a controller will set. In Home Assistant's export, the entities. */
  inputs: readonly LogColumn[];
  /** The columns of what the sensors read. */
  outputs: readonly LogColumn[];
  /** The columns of what acts on the plant and is measured, but cannot be set. */
  disturbances?: readonly LogColumn[];
  /** The longest time across which inputs are held where the log has none. By default ten samples, or ten rows if that is more. */
  maxGap?: number;
  /** Gives each sample the mean of an input over it, and not its value at the start. For an input that switches faster than `dt`. */
  meanInputs?: boolean;
  /** Whether 01/02/2024 is in February or in January. Needed where no date in the log settles it. */
  dateOrder?: 'day-first' | 'month-first';
  /** The decimal mark. By default a point, or a comma where the cells prove it. */
  decimal?: '.' | ',';
  /** What separates the cells; a space stands for any run of spaces. Found from the text by default. */
  delimiter?: ',' | ';' | '\t' | '|' | ' ';
  /** Lines to pass over at the top, where they could be taken for a row. None by default. */
  skipLines?: number;
}

/** A {@link Log} as {@link readLog} gives it: with rows, and with names. */
export interface LogTable extends Log {
  inputs: number[][];
  outputs: (number | null)[][];
  disturbances?: number[][];
  names: LogNames;
}

/** The options of {@link plotFit}. */
export interface PlotFitOptions {
  /** A heading above the charts. None by default. */
  title?: string;
  /** In pixels, from 300 to 4000. 960 by default. */
  width?: number;
}
