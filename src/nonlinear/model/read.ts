import { invalid } from '../../base/errors.js';
import { checkLimit, LIMITS } from '../../base/limits.js';
import { describe, readChoice, readFunction, readList, readObject, readPositive } from '../../base/read.js';
import type { ModelFunction, NonlinearModel } from '../types.js';

const KEYS = [
  'time',
  'dt',
  'states',
  'inputs',
  'disturbances',
  'outputs',
  'f',
  'h',
  'substeps',
  'jacobian',
  'angles',
] as const;
/** Enough for a plant whose fastest time constant is about one sample. */
const DEFAULT_SUBSTEPS = 4;
export const MAX_SUBSTEPS = 1000;

/** A checked model. A discrete one has no `substeps`. */
export interface CheckedModel extends NonlinearModel {
  dt: number;
  disturbances: number;
  angles: number[];
}

function readSize(value: unknown, field: string, least: number, limit: number, unit: string): number {
  if (typeof value !== 'number' || !Number.isInteger(value) || value < least)
    throw invalid(
      field,
      `found ${describe(value)}. Give the number of ${unit}, a whole number of at least ${least}.`,
    );
  checkLimit(field, value, limit, unit, 'Use fewer.');
  return value;
}

function readAngles(value: unknown, field: string, states: number): number[] {
  const angles = readList(value === undefined ? [] : value, field, undefined, (entry, at) => {
    if (typeof entry === 'number' && Number.isInteger(entry) && entry >= 0 && entry < states) return entry;
    throw invalid(at, `found ${describe(entry)}. Give the index of a state, from 0 to ${states - 1}.`);
  });
  return [...new Set(angles)];
}

/** Reads a copy of a model. */
export function readNonlinearModel(value: unknown, field: string = 'model'): CheckedModel {
  if (typeof value === 'object' && value !== null && 'A' in value && !('f' in value))
    throw invalid(
      field,
      "found a linear model. Give a function f in place of A and B, or import from 'reap-ts'.",
    );
  const given = readObject(value, field, KEYS);
  const time = readChoice(given.time, `${field}.time`, ['continuous', 'discrete']);
  const f = readFunction<ModelFunction>(given.f ?? null, `${field}.f`)!;
  const states = readSize(given.states, `${field}.states`, 1, LIMITS.states, 'states');
  const model: CheckedModel = {
    time,
    dt: time === 'discrete' && given.dt === undefined ? 1 : readPositive(given.dt, `${field}.dt`),
    states,
    inputs: readSize(given.inputs, `${field}.inputs`, 1, LIMITS.inputs, 'inputs'),
    disturbances: readSize(
      given.disturbances ?? 0,
      `${field}.disturbances`,
      0,
      LIMITS.inputs,
      'disturbances',
    ),
    f,
    angles: readAngles(given.angles, `${field}.angles`, states),
  };
  if (given.h !== undefined) model.h = readFunction(given.h, `${field}.h`);
  if (given.jacobian !== undefined) model.jacobian = readFunction(given.jacobian, `${field}.jacobian`);
  if (given.outputs !== undefined)
    model.outputs = readSize(given.outputs, `${field}.outputs`, 1, LIMITS.rows, 'outputs');
  if (!model.h && (model.outputs ??= states) !== states)
    throw invalid(
      `${field}.outputs`,
      `found ${model.outputs}, but with no h the outputs are the ${states} states. Leave it out, or give h.`,
    );
  if (time === 'continuous')
    model.substeps = readSize(
      given.substeps ?? DEFAULT_SUBSTEPS,
      `${field}.substeps`,
      1,
      MAX_SUBSTEPS,
      'Runge-Kutta steps',
    );
  else if (given.substeps !== undefined && given.substeps !== 1)
    throw invalid(
      `${field}.substeps`,
      "a discrete model is not integrated. Leave it out, or give time: 'continuous'.",
    );
  return model;
}
