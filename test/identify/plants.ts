// Hidden plants and their logs. The simulator integrates the continuous plant by Runge-Kutta steps, and shares no code with src/.
import { add, dot, random, range, scale, zeros } from '../support/numbers.js';

/** Each kind of response as num(s)/den(s), in rising powers of s, with time in samples and the time constant τ. */
const RESPONSES = {
  lag: (tau) => [[1], [1, tau]],
  lags: (tau, rng) => twoLags(tau, rng.uniform(0.2, 1) * tau, 0),
  oscillation: (tau, rng) => [[1], [1, rng.uniform(0.1, 0.7) * tau, (tau / 2) ** 2]],
  inverse: (tau, rng) => twoLags(tau, rng.uniform(0.2, 0.7) * tau, rng.uniform(0.3, 1.2) * tau),
  integrator: (tau, rng) => [
    [1],
    rng.pick([
      [0, 4 * tau],
      [0, 4 * tau, 2 * tau ** 2],
    ]),
  ],
};
const twoLags = (a, b, zero) => [
  [1, -zero],
  [1, a + b, a * b],
];

export const KINDS = Object.keys(RESPONSES);

/** One response, from a mix of the inputs to a mix of the outputs. */
export function path(num, den, from, to) {
  return { num, den, from, to };
}

const unit = (length, at, size = 1) => range(length).map((i) => (i === at ? size : 0));

/**
 * A plant with the given numbers of signals. With `entries` each pair of an input and an output has a response of its own, as in
 * a table of transfer functions. Otherwise there is one response for each input or output, and all signals share them.
 */
export function drawPlant(seed, { inputs, outputs, entries = false, kinds = KINDS, longestDelay = 30 }) {
  const rng = random(seed);
  const gain = (own) => rng.pick([-1, 1]) * (own ? rng.uniform(0.8, 1.5) : rng.uniform(0.15, 0.4));
  const count = Math.max(inputs, outputs);
  const ends = entries
    ? range(outputs).flatMap((i) =>
        range(inputs).map((j) => [
          unit(inputs, j),
          unit(outputs, i, gain(i % inputs === j % outputs)),
          i === j,
        ]),
      )
    : range(count).map((k) => [
        range(inputs).map((j) => gain(j === k % inputs)),
        range(outputs).map((i) => gain(i === k % outputs)),
        k < Math.min(inputs, outputs),
      ]);
  // No controller can hold more integrators than it has inputs or sensors.
  const paths = ends.map(([from, to, mayIntegrate]) => {
    const kind = rng.pick(kinds.filter((name) => mayIntegrate || name !== 'integrator'));
    return { kind, ...path(...RESPONSES[kind](4 * 6 ** rng.uniform(0, 1), rng), from, to) };
  });
  const units = (length) =>
    range(length).map(() => {
      const size = 10 ** rng.uniform(-3, 4);
      return { size, centre: size * rng.pick([0, 3, -20, 300]) };
    });
  const delays = range(inputs).map(() => rng.pick([0, 1, 1, 1]) * Math.round(rng.uniform(0, longestDelay)));
  return { paths, delays, dt: rng.pick([0.01, 1, 2.5, 600]), inputs: units(inputs), outputs: units(outputs) };
}

/** A plant of one input and one output, in plain units unless `more` says otherwise. */
export function simplePlant(num, den, delay = 0, more = {}) {
  const plain = [{ size: 1, centre: 0 }];
  return {
    paths: [path(num, den, [1], [1])],
    delays: [delay],
    dt: 1,
    inputs: plain,
    outputs: plain,
    ...more,
  };
}

/** The plant at rest at its operating point. `read()` gives its outputs, and `apply(u)` lets one sample pass. */
export function start({ paths, delays, inputs, outputs }) {
  const states = paths.map(({ den }) => zeros(den.length - 1));
  const past = [];
  return {
    read: () =>
      outputs.map(({ size, centre }, i) => {
        const parts = paths.map(({ num, to }, k) => to[i] * dot(num, states[k]));
        return centre + size * parts.reduce((sum, part) => sum + part);
      }),
    apply(u) {
      past.push(inputs.map(({ size, centre }, j) => (u[j] - centre) / size));
      const acting = delays.map((delay, j) => past.at(-1 - delay)?.[j] ?? 0);
      paths.forEach(({ den, from }, k) => {
        const slope = (x) => [...x.slice(1), (dot(from, acting) - dot(x, den)) / den.at(-1)];
        for (let part = 0, h = 1 / 2; part < 2; part++) {
          const x = states[k];
          const a = slope(x);
          const b = slope(add(x, a, h / 2));
          const c = slope(add(x, b, h / 2));
          states[k] = add(x, add(add(a, slope(add(x, c, h))), scale(add(b, c), 2)), h / 6);
        }
      });
    },
  };
}

/** Rows of inputs that step to random levels around the operating point, each at its own times. */
export function steps({ inputs }, samples, rng, hold = 60) {
  const [levels, due] = [zeros(inputs.length), inputs.map(() => rng.uniform(0, hold))];
  return range(samples).map((k) =>
    inputs.map(({ size, centre }, j) => {
      if (k >= due[j]) [levels[j], due[j]] = [rng.uniform(), k + hold * rng.uniform(0.3, 1.7)];
      return centre + size * levels[j];
    }),
  );
}

/** The log of a plant under these inputs, with no noise. */
export function record(plant, inputs) {
  const running = start(plant);
  const outputs = inputs.map((u) => {
    const y = running.read();
    running.apply(u);
    return y;
  });
  return { dt: plant.dt, inputs, outputs };
}

export const column = (rows, i) => rows.map((row) => row[i]);

export function deviation(values) {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
}

/** The log with white noise of this share of each output's standard deviation. */
export function noisy(log, share, rng) {
  const sizes = log.outputs[0].map((_, i) => share * deviation(column(log.outputs, i)));
  return { ...log, outputs: log.outputs.map((row) => row.map((y, i) => y + sizes[i] * rng.gaussian())) };
}

/** A step test with 5% noise. */
export function stepTest(plant, seed, samples = 1000, noise = 0.05) {
  const rng = random(seed);
  return noisy(record(plant, steps(plant, samples, rng)), noise, rng);
}

/**
 * The log of a plant in plain units under a PI controller, whose setpoint steps by up to `moves`. `load` is the size of a slow
 * wander on the input that the log does not show.
 */
export function closedLoop(plant, seed, { gain, reset, moves = 1, noise = 0.03, load = 0, samples = 1500 }) {
  const rng = random(seed);
  const setpoints = column(steps(plant, samples, rng), 0);
  const running = start(plant);
  const log = { dt: plant.dt, inputs: [], outputs: [] };
  let [sum, wander] = [0, 0];
  for (const setpoint of setpoints) {
    const y = running.read()[0] + noise * rng.gaussian();
    const error = moves * setpoint - y;
    const u = gain * (error + (sum += error) / reset);
    wander = 0.98 * wander + 0.2 * load * rng.gaussian();
    running.apply([u + wander]);
    log.inputs.push([u]);
    log.outputs.push([y]);
  }
  return log;
}
