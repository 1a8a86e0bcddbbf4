// What stepInto allocates once warm.
import { getHeapSpaceStatistics, GCProfiler } from 'node:v8';
import { type Budget, type Controller, type MpcProblem, reap } from 'reap-ts';
import { apply, zeros } from '../test/support/numbers.js';
import { collect, figure, printTable, SHORT } from './measure.js';
import { pricedHome } from './priced-home.js';
import { CASES, makeWorkload } from './workload.js';

const STEPS = SHORT ? 2000 : 1e6;
const FEW = { maxIterations: 3 };

/** Node's performance.now allocates its result. This clock only counts its readings. */
let readings = 0;
const countingClock = (): number => (readings = (readings + 1) % 2 ** 30);

const VARIANTS: [name: string, changes: Partial<MpcProblem>, budget?: Budget][] = [
  ['no budget', {}],
  ['maxIterations, delay', { delay: 1 }, { maxIterations: 2 }],
  ['deadlineMs, a clock that allocates nothing', {}, { deadlineMs: 7.5, clock: countingClock }],
  ['gradient', { method: 'gradient' }, { maxIterations: 3 }],
  ['Lyapunov set, tracking', { terminal: 'lyapunov', tracking: true }, { maxIterations: 3 }],
  ['deadlineMs, default clock', {}, { deadlineMs: 0.005 }],
];

/** Steps through `states`, over and over. */
export function run(
  controller: Controller,
  states: Float64Array[],
  out: Float64Array,
  steps: number,
  budget?: Budget,
): void {
  for (let k = 0; k < steps; k++) controller.stepInto(states[k % states.length], out, budget);
}

const youngBytes = (): number =>
  getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')!.space_used_size;

/**
 * The collections and the bytes of `work(count)`, as cells of a table. `prepare` runs before the warm-up and before
 * the measurement, and does not count.
 */
export function garbageOf(work: (steps: number) => void, count: number, prepare?: () => void): string[] {
  prepare?.();
  // A collection can discard compiled code that refers to the last case, so the warm-up includes some.
  for (let k = 0; k < 20; k++) {
    if (k % 5 === 0) collect();
    work(count / 20);
  }
  const measure = (steps: number) => {
    const profiler = new GCProfiler();
    collect();
    profiler.start();
    const before = youngBytes();
    work(steps);
    return { bytes: youngBytes() - before, collections: profiler.stop().statistics.length };
  };
  prepare?.();
  measure(0);
  const [idle, { bytes, collections }] = [measure(0), measure(count)];
  return [
    String(collections),
    collections > 0 ? 'more than the young space' : figure(Math.max(0, bytes - idle.bytes)),
  ];
}

export function benchGarbage(): void {
  const { design, episodes } = makeWorkload(CASES[1], 30);
  // The episodes run on without a reset, so each begins with a recovery; each ends in a state with no feasible plan.
  const states = episodes.flatMap((episode) => [...episode, Float64Array.of(0, 0, 9, 0)]);
  const out = new Float64Array(2);
  const [rest, held] = [
    apply(design.C, design.steadyState.state),
    Float64Array.from(design.steadyState.input),
  ];
  const rows = VARIANTS.map(([name, changes, budget]) => {
    const controller = reap({ ...design.problem, ...changes });
    controller.reset(design.steadyState.state);
    return [name, ...garbageOf((steps) => run(controller, states, out, steps, budget), STEPS)];
  });
  const free = { estimator: { offsetFree: true }, tracking: true, delay: 1 } as const;
  const outputs = states
    .slice(0, 100)
    .map((x) => Float64Array.from(apply(design.C, x), (y, i) => rest[i] + y / 100));
  for (const terminal of ['auto', 'none'] as const) {
    const controller = reap({ ...design.problem, ...free, terminal });
    const measured = (steps: number) => {
      for (let k = 0; k < steps; k++) {
        controller.stepMeasuredInto(outputs[k % outputs.length], out, FEW);
        controller.setApplied(held);
      }
    };
    rows.push([
      `stepMeasuredInto, setApplied, offsetFree, terminal ${terminal}`,
      ...garbageOf(measured, STEPS),
    ]);
  }
  const home = pricedHome();
  const priced = reap({
    ...home.problem,
    horizon: 8,
    controlHorizon: [1, 2, 3],
    target: { input: zeros(5) },
  });
  priced.setForecast({ ...home.forecast, weights: { Qu: [zeros(5), zeros(5).fill(0.01)] } });
  const [starts, powers] = [
    [0, 1, 2].map((k) => Float64Array.from(home.x0, (x) => x + k)),
    new Float64Array(5),
  ];
  rows.push([
    'a home with every cost in money, a tenth as many calls',
    ...garbageOf((steps) => run(priced, starts, powers, steps, FEW), STEPS / 10),
  ]);
  printTable(
    `Garbage from ${figure(STEPS)} calls of stepInto on the F-16`,
    ['Case', 'Collections', 'Bytes'],
    rows,
  );
}
