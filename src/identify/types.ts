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
