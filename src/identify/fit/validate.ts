// The choice among the orders that a search found, and its test on samples held out.
import { differences, least, rms, type Series, total } from '../series.js';
import type { Data } from './data.js';
import { orderOf } from './modes.js';
import type { Search } from './search.js';
import { type Fit, residualsOf } from './shape.js';
import { type View, viewOf } from './view.js';

/** The share of a log that is held out. */
const HELD_OUT = 1 / 4;
/** The response to a move just before the held-out part lies within it. "Just" is this share of the log. */
const RESPONSE = 1 / 10;
/** A smaller model is preferred if its mean square error on the held-out part is this much lower, which chance seldom makes it. */
const CLEARLY_BETTER = 0.8;

/** The samples from `from` up to `to`. */
export interface Span {
  from: number;
  to: number;
}

/** A fit without the held-out samples, and its mean square errors on them. */
export interface Trial {
  fit: Fit;
  errors: number[];
}

/** The last quarter, or an earlier one if that has most of some input's moves or of some output's readings, or none of those. */
export function heldOutSpan({ samples, channels, outputs }: Data): Span {
  const length = Math.round(HELD_OUT * samples);
  const spans = [1, 2, 3].map((i) => ({ from: samples - i * length, to: samples - (i - 1) * length }));
  const share = (weights: Series, from: number, to: number): number =>
    total(weights.subarray(Math.max(0, Math.round(from)), to)) / total(weights);
  const moves = channels.slice(0, -1).map((channel) => differences(channel).map((change) => change ** 2));
  const readings = outputs.map((output) => output.map((value) => +!Number.isNaN(value)));
  return least(spans, ({ from, to }) =>
    Math.max(
      1 / 2,
      ...moves.map((weights) => share(weights, from - RESPONSE * samples, to)),
      ...readings.map((weights) => share(weights, from, to) || 1),
    ),
  );
}

/** The geometric mean of the outputs' errors. */
const level = (errors: number[]): number => Math.exp(total(errors.map(Math.log)) / errors.length);

/** Refits models without a span of the log. */
export class Validation {
  private readonly rest: View;

  constructor(
    private readonly search: Search,
    readonly span: Span,
  ) {
    const { data } = search.task;
    const selection = { most: search.view.lenses[0].count, filters: search.filters };
    // An output with no reading outside the span cannot be fitted without it.
    const rest = viewOf(data, { ...selection, keeps: (k) => k < span.from || k >= span.to });
    this.rest = rest.lenses.every(({ count }) => count > 0) ? rest : search.view;
  }

  /** `held` keeps the dead times. */
  test(whole: Fit, held: boolean): Trial {
    const fit = this.search.refined(whole, held, this.rest);
    const errors = residualsOf(this.search.task.data, fit).map((residual) => {
      const part = residual.subarray(this.span.from, this.span.to);
      return rms(part.every(Number.isNaN) ? residual : part) ** 2;
    });
    return { fit, errors };
  }

  /** Whether `simple` is nearer to the log than `other` is to samples that it has not seen. A finer difference cannot be trusted. */
  rivals(simple: Fit, other: Fit): boolean {
    return level(simple.errors) < level(this.test(other, true).errors);
  }

  /** The level of a fit's errors on the span, when it is fitted without it. */
  private unseen(fit: Fit): number {
    return level(this.test(fit, false).errors);
  }

  /** The order that the criterion prefers when correlated errors count for less, unless a smaller one predicts clearly better. */
  choose(ladder: Fit[]): Fit {
    const { search } = this;
    const asked = ladder.find(({ modes }) => orderOf(modes) === search.task.order);
    if (asked) return asked;
    const counts = search.independent(least(ladder, (fit) => search.score(fit)));
    let chosen = least(ladder, (fit) => search.score(fit, counts));

    let bar: number | undefined;
    for (const smaller of ladder.slice(0, ladder.indexOf(chosen)).reverse()) {
      bar ??= CLEARLY_BETTER * this.unseen(chosen);
      // It will hardly do better on new samples than on those that it was fitted to.
      if (level(smaller.errors) > bar) break;
      const error = this.unseen(smaller);
      if (error < bar) [chosen, bar] = [smaller, CLEARLY_BETTER * error];
    }
    return chosen;
  }
}
