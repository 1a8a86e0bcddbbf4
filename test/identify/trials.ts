// What a model of a hidden plant is judged by: a log that it has not seen, and a loop around the plant itself.
import { add, dot, largest, random, range } from '../support/numbers.js';
import { closedLoop, drawPlant, record, simplePlant, start, steps, stepTest } from './plants.js';

/** A loop has no offset once it stays within this share of each output's size. */
export const NO_OFFSET = 1e-4;
/** It must stay there for this many samples, and get there within this many. */
const [STAY, LONGEST] = [100, 6000];

/** A plant of one to three inputs and outputs, and its step test of 1,200 to 2,400 samples. */
export function hiddenPlant(seed) {
  const rng = random(seed);
  const [inputs, outputs] = [rng.pick([1, 2, 3]), rng.pick([1, 2, 3])];
  const plant = drawPlant(seed + 1, { inputs, outputs, entries: rng.pick([false, true]) });
  return { plant, log: stepTest(plant, seed + 2, 600 * (1 + inputs)) };
}

/** Two lags with a dead time, and their log under a PI controller that Skogestad's rule has tuned. */
export function plantUnderFeedback(seed, options = {}) {
  const rng = random(seed);
  const [tau, delay] = [rng.uniform(8, 25), Math.round(rng.uniform(0, 10))];
  const plant = simplePlant([1], [1, 1.3 * tau, 0.3 * tau ** 2], delay);
  const tuning = { gain: tau / (2 * (delay + 0.3 * tau)), reset: tau };
  return { plant, log: closedLoop(plant, seed, { ...tuning, ...options }) };
}

/** Other steps, with no noise. */
export const freshLog = (plant, seed) => record(plant, steps(plant, 1000, random(seed + 3)));

/** Outputs at which the plant can rest, away from its operating point. */
function reachableTarget({ paths, inputs, outputs }, rng) {
  const integrates = ({ den }) => den[0] === 0;
  const across = (v, basis) => basis.reduce((rest, b) => add(rest, b, -dot(rest, b) / dot(b, b)), v);
  const feeds = paths.filter(integrates).reduce((basis, { from }) => [...basis, across(from, basis)], []);
  // An integrator rests at any level, once its feed is zero.
  const u = across(rng.vector(inputs.length, 0.5), feeds);
  const levels = paths.map((path) => (integrates(path) ? rng.uniform() : dot(path.from, u)));
  const ends = (i) => paths.map(({ to }) => to[i]);
  return outputs.map(({ size, centre }, i) => centre + size * dot(levels, ends(i)));
}

/** What `identify` found, with one cautious tuning for every plant in its own units. */
export function problemFor(plant, { model, estimator }, seed) {
  const weight = (signals, factor) => signals.map(({ size }) => factor / size ** 2);
  return {
    model,
    estimator: { ...estimator, offsetFree: true, offsetSamples: 30 },
    constraints: {},
    weights: { Qy: weight(plant.outputs, 1), Qdu: weight(plant.inputs, 30) },
    horizon: 100,
    terminal: 'none',
    target: { output: reachableTarget(plant, random(seed)) },
  };
}

/** How far from its target the `controller` of a problem leaves the plant, as a share of the outputs' sizes. */
export function finalOffset(controller, { target }, plant) {
  const running = start(plant);
  controller.setApplied(plant.inputs.map(({ centre }) => centre));
  const distances = range(STAY).map(() => Infinity);
  for (let k = 0; k < LONGEST && !(largest(distances) < NO_OFFSET); k++) {
    const y = running.read();
    distances[k % STAY] = largest(plant.outputs.map(({ size }, i) => (y[i] - target.output[i]) / size));
    running.apply(controller.stepMeasured(y).input);
  }
  return largest(distances);
}
