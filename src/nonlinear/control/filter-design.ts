// An extended filter takes its default noises and its loads from the linear one, designed for the model near the first state.
import { Matrix } from 'ml-matrix';
import { designObserver } from '../../estimator/design.js';
import { defaultNoises, sizesOf } from '../../estimator/noises.js';
import type { CheckedEstimator } from '../../estimator/read.js';
import { block, zeros } from '../../linalg/dense.js';
import type { Linearization } from '../../model/linearize.js';
import { sample } from '../../model/model.js';
import type { FullModel } from '../../model/types.js';
import type { CurvedDesign } from '../design.js';
import type { Dynamics } from '../model/dynamics.js';
import { surveyAt } from '../plan/survey.js';
import type { FilterDesign } from './filter.js';

/** A first estimate that is given is taken to be off by this share of each state's size, and a load by as much as it drifts in so many samples. */
const FIRST_ERROR = 0.1;
const FIRST_DRIFTS = 10;

/** How many loads an estimator has room for. */
export function loadCount({ offsetFree, measured }: CheckedEstimator): number {
  return offsetFree === true ? measured.length : offsetFree ? offsetFree.Bd[0].length : 0;
}

/** Designs the filter at the point [x; u; d], where the model must be finite. */
export function designFilter(design: CurvedDesign, dynamics: Dynamics, point: number[]): FilterDesign {
  const { states, inputs, outputs, model, substeps } = dynamics;
  const estimator = design.problem.estimator!;
  const { measured, offsetFree, processNoise, measurementNoise, initialError } = estimator;
  const { slopes, ranges } = surveyAt(design, dynamics, point);
  const blank = (columns: number): number[][] => zeros(states + outputs).map(() => zeros(columns));
  const { A, B }: Omit<Linearization, 'offset'> = slopes[0] ?? { A: blank(states), B: blank(inputs) };
  const linear: FullModel = {
    time: 'discrete',
    dt: model.dt,
    A: A.slice(0, states),
    B: B.slice(0, states),
    C: A.slice(states),
    D: B.slice(states),
  };
  const bounds = ranges.map((range, index) => ({
    kind: 'input' as const,
    index,
    min: -range / 2,
    max: range / 2,
    name: '',
    Gx: [],
    Gu: [],
    Gprev: [],
  }));
  const sensed = sample({
    ...linear,
    C: measured.map((i) => linear.C[i]),
    D: measured.map((i) => linear.D[i]),
  });
  const sizes = sizesOf(sensed, bounds);
  const noises = defaultNoises(sensed, sizes);

  const room = loadCount(estimator);
  const size = states + room;
  const drift = block(processNoise ? new Matrix(processNoise) : noises.Q, size, size);
  const biases = zeros(inputs + states + outputs).map(() => zeros(room));
  // A load on x′ moves the next state by about dt times as much.
  const period = substeps > 0 ? model.dt : 1;
  let loads = 0;
  if (offsetFree) {
    const sampled = offsetFree === true || {
      ...offsetFree,
      Bd: offsetFree.Bd.map((row) => row.map((entry) => entry * period)),
    };
    const observer = designObserver(linear, { ...estimator, offsetFree: sampled }, bounds);
    loads = observer.loads!.Bd[0].length;
    const scale = zeros(size).fill(1);
    if (offsetFree !== true) biases.splice(inputs, states + outputs, ...offsetFree.Bd, ...offsetFree.Dd);
    observer.chosen?.forEach((place, j) => {
      biases[place < inputs + states ? place : inputs + states + measured[place - inputs - states]][j] = 1;
      if (place >= inputs && place < inputs + states) scale[states + j] = 1 / period;
    });
    drift.add(block(observer.drift!, size, size).mulRowVector(scale).mulColumnVector(scale));
  }
  const ofStates = sizes.states.map((each, i) => (model.angles.includes(i) ? 1 : each));
  return {
    sizes: Float64Array.from([...ofStates, ...sizes.inputs]),
    ignoredByF: design.structure.ignoredByF,
    ignoredByH: design.structure.ignoredByH,
    drift: Float64Array.from(drift.to1DArray()),
    initial: drift
      .diag()
      .map((each, i) =>
        i < states ? (initialError?.[i] ?? FIRST_ERROR * ofStates[i]) ** 2 : FIRST_DRIFTS * each,
      ),
    noise: Float64Array.from(measurementNoise?.flat() ?? noises.R.to1DArray()),
    biases: Float64Array.from(biases.flat()),
    loads,
  };
}
