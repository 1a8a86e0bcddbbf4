// Inputs on which floating point gives out. The solver must say so, and claim nothing that it has not shown.
import { describe, expect, it } from 'vitest';
import { designMpc, reap, solve } from '../../src/index.js';
import { largest, range, thrown } from '../support/numbers.js';
import { nextState, planExcess, rollOut } from '../support/oracle.js';
import { regulator, within } from '../support/problems.js';

describe('a feasible plan on a sliver that is thinner than rounding error', () => {
  // Only full braking stops this cart at its bound, and it starts 6e-12 too far on.
  const A = [
    [1, 1],
    [0, 1],
  ];
  const design = designMpc(
    regulator(A, [[0.5], [1]], { constraints: { state: within(2, 9), input: within(1) } }),
  );
  const x0 = [6e-12, 2];
  const warmStart = [-1, -1, -1, 1, -1, 1, 0, 0, 0, 0].map((u) => [u]);

  it('is kept, and not called optimal, since a cheaper one is as feasible', () => {
    const plan = solve(design, x0, { warmStart });
    expect(plan).toMatchObject({ status: 'iteration-limit', stalled: true, feasible: true });
    const better = solve(design, [0, 2]);
    expect(planExcess(design, x0, better.inputs)).toBeLessThan(1e-11);
    expect(better.cost).toBeLessThan(0.9 * plan.cost);
  });

  it('is not stalled where the budget ends first', () => {
    const plan = solve(design, x0, { warmStart, maxIterations: 0 });
    expect(plan).toMatchObject({ status: 'iteration-limit', stalled: false });
  });

  it('is reported by a step and its plan, and no longer once the plant has left the sliver', () => {
    const controller = reap(design);
    controller.reset(x0, { warmStart });
    expect(controller.step(x0)).toMatchObject({ status: 'iteration-limit', stalled: true });
    expect(controller.plan().stalled).toBe(true);
    expect(controller.step([0.1, 0])).toMatchObject({ status: 'optimal', stalled: false });
  });
});

describe.each(['prediction', 'lyapunov'])('a state whose last digit exceeds the bounds (%s)', (terminal) => {
  const A = [
    [0.6, 0.5],
    [-0.3, 0.7],
  ];
  const design = designMpc(
    regulator(A, [[0], [1]], { constraints: { input: within(1) }, horizon: 200, terminal }),
  );
  const x0 = [1e18, 1e18];

  it('is not called infeasible, since the plant comes to rest with no input at all', () => {
    const idle = range(200).map(() => [0]);
    expect(planExcess(design, x0, idle)).toBeLessThan(0);
    const plan = solve(design, x0);
    expect(plan).toMatchObject({ status: 'recovering', stalled: true, feasible: false });
    expect(largest(plan.inputs)).toBeLessThanOrEqual(1);
    expect(largest(rollOut(design, x0, plan.inputs).at(-1))).toBeLessThan(10);
  });

  it('is refused by reset, which names the cause and a way out that works', () => {
    const controller = reap(design);
    const error = thrown(() => controller.reset(x0));
    expect(error).toMatchObject({ code: 'OUTSIDE_REGION_OF_ATTRACTION', field: 'x0' });
    expect(error.message).toMatch(/rounding error.*recover: true/);
    controller.reset(x0, { recover: true });
    let x = x0;
    for (let k = 0; k < 200; k++) x = nextState(design, x, controller.step(x).input);
    expect(controller.step(x)).toMatchObject({ status: 'optimal', stalled: false });
    expect(largest(x)).toBeLessThan(1e-6);
  });
});
