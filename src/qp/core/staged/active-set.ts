import { copy } from '../algebra.js';
import type { int } from '../portable.js';
import { CONVERGED, CUT_SHORT, DIVERGING, FAILED, PIVOTED, STEPPED } from './outcomes.js';
import { atKink, type StagedProblem } from './problem.js';
import type { Riccati } from './riccati.js';
import { ACCURATE, ACTIVE_FLOOR, FIRMNESS, SETTLED, SUM_ROUNDING } from './tolerances.js';
import type { WorkingBounds } from './working-bounds.js';

/** Solves with one factor, each of which gains four digits or more. */
const MAX_SOLVES = 3;
/** It gives up after this many passes in a row that change no fewer bounds than an earlier one did… */
const MAX_SETBACKS = 2;
/** …or after this many pivots, which cost about half of a solve by the interior-point method. */
const MAX_PIVOTS = 10;
/** A step that ends this many units past a bound met no curvature. Pivots would then be as many as the horizon is long. */
const FLAT_STEP = 1e4;
/** Stands for the multiplier of a bound that has only just entered. */
const JUST_ENTERED = 1e-300;
/** The side of a signal that is held on a kink, for the upper bound. */
const ON_KINK = 2;

/**
 * A primal-dual active-set method (Hintermüller, Ito and Kunisch, 2002). A pass holds the active signals on their bounds and
 * solves for the rest. Then all whose multipliers pull the wrong way leave, and all that are past a bound enter. From a good guess
 * that takes a pass or two. From a warm start, a step that ends more than a unit past a bound says little of which bounds are active, so it is a
 * *pivot*: it stops at the first bound, which enters alone. The method need not converge, and says when it has stopped gaining.
 *
 * A kink holds a signal as a hard bound does, until the multiplier exceeds the linear penalty. The signal then goes past, where
 * that penalty is one more slope, and is held again if it comes back.
 */
export class PrimalDualActiveSet {
  /** By id: the iterate, and the multipliers, which are negative for a lower bound. */
  readonly values: Float64Array;
  readonly multipliers: Float64Array;

  /**
   * By id: 1 where it is on a hard upper bound or past a soft one, ON_KINK, the negatives of those for the lower bound, and 0 where
   * it is free; and the curvature that holds it.
   */
  private readonly sides: Int32Array;
  private readonly holds: Float64Array;
  /** The fewest bounds that a pass has changed, and the counts that the limits above apply to. */
  private fewest: int = 0;
  private setbacks: int = 0;
  private pivots: int = 0;
  private warm: boolean = false;
  /** Of the last step: how many units past a bound it would end, and whether another solve must make it more exact. */
  private overshoot: number = NaN;
  private unsettled: boolean = false;

  constructor(
    private readonly problem: StagedProblem,
    private readonly bounds: WorkingBounds,
    private readonly riccati: Riccati,
  ) {
    [this.values, this.multipliers, this.holds] = [0, 1, 2].map(() => new Float64Array(problem.room));
    this.sides = new Int32Array(problem.ids);
  }

  /** Starts from a trajectory, with the equalities and the bounds that have a multiplier. Only a `warm` start is near enough for pivots. */
  start(values: Float64Array, multipliers: Float64Array, warm: boolean): void {
    this.warm = warm;
    const { lower, upper } = this.bounds;
    const { ids, linearPenalties, kinked } = this.problem;
    copy(this.values, 0, values, 0, ids);
    for (let id = 0; id < ids; id++) {
      const multiplier = multipliers[id];
      const side =
        multiplier > 0 && upper[id] < Infinity ? 1 : multiplier < 0 && lower[id] > -Infinity ? -1 : 0;
      this.multipliers[id] = side === 0 ? 0.0 : multiplier;
      this.sides[id] = lower[id] === upper[id] ? 1 : side;
    }
    for (let id = 0; kinked && id < ids; id++) if (linearPenalties[id] > 0) this.startAtKink(id);
    this.fewest = ids + 1;
    this.setbacks = this.pivots = 0;
  }

  /** The multiplier tells whether the id is on its kink or past it. Where there is none, its value does. */
  private startAtKink(id: int): void {
    const { lower, upper } = this.bounds;
    const value = this.values[id];
    const multiplier = this.multipliers[id];
    if (multiplier === 0 && (value > upper[id] || value < lower[id]))
      this.goPast(id, value > upper[id] ? 1 : -1);
    else if (Math.abs(multiplier) >= this.problem.linearPenalties[id])
      this.goPast(id, multiplier > 0 ? 1 : -1);
    else this.sides[id] *= ON_KINK;
  }

  private goPast(id: int, side: int): void {
    this.sides[id] = side;
    this.multipliers[id] = side * this.problem.linearPenalties[id];
  }

  /** Makes a free id active, at its bound `above` or the one below. */
  private enter(id: int, above: boolean): void {
    this.sides[id] = (above ? 1 : -1) * (this.problem.linearPenalties[id] > 0 ? ON_KINK : 1);
  }

