// Steps with a forecast: their time against the release and quadprog, the price of `update`, their garbage, and long forecasts.
import { type Controller, type Forecast, type Problem, reap } from 'reap-ts';
import { range, scale } from '../test/support/numbers.js';
import { condensedPeer, type ForecastPeer, sampleStages } from './condensed.js';
import {
  figureOfEight,
  FORECAST_CASES,
  type ForecastCase,
  house,
  lane,
  type PlainForecast,
} from './forecast-plants.js';
import { garbageOf, run } from './garbage.js';
import {
  figure,
  geometricMean,
  median,
  microseconds,
  printTable,
  ratio,
  repeat,
  SHORT,
  timeOnce,
} from './measure.js';
import { loadRelease, RELEASE } from './released.js';

/** As a share of the largest cost of the run, since a cost with prices in it passes through zero. */
const AGREEMENT = 1e-5;
/** The solvers take turns for this long on each problem, so that a slow spell of the machine hits them alike. */
const MILLISECONDS = 1500;
const GARBAGE_STEPS = SHORT ? 200 : 3000;
/** The engine compiles rare paths late, and they allocate until then. A count that is not zero is taken again. */
const GARBAGE_ROUNDS = SHORT ? 1 : 6;
const [FEW_ROWS, MANY_ROWS] = [100, SHORT ? 2000 : 100_000];

type Change = Parameters<Controller['update']>[0];

