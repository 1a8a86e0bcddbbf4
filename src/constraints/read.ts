import { asList, describe, readList, readMatrix, readNumber, readObject } from '../base/read.js';
import { invalid } from '../base/errors.js';
import { unitRow, zeros } from '../linalg/dense.js';
import type { FullModel } from '../model/types.js';
import type { BoundedSignal, Constraints, SignalNames } from './types.js';

/** Other solvers write 1e17 to 1e30 for "no bound". */
const OPEN = 1e17;

/** The groups of constraints. */
export const CONSTRAINT_KEYS = ['state', 'input', 'output', 'inputRate', 'linear'] as const;

const SOFT_KEYS = ['soft', 'softLinear'] as const;

type Side = (number | null)[];
type SoftKey = (typeof SOFT_KEYS)[number];
type Softness = Partial<Record<SoftKey, Side>>;
type Coefficients = Pick<BoundedSignal, 'name' | 'Gx' | 'Gu' | 'Gprev' | 'Gd' | 'offset'>;

/** Reads the names of the signals, and fills in those that are missing. */
export function readNames(value: unknown, { B, C }: FullModel): SignalNames {
  const names = value === undefined ? {} : readObject(value, 'names', ['states', 'inputs', 'outputs']);
  const read = (key: keyof SignalNames, length: number, letter: string): string[] =>
    names[key] === undefined
      ? Array.from({ length }, (_, i) => `${letter}${i + 1}`)
      : readList(names[key], `names.${key}`, length, (name, field) => {
          if (typeof name === 'string') return name;
          throw invalid(field, `found ${describe(name)}. Give a string.`);
        });
  return {
    states: read('states', B.length, 'x'),
    inputs: read('inputs', B[0].length, 'u'),
    outputs: read('outputs', C.length, 'y'),
  };
}

/** Reads one bound, or `null` where it is open. `sign` is 1 for `max` and −1 for `min`. */
export function readBound(value: unknown, field: string, sign: number): number | null {
  if (value === null || (typeof value === 'number' && value * sign >= OPEN)) return null;
  if (value === -sign * Infinity) {
    throw invalid(
      field,
      `found ${value}, which nothing meets. Give ${-value} or null to leave this side open.`,
    );
  }
  return readNumber(value, field);
}

function readSide(value: unknown, field: string, length: number | undefined, sign: number): Side {
  if (typeof value === 'number' && length !== undefined && length > 1)
    return new Array(length).fill(readBound(value, field, sign));
  return readList(value ?? new Array(length ?? 1).fill(null), field, length, (entry, at) =>
    readBound(entry, at, sign),
  );
}

/** Reads the weights of the soft bounds in a `group`, with `null` where a signal has none, as fields to spread. */
function readSoft(group: Partial<Record<SoftKey, unknown>>, field: string, length: number): Softness {
  const read = (entry: unknown, at: string): number | null => {
    if (entry === null || (typeof entry === 'number' && entry > 0 && entry < Infinity)) return entry;
    throw invalid(at, `found ${describe(entry)}. Give a finite weight above 0, or null for a hard bound.`);
  };
  const softness: Softness = {};
  for (const key of SOFT_KEYS) {
    const [value, at] = [group[key], `${field}.${key}`];
    if (value === undefined || value === null) continue;
    softness[key] = asList(value)
      ? readList(value, at, length, read)
      : new Array(length).fill(read(value, at));
  }
  return softness;
}

/**
 * Reads a copy of the constraints that survives JSON, and lists the signals that they bound, and all those of the
 * groups in `whole`.
 */
