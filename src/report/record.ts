import { invalid } from '../base/errors.js';
import { checkLimit, LIMITS } from '../base/limits.js';
import {
  asList,
  describe,
  isList,
  readChoice,
  readList,
  readNumber,
  readPositive,
  readVector,
} from '../base/read.js';
import type { BoundedSignal, SignalNames } from '../constraints/types.js';
import type { SteadyState } from '../model/types.js';
import type { CostParts, MovingBounds, Simulation, TargetChange } from '../simulation/types.js';
import type { Status } from '../mpc/types.js';
import { readText, readWhole } from './options.js';

/** Every status, from best to worst. */
export const STATUSES: readonly Status[] = [
  'optimal',
  'iteration-limit',
  'deadline',
  'recovering',
  'infeasible',
];

/** The kinds of signal that have names and targets. */
export const SIGNAL_KINDS = ['state', 'input', 'output'] as const;
export type SignalKind = (typeof SIGNAL_KINDS)[number];

/** The sides of a bound. */
export const SIDES = ['min', 'max'] as const;
export type Side = (typeof SIDES)[number];

/** What each part of a cost is called. */
export const COST_PARTS: Record<keyof CostParts, string> = {
  weights: 'weighted errors',
  price: 'prices of inputs',
  outputPrice: 'prices of outputs',
  peak: 'peak charge',
  finalPrice: 'price of the last state',
  soft: 'quadratic penalties',
  softLinear: 'linear penalties',
};

/** A bounded signal of a run. */
export interface RunBound extends BoundedSignal {
  /** The bounds of each sample, which replace `min` and `max`. An entry that is not finite is open. */
  moving?: Pick<MovingBounds, Side>;
}

/** The part of a design that reports show. */
export interface RunDesign {
  dt: number;
  horizon: number;
  delay: number;
  method: string;
  margin: number;
  names: SignalNames;
  steadyState: SteadyState;
  terminal:
    | { kind: 'prediction'; omega: number; faces: number }
    | { kind: 'lyapunov'; gamma: number }
    | { kind: 'none' }
    | { kind: 'rest' };
  /** Whether the model is nonlinear, so that its outputs are known only as recorded. */
  curved: boolean;
  /** Whether each signal has a destination. With a terminal set all do; without, those that the target gives. */
  aimed: Record<SignalKind, boolean[]>;
}

/** A checked simulation. Its long lists are the caller's own, and are only read. */
export interface Run extends Omit<Simulation, 'design' | 'costs' | 'sigma' | 'movingBounds'> {
  design: RunDesign;
  /** The design's bounds, with those that a forecast moved. */
  bounds: RunBound[];
  /** The number of samples. */
  steps: number;
  /** `null` where JSON met an infinite cost. */
  costs: (number | null)[];
  /** `null` where JSON met an infinite step. */
  sigma: (number | null)[][];
}

const REMEDY = 'Give the result of simulate(), as it is or through JSON.';

function readFields(value: unknown, field: string): Record<string, unknown> {
  if (typeof value === 'object' && value !== null && !isList(value)) return value as Record<string, unknown>;
  throw invalid(field, `found ${describe(value)}. ${REMEDY}`);
}

/** Reads a number that may be infinite. JSON writes that as `null`, which stands for `infinity`. */
function readExtended(value: unknown, field: string, infinity = Infinity): number {
  return value === null || value === infinity ? infinity : readNumber(value, field);
}

/** Checks a list in place, since it may have millions of entries. */
function checkList<Entry>(
  value: unknown,
  field: string,
  length: number | undefined,
  wanted: string,
  accepts: (entry: unknown) => boolean,
): Entry[] {
  if (!isList(value) || (length !== undefined && value.length !== length)) {
    const list = length === undefined ? 'a list' : `a list of ${length}`;
    throw invalid(field, `found ${describe(value)} where ${list} belongs. ${REMEDY}`);
  }
  checkLimit(field, value.length, LIMITS.samples + 1, 'entries', 'Report a shorter run.');
  for (let k = 0; k < value.length; k++) {
    if (!accepts(value[k])) {
      throw invalid(`${field}[${k}]`, `found ${describe(value[k])} where ${wanted} belongs. ${REMEDY}`);
    }
  }
  return value as unknown as Entry[];
}

