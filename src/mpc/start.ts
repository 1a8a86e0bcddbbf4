import { LARGEST_STATE, LIMITS } from '../base/limits.js';
import { isList, readMatrix, readVector } from '../base/read.js';
import type { Programme } from '../design/programme.js';
import type { Goal } from '../design/tracking.js';
import type { Outlook } from '../forecast/outlook.js';
import { floats } from '../linalg/flat.js';
import type { Start } from './invariant/snapshot.js';

/** Reads `length` entries into the start of `into`. Allocates nothing for a sound array. */
export function readInto(into: Float64Array, length: number, value: unknown, field: string): void {
  let read = 0;
  if (value instanceof Float64Array) {
    if (value.length === length)
      for (; read < length && Math.abs(value[read]) <= LARGEST_STATE; read++) into[read] = value[read];
  } else if (isList(value) && value.length === length) {
    for (; read < length; read++) {
      const entry = value[read];
      if (typeof entry !== 'number' || !(Math.abs(entry) <= LARGEST_STATE)) break;
      into[read] = entry;
    }
  }
  if (read < length)
    into.set(
      readVector(value, field, length).map((x) => Math.max(-LARGEST_STATE, Math.min(x, LARGEST_STATE))),
    );
}

/** With no terminal set there is no steady state to head for. */
const NO_GOAL: Goal = { point: [], admissible: true, theta: [], radius: Infinity };

/** A start that is read from the user's arguments. */
export class GivenStart implements Start {
  state: Float64Array;
  previous: Float64Array;
  goal: Goal;
  outlook: Outlook | undefined = undefined;
  sample: number = 0;
  wanted: Float64Array | undefined = undefined;
  /** How many of the states are the user's. The inputs on their way follow. */
  readonly ownStates: number;

  constructor({ problem, posed, formulation }: Programme) {
    this.ownStates = posed.problem.model.A.length;
    this.state = floats(problem.model.B.length);
    this.previous = floats(problem.model.B[0].length);
    this.goal = formulation?.goal ?? NO_GOAL;
  }

  readState(value: unknown, field: string): void {
    readInto(this.state, this.ownStates, value, field);
  }

  /** Takes the input in force to have acted for as long as any dead time. */
  fillQueue({ queue }: Programme): void {
    for (let j = 0, at = this.ownStates; at < this.state.length; at += queue[j++])
      this.state.fill(this.previous[j], at, at + queue[j]);
  }

  /** Reads the input in force, moved into its bounds at the sample `now`, and returns the warm start's rows if any. */
  readOptions(
    { problem, formulation }: Programme,
    now: number,
    initialInput: unknown,
    warmStart: unknown,
  ): number[][] | undefined {
    const { previous } = this;
    const given =
      initialInput === undefined
        ? undefined
        : readVector(initialInput, 'options.initialInput', previous.length);
    const limits = formulation ? formulation.loop.actuators.limits : this.outlook!.limits.series.data;
    for (let i = 0; i < previous.length; i++) {
      const at = formulation ? 4 * i : this.outlook!.limits.series.at(now) + 2 * i;
      previous[i] = Math.max(limits[at + 1], Math.min(given ? given[i] : 0, limits[at]));
    }
    if (warmStart === undefined) return undefined;
    const shape = { rows: problem.horizon, columns: previous.length, limit: LIMITS.horizon };
    return readMatrix(warmStart, 'options.warmStart', shape);
  }
}
