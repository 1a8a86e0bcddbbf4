import { LARGEST_STATE } from '../base/limits.js';
import { floats } from '../linalg/flat.js';
import type { FullModel } from '../model/types.js';
import type { Observer } from './design.js';
import { readReadingInto } from './read.js';

/** The correction of a Kalman filter, on flat arrays. With readings missing it is the best that the others allow. */
export class KalmanFilter {
  /** The last reading, with NaN where an entry is missing. */
  readonly reading: Float64Array;

  /** By rows: [outputOffset C D Dd] of the measured outputs, P·Cᵀ and S. */
  private readonly outputs: Float64Array;
  private readonly cross: Float64Array;
  private readonly S: Float64Array;
  /** The lower Cholesky factor of S on the entries that are `present`, with the identity's rows for the others. */
  private readonly root: Float64Array;
  private readonly present: Uint8Array;
  private readonly innovation: Float64Array;
  private readonly states: number;

  /** `model` has the queue among its states, and the loads among its measured disturbances. */
  constructor({ measured, P, C, S, sensed }: Observer, model: FullModel) {
    this.outputs = Float64Array.from(
      measured.flatMap((i) => [
        model.outputOffset?.[i] ?? 0,
        ...model.C[i],
        ...model.D[i],
        ...(model.Dd?.[i] ?? model.Bd?.[0].map(() => 0) ?? []),
      ]),
    );
    this.cross = Float64Array.from(P.mmul(C.transpose()).to1DArray());
    this.S = Float64Array.from(S.to1DArray());
    this.root = new Float64Array(this.S.length);
    this.present = new Uint8Array(measured.length).fill(1);
    [this.reading, this.innovation] = [0, 1].map(() => floats(measured.length));
    this.states = sensed.A.rows;
    this.factorise();
  }

  /** Takes the user's reading. */
  read(value: unknown, field: string): void {
    readReadingInto(this.reading, value, field);
  }

  /** Corrects the predicted state x, and the loads at the end of d, by the reading that was taken under the input u. */
  correct(x: Float64Array, u: Float64Array, d: Float64Array): void {
    const { reading, outputs, cross, root, present, innovation, states } = this;
    const m = reading.length;
    let changed = false;
    for (let i = 0, at = 0; i < m; i++) {
      let miss = reading[i] - outputs[at++];
      const here = miss === miss ? 1 : 0;
      for (let j = 0; j < x.length; j++) miss -= outputs[at++] * x[j];
      for (let j = 0; j < u.length; j++) miss -= outputs[at++] * u[j];
      for (let j = 0; j < d.length; j++) miss -= outputs[at++] * d[j];
      innovation[i] = here === 1 ? miss : 0;
      if (here !== present[i]) changed = true;
      present[i] = here;
    }
    if (changed) this.factorise();
    for (let i = 0; i < m; i++) {
      for (let j = 0; j < i; j++) innovation[i] -= root[i * m + j] * innovation[j];
      innovation[i] /= root[i * m + i];
    }
    for (let i = m - 1; i >= 0; i--) {
      for (let j = i + 1; j < m; j++) innovation[i] -= root[j * m + i] * innovation[j];
      innovation[i] /= root[i * m + i];
    }
    for (let i = 0, size = cross.length / m; i < size; i++) {
      const into = i < states ? x : d;
      const at = i < states ? i : d.length - size + i;
      let sum = into[at];
      for (let j = 0; j < m; j++) sum += cross[i * m + j] * innovation[j];
      into[at] = Math.max(-LARGEST_STATE, Math.min(sum, LARGEST_STATE));
    }
  }

  private factorise(): void {
    const { S, root, present } = this;
    const m = present.length;
    for (let i = 0; i < m; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = present[i] & present[j] ? S[i * m + j] : +(i === j);
        for (let k = 0; k < j; k++) sum -= root[i * m + k] * root[j * m + k];
        root[i * m + j] =
          i === j
            ? Math.sqrt(Math.max(sum, Number.EPSILON * S[i * m + i] * present[i]))
            : sum / root[j * m + j];
      }
    }
  }
}
