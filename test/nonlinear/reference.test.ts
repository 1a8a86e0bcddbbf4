import { describe, expect, it } from 'vitest';
import { reap, simulate, solve } from '../../src/nonlinear/index.js';
import { advance, judge } from '../support/curved.js';
import { nonlinearCase, nonlinearCases } from '../support/nonlinear-cases.js';
import { range } from '../support/numbers.js';

const BUDGETS = [
  ['no budget', undefined, 1.005],
  ['one iteration', { maxIterations: 1 }, 1.03],
];

/** A loop as the judge sees it, without the cost of its last state or of soft bounds. */
function judgeLoop({ problem, x0, initialInput, forecast }, inputs) {
  const options = { rows: forecast?.measuredDisturbance };
  const { cost } = judge(
    { ...problem, constraints: {}, weights: { ...problem.weights, QN: 0 } },
    x0,
    inputs,
    initialInput,
    options,
  );
  return { ...judge(problem, x0, inputs, initialInput, options), cost };
}

describe.each(nonlinearCases.filter(({ expected }) => expected.cost))('$name', (each) => {
  const { problem, x0, initialInput, forecast, steps, expected } = each;

  it("has IPOPT's first plan, or a better one", () => {
    const plan = solve(problem, x0, { initialInput, forecast });
    const judged = judge(problem, x0, plan.inputs, initialInput, { rows: forecast?.measuredDisturbance });
    expect(plan).toMatchObject({ status: 'optimal', feasible: true, stalled: false });
    expect([judged.excess, judged.actuators]).toEqual([0, 0]);
    expect(plan.cost / judged.cost).toBeCloseTo(1, 9);
    expect(judged.cost).toBeLessThan(expected.cost * (1 + 1e-4));
    if (problem.terminal === 'rest') expect(judged.lastMove).toBeLessThan(1e-7);
    if (each.name === 'robot-obstacles') return;
    plan.inputs[0].forEach((u, j) => expect(Math.abs(u - expected.firstInput[j])).toBeLessThan(0.02));
  });

  it.each(BUDGETS)('runs its loop with %s', (_, budget, ratio) => {
    const stalls = [];
    const run = simulate(problem, {
      x0,
      initialInput,
      forecast,
      steps,
      budget,
      onStep: ({ stalled }) => stalls.push(stalled),
    });
    const judged = judgeLoop(each, run.inputs);
    expect(judged.cost).toBeLessThan(ratio * expected.closedLoopCost);
    expect([judged.excess, judged.actuators, run.maxViolation]).toEqual([0, 0, 0]);
    expect(
      run.statuses.filter((status) => status !== 'optimal' && !(budget && status === 'iteration-limit')),
    ).toEqual([]);
    expect(stalls).not.toContain(true);
    expect(run.design.warnings).toBeUndefined();
    if (!problem.constraints.state?.soft) expect(run.totalCost / judged.cost).toBeCloseTo(1, 5);
  });
});

describe.each(BUDGETS)('with %s', (_, budget) => {
  it.each(nonlinearCases.filter(({ expected }) => expected.reaches))(
    '$name reaches its goal, the same every time',
    (each) => {
      const { problem, x0, initialInput, steps, expected } = each;
      const [run, again] = [0, 1].map(() => simulate(problem, { x0, initialInput, steps, budget }));
      const end = expected.reaches.state ? run.states.at(-1) : problem.model.h(run.states.at(-1));
      (expected.reaches.state ?? expected.reaches.output).forEach((goal, i) =>
        expect(Math.abs(end[i] - (goal ?? end[i]))).toBeLessThan(0.02),
      );
      expect(run.maxViolation).toBe(0);
      expect(again.inputs).toEqual(run.inputs);
    },
  );

  const goals = ['none', 'rest'].flatMap((terminal) =>
    [
      [0, 2],
      [0, -2],
      [-2, 0],
    ].map((goal) => [goal, terminal]),
  );
  it.each(goals)('a robot at rest follows its target to %j, with %s', (goal, terminal) => {
    const problem = { ...nonlinearCase('robot-sideways').problem, terminal, target: { state: [0, 0, 0] } };
    const controller = reap(problem);
    const end = range(70).reduce(
      (x, k) => {
        if (k === 5) controller.setTarget({ state: [...goal, 0] });
        return advance(problem.model, x, controller.step(x, budget).input);
      },
      [0, 0, 0],
    );
    expect(Math.hypot(end[0] - goal[0], end[1] - goal[1])).toBeLessThan(0.02);
  });

  it('a robot passes an obstacle that comes into view dead ahead', () => {
    const { problem } = nonlinearCase('robot-head-on');
    const model = { ...problem.model, h: ([x, y]) => [Math.hypot(x - 7, y)] };
    const warmStart = range(20).map(() => [1, 0]);
    const run = simulate(
      { ...problem, model, target: { state: [9, 0, 0] } },
      { x0: 0, steps: 90, budget, warmStart },
    );
    expect(Math.hypot(run.states.at(-1)[0] - 9, run.states.at(-1)[1])).toBeLessThan(0.02);
    expect(run.maxViolation).toBe(0);
  });

  it('van-der-pol comes back from an infeasible plan', () => {
    const { problem, x0 } = nonlinearCase('van-der-pol');
    const controller = reap(problem);
    controller.reset([0, 0]);
    let x = x0;
    const feasible = range(20).map(() => {
      const step = controller.step(x, budget);
      x = advance(problem.model, x, step.input);
      return step.feasible;
    });
    expect(feasible.slice(6)).not.toContain(false);
    expect(Math.hypot(...x)).toBeLessThan(0.02);
  });
});
