// How late stepInto returns, on solves that need longer than their deadline.
import { type MpcProblem, reap } from 'reap-ts';
import { poorPlan } from '../examples/poor-plan.js';
import { isOnTime, microseconds, printTable, quantile, SHORT } from './measure.js';
import { crazyflie } from './plants.js';

const DEADLINES = [0.05, 0.2, 1];
const TRIALS = SHORT ? 5 : 2000;

const { x0 } = crazyflie;
const base: MpcProblem = { ...crazyflie.problem, delay: 0 };
const lyapunov: MpcProblem = { ...base, terminal: 'lyapunov', horizon: 100 };
const far = x0.with(2, -3);

/** A case starts from a poor plan at its state, or from rest, so that the jump to its state breaks the plan. */
const CASES: [name: string, problem: MpcProblem, x: number[], from: 'poor' | 'rest'][] = [
  ['newton, from a poor plan', base, x0, 'poor'],
  ['gradient, from a poor plan', { ...base, method: 'gradient' }, x0, 'poor'],
  ['recovery', base, x0, 'rest'],
  ['no feasible plan', base, far, 'rest'],
  ['Lyapunov set, from a poor plan', lyapunov, x0, 'poor'],
  ['Lyapunov set, recovery', lyapunov, x0, 'rest'],
];

/** What the machine itself allows: it interrupts any code now and then. */
function busyWait(deadline: number): number {
  const start = performance.now();
  while (performance.now() - start < deadline);
  return performance.now() - start;
}

function cell(deadline: number, times: number[]): string {
  if (times.length < TRIALS / 10) return 'solved in time';
  const share = times.filter((time) => isOnTime(time, deadline)).length / times.length;
  return `${(100 * share).toFixed(1)}%, ${microseconds(quantile(times, 0.99))}`;
}

export function benchDeadlines(): void {
  const rows = CASES.map(([name, problem, x, from]) => {
    const controller = reap(problem);
    const [state, out] = [Float64Array.from(x), new Float64Array(4)];
    const warmStart = from === 'poor' ? poorPlan(problem, x) : undefined;
    const trial = (budget: { deadlineMs: number }): number => {
      controller.reset(warmStart ? x : controller.design.steadyState.state, { warmStart });
      const start = performance.now();
      const status = controller.stepInto(state, out, budget);
      return status === 'optimal' ? NaN : performance.now() - start;
    };
    for (let k = 0; k < 2 * TRIALS; k++) trial({ deadlineMs: DEADLINES[k % 20 === 0 ? 2 : k % 2] });
    const cells = DEADLINES.map((deadlineMs) => {
      const times = Array.from({ length: TRIALS }, () => trial({ deadlineMs })).filter((time) => time >= 0);
      return cell(deadlineMs, times);
    });
    return [name, ...cells];
  });
  const waiting = DEADLINES.map((deadline) =>
    cell(
      deadline,
      Array.from({ length: TRIALS }, () => busyWait(deadline)),
    ),
  );
  rows.push(['an empty loop that waits for the deadline', ...waiting]);
  printTable(
    'Crazyflie: share of steps within the deadline plus 10% or 10 µs, and the 99th percentile',
    ['Case', ...DEADLINES.map((deadline) => `deadlineMs ${deadline}`)],
    rows,
  );
}
