// Compiles only while arguments take matrix objects as vectors, and what a program reads stays a list or a number.
import {
  c2d,
  designMpc,
  linearize,
  reap,
  simulate,
  simulateLive,
  solve,
  steadyState,
  transferModel,
} from 'reap-ts';
import type { Controller, LiveOptions, MatrixObject, Problem, VectorLike, WithMatrices } from 'reap-ts';

const column = (...values: number[]): MatrixObject => ({ to2DArray: () => values.map((value) => [value]) });
const first = (vector: VectorLike = 0): number | undefined =>
  typeof vector === 'number' ? vector : vector[0];

const problem = {
  model: { time: 'discrete', dt: 1, A: 1, B: 1, offset: column(0) },
  constraints: { input: { min: column(-1), max: column(1) } },
  weights: { Qx: 1, Qu: 1 },
  horizon: 5,
  target: { state: column(0) },
  terminal: 'none',
  names: { states: ['level'] },
} satisfies WithMatrices<Problem>;

const { design } = simulate(problem, {
  x0: column(1),
  steps: 3,
  plant: (x, u, k) => column(x.length + u.length + k),
  target: (k) => (k > 1 ? { state: column(1) } : undefined),
  forecast: { state: column(1, 2), input: [column(0)], models: [{ offset: column(0) }] },
  onStep: ({ state }) => state.push(0),
});
first(design.problem.model.offset);
solve(designMpc(problem), column(1), { initialInput: column(0), forecast: { state: column(1, 2) } });
let controller = reap(problem);
controller.step(column(1));
controller.setForecast({ state: column(1, 2) });
controller.update({ constraints: { input: { max: column(2) } } });
const wrapped: Controller = { ...controller, step: (x) => reap(design).step(first(x) ?? 0) };
controller = wrapped;
controller.step(1);
c2d(problem.model);
steadyState(problem.model, problem.target);
linearize((x, u) => column(...x, ...u), column(1), column(1));
transferModel([[{ num: column(1), den: column(1, 1) }, 2]], 1);

export function live<Options extends LiveOptions>(plain: Problem, options: Options): unknown {
  first(plain.model.offset);
  first(options.x0);
  first(options.plant?.([0], [0], 0));
  return simulateLive(plain, options);
}

// @ts-expect-error A matrix is no number.
simulate({ ...problem, horizon: column(5) }, { x0: 0, steps: 1 });
