import { floats } from '../../linalg/flat.js';
import { Trajectory } from '../../qp/core/staged/trajectory.js';
import { turnEntry } from '../model/angles.js';
import type { CurvedProblem } from './problem.js';
import { REST_ROUNDING, SETTLED_REST } from './tolerances.js';

/** A plan's signals by id, and what they come to. */
export type Judged = Pick<
  Trajectory,
  'values' | 'cost' | 'size' | 'softViolation' | 'feasible' | 'violation' | 'firstViolated'
>;

/** A plan on the true model. It is judged as a linear one is. */
export class Rollout implements Judged {
  readonly values: Float64Array;
  cost: number = NaN;
  size: number = NaN;
  softViolation: number = NaN;
  feasible: boolean = false;
  violation: number = NaN;
  firstViolated: number = -1;
  /** For each stage, the model's [next x; y]. */
  readonly results: Float64Array;
  /** Whether every state follows from the one before. If not, it is no plan, and only a place to linearise along. */
  whole: boolean = false;
  /** By what factor its end is further from rest than a new plan's may be. */
  unrest: number = NaN;

  private readonly trajectory: Trajectory;

  constructor(private readonly curved: CurvedProblem) {
    this.trajectory = new Trajectory(curved.frame);
    this.values = this.trajectory.values;
    this.results = floats((curved.frame.horizon + 1) * curved.dynamics.result.length);
  }

  become(other: Rollout): void {
    this.values.set(other.values);
    this.takeJudgement(other);
    this.results.set(other.results);
    this.whole = other.whole;
    this.unrest = other.unrest;
  }

  /** Follows the inputs of a reference, within their bounds, and with feedback around it if there are `gains`. False if the model fails. */
  follow(reference: Float64Array, gains: Float64Array | undefined): boolean {
    const { frame } = this.curved;
    this.trajectory.setOut(reference);
    this.whole = this.feasible = false;
    for (let stage = 0; stage <= frame.horizon; stage++) {
      this.chooseInputs(stage, reference, gains);
      if (!this.evaluate(stage)) return false;
    }
    this.whole = true;
    this.assess();
    return true;
  }

  /**
   * Takes the inputs and the states of a reference as they are, but for the first state. Where the model fails, a state stays and its
   * outputs are those of the stage before. It throws if that is at the first state itself.
   */
  assume(reference: Float64Array): void {
    const { values, results } = this;
    const { frame, dynamics } = this.curved;
    const { length } = dynamics.result;
    this.trajectory.setOut(reference);
    for (let stage = 0; stage <= frame.horizon; stage++) {
      const at = stage * frame.width;
      for (let i = 0; i < dynamics.states && stage > 0; i++) values[at + i] = reference[at + i];
      this.chooseInputs(stage, reference, undefined);
      if (this.evaluate(stage)) continue;
      if (stage === 0 && (dynamics.failedAtPoint() || !dynamics.measure())) throw dynamics.refusal();
      for (let i = 0; i < length; i++) {
        if (i < dynamics.states) dynamics.result[i] = values[at + i];
        else if (stage > 0) dynamics.result[i] = results[(stage - 1) * length + i];
      }
      this.complete(stage);
    }
    this.assess();
    this.whole = this.feasible = false;
  }

  private chooseInputs(stage: number, reference: Float64Array, gains: Float64Array | undefined): void {
    const { values } = this;
    const { states, inputs, variables, width, horizon, rowLength, held } = this.curved.frame;
    const at = stage * width;
    for (let j = states, row = stage * inputs * rowLength; j < variables; j++, row += rowLength) {
      if (stage === horizon || held[stage] > 0) {
        values[at + j] = values[at + j - width];
        continue;
      }
      let u = reference[at + j];
      for (let k = 0; k < j && gains !== undefined; k++)
        u -= gains[row + k] * (values[at + k] - reference[at + k]);
      values[at + j] = Math.abs(u) < Infinity ? u : reference[at + j];
      this.trajectory.saturate(at, j);
    }
  }

  private evaluate(stage: number): boolean {
    const { curved } = this;
    const { dynamics } = curved;
    curved.standAt(stage, this.values);
    if (curved.posing.layout.measures && !dynamics.measure()) return false;
    if (stage < curved.frame.horizon && !dynamics.step()) return false;
    this.complete(stage);
    return true;
  }

  /** Writes a stage's other signals and the next state, from the model's result. */
  private complete(stage: number): void {
    const { values, results, curved } = this;
    const { result, model, substeps } = curved.dynamics;
    const { states, variables, width, offsets } = curved.frame;
    const at = stage * width;
    // A discrete model may wrap its angles, and a plan's go on round.
    for (let k = 0; k < model.angles.length && substeps === 0; k++)
      turnEntry(result, model.angles[k], values, at + model.angles[k]);
    for (let i = 0; i < result.length; i++) results[stage * result.length + i] = result[i];
    for (let id = at + variables; id < at + width + states; id++) values[id] = offsets[id];
    curved.linear.addTo(values, at + variables, values, at);
    curved.posing.layout.curved.addTo(values, at + variables, result, 0);
  }

  /** Gives the problem the aims and the bounds that depend on this plan. */
  frameProblem(): void {
    const { curved, values } = this;
    curved.posing.references.turnToward(values, this.results, curved.frame.aims);
    curved.boundRest(values);
  }

  private takeJudgement(judged: Judged): void {
    this.cost = judged.cost;
    this.size = judged.size;
    this.softViolation = judged.softViolation;
    this.feasible = judged.feasible;
    this.violation = judged.violation;
    this.firstViolated = judged.firstViolated;
  }

  private assess(): void {
    const { curved, values } = this;
    this.frameProblem();
    this.trajectory.judge();
    this.takeJudgement(this.trajectory);
    this.unrest = 0;
    for (let id = curved.restStart, end = curved.restEnd, i = 0; id < end; id++, i++) {
      const allowed = SETTLED_REST * curved.measures.sizes[i] + REST_ROUNDING * Math.abs(values[end + i]);
      this.unrest = Math.max(this.unrest, Math.abs(values[id]) / allowed);
    }
  }
}
