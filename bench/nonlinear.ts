// Warm samples of the nonlinear reference loops, beside FATROP and IPOPT where CasADi is installed.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Budget } from 'reap-ts';
import { reap, solve } from 'reap-ts/nonlinear';
import { advance, judge } from '../test/support/curved.js';
import { nonlinearCase, nonlinearCases } from '../test/support/nonlinear-cases.js';
import { referenceCases } from '../test/support/reference.js';
import { garbageOf } from './garbage.js';
import {
  figure,
  geometricMean,
  inNewProcess,
  microseconds,
  printTable,
  ratio,
  repeat,
  SHORT,
} from './measure.js';

const PYTHON = process.env.CASADI_PYTHON ?? 'python3';
const INSTALL =
  'micromamba create -y -p ~/casadi -c conda-forge casadi, and set CASADI_PYTHON=~/casadi/bin/python. It needs a C compiler, cc.';
const ONE = { maxIterations: 1 };
/** Each side's time is that of its fastest pass. */
const PEER_PASSES = SHORT ? 1 : 7;

interface Timing {
  milliseconds: number;
  cost: number;
}

/** The mean time of a loop's samples after the first, in the fastest of many passes, and the loop's cost. */
export function timeLoops(name: string): Timing[] {
  const { problem, x0, initialInput, forecast, steps } = nonlinearCase(name);
  const rows = forecast?.measuredDisturbance ?? [[]];
  const warmStart = solve(problem, x0, { initialInput, forecast }).inputs;
  const [controller, out] = [reap(problem), new Float64Array(initialInput.length)];
  const timings = [ONE, undefined].map((budget) => ({
    budget,
    milliseconds: Infinity,
    inputs: [] as number[][],
  }));
  const pass = (timing: (typeof timings)[number]) => {
    controller.setForecast(forecast ?? {});
    controller.reset(x0, { initialInput, warmStart });
    let [x, time] = [x0, 0];
    for (let k = 0; k < steps; k++) {
      const start = performance.now();
      controller.stepInto(x, out, timing.budget);
      if (k > 0) time += performance.now() - start;
      x = advance(problem.model, x, (timing.inputs[k] = [...out]), rows[Math.min(k, rows.length - 1)]);
    }
    timing.milliseconds = Math.min(timing.milliseconds, time / (steps - 1));
  };
  repeat(() => timings.forEach(pass), 2500);
  const plain = { ...problem, constraints: {}, weights: { ...problem.weights, QN: 0 } };
  return timings.map(({ milliseconds, inputs }) => ({
    milliseconds,
    cost: judge(plain, x0, inputs, initialInput, { rows }).cost,
  }));
}