  private isOnKink(id: int): boolean {
    return this.sides[id] === ON_KINK || this.sides[id] === -ON_KINK;
  }

  /** For an id that is past a kink, how many units short of it a `value` lies. For any other active id, −Infinity. */
  private shortOfKink(id: int, value: number): number {
    const { problem, bounds } = this;
    if (problem.linearPenalties[id] === 0 || this.isOnKink(id)) return -Infinity;
    const at = 2 * (id % problem.width);
    return this.sides[id] > 0
      ? (bounds.upper[id] - value) / problem.units[at]
      : (value - bounds.lower[id]) / problem.units[at + 1];
  }

  pass(): int {
    const { problem, riccati, sides, holds } = this;
    const { width, ids, weights } = problem;
    for (let i = 0; i < width; i++) {
      for (let id = i; id < ids; id += width) {
        holds[id] = sides[id] === 0 ? 0.0 : /* inline */ this.bounds.hold(id, i);
        riccati.curvature[id] = 2 * weights[id] + holds[id];
      }
    }
    for (let id = 0; problem.kinked && id < ids; id++) {
      if (!this.isOnKink(id)) continue;
      holds[id] = FIRMNESS * problem.stiffness[id % width];
      riccati.curvature[id] = 2 * weights[id] + holds[id];
    }
    riccati.floor = ACTIVE_FLOOR;
    if (!riccati.factorise()) return CUT_SHORT;
    let changes = 0;
    this.unsettled = true;
    for (let solves = 0; solves < MAX_SOLVES && changes === 0 && this.unsettled; solves++) {
      this.writeSlopes();
      if (!riccati.solve()) return solves > 0 ? STEPPED : CUT_SHORT;
      const share = this.shareToFirstBound();
      if (!(this.overshoot < FLAT_STEP)) return FAILED;
      if (this.overshoot > 1 && this.warm) {
        this.pivot(share);
        return ++this.pivots > MAX_PIVOTS ? FAILED : PIVOTED;
      }
      changes = this.takeStep();
    }
    this.setbacks = changes < this.fewest ? 0 : this.setbacks + 1;
    this.fewest = Math.min(this.fewest, changes);
    if (this.setbacks > MAX_SETBACKS) return FAILED;
    return changes > 0 ? STEPPED : this.unsettled ? DIVERGING : CONVERGED;
  }

  /** How far an active id is from where its multiplier puts it: on a hard bound or a kink, or past a soft one. */
  private miss(id: int): number {
    const { lower, upper, softness } = this.bounds;
    const past = this.values[id] - (this.sides[id] > 0 ? upper[id] : lower[id]);
    return this.problem.kinked
      ? /* inline */ this.missAtKink(id, past)
      : past - softness[id] * this.multipliers[id];
  }

  /** The same where the bound, which the id is `past` by so much, may be a kink. */
  private missAtKink(id: int, past: number): number {
    const softness = this.bounds.softness[id];
    if (/* inline */ this.isOnKink(id)) return past;
    // With a linear penalty alone, the multiplier is the same wherever the signal lies.
    if (softness === Infinity) return 0.0;
    return past - softness * (this.multipliers[id] - this.sides[id] * this.problem.linearPenalties[id]);
  }

  private writeSlopes(): void {
    const { values, sides } = this;
    const { ids, weights, aims, prices } = this.problem;
    const { step } = this.riccati;
    for (let id = 0; id < ids; id++) {
      let slope = 2 * weights[id] * (values[id] - aims[id]) + prices[id];
      if (sides[id] !== 0) slope += this.multipliers[id] + this.holds[id] * /* inline */ this.miss(id);
      step[id] = slope;
    }
  }

  /** The share of the step at which a free signal first meets a bound, or one that is past a kink comes back to it. Sets `overshoot`. */
  private shareToFirstBound(): number {
    const { problem, values, sides } = this;
    const { lower, upper } = this.bounds;
    const { step } = this.riccati;
    let share = 1.0;
    let overshoot = 0.0;
    for (let id = 0, ids = problem.ids; id < ids; id++) {
      const end = values[id] + step[id];
      if ((end <= upper[id] && end >= lower[id]) || sides[id] !== 0) continue;
      const bound = end > upper[id] ? upper[id] : lower[id];
      const past = Math.abs(end - bound) / problem.units[2 * (id % problem.width) + (end > bound ? 0 : 1)];
      overshoot = Math.max(overshoot, past);
      if (past > SETTLED) share = Math.min(share, /* inline */ this.shareTo(id, bound));
    }
    for (let id = 0; problem.kinked && id < problem.ids; id++) {
      const short = sides[id] === 0 ? 0.0 : this.shortOfKink(id, values[id] + step[id]);
      overshoot = Math.max(overshoot, short);
      if (short > SETTLED) share = Math.min(share, this.shareTo(id, sides[id] > 0 ? upper[id] : lower[id]));
    }
    this.overshoot = overshoot;
    return share;
  }

