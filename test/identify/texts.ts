// One small log, and the means to write it in many ways.
import { readLog } from '../../src/identify/index.js';
import { range } from '../support/numbers.js';

export const COLUMNS = { time: 'Time', inputs: ['Heater'], outputs: ['Temperature'] };
export const DT = 600;
/** Its 40 rows span 01:00 UTC on 31 March 2024, when the clocks of Berlin went forward. */
export const START = Date.UTC(2024, 2, 30, 22) / 1000;

export const ROWS = range(40).map((k) => ({
  k,
  t: DT * k,
  u: [0, 62.5, 25, 80][Math.floor(k / 10)],
  y: (16 * k - 150 + (k % 3)) / 8,
}));

/** What every form of it must be read as. */
export const CLEAN = { dt: DT, inputs: ROWS.map(({ u }) => [u]), outputs: ROWS.map(({ y }) => [y]) };

/** The header, and a line for each row. Row k is on line k + 2. */
export const linesOf = (
  cells = ({ t, u, y }) => [t, u, y],
  header = 'Time,Heater,Temperature',
  rows = ROWS,
) => [header, ...rows.map((row) => cells(row).join(/[;\t|]/.exec(header)?.[0] ?? ','))];

export const textOf = (...given) => linesOf(...given).join('\n');

/** The text with each row's time written by `write`, from its epoch seconds. */
export const timedBy = (write, start = START) => textOf(({ t, u, y }) => [write(start + t), u, y]);

/** Such as 2024-03-30T22:00:00. */
export const iso = (seconds) => new Date(1000 * seconds).toISOString().slice(0, 19);

/** What is read, but for the names. */
export function read(text, options = {}) {
  const log = readLog(text, { ...COLUMNS, ...options });
  delete log.names;
  return log;
}
