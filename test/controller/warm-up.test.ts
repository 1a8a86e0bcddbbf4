import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { reap } from '../../src/index.js';
import { range } from '../support/numbers.js';
import { cart } from '../support/problems.js';

const model = { ...cart().model, Bd: [0, 1] };
const forecast = { output: range(30).map((k) => k / 10), measuredDisturbance: range(30).map((k) => k / 200) };
const step = (controller, x, budget) => controller.step(x, budget);
const measured = (controller, x, budget) => controller.stepMeasured([x[0]], budget);

const CASES = [
  ['a fixed target and a long active set', cart({ horizon: 120, terminal: 'lyapunov' }), step],
  ['the filter', cart({ delay: 0 }), (controller, x, budget) => controller.filter(x, [0.7], budget)],
  [
    'tracking, a forecast and loads',
    cart({ model, tracking: true, estimator: { offsetFree: true } }),
    measured,
    forecast,
  ],
  [
    'no terminal set, dead time and models',
    cart({ model: { ...model, inputDelay: 0.25 }, terminal: 'none', estimator: { offsetFree: true } }),
    measured,
    { ...forecast, models: range(30).map((k) => ({ B: [0, 1 + k / 100] })) },
  ],
];

/** A loop that is pushed out of its bounds once. `between` runs before each sample. */
function run(problem, decide, ahead, between) {
  const controller = reap(problem);
  if (ahead) controller.setForecast(ahead);
  let x = [-3, 0];
  return range(40).map((k) => {
    between(controller, k);
    const result = decide(controller, x, k % 2 ? { maxIterations: 2 } : undefined);
    const [u] = result.input;
    x = [x[0] + 0.1 * x[1] + 0.005 * u, x[1] + 0.1 * u + (k === 12 ? 2 : 0)];
    return [result, controller.plan(), controller.destination()];
  });
}

describe('warmUp', () => {
  afterEach(() => vi.restoreAllMocks());

  it.each(CASES)('changes no later result, with %s', (_, problem, decide, ahead) => {
    const plain = run(problem, decide, ahead, () => {});
    // A clock that runs fast keeps the test short.
    const now = performance.now.bind(performance);
    vi.spyOn(performance, 'now').mockImplementation(() => 3 * now());
    const warmed = run(problem, decide, ahead, (controller, k) => k % 14 === 0 && controller.warmUp());
    expect(warmed).toEqual(plain);
  });

  it('starts no plan, and ends under a clock that stands still', () => {
    vi.spyOn(performance, 'now').mockReturnValue(0);
    const controller = reap(cart({ horizon: 3 }));
    controller.warmUp();
    expect(() => controller.plan()).toThrow('no plan yet');
  });

  it.each([
    [100, 'auto'],
    [1000, 'auto'],
    [10_000, 'auto'],
    [3000, 'none'],
  ])(
    'ends within seconds under a clock that stands still, at horizon %i with terminal %s',
    (horizon, terminal) => {
      const constraints = { input: { min: -1, max: 1 }, state: { max: [null, 1.5], soft: 1000 } };
      const estimator = { offsetFree: true };
      const controller = reap(
        cart({ constraints, horizon, terminal, target: { output: 4 }, tracking: true, estimator }),
      );
      // A spy would record each of the many readings.
      performance.now = () => 0;
      onTestFinished(() => void delete performance.now);
      // The processor's time does not depend on what else the machine runs.
      const before = process.cpuUsage();
      controller.warmUp();
      expect(process.cpuUsage(before).user / 1e6).toBeLessThan(10);
    },
  );
});
