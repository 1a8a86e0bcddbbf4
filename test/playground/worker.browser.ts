import { expect, test } from 'vitest';
import { usePlayground } from './playground.js';

const ui = usePlayground();

/** A chain of 100 masses and springs with a force on every second one. Its design takes many seconds. */
async function startLongDesign(): Promise<void> {
  const masses = 100;
  const table = (rows: number, columns: number, entry: (i: number, j: number) => number): string =>
    JSON.stringify(
      Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i, j))),
    );
  const list = (length: number, value: number): string => table(1, length, () => value);
  const spring = (gap: number): number => (gap === 0 ? -2 : Math.abs(gap) === 1 ? 1 : 0);
  await ui.enter({
    'Move the target during the run': false,
    A: table(2 * masses, 2 * masses, (i, j) =>
      i < masses ? Number(j === i + masses) : j < masses ? spring(i - masses - j) : 0,
    ),
    B: table(2 * masses, masses / 2, (i, j) => Number(i === masses + 2 * j)),
    C: '',
    'State min': list(2 * masses, -4),
    'State max': list(2 * masses, 4),
    'Input min': list(masses / 2, -1),
    'Input max': list(masses / 2, 1),
    'State weight Qx': list(2 * masses, 1),
    'Input weight Qu': list(masses / 2, 100),
    'Initial state': list(2 * masses, 0),
    Target: list(2 * masses, 0),
  });
  await ui.button('Run').click();
  await expect.poll(() => ui.text('status')).toBe('Designing…');
}

test('the page stays responsive during a long design, and Stop ends it', async () => {
  await startLongDesign();
  const longestGap = await ui.page.evaluate(async () => {
    let longest = 0;
    for (let i = 0; i < 50; i++) {
      const before = performance.now();
      await new Promise((resolve) => setTimeout(resolve, 20));
      longest = Math.max(longest, performance.now() - before);
    }
    return longest;
  });
  expect(await ui.text('status')).toBe('Designing…');
  expect(longestGap).toBeLessThan(500);

  await ui.press('Stop');
  expect(await ui.text('status')).toBe('Stopped.');
  await expect.poll(() => ui.page.workers().length).toBe(0);
  await ui.press('Reset');
  expect(await ui.text('status')).toMatch(/^Ran 180 samples/);
});

test('a new run does not wait for a long design', async () => {
  await startLongDesign();
  const [busy] = ui.page.workers();
  await ui.set({ Preset: 'F-16' });
  expect(await ui.text('status')).toMatch(/^Ran 60 samples/);
  await expect.poll(() => ui.page.workers().includes(busy)).toBe(false);
});