function timePeers(name: string): Record<'fatrop' | 'ipopt', Timing & { failures: number }> {
  const { problem, x0, initialInput, forecast } = nonlinearCase(name);
  const input = JSON.stringify({
    case: referenceCases('nonlinear.json').find((each: { name: string }) => each.name === name),
    plan: solve(problem, x0, { initialInput, forecast }),
    passes: PEER_PASSES,
  });
  const cwd = mkdtempSync(join(tmpdir(), 'reap-peers-'));
  try {
    const script = fileURLToPath(new URL('casadi_peers.py', import.meta.url));
    const { status, stderr } = spawnSync(PYTHON, [script, 'result.json'], {
      cwd,
      input,
      // Threads only slow problems this small.
      env: { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' },
      encoding: 'utf8',
      maxBuffer: 1e9,
    });
    if (status !== 0) throw new Error(`the peers failed on ${name}: ${stderr}`);
    return JSON.parse(readFileSync(join(cwd, 'result.json'), 'utf8'));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** The robot among its obstacles, with functions that reuse their results. It is sent to and fro, by a plant that is off by 1%. */
export function garbage(estimator: boolean, budget?: Budget): string[] {
  const { problem, x0 } = nonlinearCase('robot-obstacles-rest');
  const [rate, y] = [new Array(3).fill(0.5), new Array(5).fill(0.5)];
  const f = (x: number[], u: number[]) => {
    rate[0] = u[0] * Math.cos(x[2]);
    rate[1] = u[0] * Math.sin(x[2]);
    rate[2] = u[1];
    return rate;
  };
  const h = (x: number[]) => {
    y[0] = Math.sqrt((x[0] - 1.5) ** 2 + (x[1] - 0.6) ** 2);
    y[1] = Math.sqrt((x[0] - 3) ** 2 + (x[1] - 2.5) ** 2);
    for (let i = 0; i < 3; i++) y[2 + i] = x[i];
    return y;
  };
  const controller = reap({
    ...problem,
    model: { ...problem.model, f, h, angles: [2] },
    constraints: { ...problem.constraints, output: { min: [0.6, 0.6, null, null, null] } },
    ...(estimator && { delay: 1, estimator: { measured: [2, 3, 4], offsetFree: true } }),
  });
  const [x, out, targets] = [
    Float64Array.from(x0),
    new Float64Array(2),
    [problem.target, { ...problem.target, state: x0 }],
  ];
  let sample = 0;
  const work = (steps: number) => {
    for (let k = 0; k < steps; k++, sample++) {
      controller.setTarget(targets[(sample >> 6) & 1]);
      if (estimator) controller.stepMeasuredInto(x, out, budget);
      else controller.stepInto(x, out, budget);
      const heading = x[2] + 0.1 * out[1];
      x[0] += 0.202 * out[0] * Math.cos(heading);
      x[1] += 0.202 * out[0] * Math.sin(heading);
      x[2] += 0.2 * out[1];
    }
  };
  return garbageOf(work, SHORT ? 200 : 4e4);
}

export function benchNonlinear(): void {
  const hasPeers = spawnSync(PYTHON, ['-c', 'import casadi']).status === 0;
  if (!hasPeers)
    console.log(`\nCasADi was not found, so FATROP and IPOPT are skipped. To install it: ${INSTALL}`);
  const cases = nonlinearCases.filter(({ expected }) => expected.cost).slice(0, SHORT ? 2 : undefined);
  const results = cases.map(({ name }) => {
    const peers = hasPeers ? timePeers(name) : undefined;
    // A program has one model, and an engine compiles its calls for that.
    const ours = inNewProcess<Timing[]>('nonlinear.ts', 'timeLoops', [name]);
    const costs = peers ? ours.map(({ cost }) => cost / peers.ipopt.cost) : [];
    if (costs[0] > 1.03 || costs[1] > 1.005)
      throw new Error(`${name}: the loops cost ${costs} times IPOPT's`);
    return {
      name,
      ours,
      peers,
      speedups: ours.map(({ milliseconds }) => (peers?.fatrop.milliseconds ?? NaN) / milliseconds),
      costs,
    };
  });
  const peer = ({ milliseconds, failures }: Timing & { failures: number }) =>
    microseconds(milliseconds) + (failures ? `, ${failures} failed` : '');
  const means = [0, 1].map((k) => ratio(geometricMean(results.map(({ speedups }) => speedups[k]))));
  printTable(
    'Mean time of a warm sample of a nonlinear loop',
    [
      'Problem',
      'One iteration',
      'No budget',
      ...(hasPeers ? ['FATROP', 'IPOPT', 'FATROP / one', 'FATROP / no budget', "Cost over IPOPT's"] : []),
    ],
    [
      ...results.map(({ name, ours, peers, speedups, costs }) => [
        name,
        ...ours.map(({ milliseconds }) => microseconds(milliseconds)),
        ...(peers
          ? [
              peer(peers.fatrop),
              peer(peers.ipopt),
              ...speedups.map(ratio),
              costs.map((cost) => cost.toFixed(4)).join(', '),
            ]
          : []),
      ]),
      ...(hasPeers ? [['Geometric mean', '', '', '', '', ...means, '']] : []),
    ],
  );
  const variants: [string, boolean, Budget?][] = [
    ['no budget', false],
    ['one iteration', false, ONE],
    ['one iteration, delay, estimator with offsetFree', true, ONE],
  ];
  printTable(
    `Garbage from ${figure(SHORT ? 200 : 4e4)} samples of a robot`,
    ['Case', 'Collections', 'Bytes'],
    variants.map(([name, ...given]) => [
      name,
      ...inNewProcess<string[]>(
        'nonlinear.ts',
        'garbage',
        given.filter((each) => each !== undefined),
      ),
    ]),
  );
}
