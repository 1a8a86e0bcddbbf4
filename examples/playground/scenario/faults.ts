import { ReapError } from 'reap-ts';
import { FIELD_IDS, type FieldId, FIELDS } from './fields.js';
import { vectorText } from './text.js';
import type { Scenario } from './types.js';

/** An error as plain data, since posting one from a worker drops its own properties. */
export interface Refusal {
  /** Empty where the error is not the library's. */
  path: string;
  explanation: string;
  minHorizon?: number;
  maxScale?: number;
}

/** A text that one click puts into a field. */
export interface Fix {
  label: string;
  id: FieldId;
  value: string;
}

/** An error as the page shows it. Without `id` it belongs to no field. */
export interface Fault {
  id?: FieldId;
  message: string;
  fixes: Fix[];
}

export function toRefusal(error: unknown): Refusal {
  if (!(error instanceof ReapError)) {
    return { path: '', explanation: error instanceof Error ? error.message : String(error) };
  }
  const { field, message, minHorizon, maxScale } = error;
  return { path: field, explanation: message.slice(`${field}: `.length), minHorizon, maxScale };
}

export function sentence(text: string): string {
  return text.replace(
    /^(?:found|no|the|this|line|min|row)\b/,
    (word) => word[0].toUpperCase() + word.slice(1),
  );
}

/** The field with the longest path that `path` starts with. */
function fieldAt(path: string): FieldId | undefined {
  const matches = FIELD_IDS.flatMap((id) =>
    (FIELDS[id].paths ?? []).filter((start) => path.startsWith(start)).map(({ length }) => ({ id, length })),
  );
  return matches.sort((a, b) => b.length - a.length)[0]?.id;
}

/** The indices that end a path, counted from 1 as a person reads the field. */
function place(path: string): string {
  const [first, second] = Array.from(path.matchAll(/\[(\d+)\]/g), ([, index]) => Number(index) + 1);
  if (first === undefined) return '';
  return second === undefined ? `Entry ${first}: ` : `Row ${first}, column ${second}: `;
}

/** Two significant digits, never above `value`. */
function roundDown(value: number): number {
  if (value === 0) return 0;
  const unit = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Number((Math.floor(value / unit) * unit).toPrecision(2));
}

/** Places a refusal of `scenario` beside its field, with the remedies that it carries. */
export function toFault({ path, explanation, minHorizon, maxScale }: Refusal, scenario?: Scenario): Fault {
  const fixes: Fix[] = [];
  if (minHorizon !== undefined) {
    fixes.push({ label: `Set the horizon to ${minHorizon}`, id: 'horizon', value: String(minHorizon) });
  }
  if (maxScale !== undefined && maxScale > 0 && scenario?.noise) {
    const value = vectorText(scenario.noise.bound.map((entry) => roundDown(entry * maxScale)));
    fixes.push({ label: `Set the bound to ${value}`, id: 'bound', value });
  }
  const id = fieldAt(path);
  const prefix = id === undefined && path !== '' ? `${path}: ` : place(path);
  return { id, message: prefix === '' ? sentence(explanation) : prefix + explanation, fixes };
}
