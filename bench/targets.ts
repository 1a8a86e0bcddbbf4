// A swarm of controllers of one design, each with a new target and one iteration in every frame, against the release.
import * as current from 'reap-ts';
import type { Budget, Controller, Problem } from 'reap-ts';
import { range } from '../test/support/numbers.js';
import { garbageOf } from './garbage.js';
import { figure, median, microseconds, milliseconds, printTable, ratio, SHORT, timeOnce } from './measure.js';
import { loadRelease, RELEASE } from './released.js';

const AGENTS = SHORT ? 20 : 500;
/** The builds take turns of this many frames. The first turns warm them up. */
const FRAMES = SHORT ? 2 : 10;
const [WARM_TURNS, TURNS] = SHORT ? [0, 1] : [3, 9];
const GARBAGE_CALLS = SHORT ? 100 : 20_000;
const AGREEMENT = 1e-5;
const ONE_ITERATION: Budget = { maxIterations: 1 };
const DT = 0.016667;
const MOST_FORCE = 10;

/** A point mass in the plane. */
const agent: Problem = {
  model: {
    time: 'continuous',
    dt: DT,
    A: [
      [0, 0, 1, 0],
      [0, 0, 0, 1],
      [0, 0, 0, 0],
      [0, 0, 0, 0],
    ],
    B: [
      [0, 0],
      [0, 0],
      [1, 0],
      [0, 1],
    ],
    C: [
      [1, 0, 0, 0],
      [0, 1, 0, 0],
    ],
  },
  constraints: {
    input: { min: [-MOST_FORCE, -MOST_FORCE], max: [MOST_FORCE, MOST_FORCE] },
    state: { min: [null, null, -8, -8], max: [null, null, 8, 8] },
  },
  weights: { Qx: [1, 1, 0.1, 0.1], Qu: 0.01 },
  horizon: 20,
  delay: 0,
  target: { output: [0, 0] },
};

const VARIANTS: [name: string, problem: Problem][] = [
  ['tracking', { ...agent, tracking: true }],
  ["'none'", { ...agent, terminal: 'none' }],
];

/** A change of a target that leaves the solver nothing more to do. */
const NUDGE = 1e-9;

interface Member {
  controller: Controller;
  target: { output: Float64Array };
  x: Float64Array;
  u: Float64Array;
}

/** The calls that are timed. Each build gets a copy, for the engine to optimise apart. */
const newCalls = (build: string) => ({
  setTargets: new Function(
    'members',
    `// ${build}
    for (let i = 0; i < members.length; i++) members[i].controller.setTarget(members[i].target);`,
  ) as (members: Member[]) => void,
  step: new Function(
    'members, budget',
    `// ${build}
    for (let i = 0; i < members.length; i++) members[i].controller.stepInto(members[i].x, members[i].u, budget);`,
  ) as (members: Member[], budget?: Budget) => void,
});

const isPushed = ({ u }: Member): boolean => u.some((force) => Math.abs(force) > (1 - 1e-6) * MOST_FORCE);

class Swarm {
  readonly members: Member[];
  private readonly calls: ReturnType<typeof newCalls>;
  private frames = 0;

  constructor(name: string, build: typeof current, problem: Problem) {
    const design = build.designMpc(problem);
    this.calls = newCalls(name);
    this.members = range(AGENTS).map(() => ({
      controller: build.reap(design),
      target: { output: new Float64Array(2) },
      x: new Float64Array(4),
      u: new Float64Array(2),
    }));
    for (const { controller, x } of this.members) controller.reset(x);
  }

  /** The targets go round a circle, each at its own speed; the fastest are too fast to follow. */
  frame(): { setTargets: number; whole: number; pushed: number; distance: number } {
    const { members, calls } = this;
    const seconds = DT * this.frames++;
    members.forEach(({ target }, i) => {
      const angle = i + (0.5 + i / AGENTS) * seconds;
      target.output.set([6 * Math.cos(angle), 6 * Math.sin(angle)]);
    });
    const setTargets = timeOnce(() => calls.setTargets(members));
    const whole = setTargets + timeOnce(() => calls.step(members, ONE_ITERATION));
    this.move();
    const distances = members.map(({ x, target: { output } }) =>
      Math.hypot(x[0] - output[0], x[1] - output[1]),
    );
    return {
      setTargets,
      whole,
      pushed: members.filter(isPushed).length / AGENTS,
      distance: median(distances),
    };
  }

