// Samples that all have work to do, against the latest release: short episodes from starts with active constraints.
import { type Controller, designMpc, type MpcDesign, reap, solve } from 'reap-ts';
import { add, apply, largest, quadratic, random, range } from '../test/support/numbers.js';
import { geometricMean, median, microseconds, printTable, ratio, SHORT } from './measure.js';
import { type Plant, PLANTS } from './plants.js';
import { loadRelease, RELEASE } from './released.js';

const EPISODES = SHORT ? 3 : 40;
const SAMPLES = 3;
/** The builds take turns for this many milliseconds on each plant, first to warm up and then to be timed. */
const WARM_UP = SHORT ? 0 : 300;
const TIMED = SHORT ? 0 : 900;

/**
 * Starts lie on the way from the plant's own to its target, moved by up to a fifth of how far each state travels, or by twice
 * that where those meet too few bounds. Each sample adds noise of a thousandth of it. An episode is drawn again unless all of its samples have a plan.
 */
export function busyEpisodes(design: MpcDesign, { x0 }: Plant): Float64Array[][] {
  const rng = random(12);
  const { state: rest } = design.steadyState;
  const { states } = solve(design, x0);
  const travel = rest.map((centre, i) => largest(states.map((x) => x[i] - centre)));
  const draw = () => travel.map((size) => rng.uniform(-size, size));
  const episodes: Float64Array[][] = [];
  for (let tries = 0; episodes.length < EPISODES; tries++) {
    if (tries === 100 * EPISODES) throw new Error('too few starts have active constraints');
    let x = add(
      add(x0, add(rest, x0, -1), rng.uniform(-0.2, 0.4)),
      draw(),
      rng.uniform(0, tries < 10 * (episodes.length + 1) ? 0.2 : 2),
    );
    const episode = range(SAMPLES).flatMap((k) => {
      const [plan, from] = [solve(design, x), x];
      const active = plan.cost > (1 + 1e-9) * quadratic(design.QN, add(x, rest, -1));
      x = add(add(apply(design.A, x), apply(design.B, plan.inputs[0])), draw(), 1e-3);
      return plan.status === 'optimal' && (active || k > 0) ? [Float64Array.from(from)] : [];
    });
    if (episode.length === SAMPLES) episodes.push(episode);
  }
  return episodes;
}

type Pass = (
  controller: Controller,
  episodes: Float64Array[][],
  out: Float64Array,
  times?: number[][],
) => void;

/** One pass over the episodes, with the reset in each one's first sample. Each build gets a copy, for the engine to optimise apart. */
const newPass = (build: string): Pass =>
  new Function(
    'controller, episodes, out, times',
    `// ${build}
    for (let e = 0, i = 0; e < episodes.length; e++) {
      for (let k = 0; k < ${SAMPLES}; k++, i++) {
        const start = times && performance.now();
        if (k === 0) controller.reset(episodes[e][0]);
        controller.stepInto(episodes[e][k], out);
        if (times) times[i].push(performance.now() - start);
      }
    }`,
  ) as Pass;

export async function benchBusy(): Promise<void> {
  const builds = [
    { reap, pass: newPass('now') },
    { reap: (await loadRelease()).reap, pass: newPass(RELEASE) },
  ];
  const runs = PLANTS.map(([name, plant]) => {
    const problem = { ...plant.problem, delay: 0 as const };
    const episodes = busyEpisodes(designMpc(problem), plant);
    const controllers = builds.map((build) => build.reap(problem));
    const out = new Float64Array(controllers[0].design.B[0].length);
    /** For each build, the median time of a pass for each sample, and the slowest sample by its median. */
    const measure = (milliseconds: number) => {
      const records = builds.map(() => ({
        passes: [] as number[],
        samples: episodes.flat().map((): number[] => []),
      }));
      const end = performance.now() + milliseconds;
      do {
        builds.forEach(({ pass }, b) => {
          // The first pass pays for the caches that the other build has filled, so it is not timed.
          pass(controllers[b], episodes, out);
          pass(controllers[b], episodes, out, records[b].samples);
          const start = performance.now();
          pass(controllers[b], episodes, out);
          records[b].passes.push(performance.now() - start);
        });
      } while (performance.now() < end);
      return records.map(({ passes, samples }) => [
        median(passes) / samples.length,
        Math.max(...samples.map(median)),
      ]);
    };
    measure(WARM_UP);
    return { name, measure, episodes, controllers };
  });
  const results = runs.map(({ measure }) => measure(TIMED));
  for (const { name, episodes, controllers } of runs) {
    for (const episode of episodes) {
      const [ours, theirs] = controllers.map(
        (each) => (each.reset(episode[0]), episode.map((x) => each.step(x).cost)),
      );
      if (!ours.every((cost, k) => Math.abs(cost / theirs[k] - 1) < 1e-6))
        throw new Error(`${name}: the builds' costs differ`);
    }
  }
  const gains = (column: number) => results.map(([ours, theirs]) => theirs[column] / ours[column]);
  printTable(
    `Busy samples: ${EPISODES} episodes of ${SAMPLES}, with their resets`,
    ['Plant', 'mean', 'slowest', `${RELEASE} / mean`, `${RELEASE} / slowest`],
    [
      ...runs.map(({ name }, i) => [
        name,
        ...results[i][0].map(microseconds),
        ...[0, 1].map((column) => ratio(gains(column)[i])),
      ]),
      ['Geometric mean', '', '', ...[0, 1].map((column) => ratio(geometricMean(gains(column))))],
    ],
  );
}
