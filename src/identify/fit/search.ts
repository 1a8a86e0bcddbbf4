// The search for the order and the dead times. It adds one mode at a time, and then takes away those that later ones made needless.
import { indices, least, total } from '../series.js';
import { Basis, costOf } from './basis.js';
import type { Data } from './data.js';
import { orderOf, regrouped } from './modes.js';
import { firstDelays, withBestDelays, withFewerStates, withNewMode } from './moves.js';
import { memoryOf, noiseOf } from './noise.js';
import { refine, type Rules } from './refine.js';
import { type Fit, residualsOf, type Shape } from './shape.js';
import { type Selection, type View, viewOf } from './view.js';

/** What a search is given. */
export interface Task {
  data: Data;
  /** The order that the user asks for. */
  order?: number;
  /** The highest order that the log can support. */
  mostOrder: number;
  /** The dead times that the user gives, in samples. */
  delays?: number[];
  longestDelay: number;
  /** Called before each step of a refinement, with the order that it works on. */
  onStep(order: number): void;
}

/** Moves are ranked on this many samples, which show a change of 1% in the mean square error. */
const GLANCE = 600;
/** Shapes are refined on this many samples. Only the chosen one needs them all. */
const STUDY = 5000;
/** The tolerance of a search's refinements, well below the least gain that counts. */
const ROUGH = 1e-3;
/** A state must lower a mean square error by this share, however long the log. Less changes no controller. */
const LEAST_GAIN = 0.01;
/** A mean square error below this, a fit of 99.9, is no reason for another state. */
const GOOD_ENOUGH = 1e-6;
/** A log counts as this many independent samples at least: a longer memory than that cannot be measured from it. */
const FEWEST_INDEPENDENT = 20;
/** The search ends after this many modes running that would count only if the noise were white. */
const PATIENCE = 3;
/** The share of a dead time that is kept when looking for a response behind it. The refinement lengthens it again if there is none. */
const KEPT_DELAY = 2 / 3;
/** How many of the best-ranked removals are refined: the first is often the mode that was added last. */
const REMOVALS = 2;

/** How many numbers a model of this order has to fit, but for those that every order has. */
export function parameterCount({ channels, outputs }: Data, order: number): number {
  return order * (channels.length + outputs.length);
}

/** The state of a search: the best fit that it has met of each order. */
export class Search {
  readonly view: View;
  private readonly glance: View;
  private readonly best = new Map<number, Fit>();

  constructor(
    readonly task: Task,
    readonly filters?: Selection['filters'],
  ) {
    this.view = viewOf(task.data, { most: STUDY, filters });
    this.glance = viewOf(task.data, { most: GLANCE, filters });
  }

  /** The fits met so far, by rising order. */
  get ladder(): Fit[] {
    return [...this.best].sort(([a], [b]) => a - b).map(([, fit]) => fit);
  }

  /** The best fit near a shape, with its dead times free unless they are given or `held`. */
  refined(shape: Shape & Pick<Fit, 'errors'>, held = false, view = this.view, tolerance = ROUGH): Fit {
    const { delays, longestDelay, onStep } = this.task;
    const rules: Rules = {
      longestDelay: held || delays ? undefined : longestDelay,
      tolerance,
      onStep: () => onStep(orderOf(shape.modes)),
    };
    const fit = refine(view, shape, shape.errors, rules);
    const modes = regrouped(fit.modes, view.data.samples);
    if (modes.every((mode) => fit.modes.includes(mode))) return fit;
    const other = refine(view, { ...fit, modes }, fit.errors, rules);
    return costOf(view, other) < costOf(view, fit) + tolerance * view.lenses[0].count ? other : fit;
  }

  /** For each output, how many independent samples the log is worth, by what `fit` leaves unexplained. */
  independent(fit: Fit): number[] {
    const residuals = residualsOf(this.task.data, fit);
    return this.view.lenses.map(({ count }, i) => {
      if (this.filters) return count;
      const noise = noiseOf(residuals[i]);
      const readings = residuals[i].reduce((sum, value) => sum + +(value === value), 0);
      return Math.min(count, Math.max(FEWEST_INDEPENDENT, readings / memoryOf(noise)));
    });
  }

  /** What a state adds to the score. */
  statePenalty(counts: number[]): number {
    const mean = total(counts) / counts.length;
    return Math.max(parameterCount(this.task.data, 1) * Math.log(mean), LEAST_GAIN * mean);
  }

  /** Schwarz's criterion, for outputs with these `counts` of independent samples. The lower the better. */
  score({ modes, errors }: Fit, counts: number[] = this.view.lenses.map(({ count }) => count)): number {
    const floor = (i: number): number => GOOD_ENOUGH * (1 + total(this.filters?.[i] ?? [])) ** 2;
    return (
      total(errors.map((error, i) => counts[i] * Math.log(error + floor(i)))) +
      this.statePenalty(counts) * orderOf(modes)
    );
  }

