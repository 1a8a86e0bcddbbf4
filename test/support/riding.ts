// Loops with no terminal set that ride a hard bound, on a plant that is not quite the model.
import { add, apply, dot, largest, multiply, random, range, scale, transpose, zeros } from './numbers.js';
import { within } from './problems.js';
import { advance, excessOf, outputOf, staged } from './staged-oracle.js';

const continuous = (dt, A, B, C) => ({ time: 'continuous', dt, A, B: B.map((entry) => [entry]), C: [C] });
const loop = (model, constraints, weights, output, horizon) => ({
  model,
  constraints,
  weights,
  target: { output: [output], state: zeros(model.A.length), input: [0] },
  horizon,
  terminal: 'none',
  delay: 0,
});

const cart = continuous(
  0.1,
  [
    [0, 1],
    [0, 0],
  ],
  [0, 1],
  [1, 0],
);
const pendulum = continuous(
  0.05,
  [
    [0, 1],
    [10, 0],
  ],
  [0, 1],
  [1, 0],
);
/** The cart's position and speed, and the pole's angle and rate. */
const cartPole = continuous(
  0.05,
  [
    [0, 1, 0, 0],
    [0, 0, -1, 0],
    [0, 0, 0, 1],
    [0, 0, 21, 0],
  ],
  [0, 1, 0, -2],
  [1, 0, 0, 0],
);
/** A lag behind four samples of dead time. */
const late = {
  time: 'discrete',
  dt: 1,
  A: range(5).map((i) =>
    range(5).map((j) => (i === j + 1 ? (i < 4 ? 1 : 0.2) : i === 4 && j === 4 ? 0.8 : 0)),
  ),
  B: range(5).map((i) => [i === 0 ? 1 : 0]),
  C: [[0, 0, 0, 0, 1]],
};
const only = (n, i, limit) => within(...range(n).map((j) => (j === i ? limit : Infinity)));

/** Each has one input, starts at the origin, and has a target or a price that presses it against a bound on a state. */
export const RIDERS = {
  'a cart at its speed limit': {
    problem: loop(cart, { input: within(1), state: only(2, 1, 0.05) }, { Qy: [1], Qu: [0.1] }, 10, 20),
  },
  'a cart against a wall': {
    problem: loop(cart, { input: within(1), state: within(1, 0.5) }, { Qy: [1], Qu: [0.1] }, 2, 30),
  },
  'a pendulum that leans as far as it may': {
    problem: loop(pendulum, { input: within(4), state: within(0.2, 1) }, { Qy: [1], Qu: [0.001] }, 0.5, 30),
  },
  'a pendulum with only a price': {
    problem: loop(pendulum, { input: within(4), state: within(0.2, 1) }, {}, 0, 40),
    forecast: { price: [[1]] },
  },
  'a cart-pole at the end of its track': {
    problem: loop(
      cartPole,
      { input: within(10), state: within(1, 2, 0.2, 2) },
      { Qy: [1], Qx: [0, 0.1, 1, 0.1], Qu: [0.01] },
      1.5,
      40,
    ),
  },
  'a lag behind a dead time': {
    problem: loop(late, { input: within(3), state: only(5, 4, 1) }, { Qy: [1], Qdu: [0.1] }, 2, 20),
  },
  'the same with a rate bound and no input weight': {
    problem: loop(
      late,
      { input: within(3), inputRate: within(0.3), state: only(5, 4, 1) },
      { Qy: [1] },
      2,
      25,
    ),
  },
};

/** The gain k of the regulator u = −k·x with unit weights, by the Riccati recursion. */
function regulatorGain({ A, B }) {
  const b = B.flat();
  let [P, gain] = [A.map((row) => scale(row, 0)), []];
  for (let k = 0; k < 500; k++) {
    gain = scale(apply(transpose(A), apply(P, b)), 1 / (1 + dot(b, apply(P, b))));
    const F = A.map((row, i) => add(row, gain, -b[i]));
    P = multiply(transpose(F), multiply(P, F)).map((row, i) =>
      row.map((entry, j) => entry + gain[i] * gain[j] + Number(i === j)),
    );
  }
  return gain;
}

/**
 * Runs a controller on a plant whose input is off by the share `gain` and by `bias`, and whose state is read with `noise`. `violation` is the
 * largest excess of a state, and `error` the most that the same errors do to the unconstrained regulator. `gap` is how near the
 * last half of the loop comes to a bound on a state.
 */
export function ride(controller, { problem, forecast }, { gain, bias, noise }, budget, samples) {
  const [stage, rng] = [staged(problem, forecast).at(0), random(1)];
  const K = regulatorGain(stage);
  let [x, e, previous] = [zeros(K.length), zeros(K.length), [0]];
  if (forecast) controller.setForecast(forecast);
  controller.reset(x);
  const result = { violation: 0, error: 0, actuators: 0, gap: Infinity, cost: 0, steps: [] };
  for (let k = 0; k < samples; k++) {
    const misread = x.map(() => noise * rng.gaussian());
    const step = controller.step(add(x, misread), budget(k));
    const { input } = step;
    const fault = bias + gain * input[0];
    const answer = -dot(K, add(e, misread));
    e = advance(stage, e, [answer + fault]);
    x = advance(stage, x, [input[0] + fault]);
    result.error = Math.max(result.error, largest([e, answer, fault, misread]));
    for (const signal of stage.signals) {
      const excess = excessOf(signal, x, input, previous);
      const key = signal.usesInput ? 'actuators' : 'violation';
      result[key] = Math.max(result[key], excess);
      if (!signal.usesInput && 2 * k >= samples) result.gap = Math.min(result.gap, -excess);
    }
    result.cost +=
      (problem.weights.Qy?.[0] ?? 0) * (outputOf(stage, x, input)[0] - stage.output[0]) ** 2 +
      dot(stage.price, input);
    result.steps.push(step);
    previous = input;
  }
  return result;
}
