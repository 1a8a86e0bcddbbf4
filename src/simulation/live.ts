import { invalid } from '../base/errors.js';
import { host, hostClock } from '../base/host.js';
import { describe, readObject, readPositive, type WithMatrices } from '../base/read.js';
import type { MpcDesign, Problem } from '../design/types.js';
import { type ClosedLoop, type RecordOf, SIMULATION_KEYS } from './closed-loop.js';
import { linearLoop } from './simulate.js';
import type {
  AbortSignalLike,
  LiveOptions,
  LoopOptions,
  RecordedDesign,
  Simulation,
  SimulationStep,
} from './types.js';

/** Timers take no longer delay than this. */
const LONGEST_TIMER = 2 ** 31 - 1;
/** A run that is behind catches up without pausing, but lets other work in at least this often. */
const LONGEST_BURST_MS = 10;

function readSignal(value: unknown): AbortSignalLike | undefined {
  const signal = value as Partial<AbortSignalLike> | null | undefined;
  if (signal === undefined) return undefined;
  if (typeof signal?.addEventListener === 'function' && typeof signal.removeEventListener === 'function') {
    return signal as AbortSignalLike;
  }
  throw invalid('options.signal', `found ${describe(value)}. Give the signal of an AbortController.`);
}

/** Waits, until the signal aborts at the latest. */
function pause(milliseconds: number, signal: AbortSignalLike | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      host.clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = host.setTimeout(wake, Math.min(Math.ceil(Math.max(0, milliseconds)), LONGEST_TIMER));
    signal?.addEventListener('abort', wake);
  });
}

async function* paced<Described extends RecordedDesign>(
  loop: ClosedLoop<Described>,
  period: number,
  signal: AbortSignalLike | undefined,
): AsyncGenerator<SimulationStep, RecordOf<Described>, undefined> {
  const clock = hostClock();
  const begun = clock.now();
  let paused = begun;
  for (let k = 0; k < loop.steps; k++) {
    const due = begun + k * period;
    while (!signal?.aborted && (clock.now() < due || clock.now() > paused + LONGEST_BURST_MS)) {
      await pause(due - clock.now(), signal);
      paused = clock.now();
    }
    if (signal?.aborted) break;
    yield loop.advance();
  }
  return loop.record;
}

/** Checks the options of a live run, and then builds its loop and paces it. */
export function runLive<Described extends RecordedDesign>(
  options: unknown,
  build: () => ClosedLoop<Described>,
): AsyncGenerator<SimulationStep, RecordOf<Described>, undefined> {
  const given = readObject(options, 'options', [...SIMULATION_KEYS, 'speed', 'signal']);
  const speed = given.speed === Infinity ? Infinity : readPositive(given.speed ?? 1, 'options.speed');
  const signal = readSignal(given.signal);
  const loop = build();
  return paced(loop, (1000 * loop.record.design.dt) / speed, signal);
}

/**
 * `simulate` as an async generator of its steps. Sample k runs k·dt/speed seconds after the first, however long
 * earlier ones took, so delays do not add up. It returns the record so far when it ends or `signal` aborts.
 *
 * @example
 * ```ts
 * import { designMpc, simulateLive } from 'reap-ts';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * for await (const { time, state } of simulateLive(design, { x0: [4], steps: 3, speed: 100 }))
 *   console.log(time, state);
 * ```
 */
export function simulateLive(
  problemOrDesign: WithMatrices<Problem> | MpcDesign,
  options: WithMatrices<LoopOptions> & Pick<LiveOptions, 'speed' | 'signal'>,
): AsyncGenerator<SimulationStep, Simulation, undefined> {
  return runLive(options, () => linearLoop(problemOrDesign, options as LoopOptions));
}
