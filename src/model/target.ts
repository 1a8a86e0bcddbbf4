import { Matrix } from 'ml-matrix';
import { invalid, ReapError } from '../base/errors.js';
import { readList, readNumber, readObject, type WithMatrices } from '../base/read.js';
import { apply, block, build, dot, fullSvd, norm, plus, scaled, unitRow, zeros } from '../linalg/dense.js';
import { naturalScales } from '../linalg/reachability.js';
import { readModel, sample } from './model.js';
import { inUnits, LARGEST_TARGET, splitPoint, type SteadyFamily } from './steady.js';
import { steadyFamily, steadyPoint, withOne } from './steady.js';
import type { FullModel, GeneralTarget, Model, SteadyState } from './types.js';

/** A singular value of equations with unit rows below this is zero. */
const RANK = 1e-11;
/** A target this close to a steady state, as a share of its size, is taken for it: six typed digits pass. */
export const NEAR_ENOUGH = 1e-6;
/** Where a target's inputs conflict with its outputs or states, they weigh this much less. */
export const SECONDARY = 1e-4;

/** The parts of a target. */
export const TARGET_KEYS = ['output', 'state', 'input'] as const;
export type TargetKey = (typeof TARGET_KEYS)[number];

/** A checked target. */
export type PlainTarget = Partial<Record<TargetKey, (number | null)[]>>;

/** How many entries each part of a target has. */
export function targetSizes({ B, C }: FullModel): Record<TargetKey, number> {
  return { output: C.length, state: B.length, input: B[0].length };
}

/** Reads a copy of a target, which must give something unless it `mayBeEmpty`. */
export function readTarget(value: unknown, model: FullModel, mayBeEmpty: boolean = false): PlainTarget {
  const given = value === undefined && mayBeEmpty ? {} : readObject(value, 'target', TARGET_KEYS);
  const target: PlainTarget = {};
  for (const key of TARGET_KEYS.filter((name) => given[name] !== undefined)) {
    const read = (entry: unknown, field: string): number | null =>
      entry === null ? null : readNumber(entry, field);
    const values = (target[key] = readList(given[key], `target.${key}`, targetSizes(model)[key], read));
    const size = norm(values.map(Number));
    if (size > LARGEST_TARGET)
      throw invalid(`target.${key}`, `found a size of ${size}. Give one below ${LARGEST_TARGET}.`);
  }
  if (mayBeEmpty || Object.keys(target).length > 0) return target;
  throw invalid('target', 'found none of output, state and input. Give at least one.');
}

/** Where each part starts in a flat target. */
export function targetStarts({ B, C }: FullModel): Record<TargetKey, number> {
  return { output: 0, state: C.length, input: C.length + B.length };
}

/** A target as one array, [output; state; input], with NaN for what it leaves free. */
export function flatTarget(target: PlainTarget, model: FullModel): Float64Array {
  const starts = targetStarts(model);
  const values = new Float64Array(starts.input + model.B[0].length).fill(NaN);
  for (const key of TARGET_KEYS) target[key]?.forEach((entry, i) => (values[starts[key] + i] = entry ?? NaN));
  return values;
}

/** The target that such an array starts with. */
export function plainTarget(values: ArrayLike<number>, model: FullModel): PlainTarget {
  const [starts, sizes] = [targetStarts(model), targetSizes(model)];
  const target: PlainTarget = {};
  for (const key of TARGET_KEYS) {
    const entries = zeros(sizes[key]).map((_, i) => values[starts[key] + i]);
    if (!entries.every(Number.isNaN))
      target[key] = entries.map((entry) => (Number.isNaN(entry) ? null : entry));
  }
  return target;
}

/** Whether there is a Qy, and it is not zero. */
export function weighsOutputs(Qy: number[][] | undefined): Qy is number[][] {
  return Qy !== undefined && Qy.some((row, i) => row[i] > 0);
}

/** The target with the outputs that such a Qy does not weigh left free. */
export function weighed(target: PlainTarget, Qy: number[][] | undefined): PlainTarget {
  return weighsOutputs(Qy) && target.output
    ? { ...target, output: target.output.map((r, i) => (Qy[i][i] > 0 ? r : null)) }
    : target;
}

/** The entries of [x̄; ū] that a target gives. */
export function knownEntries({ state, input }: PlainTarget, states: number): (number | null)[] {
  return [...(state ?? []), ...new Array(states - (state?.length ?? 0)).fill(null), ...(input ?? [])];
}

/** The steady states that come closest to a target: θ = theta + free·φ. */
export interface TargetFit {
  /** The smallest of them. */
  theta: number[];
  /** The right side of the target's equations. */
  wanted: number[];
  /** Whether they hold. */
  met: boolean;
}

/** The equations, equations·θ = wanted, of every target that gives the same entries. */
export class TargetEquations {
  readonly entries: { key: TargetKey; index: number }[];
  readonly equations: Matrix;
  /** Orthonormal columns; none where one steady state fits. */
  readonly free: Matrix;
  /** By rows: each entry's value at θ = 0 for [d; 1], the equations with unit rows, and their least-squares inverse. */
  private readonly atZero: number[][];
  private readonly rows: number[][];
  private readonly inverse: number[][];
  /** The size of each entry, in the units of the steady states. */
  readonly lengths: number[];

