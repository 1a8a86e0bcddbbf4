// With no terminal set too, a small error makes a small violation, at any budget and however long it lasts.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, reap } from '../../src/index.js';
import { holds } from '../support/cases.js';
import { countingClock } from '../support/clock.js';
import { RIDERS, ride } from '../support/riding.js';
import { bestPlan, rollOut, staged } from '../support/staged-oracle.js';
import { fewParts, makeStructured, structures } from '../support/structured.js';

const SAMPLES = 400;
/** A violation may be this many times what the same errors do to the unconstrained regulator. */
const ORDER = 10;
/** A deadline keeps the longest stretch of work in reserve, and is noticed at the reading after that. */
const GRAIN = 2;

/** Against bounds of about 1. */
const SLIGHT = 1e-4;

const ERRORS = [
  { gain: 1e-2, bias: 1e-2, noise: 3e-3 },
  { gain: -1e-2, bias: -1e-2, noise: 0 },
  { gain: 1e-5, bias: 1e-5, noise: 3e-6 },
  { gain: -1e-5, bias: -1e-5, noise: 0 },
];

describe.each(Object.entries(RIDERS))('%s', (_, rider) => {
  const design = designMpc(rider.problem);

  function expectSmallViolation(errors, budget) {
    const run = ride(reap(design), rider, errors, budget, SAMPLES);
    expect(run.violation, JSON.stringify(errors)).toBeLessThanOrEqual(ORDER * run.error);
    expect(run.actuators).toBe(0);
    expect(run.steps.filter(({ stalled }) => stalled)).toEqual([]);
    // Keeping well away from the bound would be too easy.
    expect(run.gap).toBeLessThanOrEqual(ORDER * run.error);
    return run;
  }

  it.each([1, 2, 5])(
    'breaks its bounds by the order of the error, with maxIterations %i',
    (maxIterations) => {
      const runs = ERRORS.map((errors) => expectSmallViolation(errors, () => ({ maxIterations })));
      expect(runs.some(({ violation }) => violation > 0)).toBe(true);
    },
  );

  it('does so with no limit, and with a deadline of 1.3 times its median step', () => {
    for (const errors of ERRORS) {
      const clocks = [];
      expectSmallViolation(errors, (k) => ({ deadlineMs: 1e9, clock: (clocks[k] = countingClock()) }));
      const median = clocks.map(({ ticks }) => ticks).sort((a, b) => a - b)[SAMPLES / 2];
      expectSmallViolation(errors, () => ({ deadlineMs: 1.3 * median + GRAIN, clock: countingClock() }));
    }
  });
});

describe('a structured plant whose target lies far past its bounds', () => {
  it('has a plan within a hair of its bounds after one iteration, wherever a feasible one exists', () => {
    let mended = 0;
    const shapes = structures({
      parts: fewParts(undefined, 1, 5),
      horizon: fc.noBias(fc.integer({ min: 10, max: 30 })),
    });
    holds(shapes, 150, (shape) => {
      const { problem: base, rng } = makeStructured(shape);
      const problem = {
        model: base.model,
        constraints: { ...base.constraints, input: { min: [-30], max: [30] } },
        weights: { Qy: [1], Qu: [0.01] },
        target: { output: [rng.pick([-8, 8])], input: [0], state: base.target.state },
        horizon: shape.horizon,
        terminal: 'none',
        delay: 0,
      };
      const size = rng.pick([1e-2, 1e-3, 1e-5]) * rng.pick([1, -1]);
      const errors = { gain: size, bias: size, noise: Math.abs(size) * rng.pick([0, 0.3]) };
      const [controller, course] = [reap(problem), staged(problem)];
      let previous = [0];
      function step(x, budget) {
        const result = controller.step(x, budget);
        if (result.status === 'recovering' && bestPlan(course, { x, previous }, SLIGHT))
          expect(rollOut(course, { x, previous }, controller.plan().inputs).hard).toBeLessThan(SLIGHT);
        previous = result.input;
        return result;
      }
      const { steps } = ride({ ...controller, step }, { problem }, errors, () => ({ maxIterations: 1 }), 200);
      mended += steps.filter(({ feasible }, k) => feasible && steps[k - 1]?.feasible === false).length;
    });
    expect(mended).toBeGreaterThan(100);
  });
});
