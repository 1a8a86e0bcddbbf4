import { signalValue } from '../constraints/evaluate.js';
import type { BoundedSignal } from '../constraints/types.js';
import type { Schedule } from '../forecast/schedule.js';
import { TARGET_KEYS } from '../model/target.js';
import type { Recording } from './types.js';

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** The user's signals with their bounds at one sample. */
export function boundsAt(
  bounds: BoundedSignal[],
  schedule: Schedule | undefined,
  k: number,
): BoundedSignal[] {
  if (schedule === undefined) return bounds;
  const row = schedule.limits.row(k);
  const { A, D, Dd, outputOffset } = schedule.design.posed.problem.model;
  return schedule.stages.bounds.map(({ kind, index, name, Gx, Gu, Gprev, soft }, i) => ({
    ...{ kind, index, name, min: row[2 * i + 1], max: row[2 * i], Gx: Gx.slice(0, A.length), Gu, Gprev },
    ...(kind === 'output' && { Gu: D[index], ...(Dd && { Gd: Dd[index] }) }),
    ...(kind === 'output' && outputOffset && { offset: outputOffset[index] }),
    ...(soft?.weight && { soft: soft.weight }),
    ...(soft?.linear && { softLinear: soft.linear }),
  }));
}

/** How far a signal is past a bound at one sample; 0 where it meets both. */
export function excessOf(
  signal: BoundedSignal,
  x: number[],
  u: number[],
  previous: number[],
  y: number[],
): number {
  const value = signal.kind === 'output' ? y[signal.index] : signalValue(signal, x, u, previous);
  return Math.max(0, value - signal.max, signal.min - value);
}

/** Adds what the forecast gave for the sample k to a record. */
export function recordForecast(record: Recording, schedule: Schedule, k: number): void {
  const { forecast, stages } = schedule;
  for (const key of TARGET_KEYS) {
    if (forecast[key]) ((record.references ??= {})[key] ??= []).push(forecast[key].row(k).map(orNull));
  }
  if (forecast.measuredDisturbance)
    (record.measuredDisturbances ??= []).push(forecast.measuredDisturbance.row(k));
  if (forecast.price) ((record.prices ??= {}).input ??= []).push(forecast.price.row(k));
  for (const side of ['above', 'below'] as const) {
    const series = forecast[`outputPrice.${side}`];
    if (series) ((record.prices ??= {})[side] ??= []).push(series.row(k));
  }
  boundsAt([], schedule, k)
    .map((signal, i) => ({ signal, own: stages.bounds[i].soft ?? stages.bounds[i] }))
    .filter(({ signal: { kind } }) => forecast[`${kind}.min`] || forecast[`${kind}.max`])
    .forEach(({ signal, own }, i) => {
      const moving = ((record.movingBounds ??= [])[i] ??= {
        signal: { ...signal, min: own.min, max: own.max },
        min: [],
        max: [],
      });
      moving.min.push(orNull(signal.min));
      moving.max.push(orNull(signal.max));
    });
}
