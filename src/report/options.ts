import { invalid } from '../base/errors.js';
import { describe } from '../base/read.js';

/** Reads a whole number from `least` to `most`; `fallback`, if given, stands for an absent value. */
export function readWhole(
  value: unknown,
  field: string,
  least: number,
  most: number,
  fallback?: number,
): number {
  if (value === undefined && fallback !== undefined) return fallback;
  if (typeof value === 'number' && Math.floor(value) === value && value >= least && value <= most)
    return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw invalid(field, `found ${describe(value)}. Give a whole number ${range}.`);
}

/** Reads a string; `fallback`, if given, stands for an absent value. */
export function readText(value: unknown, field: string, fallback?: string): string {
  if (value === undefined && fallback !== undefined) return fallback;
  if (typeof value === 'string') return value;
  throw invalid(field, `found ${describe(value)}. Give a string.`);
}
