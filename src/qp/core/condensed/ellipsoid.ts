import type { RunningBudget } from '../budget.js';
import { clear, copy } from '../algebra.js';
import type { int } from '../portable.js';
import { RADIUS, RESULT } from './rows.js';
import type { Tables } from './tables.js';
import { ON_BOUND, REGULARISER, ROOT_TOLERANCE } from './tolerances.js';
import type { Factor } from './factor.js';
import type { Plan } from './plan.js';

const MAX_ROOT_STEPS = 40;
/** Root searches for one set of rows. Each leaves the share R/(M + R) of the regulariser's effect. */
const MAX_ROUNDS_ON_BIAS = 4;

/**
 * The Lyapunov set ‖y‖ ≤ radius, y = y₀ + Yz, as one constraint of the active-set method. With the other rows G
 * held as equalities, y = yₐ − Mη for M = YYᵀ − UᵀU and U = L⁻¹GYᵀ, and η = μy for one number μ ≥ 0.
 */
export class Ellipsoid {
  /** The radius to aim at, and how far it yields for each unit of ‖η‖, which is 0 unless the problem is relaxed. */
  aim: number = NaN;
  softness: number = NaN;
  /** The entries of y, as rows. */
  readonly rows: Int32Array;
  /** The multipliers of y, with their length and their product with y₀. */
  readonly eta: Float64Array;
  etaLength: number = NaN;
  etaOnFree: number = NaN;

  private readonly axes: int;
  private readonly gram: Float64Array;
  private readonly M: Float64Array;
  private readonly root: Float64Array;
  private readonly free: Float64Array;
  private readonly unconstrained: Float64Array;
  private readonly work: Float64Array;
  /** What `unconstrained` holds to cancel the regulariser's effect on y. */
  private readonly bias: Float64Array;
  private readonly U: Float64Array;
  private mu: number = NaN;

