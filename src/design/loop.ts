import { Matrix } from 'ml-matrix';
import { Actuators } from '../constraints/actuators.js';
import type { Tightening } from '../constraints/tightening.js';
import type { BoundedSignal } from '../constraints/types.js';
import { above, block, congruence, dot, maxAbs, plus, unitRow, zeros } from '../linalg/dense.js';
import { eigenvalues, modulus } from '../linalg/eigen.js';
import { type Regulator, type RegulatorProblem, solveRiccati, UNIT_CIRCLE } from '../linalg/riccati.js';
import type { Plant } from '../model/model.js';
import { type SteadyFamily, steadyFamily } from '../model/steady.js';
import type { Expansion } from './expansion.js';
import type { CheckedProblem } from './problem.js';
import { typicalSizes } from './sizes.js';
import { tighteningOf } from './uncertainty.js';

/** A signal as the design sees it: `min` and `max` are its hard bounds, and soft ones stand apart. */
export interface Signal extends Omit<BoundedSignal, 'soft' | 'softLinear'> {
  /** An excess d costs weight·d² + linear·d. With a terminal set there is no linear part. */
  soft?: { min: number; max: number; weight: number; linear?: number };
}

/**
 * The plant under u = ū + Ke + Sv, where e is x − x̄, followed by u(k−1) − ū if a rate bound or Qdu needs it.
 * The cost of a plan is then eᵀPe + ‖v‖².
 */
export interface Loop extends Regulator {
  problem: CheckedProblem;
  plant: Plant;
  /** The input matrix of e. */
  B: Matrix;
  /** Every input, bounded or not, and then the other bounded signals. */
  signals: Signal[];
  actuators: Actuators;
  /** The signals' coefficients on e under the loop, on u, and on a steady state [x̄; ū]. */
  C: Matrix;
  onInput: Matrix;
  onSteady: Matrix;
  family: SteadyFamily;
  /** Whether the plant can rest far from a fixed target, along an integrator. */
  drifts: boolean;
  tightening?: Tightening;
}

function regulatorProblem(
  { weights }: CheckedProblem,
  { A, B, C, D }: Plant,
  rates: boolean,
): RegulatorProblem {
  const [n, p] = [B.rows, B.columns];
  const Qy = weights.Qy ? new Matrix(weights.Qy) : Matrix.zeros(C.rows, C.rows);
  const [Q, R] = [congruence(Qy, C).add(weights.Qx), congruence(Qy, D).add(weights.Qu)];
  const N = C.transpose().mmul(Qy).mmul(D);
  const Qdu = weights.Qdu ? new Matrix(weights.Qdu) : Matrix.zeros(p, p);
  if (!rates && maxAbs(Qdu) === 0) return maxAbs(N) === 0 ? { A, B, Q, R } : { A, B, Q, R, N };
  const size = n + p;
  return {
    A: block(A, size, size),
    B: above(B, Matrix.eye(p)),
    Q: block(Q, size, size).add(block(Qdu, size, size, -n, -n)),
    R: R.add(Qdu),
    N: above(N, Qdu.mul(-1)),
  };
}

/** Every input, bounded or not, and then the other signals. */
export function inputsFirst({ model, names }: CheckedProblem, bounds: BoundedSignal[]): Signal[] {
  const [n, p] = [model.A.length, names.inputs.length];
  const inputs = names.inputs.map(
    (name, index): BoundedSignal =>
      bounds.find((signal) => signal.kind === 'input' && signal.index === index) ?? {
        kind: 'input',
        index,
        name,
        min: -Infinity,
        max: Infinity,
        Gx: zeros(n),
        Gu: unitRow(p, index),
        Gprev: zeros(p),
      },
  );
  return [...inputs, ...bounds.filter((signal) => signal.kind !== 'input')].map(
    ({ soft, softLinear, ...signal }) =>
      soft === undefined && softLinear === undefined
        ? signal
        : {
            ...signal,
            min: -Infinity,
            max: Infinity,
            soft: { min: signal.min, max: signal.max, weight: soft ?? 0, linear: softLinear },
          },
  );
}

/** The value of each signal at a steady state [x̄; ū], with no measured disturbance. */
export function valuesAtRest({ onSteady, signals }: Loop, point: number[]): number[] {
  return signals.map(({ offset = 0 }, i) => dot(onSteady.getRow(i), point) + offset);
}

/** Whether A is not stable and has a mode at 1, up to the rounding error of a repeated one. */
function integrates(A: Matrix): boolean {
  const modes = eigenvalues(A);
  const stable = modes.every((mode) => modulus(mode) < 1 - UNIT_CIRCLE);
  return !stable && modes.some(({ re, im }) => Math.hypot(re - 1, im) < 1e-4);
}

/** Solves the Riccati equation and expresses the signals and the disturbance in the closed loop. */
export function closeLoop(expansion: Expansion, plant: Plant): Loop {
  const { problem, bounds } = expansion;
  const rates = bounds.some((signal) => signal.kind === 'inputRate');
  const extended = regulatorProblem(problem, plant, rates);
  const regulator = solveRiccati(extended, 'weights');
  const { K, F, S } = regulator;

  const signals = inputsFirst(problem, bounds);
  const onState = new Matrix(signals.map(({ Gx, Gprev }) => [...Gx, ...Gprev].slice(0, F.rows)));
  const onInput = new Matrix(signals.map(({ Gu }) => Gu));
  const onSteady = new Matrix(signals.map(({ Gx, Gu, Gprev }) => [...Gx, ...plus(Gu, Gprev)]));
  const C = onInput.mmul(K).add(onState);

  return {
    ...regulator,
    problem,
    plant,
    B: extended.B,
    signals,
    actuators: new Actuators(signals, S.rows),
    C,
    onInput,
    onSteady,
    family: steadyFamily(plant, typicalSizes(plant, extended.Q, regulator, extended.B.mmul(S))),
    drifts: !problem.tracking && integrates(plant.A),
    tightening: tighteningOf(expansion, extended.A, F, C, onState),
  };
}
