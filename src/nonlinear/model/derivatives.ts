import { describe, isList, readMatrix } from '../../base/read.js';
import { floats } from '../../linalg/flat.js';
import type { Jacobian } from '../types.js';
import { turnEntry } from './angles.js';
import { type Dynamics, RUNGE_KUTTA } from './dynamics.js';

/** What differences need to know of the entries of z = [x; u]. */
export interface Arguments {
  /** The scale on which f and h may bend along each. */
  sizes: Float64Array;
  /** 1 for one that f seems to ignore, and likewise h. */
  ignoredByF: Uint8Array;
  ignoredByH: Uint8Array;
}

/** The derivatives of [next x; y] with respect to z = [x; u], at the point of a `Dynamics`. Where there is none it is zero. */
export class Derivatives {
  /** A column for each entry of z. */
  readonly columns: Float64Array;
  readonly columnLength: number;

  private readonly steps: Float64Array;
  private readonly kept: Float64Array;
  private readonly before: Float64Array;
  /** For the user's jacobian, by rows: [A B] as given, and the derivatives of the substep's start, of its end, of x and of the slope. */
  private readonly given: Float64Array;
  private readonly chain: Float64Array[];

  constructor(
    private readonly dynamics: Dynamics,
    /** The outputs that are angles, and may jump by a turn. */
    private readonly angleOutputs: number[],
  ) {
    const { states, inputs, outputs, model } = dynamics;
    const variables = states + inputs;
    this.columnLength = states + outputs;
    this.columns = floats(variables * this.columnLength);
    [this.steps, this.kept, this.before] = [variables, variables, variables + outputs].map(floats);
    const matrix = (): Float64Array => floats(model.jacobian ? states * variables : 0);
    this.given = matrix();
    this.chain = [0, 1, 2, 3].map(matrix);
  }

  /** Finds the rows of the next state, whose values at the point are `results[at…]`. */
  ofStep(known: Arguments, results: Float64Array, at: number): void {
    const { dynamics, columns, columnLength } = this;
    const { states } = dynamics;
    this.chooseSteps(known);
    if (dynamics.model.jacobian && this.byChainRule()) return;
    const skips = this.stillIgnores(known.ignoredByF, true);
    for (let j = 0; j < this.steps.length; j++) {
      if (!(skips && known.ignoredByF[j])) this.difference(j, true, results, at);
      else
        for (let i = 0; i < states; i++)
          columns[j * columnLength + i] = i === j && dynamics.substeps > 0 ? 1 : 0;
    }
  }

  /** Finds the rows of the outputs, likewise. */
  ofOutputs(known: Arguments, results: Float64Array, at: number): void {
    const { dynamics, columns, columnLength } = this;
    const { states, outputs } = dynamics;
    const plain = dynamics.model.h === undefined;
    this.chooseSteps(known);
    for (let i = 0; i < outputs; i++) this.before[i] = results[at + states + i];
    const skips = plain || this.stillIgnores(known.ignoredByH, false);
    for (let j = 0; j < this.steps.length; j++) {
      if (!(plain || (skips && known.ignoredByH[j]))) this.difference(j, false, results, at);
      else
        for (let i = 0; i < outputs; i++) columns[j * columnLength + states + i] = plain && i === j ? 1 : 0;
    }
  }

  /** A step balances the error of the bend, step/size, against that of rounding, 2⁻⁵²·|z|/step. */
  private chooseSteps({ sizes }: Arguments): void {
    const { steps, kept } = this;
    const { point } = this.dynamics;
    for (let j = 0; j < steps.length; j++) {
      const z = (kept[j] = point[j]);
      steps[j] = Math.sqrt(Number.EPSILON * sizes[j] * Math.max(sizes[j], Math.abs(z)));
    }
  }

  /** Whether f, or else h, gives the same when all that it seems to ignore moves at once. So a wrong guess costs only time. */
  private stillIgnores(ignored: Uint8Array, ofStep: boolean): boolean {
    const { dynamics, before, steps, kept } = this;
    const { point, rate, result, states, outputs } = dynamics;
    let any = false;
    for (let j = 0; j < ignored.length; j++) if (ignored[j]) any = true;
    if (!any || (ofStep && !dynamics.slope())) return false;
    for (let i = 0; ofStep && i < states; i++) before[i] = rate[i];
    // Unequal moves cannot cancel in a difference of two entries.
    for (let j = 0; j < ignored.length; j++) if (ignored[j]) point[j] += (2 + Math.sqrt(j)) * steps[j];
    let same = ofStep ? dynamics.slope() : dynamics.measure();
    for (let j = 0; j < ignored.length; j++) point[j] = kept[j];
    for (let i = 0; i < (ofStep ? states : outputs); i++)
      if (before[i] !== (ofStep ? rate[i] : result[states + i])) same = false;
    return same;
  }

