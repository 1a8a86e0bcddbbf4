// The worker designs, simulates and plots, so the page stays responsive however long they take.
import type { Simulation, SimulationStep } from 'reap-ts';
import { toRefusal } from '../scenario/faults.js';
import { runBatch } from './batch.js';
import { toFile, toFrame } from './frame.js';
import { LiveRun } from './live.js';
import { breathe } from './prepare.js';
import type { Channel, Command, Job, Reply, Request, View } from './protocol.js';

/** One job, and the run that it has drawn last. */
class Task implements Channel {
  private readonly replacement = new AbortController();
  readonly replaced = this.replacement.signal;
  private view: View;
  private live?: LiveRun;
  private stopped = false;
  private shown?: { simulation: Simulation; latest?: SimulationStep };

  constructor(private readonly job: Job & { id: number }) {
    this.view = job.view;
  }

  post(reply: Reply): void {
    postMessage({ ...reply, id: this.job.id });
  }

  replace(): void {
    this.replacement.abort();
  }

  async run(): Promise<void> {
    const { type, scenario, speed } = this.job;
    const show = this.show.bind(this);
    this.post({ type: 'progress', text: 'Designing…' });
    // Of jobs that arrive together, as when a slider is dragged, only the last runs.
    await breathe();
    if (this.replaced.aborted) return;
    if (type === 'live') this.live = new LiveRun(scenario, this);
    if (this.stopped) this.live?.steer({ type: 'stop' });
    const text = await (this.live ? this.live.run(speed, show) : runBatch(scenario, this, show));
    this.post({ type: 'done', text });
  }

  obey(command: Command): void {
    const { shown } = this;
    if (command.type === 'view') {
      this.view = command.view;
      if (shown) this.show(shown.simulation, shown.latest);
    } else if (command.type === 'export') {
      const { format } = command;
      if (shown) this.post({ type: 'file', format, text: toFile(shown.simulation, this.view, format) });
    } else {
      this.stopped ||= command.type === 'stop';
      this.live?.steer(command);
    }
  }

  private show(simulation: Simulation, latest?: SimulationStep): void {
    this.shown = { simulation, latest };
    this.post({ type: 'frame', frame: toFrame(simulation, this.view, latest) });
  }
}

let current: Task | undefined;

addEventListener('message', async ({ data }: MessageEvent<Request>) => {
  if ('id' in data) {
    current?.replace();
    current = new Task(data);
  }
  const task = current;
  try {
    if ('id' in data) await task?.run();
    else task?.obey(data);
  } catch (error) {
    task?.replace();
    task?.post({ type: 'failed', refusal: toRefusal(error) });
  }
});
