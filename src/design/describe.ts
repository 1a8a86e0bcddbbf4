import { Abandoned, Effort } from '../base/effort.js';
import { readFunction, readObject, type WithMatrices } from '../base/read.js';
import { listBounds } from '../constraints/listing.js';
import { dot, scaled, zeros } from '../linalg/dense.js';
import { discretised } from '../model/model.js';
import type { Formulation } from './formulation.js';
import { DEFAULT_MAX_OMEGA, readProblem } from './problem.js';
import { type Design, designOf, fellBack, stagesFor, warningsOf } from './design.js';
import { completion } from './references.js';
import type {
  DesignOptions,
  MpcDesign,
  MpcProblem,
  Problem,
  TerminalIngredients,
  TerminalSet,
} from './types.js';

const designs = new WeakMap<object, Design>();

/** Q_N, K and the terminal set around the goal, over the first `size` entries of e. */
function ingredients({ loop, levels, faces, omega, goal }: Formulation, size: number): TerminalIngredients {
  const square = (rows: number[][]): number[][] => rows.slice(0, size).map((row) => row.slice(0, size));
  const terminal: TerminalSet = levels
    ? {
        kind: 'lyapunov',
        Psi: square(levels.R.transpose().mmul(levels.R).to2DArray()),
        gamma: goal.radius ** 2,
      }
    : {
        kind: 'prediction',
        omega,
        H: faces.map(({ row, sign }) => scaled(row.slice(0, size), sign).map((entry) => entry + 0)),
        h: faces.map(({ row, sign, room }) => room - sign * dot(goal.theta, row.slice(loop.F.rows))),
      };
  return { QN: square(loop.P.to2DArray()), K: loop.K.to2DArray().map((row) => row.slice(0, size)), terminal };
}

/** With no terminal set: the weight of the last state, no law, and the whole space. */
function noIngredients(design: Design): TerminalIngredients {
  const { problem } = design.posed;
  const { signals } = stagesFor(design);
  const { B } = problem.model;
  const entry = (i: number, j: number): number =>
    signals.reduce((sum, { row, lastTerm }) => sum + (lastTerm ? lastTerm.weight * row[i] * row[j] : 0), 0);
  return {
    QN: problem.weights.QN ?? B.map((_, i) => B.map((__, j) => entry(i, j))),
    K: B[0].map(() => zeros(B.length)),
    terminal: { kind: 'prediction', omega: 0, H: [], h: [] },
  };
}

/** Freezes a value and all that it holds. */
export function deepFreeze<Value>(value: Value): Value {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

/** What the user sees of a design. */
export function describeDesign(design: Design): MpcDesign {
  const { posed, observer } = design;
  const formulation = design.kind === 'invariant' ? design.formulation : undefined;
  const { problem, bounds } = posed;
  const { horizon, delay, method, margin, names, target } = problem;
  const { A, B, C, D, Bd, Dd, offset, outputOffset, dt } = discretised(problem.model);
  const n = A.length;
  const point = formulation?.goal.point ?? completion(design, target).of(target, []);
  const inputAt = design.problem.model.A.length;
  const steadyState = { state: point.slice(0, n), input: point.slice(inputAt, inputAt + B[0].length) };
  const warnings = warningsOf(design);
  const described: MpcDesign = {
    // With this maxOmega, or with none after a fallback, the stored problem gives the same set again.
    problem: {
      ...problem,
      ...(problem.maxOmega === undefined &&
        formulation &&
        !fellBack(design) && { maxOmega: Math.max(DEFAULT_MAX_OMEGA, formulation.omega) }),
    } as MpcProblem,
    ...(warnings.length > 0 && { warnings }),
    ...{ A, B, C, D, ...(Bd && { Bd }), ...(Dd && { Dd }), ...(offset && { offset }) },
    ...(outputOffset && { outputOffset }),
    ...{ dt, horizon, delay, method, margin, steadyState, names, bounds },
    ...(formulation ? ingredients(formulation, n) : noIngredients(design)),
    ...(formulation &&
      formulation.loop.F.rows > n && { extended: ingredients(formulation, formulation.loop.F.rows) }),
    ...(observer && {
      estimator: {
        L: observer.L.to2DArray(),
        P: observer.P.to2DArray(),
        ...(observer.loads && { offsetFree: observer.loads }),
      },
    }),
  };
  designs.set(described, design);
  return deepFreeze(described);
}

/**
 * Checks a problem and computes everything that does not depend on the measured state: the sampled model, Q_N
 * and K, the steady state and the terminal set. One design serves any number of controllers.
 *
 * @example
 * ```ts
 * import { designMpc } from 'reap-ts';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * console.log(design.terminal.kind); // prediction
 * ```
 */
export function designMpc(problem: WithMatrices<Problem>, options?: DesignOptions): MpcDesign {
  // As a callback of `map` it is handed an index.
  const given =
    options === undefined || typeof options === 'number'
      ? {}
      : readObject(options, 'options', ['onProgress']);
  const effort = new Effort(readFunction(given.onProgress, 'options.onProgress'));
  try {
    return describeDesign(designOf(readProblem(problemOf(problem)), undefined, effort));
  } catch (error) {
    throw error instanceof Abandoned ? error.reason : error;
  }
}

/** A design that was copied, stored or made by another copy of the library stands for its problem. */
function problemOf(value: WithMatrices<Problem> | MpcDesign): Problem {
  const isDesign = typeof value === 'object' && value !== null && 'problem' in value && 'QN' in value;
  return isDesign ? value.problem : (value as Problem);
}

/** The design for a problem or a design, as the user sees it and as the solver needs it. */
export function resolveDesign(value: WithMatrices<Problem> | MpcDesign): {
  described: MpcDesign;
  design: Design;
} {
  const described = designs.has(value) ? (value as MpcDesign) : designMpc(problemOf(value));
  return { described, design: designs.get(described)! };
}

/**
 * The constraints as text, one bounded signal to a line. A problem is checked but not designed.
 *
 * @example
 * ```ts
 * import { listConstraints } from 'reap-ts';
 *
 * const text = listConstraints({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * console.log(text); // Input constraints: -1 <= u1 <= 1
 * ```
 */
export function listConstraints(problemOrDesign: WithMatrices<Problem> | MpcDesign): string {
  const { problem, bounds } = readProblem(problemOf(problemOrDesign));
  return listBounds(bounds, problem.names);
}
