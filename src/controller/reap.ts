import type { WithMatrices } from '../base/read.js';
import type { MpcDesign, Problem } from '../design/types.js';
import { ReapController } from './controller.js';
import { facadeOf } from './facade.js';
import { LinearParts } from './parts.js';
import type { MatrixController } from './types.js';
import { warmUp } from './warm-up.js';

/**
 * A controller for a problem, or for a design, which any number of controllers can share.
 *
 * @example
 * ```ts
 * import { reap } from 'reap-ts';
 *
 * const controller = reap({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * console.log(controller.step([4], { maxIterations: 5 }).nextInput); // about [-1]
 * ```
 */
export function reap(problemOrDesign: WithMatrices<Problem> | MpcDesign): MatrixController {
  const controller = new ReapController(new LinearParts(problemOrDesign as Problem | MpcDesign));
  return facadeOf(controller, () => warmUp(controller)) as MatrixController;
}
