// The mean and slowest step against the latest release, and against quadprog and HiGHS, whose costs must agree with ours.
import { type Controller, reap } from 'reap-ts';
import {
  geometricMean,
  median,
  microseconds,
  printTable,
  ratio,
  repeat,
  SHORT,
  timeOnce,
} from './measure.js';
import { highsPeer, type Peer, quadprogPeer } from './peers.js';
import { loadRelease, RELEASE } from './released.js';
import { CASES, makeWorkload, passInto, SAMPLES, type Workload } from './workload.js';

const AGREEMENT = 1e-5;
const EPISODES = SHORT ? 3 : 30;
/** The solvers take turns for this long on each plant, so that a slow spell of the machine hits them alike. */
const MILLISECONDS = 3500;

/** Returns the largest relative difference between the peer's costs and ours, and throws if it is too large. */
function agreement(name: string, peer: Peer, { episodes, costs }: Workload): number {
  const differences = episodes.flatMap((states, e) =>
    states.map((x, k) => Math.abs(peer(x) / costs[e][k] - 1)),
  );
  const worst = Math.max(...differences);
  if (!(worst <= AGREEMENT)) throw new Error(`${name}'s cost differs from ours by ${worst}`);
  return worst;
}

function passStep(controller: Controller, episodes: Float64Array[][], kept: unknown[]): void {
  for (const states of episodes) {
    controller.reset(states[0]);
    for (let k = 0; k < states.length; k++) kept[k] = controller.step(states[k]);
  }
}

/** `passInto` again, so that each build has a call site of its own for the engine to optimise. */
function passReleased(controller: Controller, episodes: Float64Array[][], out: Float64Array): void {
  for (const states of episodes) {
    controller.reset(states[0]);
    for (let k = 0; k < states.length; k++) controller.stepInto(states[k], out);
  }
}

/** The slowest sample, by its median over several passes. The reset counts into an episode's first sample. */
function slowestSample(controller: Controller, episodes: Float64Array[][], out: Float64Array): number {
  const sample = (x: Float64Array, k: number) => {
    if (k === 0) controller.reset(x);
    controller.stepInto(x, out);
  };
  const passes = Array.from({ length: SHORT ? 1 : 21 }, () =>
    episodes.flatMap((states) => states.map((x, k) => timeOnce(() => sample(x, k)))),
  );
  return Math.max(...passes[0].map((_, i) => median(passes.map((pass) => pass[i]))));
}

export async function benchSteps(): Promise<void> {
  const release = await loadRelease();
  const runs = CASES.map((entry) => {
    const workload = makeWorkload(entry, EPISODES);
    const { design, episodes } = workload;
    const [controller, out] = [reap(design), new Float64Array(design.B[0].length)];
    // The release draws the workload too, so that the engine has seen the same calls in both builds.
    const old = release.reap(makeWorkload(entry, EPISODES, release).design);
    const ours = [
      () => passInto(controller, episodes, out),
      () => passStep(controller, episodes, []),
      () => passReleased(old, episodes, out),
    ];
    for (const pass of ours) repeat(pass, 300);
    return { name: entry.name, workload, controller, out, ours };
  });

  const results = runs.map(({ name, workload, controller, out, ours }) => {
    const { design, episodes } = workload;
    const quadprog = quadprogPeer(design);
    const times: number[][] = [[], [], [], []];
    let difference = 0;
    repeat(() => {
      ours.forEach((pass, j) => times[j].push(median(repeat(pass, 40))));
      times[3].push(median(repeat(() => (difference = agreement('quadprog', quadprog, workload)), 40)));
    }, MILLISECONDS);
    const [into, step, , peer] = times.map((list) => median(list) / (EPISODES * SAMPLES));
    // The builds differ by less than the machine does from moment to moment, so they alternate pass by pass.
    const ratios: number[] = [];
    repeat(() => ratios.push(timeOnce(ours[2]) / timeOnce(ours[0])), MILLISECONDS / 4);
    const released = median(ratios) * into;
    return {
      name,
      workload,
      into,
      step,
      released,
      peer,
      difference,
      slowest: slowestSample(controller, episodes, out),
    };
  });

  // HiGHS runs last: when its memory grows, every typed array in the process gets a little slower.
  const rows: string[][] = [];
  for (const { name, workload, into, step, released, peer, difference, slowest } of results) {
    const highs = await highsPeer(workload.design);
    let worst = difference;
    const time = timeOnce(() => (worst = Math.max(worst, agreement('highs', highs, workload))));
    const times = [into, slowest, step, peer, time / (EPISODES * SAMPLES)].map(microseconds);
    rows.push([
      name,
      ...times,
      ratio(released / into),
      ratio(peer / into),
      ratio(peer / step),
      worst.toExponential(0),
    ]);
  }
  const means = (['into', 'step'] as const).map((key) =>
    ratio(geometricMean(results.map((r) => r.peer / r[key]))),
  );
  printTable(
    `Time of a sample, over ${EPISODES} episodes of ${SAMPLES}`,
    [
      'Plant',
      'stepInto',
      'slowest',
      'step',
      'quadprog',
      'highs',
      `${RELEASE} / stepInto`,
      'quadprog / stepInto',
      'quadprog / step',
      'costs differ by',
    ],
    [
      ...rows,
      [
        'Geometric mean',
        '',
        '',
        '',
        '',
        '',
        ratio(geometricMean(results.map((r) => r.released / r.into))),
        ...means,
        '',
      ],
    ],
  );
}