/** A closed loop on the model, recorded so that every solver can be given the same states. */
interface Loop {
  entry: ForecastCase;
  forecast: PlainForecast;
  controller: Controller;
  out: Float64Array;
  states: Float64Array[];
  /** The input in force at each sample. */
  previous: number[][];
  costs: number[];
  /** The samples whose plan has an input or its rate on a bound. */
  constrained: number[];
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
const wholeForecast = ({ forecast, steps, problem }: ForecastCase) =>
  forecast(range(steps + problem.horizon));
/** A forecast that starts again after the case's steps, so that it never comes to rest. */
const periodicForecast = ({ forecast, steps }: ForecastCase, rows: number) =>
  forecast(range(rows).map((k) => k % steps));

function touchesBound(
  { problem: { constraints } }: ForecastCase,
  plan: number[][],
  previous: number[],
): boolean {
  const touches = (values: number[], sides: typeof constraints.input) =>
    values.some((value, i) => {
      const [min, max] = [sides?.min?.[i] ?? NaN, sides?.max?.[i] ?? NaN];
      return Math.min(value - min, max - value) < 1e-6 * (max - min);
    });
  const rates = (s: number) => plan[s].map((value, i) => value - (plan[s - 1] ?? previous)[i]);
  return plan.some((u, s) => touches(u, constraints.input) || touches(rates(s), constraints.inputRate));
}

function rewind({ controller, forecast, entry }: Loop): void {
  controller.setForecast(forecast);
  controller.reset(entry.x0, { initialInput: entry.initialInput });
}

function record(entry: ForecastCase, forecast: PlainForecast): Loop {
  const [controller, out] = [reap(entry.problem), new Float64Array(entry.initialInput.length)];
  const loop: Loop = {
    entry,
    forecast,
    controller,
    out,
    states: [],
    previous: [],
    costs: [],
    constrained: [],
  };
  rewind(loop);
  let [x, previous] = [Float64Array.from(entry.x0), entry.initialInput];
  sampleStages(entry.problem, forecast, entry.steps).forEach(({ A, B, drift }, k) => {
    const { status, cost, input } = controller.step(x);
    if (status !== 'optimal') throw new Error(`${entry.name}: sample ${k} is ${status}`);
    loop.states.push(x);
    loop.previous.push(previous);
    loop.costs.push(cost);
    if (touchesBound(entry, controller.plan().inputs, previous)) loop.constrained.push(k);
    const row = (M: Float64Array, i: number, v: number[]) =>
      v.reduce((sum, value, j) => sum + M[i * v.length + j] * value, 0);
    [x, previous] = [x.map((_, i) => row(A, i, [...x]) + row(B, i, input) + drift[i]), input];
  });
  return loop;
}

/** The mean time of a step in one pass over the loop's states. */
const timeSteps = ({ controller, states, out }: Loop): number =>
  timeOnce(() => run(controller, states, out, states.length)) / states.length;

/** The same for the release, in a loop of its own for the engine to optimise apart. */
const timeReleased = ({ controller, states, out }: Loop): number =>
  timeOnce(() => {
    for (let k = 0; k < states.length; k++) controller.stepInto(states[k], out);
  }) / states.length;

/** Returns how far the peer's costs are from ours, and throws if that is too far. */
function agreement(name: string, peer: ForecastPeer, { entry, states, previous, costs }: Loop): number {
  const differences = states.map((x, k) => Math.abs(peer(k, x, previous[k]) - costs[k]));
  const worst = Math.max(...differences) / Math.max(...costs.map(Math.abs));
  if (!(worst <= AGREEMENT)) throw new Error(`${entry.name}: ${name}'s cost differs from ours by ${worst}`);
  return worst;
}

async function againstPeers(): Promise<void> {
  const release = await loadRelease();
  const loops = FORECAST_CASES.map((entry) => record(entry, wholeForecast(entry)));
  const releasedLoops = loops.map((loop) => {
    const old = { ...loop, controller: release.reap(loop.entry.problem) };
    rewind(old);
    agreement(RELEASE, (_, x) => old.controller.step(x).cost, loop);
    repeat(() => (rewind(loop), timeSteps(loop)), 300);
    repeat(() => (rewind(old), timeReleased(old)), 300);
    return old;
  });
  const peers = loops.map(({ entry, forecast }) => condensedPeer(entry.problem, forecast, entry.steps));
  // The small problems go first: the engine optimises quadprog better after many short calls than within a long one.
  for (const j of range(loops.length).reverse()) repeat(() => agreement('quadprog', peers[j], loops[j]), 200);
  const results = loops.map((loop, j) => {
    const [{ name, steps }, old, peer] = [loop.entry, releasedLoops[j], peers[j]];
    const times: number[][] = [[], [], [], []];
    let difference = 0;
    repeat(() => {
      repeat(() => {
        times[0].push(timeOnce(() => rewind(loop)));
        times[1].push(timeSteps(loop));
      }, 40);
      repeat(() => {
        rewind(old);
        times[2].push(timeReleased(old));
      }, 40);
      times[3].push(median(repeat(() => (difference = agreement('quadprog', peer, loop)), 40)) / steps);
    }, MILLISECONDS);
    const [setUp, ours, released, theirs] = times.map(median);
    return { name, setUp, ours, released, theirs, difference };
  });
  const means = (['released', 'theirs'] as const).map((key) =>
    ratio(geometricMean(results.map((r) => r[key] / r.ours))),
  );
  printTable(
    'Mean time of a sample with a forecast, in closed loop',
    [
      'Problem',
      'setForecast and reset, once',
      'stepInto',
      RELEASE,
      'quadprog',
      `${RELEASE} / stepInto`,
      'quadprog / stepInto',
      'costs differ by',
    ],
    [
      ...results.map(({ name, setUp, ours, released, theirs, difference }) => [
        name,
        ...[setUp, ours, released, theirs].map(microseconds),
        ratio(released / ours),
        ratio(theirs / ours),
        difference.toExponential(0),
      ]),
      ['Geometric mean', '', '', '', '', ...means, ''],
    ],
  );
}

/** Changes of each kind that make the problem's own numbers `factor` times as large. */
function changes({ problem: { model, weights, constraints } }: ForecastCase, factor: number): Change[] {
  const times = (rows: number[][]) => rows.map((row) => scale(row, factor));
  const { min, max } = constraints.input!;
  return [
    { model: { A: times(model.A), B: times(model.B) } },
    { weights: { Qy: scale(weights.Qy, factor) } },
    { constraints: { input: { min: scale(min, factor), max: scale(max, factor) } } },
  ];
}

/** The time of each sample of one pass, with an update to each of `alternatives` in turn if there are any. */
function timeSamples(loop: Loop, alternatives: Change[]): number[] {
  const { controller, states, out } = loop;
  rewind(loop);
  return states.map((x, k) =>
    timeOnce(() => {
      if (alternatives.length > 0) controller.update(alternatives[k % alternatives.length]);
      controller.stepInto(x, out);
    }),
  );
}

/** An update costs what it adds to its sample, so work that it leaves to the next step counts too. */
function updates(): void {
  const rows = [lane, figureOfEight].map((entry) => {
    // Stage models would hide the model that `update` changes.
    const forecast = { ...wholeForecast(entry), models: undefined };
    const [larger, own] = [changes(entry, 1.01), changes(entry, 1)];
    const variants = [[], ...own.map((change, j) => [larger[j], change])].map((alternatives) => ({
      alternatives,
      loop: record(entry, forecast),
      passes: [] as number[][],
    }));
    repeat(() => {
      for (const { loop, alternatives, passes } of variants) {
        repeat(() => passes.push(timeSamples(loop, alternatives)), 20);
      }
    }, MILLISECONDS);
    const [step, ...updated] = variants.map(({ loop, passes }) =>
      mean(loop.constrained.map((k) => median(passes.map((pass) => pass[k])))),
    );
    return [
      entry.name,
      microseconds(step),
      ...updated.map((time) => `${microseconds(time - step)}, ${figure(time / step - 1)} steps`),
    ];
  });
  printTable(
    'What update adds to a constrained step: 4 states, continuous time, horizon 20',
    ['Problem', 'Constrained step', 'model', 'weights', 'constraints'],
    rows,
  );
}

function garbage(): void {
  const rows = GARBAGE_STEPS + FEW_ROWS;
  const measure = (name: string, problem: Problem, forecast: Forecast, { entry, states, out }: Loop) => {
    const controller = reap(problem);
    controller.reset(entry.x0, { initialInput: entry.initialInput, recover: true });
    const work = (steps: number) => run(controller, states, out, steps);
    let cells: string[] = [];
    for (let round = 0; round < GARBAGE_ROUNDS && cells[1] !== '0'; round++) {
      cells = garbageOf(work, GARBAGE_STEPS, () => controller.setForecast(forecast));
    }
    return [name, Object.keys(forecast).join(', '), ...cells];
  };
  const loopOf = (entry: ForecastCase) => record(entry, periodicForecast(entry, FEW_ROWS));
  const tracked: Problem = {
    ...house.problem,
    constraints: { input: { min: -5, max: 5 }, output: { min: 5, max: 24 } },
    weights: { Qx: 0.01, Qy: 1, Qu: 0.1 },
    horizon: 20,
    target: { output: 18 },
    terminal: 'prediction',
    tracking: true,
  };
  const { measuredDisturbance, constraints } = periodicForecast(house, rows);
  printTable(
    `Garbage from ${figure(GARBAGE_STEPS)} calls of stepInto after setForecast${SHORT ? ', not yet warm' : ''}`,
    ['Problem', 'Forecast', 'Collections', 'Bytes'],
    [
      ...FORECAST_CASES.map((entry) =>
        measure(entry.name, entry.problem, periodicForecast(entry, rows), loopOf(entry)),
      ),
      measure(
        'House, terminal set, tracking',
        tracked,
        { output: constraints!.output.min, measuredDisturbance },
        loopOf(house),
      ),
    ],
  );
}

/** The short forecast is set again for each pass, while the long one runs on through rows that repeat it. */
function longForecasts(): void {
  const rows = FORECAST_CASES.map((entry) => {
    const [few, many] = [0, 1].map(() => record(entry, periodicForecast(entry, FEW_ROWS)));
    const forecast = periodicForecast(entry, MANY_ROWS);
    const setUp = timeOnce(() => many.controller.setForecast(forecast));
    const times: number[][] = [[], []];
    for (let pass = 0; pass < (SHORT ? 2 : 100); pass++) {
      rewind(few);
      times[0].push(timeSteps(few));
      many.controller.reset(entry.x0, { initialInput: entry.initialInput });
      times[1].push(timeSteps(many));
    }
    const [expected, found] = [few, many].map(({ controller }) => controller.plan().cost);
    if (!(Math.abs(found / expected - 1) <= AGREEMENT)) {
      throw new Error(
        `${entry.name}: the long forecast ends at a cost of ${found}, and the short at ${expected}`,
      );
    }
    const [short, long] = times.map(median);
    return [entry.name, microseconds(short), microseconds(long), ratio(long / short), `${figure(setUp)} ms`];
  });
  const [few, many] = [FEW_ROWS, MANY_ROWS].map((count) => `${figure(count)} rows`);
  printTable(
    'Mean time of stepInto by the length of the forecast',
    ['Problem', few, many, 'long / short', `setForecast, ${many}`],
    rows,
  );
}

export async function benchForecasts(): Promise<void> {
  await againstPeers();
  updates();
  garbage();
  longForecasts();
}
