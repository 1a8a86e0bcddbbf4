import { Matrix } from 'ml-matrix';
import type { Effort } from '../base/effort.js';
import { ReapError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { above, beside, block, power, scaled, zeros } from '../linalg/dense.js';
import { steadyPoint } from '../model/steady.js';
import { knownEntries, TargetEquations, weighed } from '../model/target.js';
import { type LevelSets, levelSets } from '../terminal/lyapunov.js';
import { admissibleSet, type Face } from '../terminal/prediction.js';
import { type Loop, valuesAtRest } from './loop.js';
import { chooseRest, isRemote } from './rest.js';
import { type Goal, STEADY_CLEARANCE, Tracking } from './tracking.js';

/** The solver never aims closer to a bound than this, which keeps rounding error inside it. */
export const LEAST_MARGIN = 1e-10;

/** `'auto'` gives Algorithm 1 this many multiplications, and this many more for each n³, as the rest of a design grows so. */
const AUTO_WORK = 2e8;
const AUTO_WORK_PER_CUBE = 6e3;
/** Where the Lyapunov-based set is refused, Algorithm 1 is the only hope and gets this many times as much. */
const LAST_RESORT = 10;

/** Problem (6) for one horizon and one terminal set, as rows and offsets: all that the solver is told. */
export interface Formulation {
  loop: Loop;
  horizon: number;
  margin: number;
  /** The steady state [x̄; ū] from which states, inputs and rooms are measured. */
  centre: number[];
  /** How far a signal may go from its value at the centre, at a stage of the plan or after it. */
  room: (signal: number, sign: 1 | -1, stage: number) => number;
  /** The faces of a prediction-based set, with rows over [e; θ; d]. */
  faces: Face[];
  omega: number;
  /** The shape of a Lyapunov-based set. */
  levels?: LevelSets;
  tracking?: Tracking;
  /** For the problem's own target. */
  goal: Goal;
}

/** The centre, in the coordinates of the steady family and as a point, and the rooms around it. */
function settle(loop: Loop, reserve: number[]): Pick<Formulation, 'centre' | 'room'> & { theta: number[] } {
  const { family, problem, signals, tightening } = loop;
  const count = family.basis.columns;
  const target = weighed(problem.target, problem.weights.Qy);
  const equations = new TargetEquations(family, target);
  const fit = equations.fit(target);
  let theta: number[];
  if (problem.tracking) {
    theta = chooseRest(
      loop,
      isRemote(loop, fit.theta) ? zeros(count) : fit.theta,
      Matrix.eye(count),
      reserve,
    );
  } else {
    theta = chooseRest(loop, fit.theta, equations.free, reserve);
  }
  const centre = steadyPoint(family, theta, problem.tracking ? [] : knownEntries(target, loop.plant.A.rows));
  const values = valuesAtRest(loop, centre);
  const room: Formulation['room'] = (i, sign, stage) =>
    (sign > 0 ? signals[i].max - values[i] : values[i] - signals[i].min) - (tightening?.at(stage)[i] ?? 0);
  return { theta, centre, room };
}

function fixedGoal(centre: number[], radius: number): Goal {
  return { point: centre, admissible: true, theta: [], radius };
}

/** With the prediction-based set; `undefined` where Algorithm 1 does not end by `maxOmega`, or without one within its work. */
function withPredictionSet(
  loop: Loop,
  horizon: number,
  effort: Effort,
  patience: number,
): Formulation | undefined {
  const { problem, F, C, signals, tightening } = loop;
  const margin = Math.max(problem.margin, LEAST_MARGIN);
  const none = zeros(signals.length);
  const reserve = tightening?.limit() ?? none;
  const { theta, centre, room } = settle(loop, reserve);
  const atRest = (i: number, sign: 1 | -1): number =>
    (1 - STEADY_CLEARANCE) * (room(i, sign, 0) + (tightening?.at(0)[i] ?? 0) - reserve[i]);
  const tracking = problem.tracking ? new Tracking(loop, theta, atRest, none, 0, margin) : undefined;

  const [size, q] = [F.rows, tracking ? tracking.Mx.columns + tracking.steadyOnD.columns : 0];
  const set = admissibleSet(
    {
      F: above(block(F, size, size + q), block(Matrix.eye(q), q, size + q, 0, -size)),
      C: tracking ? beside(C, beside(tracking.steady, tracking.steadyOnD)) : C,
      room: ({ signal, sign }, step) => room(signal, sign, horizon + step),
      invariantRows:
        tracking?.limits.map((limit) => [
          ...zeros(size),
          ...scaled([...limit.row, ...limit.onD], 1 / limit.room),
        ]) ?? [],
    },
    {
      maxOmega: problem.maxOmega ?? LIMITS.horizon,
      maxWork:
        problem.maxOmega === undefined ? patience * (AUTO_WORK + AUTO_WORK_PER_CUBE * size ** 3) : Infinity,
    },
    effort,
  );
  const goal = tracking?.goal(problem.target) ?? fixedGoal(centre, Infinity);
  return set && { loop, horizon, margin, centre, room, ...set, tracking, goal };
}

/**
 * For each entry of e, how far it can go alone from the steady state before a signal meets a bound. One that moves no bounded
 * signal takes its typical size, enlarged as much as any other's is. The sizes follow the units, and ignore the disturbance.
 */
function boundSizes(loop: Loop): number[] {
  const { C, signals, family } = loop;
  const values = valuesAtRest(loop, settle(loop, zeros(signals.length)).centre);
  const rooms = signals.map(({ min, max }, i) => Math.min(max - values[i], values[i] - min));
  const sizes = C.transpose()
    .to2DArray()
    .map((column) => Math.min(...column.map((entry, i) => rooms[i] / Math.abs(entry))));
  const factor = Math.max(...sizes.map((size, j) => (size < Infinity ? size / family.scale[j] : 0))) || 1;
  return sizes.map((size, j) => (size < Infinity ? size : factor * family.scale[j]));
}

/** With the ellipsoid for which the entries of e are measured in `sizes`. */
function withEllipsoid(loop: Loop, horizon: number, sizes: number[]): Formulation {
  const { problem, F, C, signals, tightening } = loop;
  const margin = Math.max(problem.margin, LEAST_MARGIN);
  const levels = levelSets(F, C, tightening && power(F, horizon).mmul(tightening.E), sizes);
  if (levels === undefined) {
    const advice = 'the closed loop decays too slowly for floating point. Raise Qx or lower Qu.';
    throw new ReapError('NO_STABILIZING_SOLUTION', 'weights', advice);
  }
  const { reach, leastRadius } = levels;
  const reserve = reach.map((size, i) => (tightening?.at(horizon)[i] ?? 0) + leastRadius * size);
  const { theta, centre, room } = settle(loop, reserve);
  const radius = Math.min(
    ...signals.map((_, i) => Math.min(room(i, 1, horizon), room(i, -1, horizon)) / reach[i]),
  );
  const common = { loop, horizon, margin, centre, room, faces: [], omega: 0, levels };
  if (!problem.tracking) return { ...common, goal: fixedGoal(centre, radius) };

  const floor = radius < Infinity ? leastRadius + STEADY_CLEARANCE * (radius - leastRadius) : leastRadius;
  const atRest = (i: number, sign: 1 | -1): number =>
    (1 - STEADY_CLEARANCE) * (room(i, sign, horizon) - floor * reach[i]);
  const tracking = new Tracking(loop, theta, atRest, reach, floor, margin);
  return { ...common, tracking, goal: tracking.goal(problem.target) };
}

/**
 * With the Lyapunov-based set: the plain ellipsoid, or where that is refused a `better` set if there is one, or else an ellipsoid
 * in the sizes of the bounds. Of two refusals of the disturbance it throws the one that allows more.
 */
export function withLyapunovSet(
  loop: Loop,
  horizon: number,
  better?: () => Formulation | undefined,
): Formulation {
  try {
    return withEllipsoid(loop, horizon, zeros(loop.F.rows).fill(1));
  } catch (plain) {
    if (!(plain instanceof ReapError)) throw plain;
    const other = better?.();
    if (other) return other;
    if (plain.code !== 'DISTURBANCE_TOO_LARGE') throw plain;
    try {
      return withEllipsoid(loop, horizon, boundSizes(loop));
    } catch (shaped) {
      throw shaped instanceof ReapError && (shaped.maxScale ?? 0) <= (plain.maxScale ?? 0) ? plain : shaped;
    }
  }
}

/** With the set that the problem asks for. */
export function withTerminalSet(loop: Loop, horizon: number, effort: Effort): Formulation {
  const { terminal, maxOmega } = loop.problem;
  const formulation = terminal === 'lyapunov' ? undefined : withPredictionSet(loop, horizon, effort, 1);
  if (formulation) return formulation;
  if (terminal === 'prediction') {
    throw new ReapError(
      'TERMINAL_SET_NOT_FOUND',
      'maxOmega',
      `the prediction-based set still gained faces ${maxOmega} samples ahead, so it is not yet invariant. ` +
        "Raise maxOmega, bound the signals on both sides, or use terminal: 'lyapunov' or 'auto'.",
    );
  }
  effort.begin('lyapunov set');
  return withLyapunovSet(loop, horizon, () =>
    maxOmega === undefined ? withPredictionSet(loop, horizon, effort, LAST_RESORT) : undefined,
  );
}