  /** The share of the step at which an id crosses a bound, or 0 if it has done so already. */
  private shareTo(id: int, bound: number): number {
    const value = this.values[id];
    const step = this.riccati.step[id];
    return (value + step - bound) * (bound - value) > 0 ? (bound - value) / step : 0.0;
  }

  /** Takes a share of the step. The signals that are then on a bound, and headed past it, enter. */
  private pivot(share: number): void {
    const { problem, values, multipliers, sides } = this;
    const { lower, upper } = this.bounds;
    const { step } = this.riccati;
    for (let i = 0; i < problem.width; i++) {
      const above = SETTLED * problem.units[2 * i];
      const below = SETTLED * problem.units[2 * i + 1];
      for (let id = i; id < problem.ids; id += problem.width) {
        const end = values[id] + step[id];
        if (sides[id] !== 0)
          multipliers[id] += share * this.holds[id] * /* inline */ (this.miss(id) + step[id]);
        const value = (values[id] += share * step[id]);
        if (sides[id] === 0) {
          if (end > upper[id] + above && value > upper[id] - above) /* inline */ this.enter(id, true);
          else if (end < lower[id] - below && value < lower[id] + below) /* inline */ this.enter(id, false);
        }
      }
    }
    for (let id = 0; problem.kinked && id < problem.ids; id++) {
      const returns = sides[id] !== 0 && this.shortOfKink(id, values[id] + (1 - share) * step[id]) > SETTLED;
      if (returns && this.shortOfKink(id, values[id]) > -SETTLED) sides[id] *= ON_KINK;
    }
  }

  /** Takes the whole step, and renews the active set. Returns how many ids entered or left it. */
  private takeStep(): int {
    const { problem, values, multipliers, sides } = this;
    const { width, ids } = problem;
    const { lower, upper } = this.bounds;
    const { step } = this.riccati;
    let changes = 0;
    this.unsettled = false;
    for (let i = 0; i < width; i++) {
      const above = SETTLED * problem.units[2 * i];
      const below = SETTLED * problem.units[2 * i + 1];
      // The rounding error of a stronger pull moves the free signals by more than ACCURATE. That on an input reaches no other signal.
      const isInput = i >= problem.states && i < problem.variables;
      const strongest = isInput
        ? Infinity
        : (ACCURATE / Number.EPSILON) * problem.stiffness[i] * problem.units[2 * i];
      for (let id = i; id < ids; id += width) {
        const side = sides[id];
        if (side !== 0) {
          const miss = /* inline */ this.miss(id);
          multipliers[id] += this.holds[id] * (miss + step[id]);
          if (this.holds[id] * Math.abs(miss) > strongest) this.unsettled = true;
        }
        const value = (values[id] += step[id]);
        if (side === 0) {
          if (!(value > upper[id] + above || value < lower[id] - below)) continue;
          /* inline */ this.enter(id, value > upper[id]);
          changes++;
        } else if (side * multipliers[id] < 0 && lower[id] < upper[id]) {
          multipliers[id] = 0;
          sides[id] = 0;
          changes++;
        } else if (
          !(
            Math.abs(/* inline */ this.miss(id)) <=
            (side > 0 ? above : below) + SUM_ROUNDING * Math.abs(value)
          )
        ) {
          this.unsettled = true;
        }
      }
    }
    for (let id = 0; problem.kinked && id < ids; id++) if (sides[id] !== 0 && this.movesAtKink(id)) changes++;
    return changes;
  }

  /** Lets an active id go past its kink, or holds it there again. False if it stays as it is. */
  private movesAtKink(id: int): boolean {
    const { sides } = this;
    const multiplier = this.multipliers[id];
    if (this.shortOfKink(id, this.values[id]) > SETTLED) {
      sides[id] *= ON_KINK;
      return true;
    }
    if (!(this.isOnKink(id) && Math.abs(multiplier) > this.problem.linearPenalties[id])) return false;
    this.goPast(id, multiplier > 0 ? 1 : -1);
    return true;
  }

  /** out ← how the multipliers grow at each solve where the active bounds contradict each other. */
  writeGrowth(out: Float64Array): void {
    for (let id = 0; id < this.problem.ids; id++)
      out[id] = this.sides[id] === 0 ? 0.0 : this.holds[id] * this.miss(id);
  }

  /** out ← multipliers from which `start` finds the same active set. */
  writeActive(out: Float64Array): void {
    const { sides, multipliers } = this;
    const { ids, linearPenalties, kinked } = this.problem;
    for (let id = 0; id < ids; id++)
      out[id] =
        sides[id] * multipliers[id] > 0 || this.bounds.lower[id] === this.bounds.upper[id]
          ? multipliers[id]
          : sides[id] * JUST_ENTERED;
    for (let id = 0; kinked && id < ids; id++)
      if (sides[id] !== 0 && linearPenalties[id] > 0)
        out[id] = atKink(out[id], linearPenalties[id], !this.isOnKink(id));
  }
}
