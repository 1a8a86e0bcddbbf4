import { Plan } from './plan.js';
import type { int } from '../portable.js';
import { LIMIT, LIST_ALL, LIST_LEADING, RADIUS, SOFT, STAGE, STEP, TERMINAL } from './rows.js';
import {
  DEPENDENT,
  DUAL_ROUNDING,
  LOST,
  MAX_CANCELLATION,
  MAX_SLACK,
  MIN_SLACK,
  NEAR_MISS,
  ON_BOUND,
} from './tolerances.js';
import { CONTRADICTED, CROWDED, INTERRUPTED, MOVED, SOLVED, STALLED, type Workspace } from './workspace.js';
import { Certificate } from './certificate.js';
import { DualSolver } from './dual.js';
import { LineSearch } from './line-search.js';

/**
 * Where the margin must narrow, it first narrows to half of the widest that has a plan. The safety filter's plans use up
 * whatever is freed, at every sample, so there it gives up only this share more than it must.
 */
const FILTER_SHARE = 1e-3;
/** A refinement that works gains several digits, so more than this many do not help. */
const MAX_REFINEMENTS = 3;
/** After half of these changes a margin that must still narrow goes to zero. */
const MAX_MARGIN_CHANGES = 12;
/** Iterations in a row that may fail to raise the dual function, which in exact arithmetic none does. */
const MAX_IDLE = 25;
/**
 * Rows that start with poor multipliers can leave too early, and those of a proof leave when it is relaxed. Under a budget
 * an iteration takes them back up to this often, as the next sample would otherwise start from the same gap.
 */
const MAX_ROUNDS = 12;
/** Rows that enter together: this many, or as many as are in play. */
const BATCH = 32;
/** A hard row on the plant counts as this many, since its neighbours in time soon depend on it and on the inputs' rows. */
const STAGE_ROW = 8;

/**
 * The active-set method. An iteration solves the problem on the rows in play, moves the incumbent toward that
 * candidate, and brings into play what the candidate violates. It ends at the optimum or at a proof that there is none.
 */
export class ActiveSetMethod {
  readonly dual: DualSolver;
  readonly candidate: Plan;
  readonly certificate: Certificate;

  private readonly line: LineSearch;
  private readonly rolloutWork: int;
  private readonly slackShare: number;
  /** Whether the solve began from a feasible plan. Then the row that blocks it is the one to enter. */
  private descending: boolean = false;
  /** Whether an iteration also steps toward its candidate, saturated. */
  private saturating: boolean = false;
  private bestValue: number = NaN;
  /** The gap to that dual value that is left where z has lost no digits. */
  private leastRounding: number = NaN;
  private idle: int = 0;
  private corrections: int = 0;
  private marginChanges: int = 0;
  private retried: boolean = false;
  /** The largest excess on a hard row that is in play and so should be met; −Infinity if all are. */
  private missed: number = NaN;

  constructor(private readonly workspace: Workspace) {
    const { shape } = workspace.tables;
    this.dual = new DualSolver(workspace);
    this.certificate = new Certificate(workspace.tables, workspace.set, this.dual.ellipsoid);
    this.line = new LineSearch(workspace);
    this.candidate = new Plan(shape);
    this.rolloutWork = shape.ids * (shape.states + shape.inputs);
    this.slackShare = shape.wishes > 0 ? FILTER_SHARE : 1 / 2;
  }

  /**
   * Starts from the working set, on the problem itself or on the `relaxed` one, whose rows give way for a penalty. With
   * `anytime`, the incumbent of any iteration may be the result.
   */
  restart(descending: boolean, relaxed: boolean, anytime: boolean): void {
    const { shape } = this.workspace.tables;
    this.descending = descending;
    // A step toward the saturated candidate pays where the solve may be cut short and the plan is far from right: it is
    // broken, or its target or a wish can jump. For the relaxed problem it is the only step.
    this.saturating = relaxed || (anytime && (!descending || shape.steady > 0 || shape.wishes > 0));
    this.dual.relaxed = relaxed;
    this.dual.margin = this.workspace.margin;
    this.marginChanges = 0;
    this.retried = false;
    this.useMargin();
  }

  /**
   * Lists the rows that are past the limit under the law alone, saturated, which are the ones to start from. The candidate is
   * left with a length only if an input was saturated.
   */
  tryLaw(relaxed: boolean): int {
    const { candidate } = this;
    const { buffers, kernels } = this.workspace.tables;
    candidate.clear();
    const count = kernels.rollout(candidate.z, 0, relaxed ? LIST_ALL : LIST_LEADING);
    candidate.length = relaxed ? 0 : buffers.scalars[STEP] | 0;
    return count;
  }

  /** Brings a batch of the `count` rows that were listed last into play. */
  seed(count: int): void {
    this.enter(this.chooseRows(count, true));
  }