export function readConstraints(
  value: unknown,
  { B, C, D, Dd, outputOffset }: FullModel,
  names: SignalNames,
  whole: readonly string[] = [],
): { constraints: Constraints; bounds: BoundedSignal[] } {
  const [n, p] = [B.length, B[0].length];
  const given = value === undefined ? {} : readObject(value, 'constraints', CONSTRAINT_KEYS);
  const constraints: Constraints = {};
  const bounds: BoundedSignal[] = [];

  const signal = (name: string, Gx = zeros(n), Gu = zeros(p), Gprev = zeros(p)): Coefficients => ({
    name,
    Gx,
    Gu,
    Gprev,
  });
  const add = (
    kind: keyof Constraints,
    signals: Coefficients[],
    { min = [], max, soft, softLinear }: { min?: Side; max: Side } & Softness,
  ): void =>
    signals.forEach((coefficients, index) => {
      const [low, high] = [min[index] ?? -Infinity, max[index] ?? Infinity];
      if (low > high) {
        throw invalid(
          `constraints.${kind}.min[${index}]`,
          `min ${low} is above max ${high} for ${coefficients.name}. Give min below max.`,
        );
      }
      if (low > -Infinity || high < Infinity || whole.includes(kind))
        bounds.push({
          kind,
          index,
          min: low,
          max: high,
          ...coefficients,
          ...(soft?.[index] && { soft: soft[index] }),
          ...(softLinear?.[index] && { softLinear: softLinear[index] }),
        });
    });

  const groups = {
    state: names.states.map((name, i) => signal(name, unitRow(n, i))),
    input: names.inputs.map((name, i) => signal(name, zeros(n), unitRow(p, i))),
    output: names.outputs.map((name, i) => ({
      ...signal(name, [...C[i]], [...D[i]]),
      ...(Dd && { Gd: [...Dd[i]] }),
      ...(outputOffset && { offset: outputOffset[i] }),
    })),
    inputRate: names.inputs.map((name, i) => signal(`Δ${name}`, zeros(n), unitRow(p, i), unitRow(p, i, -1))),
  };
  for (const kind of ['state', 'input', 'output', 'inputRate'] as const) {
    if (given[kind] === undefined && !whole.includes(kind)) continue;
    const sides = readObject(given[kind] === undefined ? {} : given[kind], `constraints.${kind}`, [
      'min',
      'max',
      ...SOFT_KEYS,
    ]);
    const softKey = SOFT_KEYS.find((key) => sides[key] !== undefined);
    if (softKey && (kind === 'input' || kind === 'inputRate')) {
      const advice = 'Leave it out; for a preference, add a row to constraints.linear and make that soft.';
      throw invalid(`constraints.${kind}.${softKey}`, `an actuator's bounds are always hard. ${advice}`);
    }
    const min = readSide(sides.min, `constraints.${kind}.min`, groups[kind].length, -1);
    const max = readSide(sides.max, `constraints.${kind}.max`, groups[kind].length, 1);
    const group = { min, max, ...readSoft(sides, `constraints.${kind}`, max.length) };
    constraints[kind] = group;
    add(kind, groups[kind], group);
  }

  if (given.linear !== undefined) {
    const linear = readObject(given.linear, 'constraints.linear', ['Gx', 'Gu', 'max', ...SOFT_KEYS]);
    if (linear.max === undefined || (linear.Gx === undefined && linear.Gu === undefined)) {
      const missing = linear.max === undefined ? 'max' : 'Gx and no Gu';
      throw invalid('constraints.linear', `found no ${missing}. Give the rows Gx·x + Gu·u ≤ max.`);
    }
    const [first, columns] = linear.Gx === undefined ? (['Gu', p] as const) : (['Gx', n] as const);
    const rows =
      typeof linear.max === 'number'
        ? readMatrix(linear[first], `constraints.linear.${first}`, { columns }).length
        : undefined;
    const max = readSide(linear.max, 'constraints.linear.max', rows, 1);
    const read = (key: 'Gx' | 'Gu', columns: number): number[][] =>
      linear[key] === undefined
        ? max.map(() => zeros(columns))
        : readMatrix(linear[key], `constraints.linear.${key}`, { rows: max.length, columns });
    const [Gx, Gu] = [read('Gx', n), read('Gu', p)];
    const group = { Gx, Gu, max, ...readSoft(linear, 'constraints.linear', max.length) };
    constraints.linear = group;
    add(
      'linear',
      max.map((_, i) => signal(`linear row ${i + 1}`, [...Gx[i]], [...Gu[i]])),
      group,
    );
  }
  return { constraints, bounds };
}