  /**
   * The time of a sample with no budget, from rest toward a target so far away that a force is on its bound. With `retargets`
   * it begins with `setTarget`, so the difference between the two includes the work that `setTarget` leaves to the step.
   */
  constrainedSample(retargets: boolean): number {
    const { members, calls } = this;
    for (const { controller, x, target } of members) {
      controller.setTarget(target);
      controller.reset(x.fill(0));
    }
    const times = range(FRAMES).map(() => {
      if (retargets) for (const { target } of members) target.output[0] += NUDGE;
      const time = timeOnce(() => {
        if (retargets) calls.setTargets(members);
        calls.step(members);
      });
      if (!members.every(isPushed)) throw new Error('a step that should be constrained is free');
      this.move();
      return time;
    });
    return median(times) / AGENTS;
  }

  /** The garbage of `setTarget`, and of a step after it if `steps`. One controller is given the targets of all in turn. */
  garbage(steps: boolean): string[] {
    const { controller, x, u } = this.members[0];
    const targets = this.members.map(({ target }) => target);
    return garbageOf((count) => {
      for (let k = 0; k < count; k++) {
        controller.setTarget(targets[k % AGENTS]);
        if (steps) controller.stepInto(x, u, ONE_ITERATION);
      }
    }, GARBAGE_CALLS);
  }

  private move(): void {
    for (const { x, u } of this.members) {
      for (let j = 0; j < 2; j++) {
        x[j] += DT * (x[j + 2] + (DT * u[j]) / 2);
        x[j + 2] += DT * u[j];
      }
    }
  }
}

/** One iteration takes the builds to different plans, so they are compared at the optimum, from our states. */
function checkAgreement(name: string, ours: Swarm, theirs: Swarm): void {
  ours.members.forEach(({ controller, x }, i) => {
    const [cost, expected] = [controller, theirs.members[i].controller].map((each) => each.step(x).cost);
    if (!(Math.abs(cost / expected - 1) <= AGREEMENT))
      throw new Error(`${name}: the builds' costs are ${cost} and ${expected}`);
  });
}

export async function benchTargets(): Promise<void> {
  const builds = Object.entries({ now: current, [RELEASE]: await loadRelease() });
  const [frameRows, callRows, garbageRows]: string[][][] = [[], [], []];
  for (const [name, problem] of VARIANTS) {
    const swarms = builds.map(([label, build]) => new Swarm(`${label}, ${name}`, build, problem));
    const turns = range(WARM_TURNS + TURNS)
      .map(() => swarms.map((swarm) => range(FRAMES).map(() => swarm.frame())))
      .slice(WARM_TURNS);
    checkAgreement(name, swarms[0], swarms[1]);
    const samples = range(SHORT ? 1 : 3).map(() =>
      swarms.map((swarm) => [false, true].map((retargets) => swarm.constrainedSample(retargets))),
    );
    const typical = (b: number, key: keyof ReturnType<Swarm['frame']>) =>
      median(turns.flatMap((turn) => turn[b].map((frame) => frame[key])));
    const percent = (value: number) => `${Math.round(100 * value)}%`;
    builds.forEach(([label], b) => {
      const [whole, setTargets] = [typical(b, 'whole'), typical(b, 'setTargets')];
      const [step, retargeted] = [0, 1].map((j) => median(samples.map((turn) => turn[b][j])));
      frameRows.push([
        name,
        label,
        milliseconds(whole),
        percent(setTargets / whole),
        b === 0 ? ratio(typical(1, 'whole') / whole) : '',
        percent(typical(b, 'pushed')),
        figure(typical(b, 'distance')),
      ]);
      callRows.push([
        name,
        label,
        ...[step, setTargets / AGENTS, retargeted - step].map(microseconds),
        figure(retargeted / step - 1),
      ]);
    });
    garbageRows.push(
      [name, 'setTarget', ...swarms[0].garbage(false)],
      [name, 'setTarget and stepInto', ...swarms[0].garbage(true)],
    );
  }
  printTable(
    `A frame of ${AGENTS} controllers, each with a new target and one iteration`,
    [
      'Problem',
      'Build',
      'Frame',
      'in setTarget',
      `${RELEASE} / frame`,
      'Inputs on a bound',
      'Distance to the target',
    ],
    frameRows,
  );
  printTable(
    'What setTarget adds to a constrained step',
    ['Problem', 'Build', 'Constrained step', 'The call alone', 'Added to the sample', 'in steps'],
    callRows,
  );
  printTable(
    `Garbage from ${figure(GARBAGE_CALLS)} new targets${SHORT ? ', not yet warm' : ''}`,
    ['Problem', 'Calls', 'Collections', 'Bytes'],
    garbageRows,
  );
}
