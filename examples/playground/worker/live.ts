import { type MpcDesign, simulateLive, type Simulation, type SimulationStep } from 'reap-ts';
import { figure } from '../scenario/text.js';
import { MOST_SAMPLES, type Scenario } from '../scenario/types.js';
import { Aim } from './aim.js';
import { prepare, runOptions } from './prepare.js';
import type { Channel, Steering } from './protocol.js';
import { Recording } from './recording.js';

const FRAME_INTERVAL_MS = 45;
/** The most samples in the moving window, which is redrawn many times a second. */
const LONGEST_WINDOW = 2000;

/** A run paced by the wall clock, whose target and budget the page can change. */
export class LiveRun {
  private readonly design: MpcDesign;
  private readonly aim: Aim;
  private readonly stopper = new AbortController();
  private budget: Scenario['budget'];
  private moved = false;

  constructor(
    private readonly scenario: Scenario,
    private readonly channel: Channel,
  ) {
    this.design = prepare({ ...scenario, move: undefined, problem: { ...scenario.problem, tracking: true } });
    this.aim = new Aim(this.design);
    this.budget = scenario.budget;
    channel.replaced.addEventListener('abort', () => this.stopper.abort());
  }

  steer(steering: Steering): void {
    if (steering.type === 'stop') return this.stopper.abort();
    if (steering.type === 'budget') {
      this.budget = { ...this.budget, maxIterations: steering.maxIterations };
      return;
    }
    this.moved = true;
    if (steering.type === 'entry') return this.aim.setEntry(steering.index, steering.value);
    this.aim.setPoint(steering.state);
    this.channel.post({ type: 'handles', handles: this.aim.handles() });
  }

  /** Shows a moving window until the run is stopped, and then the whole record. */
  async run(speed: number, show: (simulation: Simulation, latest?: SimulationStep) => void): Promise<string> {
    const { design, scenario, aim, channel } = this;
    const recording = new Recording(design, Math.min(scenario.steps, LONGEST_WINDOW));
    let destination = aim.destination();
    const samples = simulateLive(design, {
      ...runOptions(design, scenario),
      steps: MOST_SAMPLES,
      speed,
      signal: this.stopper.signal,
      budget: () => this.budget,
      target: () => {
        if (!this.moved) return undefined;
        this.moved = false;
        destination = aim.destination();
        return aim.target();
      },
    });
    channel.post({ type: 'handles', handles: aim.handles() });
    channel.post({ type: 'progress', text: 'Live. Move the target or the budget.' });

    let drawn = -Infinity;
    let next = await samples.next();
    for (; !next.done; next = await samples.next()) {
      recording.add(next.value, destination);
      if (performance.now() < drawn + FRAME_INTERVAL_MS) continue;
      show(recording.toSimulation(), next.value);
      drawn = performance.now();
    }
    if (!channel.replaced.aborted) show(next.value);
    return `The live run ended after ${figure(next.value.time.at(-1)!)} s.`;
  }
}
