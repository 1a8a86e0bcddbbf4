// Slopes by central differences. Nothing tells the scale on which f bends, so each slope is taken on a ladder of
// growing steps: rounding error falls along it and truncation error rises, and the rung with the least is kept.
import { invalid, overflow, show } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import { asList, describe, readVector, type VectorLike, type WithMatrices } from '../base/read.js';
import { dot } from '../linalg/dense.js';

/** An affine model of a function near a point: f(x, u) ≈ Ax + Bu + offset. It fits a model, or a row of `models`. */
export interface Linearization {
  /** ∂f/∂x, with a row for each entry of f. */
  A: number[][];
  /** ∂f/∂u, likewise. */
  B: number[][];
  /** f − Ax − Bu at the point, so that the model is in the plant's own coordinates and not in deviations. */
  offset: number[];
}

/** The growth of the step from rung to rung. It is irrational, so that rounding errors and periods do not repeat. */
const RATIO = Math.E ** 2;
/** The first step, as a share of the argument's scale. It resolves a bend a millionth of that scale wide. */
const FIRST_STEP = 1e-10;
/** Rungs up to the first estimate of an error: two for a slope, and one more for each of two changes in it. */
const LEAST_RUNGS = 4;
/** Rungs up to a third of the scale, where a slope that has not shown is below rounding error. */
const USUAL_RUNGS = 12;
/** Rungs up to 10⁸ times the scale, for an entry of f that has barely moved by then. */
const MOST_RUNGS = 22;
/** A move below this share of an entry's size leaves too few digits for a slope. */
const BARELY = 1e-4;
/** An error this many times the least so far is truncation, since rounding error falls as the step grows. */
const RISEN = 30;
/** A slope with a larger relative error is tried again on a scale `FINER` times the first, or less. */
const ACCURATE = 1e-9;
const FINER = 1e-4;
/** f jumps if it differs half as much across the first of these shares of the scale as across the second, and by this share of itself. */
const ACROSS = [1e-9, 1e-7];
const LEAST_JUMP = 1e-6;
/** Its slope is then taken this share of the scale away, unless one was found to this share of itself. */
const BESIDE = 2e-6;
const RESOLVED = 1e-4;
/** An offset this small against the terms of f is their rounding error. */
const NO_OFFSET = 1e-14;

/** f around the point z = [x; u]. */
interface Neighbourhood {
  z: number[];
  /** f(z). */
  centre: number[];
  /** The size of the terms of each entry of f, which sets its rounding error even where they cancel. */
  sizes: number[];
  /** f with zⱼ moved by `step`. It may hold NaN. */
  moved(j: number, step: number): number[];
}

/** The slope of one entry of f along one argument, as the ladder is climbed. */
class Slope {
  /** The best estimate so far, with its error. */
  value = NaN;
  error = Infinity;
  /** Whether larger steps can only do worse. */
  settled = false;
  private quotient = NaN;
  private estimate = NaN;
  private change = NaN;

  /** Takes the next rung's difference quotient and its rounding error. */
  add(quotient: number, rounding: number): void {
    // Richardson's extrapolation removes the error in step².
    const estimate = this.quotient + (this.quotient - quotient) / (RATIO ** 2 - 1);
    const change = Math.abs(estimate - this.estimate);
    // The change before guards against two estimates that agree by chance.
    const error = Math.max(change, this.change / RATIO) + RATIO * rounding;
    this.settled ||= !Number.isFinite(quotient) || error > RISEN * this.error;
    if (!this.settled && error < this.error) [this.value, this.error] = [estimate, error];
    [this.quotient, this.estimate, this.change] = [quotient, estimate, change];
  }
}

/** The slope of each entry of f along zⱼ, from steps that start at a small share of `scale`. */
function climb({ z, centre, sizes, moved }: Neighbourhood, j: number, scale: number): Slope[] {
  const slopes = centre.map(() => new Slope());
  let wanted = FIRST_STEP * scale;
  for (let rung = 1; rung <= MOST_RUNGS && slopes.some(({ settled }) => !settled); rung++, wanted *= RATIO) {
    // With this step, zⱼ ± step is exact.
    const step = Math.abs(z[j]) + wanted - Math.abs(z[j]);
    let above: number[], below: number[];
    try {
      [above, below] = [moved(j, step), moved(j, -step)];
    } catch (error) {
      // f may refuse a point outside its domain, and the smaller steps have given their answer.
      if (rung > LEAST_RUNGS) break;
      throw error;
    }
    for (let i = 0; i < slopes.length; i++) {
      const move = Math.max(Math.abs(above[i] - centre[i]), Math.abs(below[i] - centre[i]));
      slopes[i].add((above[i] - below[i]) / (2 * step), (Number.EPSILON * (sizes[i] + move)) / step);
      if (rung >= USUAL_RUNGS && (move === 0 || move > BARELY * sizes[i])) slopes[i].settled = true;
    }
  }
  return slopes;
}

/** Where the entry i of f jumps at the point, its slope along zⱼ on the side that the point belongs to. */
function besideJump(around: Neighbourhood, j: number, i: number, scale: number): Slope | undefined {
  const { centre, moved } = around;
  const [[above, below], [far, farBelow]] = ACROSS.map((share) =>
    [1, -1].map((side) => moved(j, side * share * scale)[i]),
  );
  const jump = Math.abs(above - below);
  if (!(
    2 * jump > Math.abs(far - farBelow) && jump > LEAST_JUMP * Math.max(Math.abs(above), Math.abs(below))
  ))
    return undefined;
  const shift = (Math.abs(above - centre[i]) <= Math.abs(below - centre[i]) ? BESIDE : -BESIDE) * scale;
  const values = moved(j, shift);
  return climb(
    { z: around.z, centre: values, sizes: values.map(Math.abs), moved: (_, step) => moved(j, shift + step) },
    j,
    scale,
  )[i];
}

