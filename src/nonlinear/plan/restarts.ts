import type { Search } from './search.js';
import { StoredIterate } from './stored.js';

/** A plan whose cost stays within this share of what it was is standing still. */
const UNCHANGED = 0.01;

/**
 * A plan that stands still may be on a saddle, or in a poor local optimum. So the search starts afresh beside it, at the 1st, 2nd, 4th,
 * 8th … sample whose warm start was stationary at the same cost. A fresh start that a budget cuts short goes on in later samples.
 */
export class Restarts {
  /** How many such samples there have been, and the plan's cost and feasibility at the first. */
  private idle: number = 0;
  private cost: number = NaN;
  private feasible: boolean = false;
  private attempts: number = 0;
  /** Whether a fresh start is due, and whether it goes first, since the last sample had no iteration left for it. */
  private due: boolean = false;
  private first: boolean = false;
  /** The fresh start so far, after so many iterations. */
  private readonly pending: StoredIterate;
  private iterations: number = 0;

  constructor(private readonly search: Search) {
    this.pending = new StoredIterate(search.best);
  }

  /** Follows a first plan. */
  clear(): void {
    this.idle = this.attempts = 0;
    this.due = false;
    this.cost = NaN;
  }

  /** Runs the search of a sample, which has been resumed. The `trace` receives each step size. */
  run(trace: number[] | undefined): void {
    const { search } = this;
    const { best } = search;
    const { cost, size, feasible } = best.plan;
    const still =
      feasible === this.feasible && Math.abs(cost - this.cost) < UNCHANGED * size && !search.isFiltering();
    let idle = still ? this.idle : 0;
    let due = still && this.due;
    const begun = due && this.iterations > 0;
    if (!(due && this.first)) {
      search.run(trace);
      if (!due && still && search.iterations === 1 && best.ending !== 'none')
        due = (++idle & (idle - 1)) === 0;
    }
    const explores = due && search.mayGoOn();
    if (explores) {
      if (begun) search.exploreOn(this.pending, this.iterations);
      else search.explore(this.attempts);
      search.run(trace);
    }
    const fresh = explores ? search.freshStart() : undefined;
    if (fresh) this.pending.take(fresh);
    if (explores && !begun) this.attempts++;
    if (explores || !due) this.iterations = fresh ? fresh.iterations : 0;
    this.due = explores ? fresh !== undefined : due;
    this.first = !explores;
    this.idle = idle;
    if (still) return;
    this.cost = search.best.plan.cost;
    this.feasible = search.best.plan.feasible;
  }
}
