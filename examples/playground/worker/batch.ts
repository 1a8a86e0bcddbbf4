import { type MpcDesign, ReapError, simulate, type Simulation } from 'reap-ts';
import { figure } from '../scenario/text.js';
import { BUDGETS, type Scenario } from '../scenario/types.js';
import { breathe, prepare, runOptions } from './prepare.js';
import type { Channel, Trial } from './protocol.js';

const PROGRESS_INTERVAL_MS = 100;

let compared: { key: string; trials: Trial[] } | undefined;

function trial(design: MpcDesign, scenario: Scenario, maxIterations: number | undefined): Trial {
  try {
    const run = simulate(design, runOptions(design, { ...scenario, budget: { maxIterations } }));
    return { cost: run.totalCost, violation: run.maxViolation };
  } catch (error) {
    // The scenario has run at one budget, so what fails here is a plant or a record that outgrew its limits.
    if (error instanceof ReapError) return { cost: Infinity, violation: 0 };
    throw error;
  }
}

/** Repeats the scenario at every stop of the slider. It goes on from where the last job with this scenario ended. */
async function compareBudgets(design: MpcDesign, scenario: Scenario, channel: Channel): Promise<void> {
  const key = JSON.stringify({ ...scenario, budget: undefined });
  if (compared?.key !== key) compared = { key, trials: [] };
  const { trials } = compared;
  while (trials.length < BUDGETS.length) {
    channel.post({ type: 'progress', text: `Comparing budgets, ${trials.length + 1} of ${BUDGETS.length}…` });
    await breathe();
    if (channel.replaced.aborted) return;
    trials.push(trial(design, scenario, BUDGETS[trials.length]));
  }
  channel.post({ type: 'trials', trials });
}

/** Runs the scenario at full speed, shows it, and then compares the budgets. */
export async function runBatch(
  scenario: Scenario,
  channel: Channel,
  show: (simulation: Simulation) => void,
): Promise<string> {
  const design = prepare(scenario);
  const begun = performance.now();
  let reported = begun;
  const simulation = simulate(design, {
    ...runOptions(design, scenario),
    onStep({ k }) {
      if (performance.now() < reported + PROGRESS_INTERVAL_MS) return;
      reported = performance.now();
      channel.post({ type: 'progress', text: `Simulating, sample ${k + 1} of ${scenario.steps}…` });
    },
  });
  const elapsed = performance.now() - begun;
  show(simulation);
  await compareBudgets(design, scenario, channel);
  return `Ran ${scenario.steps} samples in ${figure(elapsed, 2)} ms.`;
}
