import { floats } from '../../linalg/flat.js';
import { turnEntry } from '../model/angles.js';
import type { Arguments, Derivatives } from '../model/derivatives.js';
import type { Dynamics } from '../model/dynamics.js';

/** The rounding error of a corrected variance, against what it was. */
const ROUNDING = 1e-14;

/** What an extended Kalman filter is designed for. Its unknowns are the states and then the loads w. */
export interface FilterDesign extends Arguments {
  /** The covariance that a sample adds to the unknowns, by rows; and their variances at the start. */
  drift: Float64Array;
  initial: number[];
  /** The covariance of a reading's error, by rows. */
  noise: Float64Array;
  /** The model's biases are this matrix, by rows, times w. */
  biases: Float64Array;
  /** How many of the loads are in use. */
  loads: number;
}

/** An estimate of the unknowns, with the covariance of its error by rows. */
export class Distribution {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;

  constructor(size: number) {
    [this.mean, this.covariance] = [size, size * size].map(floats);
  }

  become(other: Distribution): void {
    this.mean.set(other.mean);
    this.covariance.set(other.covariance);
  }
}

/** The two steps of an extended Kalman filter, on flat arrays. Each works at the point of the dynamics, whose u and d the caller writes. */
export class ExtendedFilter {
  private readonly size: number;
  /** By rows: the derivatives of the next unknowns or of the readings, and their product with the covariance. */
  private readonly slopes: Float64Array;
  private readonly product: Float64Array;
  /** The innovations, and the lower Cholesky factor of their covariance. */
  private readonly innovations: Float64Array;
  private readonly root: Float64Array;
  private readonly results: Float64Array;

  constructor(
    private readonly dynamics: Dynamics,
    private readonly derivatives: Derivatives,
    private readonly measured: number[],
    private readonly angleOutputs: number[],
    loads: number,
  ) {
    const size = (this.size = dynamics.states + loads);
    const rows = Math.max(size, measured.length);
    [this.slopes, this.product] = [0, 1].map(() => floats(rows * size));
    [this.innovations, this.root, this.results] = [
      measured.length,
      measured.length ** 2,
      dynamics.result.length,
    ].map(floats);
  }

  /** Makes an estimate's state the model's point, and its loads the model's biases. */
  standAt({ mean }: Distribution, { biases }: FilterDesign): void {
    const { point, bias, states } = this.dynamics;
    const loads = this.size - states;
    for (let i = 0; i < states; i++) point[i] = mean[i];
    for (let k = 0; k < bias.length; k++) {
      bias[k] = 0;
      for (let j = 0; j < loads; j++) bias[k] += biases[k * loads + j] * mean[states + j];
    }
  }

  /** `to` ← `from`, a sample later. False if the model fails. */
  predict(from: Distribution, to: Distribution, design: FilterDesign): boolean {
    const { dynamics, size, slopes, product, results } = this;
    const { states } = dynamics;
    this.standAt(from, design);
    if (!dynamics.step()) return false;
    results.set(dynamics.result);
    this.derivatives.ofStep(design, results, 0);
    for (let i = 0; i < size; i++) {
      to.mean[i] = i < states ? results[i] : from.mean[i];
      if (i < states) this.writeSlopes(i, i, design);
      else for (let j = 0; j < size; j++) slopes[i * size + j] = i === j ? 1 : 0;
    }
    this.multiply(size, from.covariance);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = design.drift[i * size + j];
        for (let k = 0; k < size; k++) sum += product[i * size + k] * slopes[j * size + k];
        to.covariance[i * size + j] = to.covariance[j * size + i] = sum;
      }
    }
    return true;
  }

  /** Corrects an estimate by a reading, in which a missing entry is NaN. False if the model fails. */
  correct(estimate: Distribution, reading: Float64Array, design: FilterDesign): boolean {
    const { dynamics, size, slopes, product, innovations, root, results, measured } = this;
    const { mean, covariance } = estimate;
    const m = measured.length;
    this.standAt(estimate, design);
    if (!dynamics.measure()) return false;
    results.set(dynamics.result);
    this.derivatives.ofOutputs(design, results, 0);
    for (let i = 0; i < m; i++) {
      const at = dynamics.states + measured[i];
      innovations[i] = reading[i];
      if (this.angleOutputs.includes(measured[i])) turnEntry(innovations, i, results, at);
      innovations[i] -= results[at];
      this.writeSlopes(i, at, design);
    }
    this.multiply(m, covariance);
    // Row by row, the innovations and C·P are multiplied by the inverse of the factor. A missing reading has a row of zeros.
    for (let i = 0; i < m; i++) {
      const present = innovations[i] === innovations[i];
      for (let j = 0; j <= i; j++) {
        let sum = design.noise[i * m + j];
        for (let k = 0; k < size; k++) sum += product[i * size + k] * slopes[j * size + k];
        const whole = sum;
        for (let k = 0; k < j; k++) sum -= root[i * m + k] * root[j * m + k];
        if (j < i) root[i * m + j] = sum * root[j * m + j];
        else root[i * m + i] = present && sum > Number.EPSILON * whole ? 1 / Math.sqrt(sum) : 0;
      }
    }
    for (let i = 0; i < m; i++) {
      const inverse = root[i * m + i];
      for (let j = 0; j < i; j++) {
        innovations[i] -= root[i * m + j] * innovations[j];
        for (let k = 0; k < size; k++) product[i * size + k] -= root[i * m + j] * product[j * size + k];
      }
      innovations[i] = inverse > 0 ? inverse * innovations[i] : 0;
      for (let k = 0; k < size; k++) mean[k] += (product[i * size + k] *= inverse) * innovations[i];
    }
    for (let j = 0; j < size; j++) {
      const before = covariance[j * size + j];
      for (let k = 0; k < size; k++)
        for (let i = 0; i < m; i++) covariance[j * size + k] -= product[i * size + j] * product[i * size + k];
      // The subtraction may have left less than its rounding error.
      covariance[j * size + j] += ROUNDING * before;
    }
    return true;
  }

  /** Writes a row of `slopes`: the derivatives of an entry of the model's result with respect to the unknowns. */
  private writeSlopes(row: number, entry: number, { biases }: FilterDesign): void {
    const { size, slopes, dynamics } = this;
    const { states, inputs, substeps, model } = dynamics;
    const { columns, columnLength } = this.derivatives;
    const loads = size - states;
    for (let j = 0; j < states; j++) slopes[row * size + j] = columns[j * columnLength + entry];
    for (let j = 0; j < loads; j++) {
      let sum = 0;
      for (let k = 0; k < inputs; k++)
        sum += columns[(states + k) * columnLength + entry] * biases[k * loads + j];
      if (entry >= states || substeps === 0) sum += biases[(inputs + entry) * loads + j];
      // A bias on x′ acts all through the sample, which the trapezoidal rule takes as dt·(I + A)/2.
      else
        for (let k = 0; k < states; k++)
          sum +=
            0.5 *
            model.dt *
            (columns[k * columnLength + entry] + (k === entry ? 1 : 0)) *
            biases[(inputs + k) * loads + j];
      slopes[row * size + states + j] = sum;
    }
  }

  /** product ← the first `rows` of the slopes, times a covariance. */
  private multiply(rows: number, covariance: Float64Array): void {
    const { size, slopes, product } = this;
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < size; j++) {
        let sum = 0;
        for (let k = 0; k < size; k++) sum += slopes[i * size + k] * covariance[j * size + k];
        product[i * size + j] = sum;
      }
    }
  }
}
