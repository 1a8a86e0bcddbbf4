import { invalid } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import { asList, describe, matrixRows, readMatrix, readObject, readVector } from '../base/read.js';
import { CONSTRAINT_KEYS, readBound } from '../constraints/read.js';
import type { Constraints } from '../constraints/types.js';
import { needsNoTerminal, NO_TERMINAL, NOT_AT_REST } from '../design/no-terminal.js';
import type { CheckedProblem } from '../design/problem.js';
import { STAGE_WEIGHT_KEYS, type StageWeightKey, weightSizes } from '../design/weights.js';
import { disturbanceCount } from '../model/model.js';
import { LARGEST_TARGET } from '../model/steady.js';
import { TARGET_KEYS, type TargetKey, targetSizes } from '../model/target.js';
import type { FullModel } from '../model/types.js';
import { Series } from './series.js';

const KEYS = [
  ...TARGET_KEYS,
  'measuredDisturbance',
  'price',
  'outputPrice',
  'weights',
  'constraints',
  'models',
] as const;
const MODEL_PARTS = ['A', 'B', 'Bd', 'offset'] as const;
/** Why a terminal set rules a field out. */
const RULED_OUT = {
  price: NOT_AT_REST,
  outputPrice: NOT_AT_REST,
  weights: 'the weights after the horizon must be those that the terminal cost was made for',
  constraints: 'the bounds after the horizon must be those that the set was made for',
  models: 'the model after the horizon must be the one that the set was made for',
};

/** A checked forecast. A free reference is NaN, and an open bound infinite. It is never changed. */
export interface CheckedForecast extends Partial<
  Record<
    | TargetKey
    | 'measuredDisturbance'
    | 'price'
    | `outputPrice.${'above' | 'below'}`
    | `weights.${StageWeightKey}`
    | `${keyof Constraints}.${'min' | 'max'}`,
    Series
  >
> {
  models?: { from: number; rows: Partial<FullModel>[] };
}

/** Reads an entry that is no ordinary number. */
type ReadEntry = (entry: unknown, field: string) => number;

const readValue: ReadEntry = (entry, field) => {
  throw invalid(field, `found ${describe(entry)}. Give a finite number below ${LARGEST_TARGET}.`);
};

function readSeries(
  value: unknown,
  field: string,
  width: number,
  now: number,
  readEntry: ReadEntry,
  largest: number = LARGEST_TARGET,
): Series {
  const list = typeof value === 'number' ? [value] : (asList(value) ?? matrixRows(value));
  if (list === undefined || list.length === 0) {
    throw invalid(
      field,
      `found ${list ? 'an empty list' : describe(value)}. Give one row or more, or null to clear it.`,
    );
  }
  const flat = asList(list[0]) === undefined;
  const series = new Series(flat && width > 1 ? 1 : list.length, width, now, field);
  for (let k = 0; k < series.rows; k++) {
    const row = flat ? (width > 1 ? list : [list[k]]) : asList(list[k]);
    if (row?.length !== width) {
      const found = describe(flat ? list : list[k]);
      throw invalid(
        flat ? field : `${field}[${k}]`,
        `found ${found}. Give each row ${width} ${width > 1 ? 'entries' : 'entry'}.`,
      );
    }
    for (let j = 0; j < width; j++) {
      const entry = row[j];
      const ordinary = typeof entry === 'number' && Math.abs(entry) < largest;
      series.data[k * width + j] = ordinary
        ? entry
        : readEntry(entry, flat ? `${field}[${k + j}]` : `${field}[${k}][${j}]`);
    }
  }
  return series;
}

/** One number stands for a row of them. */
function forAll(value: unknown, width: number): unknown {
  return typeof value === 'number' ? new Array(width).fill(value) : value;
}

function readReferences(value: unknown, field: string, width: number, now: number): Series {
  const series = readSeries(value, field, width, now, (entry, at) =>
    entry === null ? NaN : readValue(entry, at),
  );
  const mixed = series.data.findIndex(
    (entry, i) => Number.isNaN(entry) !== Number.isNaN(series.data[i % width]),
  );
  if (mixed < 0) return series;
  throw invalid(
    `${field}[${Math.floor(mixed / width)}][${mixed % width}]`,
    'this column has both numbers and null. Give it a number in every row, or null in every row.',
  );
}

function readModels(value: unknown, model: FullModel, now: number): CheckedForecast['models'] {
  const list = asList(value) ?? [value];
  const n = model.A.length;
  const columns = { A: n, B: model.B[0].length, Bd: disturbanceCount(model) };
  if (list.length === 0)
    throw invalid('forecast.models', 'found an empty list. Give one model or more, or null to clear it.');
  checkLimit('forecast.models', list.length, LIMITS.forecastRows, 'rows', 'Set the forecast in parts.');
  const numbers = list.length * n * (n + columns.B + columns.Bd + 1);
  checkLimit('forecast.models', numbers, LIMITS.forecastValues / 10, 'numbers', 'Set the forecast in parts.');
  const rows = Array.from(list, (entry, k) => {
    const given = readObject(entry, `forecast.models[${k}]`, MODEL_PARTS);
    const row: Partial<FullModel> = {};
    for (const key of MODEL_PARTS.filter((part) => given[part] !== undefined)) {
      const field = `forecast.models[${k}].${key}`;
      if (key === 'offset') row.offset = readVector(given.offset, field, n);
      else if (columns[key] > 0) row[key] = readMatrix(given[key], field, { rows: n, columns: columns[key] });
      else throw invalid(field, 'the model has no measured disturbance. Give it a Bd too.');
    }
    return row;
  });
  return { from: now, rows };
}

