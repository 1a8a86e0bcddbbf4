import { MAX, MIN } from '../../constraints/actuators.js';
import type { Plan } from '../../qp/core/condensed/plan.js';
import { RESULT, SOFT } from '../../qp/core/condensed/rows.js';
import type { Coordinates } from './coordinates.js';

/** A miss of an input's range costs this many times the rest of a plan… */
const HEAVY = 1e6;
/** …but a wish yields at least this share of what the cost does, which leaves the factor some digits. */
const LEAST_SOFTNESS = 1e-9;
/** A wish more ranges than this past the inputs' bounds pulls from this far, in the same direction. */
const FURTHEST = 3e3;
/** A miss between these shares of the range may be the weight's doing, and is corrected up to this often. */
const MET = 1e-8;
const UNSAFE = 1e-2;
const MAX_CORRECTIONS = 4;
/** An open side counts as a bound this many ranges away, beyond which rounding error would exceed the other margins. */
const OPEN = 1e5;

/** The safety filter's cost: a copy of each input at the first stage has a heavy soft bound on both sides of what is wanted. */
export class Wish {
  private readonly ids: number[];
  /** For each input: the distance between its bounds, or else about how far it can go before some signal meets one. */
  private readonly ranges: number[];
  /** The wish, moved into the inputs' bounds; and as the rows measure it. */
  private readonly inside: Float64Array;
  private readonly aims: Float64Array;
  private readonly misses: Float64Array;
  private correctionsLeft: number = 0;

  constructor(private readonly coordinates: Coordinates) {
    const { buffers, shape } = coordinates.tables;
    const { norms } = buffers;
    const wishes = (this.ids = Array.from({ length: shape.wishes }, (_, j) => shape.firstWish + j));
    const { limits } = coordinates.actuators;
    let nearest = Infinity;
    for (let row = 0; row < 2 * shape.firstAxis; row++) {
      if (buffers.kinds[row >> 1] !== SOFT)
        nearest = Math.min(nearest, Math.abs(buffers.bounds[row]) / norms[row >> 1]);
    }
    this.ranges = wishes.map(
      (id, j) =>
        [limits[4 * j + MAX] - limits[4 * j + MIN], nearest * norms[id]].find(Number.isFinite) ?? norms[id],
    );
    [this.inside, this.aims, this.misses] = [0, 1, 2].map(() => new Float64Array(wishes.length));
    wishes.forEach((id, j) => buffers.scales.set([1 / this.ranges[j], -1 / this.ranges[j]], 2 * id));
  }

  /** Opens the bounds. */
  withdraw(): void {
    const { ids: wishes } = this;
    const { buffers } = this.coordinates.tables;
    this.correctionsLeft = 0;
    for (let j = 0; j < wishes.length; j++) {
      buffers.bounds[2 * wishes[j]] = Infinity;
      buffers.bounds[2 * wishes[j] + 1] = -Infinity;
    }
  }

  /** Sets the bounds and their weight. The cost of the `plan` in hand tells what the wish must outweigh. */
  make(wanted: Float64Array, plan: Plan): void {
    const { ranges, inside, ids: wishes } = this;
    const { tables, origin, actuators } = this.coordinates;
    const { buffers, spreads, shape } = tables;
    const { norms } = buffers;
    const widest = Math.max(...ranges);
    let past = 0;
    let spread = Infinity;
    for (let j = 0; j < wishes.length; j++) {
      const rest = origin[shape.steadyAt + j];
      const [max, min] = [actuators.limits[4 * j + MAX], actuators.limits[4 * j + MIN]];
      inside[j] = Math.max(min, rest - OPEN * ranges[j], Math.min(wanted[j], max, rest + OPEN * ranges[j]));
      past = Math.max(past, Math.abs(wanted[j] - inside[j]));
      spread = Math.min(spread, 1 / HEAVY / (plan.cost / ranges[j] ** 2 + norms[wishes[j]] ** -2));
    }
    const share = Math.min(1, (FURTHEST * widest) / past);
    let distance = widest;
    wishes.forEach((id, j) => {
      const aim = inside[j] + share * (wanted[j] - inside[j]) - origin[shape.steadyAt + j];
      buffers.bounds[2 * id] = buffers.bounds[2 * id + 1] = this.aims[j] = aim;
      distance = Math.max(distance, Math.abs(aim));
    });
    // A far wish pulls no harder than a near one.
    for (const id of wishes)
      spreads[id] = (distance / widest) * Math.max(spread, LEAST_SOFTNESS * norms[id] ** 2);
    this.correctionsLeft = MAX_CORRECTIONS;
  }

  /**
   * A finite weight never quite meets a safe wish, so the bounds move on by what the optimal `plan` misses, as in the method of
   * multipliers. The nearest input to an unsafe wish stays the same. False where no correction is due.
   */
  correct(plan: Plan): boolean {
    if (this.correctionsLeft === 0) return false;
    const { ids: wishes } = this;
    const { buffers, kernels } = this.coordinates.tables;
    let largest = 0;
    for (let j = 0; j < wishes.length; j++) {
      kernels.evaluate(wishes[j], plan.z, plan.length);
      this.misses[j] = this.aims[j] - buffers.scalars[RESULT];
      largest = Math.max(largest, Math.abs(this.misses[j]) / this.ranges[j]);
    }
    if (!(largest > MET && largest < UNSAFE)) return false;
    for (let j = 0; j < wishes.length; j++)
      buffers.bounds[2 * wishes[j]] = buffers.bounds[2 * wishes[j] + 1] += this.misses[j];
    this.correctionsLeft--;
    return true;
  }
}
