import { floats } from '../../linalg/flat.js';
import { type Iterate, LEAST_DAMPING } from './iterate.js';

/** What an `Iterate` leaves for a later sample to go on from. */
export class StoredIterate {
  readonly values: Float64Array;
  readonly multipliers: Float64Array;
  readonly gains: Float64Array;
  damping: number = LEAST_DAMPING;

  constructor({ plan, multipliers, gains }: Iterate) {
    [this.values, this.multipliers, this.gains] = [plan.values, multipliers, gains].map(({ length }) =>
      floats(length),
    );
  }

  take({ plan, multipliers, gains, damping }: Iterate): void {
    this.values.set(plan.values);
    this.multipliers.set(multipliers);
    this.gains.set(gains);
    this.damping = damping;
  }

  /** Gives an iterate all but the plan, which must be rolled out anew. */
  giveTo(iterate: Iterate): void {
    iterate.multipliers.set(this.multipliers);
    iterate.gains.set(this.gains);
    iterate.damping = this.damping;
  }
}
