import type { Meter } from './budget.js';
import { LIMIT, LIST_FIRST, LIST_FULL, RADIUS, RESULT, STEP } from './kernels/types.js';
import { type Incumbent, Plan } from './plan.js';
import { INTERRUPTED, MOVED, ON_BOUND, type Progress, SOLVED, STALLED } from './progress.js';
import type { Tables } from './tables.js';
import type { WorkingSet } from './working-set.js';

/** A step goes at most this share of the way to the first face. */
const TO_FACE = 0.5;
/** A multiplier changes at this rate times its size, or times SEED·ε‖z‖ where that is more. */
const DUAL_GAIN = 0.1;
const SEED = 0.1;
/** The barrier cannot lead away from a face with less slack than this share of the margin. */
const PINNED = 1e-6;
/** The trajectory is updated step by step, and rolled out afresh this often so that it cannot drift. */
const REFRESH = 100;
/** The relative rounding error allowed for in a dual value. */
const DUAL_ROUNDING = 1e-12;

/**
 * The paper's equation (7): a primal-dual gradient flow on the modified barrier B = ‖z‖² − Σ λ·log(s/ε), where s is
 * a row's slack and ε the margin, both as shares of its room. A row's λ is 2ε·room times its shared multiplier.
 */
export class GradientFlow {
  private readonly point: Plan;
  private readonly direction: Float64Array;
  private readonly passWork: number;
  private steps: number = 0;
  /** The ellipsoid's load. */
  private load: number = NaN;
  /** Σ λ·(1 − ε/s) and Σ λ: what the Lagrangian takes from the cost with tightened and with true bounds. */
  private tightenedPrice: number = NaN;
  private price: number = NaN;
  /** ‖∇B‖². */
  private steepness: number = NaN;

  constructor(
    private readonly tables: Tables,
    private readonly set: WorkingSet,
    private readonly incumbent: Incumbent,
    private readonly progress: Progress,
    private readonly margin: number,
  ) {
    const { shape, buffers } = tables;
    this.point = new Plan(buffers.point, shape);
    this.direction = buffers.direction;
    this.passWork = shape.ids * (shape.states + shape.inputs);
  }

  /** The next iteration starts from the incumbent. */
  restart(): void {
    this.steps = 0;
  }

  iterate(meter: Meter): number {
    const { point, direction } = this;
    const { shape, buffers, kernels } = this.tables;
    if (!meter.allows(3 * this.passWork)) return INTERRUPTED;
    buffers.scalars[LIMIT] = 1 - this.margin;
    if (this.steps === 0) {
      point.clear();
      if (kernels.rollout(point.z, 0, LIST_FIRST) === 0) {
        this.set.clear();
        this.progress.sigma = 1;
        this.incumbent.offer(point);
        return SOLVED;
      }
      point.copy(this.incumbent.plan);
      point.length = shape.horizon;
    }
    if (this.steps++ % REFRESH === 0) {
      kernels.rollout(point.z, shape.horizon, LIST_FULL);
      this.measureEllipsoid();
    }

    this.descentDirection();
    this.recordBounds();
    kernels.sweep(direction);
    if (!this.chooseStep()) return STALLED;
    const sigma = buffers.scalars[STEP];
    const { z } = point;
    let cost = 0;
    for (let i = 0; i < z.length; i++) {
      z[i] += sigma * direction[i];
      cost += z[i] * z[i];
    }
    point.cost = cost;
    const count = kernels.advance();
    this.measureEllipsoid();
    this.updateMultipliers(count);
    this.progress.sigma = sigma;
    this.incumbent.offer(point);
    return MOVED;
  }

  private measureEllipsoid(): void {
    const { shape, buffers, axes } = this.tables;
    let squared = 0;
    for (let id = shape.firstAxis; id < shape.firstAxis + axes; id++) {
      squared += buffers.trajectory[id] * buffers.trajectory[id];
    }
    this.load = Math.sqrt(squared) / buffers.scalars[RADIUS];
  }

  /** direction ← −∇B = −2z − Σ (λ/s)·∇load, by one pass back through the plant. */
  private descentDirection(): void {
    const { set, margin, direction } = this;
    const { shape, buffers, kernels, axes } = this.tables;
    const { change, trajectory, upper, lower } = buffers;
    let last = -1;
    let tightenedPrice = 0;
    let price = 0;
    change.fill(0);
    for (let k = 0; k < set.size; k++) {
      const id = set.rows[k] >> 1;
      const inverse = set.rows[k] & 1 ? lower[id] : upper[id];
      const slack = Math.max(1 - trajectory[id] * inverse, PINNED * margin);
      const lambda = (2 * margin * set.multipliers[k]) / inverse;
      change[id] += (lambda * inverse) / slack;
      tightenedPrice += (lambda * (1 - trajectory[id] * inverse - margin)) / slack;
      price += (lambda * (ON_BOUND - trajectory[id] * inverse)) / slack;
      last = Math.max(last, id);
    }
    if (set.ellipsoid && this.load > 0) {
      const force = (2 * margin * set.ellipsoidMultiplier) / Math.max(1 - this.load, PINNED * margin);
      const factor = force / (this.load * buffers.scalars[RADIUS] * buffers.scalars[RADIUS]);
      for (let id = shape.firstAxis; id < shape.firstAxis + axes; id++) change[id] = factor * trajectory[id];
      tightenedPrice += force * (1 - this.load - margin);
      price += force * (ON_BOUND - this.load);
      last = shape.firstAxis;
    }
    kernels.adjoint(direction, Math.min(shape.horizon, ((last + shape.width) / shape.width) | 0));

    const { z } = this.point;
    let steepness = 0;
    for (let i = 0; i < z.length; i++) {
      direction[i] = -2 * z[i] - direction[i];
      steepness += direction[i] * direction[i];
    }
    this.steepness = steepness;
    this.tightenedPrice = tightenedPrice;
    this.price = price;
  }

