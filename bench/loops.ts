// Disturbed loops with no terminal set, under deadlines on the real clock: what they cost, and whether they are on time.
import { type Budget, type Controller, type Forecast, type Problem, reap } from 'reap-ts';
import { add, apply, dot, random, range } from '../test/support/numbers.js';
import { home, ROOM } from './energy-plants.js';
import { figure, isOnTime, median, milliseconds, printTable, ratio, SHORT } from './measure.js';

/** In each round the free loop runs and then one under each deadline, so that a slow spell of the machine hits them alike. */
const ROUNDS = SHORT ? 1 : 5;

interface Scenario {
  problem: Problem;
  forecast: Forecast;
  x0: number[];
  steps: number;
  /** The real plant, which is not the model. */
  next(x: number[], u: number[], k: number): number[];
  /** What sample k adds to the loop's score. */
  score(x: number[], u: number[], k: number): number;
}

interface Run {
  deadline: number;
  times: number[];
  score: number;
  infeasible: number;
  /** Steps that made no iteration on a plan that was not optimal. */
  idle: number;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The home, whose room loses more heat than the model says, and by chance. The score is the bill and the room's penalty. */
function disturbedHome(horizon: number, steps: number): Scenario {
  const penalty = 10;
  const { problem, forecast, x0 } = home(horizon, steps, penalty);
  const { A, B, Bd } = problem.model;
  const draughts = random(1)
    .vector(steps, 0.03)
    .map((noise) => noise - 0.02);
  return {
    problem,
    forecast,
    x0,
    steps,
    next(x, u, k) {
      const next = add(add(apply(A, x), apply(B, u)), apply(Bd, forecast.measuredDisturbance![k]));
      next[ROOM.index] += draughts[k];
      return next;
    },
    score: (x, u, k) =>
      dot(forecast.price[k], u) +
      penalty * Math.max(0, ROOM.min - x[ROOM.index], x[ROOM.index] - ROOM.max) ** 2,
  };
}

/** The room of docs/forecasts.md, where it is 2 degrees colder outside than forecast. The score is in degree-hours of cold. */
function coldRoom(horizon: number, steps: number): Scenario {
  const hours = range(steps + horizon).map((k) => k % 24);
  const outside = hours.map((hour) => 8 - 4 * Math.cos((Math.PI * (hour - 3)) / 12));
  const min = hours.map((hour) => (hour >= 7 && hour < 22 ? 20 : 16));
  return {
    problem: {
      model: { time: 'discrete', dt: 3600, A: 0.9, B: 0.5, Bd: 0.1 },
      constraints: { input: { min: 0, max: 5 }, state: { min: 16, max: 24, soft: 100 } },
      horizon,
      terminal: 'none',
      delay: 0,
    },
    forecast: {
      measuredDisturbance: outside,
      price: hours.map((hour) => (hour >= 17 && hour < 20 ? 0.45 : 0.2)),
      constraints: { state: { min } },
    },
    x0: [17],
    steps,
    next: ([x], [u], k) => [0.9 * x + 0.5 * u + 0.1 * (outside[k] - 2)],
    score: ([x], _, k) => Math.max(0, min[k] - x),
  };
}

/** A chain of states with five inputs along it, whose gain changes at every sample. The score is the sum of stage costs. */
function varyingChain(states: number, horizon: number, steps: number): Scenario {
  const inputs = range(5);
  const A = range(states).map((i) => range(states).map((j) => [0.9, 0.04][Math.abs(i - j)] ?? 0));
  const models = range(steps + horizon).map((k) => ({
    B: range(states).map((i) =>
      inputs.map((j) => (i === (j * states) / inputs.length ? 1 + 0.3 * Math.sin(k / 7 + j) : 0)),
    ),
  }));
  const noise = random(2).matrix(steps, states, 0.5);
  return {
    problem: {
      model: { time: 'discrete', dt: 1, A, B: models[0].B },
      constraints: { input: { min: inputs.map(() => -1), max: inputs.map(() => 1) } },
      weights: { Qx: 1, Qu: 0.1 },
      target: { state: range(states).map(() => 0), input: inputs.map(() => 0) },
      horizon,
      terminal: 'none',
      delay: 0,
    },
    forecast: { models },
    x0: range(states).map(() => 1),
    steps,
    next: (x, u, k) => add(add(apply(A, x), apply(models[k].B, u)), noise[k]),
    score: (x, u) => dot(x, x) + 0.1 * dot(u, u),
  };
}

function runLoop(controller: Controller, scenario: Scenario, budget?: Budget): Run {
  const run: Run = { deadline: budget?.deadlineMs ?? Infinity, times: [], score: 0, infeasible: 0, idle: 0 };
  let x = scenario.x0;
  controller.setForecast(scenario.forecast);
  controller.reset(x);
  for (let k = 0; k < scenario.steps; k++) {
    const start = performance.now();
    const { input, feasible, iterations, status } = controller.step(x, budget);
    run.times.push(performance.now() - start);
    if (!feasible) run.infeasible++;
    if (iterations === 0 && status !== 'optimal') run.idle++;
    run.score += scenario.score(x, input, k);
    x = scenario.next(x, input, k);
  }
  return run;
}

/** A deadline by its name, from the median step of the free loop. */
type Deadline = [name: string, of: (freeStep: number) => number];

const share = (factor: number): Deadline => [`${factor} × the free step`, (freeStep) => factor * freeStep];

function compare(
  title: string,
  score: string,
  scenario: Scenario,
  deadlines: Deadline[],
  rounds = ROUNDS,
): void {
  const controller = reap(scenario.problem);
  controller.setForecast(scenario.forecast);
  if (!SHORT) controller.warmUp();
  const results = range(rounds).map(() => {
    const free = runLoop(controller, scenario);
    const step = median(free.times);
    return [free, ...deadlines.map(([, of]) => runLoop(controller, scenario, { deadlineMs: of(step) }))];
  });
  const rows = ['none', ...deadlines.map(([name]) => name)].map((name, j) => {
    const runs = results.map((round) => round[j]);
    const [times, scores] = [runs.flatMap((run) => run.times), runs.map((run) => run.score)];
    const late = runs.map((run) => run.times.filter((time) => !isOnTime(time, run.deadline)).length);
    return [
      name,
      j > 0 ? milliseconds(median(runs.map((run) => run.deadline))) : '',
      ...[median(times), Math.max(...times)].map(milliseconds),
      ...[late, runs.map((run) => run.idle), runs.map((run) => run.infeasible)].map((counts) =>
        String(sum(counts)),
      ),
      figure(median(scores)),
      ...[median(scores), Math.max(...scores)].map((value) => ratio(value / results[0][0].score)),
    ];
  });
  printTable(
    `${title}, horizon ${scenario.problem.horizon}: ${rounds} × ${scenario.steps} steps`,
    [
      'Deadline',
      'deadlineMs',
      'Median step',
      'Longest',
      'Late',
      'Idle',
      'Infeasible',
      score,
      'over free',
      'in the worst loop',
    ],
    rows,
  );
}

export function benchLoops(): void {
  const steps = (count: number) => (SHORT ? 8 : count);
  const twoMilliseconds: Deadline[] = [['fixed', () => 2]];
  compare(
    'The home with soft room bounds',
    'Loop cost',
    disturbedHome(192, steps(192)),
    [1, 0.5, 0.25].map(share),
  );
  compare(
    'A room in colder weather than forecast',
    'Degree-hours',
    coldRoom(200, steps(72)),
    [2, 1.3].map(share),
  );
  compare(
    '30 states with a forecast of models',
    'Loop cost',
    varyingChain(30, 100, steps(60)),
    twoMilliseconds,
  );
  if (!SHORT)
    compare(
      '100 states with a forecast of models',
      'Loop cost',
      varyingChain(100, 50, 60),
      twoMilliseconds,
      1,
    );
  console.log(
    '\nA step is late past the deadline plus 10% or 10 µs, and idle if it makes no iteration and is not optimal.',
  );
}