  iterate(): int {
    const { dual, candidate, saturating } = this;
    const { set, incumbent, penalties, progress, tables, budget } = this.workspace;
    const ellipsoid = 2 * tables.shape.ids;
    if (!this.descending && set.size === 0 && !set.ellipsoid) {
      tables.buffers.scalars[LIMIT] = -dual.margin;
      this.seed(this.tryLaw(dual.relaxed));
    }
    let count: int;
    let rounds = budget.isLimited() ? MAX_ROUNDS : 1;
    do {
      const outcome = dual.settle();
      if (outcome !== MOVED) return outcome === CONTRADICTED ? this.contradiction(false) : outcome;
      if (!budget.allows(this.rolloutWork)) return INTERRUPTED;
      dual.form(candidate);
      if (!(candidate.cost < Infinity)) return this.stall();
      if (this.hasProof()) return CONTRADICTED;
      this.recordBounds();
      count = this.check();
    } while (--rounds > 0 && !budget.halfSpent() && set.restore(tables.buffers.listed, count));
    for (let k = 0; k < MAX_REFINEMENTS && this.missed > -Infinity; k++) {
      if (!budget.allows(this.rolloutWork)) return INTERRUPTED;
      dual.refine(candidate, false);
      count = this.check();
    }
    if (dual.relaxed && this.missed > LOST && penalties.ease(incumbent)) {
      this.useMargin();
      return this.iterate();
    }

    progress.sigma = 0;
    const met = candidate.feasible;
    const crowded = set.size === set.capacity;
    const last = tables.buffers.excesses[Math.max(0, count - 1)];
    // A row that only rounding error puts past its limit leaves as soon as it enters, and would block every step.
    const repeats = met && this.idle > 1;
    let entering = repeats ? -1 : this.chooseRows(count, saturating || !this.descending);
    if (!repeats && incumbent.feasible && (saturating || this.descending)) {
      const blocking = this.line.toward(candidate, count, this.descending);
      if (blocking === ellipsoid ? !set.ellipsoid : blocking >= 0 && !set.has(blocking)) entering = blocking;
    }
    if (met && entering < 0) {
      if (incumbent.offer(candidate)) progress.sigma = 1;
      if (!dual.relaxed && !this.polish()) return INTERRUPTED;
    } else if (saturating || (entering < 0 && incumbent.feasible)) {
      if (!budget.allows(3 * this.rolloutWork)) return INTERRUPTED;
      // The actuators' rows would block at once, so this step is toward what they can follow of the candidate.
      count = penalties.assess(candidate);
      if (candidate.feasible && incumbent.offer(candidate)) progress.sigma = 1;
      else this.line.toward(candidate, count, false);
    }

    if (entering < 0) return this.missed > ON_BOUND && !met ? this.widenMargin() : SOLVED;
    if (entering === ellipsoid && set.ellipsoid) {
      // It is in play and still missed: by rounding error, or because it is out of reach.
      const ratio = (1 + last) / (1 - dual.margin);
      if (!(ratio < 1 + NEAR_MISS && this.corrections++ < MAX_REFINEMENTS)) return this.contradiction(true);
      dual.ellipsoid.aim /= ratio * ratio;
      return MOVED;
    }
    this.enter(entering);
    return crowded ? CROWDED : this.idle > MAX_IDLE ? this.stall() : MOVED;
  }

  /**
   * Returns the listed row that is furthest from being met, with the ellipsoid last; −1 if all are in play. Rows that
   * give way enter beside it, and with `together` hard ones too.
   */
  private chooseRows(count: int, together: boolean): int {
    const { set, tables } = this.workspace;
    const { listed, excesses, scales, kinds, norms } = tables.buffers;
    const { relaxed } = this.dual;
    let entering = -1;
    let furthest = -1.0;
    let batch = Math.max(BATCH, set.size);
    for (let k = 0; k < count; k++) {
      const row = listed[k];
      const id = row >> 1;
      const soft = kinds[id] === SOFT;
      if (set.has(row) || (soft ? !(excesses[k] > ON_BOUND) : norms[id] === 0)) continue;
      if (id === tables.shape.ids) return (relaxed ? !set.ellipsoid : entering < 0) ? row : entering;
      const distance = soft ? 0 : (excesses[k] - this.line.limit) / (norms[id] * Math.abs(scales[row]));
      if (distance > furthest) {
        furthest = distance;
        entering = row;
      }
      // Hard terminal rows are nearly parallel, and most would only have to leave again.
      if (!(soft || relaxed || (together && kinds[id] !== TERMINAL))) continue;
      batch -= kinds[id] === STAGE && !relaxed ? STAGE_ROW : 1;
      if (batch >= 0) set.add(row);
    }
    return entering;
  }

  /** Brings a row into play, unless it stands for none. */
  private enter(row: int): void {
    if (row >= 0) this.workspace.set.add(row);
    this.corrections = 0;
  }

  /** Multipliers so large that they cancel in the candidate may prove that no plan exists, before they overflow. */
  private hasProof(): boolean {
    const { dual } = this;
    const { set, incumbent } = this.workspace;
    if (dual.relaxed || incumbent.feasible || this.candidate.squared >= (DEPENDENT * dual.terms) ** 2)
      return false;
    return this.certificate.holds(set.multipliers, set.size, set.ellipsoid);
  }

