import type { StagedProblem } from '../../qp/core/staged/problem.js';

/** A ramp toward a later bound starts this much early, so that rounding cannot make it late. */
const RAMP = 1 - 1e-9;

/**
 * Makes the bounds of the input j agree with those of its rate, so that saturating stage by stage never meets a dead end. A bound
 * is narrowed to what leaves time for the later ones, and widened to what the rate can reach from the input in force. A held
 * input needs no bounds of its own. False if no inputs meet the bounds as they were.
 */
export function reconcile(problem: StagedProblem, j: number): boolean {
  const { lower, upper, held, width, horizon, states, inputs } = problem;
  const [first, end] = [states + j, horizon * width];
  const previous = problem.offsets[first - inputs];
  /** From an input's id to its rate's, or to that of the input before, which is unbounded, where it has none. */
  const toRate = problem.rates[j] > 0 ? problem.rates[j] - first : -inputs;
  let agree = true;
  for (let s = 0, id = first + toRate; s < horizon; s++, id += width) {
    if (!held[s]) continue;
    if (upper[id] < 0 || lower[id] > 0) agree = false;
    upper[id] = lower[id] = 0;
  }
  for (let id = first, high = previous, low = previous; id < end; id += width) {
    high = Math.min(high + upper[id + toRate], upper[id]);
    low = Math.max(low + lower[id + toRate], lower[id]);
    if (low > high) agree = false;
  }
  for (let next = end - width + first, id = next - width; id >= 0; next = id, id -= width) {
    const max = Math.max(upper[next] - RAMP * lower[next + toRate], lower[id]);
    const min = Math.min(lower[next] - RAMP * upper[next + toRate], upper[id]);
    if (max < upper[id]) upper[id] = max;
    if (min > lower[id]) lower[id] = Math.min(min, upper[id]);
  }
  for (let s = 0, id = first, high = previous, low = previous; s < horizon; s++, id += width) {
    if (held[s]) {
      upper[id] = upper[id + toRate] = Infinity;
      lower[id] = lower[id + toRate] = -Infinity;
      continue;
    }
    upper[id] = Math.max(upper[id], low + lower[id + toRate]);
    lower[id] = Math.min(lower[id], high + upper[id + toRate]);
    high = Math.min(high + upper[id + toRate], upper[id]);
    low = Math.max(low + lower[id + toRate], lower[id]);
  }
  return agree;
}