function readBounds(
  value: unknown,
  { model, constraints }: CheckedProblem,
  now: number,
  into: CheckedForecast,
): void {
  const groups = value === null ? undefined : readObject(value, 'forecast.constraints', CONSTRAINT_KEYS);
  const sizes = targetSizes(model);
  const widths = { ...sizes, inputRate: sizes.input, linear: asList(constraints.linear?.max)?.length ?? 0 };
  for (const kind of CONSTRAINT_KEYS) {
    const group = groups ? groups[kind] : null;
    if (group === undefined) continue;
    const field = `forecast.constraints.${kind}`;
    const sides = group === null ? { min: null, max: null } : readObject(group, field, ['min', 'max']);
    for (const [side, sign] of [
      ['min', -1],
      ['max', 1],
    ] as const) {
      if (sides[side] === null) delete into[`${kind}.${side}`];
      if (sides[side] === null || sides[side] === undefined) continue;
      if (widths[kind] === 0)
        throw invalid(field, 'the problem has no linear rows. Give them in constraints.linear.');
      const read: ReadEntry = (entry, at) => readBound(entry, at, sign) ?? sign * Infinity;
      const rows = forAll(sides[side], widths[kind]);
      into[`${kind}.${side}`] = readSeries(rows, `${field}.${side}`, widths[kind], now, read, 1e15);
    }
  }
}

/** One price is the same series on both sides. */
function readOutputPrice(value: unknown, width: number, now: number, into: CheckedForecast): void {
  const field = 'forecast.outputPrice';
  const read = (rows: unknown, at: string): Series =>
    readSeries(forAll(rows, width), at, width, now, readValue);
  if (value !== null && (typeof value !== 'object' || asList(value) || matrixRows(value))) {
    into['outputPrice.above'] = into['outputPrice.below'] = read(value, field);
    return;
  }
  const sides = value === null ? { above: null, below: null } : readObject(value, field, ['above', 'below']);
  for (const side of ['above', 'below'] as const) {
    if (sides[side] === null) delete into[`outputPrice.${side}`];
    else if (sides[side] !== undefined) into[`outputPrice.${side}`] = read(sides[side], `${field}.${side}`);
  }
}

function readStageWeights(value: unknown, model: FullModel, now: number, into: CheckedForecast): void {
  const given = value === null ? undefined : readObject(value, 'forecast.weights', STAGE_WEIGHT_KEYS);
  for (const key of STAGE_WEIGHT_KEYS) {
    const [rows, field, width] = [
      given ? given[key] : null,
      `forecast.weights.${key}`,
      weightSizes(model)[key],
    ];
    if (rows === null) delete into[`weights.${key}`];
    if (rows === null || rows === undefined) continue;
    const { data } = (into[`weights.${key}`] = readSeries(forAll(rows, width), field, width, now, readValue));
    const at = data.findIndex((weight) => weight < 0);
    if (at >= 0)
      throw invalid(
        `${field}[${Math.floor(at / width)}][${at % width}]`,
        `found ${data[at]}. Give a weight of 0 or more.`,
      );
  }
}

/** The forecast that results when `value` is set over `earlier` before the sample `now`. */
export function readForecast(
  value: unknown,
  problem: CheckedProblem,
  earlier: CheckedForecast,
  now: number,
): CheckedForecast {
  const given = readObject(value, 'forecast', KEYS);
  const { model } = problem;
  const widths = {
    ...targetSizes(model),
    measuredDisturbance: disturbanceCount(model),
    price: model.B[0].length,
  };
  const forecast = { ...earlier };
  for (const key of KEYS.filter((name) => given[name] !== undefined)) {
    const [entry, field] = [given[key], `forecast.${key}`];
    if (entry !== null && problem.terminal !== 'none') {
      if (key in RULED_OUT) throw needsNoTerminal(field, RULED_OUT[key as keyof typeof RULED_OUT]);
      if (!problem.tracking) {
        throw invalid(
          field,
          `this design has one fixed steady state. Set tracking: true in the problem, or use ${NO_TERMINAL}`,
        );
      }
    }
    if (key === 'models' && entry !== null && problem.curved)
      throw invalid(field, 'a nonlinear model has no matrices. Pass what changes as a measured disturbance.');
    if (key === 'constraints') readBounds(entry, problem, now, forecast);
    else if (key === 'outputPrice') readOutputPrice(entry, widths.output, now, forecast);
    else if (key === 'weights') readStageWeights(entry, model, now, forecast);
    else if (entry === null) delete forecast[key];
    else if (key === 'models') forecast.models = readModels(entry, model, now);
    else if (widths[key] === 0)
      throw invalid(
        field,
        `the model has no measured disturbance. Give it ${problem.curved ? 'a count of disturbances' : 'a Bd or a Dd'}.`,
      );
    else if (key === 'price' || key === 'measuredDisturbance')
      forecast[key] = readSeries(entry, field, widths[key], now, readValue);
    else forecast[key] = readReferences(entry, field, widths[key], now);
  }
  return forecast;
}
