// Warm starts, each from the start that the search's coordinates hold.
import type { Goal } from '../../design/tracking.js';
import { restFor } from '../../design/warm-rest.js';
import { apply, plus } from '../../linalg/dense.js';
import type { Search } from './search.js';
import type { Snapshot } from './snapshot.js';

/** With tracking: a steady state whose terminal set holds a plan's last ξ, which is given in the user's terms. */
function restAt({ design, coordinates }: Search, last: number[]): Pick<Goal, 'theta' | 'radius'> {
  const { preview, goal } = coordinates;
  const { formulation } = design;
  const end = last.map((entry, i) => entry - formulation.centre[i] - (preview?.shift[i] ?? 0));
  return restFor(formulation, goal, end, preview?.d ?? []);
}

/** Begins from the user's inputs. */
export function beginGiven(search: Search, inputs: number[][]): void {
  const { coordinates, incumbent, workspace, loop } = search;
  const { radius } = loop;
  const { shape, buffers } = search.tables;
  search.forget();
  loop.clear();
  coordinates.impose(inputs, incumbent);
  if (coordinates.steady) {
    const end = buffers.trajectory.subarray(shape.horizon * shape.width).subarray(0, shape.steadyAt);
    const rest = restAt(
      search,
      plus(Array.from(end), coordinates.origin.subarray(shape.horizon * coordinates.stride)),
    );
    rest.theta.forEach((entry, i) => (incumbent.z[i] = entry - buffers.start[shape.steadyAt + i]));
    radius.wanted = rest.radius;
    radius.take();
    coordinates.impose(inputs, incumbent);
  }
  incumbent.measure();
  // Writing the plan out at the end takes about as long as reading these inputs in.
  workspace.budget.reserveLastStretch();
  loop.begin(false);
}

/**
 * Begins from a stored plan, moved on by `shift` stages (0 or 1). With no forecast, v loses its first entry and
 * gains a zero, which is the terminal law. Otherwise the plan is carried over as a policy, so that no change of the cost
 * changes it.
 */
export function beginShifted(search: Search, from: Snapshot, shift: number): void {
  const { incumbent: plan, coordinates } = search;
  const { shape, buffers } = search.tables;
  const { steady, steadyAt } = shape;
  const source = from.plan.z;
  // The plan keeps its steady state, whatever the state and the goal now prefer.
  for (let i = 0; i < steady; i++)
    plan.z[i] = source[i] + (from.start[steadyAt + i] - buffers.start[steadyAt + i]);
  if (from.hasPath) {
    coordinates.steady?.hold(plan.z, from.shift, coordinates.preview?.shift);
    coordinates.follow(from, shift, plan);
  } else {
    const { z, length: stale } = plan;
    const length = (plan.length = Math.max(0, from.plan.length - shift));
    let i = steady;
    for (const end = steady + length * shape.inputs; i < end; i++) z[i] = source[i + shift * shape.inputs];
    for (const end = steady + stale * shape.inputs; i < end; i++) z[i] = 0;
  }
  search.resume(from, shift);
}

/** Gives a path that was planned under another design this one's steady state, and its terminal law after the end. */
export function endAnew(search: Search, snapshot: Snapshot): void {
  const { formulation } = search.design;
  const { preview, goal, steady } = search.coordinates;
  const { loop, centre, tracking } = formulation;
  const { path, start } = snapshot;
  const [n, p, size] = [snapshot.state.length, loop.S.rows, loop.F.rows];
  const at = path.length - n - p;
  const last = [...path.subarray(at, at + n), ...path.subarray(at - p, at)].slice(0, size);
  const { theta, radius } = steady ? restAt(search, last) : goal;
  const moved = tracking ? [tracking.Mx, tracking.Mu].flatMap((M) => apply(M.to2DArray(), theta)) : [];
  const rest = [...centre.slice(0, size), ...centre.slice(n)].map(
    (entry, i) => entry + (moved[i] ?? 0) + (preview?.shift[i] ?? 0),
  );
  path.set(plus(rest.slice(size), apply(loop.K.to2DArray(), plus(last, rest, -1))), at + n);
  start.set(theta, size);
  snapshot.radius = radius;
  snapshot.shift = preview?.shift.slice();
}
