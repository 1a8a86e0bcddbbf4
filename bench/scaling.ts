// Growth with the horizon, and one large problem.
import { designMpc, reap } from 'reap-ts';
import { add, apply, random, range } from '../test/support/numbers.js';
import {
  bytesInUse,
  figure,
  forbidWebAssembly,
  inNewProcess,
  median,
  medianTime,
  microseconds,
  printTable,
  ratio,
  SHORT,
  timeOnce,
} from './measure.js';
import { limitedCart, masses, type Plant, springChain } from './plants.js';
import { loadRelease, RELEASE } from './released.js';
import { passInto } from './workload.js';

/** The states of a closed loop with a little noise. */
function closedLoop({ problem, x0 }: Plant, samples: number): Float64Array[] {
  const controller = reap({ ...problem, delay: 0 });
  const { A, B } = controller.design;
  const rng = random(1);
  let x = x0;
  return range(samples).map(() => {
    const state = Float64Array.from(x);
    x = add(add(apply(A, x), apply(B, controller.step(x).input)), rng.vector(x.length, 1e-3));
    return state;
  });
}

/** Bytes for a design and a controller that has run. Plain buffers hold the same arrays and can be counted. */
export function memoryAt(horizon: number): number {
  forbidWebAssembly();
  const states = closedLoop(masses, 20);
  const make = () => {
    const controller = reap({ ...masses.problem, horizon, delay: 0 });
    passInto(controller, [states], new Float64Array(3));
    return controller;
  };
  range(3).map(make);
  const before = bytesInUse();
  const kept = range(SHORT ? 1 : 15).map(make);
  return (bytesInUse() - before) / kept.length;
}

export function largeProblem(): string[] {
  const forces = range(25).map((mass) =>
    range(10).map((input) => (mass === Math.floor(2.5 * input) ? 1 : 0)),
  );
  const plant = springChain(forces, 100, [...random(2).vector(25, 1.5), ...range(25).map(() => 0)]);
  let design = undefined as never;
  const designTime = timeOnce(() => (design = designMpc({ ...plant.problem, delay: 0 }) as never));
  const states = closedLoop({ problem: design, x0: plant.x0 }, 100);
  const controller = reap(design);
  const out = new Float64Array(10);
  const resetTime = timeOnce(() => controller.reset(states[0]));
  const times = states.map((x) => timeOnce(() => controller.stepInto(x, out)));
  const mean = times.reduce((sum, time) => sum + time) / times.length;
  const peak = process.resourceUsage().maxRSS / 1024;
  return [
    `${figure(designTime / 1000)} s`,
    ...[resetTime, mean, Math.max(...times)].map(microseconds),
    `${figure(peak)} MB`,
  ];
}

/** Megabytes held by every hundredth of many one-state controllers, each with a design of its own. */
export function retained(): number {
  const before = bytesInUse();
  const kept = range(SHORT ? 200 : 10_000).flatMap((k) => {
    const controller = reap({
      model: { time: 'discrete', dt: 1, A: 0.9, B: 1 },
      constraints: { input: { min: -1, max: 1 } },
      weights: { Qx: 1, Qu: 1 },
      horizon: 10,
      target: { state: 0 },
    });
    controller.step([5]);
    return k % 100 === 0 ? [controller] : [];
  });
  const bytes = bytesInUse() - before;
  kept.forEach((controller) => controller.step([4]));
  return bytes / 2 ** 20;
}

/** A cart that rides its speed limit for most of a long horizon: the reset, and the median step, in this build and the release. */
async function longHorizon(horizon: number): Promise<string[]> {
  const [ours, theirs] = [reap, (await loadRelease()).reap].map((build) => {
    const controller = build(limitedCart(0.01, horizon));
    const { A, B } = controller.design;
    let x = [0.008 * horizon, 0];
    const reset = timeOnce(() => controller.reset(x));
    const steps = range(SHORT ? 3 : 21).map(() =>
      timeOnce(() => (x = add(apply(A, x), apply(B, controller.step(x).input)))),
    );
    const { states, inputs } = controller.plan();
    const active = [...states.map(([, speed]) => speed), ...inputs.flat()].filter(
      (v) => Math.abs(v) > 1 - 1e-6,
    );
    return { active: active.length, times: [reset, median(steps)] };
  });
  const cells = ours.times.flatMap((time, j) => [`${figure(time)} ms`, ratio(theirs.times[j] / time)]);
  return [figure(horizon), figure(ours.active), ...cells];
}

export async function benchScaling(): Promise<void> {
  const states = closedLoop(masses, 20);
  const horizons = [30, 300];
  const controllers = horizons.map((horizon) => reap({ ...masses.problem, horizon, delay: 0 }));
  const out = new Float64Array(3);
  const rounds = range(5).map(() =>
    controllers.map((each) => medianTime(() => passInto(each, [states], out), 60)),
  );
  const times = horizons.map((_, j) => median(rounds.map((round) => round[j])) / states.length);
  const bytes = horizons.map((horizon) => inNewProcess<number>('scaling.ts', 'memoryAt', [horizon]));
  printTable(
    'Six masses from one start, at two horizons',
    ['Horizon', 'Mean stepInto', 'Design and controller'],
    [
      ...horizons.map((horizon, j) => [
        String(horizon),
        microseconds(times[j]),
        `${figure(bytes[j] / 1024)} kB`,
      ]),
      ['Ratio', ratio(times[1] / times[0]), ratio(bytes[1] / bytes[0])],
    ],
  );
  const long: string[][] = [];
  for (const horizon of SHORT ? [500] : [500, 1000, 2000]) long.push(await longHorizon(horizon));
  printTable(
    'A cart on its speed limit',
    ['Horizon', 'Active', 'reset', `${RELEASE} / reset`, 'step', `${RELEASE} / step`],
    long,
  );
  console.log(
    `\nEvery hundredth of many controllers holds ${figure(inNewProcess('scaling.ts', 'retained'))} MB`,
  );
  if (SHORT) return;
  printTable(
    'A chain of 25 masses: 50 states, 10 inputs, horizon 100',
    ['designMpc', 'reset', 'Mean stepInto', 'Slowest', 'Peak memory of the process'],
    [inNewProcess('scaling.ts', 'largeProblem')],
  );
}
