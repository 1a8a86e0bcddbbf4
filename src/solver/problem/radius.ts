import type { Programme } from '../../design/programme.js';
import { RADIUS, RESULT } from '../kernels/types.js';
import type { Plan } from './plan.js';
import type { Tables } from './layout.js';

/** With no feasible plan these radii are tried in turn, as shares of the way from the least to the centre's. */
const LADDER = [0.8, 0.5, 0.25, 0.1, 0.02, 0];

/**
 * The radius of the Lyapunov set. It is constant unless the target can change. Then a larger set leaves the
 * steady state less room, so each sample moves the radius toward the goal's as far as its warm start allows.
 */
export class Radius {
  /** Whether the radius can change. */
  readonly varies: boolean;
  /** The radius at the centre. */
  readonly central: number;
  /** How many radii of the ladder have been tried, and the radius before the first. */
  private tried: number = 0;
  private untried: number = NaN;
  /** A large set moves the steady state far in. Where a small error has broken a plan, small ones are therefore tried first. */
  private smallFirst: boolean = false;
  private readonly least: number;
  private readonly margin: number;
  private readonly steadyRows: number;

  constructor(
    { formulation, margin }: Programme,
    private readonly tables: Tables,
  ) {
    const tracking = formulation?.tracking;
    this.varies = tracking !== undefined && tables.axes > 0;
    this.least = tracking?.leastRadius ?? 0;
    this.central =
      tracking?.radiusAt(formulation!.goal.theta.map(() => 0)) ?? formulation?.goal.radius ?? NaN;
    this.margin = margin;
    this.steadyRows = tracking?.limits.length ?? 0;
  }

  /** Starts a solve with the radius of a goal or of a stored plan. */
  take(from: { radius: number }): void {
    this.tried = 0;
    this.smallFirst = false;
    this.tables.buffers.scalars[RADIUS] = from.radius;
    this.publish();
  }

  /**
   * Moves the radius in `scalars` toward the goal's, keeping a feasible plan feasible. On the way to a goal with
   * little room it keeps half of the room that there is, and leaves the other half for the steady state to move in.
   */
  follow(goal: { radius: number }, plan: Plan): void {
    const { shape, buffers, kernels, axes } = this.tables;
    const { scalars, bounds, scales } = buffers;
    const current = scalars[RADIUS];
    this.smallFirst = true;
    // The largest radius that the plan's steady state has room for.
    let most = Infinity;
    for (let k = 0; k < this.steadyRows; k++) {
      const id = shape.firstFace + k;
      const reach = buffers.response[(id + 1) * shape.states - 1];
      kernels.evaluate(id, plan.z, 0);
      if (reach > 0)
        most = Math.min(
          most,
          current + (bounds[2 * id] - this.margin / scales[2 * id] - scalars[RESULT]) / reach,
        );
    }
    let squared = 0;
    for (let j = 0; j < axes; j++) {
      kernels.evaluate(shape.firstAxis + j, plan.z, plan.length);
      squared += scalars[RESULT] * scalars[RESULT];
    }
    const wanted = Math.max(goal.radius, this.least, most / 2);
    const smallest = Math.min(current, (Math.sqrt(squared) + current) / 2);
    scalars[RADIUS] = Math.max(smallest, Math.min(wanted, Math.max(current, most)));
    this.publish();
  }

  hasAnother(): boolean {
    return this.varies && this.tried < LADDER.length;
  }

  /** Goes to the next radius of the ladder, if there is one. */
  tryAnother(): boolean {
    if (!this.hasAnother()) return false;
    if (this.tried === 0) this.untried = this.tables.buffers.scalars[RADIUS];
    const rung = this.smallFirst ? LADDER.length - ++this.tried : this.tried++;
    this.tables.buffers.scalars[RADIUS] = this.least + LADDER[rung] * (this.central - this.least);
    this.publish();
    return true;
  }

  /** Stores the radius for the next sample. One of the ladder counts only with a `feasible` plan. */
  store(into: { radius: number }, feasible: boolean): void {
    into.radius = this.tried > 0 && !feasible ? this.untried : this.tables.buffers.scalars[RADIUS];
  }

  /** Goes back to the radius before the ladder. */
  restore(): void {
    if (this.tried > 0) this.tables.buffers.scalars[RADIUS] = this.untried;
    this.publish();
  }

  /**
   * Gives the ellipsoid's row its unit, and tells the steady rows the radius through the last entry of the start. A
   * measured disturbance can take room that no steady state gives back, and then the radius shrinks to fit.
   */
  private publish(): void {
    const { shape, buffers, norms } = this.tables;
    for (let id = shape.firstFace; this.varies && id < shape.firstFace + this.steadyRows; id++) {
      const reach = buffers.response[(id + 1) * shape.states - 1];
      if (norms[id] > 0 || reach * (buffers.scalars[RADIUS] - this.least) <= buffers.bounds[2 * id]) continue;
      const spare = buffers.bounds[2 * id] - this.margin / buffers.scales[2 * id];
      buffers.scalars[RADIUS] = this.least + Math.max(0, spare / reach);
    }
    buffers.scales[2 * shape.ids] = 1 / buffers.scalars[RADIUS];
    if (this.varies) buffers.start[shape.states - 1] = buffers.scalars[RADIUS] - this.least;
  }
}
