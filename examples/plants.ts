// The plants of Amiri and Hosseinzadeh, "REAP-T" (arXiv 2507.00863) and its toolbox, with their numbers as published.
import type { MpcProblem } from 'reap-ts';

export interface Plant {
  problem: MpcProblem;
  x0: number[];
}

/** Position control of the Parrot Bebop 2 drone. */
export const bebop2: Plant = {
  problem: {
    model: {
      time: 'continuous',
      dt: 0.2,
      A: [
        [0, 1, 0, 0, 0, 0],
        [0, -0.0527, 0, 0, 0, 0],
        [0, 0, 0, 1, 0, 0],
        [0, 0, 0, -0.0187, 0, 0],
        [0, 0, 0, 0, 0, 1],
        [0, 0, 0, 0, 0, -1.7873],
      ],
      B: [
        [0, 0, 0],
        [-5.4779, 0, 0],
        [0, 0, 0],
        [0, -7.0608, 0],
        [0, 0, 0],
        [0, 0, -1.7382],
      ],
    },
    constraints: {
      state: { min: [-10, -10, -10, -10, 0, -10], max: [10, 10, 2.57, 10, 10, 10] },
      input: { min: [-0.05, -0.05, -0.6], max: [0.05, 0.05, 0.6] },
    },
    weights: { Qx: [5, 5, 5, 5, 1000, 1000], Qu: [35, 20, 1] },
    horizon: 20,
    target: { state: [0, 0, 0, 0, 1.5, 0] },
    names: {
      states: ['x', 'vx', 'y', 'vy', 'z', 'vz'],
      inputs: ['pitch', 'roll', 'climb'],
      outputs: ['x', 'vx', 'y', 'vy', 'z', 'vz'],
    },
  },
  x0: [-0.48, 0, 0.46, 0, 1.08, 0],
};

/** Lateral dynamics of the F-16. */
export const f16: Plant = {
  problem: {
    model: {
      time: 'continuous',
      dt: 0.1,
      A: [
        [-3.598, 0.1968, -35.18, 0],
        [-0.0377, -0.3579, 5.884, 0],
        [0.0688, -0.9957, -0.2163, 0.0733],
        [0.9947, 0.1027, 0, 0],
      ],
      B: [
        [14.65, 6.538],
        [0.2179, -3.087],
        [-0.0054, 0.0516],
        [0, 0],
      ],
      C: [
        [0, 0, 1, 0],
        [0, 0, 0, 1],
      ],
    },
    constraints: {
      state: { min: [null, null, -5, -2], max: [null, null, 5, 2] },
      input: { min: [-10, -15], max: [10, 15] },
    },
    weights: { Qx: [0.1, 0.1, 10, 10], Qu: [0.1, 0.1] },
    horizon: 10,
    target: { output: [4.5, 1.5] },
    names: {
      states: ['roll rate', 'yaw rate', 'side-slip', 'roll'],
      inputs: ['aileron', 'rudder'],
      outputs: ['side-slip', 'roll'],
    },
  },
  x0: [0, 0, 0, 0],
};

/** A double integrator with two inputs, so that many steady states share one output. */
export const twoInputIntegrator: Plant = {
  problem: {
    model: {
      time: 'discrete',
      dt: 0.2,
      A: [
        [1, 1],
        [0, 1],
      ],
      B: [
        [0, 0.5],
        [1, 0.5],
      ],
      C: [[1, 0]],
    },
    constraints: { state: { min: [-5, -5], max: [5, 5] }, input: { min: [-10, -10], max: [10, 10] } },
    weights: { Qx: [1, 1], Qu: [1, 1] },
    horizon: 10,
    target: { state: [4.85, 0] },
    names: { states: ['position', 'speed'], outputs: ['position'] },
  },
  x0: [0, 0],
};
