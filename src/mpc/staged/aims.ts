import { type Completion, completion } from '../../design/references.js';
import type { Stages, Term } from '../../design/stages.js';
import type { Schedule } from '../../forecast/schedule.js';
import type { Series } from '../../forecast/series.js';
import { dot, scaled, unitRow, zeros } from '../../linalg/dense.js';
import { plainTarget, TARGET_KEYS, targetSizes } from '../../model/target.js';

/** Beside a target of this size, the plant's own offset is rounding error. */
const HUGE = 2 ** 120;

/** The aim of each signal as a linear function of [target; d; 1], by sparse rows: the signals' at a stage, then at the last. */
interface AimMap {
  completion: Completion;
  starts: Int32Array;
  columns: Int32Array;
  factors: Float64Array;
}

/** `given` tells which entries of a flat target are not free. */
function aimMapOf({ design, stages }: Schedule, given: boolean[]): AimMap {
  const { model } = design.problem;
  const own = design.posed.problem.model;
  const plain = (values: number[]): ReturnType<typeof plainTarget> =>
    plainTarget(
      given.map((is, k) => (is ? values[k] : NaN)),
      own,
    );
  const count = given.length + stages.disturbances;
  const completed = completion(design, plain(zeros(count)), stages.weights);
  const [outputs, states] = [own.C.length, own.A.length];
  /** The references [x̄; ū; r] for each column, if it has any part in them. */
  const effects = zeros(count + 1).map((_, k) => {
    if (given[k] === false) return undefined;
    if (completed.isSteady) {
      const probe = zeros(count).fill(HUGE, k, k + 1);
      return scaled(completed.of(plain(probe), probe.slice(given.length)), k < count ? 1 / HUGE : 1);
    }
    const at =
      k < outputs
        ? model.A.length + stages.inputs + k
        : k - outputs + (k < outputs + states ? 0 : model.A.length - states);
    return given[k] ? unitRow(model.A.length + stages.inputs + outputs, at) : undefined;
  });
  const [starts, columns, factors]: number[][] = [[0], [], []];
  const add = (term: Term | undefined): void => {
    for (let k = 0; term && k <= count; k++) {
      const factor = dot(effects[k] ?? [], term.aim);
      if (factor === 0) continue;
      columns.push(k);
      factors.push(factor);
    }
    starts.push(columns.length);
  };
  for (const { term } of stages.signals) add(term);
  for (const { lastTerm } of stages.signals) add(lastTerm);
  return {
    completion: completed,
    starts: new Int32Array(starts),
    columns: new Int32Array(columns),
    factors: new Float64Array(factors),
  };
}

/** The map that was last asked of each stage layout, with its pattern. */
const maps = new WeakMap<Stages, { pattern: string; map: AimMap }>();

/** The references of one controller, as the aims of the signals. They follow its `target` as long as the same entries are free. */
export class Aims {
  private readonly map: AimMap;
  /** [target; d; 1] at the sample in hand. */
  private readonly inputs: Float64Array;
  /** The series that take the place of parts of those, and where each part starts. */
  private readonly sources: Series[] = [];
  private readonly places: number[] = [];
  /** Whether some aim follows one of them. */
  private readonly varies: boolean;

  constructor(
    private readonly schedule: Schedule,
    private readonly target: Float64Array,
  ) {
    const { design, stages, forecast, disturbances } = schedule;
    const sizes = targetSizes(design.posed.problem.model);
    let place = 0;
    for (const key of TARGET_KEYS) {
      const series = forecast[key];
      if (series) this.add(series, place);
      place += sizes[key];
    }
    this.add(disturbances, place);
    this.inputs = new Float64Array(place + disturbances.width + 1);
    this.inputs[place + disturbances.width] = 1;
    this.inputs.set(target);
    this.sources.forEach((series, k) => this.inputs.set(series.row(series.from), this.places[k]));
    const given = zeros(place).map((_, k) => !Number.isNaN(this.inputs[k]));
    const [pattern, known] = [given.join(), maps.get(stages)];
    this.map = known?.pattern === pattern ? known.map : aimMapOf(schedule, given);
    maps.set(stages, { pattern, map: this.map });
    this.varies = this.sources.some(({ rows, width }, k) => {
      const first = this.places[k];
      return rows > 1 && this.map.columns.some((column) => column >= first && column < first + width);
    });
  }

  private add(series: Series, place: number): void {
    this.sources.push(series);
    this.places.push(place);
  }

  /** out ← the aims, by id, of a plan whose first stage is `sample`. */
  write(sample: number, load: Float64Array, out: Float64Array): void {
    const { inputs, target } = this;
    const { starts, columns, factors } = this.map;
    const { signals, horizon } = this.schedule.stages;
    for (let k = 0; k < target.length; k++) inputs[k] = target[k];
    const width = signals.length;
    for (let s = 0, id = 0; s <= horizon; s++) {
      if (s > 0 && s < horizon && !this.varies) {
        for (const end = id + width; id < end; id++) out[id] = out[id - width];
        continue;
      }
      this.gather(sample + s, load);
      for (let row = s < horizon ? 0 : width, end = row + width; row < end; row++, id++) {
        let aim = 0;
        for (let k = starts[row]; k < starts[row + 1]; k++) aim += factors[k] * inputs[columns[k]];
        out[id] = aim;
      }
    }
  }

  /** [x̄; ū; r] at a sample. */
  references(sample: number, load: Float64Array): number[] {
    const { inputs, target } = this;
    inputs.set(target);
    this.gather(sample, load);
    const plain = plainTarget(inputs, this.schedule.design.posed.problem.model);
    return this.map.completion.of(plain, Array.from(inputs.subarray(target.length, -1)));
  }

  private gather(sample: number, load: Float64Array): void {
    const { inputs, sources, places } = this;
    for (let k = 0; k < sources.length; k++) {
      const { data, width } = sources[k];
      for (let j = 0, from = sources[k].at(sample), to = places[k]; j < width; j++)
        inputs[to + j] = data[from + j];
    }
    for (let j = 0, to = inputs.length - 1 - load.length; j < load.length; j++) inputs[to + j] = load[j];
  }
}
