import { readObject, type WithMatrices } from '../base/read.js';
import { ReapController } from '../controller/controller.js';
import { LinearParts } from '../controller/parts.js';
import type { MpcDesign, Problem } from '../design/types.js';
import { ClosedLoop, SIMULATION_KEYS } from './closed-loop.js';
import { LinearPlant } from './plant.js';
import type { LoopOptions, Simulation } from './types.js';

/** The loop of a linear problem. `options` must have no unknown key. */
export function linearLoop(problemOrDesign: unknown, options: LoopOptions): ClosedLoop<MpcDesign> {
  const controller = new ReapController(new LinearParts(problemOrDesign as Problem | MpcDesign));
  return new ClosedLoop(controller, new LinearPlant(options.plant, options.x0, controller), options);
}

/**
 * Runs a controller against a plant, the model itself by default, and records every sample.
 *
 * @example
 * ```ts
 * import { designMpc, simulate } from 'reap-ts';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * const run = simulate(design, { x0: [4], steps: 10 });
 * console.log(run.states, run.maxViolation);
 * ```
 */
export function simulate(
  problemOrDesign: WithMatrices<Problem> | MpcDesign,
  options: WithMatrices<LoopOptions>,
): Simulation {
  readObject(options, 'options', SIMULATION_KEYS);
  return linearLoop(problemOrDesign, options as LoopOptions).run();
}
