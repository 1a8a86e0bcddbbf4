import { afterEach, describe, expect, it, vi } from 'vitest';
import { designMpc, simulate, simulateLive } from '../../src/index.js';
import { add, range, relativeError } from '../support/numbers.js';
import { bestPlan, nextState, rollOut } from '../support/oracle.js';
import { cart } from '../support/problems.js';

const design = designMpc(cart({ model: { ...cart().model, D: [[0.5]] }, target: { output: [1] } }));

describe('simulate', () => {
  it('adds a disturbance to the state', () => {
    const run = simulate(design, { x0: [1, 0], steps: 5, disturbance: (k) => [0, k / 100] });
    run.inputs.forEach((u, k) =>
      expect(run.states[k + 1]).toEqual(add(nextState(design, run.states[k], u), [0, k / 100])),
    );
    expect(() => simulate(design, { x0: [1, 0], steps: 1, disturbance: () => [1] })).toThrow(
      'options.disturbance(0)',
    );
  });

  it.each([0, 1])(
    'lets a driver through the filter, and records each wish beside its input, at delay %i',
    (delay) => {
      const run = simulate(cart({ delay }), { x0: [0, 0], steps: 150, wanted: (_, k) => 0.5 + k / 1000 });
      expect(run.references.input).toHaveLength(151);
      for (let k = delay; k < 10; k++) expect(run.inputs[k][0]).toBeCloseTo(run.references.input[k][0], 5);
      expect(run.references.input[5]).toEqual([0.5 + (5 - delay) / 1000]);
      expect(run.maxViolation).toBe(0);
      expect(run.states[150][0]).toBeGreaterThan(4);
    },
  );

  it('records a loop that the model reproduces, with its stage costs', () => {
    const run = simulate(design, { x0: [3, 0], steps: 25, initialInput: [7] });
    expect(run.time).toEqual(range(26).map((k) => k * 0.1));
    expect(run.inputs[0]).toEqual([1]);
    expect(run.states).toEqual(rollOut(design, [3, 0], run.inputs));
    expect(run.outputs).toEqual(run.inputs.map(([u], k) => [run.states[k][0] + 0.5 * u]));
    const stageCosts = run.inputs.map(
      ([u], k) => (run.states[k][0] - 1) ** 2 + 0.1 * run.states[k][1] ** 2 + 0.1 * u * u,
    );
    expect(
      relativeError(
        run.totalCost,
        stageCosts.reduce((sum, cost) => sum + cost),
      ),
    ).toBeLessThan(1e-13);
    expect([run.costs, run.iterations, run.statuses, run.sigma].map((rows) => rows.length)).toEqual([
      25, 25, 25, 25,
    ]);
    expect(run.maxViolation).toBe(0);
  });

  it('gives each sample its budget, and records a step size for each iteration', () => {
    const warmStart = bestPlan(design, [3, 0], { nearest: range(40).map(() => [0]), margin: 0.01 }).inputs;
    const steps = [];
    const options = { x0: [3, 0], steps: 4, warmStart, budget: (k) => ({ maxIterations: k }) };
    const run = simulate(design, { ...options, onStep: (step) => steps.push(step) });
    expect(run.iterations).toEqual([0, 1, 2, 3]);
    expect(run.sigma.map((row) => row.length)).toEqual([0, 1, 2, 3]);
    expect(run.sigma.flat().every((sigma) => sigma >= 0 && sigma < 1)).toBe(true);
    expect(steps).toMatchObject(
      range(4).map((k) => ({
        k,
        state: run.states[k],
        input: run.inputs[k],
        sigma: run.sigma[k].at(-1) ?? 0,
      })),
    );
  });

  it('runs the given plant, and measures the violation that it causes, in the last state too', () => {
    const plant = (x, u, k) =>
      k === 4 ? [0, -2.75] : add(nextState(design, x.fill(0), u.fill(9)), [0, -0.9]);
    const run = simulate(design, { x0: [0, 0], steps: 5, plant });
    expect(run.maxViolation).toBe(0.75);
    expect(run.inputs.flat()).not.toContain(9);
  });

  it('records each change of destination', () => {
    const target = (k) => ({ 3: { output: [2] }, 5: { output: [2] }, 8: { output: [50] } })[k];
    const { targets } = simulate(cart({ tracking: true }), { x0: [0, 0], steps: 10, target });
    expect(targets.map(({ k, admissible }) => [k, admissible])).toEqual([
      [0, true],
      [3, true],
      [8, false],
    ]);
  });

  it.each(['plant', 'onStep', 'budget'])(
    'lets an error from %s through, and the design stays sound',
    (key) => {
      const options = { x0: [3, 0], steps: 5 };
      const expected = simulate(design, options);
      const fail = () => {
        throw new RangeError(key);
      };
      expect(() => simulate(design, { ...options, [key]: fail })).toThrow(RangeError);
      expect(simulate(design, options)).toEqual(expected);
    },
  );
});

describe('simulateLive', () => {
  afterEach(() => {
    vi.useRealTimers();
    vi.restoreAllMocks();
  });

  /** Runs on fake timers. `busy(k)` is how long the consumer takes over sample k. */
  async function consume(options, busy = () => 0) {
    vi.useFakeTimers({ now: 0 });
    const live = simulateLive(design, { x0: [3, 0], ...options });
    const times = [];
    const finished = (async () => {
      for (let next = await live.next(); ; next = await live.next()) {
        if (next.done) return { record: next.value, times, ended: Date.now(), timers: vi.getTimerCount() };
        times.push(Date.now());
        await new Promise((resolve) => setTimeout(resolve, busy(next.value.k)));
      }
    })();
    await vi.runAllTimersAsync();
    return finished;
  }

  it('runs the same steps on schedule, and catches up after a slow one', async () => {
    const { record, times } = await consume({ steps: 7, speed: 2 }, (k) => (k === 1 ? 120 : 20));
    expect(record).toEqual(simulate(design, { x0: [3, 0], steps: 7 }));
    expect(times.map((time) => 10 * Math.floor(time / 10))).toEqual([0, 50, 170, 190, 210, 250, 300]);
  });

  it('ends at once when aborted, with the record so far and no timer left', async () => {
    const abort = new AbortController();
    const onStep = ({ k }) => k === 2 && setTimeout(() => abort.abort(), 30);
    const { record, ended, timers } = await consume({ steps: 1000, signal: abort.signal, onStep });
    expect([record.inputs.length, ended, timers]).toEqual([3, 230, 0]);
    expect((await consume({ steps: 5, signal: abort.signal })).times).toEqual([]);
  });
});
