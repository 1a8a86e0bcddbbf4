import { describe, expect, it } from 'vitest';
import { iterate, reap, solve } from '../../src/nonlinear/index.js';
import { holds } from '../support/cases.js';
import { advance, curvedProblem, curvedShapes, inOtherUnits, judge } from '../support/curved.js';
import { add, largest, range, scale, zeros } from '../support/numbers.js';
import fc from 'fast-check';

/** What the judge's own rounding may add to an excess. */
const ROUNDING = 1e-9;

function expectSound(problem, x0, plan, previous, options) {
  const judged = judge(problem, x0, plan.inputs, previous, options);
  expect(judged.actuators).toBe(0);
  expect(plan.cost).toBeCloseTo(judged.cost, 8);
  expect(plan.lowerBound).toBeLessThanOrEqual(plan.cost);
  if (!plan.feasible) return judged;
  expect(judged.excess).toBeLessThan(ROUNDING);
  if (problem.terminal === 'rest') expect(judged.lastMove).toBeLessThan(1e-6);
  return judged;
}

/** A descent that begins anew from an optimum finds next to nothing. */
function expectOptimal(problem, x0, plan) {
  expect(plan).toMatchObject({ status: 'optimal', stalled: false });
  expect(solve(problem, x0, { warmStart: plan.inputs }).cost).toBeGreaterThan(plan.cost * (1 - 1e-3));
}

/** Runs a loop, and returns its largest excess over a hard bound of the first two outputs at each sample. */
function excesses(problem, x0, steps, budget, plant, sensed = (x) => x) {
  const controller = reap(problem);
  const { min, max } = problem.constraints.output;
  controller.reset(x0);
  let x = x0;
  return range(steps).map((k) => {
    const { input } = controller.step(sensed(x), budget);
    x = plant(x, input, k);
    const y = problem.model.h(x, input);
    return Math.max(0, min[0] - y[0], y[1] - max[1]);
  });
}

