import type { Predictor } from '../../controller/predictor.js';
import type { StateTracker } from '../../controller/state-tracker.js';
import type { Design } from '../../design/design.js';
import { readReadingInto } from '../../estimator/read.js';
import type { Estimate } from '../../estimator/types.js';
import { copy, floats, toArray } from '../../linalg/flat.js';
import type { Start } from '../../mpc/index.js';
import { type CurvedDesign, spansOf } from '../design.js';
import { turnedToward, turnEntry } from '../model/angles.js';
import { Derivatives } from '../model/derivatives.js';
import { Dynamics } from '../model/dynamics.js';
import { designFilter, loadCount } from './filter-design.js';
import { Distribution, ExtendedFilter, type FilterDesign } from './filter.js';

/** A first reading is fitted by so many corrections, each from a spread this many times a first error's variance. */
const FITTING_STEPS = 10;
const FITTING_SPREAD = 1e4;
/** An unknown that no reading shows has its variance limited to this many times its first. */
const MOST_SPREAD = 1e12;

/** What a controller knows of a nonlinear plant: how often its angles have gone round, and with an estimator its state and its biases. */
export class CurvedTracker implements StateTracker {
  /** The model's biases at the last sample. */
  readonly lastLoad: Float64Array;
  readonly dynamics: Dynamics;
  /** The estimate at the last sample, the one predicted for the next, and the draft. With no estimator they hold the state alone. */
  readonly last: Distribution;
  private readonly next: Distribution;
  private readonly draft: Distribution;

  private readonly filter: ExtendedFilter | undefined;
  /** The filter is designed at each first plan. */
  private designed: FilterDesign | undefined = undefined;
  private drafted: FilterDesign | undefined = undefined;
  private readonly reading: Float64Array;
  private readonly d: Float64Array;

  constructor(
    private design: CurvedDesign,
    private readonly start: Start,
  ) {
    const { model, structure, problem } = design;
    const { estimator } = problem;
    const loads = estimator ? loadCount(estimator) : 0;
    const dynamics = (this.dynamics = new Dynamics(model));
    const { angleOutputs } = structure;
    this.filter =
      estimator &&
      new ExtendedFilter(
        dynamics,
        new Derivatives(dynamics, angleOutputs),
        estimator.measured,
        angleOutputs,
        loads,
      );
    [this.last, this.next, this.draft] = [0, 1, 2].map(() => new Distribution(model.states + loads));
    [this.lastLoad, this.reading, this.d] = [
      start.load.length,
      estimator?.measured.length ?? 0,
      model.disturbances,
    ].map(floats);
  }

  use(design: Design): void {
    this.design = design as CurvedDesign;
  }

  /** From the target, or the nearest state to it within the bounds, by corrections that trust only the reading. */
  fit(y: unknown, { previous }: Start, predictor: Predictor, now: number): number[] {
    const { draft, dynamics, reading } = this;
    const { states } = dynamics;
    readReadingInto(reading, y, 'y');
    draft.mean.fill(0).set(
      spansOf(this.design.posed, 0)
        .slice(0, states)
        .map(({ centre }) => centre),
    );
    // Where h is x, this is the answer, and elsewhere f may not be finite at the target.
    this.design.problem.estimator!.measured.forEach((i, k) => {
      if (this.design.given.h === undefined && !Number.isNaN(reading[k])) draft.mean[i] = reading[k];
    });
    this.actWith(previous, predictor, now);
    const design = this.designAt(draft.mean);
    const before = new Distribution(draft.mean.length);
    for (let k = 0; k < FITTING_STEPS; k++) {
      before.become(draft);
      this.spread(design.initial.map((variance, i) => (i < states ? FITTING_SPREAD * variance : 0)));
      if (!this.filter!.correct(draft, reading, design)) throw dynamics.refusal();
      // A correction that leaves the domain of h is halved.
      for (let half = 0; half < FITTING_STEPS; half++) {
        this.filter!.standAt(draft, design);
        if (dynamics.measure()) break;
        draft.mean.forEach((value, i) => (draft.mean[i] = (value + before.mean[i]) / 2));
      }
    }
    return toArray(draft.mean, 0, states);
  }

