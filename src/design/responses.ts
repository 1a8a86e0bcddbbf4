// With no steady state inside the bounds there are no rooms to measure in. Sizes then come from how the inputs move each signal.
import { apply, dot, norm, zeros } from '../linalg/dense.js';
import type { Stages, StageSignal } from './stages.js';

/** A pulse is followed for at most this many samples beyond the order of the plant. */
const LONGEST_PULSE = 100;
/** The sizes of steady states are summed until they have grown this much, which keeps those of an unstable plant together. */
const MAX_GROWTH = 1e3;
/** A response is followed no further than this. */
const OVERFLOWING = 1e100;

/** What one pulse of each input does. */
export interface Responses {
  /** For each input and signal, the sum of the squares of the response. */
  energies: number[][];
  /** For each signal, about how far the inputs can move it. */
  reach: number[];
  /** For each input, how much a pulse of it curves the cost, or else that of the soft bounds. It is 0 where neither sees it. */
  curvature: number[];
  softCurvature: number[];
}

/**
 * The states after a pulse of the input j, at the samples 1 … `length`. A plan does not let an unstable plant grow, so they are
 * discounted by the rate at which they grow in the end.
 */
function pulseOf(plant: number[][], j: number, length: number): number[][] {
  const states = [plant.map((row) => row[plant.length + j])];
  const sums = [norm(states[0])];
  for (let k = 1; k < length && sums[k - 1] < OVERFLOWING; k++) {
    states.push(plant.map((row) => dot(states[k - 1], row)));
    sums.push(sums[k - 1] + norm(states[k]));
  }
  const [half, last] = [sums.length >> 1, sums.length - 1];
  const rate = (sums[last] / sums[half]) ** (1 / (last - half)) || 1;
  states.reduce((discount, x) => {
    for (let i = 0; i < x.length; i++) x[i] *= discount;
    return discount / rate;
  }, 1);
  return states;
}

/** `plant` has the rows of [A B …], and ξ has `size` entries, which end with u(k−1) if it `remembers`. */
export function responsesOf(
  plant: number[][],
  signals: StageSignal[],
  size: number,
  remembers: boolean,
  horizon: number,
): Responses {
  const [n, inputs] = [plant.length, signals[0].row.length - size];
  const order = Math.min(horizon, n);
  const pulses = zeros(inputs).map((_, j) => {
    const states = pulseOf(plant, j, Math.max(2 * n + 2, Math.min(horizon, n + LONGEST_PULSE)));
    const moves = signals.map(({ row }) => Math.abs(row[size + j]));
    const energies = signals.map(({ row }, i) => {
      // The input acts at once, and one sample later as the input before.
      let energy = row[size + j] ** 2 + (remembers ? row[size - inputs + j] ** 2 : 0);
      for (let k = 0; k < states.length; k++) {
        const value = i < n ? states[k][i] : i < size + inputs ? 0 : dot(states[k], row);
        energy += value * value;
        if (k < order) moves[i] += (Math.abs(value) * horizon) / order;
      }
      return energy;
    });
    // An input's size is its own bound or range, or else what takes some other signal to a bound of that one's.
    const sizes = signals.map(({ bound, offset = 0 }, i) => {
      const { min, max } = bound?.soft ?? bound ?? { min: offset, max: offset };
      const extent = Math.max(
        ...[min, max].map((side) => (Number.isFinite(side) ? Math.abs(side - offset) : 0)),
      );
      return Math.min(extent, max - min || Infinity) / moves[i] || Infinity;
    });
    return { energies, moves, unit: [sizes[size + j], Math.min(...sizes), 1].find(Number.isFinite)! };
  });
  const weights = signals.map(({ term, lastTerm }) => Math.max(term?.weight ?? 0, lastTerm?.weight ?? 0));
  const penalties = signals.map(({ bound }) => bound?.soft?.weight ?? 0);
  return {
    energies: pulses.map(({ energies }) => energies),
    reach: signals.map((_, i) => pulses.reduce((sum, { moves, unit }) => sum + moves[i] * unit, 0)),
    curvature: pulses.map(({ energies }) => dot(weights, energies)),
    softCurvature: pulses.map(({ energies }) => dot(penalties, energies)),
  };
}

/**
 * Sizes of the states and inputs in which to find steady states. Inputs that curve the cost alike are of like size, even
 * in parts of the plant that do not touch, and a state is as large as they drive it over the horizon.
 */
export function steadySizes(
  { responses, horizon, signals, size }: Stages,
  A: number[][],
  B: number[][],
): number[] {
  const curvature = responses.curvature.map((each, j) => each || responses.softCurvature[j]);
  const reach = responses.reach.slice(size);
  const cost = Math.max(...curvature.map((each, j) => each * reach[j] ** 2)) || 1;
  const inputs = curvature.map((each, j) => (each > 0 ? Math.sqrt(cost / each) : reach[j]));
  let pulses = inputs.map((unit, j) => B.map((row) => row[j] * unit));
  let states = A.map(() => 0);
  for (let k = 0, early = states; k < A.length + horizon; k++, pulses = pulses.map((x) => apply(A, x))) {
    states = states.map((sum, i) => pulses.reduce((more, x) => more + Math.abs(x[i]), sum));
    if (k < A.length) early = states;
    else if (states.some((sum, i) => sum > MAX_GROWTH * early[i])) break;
  }
  const weighed = (i: number): number =>
    Math.sqrt(cost / signals.reduce((sum, { row, term }) => sum + (term?.weight ?? 0) * row[i] ** 2, 0));
  return [...states.map((sum, i) => sum || (weighed(i) < Infinity ? weighed(i) : 1)), ...inputs];
}
