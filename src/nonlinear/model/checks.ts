// Checks of what the user has said about f, at a list of points [x; u; d].
import { ReapError, show } from '../../base/errors.js';
import { zeros } from '../../linalg/dense.js';
import { toArray } from '../../linalg/flat.js';
import { type Linearization, linearize } from '../../model/linearize.js';
import { Derivatives } from './derivatives.js';
import type { Dynamics } from './dynamics.js';
import { MAX_SUBSTEPS } from './read.js';

/** An entry of a jacobian is wrong if it is off by this share of its row, with each entry weighed by its argument's size. */
const WRONG_SLOPE = 1e-4;
/** The integration is too coarse if a sample is off by this share of the state's longest move in a sample. */
const COARSE = 1e-2;
/** A state that moves less than this share of its size in a sample is at rest. */
const STILL = 1e-6;

/** The accurate derivatives at a point of what `evaluate` leaves in `values`, if it has any there. */
export function slopesAt(
  dynamics: Dynamics,
  point: number[],
  evaluate: () => boolean,
  values: Float64Array,
): Linearization | undefined {
  const { states, inputs } = dynamics;
  dynamics.point.set(point);
  const at = (x: number[], u: number[]): number[] => {
    dynamics.point.set([...x, ...u]);
    return evaluate() ? toArray(values) : zeros(values.length).fill(NaN);
  };
  try {
    return linearize(at, point.slice(0, states), point.slice(states, states + inputs));
  } catch (error) {
    if (error instanceof ReapError && error.field === 'f') return undefined;
    throw error;
  }
}

/** Throws if the user's jacobian is not that of f. At a kink either side's slope is right, so one point is not enough to show that. */
export function checkJacobian(dynamics: Dynamics, points: number[][], sizes: Float64Array): void {
  if (dynamics.model.jacobian === undefined) return;
  const { states } = dynamics;
  const derivatives = new Derivatives(dynamics, []);
  const suspects = new Set<number>();
  for (const point of points) {
    const slopes = slopesAt(dynamics, point, () => dynamics.slope(), dynamics.rate);
    if (slopes === undefined) continue;
    dynamics.point.set(point);
    const given = derivatives.jacobian();
    if (given === undefined) {
      const found = dynamics.threw() ? dynamics.failure() : 'gave no finite A and B';
      throw dynamics.fault(
        'jacobian',
        `it ${found} at`,
        'Return { A, B } wherever f is smooth, or leave jacobian out.',
      );
    }
    slopes.A.forEach((ofStates, i) => {
      const row = [...ofStates, ...slopes.B[i]];
      const largest = Math.max(...row.map((slope, j) => Math.abs(slope) * sizes[j]));
      row.forEach((slope, j) => {
        const at = i * row.length + j;
        if (Math.abs(given[at] - slope) * sizes[j] <= WRONG_SLOPE * largest) return;
        if (!suspects.has(at)) return void suspects.add(at);
        const entry = j < states ? `A[${i}][${j}]` : `B[${i}][${j - states}]`;
        throw dynamics.fault(
          'jacobian',
          `its ${entry} is ${show(given[at])}, but the slope of f is ${show(slope)}, at`,
          'Correct it, or leave jacobian out.',
        );
      });
    });
  }
}

/** A warning if the Runge-Kutta steps are too long at some point, with a number of them that is enough. */
export function checkSubsteps(
  dynamics: Dynamics,
  points: number[][],
  sizes: Float64Array,
  names: string[],
): string | undefined {
  const { substeps, states } = dynamics;
  if (substeps === 0) return undefined;
  const nextStates = (count: number): (number[] | undefined)[] => {
    dynamics.substeps = count;
    try {
      return points.map((point) => {
        dynamics.point.set(point);
        return dynamics.step() ? toArray(dynamics.result, 0, states) : undefined;
      });
    } finally {
      dynamics.substeps = substeps;
    }
  };
  /** For each state, how far a count of steps is off, against twice as many. */
  const errors = (count: number): number[] => {
    const [coarse, fine] = [nextStates(count), nextStates(2 * count)];
    return names.map((_, i) => {
      const moves = fine.map((next, k) => (next ? Math.abs(next[i] - points[k][i]) : 0));
      const misses = fine.map((next, k) => (next ? Math.abs(next[i] - (coarse[k]?.[i] ?? Infinity)) : 0));
      return Math.max(...misses) / Math.max(...moves, STILL * sizes[i]);
    });
  };
  const found = errors(substeps);
  const worst = Math.max(...found);
  if (!(worst > COARSE)) return undefined;
  let enough = 2 * substeps;
  while (enough < MAX_SUBSTEPS && Math.max(...errors(enough)) > COARSE) enough *= 2;
  const off = worst < 1 ? `${Math.round(100 * worst)}% of` : 'more than';
  const remedy =
    enough < MAX_SUBSTEPS
      ? `Give substeps: ${enough}, or a shorter dt.`
      : "Give a shorter dt, or a 'discrete' model with an integrator for stiff plants.";
  return `model.substeps: with ${substeps}, a sample of ${names[found.indexOf(worst)]} is off by ${off} its move, so plans do not follow the plant. ${remedy}`;
}