  /** A forward difference along zⱼ, or a backward one at the edge of the domain. */
  private difference(j: number, ofStep: boolean, results: Float64Array, at: number): void {
    const { dynamics, columns, columnLength } = this;
    const { point, result, states } = dynamics;
    const z = this.kept[j];
    let found = false;
    for (let side = 1; side >= -1 && !found; side -= 2) {
      point[j] = z + side * this.steps[j];
      found = ofStep ? dynamics.step() : dynamics.measure();
    }
    const inverse = found && point[j] !== z ? 1 / (point[j] - z) : 0;
    point[j] = z;
    const angles = ofStep ? dynamics.model.angles : this.angleOutputs;
    const first = ofStep ? 0 : states;
    for (let k = 0; k < angles.length; k++)
      turnEntry(result, first + angles[k], results, at + first + angles[k]);
    for (let i = first, end = ofStep ? states : columnLength; i < end; i++)
      columns[j * columnLength + i] = (result[i] - results[at + i]) * inverse;
  }

  /** Carries the user's derivatives through the Runge-Kutta steps. False where they fail, and differences take over. */
  private byChainRule(): boolean {
    const { dynamics, given, columns, columnLength, kept } = this;
    const { states, point, substeps } = dynamics;
    const variables = kept.length;
    const found = substeps > 0 ? this.integrate() : this.askJacobian();
    const rows = substeps > 0 ? this.chain[0] : given;
    for (let i = 0; i < states; i++) {
      point[i] = kept[i];
      for (let j = 0; j < variables; j++) columns[j * columnLength + i] = rows[i * variables + j];
    }
    return found;
  }

  private integrate(): boolean {
    const { dynamics, given, chain } = this;
    const { states, point, rate, result: from, substeps } = dynamics;
    const to = this.before;
    const variables = this.kept.length;
    const [start, end, current, slope] = [chain[0], chain[1], chain[2], chain[3]];
    const h = dynamics.model.dt / substeps;
    for (let i = 0, at = 0; i < states; i++) {
      from[i] = to[i] = point[i];
      for (let j = 0; j < variables; j++, at++) start[at] = end[at] = current[at] = i === j ? 1 : 0;
    }
    for (let call = 0; call < 4 * substeps; call++) {
      if (!dynamics.slope() || !this.askJacobian()) return false;
      const k = call & 3;
      const weight = h * RUNGE_KUTTA.weights[k];
      const reach = h * RUNGE_KUTTA.reaches[k];
      for (let i = 0, row = 0; i < states; i++, row += variables) {
        to[i] += weight * rate[i];
        point[i] = k < 3 ? from[i] + reach * rate[i] : (from[i] = to[i]);
        for (let j = 0; j < variables; j++) slope[row + j] = j < states ? 0 : given[row + j];
        for (let l = 0; l < states; l++) {
          const entry = given[row + l];
          if (entry !== 0)
            for (let j = 0; j < variables; j++) slope[row + j] += entry * current[l * variables + j];
        }
      }
      for (let at = 0; at < slope.length; at++) {
        end[at] += weight * slope[at];
        current[at] = k < 3 ? start[at] + reach * slope[at] : (start[at] = end[at]);
      }
    }
    return true;
  }

  /** The user's [A B] at the point, by rows, or undefined where it fails. */
  jacobian(): Float64Array | undefined {
    return this.askJacobian() ? this.given : undefined;
  }

  private askJacobian(): boolean {
    const { dynamics } = this;
    const value = dynamics.ask(dynamics.model.jacobian!, 'jacobian') as Jacobian | undefined;
    if (value === undefined) return false;
    if (typeof value !== 'object' || value === null || isList(value))
      throw dynamics.fault(
        'jacobian',
        `it returned ${describe(value)} at`,
        'Return { A, B }: ∂f/∂x and ∂f/∂u, by rows.',
      );
    return (
      this.readPart(value.A, 'A', 0, dynamics.states) &&
      this.readPart(value.B, 'B', dynamics.states, dynamics.inputs)
    );
  }

  /** Allocates nothing for a list of rows. */
  private readPart(part: unknown, name: string, first: number, length: number): boolean {
    const { given } = this;
    const { states } = this.dynamics;
    let plain = Array.isArray(part) && part.length === states;
    for (let i = 0; plain && i < states; i++) {
      const row: unknown = (part as unknown[])[i];
      plain = isList(row) && row.length === length;
    }
    const rows = plain
      ? (part as number[][])
      : readMatrix(part, `model.jacobian().${name}`, { rows: states, columns: length });
    for (let i = 0, at = first; i < states; i++, at += this.kept.length) {
      const row = rows[i];
      for (let j = 0; j < length; j++) if (!Number.isFinite((given[at + j] = row[j]))) return false;
    }
    return true;
  }
}
