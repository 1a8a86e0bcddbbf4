// With no budget a solve ends in a claim that holds, or says that it stalled.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, solve } from '../../src/index.js';
import { holds, makeProblem, shapes, startedController } from '../support/cases.js';
import { add, range, relativeError } from '../support/numbers.js';
import { bestPlan, nextState, planCost, planExcess } from '../support/oracle.js';
import { fewParts, makeStructured, structures } from '../support/structured.js';

const families = [
  ['dense', shapes(), makeProblem],
  [
    'structured',
    structures({ parts: fewParts(undefined, 3, 3), horizon: fc.integer({ min: 1, max: 10 }) }),
    makeStructured,
  ],
];

/** Checks a result's status against `stalled`, and counts it. */
function tally(counts, { status, stalled, feasible }) {
  const expected = stalled ? ['iteration-limit', 'recovering'] : ['optimal', 'infeasible'];
  expect(typeof stalled).toBe('boolean');
  expect(status).toBe(expected[feasible ? 0 : 1]);
  counts[stalled ? 'stalled' : status]++;
}

describe.each(families)('with no budget, on %s plants', (_, arbitrary, make) => {
  it("the oracle confirms 'optimal', 'infeasible' and the cost of the plan that is returned", () => {
    const counts = { optimal: 0, infeasible: 0, stalled: 0 };
    holds(arbitrary, 80, (shape) => {
      const { problem, rng, rest } = make(shape);
      const design = designMpc(problem);
      const initialInput = rest.input;
      for (const size of [0.5, 1.5, 5]) {
        const x = add(rest.state, rng.vector(rest.state.length, size));
        const warmStart = rng.pick([undefined, rng.matrix(shape.horizon, rest.input.length)]);
        const plan = solve(design, x, { initialInput, warmStart });
        tally(counts, plan);
        expect(relativeError(plan.cost, planCost(design, x, plan.inputs, initialInput))).toBeLessThan(1e-8);
        if (plan.feasible) expect(planExcess(design, x, plan.inputs, initialInput)).toBeLessThan(1e-9);
        const best = bestPlan(design, x, { initialInput, margin: design.margin });
        if (plan.stalled || !best || planExcess(design, x, best.inputs, initialInput) > 0) continue;
        expect(plan.status).toBe('optimal');
        expect(plan.cost).toBeLessThanOrEqual(best.cost * (1 + 1e-5) + 1e-12);
      }
    });
    expect(Math.min(counts.optimal, counts.infeasible)).toBeGreaterThan(30);
    expect(counts.stalled).toBeLessThanOrEqual(1e-3 * (counts.optimal + counts.infeasible));
  });

  it('steps after a push or toward a new target seldom stall, and an optimal one has closed its gap', () => {
    const counts = { optimal: 0, infeasible: 0, stalled: 0 };
    holds(fc.tuple(arbitrary, fc.boolean()), 100, ([shape, tracking]) => {
      const { problem, rng } = make({ ...shape, method: 'newton' });
      // With no margin to speak of, `lowerBound` is the dual value itself.
      const design = designMpc({ ...problem, tracking, margin: 0 });
      const { controller, x0 } = startedController(design, rng, () => true);
      for (let k = 0, x = x0; k < 15; k++) {
        if (tracking && k % 5 === 0) controller.setTarget({ output: rng.vector(design.C.length, 5) });
        const step = controller.step(x);
        tally(counts, step);
        if (step.status === 'optimal')
          expect(step.cost - step.lowerBound).toBeLessThan(1e-5 * step.cost + 1e-12);
        x = add(nextState(design, x, step.input), rng.vector(x.length, rng.pick([0, 0.02, 0.02, 3])));
      }
    });
    expect(counts.infeasible).toBeGreaterThan(100);
    expect(counts.stalled).toBeLessThanOrEqual(1e-3 * counts.optimal);
  });
});

describe('the safety filter, whose wish presses the plant against the edge of what is safe', () => {
  it.each([
    ...families,
    // The ellipsoid's multiplier is largest here, as its radius shrinks to leave the steady state room.
    ['Lyapunov', shapes({ terminal: fc.constant('lyapunov'), oneSided: fc.constant(false) }), makeProblem],
  ])('seldom stalls: %s', (name, arbitrary, make) => {
    const counts = { optimal: 0, infeasible: 0, stalled: 0 };
    holds(fc.tuple(arbitrary, fc.boolean()), 150, ([shape, tracking]) => {
      const { problem, rng, rest } = make(shape);
      const design = designMpc({ ...problem, tracking: tracking || name === 'Lyapunov' });
      const { controller, x0 } = startedController(design, rng, () => true);
      let x = x0;
      for (const size of [0.5, 3, 30]) {
        const wanted = add(rest.input, rng.vector(rest.input.length, size));
        range(6).forEach(() => {
          const step = controller.filter(x, wanted);
          tally(counts, step);
          x = nextState(design, x, step.input);
        });
      }
    });
    expect(counts.stalled).toBeLessThanOrEqual(5e-3 * counts.optimal);
  });
});
