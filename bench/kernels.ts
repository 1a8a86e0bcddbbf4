// The core as WebAssembly against the same code as JavaScript, and a gradient iteration against a rollout.
import { type MpcDesign, reap } from 'reap-ts';
import { poorPlan } from '../examples/poor-plan.js';
import {
  figure,
  forbidWebAssembly,
  geometricMean,
  inNewProcess,
  median,
  printTable,
  quantile,
  ratio,
  repeat,
  SHORT,
  timeOnce,
} from './measure.js';
import { CASES, makeWorkload, passInto } from './workload.js';

const ITERATIONS = 50;

/** Separate processes cannot take turns, so each is judged by its fast runs, which the machine disturbed least. */
const fastTime = (work: () => unknown): number => quantile(repeat(work, 600), 0.1);

/** A plain rollout on flat arrays: the plant over the horizon, its bounds, and the terminal rows. */
function rollout(
  { A, B, horizon, bounds, terminal }: MpcDesign,
  x0: number[],
  plan: number[][],
): () => number {
  const [n, p] = [B.length, B[0].length];
  const flat = (rows: number[][]) => Float64Array.from(rows.flat());
  const { H, h } = terminal as { H: number[][]; h: number[] };
  const [AB, faces, rooms] = [flat(A.map((row, i) => [...row, ...B[i]])), flat(H), flat([h])];
  const path = flat([...plan.map((u) => [...x0, ...u]), x0]);
  const places = Int32Array.from(bounds, ({ kind, index }) => (kind === 'state' ? index : n + index));
  const limits = flat(bounds.map(({ min, max }) => [min, max]));
  return () => {
    let violated = 0;
    let at = 0;
    for (let s = 0; s < horizon; s++, at += n + p) {
      for (let i = 0, m = 0; i < n; i++) {
        let sum = 0;
        for (let j = 0; j < n + p; j++) sum += AB[m++] * path[at + j];
        path[at + n + p + i] = sum;
      }
      for (let k = 0; k < places.length; k++) {
        if (path[at + places[k]] < limits[2 * k] || path[at + places[k]] > limits[2 * k + 1]) violated++;
      }
    }
    for (let i = 0, m = 0; i < rooms.length; i++) {
      let sum = 0;
      for (let j = 0; j < n; j++) sum += faces[m++] * path[at + j];
      if (sum > rooms[i]) violated++;
    }
    return violated;
  };
}

/** For each plant: the time of a pass over the workload, and of a gradient iteration in rollouts. */
export function timeKernels(simd: boolean): { pass: number; rollouts: number }[] {
  if (!simd) forbidWebAssembly();
  return CASES.map((entry) => {
    const { design, episodes } = makeWorkload(entry, SHORT ? 3 : 30);
    const [controller, out] = [reap(design), new Float64Array(design.B[0].length)];
    const pass = fastTime(() => passInto(controller, episodes, out));

    const { problem, x0 } = entry.plant;
    const warmStart = poorPlan(problem, x0);
    const flow = reap({ ...problem, method: 'gradient', delay: 0 });
    const roll = rollout(design, x0, warmStart);
    const ratios: number[] = [];
    repeat(() => {
      flow.reset(x0, { warmStart });
      const iterating = timeOnce(() => flow.stepInto(x0, out, { maxIterations: ITERATIONS, tolerance: 0 }));
      const rolling = timeOnce(() => {
        for (let k = 0; k < ITERATIONS; k++) roll();
      });
      ratios.push(iterating / rolling);
    }, 400);
    if (flow.plan().iterations !== ITERATIONS) throw new Error('the flow ended early');
    return { pass, rollouts: median(ratios) };
  });
}

export function benchKernels(): void {
  const [simd, scalar] = [true, false].map((on) =>
    inNewProcess<ReturnType<typeof timeKernels>>('kernels.ts', 'timeKernels', [on]),
  );
  const gains = CASES.map((_, i) => scalar[i].pass / simd[i].pass);
  printTable(
    'WebAssembly against JavaScript on the workload, and the cost of a gradient iteration in plain rollouts',
    ['Plant', 'WebAssembly is faster by', 'Iteration, WebAssembly', 'Iteration, JavaScript'],
    [
      ...CASES.map(({ name }, i) => [
        name,
        ratio(gains[i]),
        figure(simd[i].rollouts),
        figure(scalar[i].rollouts),
      ]),
      ['Geometric mean', ratio(geometricMean(gains)), '', ''],
    ],
  );
}
