import { readObject, type VectorLike, type WithMatrices } from '../base/read.js';
import { ReapController } from '../controller/controller.js';
import { facadeOf } from '../controller/facade.js';
import {
  iterateWith,
  type Solution,
  type SolveOptions,
  solveWith,
  type Start,
  type Task,
} from '../mpc/index.js';
import { ClosedLoop, SIMULATION_KEYS } from '../simulation/closed-loop.js';
import { runLive } from '../simulation/live.js';
import type { SimulationOptions, SimulationStep } from '../simulation/types.js';
import { CurvedParts } from './control/parts.js';
import { CurvedPlant } from './control/plant.js';
import { warmUp } from './control/warm-up.js';
import { curvedDesignOf } from './design.js';
import { CurvedPlanner } from './plan/planner.js';
import type {
  NonlinearController,
  NonlinearDesign,
  NonlinearLiveOptions,
  NonlinearLoopOptions,
  NonlinearProblem,
  NonlinearSimulation,
} from './types.js';

/** A problem whose vectors may be ml-matrix objects, or a controller's design. */
export type AnyNonlinearProblem =
  (WithMatrices<Omit<NonlinearProblem, 'model'>> & Pick<NonlinearProblem, 'model'>) | NonlinearDesign;

const controllerOf = (problem: unknown): ReapController<NonlinearDesign> =>
  new ReapController(new CurvedParts(curvedDesignOf(problem)));
const plannerOf = (start: Start, task: Task): CurvedPlanner => new CurvedPlanner(start, task);

function loopOf(problem: unknown, options: NonlinearLoopOptions): ClosedLoop<NonlinearDesign> {
  const controller = controllerOf(problem);
  return new ClosedLoop(
    controller,
    new CurvedPlant(options.plant, options.x0, controller),
    options as SimulationOptions,
  );
}

/**
 * A controller for a nonlinear model. Each plan is a rollout of `f`, so one that is called feasible is, at any budget.
 *
 * @example
 * ```ts
 * import { reap } from 'reap-ts/nonlinear';
 *
 * const tank = reap({
 *   model: { time: 'continuous', dt: 0.5, states: 1, inputs: 1, f: ([level = 0], [inflow = 0]) => [inflow - Math.sqrt(level)] },
 *   constraints: { input: { min: 0, max: 4 } },
 *   weights: { Qx: 1, Qdu: 1 },
 *   horizon: 10,
 *   target: { state: 9 },
 * });
 * console.log(tank.step([1], { maxIterations: 1 }).nextInput);
 * ```
 */
export function reap(problem: AnyNonlinearProblem): NonlinearController {
  const controller = controllerOf(problem);
  return facadeOf(controller, () => warmUp(controller)) as NonlinearController;
}

/**
 * Finds a locally cheapest plan from `x`; `delay` plays no part. With `warmStart` the budget applies, and the plan never costs
 * more than a feasible warm start. Without one it is a first plan, which no budget limits.
 *
 * @example
 * ```ts
 * import { solve } from 'reap-ts/nonlinear';
 *
 * const model = { time: 'discrete', states: 1, inputs: 1, f: ([x = 0]: number[], [u = 0]: number[]) => [x * x + u] } as const;
 * console.log(solve({ model, weights: { Qx: 1, Qu: 1 }, horizon: 5 }, [2]).inputs);
 * ```
 */
export function solve(
  problem: AnyNonlinearProblem,
  x: WithMatrices<VectorLike>,
  options?: WithMatrices<SolveOptions>,
): Solution {
  return solveWith(curvedDesignOf(problem), plannerOf, x, options);
}

/**
 * The same solve as a generator: it yields the start, then the best plan after each linearisation.
 *
 * @example
 * ```ts
 * import { iterate } from 'reap-ts/nonlinear';
 *
 * const model = { time: 'discrete', states: 1, inputs: 1, f: ([x = 0]: number[], [u = 0]: number[]) => [x * x + u] } as const;
 * for (const plan of iterate({ model, weights: { Qx: 1, Qu: 1 }, horizon: 3 }, [2], { warmStart: [-4, 0, 0] }))
 *   console.log(plan.feasible, plan.cost);
 * ```
 */
export function iterate(
  problem: AnyNonlinearProblem,
  x: WithMatrices<VectorLike>,
  options?: WithMatrices<SolveOptions>,
): Generator<Solution, void, undefined> {
  return iterateWith(curvedDesignOf(problem), plannerOf, x, options);
}

/**
 * Runs a controller against a plant, the model itself by default, and records every sample.
 *
 * @example
 * ```ts
 * import { simulate } from 'reap-ts/nonlinear';
 *
 * const model = { time: 'discrete', states: 1, inputs: 1, f: ([x = 0]: number[], [u = 0]: number[]) => [x * x + u] } as const;
 * console.log(simulate({ model, weights: { Qx: 1, Qu: 1 }, horizon: 5, delay: 0 }, { x0: [2], steps: 5 }).states);
 * ```
 */
export function simulate(problem: AnyNonlinearProblem, options: NonlinearLoopOptions): NonlinearSimulation {
  readObject(options, 'options', SIMULATION_KEYS);
  return loopOf(problem, options).run();
}

/**
 * `simulate` as an async generator of its steps, paced by the wall clock.
 *
 * @example
 * ```ts
 * import { simulateLive } from 'reap-ts/nonlinear';
 *
 * const model = { time: 'discrete', states: 1, inputs: 1, f: ([x = 0]: number[], [u = 0]: number[]) => [x * x + u] } as const;
 * const problem = { model, weights: { Qx: 1, Qu: 1 }, horizon: 5, delay: 0 } as const;
 * for await (const { time, state } of simulateLive(problem, { x0: [2], steps: 3, speed: 100 })) console.log(time, state);
 * ```
 */
export function simulateLive(
  problem: AnyNonlinearProblem,
  options: NonlinearLiveOptions,
): AsyncGenerator<SimulationStep, NonlinearSimulation, undefined> {
  return runLive(options, () => loopOf(problem, options));
}
