import { Matrix, pseudoInverse } from 'ml-matrix';
import type { Goal, Tracking } from '../../design/tracking.js';
import { SOFT } from '../../qp/core/condensed/rows.js';
import type { Tables } from '../../qp/core/condensed/tables.js';

/**
 * The solver starts from the steady state that the goal alone would choose and works back to one within reach, which
 * costs as many digits as that start exceeds the rooms. So a goal further than this many rooms pulls from this far.
 */
const FURTHEST = 3e4;

const flat = (M: Matrix): Float64Array => Float64Array.from(M.to1DArray());

/** With tracking: how the goal and the state together pull on the steady state θ, the last part of a start. */
export class SteadyChoice {
  /** Set by `split`. */
  offsetCost: number = NaN;

  /** By rows: Mx, MxᵀP, O, O⁻¹, and the map from a state to the θ that is nearest to it. */
  private readonly Mx: Float64Array;
  private readonly gain: Float64Array;
  private readonly offset: Float64Array;
  private readonly inverseOffset: Float64Array;
  private readonly nearest: Float64Array;
  /** The most rooms that a unit of each entry of θ takes of any hard row. */
  private readonly slopes: Float64Array;
  /** A forecast's pull on θ: Mxᵀ times the slope of its feedforward. */
  private readonly lean: Float64Array;
  private readonly here: Float64Array;
  private readonly work: Float64Array;

  constructor({ Mx, gain, offset }: Tracking, { shape, buffers }: Tables) {
    this.Mx = flat(Mx);
    this.gain = flat(gain);
    this.offset = flat(offset);
    this.inverseOffset = flat(pseudoInverse(offset));
    this.nearest = flat(pseudoInverse(gain.mmul(Mx), 1e-12).mmul(gain));
    [this.slopes, this.lean, this.here, this.work] = [0, 1, 2, 3].map(() => new Float64Array(shape.steady));
    for (let id = 0; id < shape.ids; id++) {
      for (let j = 0; j < shape.steady && buffers.kinds[id] !== SOFT; j++) {
        const slope = Math.abs(buffers.response[id * shape.states + shape.steadyAt + j]);
        this.slopes[j] = Math.max(
          this.slopes[j],
          slope / buffers.bounds[2 * id],
          -slope / buffers.bounds[2 * id + 1],
        );
      }
    }
  }

  /** Completes a start with the θ that is best where nothing constrains it: MxᵀP·(x − centre) + O·θₜ. */
  aim(start: Float64Array, goal: Pick<Goal, 'theta'>, slope: Float64Array | undefined): void {
    const { gain, offset, nearest, here, work: wanted } = this;
    const steady = here.length;
    const size = gain.length / steady;
    let rooms = 0;
    for (let i = 0; i < steady; i++) {
      let theta = 0;
      for (let j = 0; j < size; j++) theta += nearest[i * size + j] * start[j];
      here[i] = theta;
      wanted[i] = goal.theta[i];
      rooms += this.slopes[i] * Math.abs(wanted[i] - theta);
    }
    for (let i = 0; i < steady && rooms > FURTHEST; i++)
      wanted[i] = here[i] + ((wanted[i] - here[i]) * FURTHEST) / rooms;
    for (let i = 0; i < steady; i++) {
      let theta = 0;
      for (let j = 0; slope !== undefined && j < size; j++) theta += this.Mx[j * steady + i] * slope[j];
      this.lean[i] = theta;
      for (let j = 0; j < size; j++) theta += gain[i * size + j] * start[j];
      for (let j = 0; j < steady; j++) theta += offset[i * steady + j] * wanted[j];
      start[size + i] = theta;
    }
  }

  /** Moves a plan's θ so that its steady state stays where it was, although what d adds to that has changed. */
  hold(z: Float64Array, before: Float64Array | undefined, after: Float64Array | undefined): void {
    const { nearest, here } = this;
    const size = nearest.length / here.length;
    for (let i = 0; i < here.length; i++) {
      for (let j = 0; j < size; j++)
        z[i] += nearest[i * size + j] * ((before ? before[j] : 0) - (after ? after[j] : 0));
    }
  }

  /** Takes the steady state Mx·θ out of `e`, and prices its offset: at the best θ, O(θ − θₜ) = MxᵀP·e. */
  split(start: Float64Array, e: Float64Array): void {
    const { Mx, gain, inverseOffset, work: force } = this;
    const steady = force.length;
    for (let i = 0; i < e.length; i++)
      for (let j = 0; j < steady; j++) e[i] -= Mx[i * steady + j] * start[e.length + j];
    let cost = 0;
    for (let i = 0; i < steady; i++) {
      force[i] = this.lean[i];
      for (let j = 0; j < e.length; j++) force[i] += gain[i * e.length + j] * e[j];
      for (let j = 0; j <= i; j++)
        cost += (i === j ? 1 : 2) * force[i] * inverseOffset[i * steady + j] * force[j];
    }
    this.offsetCost = cost;
  }
}
