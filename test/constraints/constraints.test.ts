import { describe, expect, it } from 'vitest';
import { designMpc, listConstraints, simulate, solve } from '../../src/index.js';
import { relativeError, thrown } from '../support/numbers.js';
import { bestPlan, loopExcess } from '../support/oracle.js';
import { cart, regulator, within } from '../support/problems.js';

const everyKind = cart({
  model: { ...cart().model, D: [[-0.5]] },
  constraints: {
    state: { min: [null, -2], max: [10, Infinity] },
    input: within(1),
    output: { min: [-0.05] },
    inputRate: within(0.25),
    linear: { Gx: [[0, -1]], Gu: [[-0.5]], max: [1.2] },
  },
  weights: { Qx: [1, 0.1], Qu: 0.1, Qdu: 0.3 },
  horizon: 45,
  names: { states: ['position', 'speed'], inputs: ['force'] },
});

describe('listConstraints', () => {
  it('lists each kind by name, without its open sides', () => {
    expect(listConstraints(everyKind).split('\n')).toEqual([
      'State constraints:',
      '  position <= 10',
      '  speed >= -2',
      'Input constraints:',
      '  -1 <= force <= 1',
      'Output constraints:',
      '  y1 >= -0.05',
      'Input-rate constraints (change per sample):',
      '  -0.25 <= Δforce <= 0.25',
      'Linear constraints:',
      '  -speed - 0.5*force <= 1.2',
    ]);
    expect(listConstraints(designMpc(everyKind))).toBe(listConstraints(everyKind));
    expect(listConstraints(cart({ constraints: undefined }))).toBe('No constraints.');
  });
});

describe('output, rate and linear constraints with Qdu', () => {
  it('give the optimum of an independently posed programme, in which each of them binds', () => {
    const design = designMpc(everyKind);
    const plan = solve(design, [3, 0], { initialInput: [0.5] });
    const expected = bestPlan(design, [3, 0], { initialInput: [0.5] });
    expect(relativeError(plan.cost, expected.cost)).toBeLessThan(1e-5);
    expect(relativeError(plan.inputs, expected.inputs)).toBeLessThan(1e-5);
    for (const kind of ['output', 'inputRate', 'linear']) {
      const only = { ...design, problem: { constraints: { [kind]: design.problem.constraints[kind] } } };
      expect(loopExcess(only, plan, [0.5])).toBeGreaterThan(-1e-6);
    }
  });

  it("keep the user's own n states", () => {
    const design = designMpc(everyKind);
    expect([design.QN.length, design.K[0].length, design.terminal.H[0].length]).toEqual([2, 2, 2]);
    expect(design.extended.K[0]).toHaveLength(3);
    expect(simulate(design, { x0: [3, 0], steps: 3 }).states.map((x) => x.length)).toEqual([2, 2, 2, 2]);
    expect(designMpc(cart()).extended).toBeUndefined();
  });
});

describe('a disturbance', () => {
  it.each([0, 1])('tightens a bound by the sum of its effects, with delay %i', (delay) => {
    const problem = regulator([[0.5]], [[1]], { constraints: { state: within(1) }, horizon: 3, delay });
    const { K, terminal } = designMpc({ ...problem, disturbance: { bound: [0.1] } });
    const series = 1 + (0.5 + K[0][0]) + (0.5 + K[0][0]) ** 2;
    expect(terminal.h[0]).toBeCloseTo(1 - 0.1 * (delay ? 1 + 0.5 * series : series), 12);
  });

  it.each([
    ['auto', false],
    ['auto', true],
    ['lyapunov', false],
    ['lyapunov', true],
  ])('that is too large is refused with the share that fits (%s, tracking %s)', (terminal, tracking) => {
    const design = (share) =>
      designMpc(cart({ terminal, tracking, disturbance: { bound: [share], E: [0, 1] } }));
    const { code, maxScale, message } = thrown(() => design(1));
    expect(code).toBe('DISTURBANCE_TOO_LARGE');
    expect(message).toMatch(/u1.*maxScale/);
    expect(design(maxScale).problem.disturbance.bound).toEqual([maxScale]);
    expect(thrown(() => design(1.01 * maxScale)).code).toBe('DISTURBANCE_TOO_LARGE');
  });
});
