import type { WithMatrices } from '../base/read.js';
import type { MpcDesign, Problem } from '../design/types.js';
import { ReapController } from './controller.js';
import type { Controller, MatrixController } from './types.js';
import { warmUp } from './warm-up.js';

const OWNER = Symbol('controller');
/** All controllers share this getter. With one each, an engine would look their members up in a dictionary. */
const DESIGN: PropertyDescriptor = {
  enumerable: true,
  get(this: { [OWNER]: ReapController }): MpcDesign {
    return this[OWNER].design;
  },
};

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
  const controller = new ReapController(problemOrDesign as Problem | MpcDesign);
  // The members are bound, so that they can be passed around on their own.
  const members: Omit<Controller, 'design'> = {
    reset: controller.reset.bind(controller),
    step: controller.step.bind(controller),
    stepInto: controller.stepInto.bind(controller),
    stepMeasured: controller.stepMeasured.bind(controller),
    stepMeasuredInto: controller.stepMeasuredInto.bind(controller),
    estimate: controller.estimate.bind(controller),
    setApplied: controller.setApplied.bind(controller),
    filter: controller.filter.bind(controller),
    filterMeasured: controller.filterMeasured.bind(controller),
    nextInputInto: controller.nextInputInto.bind(controller),
    plan: controller.plan.bind(controller),
    setTarget: controller.setTarget.bind(controller),
    setForecast: controller.setForecast.bind(controller),
    update: controller.update.bind(controller),
    destination: controller.destination.bind(controller),
    warmUp: (): void => warmUp(controller),
  };
  return Object.freeze(
    Object.defineProperties(members, { design: DESIGN, [OWNER]: { value: controller } }),
  ) as MatrixController;
}
