import { LARGEST_STATE } from '../base/limits.js';
import type { Design } from '../design/design.js';
import { firstEstimate } from '../estimator/first.js';
import { KalmanFilter } from '../estimator/filter.js';
import type { Estimate } from '../estimator/types.js';
import { copy, floats, toArray } from '../linalg/flat.js';
import { disturbanceCount } from '../model/model.js';
import type { Start } from '../mpc/index.js';
import type { Predictor } from './predictor.js';

/**
 * What a controller knows of the plant beyond the state that it is handed. A sample works on drafts, in the start, and only
 * `accept` and `advance` change what lasts.
 */
export interface StateTracker {
  /** The loads at the last sample. */
  readonly lastLoad: Float64Array;
  /** Takes on a new design. */
  use(design: Design): void;
  /** The state that best fits a first reading y, under the input in the start. */
  fit(y: unknown, start: Start, predictor: Predictor, now: number): number[];
  /** Drafts a first state, which the start holds whole. */
  begin(start: Start, predictor: Predictor): void;
  /** Completes a start that holds a measured state. The `first` step is the one after `begin`. */
  see(start: Start, first: boolean): void;
  /** Puts the estimate into the start, corrected by the reading y. */
  hear(y: unknown, start: Start, predictor: Predictor, now: number, first: boolean): void;
  /** Keeps the drafts. Until `advance`, the next sample is this one. */
  accept(): void;
  /** Predicts the next sample, with the input u acting during the sample `now`. */
  advance(u: Float64Array, predictor: Predictor, now: number): void;
  estimate(): Estimate;
}

/** For a linear model that is the inputs on their way, the filter's estimate and the loads. */
export class LinearTracker implements StateTracker {
  /** The loads of the sample in hand, which are the start's. */
  private readonly load: Float64Array;
  /** The state and the loads at the last sample, and the state predicted for the next. */
  private readonly state: Float64Array;
  readonly lastLoad: Float64Array;
  readonly next: Float64Array;

  private readonly draft: Float64Array;
  /** The measured disturbances and then the loads. */
  private readonly d: Float64Array;
  private readonly states: number;
  private design!: Design;
  private filter: KalmanFilter | undefined = undefined;

  constructor({ problem, posed }: Design, { load }: Start) {
    [this.state, this.next, this.draft] = [0, 1, 2].map(() => floats(problem.model.A.length));
    [this.load, this.lastLoad] = [load, floats(load.length)];
    this.d = floats(disturbanceCount(problem.model));
    this.states = posed.problem.model.A.length;
  }

  /** Whether a problem has anything to know. */
  static isNeeded({ problem, posed, observer }: Design): boolean {
    return (
      observer !== undefined || problem !== posed.problem || posed.problem.disturbance?.noise !== undefined
    );
  }

  use(design: Design): void {
    const { observer, problem } = design;
    if (observer && observer !== this.design?.observer)
      this.filter = new KalmanFilter(observer, problem.model);
    this.design = design;
  }

  fit(y: unknown, start: Start, predictor: Predictor, now: number): number[] {
    const { observer, posed } = this.design;
    this.filter!.read(y, 'y');
    predictor.disturbance(now, this.load.fill(0), this.d);
    const d = toArray(this.d, 0, disturbanceCount(posed.problem.model));
    return firstEstimate(observer!, toArray(this.filter!.reading), toArray(start.previous), d);
  }

  begin(start: Start): void {
    this.load.fill(0);
    copy(start.state, this.draft);
  }

  /**
   * The first plan has no room for a second measurement of its own state, so at the `first` step
   * one that differs by no more than the declared noise allows is passed over.
   */
  see({ state }: Start, first: boolean): void {
    const { next, states } = this;
    const noise = first && !this.filter ? this.design.problem.disturbance?.noise : undefined;
    let same = noise !== undefined;
    for (let i = 0; same && i < states; i++)
      same = Math.abs(state[i] - next[i]) <= 2 * noise![i] + 4 * Number.EPSILON * Math.abs(next[i]);
    for (let i = same ? 0 : states; i < state.length; i++) state[i] = next[i];
    copy(this.lastLoad, this.load);
    copy(state, this.draft);
  }

  /** For the same reason the `first` estimate may stay as it is. */
  hear(y: unknown, { state, previous }: Start, predictor: Predictor, now: number, first: boolean): void {
    const { d, load } = this;
    const filter = this.filter!;
    filter.read(y, 'y');
    copy(this.next, state);
    predictor.disturbance(now, this.lastLoad, d);
    if (!(first && this.design.problem.disturbance)) filter.correct(state, previous, d);
    for (let j = 0; j < load.length; j++) load[j] = d[d.length - load.length + j];
    copy(state, this.draft);
  }

  accept(): void {
    copy(this.draft, this.state);
    copy(this.draft, this.next);
    copy(this.load, this.lastLoad);
  }

  advance(u: Float64Array, predictor: Predictor, now: number): void {
    const { next } = this;
    copy(this.state, next);
    predictor.predict(next, u, now, this.lastLoad);
    for (let i = 0; i < next.length; i++)
      next[i] = Math.max(-LARGEST_STATE, Math.min(next[i], LARGEST_STATE));
  }

  estimate(): Estimate {
    return { state: toArray(this.state, 0, this.states), disturbance: toArray(this.lastLoad) };
  }
}
