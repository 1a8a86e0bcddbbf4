// Problems with no terminal set, against answers computed with CVXOPT. README.md says what the files hold.
import { describe, expect, it } from 'vitest';
import { reap, simulate, solve } from '../../src/index.js';
import { add, largest, relativeError } from '../support/numbers.js';
import { referenceCases } from '../support/reference.js';
import { advance, bestPlan, rollOut, staged } from '../support/staged-oracle.js';

const cases = ['textbook.json', 'forecasts.json'].flatMap(referenceCases);

/** The largest difference, relative to the largest expected entry or to 1. */
const distance = (actual, expected) => largest(add(actual, expected, -1)) / Math.max(1, largest(expected));

describe('reference answers with no terminal set', () => {
  describe.each(cases)('$name', ({ problem, forecast, x0, initialInput, steps, uniqueInputs, expected }) => {
    const start = { x: x0, previous: initialInput };

    function expectOptimum({ cost, inputs }) {
      expect(relativeError(cost, expected.cost)).toBeLessThan(forecast?.price ? 1e-4 : 1e-5);
      if (uniqueInputs !== false) expect(distance(inputs[0], expected.inputs[0])).toBeLessThan(1e-3);
    }

    it('control: the oracle of the properties finds the same optimum', () => {
      expectOptimum(bestPlan(staged(problem, forecast), start));
    });

    it('optimum', () => {
      const plan = solve(problem, x0, { initialInput, forecast });
      expect(plan).toMatchObject({ status: 'optimal', stalled: false });
      expectOptimum(plan);
      const rolled = rollOut(staged(problem, forecast), start, plan.inputs);
      expect(rolled.hard).toBeLessThan(1e-9);
      expect(relativeError(plan.cost, rolled.cost)).toBeLessThan(1e-6);
    });

    it('closed loop', () => {
      const run = simulate(problem, { x0, initialInput, steps, forecast });
      expect(new Set(run.statuses)).toEqual(new Set(['optimal']));
      expect(distance(run.states[steps], expected.finalState)).toBeLessThan(2e-3);
      const course = staged(problem, forecast);
      const predicted = run.inputs.map((u, k) => advance(course.at(k), run.states[k], u));
      expect(relativeError(run.states.slice(1), predicted)).toBeLessThan(1e-9);
    });

    it.each([undefined, 1])('never stalls in the loop, with maxIterations %s', (maxIterations) => {
      const [controller, course] = [reap(problem), staged(problem, forecast)];
      if (forecast) controller.setForecast(forecast);
      controller.reset(x0, { initialInput });
      expect(controller.plan().stalled).toBe(false);
      for (let k = 0, x = x0; k < steps; k++) {
        const { input, stalled } = controller.step(x, { maxIterations });
        expect(stalled, `sample ${k}`).toBe(false);
        x = advance(course.at(k), x, input);
      }
    });
  });
});
