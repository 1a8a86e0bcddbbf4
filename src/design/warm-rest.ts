import { apply, dot, norm, plus, scaled } from '../linalg/dense.js';
import { type HalfSpace, leastDistance } from '../linalg/nnls.js';
import type { Formulation } from './formulation.js';
import type { Goal } from './tracking.js';

/** Rounds of tangent planes that stand in for the ellipsoid. */
const MAX_CUTS = 40;

/**
 * With tracking: the steady state nearest to the goal whose terminal set holds `end`, a plan's last state less
 * the centre under the measured disturbance d, and the radius of a Lyapunov set around it. Where there is none, the goal's own.
 */
export function restFor(
  { tracking, faces, levels, margin }: Formulation,
  goal: Pick<Goal, 'theta' | 'radius'>,
  end: number[],
  d: number[],
): Pick<Goal, 'theta' | 'radius'> {
  const { Mx, limits, leastRadius } = tracking!;
  const steadyColumns = Mx.transpose().to2DArray();
  /** onError·(end − Mx·θ) + onRest·[θ; d] ≤ share·room, as a half-space of θ − goal.theta. */
  const halfSpace = (onError: number[], onRest: number[], room: number, share: number): HalfSpace => {
    const normal = plus(onRest.slice(0, Mx.columns), apply(steadyColumns, onError), -1);
    const fixed = dot(onError, end) + dot(d, onRest.slice(Mx.columns));
    return { normal, bound: share * room - fixed - dot(normal, goal.theta) };
  };

  for (const share of [1 - margin / 2, 1]) {
    const halfSpaces = [
      ...limits.map(({ row, onD, room }) => halfSpace(scaled(end, 0), [...row, ...onD], room, share)),
      ...faces.map(({ row, sign, room }) =>
        halfSpace(scaled(row.slice(0, end.length), sign), scaled(row.slice(end.length), sign), room, share),
      ),
    ];
    for (let round = 0; round < MAX_CUTS; round++) {
      const shift = leastDistance(halfSpaces, Mx.columns);
      if (shift === undefined) break;
      const theta = plus(goal.theta, shift);
      if (levels === undefined || goal.radius === Infinity) return { theta, radius: goal.radius };

      const y = apply(levels.R.to2DArray(), plus(end, apply(Mx.to2DArray(), theta), -1));
      const needed = Math.max(norm(y), leastRadius);
      const cramped = limits.filter(
        ({ row, onD, room, reach }) => dot(row, theta) + dot(d, onD) + reach * (needed - leastRadius) > room,
      );
      if (cramped.length === 0) return { theta, radius: Math.max(needed, tracking!.radiusAt(theta, d)) };
      const outward = apply(levels.R.transpose().to2DArray(), scaled(y, 1 / (norm(y) || 1)));
      for (const { row, onD, room, reach } of cramped) {
        const cut = halfSpace(scaled(outward, reach), [...row, ...onD], room, share);
        halfSpaces.push({ ...cut, bound: cut.bound + reach * leastRadius });
      }
    }
  }
  return goal;
}
