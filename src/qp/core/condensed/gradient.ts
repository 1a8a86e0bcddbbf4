import { clear } from '../algebra.js';
import { Plan } from './plan.js';
import type { int } from '../portable.js';
import { LIMIT, LIST_FIRST, LIST_FULL, RADIUS, RESULT, signOf, SOFT, STEP } from './rows.js';
import { FLOW_ROUNDING, ON_BOUND, PINNED } from './tolerances.js';
import { INTERRUPTED, MOVED, SOLVED, STALLED, type Workspace } from './workspace.js';
import { Chord } from './ellipsoid.js';

/** A step goes at most this share of the way to the first face. */
const TO_FACE = 0.5;
/** A multiplier changes at this rate times its size, or times SEED·ε‖z‖ where that is more. */
const DUAL_GAIN = 0.1;
const SEED = 0.1;
/** The trajectory is updated step by step, and rolled out afresh this often so that it cannot drift. */
const REFRESH = 100;

/** The natural logarithm of x > 0 to 13 digits, by a series. Engines differ in the last digit of their own. */
function logarithm(x: number): number {
  if (!(x < Infinity)) return x;
  let halvings = 0;
  for (; x > 1.4; halvings++) x /= 2;
  for (; x < 0.7; halvings--) x *= 2;
  const t = (x - 1) / (x + 1);
  let sum = 0.0;
  for (let k = 15; k > 0; k -= 2) sum = sum * t * t + 2 / k;
  return 0.6931471805599453 * halvings + t * sum;
}

/**
 * The paper's equation (7): a primal-dual gradient flow on the modified barrier B = cost − Σ λ·log(s/ε), where s is
 * a hard row's slack and ε the margin, both as shares of its room. A row's λ is 2ε·room times its shared multiplier.
 */
export class GradientFlow {
  private readonly point: Plan;
  private readonly chord: Chord = new Chord();
  private readonly passWork: int;
  private steps: int = 0;
  /** ‖y‖ over the ellipsoid's radius. */
  private share: number = NaN;
  /** ‖∇B‖². */
  private steepness: number = NaN;

  constructor(private readonly workspace: Workspace) {
    const { shape } = workspace.tables;
    this.point = new Plan(shape);
    this.passWork = shape.ids * (shape.states + shape.inputs);
    this.chord.limit = 0;
  }

  /** The next iteration starts from the incumbent. Soft rows are part of the cost here, and have no multiplier. */
  restart(): void {
    const { set, tables } = this.workspace;
    this.steps = 0;
    for (let k = set.size - 1; k >= 0; k--)
      if (tables.buffers.kinds[set.rows[k] >> 1] === SOFT) set.remove(k);
  }

  iterate(): int {
    const { point } = this;
    const { tables, incumbent, penalties, progress, budget, margin } = this.workspace;
    const { shape, buffers, kernels } = tables;
    const { direction, scalars } = buffers;
    if (!budget.allows(3 * this.passWork)) return INTERRUPTED;
    scalars[LIMIT] = -margin;
    if (this.steps === 0) {
      point.clear();
      if (kernels.rollout(point.z, 0, LIST_FIRST) === 0) {
        penalties.judge(point, 0, true);
        progress.sigma = 1;
        incumbent.offer(point);
        return SOLVED;
      }
      point.copy(incumbent);
      point.length = shape.horizon;
    }
    if (this.steps++ % REFRESH === 0) {
      kernels.rollout(point.z, shape.horizon, LIST_FULL);
      this.measureEllipsoid();
    }

    this.descentDirection();
    kernels.sweep(direction);
    progress.sigma = 0;
    if (!this.chooseStep()) return STALLED;
    const sigma = (progress.sigma = scalars[STEP]);
    for (let i = point.entries() - 1; i >= 0; i--) point.z[i] += sigma * direction[i];
    const count = kernels.advance();
    point.measure();
    penalties.judge(point, count, true);
    this.measureEllipsoid();
    if (this.share > 1 + ON_BOUND) point.feasible = false;
    this.updateMultipliers(count);
    incumbent.offer(point);
    return MOVED;
  }

  private measureEllipsoid(): void {
    const { shape, buffers } = this.workspace.tables;
    let squared = 0.0;
    for (let id = shape.firstAxis; id < shape.firstAxis + shape.axes; id++)
      squared += buffers.trajectory[id] ** 2;
    this.share = Math.sqrt(squared) / buffers.scalars[RADIUS];
  }

