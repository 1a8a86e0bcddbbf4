import type { Command, Job, Reply } from '../worker/protocol.js';

/** A busy worker that takes up no new job within this time is replaced. */
const PATIENCE_MS = 400;

/** Runs one job at a time in a worker, and passes on the replies to the latest. */
export class Runner {
  private worker?: Worker;
  private id = 0;
  private busy = false;
  private timer?: number;

  constructor(private readonly onReply: (reply: Reply) => void) {}

  start(job: Job): void {
    clearTimeout(this.timer);
    if (this.busy) {
      this.timer = window.setTimeout(() => {
        this.cancel();
        this.start(job);
      }, PATIENCE_MS);
    }
    this.busy = true;
    this.worker ??= this.spawn();
    this.worker.postMessage({ ...job, id: ++this.id });
  }

  send(command: Command): void {
    this.worker?.postMessage(command);
  }

  /** Ends the job in progress. A design cannot be interrupted, so the worker goes with it. */
  cancel(): void {
    clearTimeout(this.timer);
    this.id++;
    if (!this.busy) return;
    this.worker?.terminate();
    this.worker = undefined;
    this.busy = false;
  }

  private spawn(): Worker {
    const worker = new Worker(new URL('worker.js', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }: MessageEvent<Reply & { id: number }>) => {
      if (data.id !== this.id) return;
      clearTimeout(this.timer);
      if (data.type === 'done' || data.type === 'failed') this.busy = false;
      this.onReply(data);
    };
    worker.onerror = ({ message }) => {
      this.cancel();
      const explanation = message || 'The worker did not load. Check that the server is still running.';
      this.onReply({ type: 'failed', refusal: { path: '', explanation } });
    };
    return worker;
  }
}
