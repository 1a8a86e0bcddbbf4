/** A sample makes progress when it shrinks the violation by this share. */
const PROGRESS = 2e-3;
/** The rise in a sample where the violation grows unchecked, and where it is levelling off or barely shrinking. */
const FAST_RISE = 1 / 64;
const SLOW_RISE = 1 / 1024;
/** However fast it happens, a violation this many powers of ten above its lowest is fully urgent. */
const RUNAWAY_DECADES = 5;

/**
 * Keeping the violation small can mean putting it off for ever, while the plant drifts away. So over a run of
 * samples with no feasible plan, the urgency of leading back rises unless there is progress, and ebbs at a new low.
 */
export class Urgency {
  /** From 0 to 1. At 1 it stays, and the plant retreats until a plan is feasible. */
  level: number = NaN;
  /** The last violation, how much its root had grown, and the lowest of the run. */
  private violation: number = NaN;
  private growth: number = NaN;
  private lowest: number = NaN;

  /** Starts a run. */
  clear(): void {
    this.level = 0;
    this.violation = this.growth = this.lowest = Infinity;
  }

  copy(other: Urgency): void {
    this.level = other.level;
    this.violation = other.violation;
    this.growth = other.growth;
    this.lowest = other.lowest;
  }

  /** Takes the violation of one more sample. */
  observe({ violation }: { violation: number }): void {
    const growth = Math.sqrt(violation) - Math.sqrt(this.violation);
    if (violation < (1 - PROGRESS) * this.lowest) {
      this.lowest = violation;
      if (this.level < 1) this.level = Math.max(0, this.level - SLOW_RISE);
    } else if (!(violation < (1 - PROGRESS) * this.violation)) {
      const levelling = growth < (1 - PROGRESS) * Math.max(0, this.growth);
      this.level = Math.min(this.level + (levelling ? SLOW_RISE : FAST_RISE), 1);
    }
    const decades = Math.log10(violation / Math.max(this.lowest, 1));
    if (decades > this.level * RUNAWAY_DECADES) this.level = Math.min(decades / RUNAWAY_DECADES, 1);
    this.violation = violation;
    this.growth = growth;
  }
}
