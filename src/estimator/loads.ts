// The constant disturbances of offset-free control, here called loads (Muske and Badgwell, 2002; Pannocchia and Rawlings, 2003).
import { Matrix } from 'ml-matrix';
import { ReapError } from '../base/errors.js';
import {
  above,
  beside,
  block,
  cholesky,
  invertTriangular,
  norm,
  orthogonalise,
  scaled,
  solveLinear,
  unitRow,
  zeros,
} from '../linalg/dense.js';
import { disturbanceCount } from '../model/model.js';
import type { FullModel } from '../model/types.js';
import { type Kalman, kalman } from './kalman.js';
import type { Loads } from './read.js';

/**
 * A load on an input is what most real loads are. One on a state comes next, since the estimate then still shows what the
 * sensors do, and one on an output last. A later kind is taken where it is this much easier to tell from the others.
 */
const PREFERENCE = 1e-3;
/** A load whose effect is this small against its terms has cancelled, and cannot be estimated. */
const UNSEEN = 1e-9;

/** The model with the loads as further measured disturbances. */
export function withLoads(model: FullModel, loads: Loads | undefined): FullModel {
  if (loads === undefined) return model;
  const none = zeros(disturbanceCount(model));
  const joined = (key: keyof Loads): number[][] =>
    loads[key].map((row, i) => [...(model[key]?.[i] ?? none), ...row]);
  return { ...model, Bd: joined('Bd'), Dd: joined('Dd') };
}

/** A load on each input, on each state and on each measured output, with how much each is preferred. */
export function candidateLoads({ B, D }: FullModel, measured: number[]): Loads & { preferences: number[] } {
  const n = B.length;
  return {
    Bd: B.map((row, i) => [...row, ...unitRow(n, i), ...zeros(measured.length)]),
    Dd: D.map((row, i) => [...row, ...zeros(n), ...measured.map((output) => +(output === i))]),
    preferences: [B[0].length, n, measured.length].flatMap((count, kind) =>
      zeros(count).fill(PREFERENCE ** kind),
    ),
  };
}

/** For each load, the white innovation at which a filter that ignores it comes to rest, and the size of that one's terms. */
function effectsOf({ A, C, L, W }: Kalman, Bd: Matrix, Dd: Matrix): { effects: number[][]; terms: number[] } {
  const AL = A.mmul(L);
  const eye = Matrix.eye(A.rows);
  const settled = solveLinear(Matrix.sub(eye, A).add(AL.mmul(C)), eye)!;
  const [w, c, s, b, al, d] = [W, C, settled, Bd, AL, Dd].map((M) => Matrix.abs(M));
  const columns = (M: Matrix): number[][] => M.transpose().to2DArray();
  return {
    effects: columns(
      W.mmul(
        C.mmul(settled)
          .mmul(Matrix.sub(Bd, AL.mmul(Dd)))
          .add(Dd),
      ),
    ),
    terms: columns(w.mmul(c.mmul(s).mmul(al.mmul(d).add(b)).add(d))).map(norm),
  };
}

/**
 * As many of the sampled loads as the sensors can tell apart, by their indices. The plant stays detectable exactly when their
 * effects are independent, so each round takes the one that differs most from those before.
 */
export function distinctLoads(filter: Kalman, Bd: Matrix, Dd: Matrix, preferences?: number[]): number[] {
  const { effects, terms } = effectsOf(filter, Bd, Dd);
  const chosen: number[] = [];
  while (chosen.length < filter.C.rows) {
    const shares = effects.map((effect, j) => norm(effect) / terms[j]);
    const scores = shares.map((share, j) => (share > UNSEEN ? share * (preferences?.[j] ?? 1) : 0));
    const best = scores.indexOf(Math.max(...scores));
    if (scores[best] === 0) break;
    chosen.push(best);
    const direction = scaled(effects[best], 1 / norm(effects[best]));
    for (const effect of effects) orthogonalise(effect, [direction]);
  }
  return chosen.sort((a, b) => a - b);
}

/**
 * The filter of the states and the sampled loads. These drift by the covariance that moves the resting innovation by
 * 1/`samples` of its noise in every direction, so all are followed about equally fast.
 */
export function loadedFilter(
  plain: Kalman,
  Bd: Matrix,
  Dd: Matrix,
  { Q, R }: Record<'Q' | 'R', Matrix>,
  samples: number,
): Kalman & { drift: Matrix } {
  const effects = new Matrix(effectsOf(plain, Bd, Dd).effects);
  const root =
    distinctLoads(plain, Bd, Dd).length === Bd.columns
      ? cholesky(effects.mmul(effects.transpose()))
      : undefined;
  if (root === undefined) {
    throw new ReapError(
      'NOT_OBSERVABLE',
      'estimator.offsetFree',
      'the plant is not detectable with these disturbances: no sensor tells their mode at 1 from the states or from each ' +
        'other. Give no more than there are sensors, and none on the output of an integrator; offsetFree: true chooses them so.',
    );
  }
  const half = invertTriangular(root).div(samples);
  const [n, size] = [Bd.rows, Bd.rows + Bd.columns];
  const A = above(beside(plain.A, Bd), block(Matrix.eye(size), Bd.columns, size, n));
  const drift = block(half.mmul(half.transpose()), size, size, -n, -n);
  return { ...kalman(A, beside(plain.C, Dd), block(Q, size, size).add(drift), R, 'estimator'), drift };
}
