import type { Loop } from '../../design/loop.js';
import type { Stages } from '../../design/stages.js';
import { beside, block } from '../../linalg/dense.js';
import type { References } from './references.js';

/**
 * The plan v = 0 under a forecast: the optimum where nothing is bounded. It is measured from the last stage's steady state,
 * starts from zero, and answers only what differs from that stage. The solver works on deviations from it.
 */
export class Feedforward {
  /** [ξ; u] for the stages 0 … N, and its cost. */
  readonly path: Float64Array;
  cost: number = NaN;
  /** Half the gradient of the cost in the first ξ, at ξ = 0. */
  readonly slope: Float64Array;

  /** By rows: ξ⁺ = T·[ξ; u] + drift; the loop's P, K and S; and the signals that have a weight. */
  private readonly T: Float64Array;
  private readonly P: Float64Array;
  private readonly K: Float64Array;
  private readonly S: Float64Array;
  private readonly terms: Float64Array;
  private readonly weights: Float64Array;
  /** For each stage: Bd times how far d is from the last stage's. */
  private readonly drift: Float64Array;
  private readonly gradient: Float64Array;
  private readonly ahead: Float64Array;

  constructor(
    private readonly stages: Stages,
    { plant, B, P, K, S }: Loop,
  ) {
    const { states, size, inputs, horizon, signals } = stages;
    const weighted = signals.filter(({ term }) => term);
    const T = beside(block(plant.A, size, size), B);
    [this.T, this.P, this.K, this.S] = [T, P, K, S].map((M) => Float64Array.from(M.to1DArray()));
    this.terms = Float64Array.from(weighted.flatMap(({ row }) => row));
    this.weights = Float64Array.from(weighted, ({ term }) => term?.weight ?? 0);
    this.path = new Float64Array((horizon + 1) * (size + inputs));
    this.drift = new Float64Array(horizon * states);
    [this.slope, this.ahead, this.gradient] = [size, size, size + inputs].map(
      (length) => new Float64Array(length),
    );
  }

  /** Computes it for a plan whose first stage is `sample`. */
  update(references: References, sample: number): void {
    this.measureDrift(references, sample);
    this.backward(references, sample);
    this.forward();
    this.addUp(references, sample);
  }

  private measureDrift({ disturbances }: References, sample: number): void {
    const { states: n, inputs, horizon, plant } = this.stages;
    const { data: d, width: count } = disturbances;
    const last = disturbances.at(sample + horizon);
    for (let s = 0; s < horizon; s++) {
      const row = disturbances.at(sample + s);
      for (let i = 0, at = n + inputs; i < n; i++, at += n + inputs + count + 1) {
        let sum = 0;
        for (let j = 0; j < count; j++) sum += plant[at + j] * (d[row + j] - d[last + j]);
        this.drift[s * n + i] = sum;
      }
    }
  }

  /** The cost from a stage on is ξᵀPξ + 2·slopeᵀξ and a constant. Each stage's f = −SSᵀ·gradient is left in the path. */
  private backward({ aims }: References, sample: number): void {
    const { states: n, size: m, inputs: p, horizon } = this.stages;
    const { path, slope, gradient, ahead, drift, terms, weights, T, P, K, S } = this;
    const width = m + p;
    const last = aims.at(sample + horizon);
    slope.fill(0);
    for (let s = horizon - 1; s >= 0; s--) {
      for (let i = 0; i < m; i++) {
        let sum = slope[i];
        for (let j = 0; j < n; j++) sum += P[i * m + j] * drift[s * n + j];
        ahead[i] = sum;
      }
      for (let j = 0; j < width; j++) {
        let sum = 0;
        for (let i = 0; i < m; i++) sum += T[i * width + j] * ahead[i];
        gradient[j] = sum;
      }
      for (let k = 0, row = aims.at(sample + s); k < weights.length; k++) {
        const pull = weights[k] * (aims.data[row + k] - aims.data[last + k]);
        for (let j = 0; j < width && pull !== 0; j++) gradient[j] -= terms[k * width + j] * pull;
      }
      for (let j = 0; j < m; j++) {
        let sum = gradient[j];
        for (let i = 0; i < p; i++) sum += K[i * m + j] * gradient[m + i];
        slope[j] = sum;
      }
      for (let j = 0; j < p; j++) {
        let sum = 0;
        for (let i = 0; i <= j; i++) sum += S[i * p + j] * gradient[m + i];
        path[s * width + m + j] = sum;
      }
      for (let i = 0; i < p; i++) {
        let sum = 0;
        for (let j = i; j < p; j++) sum -= S[i * p + j] * path[s * width + m + j];
        path[s * width + m + i] = sum;
      }
    }
  }

  /** u = Kξ + f at each stage. After the horizon the terminal law goes on alone. */
  private forward(): void {
    const { states: n, size: m, inputs: p, horizon } = this.stages;
    const { path, drift, T, K } = this;
    const width = m + p;
    for (let s = 0, at = 0; s <= horizon; s++, at += width) {
      for (let i = 0; i < p; i++) {
        let u = s < horizon ? path[at + m + i] : 0;
        for (let j = 0; j < m; j++) u += K[i * m + j] * path[at + j];
        path[at + m + i] = u;
      }
      for (let i = 0; i < m && s < horizon; i++) {
        let next = i < n ? drift[s * n + i] : 0;
        for (let j = 0; j < width; j++) next += T[i * width + j] * path[at + j];
        path[at + width + i] = next;
      }
    }
  }

  /** Adds the cost up from the signals, which loses no digits to cancellation. */
  private addUp({ aims }: References, sample: number): void {
    const { size: m, inputs: p, horizon } = this.stages;
    const { path, terms, weights, P } = this;
    const last = aims.at(sample + horizon);
    const end = horizon * (m + p);
    let cost = 0;
    for (let s = 0, at = 0; s < horizon; s++, at += m + p) {
      for (let k = 0, row = aims.at(sample + s); k < weights.length; k++) {
        let miss = aims.data[last + k] - aims.data[row + k];
        for (let j = 0; j < m + p; j++) miss += terms[k * (m + p) + j] * path[at + j];
        cost += weights[k] * miss * miss;
      }
    }
    for (let i = 0; i < m; i++)
      for (let j = 0; j < m; j++) cost += path[end + i] * P[i * m + j] * path[end + j];
    this.cost = cost < Infinity ? cost : Number.MAX_VALUE;
  }
}
