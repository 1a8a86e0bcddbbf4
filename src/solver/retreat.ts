import { Matrix } from 'ml-matrix';
import type { Loop } from '../design/loop.js';
import { congruence, solveLinear } from '../linalg/dense.js';
import { spectralRadius } from '../linalg/eigen.js';
import { stableLyapunov } from '../linalg/lyapunov.js';
import { UNIT_CIRCLE } from '../linalg/riccati.js';
import type { Plan } from './plan.js';
import type { Tables } from './tables.js';

/**
 * For a stable plant, the gain that minimises one sample's input cost plus V, the cost of coasting from then on.
 * Coasting lowers V and so, by convexity, does any share of this input.
 */
function coastingGain({ plant: { A, B }, problem: { weights } }: Loop): Matrix | undefined {
  const V =
    spectralRadius(A) < 1 - UNIT_CIRCLE ? stableLyapunov(A.transpose(), new Matrix(weights.Qx)) : undefined;
  return (
    V && solveLinear(congruence(V, B).add(new Matrix(weights.Qu)), B.transpose().mmul(V).mmul(A).mul(-1))
  );
}

/** Recovery's last resort, which heeds the actuators alone. It leads a stable plant back from any state. */
export class Retreat {
  private readonly gain: Float64Array | undefined;

  constructor(
    loop: Loop,
    private readonly tables: Tables,
  ) {
    const gain = coastingGain(loop);
    this.gain = gain && Float64Array.from(gain.to1DArray());
  }

  /** plan ← the largest share of that law within the input bounds; for other plants, the terminal law. */
  write(plan: Plan): void {
    const { gain } = this;
    const { shape, buffers, kernels } = this.tables;
    const { input, trajectory, upper, lower } = buffers;
    plan.clear();
    if (gain === undefined) return;
    const n = gain.length / input.length;
    for (let i = 0; i < shape.states; i++) trajectory[i] = buffers.start[i];
    for (let s = 0, at = 0; s < shape.horizon; s++, at += shape.width) {
      let load = 1;
      for (let i = 0; i < input.length; i++) {
        let u = 0;
        for (let j = 0; j < n; j++) u += gain[i * n + j] * trajectory[at + j];
        input[i] = u;
        load = Math.max(load, u * upper[at + shape.states + i], u * lower[at + shape.states + i]);
      }
      for (let i = 0; i < input.length; i++) input[i] /= load;
      kernels.impose(plan.z, s);
    }
    plan.length = shape.horizon;
    plan.measure();
  }
}
