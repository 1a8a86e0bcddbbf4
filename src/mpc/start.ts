// Reads the start of a plan from the user's arguments.
import { LARGEST_STATE, LIMITS } from '../base/limits.js';
import { isList, readMatrix, readVector } from '../base/read.js';
import type { Start, Task } from './planner.js';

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

/** Reads the input in force, and moves it into its bounds at the start's `now`. */
export function readInitialInput({ previous, now }: Start, { design, schedule }: Task, value: unknown): void {
  const given = value === undefined ? undefined : readVector(value, 'options.initialInput', previous.length);
  for (let j = 0; j < previous.length; j++) previous[j] = given ? given[j] : 0;
  if (schedule) {
    const { data } = schedule.limits;
    for (let j = 0, at = schedule.limits.at(now); j < previous.length; j++, at += 2)
      previous[j] = Math.max(data[at + 1], Math.min(previous[j], data[at]));
  } else {
    for (const { kind, index, min, max } of design.bounds)
      if (kind === 'input') previous[index] = Math.max(min, Math.min(previous[index], max));
  }
}

/** Takes the input in force to have acted for as long as any dead time. */
export function fillQueue({ state, previous }: Start, { design }: Task): void {
  const { queue, posed } = design;
  for (let j = 0, at = posed.problem.model.A.length; at < state.length; at += queue[j++])
    state.fill(previous[j], at, at + queue[j]);
}

/** Reads the rows of a warm start, if there is one. */
export function readWarmStart(value: unknown, { design }: Task): number[][] | undefined {
  if (value === undefined) return undefined;
  const { horizon, model } = design.problem;
  return readMatrix(value, 'options.warmStart', {
    rows: horizon,
    columns: model.B[0].length,
    limit: LIMITS.horizon,
  });
}
