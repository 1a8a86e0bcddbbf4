import type { Plan } from './plan.js';
import type { int } from '../portable.js';
import { RADIUS, RESULT } from './rows.js';
import type { Tables } from './tables.js';

const RUNGS = 6;

/** With no feasible plan these radii are tried in turn, in hundredths of the way from the least to the centre's. */
function ladder(rung: int): int {
  return rung === 0 ? 80 : rung === 1 ? 50 : rung === 2 ? 25 : rung === 3 ? 10 : rung === 4 ? 2 : 0;
}

/**
 * The radius of the Lyapunov set. It is constant unless the target can change. Then a larger set leaves the
 * steady state less room, so each sample moves the radius toward the goal's as far as its warm start allows.
 */
export class Radius {
  /** Whether the radius can change. */
  readonly varies: boolean;
  /** The radius that `take` starts from, and the one that `follow` heads for. */
  wanted: number = NaN;
  goal: number = NaN;
  /** How many radii of the ladder have been tried, and the radius before the first. */
  tried: int = 0;
  untried: number = NaN;

  constructor(
    private readonly tables: Tables,
    private readonly margin: number,
    /** With tracking: how many rows keep the steady state admissible, and the least radius. */
    private readonly steadyRows: int,
    private readonly least: number,
    /** The radius at the centre. */
    private readonly central: number,
    varies: boolean,
  ) {
    this.varies = varies;
  }

  /** Starts a solve with the radius of a goal or of a stored plan. */
  take(): void {
    this.tried = 0;
    this.tables.buffers.scalars[RADIUS] = this.wanted;
    this.publish();
  }

  /**
   * Moves the radius in `scalars` toward the goal's, keeping a feasible plan feasible. On the way to a goal with
   * little room it keeps half of the room that there is, and leaves the other half for the steady state to move in.
   */
  follow(plan: Plan): void {
    const { shape, buffers, kernels } = this.tables;
    const { scalars, bounds, scales } = buffers;
    const current = scalars[RADIUS];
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
    let squared = 0.0;
    for (let j = 0; j < shape.axes; j++) {
      kernels.evaluate(shape.firstAxis + j, plan.z, plan.length);
      squared += scalars[RESULT] * scalars[RESULT];
    }
    const wanted = Math.max(this.goal, this.least, most / 2);
    const smallest = Math.min(current, (Math.sqrt(squared) + current) / 2);
    scalars[RADIUS] = Math.max(smallest, Math.min(wanted, Math.max(current, most)));
    this.publish();
  }

  hasAnother(): boolean {
    return this.varies && this.tried < RUNGS;
  }

  /** Goes to the next radius of the ladder, if there is one. */
  tryAnother(): boolean {
    if (!this.hasAnother()) return false;
    if (this.tried === 0) this.untried = this.tables.buffers.scalars[RADIUS];
    const rung = this.tried++;
    this.tables.buffers.scalars[RADIUS] = this.least + (ladder(rung) / 100) * (this.central - this.least);
    this.publish();
    return true;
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
    const { shape, buffers } = this.tables;
    for (let id = shape.firstFace; this.varies && id < shape.firstFace + this.steadyRows; id++) {
      const reach = buffers.response[(id + 1) * shape.states - 1];
      if (buffers.norms[id] > 0 || reach * (buffers.scalars[RADIUS] - this.least) <= buffers.bounds[2 * id])
        continue;
      const spare = buffers.bounds[2 * id] - this.margin / buffers.scales[2 * id];
      buffers.scalars[RADIUS] = this.least + Math.max(0, spare / reach);
    }
    buffers.scales[2 * shape.ids] = 1 / buffers.scalars[RADIUS];
    if (this.varies) buffers.start[shape.states - 1] = buffers.scalars[RADIUS] - this.least;
  }
}
