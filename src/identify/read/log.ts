import { invalid } from '../../base/errors.js';
import { checkLimit } from '../../base/limits.js';
import { describe, readChoice, readList, readObject, readPositive } from '../../base/read.js';
import { readWhole } from '../../report/options.js';
import { prepare } from '../../report/parse/text.js';
import { LOG_LIMITS } from '../limits.js';
import { indices } from '../series.js';
import { KINDS } from '../signals.js';
import type { LogTable, ReadLogOptions } from '../types.js';
import { findSeparator, linesOf, SEPARATORS } from './cells.js';
import { entityLayout, readEntities } from './entities.js';
import { checkSamples, gridOf } from './grid.js';
import type { Wanted } from './header.js';
import { checkAliasing, checkGaps, checkSilence, heldValues, readings } from './resample.js';
import { readColumns, topRows } from './table.js';

const KEYS = [
  'time',
  'dt',
  ...KINDS,
  'maxGap',
  'meanInputs',
  'dateOrder',
  'decimal',
  'delimiter',
  'skipLines',
] as const;

/** Reads from `least` to `most` columns. One may stand without a list. */
function readWanted(value: unknown, field: string, least: number, most: number): Wanted[] {
  if (value === undefined && least === 0) return [];
  const readOne = (column: unknown, at: string): Wanted => {
    if (typeof column === 'string' || (Number.isInteger(column) && (column as number) >= 0))
      return { column: column as string | number, field: at };
    throw invalid(at, `found ${describe(column)}. Give a column's name, or its number from 0.`);
  };
  const wanted = ['string', 'number'].includes(typeof value)
    ? [readOne(value, field)]
    : readList(value, field, undefined, readOne);
  if (wanted.length < least) throw invalid(field, 'found an empty list. Give one column or more.');
  checkLimit(field, wanted.length, most, 'columns', 'Give fewer.');
  return wanted;
}

/**
 * Reads a log from delimited text, as loggers, spreadsheets and Home Assistant save it. Rows at uneven times are resampled, with
 * inputs held and outputs interpolated. A reading that is missing becomes `null`.
 *
 * @throws `ReapError` with the line and the remedy, where the text has two readings, a cell that is no number, or a long gap.
 *
 * @example
 * ```ts
 * import { readLog } from 'reap-ts/identify';
 *
 * const csv = 'Time;Heater;Temperature\n0;0;20,5\n10;60;\n20;60;21,5';
 * const log = readLog(csv, { time: 'Time', inputs: ['Heater'], outputs: ['Temperature'] });
 * console.log(log.dt, log.outputs); // 10 [[20.5], [null], [21.5]]
 * ```
 */
export function readLog(text: string, options: ReadLogOptions): LogTable {
  if (typeof text !== 'string')
    throw invalid('text', `found ${describe(text)}. Give the file's contents as a string.`);
  checkLimit(
    'text',
    text.length,
    LOG_LIMITS.characters,
    'characters',
    'Give a part of the log, or fewer columns.',
  );
  const given = readObject(options, 'options', KEYS);
  const optional = <Value>(
    key: (typeof KEYS)[number],
    read: (value: unknown, field: string) => Value,
  ): Value | undefined => (given[key] === undefined ? undefined : read(given[key], `options.${key}`));
  const choice = <Choice extends string>(
    key: (typeof KEYS)[number],
    choices: readonly Choice[],
  ): Choice | undefined => optional(key, (value, field) => readChoice(value, field, choices));
  const time = readWanted(given.time, 'options.time', 0, 2);
  const inputs = readWanted(given.inputs, 'options.inputs', 1, LOG_LIMITS.inputs);
  const disturbances = readWanted(
    given.disturbances,
    'options.disturbances',
    0,
    LOG_LIMITS.inputs - inputs.length,
  );
  const wanted = [
    ...inputs,
    ...disturbances,
    ...readWanted(given.outputs, 'options.outputs', 1, LOG_LIMITS.outputs),
  ];
  const settled = {
    dt: optional('dt', readPositive),
    decimal: choice('decimal', ['.', ','] as const),
    dateOrder: choice('dateOrder', ['day-first', 'month-first'] as const),
  };
  const maxGap = optional('maxGap', (value, field) =>
    value === Infinity ? value : readPositive(value, field),
  );
  const meanInputs = readChoice(given.meanInputs, 'options.meanInputs', [true, false], false);
  const delimiter = choice('delimiter', SEPARATORS);

  const { kept, declared } = prepare(text, readWhole(given.skipLines, 'options.skipLines', 0, Infinity, 0));
  const lines = linesOf(kept);
  const sheet = { lines, separator: delimiter ?? declared ?? findSeparator(lines) };
  const layout = entityLayout(topRows(sheet));
  const { tracks, changesOnly, warnings } = layout
    ? readEntities(sheet, layout, wanted, settled)
    : readColumns(sheet, time, wanted, settled);

  const drivers = tracks.slice(0, inputs.length + disturbances.length);
  const outputs = tracks.slice(drivers.length);
  const grid = gridOf(drivers, outputs, changesOnly, settled.dt);
  warnings.push(...drivers.flatMap((track) => checkGaps(track, grid, changesOnly, maxGap)));
  if (changesOnly) warnings.push(...checkSilence(tracks, grid));
  checkSamples(grid);
  const acting = drivers.map((track) => {
    const { held, means } = heldValues(track, grid);
    if (!meanInputs) warnings.push(...checkAliasing(track.name, held, means));
    return meanInputs ? means : held;
  });

  const rows = <Value>(columns: Value[][]): Value[][] =>
    indices(grid.samples).map((k) => columns.map((column) => column[k]));
  const names = (from: number, to?: number): string[] => tracks.slice(from, to).map(({ name }) => name);
  const disturbed = disturbances.length > 0;
  return {
    dt: grid.dt,
    inputs: rows(acting.slice(0, inputs.length)),
    outputs: rows(outputs.map((track) => readings(track, grid, changesOnly))),
    ...(disturbed && { disturbances: rows(acting.slice(inputs.length)) }),
    names: {
      inputs: names(0, inputs.length),
      outputs: names(drivers.length),
      ...(disturbed && { disturbances: names(inputs.length, drivers.length) }),
    },
    ...(warnings.length > 0 && { warnings }),
  };
}
