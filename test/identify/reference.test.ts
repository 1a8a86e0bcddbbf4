// Logs of real plants, against output-error fits made with SciPy.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { compare, identify, readLog } from '../../src/identify/index.js';

// The logs are other people's, so they are kept outside the repository. Without them these tests are skipped.
const folder = new URL('../../../shared/reference/logs/', import.meta.url);
const textOf = (file) => readFileSync(new URL(file, folder), 'utf8');

describe.skipIf(!existsSync(folder))('logs of real plants', () => {
  it.each([
    ['tclab-siso.csv', { time: 0, inputs: [1], outputs: [2] }, [97.6]],
    [
      'tclab-mimo.txt',
      { time: 'Time (sec)', inputs: ['Heater 1', 'Heater 2'], outputs: ['Temperature 1', 'Temperature 2'] },
      [97.8, 98.2],
    ],
  ])('fits %s within 2 points of the reference', (file, columns, reference) => {
    const { fit } = identify(readLog(textOf(file), columns));
    reference.forEach((expected, i) => expect(fit[i]).toBeGreaterThan(expected - 2));
  });

  it.each([672, 792])("has under half of the owner's error on %i hours of the building", (rows) => {
    const text = textOf('building.csv')
      .split('\n', 1 + rows)
      .join('\n');
    const log = readLog(text, { time: 0, inputs: ['Ph'], outputs: ['Ti'], disturbances: ['Ta'] });
    expect(compare(identify(log).model, log).rmse[0]).toBeLessThan(0.87 / 2);
  });
});
