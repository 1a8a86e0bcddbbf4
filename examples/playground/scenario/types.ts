import type { Disturbance, MpcProblem, Target } from 'reap-ts';

/** A disturbance as plain arrays. */
export interface Noise extends Disturbance {
  bound: number[];
  E?: number[][];
}

/** Everything that decides a run. It is plain data, so it can be posted to the worker and printed as a program. */
export interface Scenario {
  problem: MpcProblem;
  x0: number[];
  steps: number;
  budget: { maxIterations?: number; deadlineMs?: number };
  /** A second target, from sample `k` on. */
  move?: { k: number; target: Target };
  /** What acts on the plant, whether or not the design allows for it. */
  noise?: Noise;
}

/** The stops of the budget slider, in iterations for each sample. `undefined` is no limit. */
export const BUDGETS = [0, 1, 2, 5, 10, 20, 50, 200, 1000, undefined] as const;

/** The most samples of one run, which keeps its record small enough for a browser tab. */
export const MOST_SAMPLES = 100_000;

/** The path that errors in `move.target` are reported under. */
export const MOVE_PATH = 'move.target';
