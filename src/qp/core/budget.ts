import type { Clock, int } from './portable.js';

/** Stands for no limit. As a small integer it is never boxed. */
export const UNLIMITED = 0x3fffffff;
/** Within an iteration the clock is read after about this many multiplications, a microsecond or two. */
const WORK_PER_READING = 4000;
/** A solve aims to end this much early, which absorbs an interrupt of the processor near its end. */
const HEADROOM_SHARE = 0.4;
const MAX_HEADROOM_MS = 0.04;

/** Measures a solve against its budget. */
export class RunningBudget {
  maxIterations: int = UNLIMITED;
  /** NaN leaves it to the method. */
  tolerance: number = NaN;
  /** Whether there is a deadline, and whether it has been reached. */
  timed: boolean = false;
  expired: boolean = false;
  /** Multiplications left. Only the search for a horizon sets a limit. */
  workLeft: number = Infinity;
  /** The milliseconds allowed, and the last reading of the clock. */
  deadline: number = Infinity;
  now: number = NaN;

  private begun: number = NaN;
  /** The longest time between two readings, which the next stretch of work is assumed to take. */
  private longest: number = NaN;
  /** Time kept for the work that follows the last iteration. */
  private reserve: number = NaN;
  private unread: int = 0;

  constructor(private readonly host: Clock) {}

  /** Counts the deadline from `now`. */
  startClock(): void {
    this.begun = this.now;
    this.longest = this.unread = 0;
    this.reserve = Math.min(HEADROOM_SHARE * this.deadline, MAX_HEADROOM_MS);
    this.expired = this.deadline === 0;
  }

  /** Whether the solve may be cut short, so that every iteration must leave a plan worth returning. */
  isLimited(): boolean {
    return this.timed || this.maxIterations < UNLIMITED;
  }

  /** Whether there is time for about `work` more multiplications. */
  allows(work: int): boolean {
    if ((this.workLeft -= work) < 0) this.expired = true;
    if (!this.timed || this.expired) return !this.expired;
    this.unread += work;
    return this.unread < WORK_PER_READING || this.hasTime();
  }

  /** Reads the clock, and tells whether another stretch of work fits before the deadline. */
  hasTime(): boolean {
    if (!this.timed || this.expired) return !this.expired;
    const before = this.now;
    this.host.readClock();
    this.unread = 0;
    if (this.now - before > this.longest) this.longest = this.now - before;
    this.expired = this.now - this.begun + this.longest + this.reserve >= this.deadline;
    return !this.expired;
  }

  /** Keeps at least the time since the last reading in reserve, for work that must be done again at the end. Tells whether time is left. */
  reserveLastStretch(): boolean {
    if (!this.timed || this.expired) return !this.expired;
    const before = this.now;
    this.host.readClock();
    this.reserve = Math.max(this.reserve, this.now - before);
    this.expired = this.now - this.begun + this.reserve >= this.deadline;
    return !this.expired;
  }

  /** Whether half of the time for iterations had gone at the last reading. */
  halfSpent(): boolean {
    return this.timed && 2 * (this.now - this.begun) > this.deadline - this.reserve;
  }
}
