import { describe, expect, it } from 'vitest';
import { reap, simulate } from '../../src/nonlinear/index.js';
import { holds } from '../support/cases.js';
import { advance, judge } from '../support/curved.js';
import { nonlinearCase } from '../support/nonlinear-cases.js';
import { add, largest, random, range } from '../support/numbers.js';
import fc from 'fast-check';

const seeds = fc.noBias(fc.nat());
const robot = nonlinearCase('robot-obstacles-rest').problem;
const sluggish = {
  ...robot,
  constraints: { ...robot.constraints, inputRate: { min: [-0.2, -0.5], max: [0.2, 0.5] } },
};

describe("with 'rest'", () => {
  it.each(['robot-obstacles-rest', 'car-parking'])(
    '%s stays feasible at any budgets and targets, and stops at a lasting zero',
    (name) => {
      const { problem, x0 } = nonlinearCase(name);
      holds(seeds, 3, (seed) => {
        const rng = random(seed);
        const controller = reap(problem);
        const stops = 20 + Math.floor(rng.uniform(0, 40));
        let [x, before] = [x0, x0];
        const inputs = range(stops + 300).map((k) => {
          if (rng.uniform() < 0.1)
            controller.setTarget({ state: x0.map((_, i) => (i < 2 ? rng.uniform(-1, 5) : 0)) });
          const { input, feasible } = controller.step(x, {
            maxIterations: k < stops ? rng.pick([0, 0, 1, 1, 3]) : 0,
          });
          expect(feasible).toBe(true);
          [before, x] = [x, advance(problem.model, x, input)];
          return input;
        });
        expect(judge(problem, x0, inputs)).toMatchObject({ excess: 0, actuators: 0 });
        expect(largest(add(x, before, -1))).toBeLessThan(1e-8);
      });
    },
  );

  it('a drone, whose rest is not stable, needs only an iteration now and then', () => {
    const { problem, x0, initialInput } = nonlinearCase('planar-drone-rest');
    const run = simulate(problem, {
      x0,
      initialInput,
      steps: 400,
      budget: (k) => ({ maxIterations: k % 40 === 39 ? 1 : 0 }),
    });
    expect(run.statuses).not.toContain('recovering');
    expect(run.maxViolation).toBe(0);
  });

  it('says so once a held input has let an unstable rest go', () => {
    const { problem } = nonlinearCase('cart-pole-swing-up');
    const run = simulate(
      { ...problem, terminal: 'rest' },
      { x0: [0, 0.1, 0, 0], steps: 600, budget: { maxIterations: 0 } },
    );
    expect(run.statuses.slice(0, 40)).not.toContain('recovering');
    expect(run.statuses.at(-1)).toBe('recovering');
  });

  it('refuses a first plan that cannot stop, unless told to recover', () => {
    const { problem } = nonlinearCase('car-parking');
    const controller = reap({ ...problem, horizon: 3, names: { states: ['x', 'y', 'heading', 'speed'] } });
    expect(() => controller.reset([8, 2, 0, 2])).toThrow(
      /x0: no first plan .* does not come to rest.*warmStart.*horizon.*terminal: 'none'.*recover/,
    );
    expect(() => controller.plan()).toThrow(/no plan yet/);
    controller.reset([8, 2, 0, 2], { recover: true });
    expect(controller.plan()).toMatchObject({ status: 'infeasible', feasible: false });
    expect(controller.plan().inputs[0][0]).toBe(-1.5);
  });

  it('names the bound that a first plan cannot meet', () => {
    expect(() => reap(robot).step([1.5, 0.6, 0])).toThrow(/x: no first plan .* breaks y1 ≥ 0.6 at stage 1/);
  });
});

describe('a robot that is pushed into an obstacle', () => {
  it.each(['rest', 'none'])('comes out, whichever way it faces, with %s', (terminal) => {
    holds(seeds, 6, (seed) => {
      const rng = random(seed);
      const facing = rng.pick([0, Math.PI, rng.uniform(-3, 3)]);
      const plant = (x, u, k) =>
        k === 2 ? [1.5 - rng.pick([0, 0.2, 0.5]), 0.6, facing] : advance(robot.model, x, u);
      const run = simulate(
        { ...robot, terminal },
        { x0: [0, 0, 0.5], steps: 40, plant, budget: rng.pick([{ maxIterations: 1 }, undefined]) },
      );
      expect(run.maxViolation).toBeGreaterThan(0);
      expect(Math.min(...run.outputs.slice(25).flat())).toBeGreaterThanOrEqual(0.6);
    });
  });
});

describe.each([0, 1])('the safety filter, with delay %i', (delay) => {
  it.each([
    ['at once', robot],
    ['slowly', sluggish],
  ])('keeps a hostile driver out of the obstacles, where the robot stops %s', (_, problem) => {
    holds(seeds, 4, (seed) => {
      const rng = random(seed);
      const [cx, cy] = rng.pick([
        [1.5, 0.6],
        [3, 2.5],
      ]);
      const wanted = ([x, y, heading]) => [
        rng.pick([1, 1, 50]),
        4 * Math.sin(Math.atan2(cy - y, cx - x) - heading),
      ];
      const budgets = rng.pick([
        [undefined],
        [{ maxIterations: 1 }],
        [{ maxIterations: 0 }, { maxIterations: 2 }],
      ]);
      const x0 = [0, rng.uniform(-1, 1), rng.uniform(-1, 1)];
      const run = simulate({ ...problem, delay }, { x0, steps: 70, wanted, budget: () => rng.pick(budgets) });
      expect(judge(problem, x0, run.inputs)).toMatchObject({ excess: 0, actuators: 0 });
      expect(run.statuses.filter((status) => status === 'recovering' || status === 'infeasible')).toEqual([]);
      // With no iteration the driver has no say, and may never get near.
      if (budgets.length === 1) expect(Math.min(...run.outputs.flat())).toBeLessThan(0.65);
    });
  });

  it.each([[undefined], [{ maxIterations: 1 }]])(
    'passes a safe wish unchanged, at the budget %j',
    (budget) => {
      const wishes = range(40).map((k) => [0.5 - 0.5 * Math.cos(k / 4), 0.4 * Math.sin(k / 3)]);
      for (const problem of [robot, sluggish]) {
        const run = simulate(
          { ...problem, delay },
          { x0: [0, -1, -1.5], steps: 40, wanted: (_, k) => wishes[k], budget },
        );
        expect(run.inputs.slice(delay)).toEqual(wishes.slice(0, 40 - delay));
      }
    },
  );

  it('lets a robot stay put, whatever ramps its first plan has', () => {
    holds(seeds, 15, (seed) => {
      const rng = random(seed);
      const x = [rng.uniform(-1, 0.5), rng.uniform(-2, 2), rng.uniform(-3, 3)];
      const { input, nextInput } = reap({ ...sluggish, delay }).filter(x, [0, 0]);
      expect(delay ? nextInput : input).toEqual([0, 0]);
    });
  });

  it('gives the nearest safe input otherwise', () => {
    const { input, nextInput } = reap({ ...robot, delay, target: { state: [0.8, 0.6, 0] } }).filter(
      [0.8, 0.6, 0],
      [1, 0],
    );
    expect((delay ? nextInput : input)[0]).toBeCloseTo(0.5, 2);
  });

  it("needs 'rest'", () => {
    expect(() => reap({ ...robot, delay, terminal: 'none' }).filter([0, 0, 0], [1, 0])).toThrow(
      /terminal: filter needs/,
    );
  });
});
