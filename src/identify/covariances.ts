// The covariances at which a Kalman filter best predicts the log.
import { Matrix } from 'ml-matrix';
import { ReapError } from '../base/errors.js';
import { kalman } from '../estimator/kalman.js';
import { block, dot } from '../linalg/dense.js';
import type { Data } from './fit/data.js';
import { noiseOf } from './fit/noise.js';
import type { Realisation } from './realise.js';
import { indices, type Series, total } from './series.js';
import type { IdentifiedNoise } from './types.js';

/** No sensor is taken to be better than this share of its signal's standard deviation, so that R is never singular. */
const LEAST_NOISE = 1e-4;
/**
 * The process noise starts at the first of these, as a share of the sensors' variance, and rises by the second. At the start
 * it is about the uncertainty of a model from a hundred samples, and keeps the filter from trusting the model entirely.
 */
const [LEAST_SHARE, RISE] = [1e-2, 10];
/** Past this many rises the filter simply believes each reading. */
const MOST_RISES = 8;
/** The filter is tried on this many samples at most, which show a variance to 2%. */
const MOST_SAMPLES = 5000;

/** A filter's mean square innovation for each output, and what its covariances say that should be. */
interface Outcome {
  Q: Matrix;
  found: number[];
  expected: number[];
}

/** Runs the filter on what the free run left unexplained. A missing reading corrects nothing. */
function tryFilter({ A, C }: Realisation, Q: Matrix, R: Matrix, residuals: Series[]): Outcome {
  const { L, S } = kalman(A, C, Q, R, 'log');
  const [a, c, gain] = [A, C, A.mmul(L)].map((M) => M.to2DArray());
  const [sums, counts, innovation] = [0, 0, 0].map(() => residuals.map(() => 0));
  let x = a.map(() => 0);
  for (let k = 0; k < residuals[0].length; k++) {
    for (let i = 0; i < c.length; i++) {
      const there = !Number.isNaN(residuals[i][k]);
      innovation[i] = there ? residuals[i][k] - dot(c[i], x) : 0;
      sums[i] += innovation[i] ** 2;
      counts[i] += +there;
    }
    x = a.map((row, s) => dot(row, x) + dot(gain[s], innovation));
  }
  const expected = S.diag();
  return {
    Q,
    expected,
    found: sums.map((sum, i) => (counts[i] ? sum / counts[i] + LEAST_NOISE ** 2 : expected[i])),
  };
}

/** The noise on the inputs and that on the states each rise for as long as that predicts the `residuals` significantly better. */
export function covariancesOf(
  data: Data,
  plant: Realisation,
  residuals: Series[],
  onStep: () => void,
): IdentifiedNoise {
  const variances = residuals.map((residual) => noiseOf(residual).fresh + LEAST_NOISE ** 2);
  const recent = residuals.map((residual) => residual.subarray(-MOST_SAMPLES));
  const count = recent[0].length;
  const B = block(plant.B, plant.B.rows, plant.B.columns - 1);
  // A variance of 1 in either moves the states by about their own size, or less.
  const shapes = [
    B.mmul(B.transpose()),
    Matrix.diag(plant.decays.map((decay) => Math.max(decay, 1 / data.samples))),
  ];
  const outcome = (shares: number[]): Outcome => {
    onStep();
    const [onInputs, onStates] = shapes.map((shape, i) =>
      Matrix.mul(shape, shares[i] * Math.min(...variances)),
    );
    return tryFilter(plant, onInputs.add(onStates), Matrix.diag(variances), recent);
  };
  const cost = ({ found }: Outcome): number => count * total(found.map(Math.log));

  let shares = shapes.map(() => LEAST_SHARE);
  let best = outcome(shares);
  for (const which of indices(shapes.length)) {
    for (let rise = 1, last = cost(best); rise <= MOST_RISES; rise++) {
      const raised = shares.map((share, i) => (i === which ? LEAST_SHARE * RISE ** rise : share));
      let trial: Outcome;
      try {
        trial = outcome(raised);
      } catch (error) {
        if (error instanceof ReapError && error.code === 'NO_STABILIZING_SOLUTION') break;
        throw error;
      }
      if (cost(trial) < cost(best) - Math.log(count)) [best, shares] = [trial, raised];
      if (!(cost(trial) < last + Math.log(count))) break;
      last = cost(trial);
    }
  }

  // The gain depends on the ratio of Q to R alone. Their common factor makes the innovations as large as the filter expects.
  const factor = Math.exp(
    total(best.found.map((found, i) => Math.log(found / best.expected[i]))) / variances.length,
  );
  return {
    processNoise: Matrix.mul(best.Q, factor).to2DArray(),
    measurementNoise: Matrix.diag(
      variances.map((variance, i) => factor * variance * data.outputScales[i].size ** 2),
    ).to2DArray(),
  };
}
