// Deadlines with no terminal set, on a clock that counts work.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { designMpc, reap } from '../../src/index.js';
import { countingClock } from '../support/clock.js';
import { dot, random, range, zeros } from '../support/numbers.js';
import { within } from '../support/problems.js';
import { advance, staged } from '../support/staged-oracle.js';

/** Long enough for any solve. The clock is read only under a deadline. */
const AMPLE = 1e9;
const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

/** A step, with the ticks from its first reading of the clock to its last. */
function countedStep(controller, x, deadlineMs) {
  const clock = countingClock();
  return { ...controller.step(x, { deadlineMs, clock }), ticks: clock.ticks - 1 };
}

describe('a room in weather 2 degrees colder than its forecast', () => {
  const problem = {
    model: { time: 'discrete', dt: 3600, A: 0.9, B: 0.5, Bd: 0.1 },
    constraints: { input: { min: 0, max: 5 }, state: { min: 16, max: 24, soft: 100 } },
    terminal: 'none',
    delay: 0,
  };
  const hours = range(2100).map((k) => k % 24);
  const outside = hours.map((hour) => 8 - 4 * Math.cos((Math.PI * (hour - 3)) / 12));
  const price = hours.map((hour) => (hour >= 17 && hour < 20 ? 0.45 : 0.2));
  const min = hours.map((hour) => (hour >= 7 && hour < 22 ? 20 : 16));

  function loop(horizon, deadline) {
    const controller = reap({ ...problem, horizon });
    controller.setForecast({ measuredDisturbance: outside, price, constraints: { state: { min } } });
    let [room, degreeHours] = [17, 0];
    controller.reset([room]);
    const steps = range(72).map((k) => {
      const step = countedStep(controller, [room], deadline);
      room = 0.9 * room + 0.5 * step.input[0] + 0.1 * (outside[k] - 2);
      degreeHours += Math.max(0, min[k + 1] - room);
      return step;
    });
    return { steps, degreeHours };
  }

  // At horizon 200 the median step is three ticks, and a deadline keeps two in reserve.
  it.each([
    [2000, 1.3],
    [200, 2],
  ])(
    'at horizon %i is within a fifth as warm under a deadline of %d times the median step as with none',
    (horizon, share) => {
      const free = loop(horizon, AMPLE);
      expect(free.steps.filter(({ status }) => status !== 'optimal')).toEqual([]);
      expect(free.degreeHours).toBeCloseTo(9.9, 0);
      const deadline = share * median(free.steps.map(({ ticks }) => ticks));
      const { steps, degreeHours } = loop(horizon, deadline);
      expect(degreeHours).toBeLessThan(1.2 * free.degreeHours);
      expect(steps.filter(({ ticks, feasible }) => ticks > deadline || !feasible)).toEqual([]);
      expect(median(steps.map(({ iterations }) => iterations))).toBeGreaterThan(0);
    },
  );
});

describe('a chain of 30 states with a model for each of 100 stages', () => {
  const [n, p, horizon] = [30, 5, 100];
  const A = range(n).map((i) => range(n).map((j) => [0.9, 0.04][Math.abs(i - j)] ?? 0));
  const inputMatrix = (k) =>
    range(n).map((i) => range(p).map((j) => (i === 6 * j ? 1 + 0.3 * Math.sin(k / 5) : 0)));
  const problem = {
    model: { time: 'discrete', dt: 1, A, B: inputMatrix(0) },
    constraints: { input: within(...zeros(p).fill(0.5)) },
    weights: { Qx: zeros(n).fill(1), Qu: zeros(p).fill(0.1) },
    target: { state: zeros(n), input: zeros(p) },
    horizon,
    terminal: 'none',
    delay: 0,
  };
  const forecast = { models: range(horizon + 10).map((k) => ({ B: inputMatrix(k) })) };
  const [design, course] = [designMpc(problem), staged(problem, forecast)];

  /** The plan is made at rest, and the target then moves, which the plan's own feedback cannot answer. */
  function loop(deadline) {
    const controller = reap(design);
    controller.setForecast(forecast);
    controller.reset(zeros(n));
    controller.setTarget({ state: range(n).map((i) => 3 * Math.cos(i / 4)), input: zeros(p) });
    let x = zeros(n);
    return range(6).map((k) => {
      const step = countedStep(controller, x, deadline);
      x = advance(course.at(k), x, step.input);
      return step;
    });
  }

  it('reads the clock all through a Riccati pass, and so returns within any deadline', () => {
    const [first] = loop(AMPLE);
    expect(first.status).toBe('optimal');
    // A pass takes some n³ multiplications a stage, far more than lie between two readings.
    expect(first.ticks).toBeGreaterThan(horizon);
    for (const deadline of [1, 5, 30, first.ticks / 4, first.ticks / 2]) {
      const steps = loop(deadline);
      expect(steps[0].status).toBe('deadline');
      expect(
        steps.filter(({ ticks, feasible, stalled }) => ticks > deadline || !feasible || stalled),
      ).toEqual([]);
    }
  });

  it('has a better plan once there is time for a whole pass, though not for the optimum', () => {
    const [[free], [kept]] = [loop(AMPLE), loop(0)];
    const [cut] = loop(0.8 * free.ticks);
    expect(cut.status).toBe('deadline');
    expect(cut.iterations).toBeGreaterThan(0);
    expect(cut.cost).toBeLessThan(kept.cost);
  });
});

describe('a home that is planned two days ahead, whose room loses more heat than the model says', () => {
  const cases = JSON.parse(readFileSync(new URL('../reference/conditioning.json', import.meta.url), 'utf8'));
  const { problem: own, forecast, x0 } = cases.find(({ name }) => name === 'home-four-days');
  const [ROOM, PENALTY] = [2, 10];
  const state = { ...own.constraints.state, soft: x0.map((_, i) => (i === ROOM ? PENALTY : null)) };
  const problem = { ...own, horizon: 192, constraints: { ...own.constraints, state } };
  const [design, course] = [designMpc(problem), staged(problem, forecast)];

  function loop(deadline) {
    const [controller, rng] = [reap(design), random(1)];
    let [x, cost] = [x0, 0];
    controller.setForecast(forecast);
    controller.reset(x);
    const steps = range(192).map((k) => {
      const step = countedStep(controller, x, deadline);
      const excess = Math.max(0, state.min[ROOM] - x[ROOM], x[ROOM] - state.max[ROOM]);
      cost += dot(step.input, forecast.price[k]) + PENALTY * excess ** 2;
      x = advance(course.at(k), x, step.input);
      x[ROOM] += 0.03 * rng.uniform() - 0.02;
      return step;
    });
    return { steps, cost };
  }

  it('is feasible at every step under half the median step, and within a twentieth as cheap', () => {
    const free = loop(AMPLE);
    const ticks = median(free.steps.map((step) => step.ticks));
    for (const [share, dearer] of [
      [0.5, 1.05],
      [0.2, 1.2],
    ]) {
      const { steps, cost } = loop(share * ticks);
      expect(steps.filter(({ feasible }) => !feasible)).toEqual([]);
      expect(steps.filter(({ status }) => status === 'deadline').length).toBeGreaterThan(180);
      expect(cost).toBeLessThan(dearer * free.cost);
    }
  });
});
