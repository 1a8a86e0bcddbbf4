// A target that changes at every sample, as in a game. Nothing of an earlier target may linger in a step.
import { describe, expect, it } from 'vitest';
import { designMpc, reap } from '../../src/index.js';
import { add, largest, range, relativeError } from '../support/numbers.js';
import { within } from '../support/problems.js';
import { advance, staged } from '../support/staged-oracle.js';

const mover = {
  model: {
    time: 'continuous',
    dt: 1 / 60,
    A: [
      [0, 0, 1, 0],
      [0, 0, 0, 1],
      [0, 0, 0, 0],
      [0, 0, 0, 0],
    ],
    B: [
      [0, 0],
      [0, 0],
      [1, 0],
      [0, 1],
    ],
    C: [
      [1, 0, 0, 0],
      [0, 1, 0, 0],
    ],
  },
  constraints: { input: within(10, 10), state: { min: [null, null, -8, -8], max: [null, null, 8, 8] } },
  weights: { Qx: [1, 1, 0.1, 0.1], Qu: [0.01, 0.01] },
  horizon: 20,
  target: { output: [0, 0] },
  delay: 0,
};
const model = staged({ ...mover, target: { state: [0, 0, 0, 0], input: [0, 0] } }).at(0);
const FRAMES = 120;

/** Each mover chases a point on a circle of its own, which jumps to the far side half way through. */
function targetOf(who, frame) {
  const [angle, radius] = [who + frame / 30 + (2 * frame < FRAMES ? 0 : Math.PI), 0.5 + 10 * who];
  return { output: [radius * Math.cos(angle), radius * Math.sin(angle)] };
}

describe.each([
  ['tracking', { tracking: true }],
  ['no terminal set', { terminal: 'none' }],
])('a new target in every frame, with %s', (_, changes) => {
  const problem = { ...mover, ...changes };
  const design = designMpc(problem);

  /** Runs the movers in turn on one design, and returns the steps of each. */
  function chase(movers, budget) {
    const all = movers.map((who) => ({ who, controller: reap(design), x: [0, 0, 0, 0], steps: [] }));
    for (const frame of range(FRAMES)) {
      for (const { who, controller } of all) controller.setTarget(targetOf(who, frame));
      for (const each of all) {
        const step = each.controller.step(each.x, budget);
        each.steps.push({ ...step, x: each.x, destination: each.controller.destination() });
        each.x = advance(model, each.x, step.input);
      }
    }
    return all.map(({ steps }) => steps);
  }

  it('gives the step of a fresh controller that was designed for that target', () => {
    const runs = chase([0, 1, 2]);
    runs.forEach((steps, who) =>
      steps.forEach((step, frame) => {
        if (frame % 6 > 0) return;
        const fresh = reap({ ...problem, target: targetOf(who, frame) });
        const expected = fresh.step(step.x);
        expect([step.status, expected.status]).toEqual(['optimal', 'optimal']);
        // A warm start that lies within the margin of a bound, 1e-7 of its room, may be kept as it is.
        expect(relativeError(step.cost, expected.cost)).toBeLessThan(1e-6);
        expect(largest(add(step.input, expected.input, -1))).toBeLessThan(1e-4);
        expect(relativeError(step.destination.state, fresh.destination().state)).toBeLessThan(1e-9);
      }),
    );
    // The bounds on both the inputs and the speeds take part.
    expect(largest(runs[2].map(({ input }) => input))).toBeCloseTo(10, 5);
    expect(largest(runs[2].map(({ x }) => x.slice(2)))).toBeCloseTo(8, 3);
  });

  it('gives each of many controllers of a design what it would get alone, at one iteration a frame', () => {
    const budget = { maxIterations: 1 };
    const together = chase([0, 1, 2], budget);
    expect(together).toEqual([0, 1, 2].flatMap((who) => chase([who], budget)));
    expect(together.flat().filter(({ feasible, stalled }) => !feasible || stalled)).toEqual([]);
  });
});