  /** The Lagrangian with the multipliers λ/s has the gradient ∇B, so its minimum is ‖∇B‖²/4 below its value. */
  private recordBounds(): void {
    const { progress } = this;
    const value = (1 - DUAL_ROUNDING) * this.point.cost - (1 + DUAL_ROUNDING) * (this.steepness / 4);
    if (value - this.tightenedPrice > progress.tightenedBound)
      progress.tightenedBound = value - this.tightenedPrice;
    if (value - this.price > progress.lowerBound) progress.lowerBound = value - this.price;
  }

  /** STEP ← σ·dτ: the exact step on B's quadratic model, or half the way to the first face. False if pinned. */
  private chooseStep(): boolean {
    const { set, margin } = this;
    const { shape, buffers, kernels, axes } = this.tables;
    const { change, trajectory, upper, lower, scalars } = buffers;
    let curvature = 2 * this.steepness;
    for (let k = 0; k < set.size; k++) {
      const id = set.rows[k] >> 1;
      const inverse = set.rows[k] & 1 ? lower[id] : upper[id];
      const share = (change[id] * inverse) / Math.max(1 - trajectory[id] * inverse, PINNED * margin);
      curvature += ((2 * margin * set.multipliers[k]) / inverse) * share * share;
    }
    const nearest = kernels.reach();
    let toFace = 1 / scalars[RESULT];
    let slack =
      nearest < 0 ? 1 : 1 - trajectory[nearest] * (change[nearest] > 0 ? upper[nearest] : lower[nearest]);

    if (axes > 0) {
      const { load } = this;
      let a = 0;
      let b = 0;
      for (let id = shape.firstAxis; id < shape.firstAxis + axes; id++) {
        a += (change[id] * change[id]) / (scalars[RADIUS] * scalars[RADIUS]);
        b += (change[id] * trajectory[id]) / (scalars[RADIUS] * scalars[RADIUS]);
      }
      if (set.ellipsoid && load > 0) {
        const gap = Math.max(1 - load, PINNED * margin);
        const rate = b / load;
        const bend = Math.max(0, a - rate * rate) / load;
        curvature += 2 * margin * set.ellipsoidMultiplier * ((rate * rate) / (gap * gap) + bend / gap);
      }
      const spare = Math.max(0, 1 - load * load);
      const root = Math.sqrt(b * b + a * spare);
      const toEllipsoid = b > 0 ? spare / (b + root) : (root - b) / a;
      if (toEllipsoid < toFace) {
        toFace = toEllipsoid;
        slack = 1 - load;
      }
    }
    const exact = this.steepness > 0 ? this.steepness / curvature : 0;
    scalars[STEP] = Math.min(exact, TO_FACE * toFace);
    return exact >= 0 && (scalars[STEP] === exact || slack > PINNED * margin);
  }

  /** λ ← λ − gain·log(s/ε), with the paper's projection Φ: a multiplier stops at zero. */
  private updateMultipliers(count: number): void {
    const { set, margin } = this;
    const { buffers, norms, axes } = this.tables;
    const { trajectory, upper, lower, listed } = buffers;
    const seed = (SEED * Math.sqrt(this.point.cost)) / 2;
    for (let k = 0; k < count; k++) if (norms[listed[k] >> 1] > 0) set.add(listed[k]);
    for (let k = set.size - 1; k >= 0; k--) {
      const id = set.rows[k] >> 1;
      const inverse = set.rows[k] & 1 ? lower[id] : upper[id];
      const size = Math.abs(set.multipliers[k]);
      const drive = -Math.log(Math.max((1 - trajectory[id] * inverse) / margin, PINNED));
      const next = size + DUAL_GAIN * Math.max(size, seed / norms[id]) * drive;
      if (next > 0) set.multipliers[k] = inverse > 0 ? next : -next;
      else set.remove(k);
    }
    if (axes === 0) return;
    let longest = 0;
    for (let j = 0; j < axes; j++) longest = Math.max(longest, norms[this.tables.shape.firstAxis + j]);
    const drive = -Math.log(Math.max((1 - this.load) / margin, PINNED));
    const gain =
      DUAL_GAIN * Math.max(set.ellipsoidMultiplier, (seed * buffers.scalars[RADIUS]) / (longest || Infinity));
    set.ellipsoidMultiplier = Math.max(0, set.ellipsoidMultiplier + gain * drive);
    set.ellipsoid = set.ellipsoidMultiplier > 0;
  }
}
