import type { ReapController } from './controller.js';
import type { Controller } from './types.js';

const OWNER = Symbol('controller');
/** All controllers share this getter. With one each, an engine would look their members up in a dictionary. */
const DESIGN: PropertyDescriptor = {
  enumerable: true,
  get(this: { [OWNER]: ReapController<unknown> }): unknown {
    return this[OWNER].design;
  },
};

/** What the user holds of a controller. The members are bound, so that they can be passed around on their own. */
export function facadeOf(
  controller: ReapController<unknown>,
  warmUp: () => void,
): Omit<Controller, 'design'> {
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
    warmUp,
  };
  return Object.freeze(Object.defineProperties(members, { design: DESIGN, [OWNER]: { value: controller } }));
}
