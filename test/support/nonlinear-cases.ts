// The problems of reference/nonlinear.json, with their expressions restated as functions.
import { referenceCases } from './reference.js';

const { sin, cos, tan, exp, sqrt } = Math;

// They index their arguments, which an engine runs faster than destructuring.
const robot = { f: (x, u) => [u[0] * cos(x[2]), u[0] * sin(x[2]), u[1]] };
const distance = (x, y) => sqrt(x * x + y * y);
const obstacles = { ...robot, h: (x) => [distance(x[0] - 1.5, x[1] - 0.6), distance(x[0] - 3, x[1] - 2.5)] };
const drone = {
  f: (x, u) => [
    x[3],
    x[4],
    x[5],
    (-(u[0] + u[1]) * sin(x[2])) / 0.5,
    ((u[0] + u[1]) * cos(x[2])) / 0.5 - 9.81,
    (0.25 * (u[1] - u[0])) / 0.004,
  ],
  h: (x) => [distance(x[0] - 1.5, x[1] + 0.15)],
};

const FUNCTIONS = {
  'robot-obstacles': obstacles,
  'robot-obstacles-rest': obstacles,
  'robot-crossing': { ...robot, h: (x, _, d) => [distance(x[0] - d[0], x[1] - d[1])] },
  'cart-pole-swing-up': {
    f(x, u) {
      const s = sin(x[1]);
      const c = cos(x[1]);
      const m = 1.1 - 0.1 * c * c;
      return [
        x[2],
        x[3],
        (-0.08 * s * x[3] * x[3] + 0.981 * c * s + u[0]) / m,
        (-0.08 * c * s * x[3] * x[3] + u[0] * c + 10.791 * s) / (0.8 * m),
      ];
    },
  },
  'cstr-klatt-engell': {
    f(x, u) {
      const k1 = 1.287e12 * exp(-9758.3 / (x[2] + 273.15));
      const k3 = 9.043e9 * exp(-8560 / (x[2] + 273.15));
      return [
        u[0] * (5.1 - x[0]) - k1 * x[0] - k3 * x[0] * x[0],
        -u[0] * x[1] + k1 * x[0] - k1 * x[1],
        -(4.2 * k1 * x[0] - 11 * k1 * x[1] - 41.85 * k3 * x[0] * x[0]) / (0.9342 * 3.01) +
          u[0] * (130 - x[2]) +
          (866.88 * (x[3] - x[2])) / (0.9342 * 3.01 * 10.01),
        (u[1] + 866.88 * (x[2] - x[3])) / 10,
      ];
    },
    h: (x) => [x[1]],
  },
  'planar-drone': drone,
  'planar-drone-rest': drone,
  'car-parking': { f: (x, u) => [x[3] * cos(x[2]), x[3] * sin(x[2]), (x[3] * tan(u[1])) / 2.7, u[0]] },
  'van-der-pol': { f: (x, u) => [(1 - x[1] * x[1]) * x[0] - x[1] + u[0], x[0]] },
  quadrotor: {
    f(x, u) {
      const sr = sin(x[3]);
      const cr = cos(x[3]);
      const sp = sin(x[4]);
      const cp = cos(x[4]);
      const sy = sin(x[5]);
      const cy = cos(x[5]);
      const a = u[0] + u[1] + u[2] + u[3];
      const w = sr * x[10] + cr * x[11];
      return [
        x[6],
        x[7],
        x[8],
        x[9] + (w * sp) / cp,
        cr * x[10] - sr * x[11],
        w / cp,
        a * (cr * sp * cy + sr * sy),
        a * (cr * sp * sy - sr * cy),
        a * cr * cp - 9.81,
        20 * (u[1] - u[3]) - 0.8 * x[10] * x[11],
        20 * (u[2] - u[0]) + 0.8 * x[9] * x[11],
        1.1 * (u[0] - u[1] + u[2] - u[3]),
      ];
    },
  },
  'robot-sideways': robot,
  'robot-head-on': { ...robot, h: ([x, y]) => [distance(x - 2, y)] },
  'pendulum-hanging': {
    f: ([angle, spin], [torque]) => [spin, -9.81 * sin(angle) - 0.1 * spin + torque],
    h: ([angle]) => [sin(angle), cos(angle)],
  },
};

export const nonlinearCases = referenceCases('nonlinear.json').map((each) => {
  const { time, substeps, dt, states, inputs, disturbances } = each.problem.model;
  const model = { time, substeps, dt, states, inputs, disturbances, ...FUNCTIONS[each.name] };
  return { ...each, problem: { ...each.problem, model } };
});

export const nonlinearCase = (name) => nonlinearCases.find((each) => each.name === name);
