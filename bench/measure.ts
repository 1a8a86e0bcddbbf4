import { spawnSync } from 'node:child_process';

/** With --short every part runs briefly, to check the answers and not the times. */
export const SHORT = process.argv.includes('--short');

export const quantile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];

export const median = (values: number[]): number => quantile(values, 0.5);

export const geometricMean = (values: number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** Milliseconds that one call takes. */
export function timeOnce(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

/** Repeats `work` for about `milliseconds`, and returns the time of each call. */
export function repeat(work: () => unknown, milliseconds: number): number[] {
  const times: number[] = [];
  const end = performance.now() + (SHORT ? 0 : milliseconds);
  do times.push(timeOnce(work));
  while (performance.now() < end);
  return times;
}

/** The median time of `work` in milliseconds, after as long again to warm up. */
export function medianTime(work: () => unknown, milliseconds: number): number {
  repeat(work, milliseconds);
  return median(repeat(work, milliseconds));
}

/** A step is on time within its deadline plus 10% or 10 µs. */
export const isOnTime = (time: number, deadline: number): boolean =>
  time <= deadline + Math.max(0.1 * deadline, 0.01);

/** Three significant digits. */
export const figure = (value: number): string =>
  Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 12 });

export const microseconds = (milliseconds: number): string => `${figure(1000 * milliseconds)} µs`;
export const milliseconds = (time: number): string => `${figure(time)} ms`;
export const ratio = (value: number): string => `${figure(value)}×`;

/** Prints a titled Markdown table. */
export function printTable(title: string, header: string[], rows: string[][]): void {
  const widths = header.map((_, j) => Math.max(...[header, ...rows].map((row) => row[j].length)));
  const line = (cells: string[]) => `| ${cells.map((cell, j) => cell.padEnd(widths[j])).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  console.log(`\n${title}\n\n${[header, rule, ...rows].map(line).join('\n')}`);
}

/** Runs a full garbage collection; the parts run with --expose-gc. */
export function collect(): void {
  globalThis.gc!();
}

/** The heap and what lies outside it, WebAssembly's memories included. */
export function bytesInUse(): number {
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Runs an export of a benchmark file in a new process, which no other part has warmed or slowed. */
export function inNewProcess<Result>(
  file: string,
  name: string,
  args: unknown[] = [],
  flags: string[] = [],
  timeout?: number,
): Result {
  const call = `(await import(${JSON.stringify(new URL(file, import.meta.url))})).${name}(...${JSON.stringify(args)})`;
  const program = `(await import('node:fs')).writeSync(3, JSON.stringify((await ${call}) ?? null))`;
  const { status, output } = spawnSync(
    process.execPath,
    [
      '--expose-gc',
      '--import=tsx',
      '--input-type=module',
      ...flags,
      '--eval',
      program,
      '--',
      ...(SHORT ? ['--short'] : []),
    ],
    { stdio: ['ignore', 'inherit', 'inherit', 'pipe'], encoding: 'utf8', timeout },
  );
  if (status !== 0) throw new Error(`${name} failed`);
  return JSON.parse(output[3]!);
}

/** Makes the library run its core as JavaScript. Call it before the first controller is made. */
export function forbidWebAssembly(): void {
  Reflect.deleteProperty(globalThis, 'WebAssembly');
}
