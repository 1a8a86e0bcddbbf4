import { Actuators, MAX, RATE_MAX } from '../../constraints/actuators.js';
import type { Staging } from '../../design/staging.js';
import { Course } from '../../forecast/course.js';
import { Law } from '../../forecast/law.js';
import type { Outlook } from '../../forecast/outlook.js';
import { ON_EXACT_BOUND } from '../../qp/core/condensed/rows.js';
import type { Tables } from '../../qp/core/condensed/tables.js';
import type { Snapshot, Start } from './snapshot.js';
import type { Housing } from './layout.js';
import { StageTables } from './stage-tables.js';

/** A ramp is planned this much slower than its rate bound, so that rounding cannot keep its end off the input's bound. */
const RATE_SHARE = 1 - 1e-12;

/** With no terminal set: writes the stages ahead of a start into the tables, as deviations from their course. */
export class Stages {
  readonly tables: Tables;
  readonly course: Course;
  /** [ξ; u] for the stages 0 … N, from which the solver measures. */
  readonly origin: Float64Array;
  readonly actuators: Actuators;
  /** Set by `price`: what the law's added weights cost on a path, and the most that they cost within the bounds. */
  added: number = NaN;
  mostAdded: number = NaN;

  private readonly law: Law;
  private readonly planned: Float64Array;
  private readonly matrices: StageTables;

  constructor(staging: Staging, house: Housing) {
    this.law = new Law(staging);
    this.course = new Course(staging, this.law);
    this.origin = this.course.path;
    this.planned = this.origin.slice();
    this.matrices = new StageTables(staging, house);
    this.tables = this.matrices.tables;
    this.actuators = new Actuators([], staging.inputs, staging.horizon + 1);
  }

  prepare({ state, previous, sample }: Start, outlook: Outlook): void {
    const { origin, actuators, tables } = this;
    const { states, size, horizon, controlHorizon } = outlook.staging;
    if (this.law.update(outlook, sample)) this.matrices.write(outlook.staging, this.law);
    for (let i = 0; i < size; i++) origin[i] = i < states ? state[i] : previous[i - states];
    this.course.plot(outlook, sample);
    this.readActuators(outlook, sample);
    tables.conflict = size > states && !actuators.reconcile(previous, horizon, controlHorizon);
    tables.onlyActuators = !outlook.limits.onPlant;
    for (let i = 0; i < outlook.staging.signals.length; i++) this.writeBounds(outlook, sample, i);
  }

  /** Sets a new plan's cost from its path, without the weights that the law has added. */
  settleCost(snapshot: Snapshot, from: Start): void {
    const { planned } = this;
    const { path, previous, plan } = snapshot;
    const { states: n, size, inputs: p, horizon } = from.outlook!.staging;
    for (let s = 0, at = 0, to = 0; s <= horizon; s++, at += n + p) {
      for (let i = 0; i < size; i++)
        planned[to++] = i < n ? path[at + i] : s > 0 ? path[at - p + i - n] : previous[i - n];
      for (let i = 0; i < p; i++) planned[to++] = path[at + n + i];
    }
    this.price(from, planned);
    snapshot.fixedCost = this.course.cost - plan.squared;
    snapshot.lowerBound -= Math.max(0, this.mostAdded - this.added);
  }

  /** Prices [ξ; u] for every stage. For `mostAdded`, an input with an open side may go one unit further. */
  price({ outlook, sample }: Start, path: Float64Array): void {
    const { staging, limits } = outlook!;
    const { size, inputs, horizon } = staging;
    this.course.price(outlook!, sample, path);
    let added = 0;
    let most = 0;
    for (let k = 0; k < horizon * inputs && this.law.regularised; k++) {
      const s = (k / inputs) | 0;
      const wanted = this.course.anchors[k];
      const miss = Math.abs(path[size + s * (size + inputs) + (k % inputs)] - wanted);
      const far = Math.max(this.actuators.limits[4 * k] - wanted, wanted - this.actuators.limits[4 * k + 1]);
      added += this.law.added[k] * miss * miss;
      most += this.law.added[k] * (far < Infinity ? far : miss + 1 / limits.scales[2 * (k % inputs)]) ** 2;
    }
    this.added = added;
    this.mostAdded = most;
  }

  private readActuators({ staging, limits }: Outlook, sample: number): void {
    const { signals, inputs, horizon } = staging;
    const { series, scales } = limits;
    const { actuators } = this;
    for (let i = 0; i < signals.length; i++) {
      const { kind, index } = signals[i];
      if (kind !== 'input' && kind !== 'inputRate') continue;
      if (kind === 'input') actuators.snap[i] = ON_EXACT_BOUND / Math.max(scales[2 * i], -scales[2 * i + 1]);
      for (
        let s = 0, to = 4 * index + (kind === 'input' ? MAX : RATE_MAX);
        s < horizon;
        s++, to += 4 * inputs
      ) {
        const from = series.at(sample + s) + 2 * i;
        actuators.limits[to] = series.data[from];
        actuators.limits[to + 1] = series.data[from + 1];
      }
    }
  }

  /** A row's bound is the signal's, less its value on the course. Inputs, rates and equalities keep no margin. */
  private writeBounds({ staging, limits, disturbances }: Outlook, sample: number, signal: number): void {
    const { origin } = this;
    const { shape, buffers, exact } = this.tables;
    const { bounds, scales } = buffers;
    const { kind, index, row, late, Gd, soft } = staging.signals[signal];
    const { inputs, horizon } = staging;
    const actuator = kind === 'input' || kind === 'inputRate';
    const source = actuator ? this.actuators.limits : limits.series.data;
    const first = 4 * index + (kind === 'input' ? MAX : RATE_MAX);
    const alone = kind === 'state' ? index : kind === 'input' ? staging.size + index : -1;
    const width = staging.size + inputs;
    const share = kind === 'inputRate' ? RATE_SHARE : 1;
    const place = this.matrices.places[signal];
    for (let s = late ? 1 : 0, end = late ? horizon : horizon - 1; s <= end; s++) {
      let value = alone < 0 ? 0 : origin[s * width + alone];
      for (let j = 0; j < width && alone < 0; j++) value += row[j] * origin[s * width + j];
      for (let j = 0; Gd !== undefined && j < Gd.length; j++)
        value += Gd[j] * disturbances.data[disturbances.at(sample + s) + j];
      const id = s < horizon ? s * shape.width + place : this.matrices.lastIds[signal];
      const from = actuator ? first + 4 * inputs * s : limits.series.at(sample + s) + 2 * signal;
      bounds[2 * id] = share * source[from] - value;
      bounds[2 * id + 1] = share * source[from + 1] - value;
      scales[2 * id] = limits.scales[2 * signal];
      scales[2 * id + 1] = limits.scales[2 * signal + 1];
      exact[id] = actuator || (soft === undefined && source[from] === source[from + 1]) ? 1 : 0;
    }
  }
}