function isListOf(value: unknown, accepts: (entry: unknown) => boolean): value is ArrayLike<unknown> {
  if (!isList(value)) return false;
  for (let i = 0; i < value.length; i++) if (!accepts(value[i])) return false;
  return true;
}

function isExtended(value: unknown): boolean {
  return value === null || value === Infinity || Number.isFinite(value);
}

function isFiniteOrNull(value: unknown): boolean {
  return value === null || Number.isFinite(value);
}

function checkRows<Entry = number>(
  value: unknown,
  field: string,
  length: number,
  width: number,
  accepts: (entry: unknown) => boolean = Number.isFinite,
): Entry[][] {
  const rows = checkList<Entry[]>(value, field, length, `a list of ${width}`, isList);
  for (let k = 0; k < length; k++) {
    if (rows[k].length !== width || !isListOf(rows[k], accepts)) {
      checkList(rows[k], `${field}[${k}]`, width, 'a finite number', accepts);
    }
  }
  return rows;
}

/** `disturbances` is the length of d, where the record has it. */
function readBound(
  value: unknown,
  field: string,
  { states, inputs, outputs }: SignalNames,
  disturbances?: number,
): BoundedSignal {
  const bound = readFields(value, field);
  const sizes = {
    state: states.length,
    input: inputs.length,
    output: outputs.length,
    inputRate: inputs.length,
    linear: Infinity,
  };
  const kind = readChoice(bound.kind, `${field}.kind`, Object.keys(sizes) as BoundedSignal['kind'][]);
  return {
    kind,
    index: readWhole(bound.index, `${field}.index`, 0, sizes[kind] - 1),
    name: readText(bound.name, `${field}.name`),
    min: readExtended(bound.min, `${field}.min`, -Infinity),
    max: readExtended(bound.max, `${field}.max`),
    Gx: readVector(bound.Gx, `${field}.Gx`, states.length),
    Gu: readVector(bound.Gu, `${field}.Gu`, inputs.length),
    Gprev: readVector(bound.Gprev, `${field}.Gprev`, inputs.length),
    ...(bound.soft !== undefined && { soft: readPositive(bound.soft, `${field}.soft`) }),
    ...(bound.softLinear !== undefined && {
      softLinear: readPositive(bound.softLinear, `${field}.softLinear`),
    }),
    ...(bound.offset !== undefined && { offset: readNumber(bound.offset, `${field}.offset`) }),
    ...(bound.Gd !== undefined &&
      disturbances !== undefined && { Gd: readVector(bound.Gd, `${field}.Gd`, disturbances) }),
  };
}

/** The design's bounds, each replaced by its moving ones, then the signals that only a forecast bounds. */
function readBounds(
  record: Record<string, unknown>,
  names: SignalNames,
  rows: number,
  disturbances?: number,
): RunBound[] {
  const listed = (value: unknown, field: string): [unknown, string][] =>
    Array.from(checkList(value, field, undefined, 'a bound', Boolean), (entry, i) => [
      entry,
      `${field}[${i}]`,
    ]);
  const bounds = new Map<string, RunBound>();
  const put = (bound: RunBound): unknown => bounds.set(`${bound.kind} ${bound.index}`, bound);
  const design = readFields(record.design, 'simulation.design');
  for (const [entry, field] of listed(design.bounds, 'simulation.design.bounds')) {
    put(readBound(entry, field, names, disturbances));
  }
  for (const [entry, field] of listed(record.movingBounds ?? [], 'simulation.movingBounds')) {
    const moved = readFields(entry, field);
    const side = (key: Side, open: number): (number | null)[] =>
      checkList(
        moved[key],
        `${field}.${key}`,
        rows,
        'a number or null',
        (bound) => bound === open || isFiniteOrNull(bound),
      );
    const signal = readBound(moved.signal, `${field}.signal`, names, disturbances);
    put({ ...signal, moving: { min: side('min', -Infinity), max: side('max', Infinity) } });
  }
  return [...bounds.values()];
}