  /** An angle that has two bounds begins on the turn that is nearest to them. */
  begin({ state, previous, load, now }: Start, predictor: Predictor): void {
    const { draft, design } = this;
    const spans = spansOf(design.posed, 0);
    for (const i of design.model.angles) {
      const { min, max } = spans[i];
      if (max - min < Infinity && (state[i] < min || state[i] > max))
        state[i] = turnedToward(state[i], (min + max) / 2);
    }
    load.fill(0);
    draft.mean.fill(0).set(state);
    if (this.filter === undefined) return;
    this.actWith(previous, predictor, now);
    this.drafted = this.designAt(state);
    this.spread(this.drafted.initial);
  }

  /** An angle is read as the turn that is nearest to where it was expected. */
  see({ state, load }: Start): void {
    const { draft } = this;
    const { angles } = this.design.model;
    draft.become(this.next);
    for (let k = 0; k < angles.length; k++) turnEntry(state, angles[k], draft.mean, angles[k]);
    copy(state, draft.mean);
    copy(this.lastLoad, load);
    this.drafted = this.designed;
  }

  hear(y: unknown, { state, previous, load }: Start, predictor: Predictor, now: number): void {
    const { draft, dynamics } = this;
    const design = (this.drafted = this.designed!);
    readReadingInto(this.reading, y, 'y');
    draft.become(this.next);
    this.actWith(previous, predictor, now);
    if (!this.filter!.correct(draft, this.reading, design)) throw dynamics.refusal();
    this.filter!.standAt(draft, design);
    for (let i = 0; i < state.length; i++) state[i] = draft.mean[i];
    for (let k = 0; k < load.length; k++) load[k] = dynamics.bias[k];
  }

  accept(): void {
    this.last.become(this.draft);
    this.next.become(this.draft);
    copy(this.start.load, this.lastLoad);
    this.designed = this.drafted;
  }

  /** Where the model fails, the state is expected to stay. */
  advance(u: Float64Array, predictor: Predictor, now: number): void {
    const { last, next, filter, dynamics, designed } = this;
    next.become(last);
    if (filter === undefined && dynamics.model.angles.length === 0) return;
    this.actWith(u, predictor, now);
    if (filter === undefined) {
      for (let i = 0; i < dynamics.states; i++) dynamics.point[i] = last.mean[i];
      for (let i = 0, whole = dynamics.step(); whole && i < dynamics.states; i++)
        next.mean[i] = dynamics.result[i];
    } else if (filter.predict(last, next, designed!)) this.limitSpread();
  }

  estimate(): Estimate {
    const { states } = this.dynamics;
    return {
      state: toArray(this.last.mean, 0, states),
      disturbance: toArray(this.last.mean, states, this.designed!.loads),
    };
  }

  /** Writes the input and the disturbance of the model's point. */
  actWith(u: Float64Array, predictor: Predictor, now: number): void {
    const { d } = this;
    const { point, states } = this.dynamics;
    predictor.disturbance(now, undefined, d);
    for (let j = 0; j < u.length; j++) point[states + j] = u[j];
    for (let j = 0; j < d.length; j++) point[states + u.length + j] = d[j];
  }

  private designAt(state: Float64Array): FilterDesign {
    const { dynamics } = this;
    dynamics.bias.fill(0);
    dynamics.point.set(state.subarray(0, dynamics.states));
    const point = toArray(dynamics.point);
    const design = designFilter(this.design, dynamics, point);
    dynamics.point.set(point);
    return design;
  }

  private spread(variances: number[]): void {
    const { covariance } = this.draft;
    covariance.fill(0);
    variances.forEach((variance, i) => (covariance[i * (variances.length + 1)] = variance));
  }

  /** Scales the row and the column of an unknown whose variance has grown past its limit, as that of an unseen unstable mode would. */
  private limitSpread(): void {
    const { covariance, mean } = this.next;
    const { initial, drift } = this.designed!;
    const size = mean.length;
    for (let i = 0; i < size; i++) {
      const excess = covariance[i * (size + 1)] / (MOST_SPREAD * (initial[i] + drift[i * (size + 1)]));
      for (let j = 0; excess > 1 && excess < Infinity && j < size; j++) {
        covariance[i * size + j] /= Math.sqrt(excess);
        covariance[j * size + i] /= Math.sqrt(excess);
      }
    }
  }
}
