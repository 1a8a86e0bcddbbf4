import { Matrix } from 'ml-matrix';
import {
  apply,
  block,
  build,
  congruence,
  dot,
  fullSvd,
  invertTriangular,
  norm,
  plus,
  scaled,
  zeros,
} from '../linalg/dense.js';
import { type HalfSpace, leastDistance } from '../linalg/nnls.js';
import { STEADY_ROUNDING, steadyPoint } from '../model/steady.js';
import {
  knownEntries,
  type PlainTarget,
  TARGET_KEYS,
  TargetEquations,
  type TargetKey,
  weighed,
} from '../model/target.js';
import { times } from '../linalg/pattern.js';
import { LinearGoals } from './linear-goals.js';
import type { Loop } from './loop.js';
import { Nearest } from './nearest.js';
import { roomiest, steadyRows } from './rest.js';

/** The offset from the target weighs this many times what the same error of the state and input would cost. */
const OFFSET_WEIGHT = 1e3;
/** Steady states keep this share of each bound's room clear, without which Algorithm 1 need not end. */
export const STEADY_CLEARANCE = 1e-3;
/** What an orthogonal change of coordinates leaves of a zero, against the length of its row. */
const ROTATION_ROUNDING = 1e-14;

/** What a controller heads for. */
export interface Goal {
  /** [x̄; ū]. */
  point: number[];
  /** Whether that is the target itself. */
  admissible: boolean;
  /** Its coordinates; none without tracking. */
  theta: number[];
  /** The radius of the Lyapunov set around it; `Infinity` without one. */
  radius: number;
}

/** One side of a signal at rest: row·θ + onD·d + reach·(radius − leastRadius) ≤ room. */
export interface SteadyLimit {
  row: number[];
  onD: number[];
  room: number;
  reach: number;
}

/**
 * The steady state as a decision (Limon and others, 2008): the centre plus [Mx; Mu]·θ + Md·d. The cost gains the offset
 * (θ − θₜ)ᵀO(θ − θₜ), and θ is scaled so that the Hessian in it, MxᵀPMx + O, is the identity.
 */
export class Tracking {
  readonly Mx: Matrix;
  readonly Mu: Matrix;
  /** By rows: [x̄; ū] per unit of the measured disturbance. */
  readonly Md: number[][];
  /** Each signal's steady value per unit of θ, and of d. */
  readonly steady: Matrix;
  readonly steadyOnD: Matrix;
  readonly offset: Matrix;
  /** MxᵀP: the best θ with no constraints is gain·(x − centre) + O·θₜ. */
  readonly gain: Matrix;
  readonly limits: SteadyLimit[];
  /** From the coordinates of the plant's steady family, less the centre's, to θ. */
  private readonly fromFamily: number[][];
  /** The limits in those coordinates, tightened by the margin. */
  private readonly admissible: HalfSpace[];
  /** The limits again, flat and tightened: for each its coefficients on θ and d, its room, and its reach. */
  private readonly flatLimits: Float64Array;
  /** The linear goals that were asked for last, with their pattern. */
  private linear: { pattern: string; goals: LinearGoals } | undefined = undefined;

  /** `room` is what each side of a signal may use at rest, and `reach` what a unit of radius takes from that. */
  constructor(
    readonly loop: Loop,
    private readonly centre: number[],
    room: (signal: number, sign: 1 | -1) => number,
    reach: number[],
    readonly leastRadius: number,
    private readonly margin: number,
  ) {
    const { P, S, F, family } = loop;
    const [p, q] = [S.rows, family.basis.columns];
    const [onState, onInput] = [
      block(family.basis, F.rows, q),
      block(family.basis, p, q, family.basis.rows - p),
    ];
    const moved = congruence(P, onState);
    const offset = congruence(Matrix.eye(p), invertTriangular(S).mmul(onInput)).add(moved).mul(OFFSET_WEIGHT);
    const { values, V } = fullSvd(Matrix.add(moved, offset));
    const floored = values.map((value) => Math.sqrt(Math.max(value, Number.EPSILON * values[0])));
    const T = V.clone().divRowVector(floored);
    this.fromFamily = V.mulRowVector(floored).transpose().to2DArray();
    this.Mx = onState.mmul(T);
    this.Mu = onInput.mmul(T);
    this.offset = Matrix.eye(q).sub(congruence(P, this.Mx));
    this.gain = this.Mx.transpose().mmul(P);
    const steady = new Matrix(steadyRows(loop, Matrix.eye(q))).mmul(T).to2DArray();
    this.steady = new Matrix(
      steady.map((row) => row.map((entry) => (Math.abs(entry) > ROTATION_ROUNDING * norm(row) ? entry : 0))),
    );
    this.Md = family.particular.map((row) => row.slice(0, -1));
    const perD = [...family.plant.Dd.transpose().to2DArray().keys()].map((j) => this.Md.map((row) => row[j]));
    this.steadyOnD = build(steady.length, perD.length, (i, j) => {
      return times([...loop.onSteady.getRow(i), loop.signals[i].Gd?.[j] ?? 0], [[...perD[j], 1]])[0];
    });
    this.limits = this.steady
      .to2DArray()
      .flatMap((row, i) =>
        ([1, -1] as const).map((sign) => ({
          row: scaled(row, sign),
          onD: scaled(this.steadyOnD.getRow(i), sign),
          room: room(i, sign),
          reach: reach[i],
        })),
      )
      .filter(
        (limit) => limit.room < Infinity && (limit.reach > 0 || norm([...limit.row, ...limit.onD]) > 0),
      );
    const columns = V.to2DArray();
    this.admissible = this.limits.map(({ row, room }) => ({
      normal: apply(columns, row),
      bound: room * (1 - margin),
    }));
    this.flatLimits = Float64Array.from(
      this.limits.flatMap(({ row, onD, room, reach }) => [...row, ...onD, room * (1 - margin), reach]),
    );
  }

