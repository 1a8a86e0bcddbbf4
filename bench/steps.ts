// The mean and slowest step against quadprog and HiGHS, whose costs must agree with ours.
import { type Controller, reap } from 'reap-ts';
import {
  figure,
  geometricMean,
  microseconds,
  printTable,
  quantile,
  ratio,
  repeat,
  SHORT,
  timeOnce,
} from './measure.js';
import { highsPeer, type Peer, quadprogPeer } from './peers.js';
import { CASES, makeWorkload, SAMPLES, type Workload } from './workload.js';

const AGREEMENT = 1e-5;
const ROUNDS = SHORT ? 1 : 3;

/** Returns the largest relative difference between the peer's costs and ours, and throws if it is too large. */
function agreement(name: string, peer: Peer, { episodes, costs }: Workload): number {
  const differences = episodes.flatMap((states, e) =>
    states.map((x, k) => Math.abs(peer(x) / costs[e][k] - 1)),
  );
  const worst = Math.max(...differences);
  if (!(worst <= AGREEMENT)) throw new Error(`${name}'s cost differs from ours by ${worst}`);
  return worst;
}

function passInto(controller: Controller, episodes: Float64Array[][], out: Float64Array): void {
  for (const states of episodes) {
    controller.reset(states[0]);
    for (let k = 0; k < states.length; k++) controller.stepInto(states[k], out);
  }
}

function passStep(controller: Controller, episodes: Float64Array[][], kept: unknown[]): void {
  for (const states of episodes) {
    controller.reset(states[0]);
    for (let k = 0; k < states.length; k++) kept[k] = controller.step(states[k]);
  }
}

/** The time of each sample, with the reset counted into an episode's first. */
function timeSamples(controller: Controller, episodes: Float64Array[][], out: Float64Array): number[] {
  return episodes.flatMap((states) =>
    states.map((x, k) => timeOnce(() => (k === 0 && controller.reset(x), controller.stepInto(x, out)))),
  );
}

export async function benchSteps(): Promise<void> {
  const runs = CASES.map((entry) => {
    const workload = makeWorkload(entry, SHORT ? 3 : 30);
    const { design, episodes } = workload;
    const [controller, quadprog] = [reap(design), quadprogPeer(design)];
    const out = new Float64Array(design.B[0].length);
    const work = {
      stepInto: () => passInto(controller, episodes, out),
      step: () => passStep(controller, episodes, []),
      quadprog: () => episodes.forEach((states) => states.forEach(quadprog)),
    };
    const difference = agreement('quadprog', quadprog, workload);
    return {
      ...entry,
      workload,
      controller,
      out,
      work,
      difference,
      times: { stepInto: [], step: [], quadprog: [] } as Record<string, number[]>,
    };
  });
  // Round 0 warms up. The solvers take turns, so that a slow spell of the machine hits them alike.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { work, times } of runs) {
      for (const [key, pass] of Object.entries(work)) {
        if (round > 0) times[key].push(quantile(repeat(pass, 250), 0.5));
        else if (key !== 'quadprog') repeat(pass, 400);
      }
    }
  }

  const rows: string[][] = [];
  const gains: number[][] = [];
  for (const { name, workload, controller, out, times, difference } of runs) {
    const { episodes, design } = workload;
    const mean = (key: string) => quantile(times[key], 0.5) / (episodes.length * SAMPLES);
    const highs = await highsPeer(design);
    let highsDifference = 0;
    const highsTime = timeOnce(() => (highsDifference = agreement('highs', highs, workload)));
    const passes = Array.from({ length: SHORT ? 1 : 21 }, () => timeSamples(controller, episodes, out));
    const slowest = Math.max(
      ...passes[0].map((_, i) =>
        quantile(
          passes.map((pass) => pass[i]),
          0.5,
        ),
      ),
    );
    gains.push([mean('quadprog') / mean('stepInto'), mean('quadprog') / mean('step')]);
    rows.push([
      name,
      ...[
        mean('stepInto'),
        slowest,
        mean('step'),
        mean('quadprog'),
        highsTime / (episodes.length * SAMPLES),
      ].map(microseconds),
      ...gains.at(-1)!.map(ratio),
      Math.max(difference, highsDifference).toExponential(0),
    ]);
  }
  const means = [0, 1].map((j) => ratio(geometricMean(gains.map((gain) => gain[j]))));
  printTable(
    `Time of a sample, over ${figure(runs[0].workload.episodes.length)} episodes of ${SAMPLES}`,
    [
      'Plant',
      'stepInto',
      'slowest',
      'step',
      'quadprog',
      'highs',
      'quadprog/stepInto',
      'quadprog/step',
      'cost differs by',
    ],
    [...rows, ['Geometric mean', '', '', '', '', '', ...means, '']],
  );
}
