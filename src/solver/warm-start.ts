import { LIMITS } from '../base/limits.js';
import { readMatrix } from '../base/read.js';
import { restFor } from '../design/warm-rest.js';
import { RADIUS } from './kernels/types.js';
import type { Search } from './search.js';
import { copy, type Snapshot } from './snapshot.js';

// Each function sets up the warm start from the start that `search.frame` holds, and begins the search.

function forget({ incumbent, set, radius, tables, frame }: Search): void {
  incumbent.plan.clear();
  set.clear();
  tables.buffers.scalars[RADIUS] = frame.goal.radius;
  radius.tried = 0;
  radius.publish();
}

/** From the terminal law alone. */
export function beginCold(search: Search): void {
  forget(search);
  search.begin();
}

/**
 * From a stored plan, moved on by `shift` stages (0 or 1): v loses its first entry and gains a zero, which is the
 * terminal law, and the rows in play and their multipliers move with it.
 */
export function beginShifted(search: Search, from: Snapshot, shift: number): void {
  const { shape, buffers } = search.tables;
  const { plan } = search.incumbent;
  const { head, headAt } = shape;
  const source = from.plan.z;
  plan.clear();
  plan.length = Math.max(0, from.plan.length - shift);
  // The plan keeps its steady state, whatever the state and the goal now prefer.
  for (let i = 0; i < head; i++) plan.z[i] = source[i] + (from.start[headAt + i] - buffers.start[headAt + i]);
  for (let i = head, end = plan.entries(); i < end; i++) plan.z[i] = source[i + shift * shape.inputs];
  plan.measure();
  // An unfinished recovery has found the rows of the first stages, which a shift would keep dropping.
  search.set.load(from, shift === 1 && !from.soft);

  buffers.scalars[RADIUS] = from.radius;
  search.radius.tried = from.radiiTried;
  if (search.radius.varies && from.feasible) search.radius.follow(search.frame.goal, plan);
  else search.radius.publish();
  search.begin(from);
}

/** Reads N rows of inputs. */
export function readWarmStart({ tables }: Search, value: unknown, field: string): number[][] {
  return readMatrix(value, field, {
    rows: tables.shape.horizon,
    columns: tables.shape.inputs,
    limit: LIMITS.horizon,
  });
}

function imposeInputs({ tables, incumbent, formulation, frame }: Search, inputs: number[][]): void {
  const { shape, buffers } = tables;
  copy(frame.start, buffers.trajectory);
  for (let i = 0; i < shape.head; i++) buffers.trajectory[shape.headAt + i] += incumbent.plan.z[i];
  inputs.forEach((u, stage) => {
    for (let i = 0; i < u.length; i++) buffers.input[i] = u[i] - formulation.centre[frame.state.length + i];
    tables.kernels.impose(incumbent.plan.z, stage);
  });
  incumbent.plan.length = shape.horizon;
}

/** From the user's inputs. With tracking, the steady state is one whose terminal set they reach. */
export function beginFromInputs(search: Search, inputs: number[][]): void {
  const { formulation, frame, incumbent } = search;
  const { shape, buffers } = search.tables;
  forget(search);
  imposeInputs(search, inputs);
  if (formulation.tracking) {
    const end = shape.horizon * shape.width;
    const { theta, radius } = restFor(
      formulation,
      frame.goal,
      Array.from(buffers.trajectory.subarray(end, end + shape.headAt)),
    );
    theta.forEach((entry, i) => (incumbent.plan.z[i] = entry - buffers.start[shape.headAt + i]));
    buffers.scalars[RADIUS] = radius;
    search.radius.publish();
    imposeInputs(search, inputs);
  }
  incumbent.plan.measure();
  // Writing the plan out at the end takes about as long as reading these inputs in.
  search.meter.reserveLastStretch();
  search.begin();
}
