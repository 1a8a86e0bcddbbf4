import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { designMpc, dlqr, reap, solve } from '../../src/index.js';
import { relativeError, scale, thrown } from '../support/numbers.js';
import { cart, regulator, within } from '../support/problems.js';

describe('designMpc', () => {
  it("has the paper's sign in K, and the documented defaults", () => {
    const design = designMpc(cart());
    const { K, P } = dlqr(design.A, design.B, [1, 0.1], 0.1);
    expect(design.QN).toEqual(P);
    expect(design.K).toEqual([scale(K[0], -1)]);
    expect(design.problem).toMatchObject({
      terminal: 'auto',
      maxOmega: 500,
      delay: 1,
      method: 'newton',
      margin: 1e-7,
      tracking: false,
    });
    expect(designMpc(cart({ method: 'gradient' })).margin).toBe(0.01);
  });

  it('is frozen, and neither changes nor keeps its argument', () => {
    const problem = cart();
    const design = designMpc(problem);
    expect(problem).toEqual(cart());
    const { cost } = solve(design, [3, 0]);
    problem.constraints.input.max[0] = problem.model.A[0][1] = problem.target.output[0] = 9;
    expect(design).toEqual(designMpc(cart()));
    expect(solve(design, [3, 0]).cost).toBe(cost);
    expect(() => (design.terminal.H[0][0] = 1)).toThrow(TypeError);
  });

  it('is the same after JSON, with infinities, typed arrays and matrix objects', () => {
    const problem = cart({
      model: { ...cart().model, A: new Matrix(cart().model.A), B: Float64Array.of(0, 1) },
      constraints: { state: { min: [-Infinity, -2], max: Float64Array.of(Infinity, 2) }, input: within(1) },
    });
    const design = designMpc(problem);
    expect(designMpc(JSON.parse(JSON.stringify(problem)))).toEqual(design);
    expect(JSON.parse(JSON.stringify(design.problem))).toEqual(design.problem);
    expect(reap(JSON.parse(JSON.stringify(design))).design).toEqual(design);
  });

  it('opens a problem as the first release stored it, with every field', () => {
    const stored = `{"model":{"time":"discrete","dt":1,"A":[[0.5]],"B":[[1]],"C":[[2]],"D":[[0.5]]},
      "constraints":{"state":{"min":[null],"max":[3]},"input":{"min":[-1],"max":[1]},"output":{"min":[-9],"max":[9]},
        "inputRate":{"min":[-0.5],"max":[0.5]},"linear":{"Gx":[[1]],"Gu":[[1]],"max":[4]}},
      "weights":{"Qx":[[1]],"Qu":[[2]],"Qdu":[[3]]},"horizon":7,"target":{"output":[0.9]},"terminal":"lyapunov",
      "maxOmega":50,"delay":0,"method":"gradient","margin":0.02,"allowUncontrollable":true,"tracking":true,
      "disturbance":{"bound":[0.01],"E":[[1]]},"names":{"states":["a"],"inputs":["b"],"outputs":["c"]}}`;
    expect(designMpc(JSON.parse(stored)).problem).toEqual(JSON.parse(stored));
  });
});

describe('the steady state', () => {
  const twoHeaters = (input) =>
    regulator([[0.5]], [[1, 1]], { target: { output: [4] }, constraints: { input } });

  it('is the smallest where that is well inside', () => {
    expect(relativeError(designMpc(twoHeaters(within(5, 5))).steadyState.input, [1, 1])).toBeLessThan(1e-13);
  });

  it('is another strictly inside where the smallest is not', () => {
    const { state, input } = designMpc(twoHeaters({ min: [0, 0], max: [0.5, 5] })).steadyState;
    expect(relativeError([state[0], input[0] + input[1]], [4, 2])).toBeLessThan(1e-13);
    expect(input[0]).toBeGreaterThan(0.1);
    expect(input[0]).toBeLessThan(0.45);
    expect(thrown(() => designMpc(twoHeaters(within(1, 1)))).code).toBe('TARGET_NOT_ADMISSIBLE');
  });

  it.each([
    [
      'a heater at zero',
      { constraints: { input: { min: [0], max: [5] } }, target: { output: [0] } },
      /heater rests at 0 against its min of 0, a room of 0\./,
    ],
    [
      'a tank at its limit',
      { constraints: { state: { max: [0.3] } }, target: { output: [0.3] } },
      /level rests at 0.3 against its max of 0.3, a room of 0\./,
    ],
    [
      'a target outside',
      { constraints: { state: { max: [1] } }, target: { state: [3] } },
      /level .* a room of -2\./,
    ],
  ])('is refused for %s, with the name, the room and the remedies', (_, changes, found) => {
    const problem = regulator([[0.9]], [[0.7]], {
      ...changes,
      names: { states: ['level'], inputs: ['heater'] },
    });
    const { code, message } = thrown(() => designMpc(problem));
    expect(code).toBe('TARGET_NOT_ADMISSIBLE');
    expect(message).toMatch(found);
    expect(message).toContain('tracking: true');
    expect(reap({ ...problem, tracking: true }).destination().admissible).toBe(false);
  });

  it('is refused where a rate bound leaves no room to stand still', () => {
    const error = thrown(() => designMpc(cart({ constraints: { inputRate: { min: [0], max: [1] } } })));
    expect(error).toMatchObject({ code: 'TARGET_NOT_ADMISSIBLE', field: 'constraints.inputRate.min[0]' });
  });
});
