import type { MpcProblem, Target } from 'reap-ts';
import type { Fault } from './faults.js';
import type { FieldId, FormValues } from './fields.js';
import { Reader } from './reader.js';
import { MOST_SAMPLES, type Scenario } from './types.js';

/** The object without its `undefined` entries, or `undefined` if none is left. */
function compact<Value extends object>(value: Value): Value | undefined {
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  return entries.length > 0 ? (Object.fromEntries(entries) as Value) : undefined;
}

/** Reads the form as far as its syntax goes. Sizes and values are for the library to check. */
export function readScenario(
  values: FormValues,
  maxIterations: number | undefined,
): { scenario: Scenario; faults?: undefined } | { scenario?: undefined; faults: Fault[] } {
  const read = new Reader(values);
  const on = (id: FieldId): true | undefined => (values[id] === 'on' ? true : undefined);
  const bounds = (min: FieldId, max: FieldId) => compact({ min: read.vector(min), max: read.vector(max) });
  const target = (id: FieldId) => ({ [values.targetKind]: read.vector(id) }) as unknown as Target;

  const dt = read.number('dt');
  const [A, B, C, D] = (['A', 'B', 'C', 'D'] as const).map((id) => read.matrix(id));
  const steps = read.whole('steps', 1, MOST_SAMPLES);
  const move = on('move') && {
    k: read.whole('moveAt', 0, (steps ?? MOST_SAMPLES) - 1),
    target: target('moveTo'),
  };
  const noise = on('disturb') && compact({ bound: read.vector('bound'), E: read.matrix('E') });
  const problem = compact({
    model: compact({ time: values.time, dt, A, B, C, D }),
    constraints: compact({
      state: bounds('stateMin', 'stateMax'),
      input: bounds('inputMin', 'inputMax'),
      output: bounds('outputMin', 'outputMax'),
      inputRate: bounds('rateMin', 'rateMax'),
    }),
    weights: { Qx: read.weight('Qx'), Qu: read.weight('Qu') },
    horizon: read.number('horizon'),
    target: target('target'),
    terminal: values.terminal,
    method: values.method,
    delay: Number(values.delay),
    maxOmega: read.number('maxOmega'),
    margin: read.number('margin'),
    tracking: on('tracking') ?? on('move'),
    allowUncontrollable: on('allowUncontrollable'),
    disturbance: on('robust') && noise,
    names: compact({
      states: read.names('stateNames', A?.length),
      inputs: read.names('inputNames', B?.[0].length),
      outputs: read.names('outputNames', (C ?? A)?.length),
    }),
  }) as MpcProblem;
  const budget = compact({ maxIterations, deadlineMs: read.number('deadlineMs') }) ?? {};
  const scenario = compact({ problem, x0: read.vector('x0'), steps, budget, move, noise }) as Scenario;
  return read.faults.length > 0 ? { faults: read.faults } : { scenario };
}
