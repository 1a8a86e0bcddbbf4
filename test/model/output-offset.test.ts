// An offset on y changes nothing but the zero from which outputs, their bounds and their references are measured.
import { describe, expect, it } from 'vitest';
import { c2d, designMpc, reap, simulate, solve, steadyState } from '../../src/index.js';
import { formatReport } from '../../src/report/index.js';
import { add, largest, range, relativeError, thrown } from '../support/numbers.js';

const OFFSET = [20, -300];
const model = {
  time: 'continuous',
  dt: 0.5,
  A: [
    [-0.5, 0],
    [1, -0.4],
  ],
  B: [[1], [0]],
  Bd: [[0], [0.2]],
  C: [
    [0, 1],
    [1, 0],
  ],
};

/** The same loop, with its outputs measured from `zero`. */
function run({ changes, plant, forecast, inputDelay = 0, soft }, zero) {
  const moved = (row) => row.map((entry, i) => (entry === null ? null : entry + zero[i]));
  const own = { ...model, inputDelay, ...(largest(zero) > 0 && { outputOffset: zero }) };
  const problem = {
    model: own,
    constraints: {
      input: { min: -2, max: 2 },
      output: { min: moved([-4, -1]), max: moved([2.2, 1.1]), soft },
    },
    weights: { Qy: [1, 0], Qu: 0.01 },
    target: { output: moved([2, null]) },
    horizon: 15,
    ...changes,
  };
  return simulate(JSON.parse(JSON.stringify(problem)), {
    x0: [0, 0],
    steps: 25,
    plant: plant && { ...own, B: [[1.1], [0]] },
    forecast: forecast && {
      output: range(20).map((k) => moved([k < 10 ? 2 : -1, null])),
      measuredDisturbance: range(20).map((k) => 0.05 * Math.sin(k)),
    },
  });
}

const offsetFree = { offsetFree: true, measured: [0] };

describe('model.outputOffset', () => {
  it.each([
    ['a prediction-based set', {}],
    ['a Lyapunov-based set', { changes: { terminal: 'lyapunov' } }],
    ['soft bounds', { soft: 3 }],
    ['a dead time', { inputDelay: 0.7 }],
    ['a forecast', { changes: { tracking: true }, forecast: true }],
    ['loads', { changes: { tracking: true, estimator: offsetFree }, plant: true, soft: 100 }],
    ['no terminal set', { changes: { terminal: 'none' }, forecast: true, inputDelay: 0.7 }],
    [
      'no terminal set and loads',
      { changes: { terminal: 'none', estimator: offsetFree }, plant: true, soft: 100 },
    ],
  ])('moves only the outputs, with %s', (_, kind) => {
    const [plain, moved] = [run(kind, [0, 0]), run(kind, OFFSET)];
    expect(Math.max(...plain.outputs.map(([, y]) => y)), 'a bound is reached').toBeGreaterThan(1.09);
    expect(relativeError(moved.inputs, plain.inputs)).toBeLessThan(1e-6);
    const back = moved.outputs.map((y) => add(y, OFFSET, -1));
    expect(relativeError(back, plain.outputs)).toBeLessThan(1e-6);
    expect(relativeError(moved.totalCost, plain.totalCost)).toBeLessThan(1e-6);
    expect(relativeError(moved.costs, plain.costs)).toBeLessThan(1e-6);
    expect(moved.maxViolation).toBeCloseTo(plain.maxViolation, 6);
    expect(moved.targets.at(-1).output).toEqual(
      add(plain.targets.at(-1).output, OFFSET).map((y) => expect.closeTo(y, 6)),
    );
    expect(formatReport(JSON.parse(JSON.stringify(moved)))).not.toContain('VIOLATED');
  });

  const room = { time: 'discrete', dt: 1, A: 0.5, B: 1, outputOffset: 20 };

  it('counts in steadyState, and is kept by c2d and the design', () => {
    expect(steadyState(room, { output: 24 })).toEqual({ state: [4], input: [2] });
    expect(c2d({ ...model, inputDelay: 0.7, outputOffset: OFFSET }).outputOffset).toEqual(OFFSET);
    expect(designMpc({ model: room, horizon: 3, terminal: 'none' }).outputOffset).toEqual([20]);
    expect(thrown(() => c2d({ ...model, outputOffset: [1, 2, 3] })).field).toBe('model.outputOffset');
  });

  it('counts in a first estimate, and follows an update', () => {
    const controller = reap({
      model: room,
      constraints: { output: { max: 23 } },
      weights: { Qy: 1 },
      target: { output: 24 },
      estimator: {},
      horizon: 3,
      terminal: 'none',
      delay: 0,
    });
    expect(controller.stepMeasured([22]).input[0]).toBeCloseTo(2, 4);
    expect(controller.estimate().state[0]).toBeCloseTo(2, 9);
    controller.update({ model: { outputOffset: 21 } });
    expect(controller.step([2]).input[0]).toBeCloseTo(1, 4);
  });
});

describe('one number as a bound', () => {
  const problem = { model: { ...model, B: model.C }, weights: { Qx: 1 }, target: { state: [3, 3] } };
  const plan = (constraints, forecast) =>
    solve({ ...problem, constraints, horizon: 5, terminal: 'none' }, [0, 0], { forecast });

  it('stands for every signal of its group', () => {
    const Gx = model.C;
    expect(plan({ input: { min: -1, max: 1 }, state: { max: 0.9 }, linear: { Gx, max: 0.8 } })).toEqual(
      plan({
        input: { min: [-1, -1], max: [1, 1] },
        state: { max: [0.9, 0.9] },
        linear: { Gx, max: [0.8, 0.8] },
      }),
    );
    expect(plan({}, { constraints: { input: { max: 1 } } }).inputs[0]).toEqual([1, 1]);
  });
});
