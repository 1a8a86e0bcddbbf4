// Every form of a vector gives the results of a plain array.
import { runInNewContext } from 'node:vm';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { designMpc, linearize, reap, simulate, solve, transferModel } from '../../src/index.js';
import { thrown } from '../support/numbers.js';
import { cart } from '../support/problems.js';

const Foreign = runInNewContext('({ Float64Array, Float32Array })');
const plain = (values) => values;
const FORMS = [
  ['a Float64Array of another realm', (values) => Foreign.Float64Array.from(values)],
  ['a row', (values) => Matrix.rowVector(values)],
  ['a column', (values) => Matrix.columnVector(values)],
];

const problem = (v) =>
  cart({
    model: { ...cart().model, offset: v([0, 0.01]), inputDelay: v([0.1]) },
    constraints: {
      state: { min: v([-10, -Infinity]), max: v([10, 2]), soft: v([100, 200]) },
      input: { min: v([-1]), max: v([1]) },
      linear: { Gx: [v([1, 1]), v([1, -1])], max: v([20, 30]) },
    },
    weights: { Qx: v([1, 0.1]), Qu: v([0.1]) },
    horizon: 10,
    target: { state: v([1, 0]) },
    terminal: 'none',
    estimator: { measured: v([0]) },
  });

describe.each(FORMS)('%s', (_, form) => {
  const same = (run) => expect(run(form)).toEqual(run(plain));

  it('is a vector of a problem, also after JSON', () => {
    same((v) => designMpc(problem(v)));
    same((v) => designMpc(JSON.parse(JSON.stringify(problem(v)))));
  });

  it('is a vector of a controller, a series and a row of a forecast', () =>
    same((v) => {
      const controller = reap(problem(v));
      controller.reset(v([0, 0]), { initialInput: v([0.5]) });
      controller.setTarget({ state: v([2, 0]) });
      controller.setForecast({ output: v([1, 2, 3]), state: [v([1, 0]), v([2, 0])] });
      const first = controller.step(v([0.1, 0.2]));
      controller.setApplied(v([0.25]));
      controller.setForecast({ state: v([3, 0]) });
      return [first, controller.stepMeasured(v([0.2])), reap(cart()).filter(v([0, 0]), v([0.5]))];
    }));

  it('is a vector of the other functions, and of their callbacks', () =>
    same((v) => [
      solve(cart(), v([1, 0])),
      simulate(cart(), { x0: v([1, 0]), steps: 3, plant: (x, [u]) => v([x[0], u]), load: () => v([0.1]) }),
      linearize(([a, b], [u]) => v([a * b, u]), v([1, 2]), v([3])),
      transferModel({ num: v([1]), den: v([1, 2, 3]) }, 0.1),
    ]));
});

describe('a matrix with several rows and columns', () => {
  const rows = [
    [1, 0],
    [2, 0.5],
    [3, 0],
  ];

  it('is the rows of a forecast', () => {
    const run = (state) => solve(problem(plain), [0, 0], { forecast: { state } });
    expect(run(new Matrix(rows))).toEqual(run(rows));
    expect(thrown(() => run(new Matrix(rows).transpose())).field).toBe('forecast.state[0]');
  });

  it('is no vector', () => {
    expect(thrown(() => reap(cart()).step(new Matrix(rows))).message).toBe(
      'x: found a 3×2 matrix. Give a list of 2.',
    );
  });
});

describe('out', () => {
  it('may be a Float64Array of another realm, and nothing else of it', () => {
    const [controller, out] = [reap(cart({ delay: 0 })), new Foreign.Float64Array(1)];
    const { input, nextInput } = reap(cart({ delay: 0 })).step([0.1, 0]);
    controller.stepInto([0.1, 0], out);
    expect([...out]).toEqual(input);
    controller.nextInputInto(out);
    expect([...out]).toEqual(nextInput);
    for (const wrong of [new Foreign.Float32Array(1), new Foreign.Float64Array(2), [0], null])
      expect(thrown(() => controller.stepInto([0, 0], wrong)).field).toBe('out');
  });
});
