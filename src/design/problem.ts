import { invalid } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import {
  asList,
  readChoice,
  readCount,
  readList,
  readMatrix,
  readNumber,
  readObject,
  readSizes,
} from '../base/read.js';
import { CONSTRAINT_KEYS, readConstraints, readNames } from '../constraints/read.js';
import type { BoundedSignal, SignalNames } from '../constraints/types.js';
import { type CheckedEstimator, readEstimator } from '../estimator/read.js';
import { disturbanceCount, MODEL_KEYS, readModel } from '../model/model.js';
import { type PlainTarget, readTarget, targetSizes } from '../model/target.js';
import type { FullModel } from '../model/types.js';
import { needsNoTerminal, NO_TERMINAL } from './no-terminal.js';
import type { MpcProblem } from './types.js';
import { type CheckedWeights, readWeights, WEIGHT_KEYS } from './weights.js';

/** Newton's margin only has to clear rounding error. The gradient flow's barrier needs a layer to work in. */
export const DEFAULT_MARGIN = { newton: 1e-7, gradient: 0.01 };
export const DEFAULT_MAX_OMEGA = 500;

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
  weights: CheckedWeights;
  controlHorizon?: number | number[];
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

/** Refuses a linear penalty beside a terminal set. */
function checkPenalties(bounds: BoundedSignal[], terminal: string): void {
  const signal = bounds.find(({ softLinear }) => softLinear !== undefined);
  if (signal === undefined || terminal === 'none') return;
  throw needsNoTerminal(
    `constraints.${signal.kind}.softLinear`,
    'the cost after the horizon must be quadratic, as that of soft is',
  );
}

function readControlHorizon(value: unknown, { horizon, terminal }: CheckedProblem): number | number[] {
  const field = 'controlHorizon';
  if (terminal !== 'none')
    throw needsNoTerminal(field, 'the terminal law follows the plan, not a held input');
  if (asList(value) === undefined) {
    const count = readCount(value, field, 1, LIMITS.horizon);
    if (count > horizon) throw invalid(field, `found ${count}. Give the horizon, ${horizon}, or less.`);
    return count;
  }
  let end = 0;
  const blocks = readList(value, field, undefined, (entry, at) => {
    const length = readCount(entry, at, 1, Infinity);
    if ((end += length) <= horizon) return length;
    throw invalid(
      at,
      `this block ends after ${end} samples, and the horizon after ${horizon}. Give shorter or fewer blocks.`,
    );
  });
  if (blocks.length === 0)
    throw invalid(field, 'found an empty list. Give one block or more, or leave it out.');
  return blocks;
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
  checkPenalties(bounds, terminal);
  if (given.controlHorizon !== undefined)
    problem.controlHorizon = readControlHorizon(given.controlHorizon, problem);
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
    changed.weights = readWeights(merged('weights'), changed.model, problem.terminal, problem.weights);
  const sameOutputs = ['C', 'D', 'Dd', 'outputOffset'].every((key) => !(key in Object(changes.model)));
  if (changes.constraints === undefined && sameOutputs) return { problem: changed, bounds };
  const read = readConstraints(merged('constraints'), changed.model, problem.names);
  checkPenalties(read.bounds, problem.terminal);
  return { problem: { ...changed, constraints: read.constraints }, bounds: read.bounds };
}
