// What stopping early buys: the cost above the optimum against the time given.
import { mkdirSync, writeFileSync } from 'node:fs';
import { type Budget, designMpc, type MpcDesign, reap, simulate, solve } from 'reap-ts';
import { poorPlan } from '../examples/poor-plan.js';
import { add, apply, random, range } from '../test/support/numbers.js';
import { logPlot, type Series } from './log-plot.js';
import { figure, median, printTable, SHORT } from './measure.js';
import { bebop2, masses, type Plant } from './plants.js';

const DEADLINES = SHORT ? [0.01, 0.1] : [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3];
const PLANTS: [name: string, plant: Plant, gust: number[]][] = [
  ['Bebop 2', bebop2, [0, 0.004, 0, 0.004, 0, 0.004]],
  ['Six masses', masses, range(12).map((i: number) => (i < 6 ? 0 : 0.005))],
];

/** The plan's cost after one step from the poor plan. */
function planCost(design: MpcDesign, x0: number[], warmStart: number[][], budget: Budget): number {
  const controller = reap(design);
  controller.reset(x0, { warmStart });
  return controller.step(x0, budget).cost;
}

/** The cost of 40 samples from the poor plan, with the disturbance at random vertices of its bound. */
function loopCost(design: MpcDesign, x0: number[], warmStart: number[][], budget: Budget): number {
  const rng = random(4);
  const gust = () =>
    (design.problem.disturbance!.bound as number[]).map((bound) => bound * rng.pick([-1, 1]));
  const plant = (x: number[], u: number[]) => add(add(apply(design.A, x), apply(design.B, u)), gust());
  const run = simulate(design, { x0, steps: 40, warmStart, budget, plant });
  if (run.maxViolation > 0) throw new Error('a bound was violated');
  return run.totalCost;
}

function study(
  title: string,
  file: string,
  cost: typeof planCost,
  disturbed: boolean,
  repeats: number,
): void {
  const series = PLANTS.flatMap(([name, { problem: nominal, x0 }, bound]): Series[] => {
    const problem = { ...nominal, delay: 0 as const, ...(disturbed && { disturbance: { bound } }) };
    const warmStart = poorPlan(problem, x0, disturbed ? 0.3 : undefined);
    return (['newton', 'gradient'] as const).map((method) => {
      const design = designMpc({ ...problem, method });
      const exact = designMpc({ ...problem, margin: design.margin });
      const best = cost(exact, x0, solve(exact, x0).inputs, {});
      const at = (deadlineMs: number) => cost(design, x0, warmStart, { deadlineMs }) / best - 1;
      for (let k = 0; k < (SHORT ? 0 : 20 * repeats); k++) at(0.03);
      const excess = DEADLINES.map((deadline) => median(range(SHORT ? 1 : repeats).map(() => at(deadline))));
      return {
        name: `${name}, ${method}`,
        points: DEADLINES.map((deadline, i) => [1000 * deadline, 100 * excess[i]]),
      };
    });
  });
  const percent = (value: number) => (value < 0.01 ? '< 0.01%' : `${figure(value)}%`);
  printTable(
    title,
    ['Deadline', ...DEADLINES.map((deadline) => `${figure(1000 * deadline)} µs`)],
    series.map(({ name, points }) => [name, ...points.map(([, value]) => percent(value))]),
  );
  mkdirSync('out', { recursive: true });
  writeFileSync(`out/${file}`, logPlot(title, 'deadline (µs)', 'cost above the optimum (%)', series, 0.01));
  console.log(`\nPlot: out/${file}`);
}

export function benchAnytime(): void {
  study('Cost above the optimum after one step from a poor plan', 'anytime-plan.svg', planCost, false, 21);
  study('Cost above the optimal loop, disturbed and from a poor plan', 'anytime-loop.svg', loopCost, true, 5);
}