  /** Rolls the candidate out and judges it. Returns how many rows are listed. */
  private check(): int {
    const { dual, candidate } = this;
    const { set, penalties, tables } = this.workspace;
    const { listed, excesses, scalars } = tables.buffers;
    scalars[LIMIT] = this.line.limit;
    const count = tables.kernels.rollout(candidate.z, candidate.length, LIST_ALL);
    penalties.judge(candidate, count, false);
    this.missed = -Infinity;
    for (let k = 0; k < count; k++) {
      if (set.has(listed[k]) && excesses[k] > this.missed && !dual.yields(listed[k] >> 1))
        this.missed = excesses[k];
    }
    return count;
  }

  /**
   * Large multipliers cancel in the candidate, which can leave it inside its rows, and so dearer than the dual value by more
   * than rounding error. Refines it until the incumbent is not. False if the deadline came first.
   */
  private polish(): boolean {
    const { dual } = this;
    const { incumbent, progress, budget, set, tables } = this.workspace;
    for (let k = 0; k < MAX_REFINEMENTS; k++) {
      if (incumbent.cost + incumbent.penalty <= progress.tightenedBound + this.leastRounding) break;
      if (!budget.allows(this.rolloutWork)) return false;
      dual.ellipsoid.aim = tables.buffers.scalars[RADIUS] * (1 - dual.margin);
      dual.refine(this.candidate, set.ellipsoid);
      this.check();
      incumbent.offer(this.candidate);
    }
    return true;
  }

  private recordBounds(): void {
    const { dual } = this;
    const { progress, margin } = this.workspace;
    const value = 2 * dual.gain - this.candidate.squared - dual.slackCost;
    this.idle = value > this.bestValue ? 0 : this.idle + 1;
    if (this.idle > 0) return;
    this.bestValue = value;
    if (dual.relaxed) return;
    const safe = value - DUAL_ROUNDING * (dual.magnitude + dual.sensitivity);
    const loosened = safe - 2 * (dual.margin + ON_BOUND) * dual.sensitivity;
    // A margin that rounding has widened must not excuse a dearer plan.
    const tightened = safe - 2 * Math.max(0, dual.margin - margin) * dual.sensitivity;
    if (tightened > progress.tightenedBound) progress.tightenedBound = tightened;
    if (loosened > progress.lowerBound) progress.lowerBound = loosened;
    // Each row's error counts in the gap times its multiplier, and z is off by ε·terms.
    const cancellation = Math.min(2 * Number.EPSILON * dual.terms ** 2, MAX_CANCELLATION * Math.abs(value));
    this.leastRounding = 2 * (DUAL_ROUNDING * dual.magnitude + ON_BOUND * dual.sensitivity);
    progress.rounding = this.leastRounding + cancellation;
  }

  private useMargin(): int {
    const { margin } = this.dual;
    const { progress } = this.workspace;
    this.line.limit = Math.max(MIN_SLACK, Math.min(this.slackShare * margin, MAX_SLACK)) - margin;
    this.bestValue = -1;
    progress.tightenedBound = progress.rounding = this.leastRounding = this.idle = this.corrections = 0;
    this.dual.restart();
    return MOVED;
  }

  /** The rows contradict each other as tightened. Where the true bounds may not, the margin gives way. */
  private contradiction(byEllipsoid: boolean): int {
    const { dual, certificate } = this;
    const { set, tables } = this.workspace;
    const most = dual.margin - dual.gain / dual.sensitivity;
    if (dual.margin === 0 || !(most > -MIN_SLACK) || this.marginChanges++ === MAX_MARGIN_CHANGES) {
      const proved = byEllipsoid
        ? certificate.holds(set.multipliers, dual.factor.size, true)
        : certificate.holds(tables.buffers.column, dual.factor.size + 1, false);
      return proved ? CONTRADICTED : this.stall();
    }
    const steps = 1 << (2 * this.marginChanges - 2);
    const given = Math.min(1 / 2, this.slackShare * steps);
    dual.margin =
      most > 20 * MIN_SLACK && this.marginChanges < MAX_MARGIN_CHANGES / 2 ? most * (1 - given) : 0;
    this.useMargin();
    return this.iterate();
  }

  /**
   * No progress is possible from the rows in play. Unless their multipliers prove that no plan exists, it starts once more with
   * none in play, and with a narrow margin, since rounding can hide a contradiction that only a wide one causes.
   */
  private stall(): int {
    const { dual } = this;
    const { set } = this.workspace;
    if (dual.relaxed) return STALLED;
    if (this.certificate.holds(set.multipliers, dual.factor.size, set.ellipsoid)) return CONTRADICTED;
    if (this.retried) return STALLED;
    this.retried = true;
    dual.margin = Math.min(dual.margin, 2 * MAX_SLACK);
    set.clear();
    this.useMargin();
    return this.iterate();
  }

  /** The state is so far out that rounding error exceeds the margin. A relaxed plan is saturated, and needs none. */
  private widenMargin(): int {
    const { dual } = this;
    const margin = 8 * (this.missed + dual.margin);
    if (dual.relaxed || !(margin < 0.5) || this.marginChanges++ >= MAX_MARGIN_CHANGES) return STALLED;
    dual.margin = margin;
    return this.useMargin();
  }
}
