import { Matrix } from 'ml-matrix';
import type { BoundedSignal } from '../constraints/types.js';
import { block } from '../linalg/dense.js';
import { type Plant, sample } from '../model/model.js';
import { hiddenModes } from '../model/structure.js';
import type { FullModel } from '../model/types.js';
import { type Kalman, kalman, requireDetectable } from './kalman.js';
import { candidateLoads, distinctLoads, loadedFilter } from './loads.js';
import { type Declared, defaultNoises, type Sizes, sizesOf } from './noises.js';
import type { CheckedEstimator, Loads } from './read.js';

/** Fast enough to answer a load, and slow enough to keep the loop stable on a model that is some tenths off. */
const DEFAULT_OFFSET_SAMPLES = 5;

/** An estimator as designed. Its filter is over the model's own states and then the loads; dead time adds nothing unknown. */
export interface Observer extends Kalman {
  measured: number[];
  /** The model with the measured outputs only, and the sizes of its signals. */
  sensed: Plant;
  sizes: Sizes;
  loads?: Loads;
  /** With loads: the covariance by which they move in a sample, over the states and the loads. */
  drift?: Matrix;
  /** Where the loads were chosen: their places among the candidates. */
  chosen?: number[];
}

/** Designs an estimator. Loads that were `chosen` for an earlier model keep their places, and so their meaning. */
export function designObserver(
  model: FullModel,
  estimator: CheckedEstimator,
  bounds: BoundedSignal[],
  declared?: Declared,
  chosen?: number[],
): Observer {
  const { measured, processNoise, measurementNoise, offsetFree } = estimator;
  const rowsOf = (M: number[][]): number[][] => measured.map((i) => M[i]);
  const sensed = sample({
    ...model,
    C: rowsOf(model.C),
    D: rowsOf(model.D),
    Dd: model.Dd && rowsOf(model.Dd),
    outputOffset: measured.map((i) => model.outputOffset?.[i] ?? 0),
  });
  const field = measured.length < model.C.length ? 'estimator.measured' : 'model.C';
  requireDetectable(hiddenModes(sensed), field, 'Measure an output that does.');
  const sizes = sizesOf(sensed, bounds);
  const noises = defaultNoises(sensed, sizes, declared);
  if (processNoise) noises.Q = new Matrix(processNoise);
  if (measurementNoise) noises.R = new Matrix(measurementNoise);
  const plain = kalman(
    sensed.A,
    sensed.C,
    noises.Q,
    noises.R,
    processNoise ? 'estimator.processNoise' : 'estimator',
  );
  if (offsetFree === false) return { ...plain, measured, sensed, sizes };

  const sampled = ({ Bd, Dd }: Loads): [Matrix, Matrix] => [
    block(sample({ ...model, Bd, Dd }).E, Bd.length, Bd[0].length),
    new Matrix(rowsOf(Dd)),
  ];
  let loads = offsetFree;
  if (loads === true) {
    const candidates = candidateLoads(model, measured);
    const places = (chosen ??= distinctLoads(plain, ...sampled(candidates), candidates.preferences));
    const [Bd, Dd] = [candidates.Bd, candidates.Dd].map((M) => M.map((row) => places.map((j) => row[j])));
    loads = { Bd, Dd };
  }
  const filter = loadedFilter(
    plain,
    ...sampled(loads),
    noises,
    estimator.offsetSamples ?? DEFAULT_OFFSET_SAMPLES,
  );
  return { ...filter, measured, sensed, sizes, loads, chosen };
}