  /** Refines a shape, tries other dead times on it, and keeps it if it is the best of its order. */
  private settled(start: Fit): Fit {
    let fit = this.refined(start);
    if (this.task.delays === undefined) {
      const other = withBestDelays(this.glance, fit, fit.errors, this.task.longestDelay);
      if (other.delays.some((delay, j) => Math.abs(delay - fit.delays[j]) > 1)) {
        fit = least([fit, this.refined(other)], (trial) => this.score(trial));
      }
    }
    const order = orderOf(fit.modes);
    this.best.set(
      order,
      least([this.best.get(order) ?? fit, fit], (trial) => this.score(trial)),
    );
    return fit;
  }

  /** How many more states a fit may have. */
  private room({ modes }: Fit): number {
    return (this.task.order ?? this.task.mostOrder) - orderOf(modes);
  }

  /** A fit with one more mode. The kind that looks less promising is tried only if the other does not pay. */
  private grown(fit: Fit): Fit {
    const counts = this.glance.lenses.map(({ count }) => count);
    const [first, second] = indices(Math.min(2, this.room(fit)))
      .map((i) => withNewMode(this.glance, fit, i + 1))
      .sort((a, b) => this.score(a, counts) - this.score(b, counts));
    const larger = this.settled(first);
    if (second === undefined || this.score(larger) < this.score(fit)) return larger;
    return least([larger, this.settled(second)], (trial) => this.score(trial));
  }

  /**
   * A dead time can hide a quick lag or an inverse response, which no further mode then reaches. So where the errors still have a
   * pattern, this grows the fit from shorter dead times.
   */
  private grownEarlier(fit: Fit): Fit | undefined {
    const { data, delays } = this.task;
    const patterned = (): boolean =>
      residualsOf(data, fit).some((residual) => noiseOf(residual).filter.length > 0);
    if (delays || fit.delays.every((delay) => delay < 1) || !patterned()) return undefined;
    const states = Math.min(2, this.room(fit));
    const trials = fit.delays.flatMap((delay, input) => {
      if (delay < 1) return [];
      const shorter = {
        ...fit,
        delays: fit.delays.map((own, j) => (j === input ? Math.floor(KEPT_DELAY * own) : own)),
      };
      // Left free from the start, the dead time would return before the new mode had found its place.
      const start = this.refined(withNewMode(this.glance, shorter, states), true, this.glance);
      return [this.refined(start, false, this.glance)];
    });
    const larger = this.settled(least(trials, (trial) => costOf(this.glance, trial)));
    return this.score(larger) < this.score(fit) ? larger : undefined;
  }

  /** Whether `larger` is the better fit even when errors with a memory count for less. */
  private surelyPays(larger: Fit, fit: Fit): boolean {
    const counts = this.independent(larger);
    return this.score(larger, counts) < this.score(fit, counts);
  }

  /** Adds modes for as long as they pay, or up to the order that the user asks for. */
  climb(from: Fit): Fit {
    const { order } = this.task;
    let fit = from;
    for (let doubtful = 0; this.room(fit) > 0;) {
      const first = this.grown(fit);
      const sure = this.surelyPays(first, fit);
      const other = sure ? undefined : this.grownEarlier(fit);
      const larger = least([first, other ?? first], (trial) => this.score(trial));
      if (order === undefined && fit.modes.length > 0) {
        if (this.score(larger) >= this.score(fit)) break;
        const pays = larger === first ? sure : this.surelyPays(larger, fit);
        doubtful = pays ? 0 : doubtful + 1;
        if (doubtful === PATIENCE) return larger;
      }
      fit = larger;
    }
    return fit;
  }

  /** Takes states away for as long as that gives a better fit of some order than the way up did. */
  private descend(from: Fit): void {
    for (const trial of withFewerStates(this.glance, from).slice(0, REMOVALS)) {
      const rival = this.best.get(orderOf(trial.modes));
      const smaller = this.settled(trial);
      // A score within 1 of the rival's is the same fit, found again.
      if (!rival || this.score(smaller) < this.score(rival) - 1) return this.descend(smaller);
    }
  }

  /** Fills the ladder. */
  run(): this {
    const { data, delays, longestDelay, order } = this.task;
    const earlier = data.channels.slice(0, data.inputs).map((input) => input[0]);
    const shape = { modes: [], delays: delays ?? earlier.map(() => 0), earlier };
    if (delays === undefined) shape.delays = firstDelays(this.glance, shape, longestDelay);
    const top = this.climb(Basis.of(this.view, shape).solve(data.outputs.map(() => 1)));
    this.descend(top);
    const leader = least(this.ladder, (fit) => this.score(fit));
    if (leader !== top && orderOf(leader.modes) < (order ?? Infinity)) this.climb(leader);
    // The way up skips an order wherever it adds a pair.
    for (let missing = orderOf(leader.modes) - 1; missing > 0; missing--) {
      const above = this.best.get(missing + 1);
      if (this.best.has(missing) || above === undefined) continue;
      this.settled(withFewerStates(this.glance, above).find(({ modes }) => orderOf(modes) === missing)!);
    }
    return this;
  }
}
