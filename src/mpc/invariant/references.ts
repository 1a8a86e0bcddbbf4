// With tracking, a reference is the admissible steady state that is nearest to what was asked.
import { outputChanges, outputsAt } from '../../design/references.js';
import type { Tracking } from '../../design/tracking.js';
import type { Schedule } from '../../forecast/schedule.js';
import { rowsAhead, Series } from '../../forecast/series.js';
import { dot, plus, unitRow, zeros } from '../../linalg/dense.js';
import { disturbanceCount } from '../../model/model.js';
import { steadyPoint } from '../../model/steady.js';
import { knownEntries, type PlainTarget, TARGET_KEYS, TargetEquations, weighed } from '../../model/target.js';

/** The references of every sample ahead, and what follows from them. */
export interface References {
  /** d, and [x̄; ū; r]. */
  disturbances: Series;
  values: Series;
  /** The aims of a stage's terms, but for a constant: only their changes count. */
  aims: Series;
  /** The goal's θ, its radius, and 1 where it is the target itself. */
  goals: Series;
}

/** The references with no load, and how to find them under one. */
export interface UnloadedReferences extends References {
  /** Works out a sample's rows under the given loads. */
  write(sample: number, load: number[], into: References): void;
  loadEffects(): LoadEffects;
}

/**
 * By rows: what a unit of each load adds to the entries of a sample's rows where no bound is in the way, and to the misses of
 * a target that has more entries than the inputs can hold.
 */
export type LoadEffects = Record<keyof References | 'misses', Float64Array>;

/** The references from the sample `now` on. A field of the forecast stands in for the same part of the target. */
export function referencesOf(
  tracking: Tracking,
  schedule: Schedule,
  target: PlainTarget,
  now: number,
): UnloadedReferences {
  const { design, stages, forecast, disturbances } = schedule;
  const { model, weights } = design.problem;
  const { family } = tracking.loop;
  // A steady state cannot both stay at the target's state and follow a forecast's output, or the other way round.
  const kept = forecast.output || forecast.state ? { input: target.input } : target;
  const targetAt = (sample: number): PlainTarget => {
    const result = { ...kept };
    for (const key of TARGET_KEYS) {
      if (forecast[key])
        result[key] = forecast[key].row(sample).map((entry) => (Number.isNaN(entry) ? null : entry));
    }
    return result;
  };
  const pattern = targetAt(now);
  const goalOf = tracking.goals(pattern);
  const path =
    (forecast.state || forecast.input) && new TargetEquations(family, weighed(pattern, weights.Qy));
  /** Where the plant follows states or inputs that are no equilibria, the part by which they are not is added back. */
  const moving = (point: number[], wanted: PlainTarget, d: number[]): number[] => {
    if (!path) return point;
    const known = knownEntries(wanted, stages.states);
    const steady = steadyPoint(family, path.fit(wanted, d).theta, known, d);
    return plus(
      point,
      steady.map((entry, i) => (known[i] ?? entry) - entry),
    );
  };

  const weighted = stages.signals.filter(({ term }) => term);
  const aimsOf = (row: number[], d: number[]): number[] =>
    weighted.map(({ term, onD }) => dot(term?.aim ?? [], row) - dot(onD ?? [], d));
  const rows = rowsAhead([...TARGET_KEYS.map((key) => forecast[key]), forecast.measuredDisturbance], now);
  const [values, aims, goals] = [
    stages.states + stages.inputs + model.C.length,
    weighted.length,
    tracking.Mx.columns + 2,
  ].map((width) => new Series(rows, width, now, 'forecast'));
  const measured = zeros(disturbanceCount(design.posed.problem.model));
  const noLoad = zeros(stages.disturbances - measured.length);

  const write: UnloadedReferences['write'] = (sample, load, into) => {
    const d = (forecast.measuredDisturbance?.row(sample) ?? measured).concat(load);
    const [wanted, last] = [targetAt(sample), sample >= now + rows - 1];
    const { point, theta, radius, admissible } = goalOf(wanted, d, last);
    const row = (last ? point : moving(point, wanted, d)).concat(outputsAt(model, point, d));
    into.values.data.set(row, into.values.at(sample));
    into.goals.data.set([...theta, radius, +admissible], into.goals.at(sample));
    into.aims.data.set(aimsOf(row, d), into.aims.at(sample));
  };
  const loadEffects = (): LoadEffects => {
    const effectOn = tracking.effects(pattern);
    const columns = noLoad.map((_, j) => {
      const d = [...measured, ...unitRow(noLoad.length, j)];
      const { point, theta, misses } = effectOn(measured.length + j);
      const row = point.concat(outputChanges(model, point, d));
      return { disturbances: d, values: row, aims: aimsOf(row, d), goals: [...theta, 0, 0], misses };
    });
    const table = (key: keyof LoadEffects): Float64Array =>
      Float64Array.from(columns[0][key].flatMap((_, i) => columns.map((column) => column[key][i])));
    return {
      disturbances: table('disturbances'),
      values: table('values'),
      aims: table('aims'),
      goals: table('goals'),
      misses: table('misses'),
    };
  };
  const references = { disturbances, values, aims, goals, write, loadEffects };
  for (let k = 0; k < rows; k++) write(now + k, noLoad, references);
  return references;
}
