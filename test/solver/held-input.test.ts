// An unstable plant whose input is held for most of the horizon, so that no feedback can stop rounding error from growing.
import { describe, expect, it } from 'vitest';
import { solve } from '../../src/index.js';
import { range, relativeError } from '../support/numbers.js';
import { within } from '../support/problems.js';
import { assess, sparseProblem, tangentBound, variablesOf } from '../support/sparse-oracle.js';
import { staged } from '../support/staged-oracle.js';

const pendulum = (horizon) => ({
  model: {
    time: 'continuous',
    dt: 0.05,
    A: [
      [0, 1],
      [10, 0],
    ],
    B: [[0], [1]],
  },
  constraints: { input: within(4), state: within(0.5, 2) },
  weights: { Qx: [1, 0.1], Qu: [0.1] },
  target: { state: [0, 0], input: [0] },
  horizon,
  controlHorizon: 5,
  terminal: 'none',
  delay: 0,
});
const start = { x: [0.1, 0], previous: [0] };

/** Solves, and checks that the plan holds its input, follows the model within the bounds, and costs what it says. */
function checkedPlan(horizon) {
  const problem = pendulum(horizon);
  const [plan, sparse] = [solve(problem, start.x), sparseProblem(staged(problem), start)];
  const { cost, hard, defect } = assess(sparse, variablesOf(plan));
  expect(plan).toMatchObject({ status: 'optimal', stalled: false });
  expect(hard).toBe(0);
  expect(defect).toBeLessThan(1e-12);
  expect(relativeError(plan.cost, cost)).toBeLessThan(1e-9);
  return { plan, sparse };
}

describe('a pendulum with five free inputs', () => {
  it('gets its optimum over 135 held stages, in which it grows by 2e9', () => {
    const { plan } = checkedPlan(140);
    expect(relativeError(plan.cost, 1.79085)).toBeLessThan(1e-5);
    expect(relativeError(plan.lowerBound, 1.79085)).toBeLessThan(1e-5);
    expect(plan.inputs[0][0]).toBeCloseTo(-2.5, 0);
  });

  it.each(range(4).map((k) => 20 * (k + 1)))(
    'gets the optimum that HiGHS confirms at horizon %i',
    (horizon) => {
      const { plan, sparse } = checkedPlan(horizon);
      expect(relativeError(plan.cost, tangentBound(sparse, variablesOf(plan)))).toBeLessThan(1e-5);
    },
  );
});