function checkReferences(value: unknown, field: string, names: SignalNames, rows: number): Run['references'] {
  if (value === undefined) return undefined;
  const given = readFields(value, field);
  const references: Run['references'] = {};
  for (const kind of SIGNAL_KINDS) {
    if (given[kind] === undefined) continue;
    references[kind] = checkRows(
      given[kind],
      `${field}.${kind}`,
      rows,
      names[`${kind}s`].length,
      isFiniteOrNull,
    );
  }
  return references;
}

function checkPrices(value: unknown, field: string, names: SignalNames, rows: number): Run['prices'] {
  const given = value === undefined ? {} : readFields(value, field);
  const prices: Run['prices'] = {};
  for (const key of ['input', 'above', 'below'] as const) {
    const { length } = key === 'input' ? names.inputs : names.outputs;
    if (given[key] !== undefined) prices[key] = checkRows(given[key], `${field}.${key}`, rows, length);
  }
  return prices;
}

function readCostParts(value: unknown, field: string): CostParts | undefined {
  if (value === undefined) return undefined;
  const given = readFields(value, field);
  return Object.fromEntries(
    Object.keys(COST_PARTS).map((key) => [key, readExtended(given[key], `${field}.${key}`)]),
  ) as Record<keyof CostParts, number>;
}

function checkDisturbances(value: unknown, field: string, rows: number): number[][] | undefined {
  if (value === undefined) return undefined;
  const [first] = checkList<number[]>(value, field, rows, 'a list', isList);
  return checkRows(value, field, rows, first?.length ?? 0);
}

/** Which of `names` a part of a problem's target gives a value. */
function givenEntries(part: unknown, names: string[]): boolean[] {
  const list = asList(part);
  return names.map((_, i) => typeof (list ? list[i] : part) === 'number');
}

function readTerminal(value: unknown, field: string): RunDesign['terminal'] {
  const terminal = readFields(value, field);
  const kind = readChoice(terminal.kind, `${field}.kind`, ['prediction', 'lyapunov'] as const);
  if (kind === 'lyapunov') return { kind, gamma: readExtended(terminal.gamma, `${field}.gamma`) };
  const faces = checkList(terminal.h, `${field}.h`, undefined, 'a number', isExtended).length;
  return { kind, omega: readNumber(terminal.omega, `${field}.omega`), faces };
}

function readDesign(value: unknown, field: string): RunDesign {
  const design = readFields(value, field);
  const given = readFields(design.names, `${field}.names`);
  const [states, inputs, outputs] = ['states', 'inputs', 'outputs'].map((key) =>
    readList(given[key], `${field}.names.${key}`, undefined, readText),
  );
  const names = { states, inputs, outputs };
  const steady = readFields(design.steadyState, `${field}.steadyState`);
  const problem = readFields(design.problem ?? {}, `${field}.problem`);
  const free = problem.terminal === 'none' || problem.terminal === 'rest' ? problem.terminal : undefined;
  const target = free ? readFields(problem.target ?? {}, `${field}.problem.target`) : undefined;
  const [state, input, output] = SIGNAL_KINDS.map((kind) =>
    target ? givenEntries(target[kind], names[`${kind}s`]) : names[`${kind}s`].map(() => true),
  );
  return {
    dt: readPositive(design.dt, `${field}.dt`),
    horizon: readPositive(design.horizon, `${field}.horizon`),
    delay: readChoice(design.delay, `${field}.delay`, [0, 1]),
    method: readText(design.method, `${field}.method`),
    margin: readNumber(design.margin, `${field}.margin`),
    names,
    steadyState: {
      state: readVector(steady.state, `${field}.steadyState.state`, states.length),
      input: readVector(steady.input, `${field}.steadyState.input`, inputs.length),
    },
    curved: 'states' in Object(problem.model),
    terminal: free ? { kind: free } : readTerminal(design.terminal, `${field}.terminal`),
    aimed: { state, input, output },
  };
}

