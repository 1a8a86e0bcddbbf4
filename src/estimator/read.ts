import { invalid } from '../base/errors.js';
import { LARGEST_STATE } from '../base/limits.js';
import {
  describe,
  isList,
  readChoice,
  readList,
  readMatrix,
  readObject,
  readPositive,
  readSizes,
} from '../base/read.js';
import { readInputMatrix } from '../linalg/api.js';
import { zeros } from '../linalg/dense.js';
import { readWeightOrNumber } from '../linalg/weight.js';
import type { FullModel } from '../model/types.js';

const KEYS = [
  'measured',
  'processNoise',
  'measurementNoise',
  'offsetFree',
  'offsetSamples',
  'initialError',
] as const;

/** The columns through which constant disturbances act, in the model's own `time`. */
export interface Loads {
  Bd: number[][];
  Dd: number[][];
}

/** A checked estimator. A default that follows from the model stays absent, so that `update` finds it anew. */
export interface CheckedEstimator {
  measured: number[];
  processNoise?: number[][];
  measurementNoise?: number[][];
  offsetFree: boolean | Loads;
  offsetSamples?: number;
  initialError?: number[];
}

function readMeasured(value: unknown, outputs: number): number[] {
  if (value === undefined) return zeros(outputs).map((_, i) => i);
  const seen = new Set<unknown>();
  const measured = readList(value, 'estimator.measured', undefined, (entry, field) => {
    if (seen.has(entry))
      throw invalid(field, `found ${entry} twice. Give a second sensor its own row of model.C.`);
    seen.add(entry);
    if (typeof entry === 'number' && Number.isInteger(entry) && entry >= 0 && entry < outputs) return entry;
    throw invalid(field, `found ${describe(entry)}. Give the index of an output, from 0 to ${outputs - 1}.`);
  });
  if (measured.length > 0) return measured;
  throw invalid('estimator.measured', 'found an empty list. Give the index of one output or more.');
}

function readLoads(value: unknown, { A, C }: FullModel): CheckedEstimator['offsetFree'] {
  const field = 'estimator.offsetFree';
  if (typeof value !== 'object' || value === null) return readChoice(value, field, [true, false], false);
  const given = readObject(value, field, ['Bd', 'Dd']);
  const Bd = given.Bd === undefined ? undefined : readInputMatrix(given.Bd, `${field}.Bd`, A.length);
  const Dd =
    given.Dd === undefined || given.Dd === 0
      ? undefined
      : readMatrix(given.Dd, `${field}.Dd`, { rows: C.length, columns: Bd?.[0].length });
  const count = (Bd ?? Dd)?.[0].length;
  if (count === undefined) throw invalid(field, 'found no Bd and no Dd. Give one of them, or true.');
  return { Bd: Bd ?? A.map(() => zeros(count)), Dd: Dd ?? C.map(() => zeros(count)) };
}

/** Reads a copy of a reading. A lone `null` says that every entry is missing. */
export function readReading(value: unknown, field: string, length: number): (number | null)[] {
  return readList(value === null ? new Array(length).fill(null) : value, field, length, (entry, at) => {
    if (entry === null) return null;
    if (typeof entry === 'number' && Number.isFinite(entry))
      return Math.max(-LARGEST_STATE, Math.min(entry, LARGEST_STATE));
    throw invalid(at, `found ${describe(entry)}. Give a finite number, or null for a missing reading.`);
  });
}

/** The same into an array, with NaN for a missing entry. Allocates nothing for a sound list. */
export function readReadingInto(reading: Float64Array, value: unknown, field: string): void {
  const m = reading.length;
  let read = 0;
  if (value instanceof Float64Array) {
    if (value.length === m)
      for (; read < m && Math.abs(value[read]) <= LARGEST_STATE; read++) reading[read] = value[read];
  } else if (isList(value) && value.length === m) {
    for (; read < m; read++) {
      const entry = value[read];
      if (entry === null) reading[read] = NaN;
      else if (typeof entry === 'number' && Math.abs(entry) <= LARGEST_STATE) reading[read] = entry;
      else break;
    }
  }
  if (read < m) reading.set(readReading(value, field, m).map((entry) => entry ?? NaN));
}

/** Reads a copy of an estimator. */
export function readEstimator(value: unknown, model: FullModel): CheckedEstimator {
  const given = readObject(value, 'estimator', KEYS);
  const measured = readMeasured(given.measured, model.C.length);
  const estimator: CheckedEstimator = { measured, offsetFree: readLoads(given.offsetFree, model) };
  const sizes = { processNoise: model.A.length, measurementNoise: measured.length };
  for (const key of ['processNoise', 'measurementNoise'] as const) {
    if (given[key] !== undefined)
      estimator[key] = readWeightOrNumber(given[key], `estimator.${key}`, sizes[key]).to2DArray();
  }
  if (given.offsetSamples !== undefined)
    estimator.offsetSamples = readPositive(given.offsetSamples, 'estimator.offsetSamples');
  if (given.initialError !== undefined)
    estimator.initialError = readSizes(
      given.initialError,
      'estimator.initialError',
      model.A.length,
      'the largest error',
    );
  return estimator;
}
