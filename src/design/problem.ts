import type { Matrix } from 'ml-matrix';
import { invalid } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { readChoice, readCount, readMatrix, readNumber, readObject, readVector } from '../base/read.js';
import { readConstraints, readNames } from '../constraints/read.js';
import type { BoundedSignal, SignalNames } from '../constraints/types.js';
import { readWeight } from '../linalg/weight.js';
import { readModel } from '../model/model.js';
import { type PlainTarget, readTarget } from '../model/steady.js';
import type { FullModel } from '../model/types.js';
import type { MpcProblem } from './types.js';

/** Newton's margin only has to clear rounding error. The gradient flow's barrier needs a layer to work in. */
const DEFAULT_MARGIN = { newton: 1e-7, gradient: 0.01 };
const DEFAULT_MAX_OMEGA = 500;

const KEYS = [
  'model',
  'constraints',
  'weights',
  'horizon',
  'target',
  'terminal',
  'maxOmega',
  'delay',
  'method',
  'margin',
  'allowUncontrollable',
  'tracking',
  'disturbance',
  'names',
] as const;

/** A problem that has been checked, with plain arrays and every default filled in. */
export interface CheckedProblem extends Required<Omit<MpcProblem, 'disturbance'>> {
  model: FullModel;
  weights: { Qx: number[][]; Qu: number[][]; Qdu?: number[][] };
  target: PlainTarget;
  names: SignalNames;
  disturbance?: { bound: number[]; E?: number[][] };
}

function readWeights(value: unknown, n: number, p: number): CheckedProblem['weights'] {
  const given = readObject(value, 'weights', ['Qx', 'Qu', 'Qdu']);
  const read = (key: keyof typeof given, size: number): Matrix =>
    readWeight(given[key], `weights.${key}`, size);
  const weights = { Qx: read('Qx', n).to2DArray(), Qu: read('Qu', p).to2DArray() };
  return given.Qdu === undefined ? weights : { ...weights, Qdu: read('Qdu', p).to2DArray() };
}

function readDisturbance(value: unknown, n: number): CheckedProblem['disturbance'] {
  const given = readObject(value, 'disturbance', ['bound', 'E']);
  const E = given.E === undefined ? undefined : readMatrix(given.E, 'disturbance.E', { rows: n });
  const bound = readVector(given.bound, 'disturbance.bound', E ? E[0].length : n);
  const negative = bound.findIndex((entry) => entry < 0);
  if (negative >= 0) {
    throw invalid(
      `disturbance.bound[${negative}]`,
      `found ${bound[negative]}. Give the largest |w|, 0 or more.`,
    );
  }
  return E ? { bound, E } : { bound };
}

function readMargin(value: unknown, method: CheckedProblem['method']): number {
  const margin = value === undefined ? DEFAULT_MARGIN[method] : readNumber(value, 'margin');
  if (margin < 1 && (method === 'newton' ? margin >= 0 : margin > 0)) return margin;
  const least = method === 'newton' ? 'of 0 or more' : "above 0, as 'gradient' needs,";
  throw invalid('margin', `found ${margin}. Give a fraction ${least} and below 1.`);
}

/** Reads a copy of a problem, and lists the signals that it bounds. */
export function readProblem(value: unknown): { problem: CheckedProblem; bounds: BoundedSignal[] } {
  const given = readObject(value, 'problem', KEYS);
  const model = readModel(given.model);
  const [n, p] = [model.B.length, model.B[0].length];
  const names = readNames(given.names, model);
  const { constraints, bounds } = readConstraints(given.constraints, model, names);
  const method = readChoice(given.method, 'method', ['newton', 'gradient'], 'newton');
  const maxOmega = given.maxOmega === undefined ? DEFAULT_MAX_OMEGA : given.maxOmega;
  const problem: CheckedProblem = {
    model,
    constraints,
    horizon: readCount(given.horizon, 'horizon', 1, LIMITS.horizon),
    weights: readWeights(given.weights, n, p),
    target: readTarget(given.target, 'target', n, model.C.length),
    terminal: readChoice(given.terminal, 'terminal', ['prediction', 'lyapunov', 'auto'], 'auto'),
    maxOmega: readCount(maxOmega, 'maxOmega', 0, LIMITS.horizon),
    delay: readChoice(given.delay, 'delay', [0, 1], 1),
    method,
    margin: readMargin(given.margin, method),
    allowUncontrollable: readChoice(given.allowUncontrollable, 'allowUncontrollable', [true, false], false),
    tracking: readChoice(given.tracking, 'tracking', [true, false], false),
    names,
  };
  if (given.disturbance !== undefined) problem.disturbance = readDisturbance(given.disturbance, n);
  return { problem, bounds };
}