  constructor(
    readonly family: SteadyFamily,
    pattern: PlainTarget,
  ) {
    const { plant, scale, basis, particular } = family;
    this.entries = TARGET_KEYS.flatMap((key) =>
      (pattern[key] ?? []).flatMap((value, index) => (value === null ? [] : [{ key, index }])),
    );
    const selector = this.entries.map(({ key, index }) => {
      const at = key === 'state' ? index : plant.A.rows + index;
      return key === 'output'
        ? [...plant.C.getRow(index), ...plant.D.getRow(index)]
        : unitRow(scale.length, at);
    });
    this.atZero = this.entries.map(({ key, index }, k) =>
      particular[0].map((_, j) => {
        const direct = key === 'output' ? (plant.Dd.getRow(index)[j] ?? plant.outputOffset[index]) : 0;
        return selector[k].reduce((sum, entry, i) => sum + entry * particular[i][j], direct);
      }),
    );
    this.equations = build(selector.length, basis.columns, (k, j) => dot(selector[k], basis.getColumn(j)));
    const { lengths } = inUnits(selector, scale);
    this.lengths = lengths;
    this.rows = this.equations.to2DArray().map((row, k) => scaled(row, 1 / lengths[k]));

    const weights = this.entries.map(({ key }) => (key === 'input' ? SECONDARY : 1));
    const { U, values, V } = fullSvd(
      build(selector.length, basis.columns, (k, j) => this.rows[k][j] * weights[k]),
    );
    const rank = values.filter((value) => value > RANK).length;
    const inverted = values.map((value, j) => (j < rank ? 1 / value : 0));
    const scaledU = U.to2DArray().map((row, k) => row.map((entry, j) => entry * inverted[j] * weights[k]));
    this.inverse = V.to2DArray().map((row) => apply(scaledU, row));
    this.free = block(V, V.rows, V.columns - rank, 0, rank);
  }

  /** Solves them in the least-squares sense, under the measured disturbance d. */
  fit(target: PlainTarget, d?: readonly number[]): TargetFit {
    const given = this.entries.map(({ key, index }) => target[key]![index]!);
    const wanted = this.rightSide(given, d);
    const theta = this.solve(wanted);
    const size = Math.max(norm(this.inUnits(wanted)), norm(this.inUnits(given)));
    return { theta, wanted, met: norm(this.misses(theta, wanted)) <= NEAR_ENOUGH * size };
  }

  /** The right side for the `given` values of the entries. */
  rightSide(given: number[], d?: readonly number[]): number[] {
    return plus(given, apply(this.atZero, withOne(this.family, d)), -1);
  }

  /** The smallest θ that comes closest to a right side. */
  solve(wanted: number[]): number[] {
    return apply(this.inverse, this.inUnits(wanted));
  }

  private inUnits(values: number[]): number[] {
    return values.map((entry, k) => entry / this.lengths[k]);
  }

  /** What a unit of the measured disturbance j adds to the equations' right side. */
  changeFor(j: number): number[] {
    return this.atZero.map((row) => -row[j]);
  }

  /** By how much θ misses each equation, in the sizes of the steady states. */
  misses(theta: number[], wanted: number[]): number[] {
    return this.rows.map((row, k) => dot(row, theta) - wanted[k] / this.lengths[k]);
  }

  /** `target` with its entries replaced by those of the steady state θ, in as few digits as keep it an equilibrium. */
  typed(target: PlainTarget, theta: number[]): PlainTarget {
    const values = plus(apply(this.equations.to2DArray(), theta), apply(this.atZero, withOne(this.family)));
    const rounded = (digits: number, floor: number): PlainTarget => {
      const copy: PlainTarget = JSON.parse(JSON.stringify(target));
      this.entries.forEach(({ key, index }, k) => {
        copy[key]![index] = Math.abs(values[k]) < floor ? 0 : Number(values[k].toPrecision(digits));
      });
      return copy;
    };
    const floor = NEAR_ENOUGH ** 2 * norm(this.fit(target).wanted);
    return (
      [6, 8, 12].map((digits) => rounded(digits, floor)).find((typed) => this.fit(typed).met) ??
      rounded(17, 0)
    );
  }
}

/** The error for a target that no steady state has, with an `offer` in its place if there is one. */
export function noEquilibrium(target: PlainTarget, offer?: PlainTarget): ReapError {
  const [key, second] = Object.keys(target) as TargetKey[];
  const cause =
    key === 'state' && !second ? 'no constant input holds the plant there' : 'no steady state has it';
  const example = offer
    ? `, such as ${JSON.stringify(second ? offer : offer[key]).replaceAll(',', ', ')}`
    : '';
  const field = second ? 'target' : `target.${key}`;
  return new ReapError(
    'TARGET_NOT_ADMISSIBLE',
    field,
    `this is no equilibrium: ${cause}. Give one that is${example}.`,
  );
}

/**
 * The steady state for a target, with no regard to constraints and no measured disturbance. Where several fit it is
 * the smallest, each signal measured in a unit that follows from the model.
 *
 * @example
 * ```ts
 * import { steadyState } from 'reap-ts';
 *
 * console.log(steadyState({ time: 'discrete', dt: 1, A: 0.5, B: 1 }, { state: 4 }).input); // [2]
 * ```
 */
export function steadyState(model: WithMatrices<Model>, target: WithMatrices<GeneralTarget>): SteadyState {
  const full = readModel(model);
  const [plant, wanted] = [sample(full), readTarget(target, full)];
  const { A, B } = plant.continuous ?? plant;
  const { states, inputs } = naturalScales(A, B);
  const equations = new TargetEquations(steadyFamily(plant, [...states, ...inputs]), wanted);
  const { theta, met } = equations.fit(wanted);
  if (!met) throw noEquilibrium(wanted, equations.typed(wanted, theta));
  return splitPoint(steadyPoint(equations.family, theta, knownEntries(wanted, plant.A.rows)), plant.A.rows);
}
