import { invalid, type ReapError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { readChoice, readCount, readMatrix, readNumber, readObject, readSizes } from '../base/read.js';
import { CONSTRAINT_KEYS, readConstraints, readNames } from '../constraints/read.js';
import type { BoundedSignal, SignalNames } from '../constraints/types.js';
import { type CheckedEstimator, readEstimator } from '../estimator/read.js';
import { readWeightOrNumber } from '../linalg/weight.js';
import { disturbanceCount, MODEL_KEYS, readModel } from '../model/model.js';
import { type PlainTarget, readTarget, targetSizes } from '../model/target.js';
import type { FullModel } from '../model/types.js';
import type { MpcProblem } from './types.js';

/** Newton's margin only has to clear rounding error. The gradient flow's barrier needs a layer to work in. */
export const DEFAULT_MARGIN = { newton: 1e-7, gradient: 0.01 };
export const DEFAULT_MAX_OMEGA = 500;

/** How a refusal offers to do without the terminal set. */
export const NO_TERMINAL =
  "terminal: 'none', which gives up the guarantee that the loop stays feasible and converges.";

const KEYS = [
  'model',
  'constraints',
  'weights',
  'horizon',
  'target',
  'terminal',
  'controlHorizon',
  'maxOmega',
  'delay',
  'method',
  'margin',
  'allowUncontrollable',
  'tracking',
  'disturbance',
  'estimator',
  'names',
] as const;

/** A problem that has been checked, with plain arrays and every default filled in. */
export interface CheckedProblem extends Required<
  Omit<MpcProblem, 'disturbance' | 'estimator' | 'maxOmega' | 'controlHorizon' | 'target'>
> {
  model: FullModel;
  weights: { Qx: number[][]; Qu: number[][]; Qdu?: number[][]; Qy?: number[][]; QN?: number[][] };
  controlHorizon?: number;
  /** Absent where `'auto'` is limited by its work alone. */
  maxOmega?: number;
  target: PlainTarget;
  names: SignalNames;
  disturbance?: { bound: number[]; E?: number[][]; noise?: number[] };
  estimator?: CheckedEstimator;
  /** Set where the model only stands for a nonlinear one. */
  curved?: true;
}

/** A checked problem with the signals that it bounds. */
export interface Posed {
  problem: CheckedProblem;
  bounds: BoundedSignal[];
}

const WEIGHT_KEYS = ['Qx', 'Qu', 'Qdu', 'Qy', 'QN'] as const;

/** The error for a field that only a problem with no terminal set can have. */
export function needsNoTerminal(field: string, reason: string): ReapError {
  return invalid(field, `with a terminal set ${reason}. Leave it out, or use ${NO_TERMINAL}`);
}

function readWeights(value: unknown, model: FullModel, terminal: string): CheckedProblem['weights'] {
  const given = value === undefined ? {} : readObject(value, 'weights', WEIGHT_KEYS);
  if (given.QN !== undefined && terminal !== 'none') {
    throw needsNoTerminal('weights.QN', 'the terminal weight is the cost of the terminal law');
  }
  const { state, input, output } = targetSizes(model);
  const sizes = { Qx: state, Qu: input, Qdu: input, Qy: output, QN: state };
  const weights = WEIGHT_KEYS.flatMap((key) => {
    const weight = given[key] === undefined && (key === 'Qx' || key === 'Qu') ? 0 : given[key];
    if (weight === undefined) return [];
    return [[key, readWeightOrNumber(weight, `weights.${key}`, sizes[key]).to2DArray()]];
  });
  return Object.fromEntries(weights);
}

function readDisturbance(
  value: unknown,
  { model, estimator }: CheckedProblem,
): CheckedProblem['disturbance'] {
  const n = model.A.length;
  const given = readObject(value, 'disturbance', ['bound', 'E', 'noise']);
  const E = given.E === undefined ? undefined : readMatrix(given.E, 'disturbance.E', { rows: n });
  const onlyNoise = given.bound === undefined && given.noise !== undefined && !E;
  const bound = readSizes(
    onlyNoise ? 0 : given.bound,
    'disturbance.bound',
    E ? E[0].length : n,
    'the largest |w|',
  );
  const sensors = estimator?.measured.length ?? n;
  const noise =
    given.noise === undefined
      ? undefined
      : readSizes(given.noise, 'disturbance.noise', sensors, 'the largest error');
  return { bound, ...(E && { E }), ...(noise && { noise }) };
}

/** Refuses an `offsetFree` that the rest of the problem leaves no way to act on. */
function checkOffsetFree({ terminal, tracking, disturbance }: CheckedProblem): void {
  if (terminal !== 'none' && !tracking) {
    throw invalid(
      'estimator.offsetFree',
      `a load moves the steady state, and this design has a fixed one. Set tracking: true in the problem, or use ${NO_TERMINAL}`,
    );
  }
  if (disturbance) {
    throw invalid(
      'estimator.offsetFree',
      'the guarantee of disturbance does not hold while an estimated load moves the steady state. Leave one of them out; ' +
        'without disturbance, make the bounds on states and outputs soft.',
    );
  }
}

function readMargin(value: unknown, method: CheckedProblem['method']): number {
  const margin = value === undefined ? DEFAULT_MARGIN[method] : readNumber(value, 'margin');
  if (margin < 1 && (method === 'newton' ? margin >= 0 : margin > 0)) return margin;
  const least = method === 'newton' ? 'of 0 or more' : "above 0, as 'gradient' needs,";
  throw invalid('margin', `found ${margin}. Give a fraction ${least} and below 1.`);
}

/** Reads a copy of a problem, and lists the signals that it bounds. */
export function readProblem(value: unknown): Posed {
  const given = readObject(value, 'problem', KEYS);
  if ('f' in Object(given.model))
    throw invalid(
      'model.f',
      "this entry takes linear models. For a function f, import from 'reap-ts/nonlinear'.",
    );
  const model = readModel(given.model);
  const terminal = readChoice(given.terminal, 'terminal', ['prediction', 'lyapunov', 'auto', 'none'], 'auto');
  const names = readNames(given.names, model);
  const { constraints, bounds } = readConstraints(given.constraints, model, names);
  const method = readChoice(given.method, 'method', ['newton', 'gradient'], 'newton');
  const maxOmega = given.maxOmega === undefined && terminal !== 'auto' ? DEFAULT_MAX_OMEGA : given.maxOmega;
  const problem: CheckedProblem = {
    model,
    constraints,
    horizon: readCount(given.horizon, 'horizon', 1, LIMITS.horizon),
    weights: readWeights(given.weights, model, terminal),
    target: readTarget(given.target, model, terminal === 'none'),
    terminal,
    ...(maxOmega !== undefined && { maxOmega: readCount(maxOmega, 'maxOmega', 0, LIMITS.horizon) }),
    delay: readChoice(given.delay, 'delay', [0, 1], 1),
    method,
    margin: readMargin(given.margin, method),
    allowUncontrollable: readChoice(given.allowUncontrollable, 'allowUncontrollable', [true, false], false),
    tracking: readChoice(given.tracking, 'tracking', [true, false], false),
    names,
  };
  if (given.controlHorizon !== undefined) {
    if (terminal !== 'none')
      throw needsNoTerminal('controlHorizon', 'the terminal law follows the plan, not a held input');
    problem.controlHorizon = readCount(given.controlHorizon, 'controlHorizon', 1, LIMITS.horizon);
    if (problem.controlHorizon > problem.horizon) {
      throw invalid(
        'controlHorizon',
        `found ${problem.controlHorizon}. Give the horizon, ${problem.horizon}, or less.`,
      );
    }
  }
  if (given.estimator !== undefined) problem.estimator = readEstimator(given.estimator, model);
  if (given.disturbance !== undefined) {
    if (terminal === 'none') {
      throw invalid(
        'disturbance',
        "its guarantee rests on a terminal set. Use terminal: 'auto', or leave it out and make bounds soft.",
      );
    }
    problem.disturbance = readDisturbance(given.disturbance, problem);
  }
  if (problem.estimator?.offsetFree) checkOffsetFree(problem);
  return { problem, bounds };
}

/** The problem after `update`. Only the parts that change are read again. */
export function changeProblem({ problem, bounds }: Posed, value: unknown): Posed {
  const keys = { model: MODEL_KEYS, weights: WEIGHT_KEYS, constraints: CONSTRAINT_KEYS };
  const changes = readObject(value, 'changes', ['model', 'weights', 'constraints']);
  const merged = (part: keyof typeof keys): Record<string, unknown> => {
    const result: Record<string, unknown> = { ...problem[part] };
    if (changes[part] === undefined) return result;
    for (const [key, entry] of Object.entries(readObject(changes[part], part, keys[part]))) {
      if (entry !== undefined) result[key] = entry ?? undefined;
    }
    return result;
  };
  const changed = { ...problem };
  if (changes.model !== undefined) {
    const model = (changed.model = readModel(merged('model')));
    const [before, after] = [problem.model, model].map((each) =>
      [...Object.values(targetSizes(each)), disturbanceCount(each)].join(', '),
    );
    if (before !== after) {
      throw invalid(
        'model',
        `found ${after} outputs, states, inputs and disturbances. Keep ${before}, or make a new controller.`,
      );
    }
  }
  if (changes.weights !== undefined)
    changed.weights = readWeights(merged('weights'), changed.model, problem.terminal);
  const sameOutputs = ['C', 'D', 'Dd', 'outputOffset'].every((key) => !(key in Object(changes.model)));
  if (changes.constraints === undefined && sameOutputs) return { problem: changed, bounds };
  const read = readConstraints(merged('constraints'), changed.model, problem.names);
  return { problem: { ...changed, constraints: read.constraints }, bounds: read.bounds };
}