  constructor(
    private readonly tables: Tables,
    capacity: int,
  ) {
    const axes = (this.axes = tables.shape.axes);
    this.rows = new Int32Array(axes);
    [this.gram, this.M, this.root] = [0, 1, 2].map(() => new Float64Array(axes * axes));
    [this.eta, this.free, this.unconstrained, this.work, this.bias] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(axes),
    );
    this.U = new Float64Array(axes > 0 ? (axes + 1) * capacity : 0);
  }

  prepare(): void {
    const { axes, rows } = this;
    const { shape, buffers, kernels } = this.tables;
    for (let j = 0; j < axes; j++) rows[j] = 2 * (shape.firstAxis + j);
    for (let j = 0; j < axes; j++) {
      kernels.gram(shape.firstAxis + j, rows, axes, buffers.column);
      copy(this.gram, j * axes, buffers.column, 0, axes);
    }
  }

  /** Finds η, and turns `factor.vector` from t = L⁻¹·excess into t − Uη. False if the deadline came first. */
  constrain(factor: Factor, inPlay: Int32Array, budget: RunningBudget): boolean {
    const { axes, gram, M, U, free, unconstrained, eta } = this;
    const { shape, buffers, kernels } = this.tables;
    const { size, vector } = factor;
    const t = axes * size;
    copy(U, t, vector, 0, size);

    for (let i = 0; i < axes; i++) {
      if (!budget.allows(size * (size + buffers.lengths[shape.firstAxis] + 2 * i))) return false;
      kernels.gram(shape.firstAxis + i, inPlay, size, vector);
      factor.forward();
      let value = (free[i] = buffers.scalars[RESULT]);
      for (let k = 0; k < size; k++) value -= (U[i * size + k] = vector[k]) * U[t + k];
      unconstrained[i] = value;
      for (let j = 0; j <= i; j++) {
        let entry = gram[i * axes + j] * (i === j ? 1 + REGULARISER : 1);
        for (let k = 0; k < size; k++) entry -= vector[k] * U[j * size + k];
        M[i * axes + j] = entry;
      }
    }
    clear(this.bias, 0, axes);
    let rounds = MAX_ROUNDS_ON_BIAS;
    do if (!this.findMultipliers(budget)) return false;
    while (--rounds > 0 && this.softness === 0 && this.cancelBias());
    for (let k = 0; k < size; k++) {
      let value = U[t + k];
      for (let i = 0; i < axes; i++) value -= U[i * size + k] * eta[i];
      vector[k] = value;
    }
    return true;
  }

  /**
   * The regulariser R puts y off by Rη, which matters under large multipliers. Adds that to yₐ, so that the next root search
   * is regularised around this η (the proximal point method). False where there is no need, or the set is far out of reach.
   */
  private cancelBias(): boolean {
    const { axes, gram, eta, bias, unconstrained } = this;
    let squared = 0.0;
    for (let i = 0; i < axes; i++) {
      const change = REGULARISER * gram[i * axes + i] * eta[i] - bias[i];
      bias[i] += change;
      unconstrained[i] += change;
      squared += change * change;
    }
    const share = Math.sqrt(squared) / this.aim;
    return share > ON_BOUND && share < 1;
  }

  /**
   * Takes part in a refinement as its tangent η·y = ‖η‖·aim. Moves the plan by the multiple of Yᵀη that puts it there once the
   * rows have been refined too, and takes what that does to them out of `factor.vector`, which is L⁻¹·their residuals.
   */
  refine(factor: Factor, plan: Plan): void {
    const { axes, M, U, eta, work } = this;
    const { shape, buffers, kernels } = this.tables;
    const { size, vector } = factor;
    let miss = -this.etaLength * this.aim;
    let curvature = 0.0;
    for (let i = 0; i < axes; i++) {
      kernels.evaluate(shape.firstAxis + i, plan.z, plan.length);
      let y = buffers.scalars[RESULT];
      for (let k = 0; k < size; k++) y -= U[i * size + k] * vector[k];
      miss += eta[i] * y;
      for (let j = 0; j <= i; j++) curvature += (j < i ? 2 : 1) * eta[i] * M[i * axes + j] * eta[j];
    }
    if (!(curvature > 0)) return;
    for (let i = 0; i < axes; i++) {
      work[i] = (miss / curvature) * eta[i];
      for (let k = 0; k < size; k++) vector[k] -= U[i * size + k] * work[i];
    }
    kernels.combine(this.rows, work, axes, plan.z);
  }

  /** Newton's method on 1/‖y(μ)‖ − (1 − softness·μ)/aim, which is concave, so μ rises to the root (Moré and Sorensen, 1983). */
  private findMultipliers(budget: RunningBudget): boolean {
    const { axes, eta: y, work, M, free } = this;
    let length: number;
    this.mu = 0;
    for (let step = 0; ; step++) {
      if (!budget.allows(axes * axes * (axes + 12))) return false;
      this.factorise();
      copy(y, 0, this.unconstrained, 0, axes);
      this.solve(y);
      let squared = 0.0;
      for (let i = 0; i < axes; i++) squared += y[i] * (work[i] = y[i]);
      length = Math.sqrt(squared);
      const ratio = (length * (1 - this.softness * this.mu)) / this.aim;
      if (ratio <= 1 + ROOT_TOLERANCE || step === MAX_ROOT_STEPS) break;

      this.solve(work);
      let slope = 0.0;
      for (let i = 0; i < axes; i++) {
        for (let j = 0; j < i; j++) slope += M[i * axes + j] * (y[i] * work[j] + y[j] * work[i]);
        slope += M[i * axes + i] * y[i] * work[i];
      }
      const next = this.mu + (ratio - 1) / (slope / squared + (this.softness * length) / this.aim);
      if (!(next > this.mu && next < Infinity)) break;
      this.mu = next;
    }
    this.etaLength = this.mu * length;
    this.etaOnFree = 0;
    for (let i = 0; i < axes; i++) this.etaOnFree += (y[i] *= this.mu) * free[i];
    return true;
  }

  /** root ← the Cholesky factor of I + μM, with reciprocals on its diagonal. */
  private factorise(): void {
    const { axes, M, root, mu, gram } = this;
    for (let i = 0; i < axes; i++) {
      for (let j = 0; j <= i; j++) {
        let entry = mu * M[i * axes + j];
        for (let k = 0; k < j; k++) entry -= root[i * axes + k] * root[j * axes + k];
        root[i * axes + j] =
          j < i
            ? entry * root[j * axes + j]
            : 1 / Math.sqrt(1 + Math.max(entry, mu * REGULARISER * gram[i * axes + i]));
      }
    }
  }

  /** x ← (I + μM)⁻¹x. */
  private solve(x: Float64Array): void {
    const { axes, root } = this;
    for (let i = 0; i < axes; i++) {
      let value = x[i];
      for (let k = 0; k < i; k++) value -= root[i * axes + k] * x[k];
      x[i] = value * root[i * axes + i];
    }
    for (let i = axes - 1; i >= 0; i--) {
      const value = (x[i] *= root[i * axes + i]);
      for (let k = 0; k < i; k++) x[k] -= root[i * axes + k] * value;
    }
  }
}

/** The line y + σ·change through the ellipsoid, in units of its radius: ‖y + σ·change‖² = aσ² + 2bσ + c. */
export class Chord {
  a: number = NaN;
  b: number = NaN;
  c: number = NaN;
  /** The excess at which the line counts as leaving the set, and the σ at which it does. */
  limit: number = NaN;
  exit: number = NaN;

  /** Reads y and `change` from the ids of the axes. A line that starts past the limit leaves where it is no better. */
  measure(tables: Tables, y: Float64Array, change: Float64Array): void {
    const { shape, buffers } = tables;
    const radius = buffers.scalars[RADIUS];
    let a = 0.0;
    let b = 0.0;
    let c = 0.0;
    for (let id = shape.firstAxis; id < shape.firstAxis + shape.axes; id++) {
      a += (change[id] / radius) ** 2;
      b += (change[id] / radius) * (y[id] / radius);
      c += (y[id] / radius) ** 2;
    }
    const spare = Math.max(0, (1 + this.limit) ** 2 - c);
    const root = Math.sqrt(b * b + a * spare);
    this.exit = b > 0 ? spare / (b + root) : (root - b) / a;
    this.a = a;
    this.b = b;
    this.c = c;
  }
}
