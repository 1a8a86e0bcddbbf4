// From a log to a model: how long it takes, and how good the model is.
import assert from 'node:assert/strict';
import { reap } from 'reap-ts';
import { compare, identify, LOG_LIMITS, readLog } from 'reap-ts/identify';
import { drawPlant, stepTest } from '../test/identify/plants.js';
import {
  finalOffset,
  freshLog,
  hiddenPlant,
  NO_OFFSET,
  plantUnderFeedback,
  problemFor,
} from '../test/identify/trials.js';
import { range } from '../test/support/numbers.js';
import { median, milliseconds, printTable, ratio, SHORT, timeOnce } from './measure.js';

const COLUMNS = { time: 'time', inputs: ['u1', 'u2'], outputs: ['y1', 'y2'] };

/** A plant and its log use the few seeds that follow its own. */
const seeds = (count: number): number[] => range(SHORT ? 1 : count).map((i) => 10 * i);
const freshFit = ({ model }, plant, seed: number): number =>
  Math.min(...compare(model, freshLog(plant, seed)).fit);
const spanOf = (fits: number[]): string[] => [median(fits), Math.min(...fits)].map((fit) => fit.toFixed(1));

/** The times to read and to fit a CSV of this many rows, and the longest wait for a report of progress. */
function timesAt(rows: number, seed: number) {
  const plant = drawPlant(seed, { inputs: 2, outputs: 2, entries: true });
  const { inputs, outputs } = stepTest(plant, seed + 1, rows);
  const lines = inputs.map((u, k) =>
    [k, ...[...u, ...outputs[k]].map((value) => value.toPrecision(8))].join(),
  );
  const text = `time,u1,u2,y1,y2\n${lines.join('\n')}`;
  let log, found;
  const reading = timeOnce(() => (log = readLog(text, COLUMNS)));
  let [last, wait] = [performance.now(), 0];
  const onProgress = () => ([last, wait] = [performance.now(), Math.max(wait, performance.now() - last)]);
  const fitting = timeOnce(() => (found = identify(log, { onProgress })));
  onProgress();
  assert(freshFit(found, { ...plant, dt: 1 }, seed) > 95, `the model of seed ${seed} is poor`);
  return { reading, fitting, wait, total: reading + fitting };
}

function benchSpeed(): void {
  const sizes = SHORT ? [1000, 2000] : [10_000, 100_000];
  const [few, many] = sizes.map((rows) => seeds(5).map((seed) => timesAt(rows, seed)));
  printTable(
    `Two inputs and two outputs, on ${few.length} plants`,
    ['Rows', 'readLog, median', 'identify, median', 'Both, slowest', 'Longest wait for progress'],
    [few, many].map((times, i) => [
      sizes[i].toLocaleString('en-US'),
      milliseconds(median(times.map(({ reading }) => reading))),
      milliseconds(median(times.map(({ fitting }) => fitting))),
      milliseconds(Math.max(...times.map(({ total }) => total))),
      milliseconds(Math.max(...times.map(({ wait }) => wait))),
    ]),
  );
  const growth = Math.max(...many.map(({ total }, i) => total / few[i].total));
  console.log(`\nThe longer log takes at most ${ratio(growth)} as long.`);
  const huge = 'x'.repeat(LOG_LIMITS.characters + 1);
  const refusal = timeOnce(() => assert.throws(() => readLog(huge, COLUMNS), { code: 'LIMIT_EXCEEDED' }));
  console.log(`A text past the limit is refused in ${milliseconds(refusal)}.`);
}

function benchAccuracy(): void {
  const row = (name: string, count: number, draw: (seed: number) => { plant; log }): string[] => {
    const trials = seeds(count).map((seed) => {
      const { plant, log } = draw(seed);
      const found = identify(log);
      const problem = problemFor(plant, found, seed);
      const offset = finalOffset(reap(problem), problem, plant);
      return { fit: freshFit(found, plant, seed), warned: found.warnings.length > 0, offset };
    });
    const share = (test: (trial: (typeof trials)[number]) => boolean): string =>
      `${trials.filter(test).length} of ${trials.length}`;
    return [
      name,
      share(({ fit }) => fit >= 95),
      ...spanOf(trials.map(({ fit }) => fit)),
      share(({ offset }) => offset < NO_OFFSET),
      share(({ warned }) => warned),
    ];
  };
  printTable(
    'Hidden plants: the fit of the worst output on a fresh log with no noise, and a loop around the plant',
    ['Log', 'Fit of 95 or more', 'Median fit', 'Worst fit', 'No offset', 'With a warning'],
    [
      row('steps', 100, hiddenPlant),
      row('feedback, setpoint steps', 20, (seed) => plantUnderFeedback(seed)),
      row('the same, with an unmeasured load', 20, (seed) => plantUnderFeedback(seed, { load: 0.2 })),
    ],
  );
}

export function benchIdentify(): void {
  benchSpeed();
  benchAccuracy();
}