function checkTargets(value: unknown, field: string, names: SignalNames): TargetChange[] {
  const targets = checkList<TargetChange>(value, field, undefined, 'a destination', Boolean);
  const sizes = { state: names.states.length, input: names.inputs.length, output: names.outputs.length };
  targets.forEach((target, i) => {
    readWhole(target.k, `${field}[${i}].k`, i === 0 ? 0 : targets[i - 1].k, Infinity);
    for (const key of SIGNAL_KINDS) {
      checkList(target[key], `${field}[${i}].${key}`, sizes[key], 'a finite number', Number.isFinite);
    }
  });
  return targets;
}

function checkTime(value: unknown, field: string): number[] {
  let last = 0;
  const time = checkList<number>(value, field, undefined, 'a later time', (entry) => {
    if (!Number.isFinite(entry) || (entry as number) < last) return false;
    last = entry as number;
    return true;
  });
  if (time.length === 0) throw invalid(field, `found an empty list. ${REMEDY}`);
  return time;
}

/** The states and their estimates. Where the plant had states of its own, the estimates stand in for the model's. */
function readStates(
  record: Record<string, unknown>,
  design: RunDesign,
  steps: number,
): Pick<Run, 'states' | 'estimates' | 'ownStates'> {
  const { names, steadyState } = design;
  const rows = (key: string, count: number): number[][] =>
    checkRows(record[key], `simulation.${key}`, count, names.states.length);
  if (record.ownStates !== true)
    return {
      states: rows('states', steps + 1),
      estimates: record.estimates === undefined ? undefined : rows('estimates', steps),
    };
  const estimates = rows('estimates', steps);
  names.states = names.states.map((name) => `${name} estimate`);
  return { states: [...estimates, estimates.at(-1) ?? steadyState.state], ownStates: true };
}

/** Checks everything that a report reads from a simulation, which may have been through JSON. */
export function readRun(value: unknown): Run {
  const record = readFields(value, 'simulation');
  const design = readDesign(record.design, 'simulation.design');
  const { names } = design;
  const time = checkTime(record.time, 'simulation.time');
  const steps = time.length - 1;
  const perSample = <Entry>(key: string, wanted: string, accepts: (entry: unknown) => boolean): Entry[] =>
    checkList(record[key], `simulation.${key}`, steps, wanted, accepts);
  const measuredDisturbances = checkDisturbances(
    record.measuredDisturbances,
    'simulation.measuredDisturbances',
    steps + 1,
  );
  return {
    design,
    bounds: readBounds(record, names, steps + 1, measuredDisturbances?.[0].length),
    steps,
    time,
    ...readStates(record, design, steps),
    estimatedDisturbances: checkDisturbances(
      record.estimatedDisturbances,
      'simulation.estimatedDisturbances',
      steps,
    ),
    inputs: checkRows(record.inputs, 'simulation.inputs', steps, names.inputs.length),
    outputs: checkRows(record.outputs, 'simulation.outputs', steps, names.outputs.length),
    costs: perSample('costs', 'a number', isExtended),
    iterations: perSample('iterations', 'a whole number', Number.isSafeInteger),
    statuses: perSample('statuses', 'a status', (entry) => STATUSES.includes(entry as Status)),
    sigma: perSample('sigma', 'a list of step sizes', (row) => isListOf(row, isExtended)),
    initialInput: readVector(record.initialInput, 'simulation.initialInput', names.inputs.length),
    targets: checkTargets(record.targets, 'simulation.targets', names),
    references: checkReferences(record.references, 'simulation.references', names, steps + 1),
    measuredDisturbances,
    prices: checkPrices(record.prices, 'simulation.prices', names, steps + 1),
    totalCost: readExtended(record.totalCost, 'simulation.totalCost'),
    costParts: readCostParts(record.costParts, 'simulation.costParts'),
    maxViolation: readExtended(record.maxViolation, 'simulation.maxViolation'),
    softViolation:
      record.softViolation === undefined ? 0 : readExtended(record.softViolation, 'simulation.softViolation'),
  };
}
