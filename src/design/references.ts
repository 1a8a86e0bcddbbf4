import { dot } from '../linalg/dense.js';
import { sample } from '../model/model.js';
import { steadyFamily, steadyPoint } from '../model/steady.js';
import { knownEntries, type PlainTarget, TargetEquations, weighed } from '../model/target.js';
import type { FullModel } from '../model/types.js';
import { type Design, stagesFor } from './design.js';
import { steadySizes } from './responses.js';
import type { CheckedWeights } from './weights.js';

/** y at a point [x; u]. */
export function outputsAt(model: FullModel, point: readonly number[], d: readonly number[]): number[] {
  return outputChanges(model, point, d).map((y, i) => y + (model.outputOffset?.[i] ?? 0));
}

/** Cx + Du + Dd·d: what a change [x; u] of the point, and one of d, add to y. */
export function outputChanges(
  { C, D, Dd }: FullModel,
  point: readonly number[],
  d: readonly number[],
): number[] {
  const u = point.slice(C[0].length);
  return C.map((row, i) => dot(row, point) + dot(D[i], u) + (Dd ? dot(d, Dd[i]) : 0));
}

/** With no terminal set: the references of targets that give the same entries. */
export interface Completion {
  /** [x̄; ū; r] under a measured disturbance d. */
  of(target: PlainTarget, d: readonly number[]): number[];
  /** Whether something is weighted but not given, and so comes from the steady state that best fits the rest. */
  isSteady: boolean;
}

/** For the targets that give the same entries as `pattern`. Of the `weights` it only matters which are above 0. */
export function completion(
  design: Design,
  pattern: PlainTarget,
  weights: CheckedWeights = design.problem.weights,
): Completion {
  const { model } = design.problem;
  const [n, p] = [model.B.length, model.B[0].length];
  const lacks = (Q: number[][] | undefined, given: (number | null)[] | undefined): boolean =>
    Q !== undefined && Q.some((row, i) => row[i] > 0 && (given?.[i] ?? null) === null);
  let equations: TargetEquations | undefined;
  if (
    lacks(weights.Qx, pattern.state) ||
    lacks(weights.QN, pattern.state) ||
    lacks(weights.Qu, pattern.input) ||
    lacks(weights.Qy, pattern.output)
  ) {
    const plant = sample(model);
    equations = new TargetEquations(
      steadyFamily(plant, steadySizes(stagesFor(design), plant.A.to2DArray(), plant.B.to2DArray())),
      weighed(pattern, weights.Qy),
    );
  }
  const of: Completion['of'] = (target, d) => {
    const known = knownEntries(target, n);
    const steady = equations
      ? steadyPoint(equations.family, equations.fit(target, d).theta, known, d)
      : new Array<number>(n + p).fill(0);
    const outputs = outputsAt(model, steady, d).map((y, i) => target.output?.[i] ?? y);
    return steady.map((entry, i) => known[i] ?? entry).concat(outputs);
  };
  return { of, isSteady: equations !== undefined };
}