  /** Whether the θ at `goal[at…]` is admissible under `d[from…]`. If so, its radius is written after it. Allocates nothing. */
  admits(goal: Float64Array, at: number, d: Float64Array, from: number): boolean {
    const { flatLimits: limits } = this;
    const steady = this.Mx.columns;
    let radius = Infinity;
    for (let k = 0; k < limits.length; k += 2) {
      let used = 0;
      for (let j = 0; j < steady; j++) used += limits[k++] * goal[at + j];
      for (let j = 0; j < this.steadyOnD.columns; j++) used += limits[k++] * d[from + j];
      if (!(used <= limits[k])) return false;
      if (limits[k + 1] > 0) radius = Math.min(radius, (limits[k] - used) / limits[k + 1]);
    }
    goal[at + steady] = this.leastRadius + radius;
    return true;
  }

  /** For the targets that give the same entries as `pattern`, in a flat target whose parts start at `starts`. */
  linearGoals(pattern: PlainTarget, starts: Record<TargetKey, number>): LinearGoals {
    const { family, problem } = this.loop;
    const key = JSON.stringify(TARGET_KEYS.map((part) => pattern[part]?.map((entry) => entry === null)));
    if (this.linear?.pattern !== key) {
      const equations = new TargetEquations(family, weighed(pattern, problem.weights.Qy));
      this.linear = { pattern: key, goals: new LinearGoals(equations, starts, this.fromFamily, this.centre) };
    }
    return this.linear.goals;
  }

  /** The largest radius of a Lyapunov set around θ. */
  radiusAt(theta: number[], d: readonly number[] = []): number {
    const spare = this.limits
      .filter(({ reach }) => reach > 0)
      .map(({ row, onD, room, reach }) => (room * (1 - this.margin) - dot(row, theta) - dot(d, onD)) / reach);
    return this.leastRadius + Math.max(0, Math.min(...spare));
  }

  /** The target's steady state if one is admissible, else the admissible steady state nearest to the target. */
  goal(target: PlainTarget): Goal {
    return this.goals(target)(target, [], true);
  }

  /** What a unit of the measured disturbance j adds to such targets' goals and to their misses, where no limit is in the way. */
  effects(pattern: PlainTarget): (j: number) => Pick<Goal, 'point' | 'theta'> & { misses: number[] } {
    const { loop } = this;
    const equations = new TargetEquations(loop.family, weighed(pattern, loop.problem.weights.Qy));
    const nearest = new Nearest(loop, equations, this.centre, this.admissible);
    return (j) => {
      const change = equations.changeFor(j);
      const shift = nearest.shiftFor(change);
      const point = apply(loop.family.basis.to2DArray(), shift).map((entry, i) => entry + this.Md[i][j]);
      return { point, theta: apply(this.fromFamily, shift), misses: equations.misses(shift, change) };
    };
  }

  /**
   * `goal` for targets that give the same entries as `pattern`, under a measured disturbance d. Where several steady
   * states fit, the plant should rest at a `roomy` one, which takes longer to find.
   */
  goals(pattern: PlainTarget): (target: PlainTarget, d: readonly number[], roomy: boolean) => Goal {
    const { loop, centre } = this;
    const equations = new TargetEquations(loop.family, weighed(pattern, loop.problem.weights.Qy));
    const [free, freeRows] = [equations.free.transpose().to2DArray(), equations.free.to2DArray()];
    const normals = this.admissible.map(({ normal }) => {
      const along = apply(free, normal);
      return norm(along) > 10 * STEADY_ROUNDING * norm(normal) ? along : zeros(along.length);
    });
    let nearest: Nearest | undefined;
    return (target, d, roomy) => {
      const fit = equations.fit(target, d);
      const shift = plus(fit.theta, centre, -1);
      const bounds = this.admissible.map(({ bound }, k) => bound - dot(d, this.limits[k].onD));
      const limits = this.admissible.map(({ normal, bound }, k) => {
        return { normal: normals[k], room: bounds[k] - dot(normal, shift), width: bound };
      });
      const inside = (): number[] | undefined =>
        leastDistance(
          limits.map(({ normal, room }) => ({ normal, bound: room })),
          free.length,
        );
      const phi = !fit.met ? undefined : roomy ? roomiest(limits, free.length, false) : inside();
      const chosen = phi
        ? plus(fit.theta, apply(freeRows, phi))
        : (nearest ??= new Nearest(loop, equations, centre, this.admissible)).to(fit.wanted, bounds);
      const theta = apply(this.fromFamily, plus(chosen, centre, -1));
      const point = steadyPoint(loop.family, chosen, knownEntries(target, loop.plant.A.rows), d);
      return { point, admissible: phi !== undefined, theta, radius: this.radiusAt(theta, d) };
    };
  }
}
