import { designMpc, listConstraints, type MpcDesign, reap, ReapError, type SimulationOptions } from 'reap-ts';
import { toRefusal } from '../scenario/faults.js';
import { disturbedPlant } from '../scenario/plant.js';
import { MOVE_PATH, type Scenario } from '../scenario/types.js';

let last: { key: string; design: MpcDesign } | undefined;

/** Throws for a bad second target before the run, and under a path of its own. */
function checkMove(design: MpcDesign, { move }: Scenario): void {
  try {
    if (move) reap(design).setTarget(move.target);
  } catch (error) {
    if (!(error instanceof ReapError)) throw error;
    throw new ReapError(error.code, error.field.replace('target', MOVE_PATH), toRefusal(error).explanation);
  }
}

/** Checks a scenario and designs its problem. The last design is kept, so a new budget costs only a run. */
export function prepare(scenario: Scenario): MpcDesign {
  const { problem, noise } = scenario;
  // Listing checks a problem without designing it, which covers a disturbance that the design leaves out.
  listConstraints({ ...problem, disturbance: noise });
  const key = JSON.stringify(problem);
  if (last?.key !== key) last = { key, design: designMpc(problem) };
  checkMove(last.design, scenario);
  return last.design;
}

/** The options for one run. The plant has a state of its own, so they serve once. */
export function runOptions(
  design: MpcDesign,
  { x0, steps, budget, move, noise }: Scenario,
): SimulationOptions {
  return {
    x0,
    steps,
    budget,
    target: move && ((k) => (k === move.k ? move.target : undefined)),
    plant: noise && disturbedPlant(design, noise),
  };
}

/** Lets waiting messages in. */
export function breathe(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}
