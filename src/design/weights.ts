import { invalid } from '../base/errors.js';
import { readNumber, readObject, readSizes, readVector } from '../base/read.js';
import { zeros } from '../linalg/dense.js';
import { readWeightOrNumber } from '../linalg/weight.js';
import { LARGEST_TARGET } from '../model/steady.js';
import { targetSizes } from '../model/target.js';
import type { FullModel } from '../model/types.js';
import { needsNoTerminal, NOT_AT_REST } from './no-terminal.js';

/** The weights of the stages 0 … N−1, which a forecast can replace. */
export const STAGE_WEIGHT_KEYS = ['Qx', 'Qu', 'Qdu', 'Qy'] as const;
export type StageWeightKey = (typeof STAGE_WEIGHT_KEYS)[number];
export const WEIGHT_KEYS = [...STAGE_WEIGHT_KEYS, 'QN', 'peak', 'finalPrice'] as const;

/** Why a terminal set rules a field out. */
const RULED_OUT = {
  QN: 'the terminal weight is the cost of the terminal law',
  peak: NOT_AT_REST,
  finalPrice: NOT_AT_REST,
};

/** Weights with every matrix and list written out. */
export interface CheckedWeights extends Partial<Record<StageWeightKey | 'QN', number[][]>> {
  Qx: number[][];
  Qu: number[][];
  peak?: { price: number[]; above: number[] };
  finalPrice?: number[];
}

/** How many signals each matrix weighs. */
export function weightSizes(model: FullModel): Record<StageWeightKey | 'QN', number> {
  const { state, input, output } = targetSizes(model);
  return { Qx: state, Qu: input, Qdu: input, Qy: output, QN: state };
}

/** Reads a list, or one number for all. The limit keeps a price times its signal finite. */
function readEach(value: unknown, field: string, length: number): number[] {
  const list =
    typeof value === 'number'
      ? zeros(length).fill(readNumber(value, field))
      : readVector(value, field, length);
  const i = list.findIndex((entry) => Math.abs(entry) >= LARGEST_TARGET);
  if (i < 0) return list;
  throw invalid(`${field}[${i}]`, `found ${list[i]}. Give a size below ${LARGEST_TARGET}.`);
}

/** Reads a copy of the weights. A peak with no price keeps that of the `earlier` ones. */
export function readWeights(
  value: unknown,
  model: FullModel,
  terminal: string,
  earlier?: CheckedWeights,
): CheckedWeights {
  const given = value === undefined ? {} : readObject(value, 'weights', WEIGHT_KEYS);
  for (const key of ['QN', 'peak', 'finalPrice'] as const)
    if (given[key] !== undefined && terminal !== 'none')
      throw needsNoTerminal(`weights.${key}`, RULED_OUT[key]);
  const sizes = weightSizes(model);
  const read = (key: keyof typeof sizes): number[][] =>
    readWeightOrNumber(given[key] === undefined ? 0 : given[key], `weights.${key}`, sizes[key]).to2DArray();
  const weights: CheckedWeights = { Qx: read('Qx'), Qu: read('Qu') };
  for (const key of ['Qdu', 'Qy', 'QN'] as const) if (given[key] !== undefined) weights[key] = read(key);
  if (given.peak !== undefined) {
    const { price = earlier?.peak?.price, above = 0 } = readObject(given.peak, 'weights.peak', [
      'price',
      'above',
    ]);
    weights.peak = {
      price: readSizes(price, 'weights.peak.price', sizes.Qy, 'a price'),
      above: readEach(above, 'weights.peak.above', sizes.Qy),
    };
  }
  if (given.finalPrice !== undefined)
    weights.finalPrice = readEach(given.finalPrice, 'weights.finalPrice', sizes.Qx);
  return weights;
}
