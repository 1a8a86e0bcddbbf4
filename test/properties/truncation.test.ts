import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, iterate, reap, solve } from '../../src/index.js';
import { feasibleStart, holds, makeProblem, shapes } from '../support/cases.js';
import { add, relativeError, scale, zeros } from '../support/numbers.js';
import {
  bestPlan,
  inequalities,
  nextState,
  planCost,
  planExcess,
  rollOut,
  sampleExcess,
} from '../support/oracle.js';

/** Rounding error in an independent rollout, on signals of size 1. */
const ROUNDING = 1e-9;

/** A design with a start and a feasible plan from it that is far from the optimum. */
function poorStart(shape) {
  const { problem, rng } = makeProblem(shape);
  const design = designMpc(problem);
  const x0 = feasibleStart(design, rng);
  const initialInput = design.steadyState.input;
  const nearest = rng.matrix(shape.horizon, shape.inputs, 2);
  const poor = bestPlan(design, x0, { initialInput, nearest, margin: rng.pick([1e-8, 1e-3, 0.03]) });
  fc.pre(poor !== undefined && planExcess(design, x0, poor.inputs, initialInput) <= 0);
  return { design, rng, x0, initialInput, poor };
}

describe('feasibility under truncation', () => {
  it('every iterate from a poor plan is feasible, no dearer than the last, and brackets the optimum', () => {
    holds(shapes(), 250, (shape) => {
      const { design, x0, initialInput, poor } = poorStart(shape);
      const optimum = bestPlan(design, x0, { initialInput }).cost;
      const slack = 1e-7 * optimum + 1e-12;
      let before = poor.cost + slack;
      let count = 0;
      for (const plan of iterate(design, x0, { warmStart: poor.inputs, initialInput, maxIterations: 40 })) {
        expect(plan.iterations).toBe(count++);
        expect(plan.feasible).toBe(true);
        expect(planExcess(design, x0, plan.inputs, initialInput)).toBeLessThan(ROUNDING);
        expect(relativeError(plan.states, rollOut(design, x0, plan.inputs))).toBeLessThan(ROUNDING);
        expect(relativeError(plan.cost, planCost(design, x0, plan.inputs, initialInput))).toBeLessThan(1e-8);
        expect(plan.cost).toBeLessThanOrEqual(before);
        expect(plan.lowerBound).toBeLessThanOrEqual(Math.min(plan.cost, optimum + slack));
        expect(optimum).toBeLessThanOrEqual(plan.cost + slack);
        before = plan.cost;
      }
    });
  });

  it('with no limit, a poor plan becomes the optimum of an independently posed programme', () => {
    holds(shapes(), 200, (shape) => {
      const { design, x0, initialInput, poor } = poorStart(shape);
      const plan = solve(design, x0, { warmStart: poor.inputs, initialInput });
      const tightened = bestPlan(design, x0, { initialInput, margin: design.margin }) ?? poor;
      expect(plan.status).toBe('optimal');
      expect(planExcess(design, x0, plan.inputs, initialInput)).toBeLessThan(ROUNDING);
      expect(plan.cost).toBeLessThanOrEqual(tightened.cost * (1 + 1e-5) + 1e-12);
      expect(plan.cost).toBeGreaterThanOrEqual(
        bestPlan(design, x0, { initialInput }).cost * (1 - 1e-7) - 1e-12,
      );
    });
  });

  it('a deadline on an injected clock ends the solve in time with a feasible plan', () => {
    holds(fc.tuple(shapes(), fc.nat(12)), 150, ([shape, deadlineMs]) => {
      const { design, x0, initialInput, poor } = poorStart(shape);
      let now = 0;
      const plan = solve(design, x0, {
        warmStart: poor.inputs,
        initialInput,
        deadlineMs,
        clock: () => now++,
      });
      expect(['deadline', 'optimal']).toContain(plan.status);
      expect(now - 1).toBeLessThanOrEqual(deadlineMs + 1);
      expect(planExcess(design, x0, plan.inputs, initialInput)).toBeLessThan(ROUNDING);
      expect(plan.cost).toBeLessThanOrEqual(poor.cost * (1 + 1e-9) + 1e-12);
    });
  });

  it('every loop from a poor plan keeps its constraints and converges, at budgets that vary and include zero', () => {
    const budgets = fc.array(fc.constantFrom(0, 0, 1, 2, 5), { minLength: 1, maxLength: 7 });
    holds(fc.tuple(shapes(), budgets), 250, ([shape, counts]) => {
      const { problem, rng } = makeProblem(shape);
      const design = designMpc(problem);
      const limits = inequalities(design);
      const { state, input: initialInput } = design.steadyState;
      let x = add(state, scale(add(feasibleStart(design, rng), state, -1), 0.8));
      const planned = design.delay ? nextState(design, x, initialInput) : x;
      const nearest = rng.matrix(shape.horizon, shape.inputs, 2);
      const poor = bestPlan(design, planned, { initialInput, nearest, margin: 1e-3 });
      fc.pre(
        poor !== undefined && (!design.delay || sampleExcess(limits, x, initialInput, initialInput) <= 0),
      );

      const controller = reap(design);
      controller.reset(x, { initialInput, warmStart: poor.inputs });
      let [previous, cost] = [initialInput, poor.cost];
      for (let k = 0; k < 2e6 && relativeError(add(x, state, -1), zeros(x.length)) > 1e-7; k++) {
        const maxIterations = counts[k % counts.length];
        const step = controller.step(x, { maxIterations });
        expect(step.feasible && step.iterations <= maxIterations).toBe(true);
        expect(sampleExcess(limits, x, step.input, previous)).toBeLessThan(ROUNDING);
        expect(step.cost).toBeLessThanOrEqual(cost * (1 + 1e-9) + 1e-12);
        [x, previous, cost] = [nextState(design, x, step.input), step.input, step.cost];
      }
      expect(relativeError(add(x, state, -1), zeros(x.length))).toBeLessThanOrEqual(1e-7);
    });
  });
});