  /** direction ← −∇B = −∇cost − Σ (λ/s)·∇excess, by one pass back through the plant. Records the lower bounds. */
  private descentDirection(): void {
    const { set, tables, progress, margin } = this.workspace;
    const { shape, buffers, kernels, softIds, spreads } = tables;
    const { change, trajectory, bounds, scales, direction, scalars } = buffers;
    let last = -1;
    // Σ λ/s and Σ (λ/s)·slack, from which follows what the Lagrangian takes from the cost.
    let forces = 0.0;
    let complementarity = 0.0;
    clear(change, 0, shape.ids);
    for (let k = 0; k < shape.soft; k++) {
      const id = softIds[k];
      const past = trajectory[id] - Math.max(bounds[2 * id + 1], Math.min(trajectory[id], bounds[2 * id]));
      change[id] = (2 * past) / spreads[id];
      if (past !== 0) last = Math.max(last, id);
    }
    for (let k = 0; k < set.size; k++) {
      const row = set.rows[k];
      const slack = (bounds[row] - trajectory[row >> 1]) * scales[row];
      const force = (2 * margin * set.multipliers[k]) / scales[row] / Math.max(slack, PINNED * margin);
      change[row >> 1] += force * scales[row];
      forces += force;
      complementarity += force * slack;
      last = Math.max(last, row >> 1);
    }
    if (set.ellipsoid && this.share > 0) {
      const force = (2 * margin * set.ellipsoidMultiplier) / Math.max(1 - this.share, PINNED * margin);
      const factor = force / (this.share * scalars[RADIUS] * scalars[RADIUS]);
      for (let id = shape.firstAxis; id < shape.firstAxis + shape.axes; id++)
        change[id] = factor * trajectory[id];
      forces += force;
      complementarity += force * (1 - this.share);
      last = shape.firstAxis;
    }
    kernels.adjoint(direction, Math.min(shape.horizon, ((last + shape.width) / shape.width) | 0));

    const { z } = this.point;
    let steepness = 0.0;
    for (let i = 0; i < this.point.entries(); i++) {
      direction[i] = -2 * z[i] - direction[i];
      steepness += direction[i] * direction[i];
    }
    this.steepness = steepness;
    // The Lagrangian with the multipliers λ/s has the gradient ∇B, so its minimum is at most ‖∇B‖²/4 below its value.
    const value =
      (1 - FLOW_ROUNDING) * this.point.cost - (1 + FLOW_ROUNDING) * (steepness / 4) - complementarity;
    if (value + margin * forces > progress.tightenedBound) progress.tightenedBound = value + margin * forces;
    if (value - ON_BOUND * forces > progress.lowerBound) progress.lowerBound = value - ON_BOUND * forces;
  }

  /** STEP ← σ·dτ: the exact step on B's quadratic model, or half the way to the first face. False if pinned. */
  private chooseStep(): boolean {
    const { set, tables, margin } = this.workspace;
    const { shape, buffers, kernels, softIds, spreads } = tables;
    const { change, trajectory, bounds, scales, scalars } = buffers;
    let curvature = 2 * this.steepness;
    for (let k = 0; k < set.size; k++) {
      const row = set.rows[k];
      const slack = Math.max((bounds[row] - trajectory[row >> 1]) * scales[row], PINNED * margin);
      curvature += 2 * margin * set.multipliers[k] * scales[row] * (change[row >> 1] / slack) ** 2;
    }
    const nearest = kernels.reach();
    let toFace = 1 / scalars[RESULT];
    const face = nearest >= 0 && change[nearest] > 0 ? 2 * nearest : 2 * nearest + 1;
    let slack = nearest < 0 ? 1.0 : (bounds[face] - trajectory[nearest]) * scales[face];

    if (shape.axes > 0) {
      const { share, chord } = this;
      chord.measure(tables, trajectory, change);
      if (set.ellipsoid && share > 0) {
        const gap = Math.max(1 - share, PINNED * margin);
        const rate = chord.b / share;
        const bend = Math.max(0, chord.a - rate * rate) / share;
        curvature += 2 * margin * set.ellipsoidMultiplier * ((rate * rate) / (gap * gap) + bend / gap);
      }
      if (chord.exit < toFace) {
        toFace = chord.exit;
        slack = 1 - share;
      }
    }
    // A soft row bends the model if it is exceeded at either end of the step, so the step cannot overshoot on it.
    for (let k = 0; k < shape.soft; k++) {
      const id = softIds[k];
      const end = trajectory[id] + (this.steepness / curvature) * change[id];
      const met =
        Math.max(trajectory[id], end) <= bounds[2 * id] &&
        Math.min(trajectory[id], end) >= bounds[2 * id + 1];
      if (!met) curvature += (2 * change[id] * change[id]) / spreads[id];
    }
    const exact = this.steepness > 0 ? this.steepness / curvature : 0;
    scalars[STEP] = Math.min(exact, TO_FACE * toFace);
    return exact >= 0 && (scalars[STEP] === exact || slack > PINNED * margin);
  }

  /** λ ← λ − gain·log(s/ε), with the paper's projection Φ: a multiplier stops at zero. */
  private updateMultipliers(count: int): void {
    const { set, tables, margin } = this.workspace;
    const { shape, buffers } = tables;
    const { trajectory, bounds, scales, kinds, norms, listed } = buffers;
    const seed = (SEED * Math.sqrt(this.point.cost)) / 2;
    for (let k = 0; k < count; k++)
      if (norms[listed[k] >> 1] > 0 && kinds[listed[k] >> 1] !== SOFT) set.add(listed[k]);
    for (let k = set.size - 1; k >= 0; k--) {
      const row = set.rows[k];
      const size = Math.abs(set.multipliers[k]);
      const drive = -logarithm(
        Math.max(((bounds[row] - trajectory[row >> 1]) * scales[row]) / margin, PINNED),
      );
      const next = size + DUAL_GAIN * Math.max(size, seed / norms[row >> 1]) * drive;
      if (next > 0) set.multipliers[k] = signOf(row) * next;
      else set.remove(k);
    }
    if (shape.axes === 0) return;
    const drive = -logarithm(Math.max((1 - this.share) / margin, PINNED));
    const least = (seed * buffers.scalars[RADIUS]) / (norms[shape.ids] || Infinity);
    set.ellipsoidMultiplier = Math.max(
      0,
      set.ellipsoidMultiplier + DUAL_GAIN * Math.max(set.ellipsoidMultiplier, least) * drive,
    );
    set.ellipsoid = set.ellipsoidMultiplier > 0;
  }
}