describe('on random smooth plants with curved constraints', () => {
  it('every iterate from a feasible plan is feasible and no dearer, and the last is a local optimum', () => {
    const ends = [];
    holds(curvedShapes(), 60, (shape) => {
      const { problem, x0, options, rng } = curvedProblem(shape);
      const warmStart = range(shape.horizon).map(() => zeros(shape.inputs));
      let last = { cost: judge(problem, x0, warmStart, undefined, options).cost + ROUNDING };
      for (const plan of iterate(problem, x0, { warmStart })) {
        expect(plan.feasible).toBe(true);
        expectSound(problem, x0, plan, undefined, options);
        expect(plan.cost).toBeLessThanOrEqual(last.cost);
        last = plan;
      }
      ends.push(last.stalled);
      if (last.stalled) return expect(shape).toMatchObject({ terminal: 'rest', inputs: 1 });
      expectOptimal(problem, x0, last);
      for (let k = 0; k < 30 && shape.terminal === 'none'; k++) {
        const [s, j, move] = [
          rng.pick(range(shape.horizon)),
          rng.pick(range(shape.inputs)),
          rng.uniform(-0.02, 0.02),
        ];
        const inputs = last.inputs.map((u, t) =>
          u.map((value, i) => value + (t === s && i === j ? move : 0)),
        );
        const near = judge(problem, x0, inputs, undefined, options);
        if (near.excess + near.actuators === 0) expect(near.cost).toBeGreaterThan(last.cost * (1 - 1e-4));
      }
    });
    expect(ends.filter(Boolean).length).toBeLessThan(0.04 * ends.length);
  });

  it.each([
    { seed: 111668039, time: 'continuous', extras: [] },
    { seed: 595910233, time: 'discrete', extras: ['power', 'inputRate', 'Qdu', 'soft', 'noQu'] },
  ])('claims no false optimum where one input can barely bring four states to rest: $seed', (drawn) => {
    const shape = { ...drawn, states: 4, inputs: 1, horizon: 14, terminal: 'rest', delay: 1, chain: false };
    const { problem, x0 } = curvedProblem(shape);
    const plan = solve(problem, x0, { warmStart: zeros(14) });
    expect(plan.feasible).toBe(true);
    if (!plan.stalled) expectOptimal(problem, x0, plan);
  });

  it('from any plan, one that is called feasible is', () => {
    holds(curvedShapes(), 40, (shape) => {
      const { problem, options, rng, anywhere } = curvedProblem(shape);
      const [x0, warmStart] = [anywhere(), rng.matrix(shape.horizon, shape.inputs, 2)];
      let last;
      for (last of iterate(problem, x0, { warmStart })) expectSound(problem, x0, last, undefined, options);
      expect(last.stalled).toBe(false);
      expect(['optimal', 'infeasible']).toContain(last.status);
    });
  });

  it("with 'rest', no step is infeasible at any sequence of budgets and targets, and a lasting zero stops the plant", () => {
    holds(curvedShapes({ terminal: fc.constant('rest') }), 30, (shape) => {
      const { problem, x0, options, rng, anywhere } = curvedProblem(shape);
      const controller = reap(problem);
      let [x, before, previous] = [x0, x0, zeros(shape.inputs)];
      for (let k = 0; k < 30 + 3 * shape.horizon; k++) {
        if (rng.uniform() < 0.15) controller.setTarget((problem.target = { state: anywhere() }));
        let ticks = 0;
        const budgets = [
          { maxIterations: 0 },
          { maxIterations: 1 },
          { maxIterations: 2 },
          undefined,
          { deadlineMs: rng.uniform(0, 40), clock: () => ticks++ },
        ];
        const { input, feasible } = controller.step(x, budgets[k < 30 ? rng.pick(range(5)) : 0]);
        expect(feasible).toBe(true);
        const next = advance(problem.model, x, input);
        expectSound(
          problem,
          shape.delay ? next : x,
          controller.plan(),
          shape.delay ? input : previous,
          options,
        );
        [before, x, previous] = [x, next, input];
      }
      expect(largest(add(x, before, -1))).toBeLessThan(1e-7);
    });
  });

  it.each(['gain', 'bias', 'noise'])('a small %s error makes a violation of its order', (kind) => {
    holds(curvedShapes({ terminal: fc.constant('rest') }), 10, (shape) => {
      const { problem, x0, rng } = curvedProblem(shape);
      const bias = rng.vector(shape.states);
      for (const error of [1e-2, 1e-4]) {
        const plant = (x, u) =>
          add(
            advance(problem.model, x, scale(u, kind === 'gain' ? 1 + error : 1)),
            bias,
            kind === 'bias' ? error : 0,
          );
        const sensed = (x) => add(x, rng.vector(x.length), kind === 'noise' ? error : 0);
        expect(largest(excesses(problem, x0, 40, { maxIterations: 1 }, plant, sensed))).toBeLessThan(
          30 * error,
        );
      }
    });
  });

  it('a plant that is pushed into the obstacle comes out', () => {
    holds(curvedShapes(), 20, (shape) => {
      const { problem, x0, rng, centre } = curvedProblem(shape);
      problem.target = { state: x0 };
      const plant = (x, u, k) =>
        k === 5 ? add(centre, rng.vector(x.length, 0.1 * largest(centre))) : advance(problem.model, x, u);
      const past = excesses(problem, x0, 50, rng.pick([{ maxIterations: 1 }, undefined]), plant);
      expect(past[5]).toBeGreaterThan(0);
      expect(largest(past.slice(-10))).toBeLessThan(ROUNDING);
    });
  });

  it('units do not matter', () => {
    holds(curvedShapes(), 40, (shape) => {
      const { problem, x0, rng } = curvedProblem(shape);
      const other = inOtherUnits(problem, rng);
      const warmStart = range(shape.horizon).map(() => zeros(shape.inputs));
      // With 'rest', rounding error can decide whether a correction settles, and so the way to the optimum.
      for (const maxIterations of shape.terminal === 'none' ? [1, 3, undefined] : [undefined]) {
        const [plain, scaled] = [problem, other.problem].map((each) =>
          solve(each, x0, { warmStart, maxIterations }),
        );
        expect(Math.abs(scaled.cost / other.units.cost / plain.cost - 1)).toBeLessThan(1e-3);
      }
    });
  });
});