/** Column j of the Jacobian, with NaN where f is not finite on both sides of the point. */
function column(around: Neighbourhood, j: number): number[] {
  const size = Math.abs(around.z[j]);
  const scale = Math.max(size, 1);
  let finer: Slope[] | undefined;
  return climb(around, j, scale).map((slope, i) => {
    let best = slope;
    if (slope.value !== 0 && !(slope.error <= ACCURATE * Math.abs(slope.value))) {
      finer ??= climb(around, j, Math.min(FINER * scale, size || Infinity));
      const better = finer[i].error / Math.abs(finer[i].value) < slope.error / Math.abs(slope.value);
      if (better || Number.isNaN(slope.value)) best = finer[i];
      if (best.error > RESOLVED * Math.abs(best.value)) best = besideJump(around, j, i, scale) ?? best;
    }
    // A slope within its own error of zero is zero, as that of v·|v| at rest.
    return Math.abs(best.value) <= 2 * best.error ? 0 : best.value;
  });
}

/** Reads a copy of what f returned. Its entries are numbers, but need not be finite. */
function readValues(value: unknown, length?: number): number[] {
  const list = typeof value === 'number' ? [value] : asList(value);
  if (list === undefined || list.length === 0 || list.length !== (length ?? list.length)) {
    const wanted = length === undefined ? 'a list of numbers' : `a list of ${length} at every point`;
    throw invalid('f', `it returned ${describe(value)}. Return ${wanted}.`);
  }
  checkLimit('f', list.length, LIMITS.rows, 'entries', 'Return fewer.');
  const values: number[] = [];
  for (let i = 0; i < list.length; i++) {
    const entry = list[i];
    if (typeof entry !== 'number') {
      throw invalid('f', `it returned ${describe(entry)} in entry ${i}. Return a number in every entry.`);
    }
    values.push(entry);
  }
  return values;
}

function explore(f: (x: number[], u: number[]) => unknown, x: number[], u: number[]): Neighbourhood {
  const z = [...x, ...u];
  const centre = readValues(f(x.slice(), u.slice()));
  const bad = centre.findIndex((entry) => !Number.isFinite(entry));
  if (bad >= 0) {
    throw invalid(
      'f',
      `it returned ${centre[bad]} in entry ${bad} at (x, u). Give a point at which f is finite, ` +
        'and check that x and u have every entry that f reads.',
    );
  }
  const moved = (j: number, step: number): number[] => {
    const [state, input] = [x.slice(), u.slice()];
    if (j < x.length) state[j] += step;
    else input[j - x.length] += step;
    return readValues(f(state, input), centre.length);
  };
  // |f| + Σ |zⱼ·∂f/∂zⱼ|, roughly.
  const sizes = centre.map(Math.abs);
  z.forEach((entry, j) => {
    if (entry === 0) return;
    moved(j, -FIRST_STEP * entry).forEach((value, i) => {
      if (Number.isFinite(value)) sizes[i] += Math.abs(value - centre[i]) / FIRST_STEP;
    });
  });
  return { z, centre, sizes, moved };
}

/**
 * The affine model of `f` near (x, u): f(x′, u′) ≈ Ax′ + Bu′ + offset. `f` may give ẋ, the next state or outputs.
 *
 * The slopes of a smooth `f` are good to about 1e-8 of their size in any units, as far as the rounding of `f` allows,
 * and exactly zero where an entry does not depend on an argument. `f` is called about 25 times for each entry of x
 * and u, with copies of them. Away from the point it may return NaN or throw. Where `f` jumps, as a wrapped
 * angle does at π, the slopes are those of the side that the point belongs to.
 *
 * @example
 * ```ts
 * import { linearize } from 'reap-ts';
 *
 * const pendulum = ([angle = 0, spin = 0]: number[], [torque = 0]: number[]) => [spin, torque - Math.sin(angle)];
 * console.log(linearize(pendulum, [0, 0], [0]).A); // [[0, 1], [-1, 0]]
 * ```
 */
export function linearize(
  f: (x: number[], u: number[]) => WithMatrices<VectorLike>,
  x: WithMatrices<VectorLike>,
  u: WithMatrices<VectorLike>,
): Linearization {
  if (typeof f !== 'function') throw invalid('f', `found ${describe(f)}. Give a function of x and u.`);
  const [state, input] = [readVector(x, 'x'), readVector(u, 'u')];
  const n = state.length;
  if (n === 0) throw invalid('x', 'found an empty list. Give at least one state.');
  const around = explore(f, state, input);
  const columns = around.z.map((entry, j) => {
    const slopes = column(around, j);
    const bad = slopes.findIndex((slope) => !Number.isFinite(slope));
    if (bad < 0) return slopes;
    const name = j < n ? `x[${j}]` : `u[${j - n}]`;
    throw invalid(
      'f',
      `entry ${bad} is not finite just beside ${name} = ${show(entry)}, so it has no slope there. ` +
        'Give a point inside the domain of f, or define f on both sides of it.',
    );
  });
  const rows = around.centre.map((_, i) => columns.map((slopes) => slopes[i]));
  const offset = rows.map((row, i) => {
    const rest = around.centre[i] - dot(row, around.z);
    if (!Number.isFinite(rest)) throw overflow('f');
    return Math.abs(rest) <= NO_OFFSET * around.sizes[i] ? 0 : rest;
  });
  return { A: rows.map((row) => row.slice(0, n)), B: rows.map((row) => row.slice(n)), offset };
}
