import { clear, copy } from '../algebra.js';
import type { Plan } from './plan.js';
import { MAX_WEIGHT } from './penalties.js';
import { ACTUATOR, LIMIT, LIST_ALL, LIST_FULL, SOFT, STAGE, TERMINAL } from './rows.js';
import { ON_BOUND } from './tolerances.js';
import type { Workspace } from './workspace.js';

/** The least weight. At it, a violation is answered as by a regulator that puts a heavy weight on the signal. */
const LEAST_WEIGHT = 10.0;
/**
 * At a weight w, a signal that one stage's input moves by a share s of its spread loses ws/(1 + ws) of an excess in one
 * sample. Taking all of it back at once excites the signal's zeros, so the least weight keeps ws below this.
 */
const MOST_AT_ONCE = 2;
/**
 * The weight is OF_PULL·share·pull/error. A pull of a room or more comes from a far target, and has a share of 1. A smaller
 * one comes mostly from the error, and a weight that followed it would oscillate, so its share falls, to LEAST_SHARE.
 */
const OF_PULL = 100;
const LEAST_SHARE = 5e-3;
/** A surprise that moves a row by more than this share of its room is a one-off push, and counts less and less as an error. */
const PUSH = 0.1;
/**
 * An excess that no plan can change lowers the weight no further than this. An earlier plan may have caused it, and a
 * lower weight would let the next excess be larger still.
 */
const LEAST_FOR_GIVEN = 1e3;
/**
 * A quadratic penalty alone never quite meets a bound, so rows aim inside by this multiple of the excess squared, up to a
 * limit. An aim in proportion to a small excess would be one more feedback, which can oscillate.
 */
const AIM = 4;
const MAX_AIM = 1e-3;
/** A target this many terminal sets away is far. The terminal rows' weight falls with the fifth power of the distance. */
const FAR = 20;

/** Sets the penalty weights from the start and from this sample's error. Excesses are compared as their penalties at a weight of 1. */
export class PenaltyRule {
  /** How far the start lies from where the last plan put it. */
  readonly surprise: Float64Array;

  /** The most that the surprise does to a hard row, and the least weight. */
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
   * `pull` is the largest excess of the unconstrained optimum z = 0, and `given` the largest that no plan can change. The
   * weight grows with the pull against the error or against `given`, so that the excess which the cost adds is below them.
   */
  choose(scratch: Plan): void {
    const { tables, penalties, budget, margin } = this.workspace;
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
    const demand = OF_PULL * share * pull || Infinity;
    const weight = Math.min(demand / this.error, Math.max(LEAST_FOR_GIVEN, demand / given)) || Infinity;
    penalties.weights[STAGE] = penalties.weights[TERMINAL] = Math.max(
      this.least,
      Math.min(weight, MAX_WEIGHT),
    );
    penalties.aims[STAGE] = penalties.aims[TERMINAL] = aim;
    if (!this.drifts || !budget.hasTime()) return;

    // Far along an integrator, the terminal law breaks bounds that the plant need not, so its rows count for less.
    let distance = 0.0;
    for (let k = 0, found = penalties.assess(scratch); k < found; k++) {
      if (kinds[listed[k] >> 1] === TERMINAL) distance = Math.max(distance, excesses[k]);
    }
    penalties.weights[TERMINAL] /= Math.min(MAX_WEIGHT, 1 + (distance / FAR) * ((distance / FAR) ** 2) ** 2);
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
    this.least = Math.min(LEAST_WEIGHT, MOST_AT_ONCE / share);
  }
}
