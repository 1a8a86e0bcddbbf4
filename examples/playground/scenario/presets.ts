import type { BoundVector, MatrixLike } from 'reap-ts';
import { bebop2, f16, type Plant, twoInputIntegrator } from '../../plants.js';
import { FIELD_IDS, type FormValues } from './fields.js';
import { matrixText, vectorText } from './text.js';

export interface Preset {
  title: string;
  values: FormValues;
}

/** A unit mass on a rail, pushed by a bounded force and held to a speed limit. */
const cart: Plant = {
  problem: {
    model: {
      time: 'continuous',
      dt: 0.1,
      A: [
        [0, 1],
        [0, 0],
      ],
      B: [[0], [1]],
      C: [[1, 0]],
    },
    constraints: { state: { min: [-4, -1.5], max: [4, 1.5] }, input: { min: [-1], max: [1] } },
    weights: { Qx: [4, 1], Qu: [1] },
    horizon: 40,
    target: { output: [3] },
    names: { states: ['position', 'speed'], inputs: ['force'], outputs: ['position'] },
  },
  x0: [-3, 0],
};

function matrixField(matrix: MatrixLike | undefined): string {
  if (!Array.isArray(matrix)) return '';
  return Array.isArray(matrix[0]) ? matrixText(matrix as number[][]) : vectorText(matrix as number[]);
}

function boundField(side: BoundVector | undefined, open: number): string {
  return Array.isArray(side) ? vectorText(side.map((entry) => entry ?? open)) : '';
}

/** The form for a plant, with a second target and a disturbance that suit it ready to be switched on. */
function fill({ problem, x0 }: Plant, extra: Partial<FormValues>): FormValues {
  const { model, constraints, weights, target, names } = problem;
  return {
    ...(Object.fromEntries(FIELD_IDS.map((id) => [id, ''])) as FormValues),
    time: model.time,
    dt: String(model.dt),
    A: matrixField(model.A),
    B: matrixField(model.B),
    C: matrixField(model.C),
    D: matrixField(model.D),
    stateMin: boundField(constraints?.state?.min, -Infinity),
    stateMax: boundField(constraints?.state?.max, Infinity),
    inputMin: boundField(constraints?.input?.min, -Infinity),
    inputMax: boundField(constraints?.input?.max, Infinity),
    Qx: matrixField(weights.Qx),
    Qu: matrixField(weights.Qu),
    horizon: String(problem.horizon),
    terminal: 'auto',
    method: 'newton',
    x0: vectorText(x0),
    targetKind: 'state' in target ? 'state' : 'output',
    target: vectorText(('state' in target ? target.state : target.output) as number[]),
    robust: 'on',
    delay: '1',
    stateNames: names?.states?.join(', ') ?? '',
    inputNames: names?.inputs?.join(', ') ?? '',
    outputNames: names?.outputs?.join(', ') ?? '',
    ...extra,
  };
}

/** The first is what the page opens with. The others are the paper's examples. */
export const PRESETS = {
  cart: {
    title: 'Cart on a rail',
    values: fill(cart, {
      method: 'gradient',
      steps: '180',
      move: 'on',
      moveTo: '-2',
      moveAt: '90',
      bound: '0 0.01',
    }),
  },
  bebop2: {
    title: 'Parrot Bebop 2',
    values: fill(bebop2, {
      steps: '100',
      moveTo: '1 0 -1 0 2 0',
      moveAt: '50',
      bound: '0 0.01 0 0.01 0 0.02',
    }),
  },
  f16: {
    title: 'F-16',
    values: fill(f16, { steps: '60', moveTo: '-3 -1', moveAt: '30', bound: '0.2 0.2 0.03 0.03' }),
  },
  integrator: {
    title: 'Two-input integrator',
    values: fill(twoInputIntegrator, { steps: '30', moveTo: '-4 0', moveAt: '15', bound: '0.02 0.02' }),
  },
} satisfies Record<string, Preset>;
