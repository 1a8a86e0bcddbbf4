import { clear, copy } from '../algebra.js';
import type { Plan } from './plan.js';
import { FIRM } from './prices.js';
import { ACTUATOR, LIMIT, LIST_ALL, LIST_FULL, ON_BOUND, SOFT, STAGE, TERMINAL } from './rows.js';
import type { Workspace } from './workspace.js';

/** The least price. It answers a violation as a regulator with a heavy weight would. */
const GENTLE = 10.0;
/**
 * At a price p, a signal that one stage's input moves by a share s of its spread loses ps/(1 + ps) of an excess in one
 * sample. Taking all of it back at once excites the signal's zeros, so the least price keeps ps below this.
 */
const MOST_AT_ONCE = 2;
/**
 * A pull of a room or more is a far target's, and raises the price by this much for each multiple of the error. A small
 * one is mostly the error's own, and a price that followed it would ring, so it counts for less, down to this share.
 */
const OF_PULL = 100;
const LEAST_SHARE = 5e-3;
/** A surprise that moves a row by more than this share of its room is a push. It fades out, as it excuses no further excess. */
const PUSH = 0.1;
/** An excess that no plan moves may be an earlier plan's doing. Lest it buy more, it lowers the price only this far. */
const STERN = 1e3;
/**
 * A quadratic price alone never quite meets a bound, so rows aim inside by this multiple of the excess squared, up to a
 * limit. An aim in proportion to a small excess would be one more feedback, which can ring.
 */
const AIM = 4;
const MAX_AIM = 1e-3;
/** A target this many terminal sets away is far. The terminal rows' price falls with the fifth power of the distance. */
const FAR = 20;

/** Sets the prices from the start and from this sample's error. Excesses are compared as what they cost at a price of 1. */
export class PriceRule {
  /** How far the start lies from where the last plan put it. */
  readonly surprise: Float64Array;

  /** The most that the surprise does to a hard row, and the least price. */
  private error: number = NaN;
  private least: number = NaN;
  private readonly start: Float64Array;

  constructor(
    private readonly workspace: Workspace,
    /** The ellipsoid's room is its radius at the centre, since near a bound it shrinks to almost nothing. */
    private readonly radius: number,
    /** Whether the plant can rest far from a fixed target, along an integrator. */
    private readonly drifts: boolean,
  ) {
    this.surprise = new Float64Array(workspace.tables.shape.states);
    this.start = new Float64Array(workspace.tables.shape.states);
  }

  /**
   * The cost pulls the plan past its bounds, as far as z = 0 goes. The price grows with that pull against the error, or
   * against the excess that is given, so the excess that the pull adds is the smaller one.
   */
  choose(scratch: Plan): void {
    const { tables, prices, budget, margin } = this.workspace;
    const { shape, buffers, kernels, spreads } = tables;
    const { listed, excesses, scales, kinds, norms } = buffers;
    scratch.clear();
    buffers.scalars[LIMIT] = ON_BOUND;
    const count = kernels.rollout(scratch.z, 0, LIST_ALL);
    let pull = 0.0;
    let given = 0.0;
    let rooms = 0.0;
    let aim = margin;
    for (let k = 0; k < count; k++) {
      const id = listed[k] >> 1;
      if (kinds[id] === SOFT || spreads[id] === 0) continue;
      const past = excesses[k] / scales[listed[k]];
      pull = Math.max(pull, (past * past) / spreads[id]);
      rooms = Math.max(rooms, id < shape.ids ? excesses[k] : past / this.radius);
      if (norms[id] > 0) continue;
      given = Math.max(given, (past * past) / spreads[id]);
      aim = Math.max(aim, Math.min(AIM * excesses[k] * excesses[k], MAX_AIM));
    }
    const share = Math.max(LEAST_SHARE, Math.min(1, rooms * rooms));
    const worth = OF_PULL * share * pull || Infinity;
    const price = Math.min(worth / this.error, Math.max(STERN, worth / given)) || Infinity;
    prices.byKind[STAGE] = prices.byKind[TERMINAL] = Math.max(this.least, Math.min(price, FIRM));
    prices.aims[STAGE] = prices.aims[TERMINAL] = aim;
    if (!this.drifts || !budget.hasTime()) return;

    // Far along an integrator, the terminal law breaks bounds that the plant need not, so its rows count for less.
    let distance = 0.0;
    for (let k = 0, found = prices.assess(scratch); k < found; k++) {
      if (kinds[listed[k] >> 1] === TERMINAL) distance = Math.max(distance, excesses[k]);
    }
    prices.byKind[TERMINAL] /= Math.min(FIRM, 1 + (distance / FAR) * ((distance / FAR) ** 2) ** 2);
  }

  /** Asks for the surprise, and rolls it out as if it were the start, under the terminal law. This comes before `choose`. */
  measure(scratch: Plan): void {
    const { tables, host } = this.workspace;
    const { shape, buffers, kernels, spreads } = tables;
    const { start, trajectory, kinds, bounds, scales } = buffers;
    clear(this.surprise, 0, shape.states);
    host.findSurprise();
    copy(this.start, 0, start, 0, shape.states);
    copy(start, 0, this.surprise, 0, shape.states);
    scratch.clear();
    kernels.rollout(scratch.z, 0, LIST_FULL);
    copy(start, 0, this.start, 0, shape.states);
    let round = 0.0;
    for (let id = shape.firstAxis; id < shape.ids; id++) round += trajectory[id] ** 2;
    let error = round > 0 ? round / spreads[shape.ids] : 0;
    let rooms = round > 0 ? Math.sqrt(round) / this.radius : 0;
    for (let id = 0; id < shape.firstAxis; id++) {
      const moved = trajectory[id];
      if (kinds[id] === SOFT || kinds[id] === ACTUATOR || spreads[id] === 0) continue;
      if (moved * moved > error * spreads[id]) error = (moved * moved) / spreads[id];
      const row = moved > 0 ? 2 * id : 2 * id + 1;
      if (moved * scales[row] > rooms && bounds[row] * scales[row] < Infinity) rooms = moved * scales[row];
    }
    this.error = error / (1 + ((rooms / PUSH) ** 2) ** 2) || 0;
  }

  /** What one more stage's input adds to a row's squared norm is how far that input alone can move the signal. */
  findLeast(): void {
    const { shape, buffers, spreads } = this.workspace.tables;
    const { norms } = buffers;
    let share = 0.0;
    for (let id = 0; id < shape.horizon * shape.width; id++) {
      if (buffers.kinds[id] !== STAGE || norms[id] === 0) continue;
      const before = id < shape.width ? 0 : norms[id - shape.width];
      share = Math.max(share, (norms[id] ** 2 - before ** 2) / spreads[id]);
    }
    this.least = Math.min(GENTLE, MOST_AT_ONCE / share);
  }
}
