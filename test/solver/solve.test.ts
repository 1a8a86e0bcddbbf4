import { describe, expect, it } from 'vitest';
import { designMpc, iterate, solve } from '../../src/index.js';
import { apply, quadratic, range, relativeError } from '../support/numbers.js';
import { bestPlan, planExcess } from '../support/oracle.js';
import { cart, regulator, within } from '../support/problems.js';

const x0 = [1.5, 0];
const combinations = ['newton', 'gradient'].flatMap((method) =>
  ['prediction', 'lyapunov'].map((terminal) => ({ method, terminal })),
);

describe.each(combinations)('$method with the $terminal set', (choices) => {
  const design = designMpc(cart({ ...choices, horizon: 30 }));
  const nearest = range(30).map((k) => [Math.cos(k)]);
  const poor = bestPlan(design, x0, { nearest, margin: 0.02 });
  const warmStart = poor.inputs;
  const optimum = bestPlan(design, x0, { margin: design.margin }).cost;

  it('returns the warm start at a budget of zero', () => {
    for (const [budget, status] of [
      [{ maxIterations: 0 }, 'iteration-limit'],
      [{ deadlineMs: 0 }, 'deadline'],
    ]) {
      const plan = solve(design, x0, { warmStart, ...budget });
      expect(plan).toMatchObject({ status, feasible: true, iterations: 0, accepted: false, sigma: 0 });
      expect(relativeError(plan.inputs, warmStart)).toBeLessThan(1e-12);
    }
  });

  it('improves on it step by step, and reaches the optimum by its own iterations', () => {
    const costs = [0, 3, 12, 9000].map(
      (maxIterations) => solve(design, x0, { warmStart, maxIterations }).cost,
    );
    expect(costs[0]).toBeGreaterThan(1.2 * optimum);
    expect(costs[1]).toBeLessThan(costs[0]);
    expect(costs[2]).toBeLessThan(costs[1]);
    expect(relativeError(costs[3], optimum)).toBeLessThan(choices.method === 'newton' ? 1e-6 : 1e-3);
  });

  it('yields from iterate what solve returns at each budget, even with other solves in between', () => {
    for (const plan of iterate(design, x0, { warmStart, maxIterations: 15 })) {
      expect(solve(design, x0, { warmStart, maxIterations: plan.iterations })).toEqual(plan);
    }
  });

  it('stops at whichever limit comes first, and does more with more time', () => {
    const timed = (deadlineMs, maxIterations) => {
      let now = 1000;
      return solve(design, x0, { warmStart, deadlineMs, maxIterations, clock: () => (now += 0.25) });
    };
    expect(timed(2)).toMatchObject({ status: 'deadline', feasible: true });
    expect(timed(4).iterations).toBeGreaterThan(timed(2).iterations);
    expect(timed(100, 2)).toMatchObject({ status: 'iteration-limit', iterations: 2 });
  });

  it('stops sooner at a loose tolerance, within it', () => {
    const loose = solve(design, x0, { warmStart, tolerance: 0.1 });
    expect(loose.status).toBe('optimal');
    expect(loose.iterations).toBeLessThan(solve(design, x0, { warmStart }).iterations);
    expect(loose.cost).toBeLessThan(1.1 * optimum);
  });

  it('keeps a warm start that no iterate beats', () => {
    const better = bestPlan(design, x0, { margin: 1e-9 });
    for (const maxIterations of [1, 2, 20, undefined]) {
      const plan = solve(design, x0, { warmStart: better.inputs, maxIterations, tolerance: 0 });
      expect(plan.accepted).toBe(false);
      expect(relativeError(plan.inputs, better.inputs)).toBeLessThan(1e-12);
    }
  });

  it('finds a first plan whatever the budget', () => {
    const plan = solve(design, x0, { maxIterations: 0 });
    expect(plan).toMatchObject({ status: 'optimal', iterations: 0 });
    expect(relativeError(plan.cost, optimum)).toBeLessThan(1e-6);
    expect([plan.inputs.length, plan.states.length]).toEqual([30, 31]);
  });

  it('repairs a warm start that breaks the constraints, or says that it has not', () => {
    const broken = range(30).map(() => [5]);
    const early = solve(design, x0, { warmStart: broken, maxIterations: 0 });
    expect(early).toMatchObject({ status: 'recovering', feasible: false });
    expect(Math.max(...early.inputs.flat())).toBeLessThanOrEqual(1);
    const plan = solve(design, x0, { warmStart: broken });
    expect(plan.status).toBe('optimal');
    expect(planExcess(design, x0, plan.inputs)).toBeLessThan(0);
  });

  it('is the regulator inside the terminal set, with no iteration', () => {
    const plan = solve(design, [0.01, -0.02]);
    expect(plan).toMatchObject({ status: 'optimal', iterations: 0, lowerBound: plan.cost });
    expect(
      relativeError(
        [plan.inputs[0], plan.cost],
        [apply(design.K, [0.01, -0.02]), quadratic(design.QN, [0.01, -0.02])],
      ),
    ).toBeLessThan(1e-13);
  });

  it('says so when there is no plan', () => {
    expect(solve(design, [9, 0])).toMatchObject({ status: 'infeasible', feasible: false });
  });
});

describe('a first plan near a bound', () => {
  const problem = (margin) => regulator([[1]], [[1]], { constraints: { input: within(1) }, margin });
  const [[gain]] = designMpc(problem(0)).K;

  it('is the regulator where that meets the bound, though not the margin', () => {
    const plan = solve(problem(0.1), [0.95 / gain]);
    expect(plan).toMatchObject({ status: 'optimal', lowerBound: plan.cost });
    expect(plan.inputs[0][0]).toBeCloseTo(0.95, 12);
  });

  it.each([0, 0.1])(
    'is not the regulator where only saturation keeps the bound, with a margin of %d',
    (margin) => {
      const [design, x] = [designMpc(problem(margin)), [1.05 / gain]];
      const plan = solve(design, x);
      expect(plan.status).toBe('optimal');
      expect(relativeError(plan.cost, bestPlan(design, x, { margin }).cost)).toBeLessThan(1e-8);
    },
  );
});
