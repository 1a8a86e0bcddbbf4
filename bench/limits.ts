// A problem at each limit of docs/errors.md, in a process of its own with a cap on time and memory.
import { designMpc, dlyap, type Forecast, LIMITS, type Problem, reap, ReapError, simulate } from 'reap-ts';
import { random, range } from '../test/support/numbers.js';
import { home } from './energy-plants.js';
import { figure, inNewProcess, printTable, SHORT, timeOnce } from './measure.js';
import { limitedCart } from './plants.js';

const CAP = { flags: ['--max-old-space-size=2048'], timeout: 300_000 };

const rng = random(5);
const matrix = (rows: number, columns: number, size: number) =>
  range(rows).map(() => rng.vector(columns, size));
const box = (count: number, size: number) => ({
  min: range(count).map(() => -size),
  max: range(count).map(() => size),
});

/** A dense, stable plant with bounds on its states and inputs. */
const dense = (n: number, p: number, changes: Partial<Problem> = {}, model = {}): Problem => ({
  model: { time: 'discrete', dt: 1, A: matrix(n, n, 1.4 / Math.sqrt(n)), B: matrix(n, p, 1), ...model },
  constraints: { state: box(n, 10), input: box(p, 0.1) },
  weights: { Qx: 1, Qu: 1 },
  horizon: 10,
  target: { state: range(n).map(() => 0) },
  ...changes,
});

/** The cart, with a measured disturbance on its force. */
function cart(dt: number, changes: Partial<Problem>): Problem {
  const problem = limitedCart(dt, 20);
  return { ...problem, model: { ...problem.model, Bd: [0, 1] }, ...changes };
}

/** A design, its first plan and a step. */
function start(problem: Problem, x0?: number[], forecast?: Forecast): void {
  const controller = reap(problem);
  if (forecast) controller.setForecast(forecast);
  const x = x0 ?? rng.vector(controller.design.A.length, 1);
  controller.reset(x, { recover: true });
  controller.step(x);
}

const { states, inputs, rows, horizon, forecastRows, samples, tableEntries } = LIMITS;
/** The longest horizon of `dense(40, 10)`, whose stage has (n + p + bounded inputs) × (n + 2p + 10) entries. */
const FULL_TABLES = Math.floor(tableEntries / (60 * 70));
const series = (length: number) => range(length).map((k) => Math.sin(k / 50));

const TRIALS: Record<string, () => unknown> = {
  'an unstable A of 30 states in dlyap': () => dlyap(matrix(30, 30, 1), matrix(30, 30, 1)),
  "200 states and 100 inputs, 'auto'": () => start(dense(states, inputs)),
  "the same, 'lyapunov'": () => start(dense(states, inputs, { terminal: 'lyapunov' })),
  "the same, 'none'": () => start(dense(states, inputs, { terminal: 'none' })),
  "the same, 'none' with an estimator": () =>
    start(dense(states, inputs, { terminal: 'none', estimator: {} })),
  '1,000 bounded outputs': () =>
    start(dense(6, 2, { constraints: { output: box(rows, 3) } }, { C: matrix(rows, 6, 1) })),
  '1,000 measured outputs': () => start(dense(6, 2, { estimator: {} }, { C: matrix(rows, 6, 1) })),
  '1,000 linear rows': () =>
    start(dense(6, 2, { constraints: { linear: { Gx: matrix(rows, 6, 1), max: box(rows, 3).max } } })),
  '1,000 disturbances': () =>
    start(dense(6, 2, { disturbance: { E: matrix(6, rows, 1), bound: box(rows, 1e-5).max } })),
  '100 measured disturbances': () => start(dense(6, 2, { tracking: true }, { Bd: matrix(6, inputs, 0.01) })),
  'maxOmega 10,000, reached': () =>
    designMpc(cart(1e-4, { constraints: { input: box(1, 1) }, terminal: 'prediction', maxOmega: horizon })),
  'horizon 10,000, 100 active constraints': () => start(cart(0.01, { horizon }), [2.5, 0]),
  'the same, 2,900 active': () => start(cart(0.01, { horizon }), [30, 0]),
  'the same, more than 4,000 active': () => start(cart(0.01, { horizon }), [60, 0]),
  "horizon 10,000, 100 active, 'none'": () => start(cart(0.01, { terminal: 'none', horizon }), [2.5, 0]),
  "the same, more than 4,000 active, 'none'": () => start(cart(0.01, { terminal: 'none', horizon }), [60, 0]),
  "the same, a home with only prices, 'none'": () => {
    const { problem, forecast, x0 } = home(horizon);
    start(problem, x0, forecast);
  },
  "40 million table entries, 'lyapunov'": () =>
    start(dense(40, 10, { horizon: FULL_TABLES, terminal: 'lyapunov' })),
  "40 million table entries, 'none'": () => start(dense(40, 10, { horizon: FULL_TABLES, terminal: 'none' })),
  'a forecast of a million rows': () =>
    reap(cart(0.1, { terminal: 'none' })).setForecast({ measuredDisturbance: series(forecastRows) }),
  'the same, of references, with tracking': () =>
    reap(cart(0.1, { tracking: true })).setForecast({ output: series(forecastRows) }),
  'a forecast of 400,000 models': () =>
    reap(cart(0.1, { terminal: 'none' })).setForecast({
      models: series(400_000).map((b) => ({ B: [0, 2 + b] })),
    }),
  'a simulation of 2 million samples': () => simulate(cart(0.1, {}), { x0: [1, 0], steps: samples }),
};

export function trial(name: string): string[] {
  let outcome = 'works';
  const time = timeOnce(() => {
    try {
      TRIALS[name]();
    } catch (error) {
      if (!(error instanceof ReapError)) throw error;
      outcome = `${error.code}: ${error.field}`;
    }
  });
  return [outcome, `${figure(time / 1000)} s`, `${figure(process.resourceUsage().maxRSS / 1024)} MB`];
}

export function benchLimits(): void {
  const names = Object.keys(TRIALS).slice(0, SHORT ? 1 : undefined);
  printTable(
    'Problems at the limits',
    ['Problem', 'Outcome', 'Time', 'Peak memory'],
    names.map((name) => [
      name,
      ...inNewProcess<string[]>('limits.ts', 'trial', [name], CAP.flags, CAP.timeout),
    ]),
  );
}
