import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as linear from '../../src/index.js';
import { reap, simulate, simulateLive, solve } from '../../src/nonlinear/index.js';
import { formatReport, plotSvg, reportHtml, toCsv } from '../../src/report/index.js';
import { holds } from '../support/cases.js';
import { advance } from '../support/curved.js';
import { nonlinearCase } from '../support/nonlinear-cases.js';
import { add, apply, random, range, relativeError } from '../support/numbers.js';

const { problem: robot, x0 } = nonlinearCase('robot-obstacles-rest');

describe('a linear plant, given as functions', () => {
  const extras = [
    'inputRate',
    'soft',
    'linear',
    'Qdu',
    'QN',
    'whole',
    'controlHorizon',
    'price',
    'bounds',
    'references',
    'softLinear',
    'tariff',
    'peak',
    'finalPrice',
    'weights',
    'blocks',
  ];
  it('runs as the linear controller does, through forecasts, updates and applied inputs', () => {
    holds(
      fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(0, 1), fc.subarray(extras)),
      40,
      ([seed, delay, chosen]) => {
        const rng = random(seed);
        const has = (name, value) => (chosen.includes(name) ? value : {});
        const [A, B, Bd, C, Dd] = [
          rng.matrix(3, 3, 0.5),
          rng.matrix(3, 2),
          rng.matrix(3, 1, 0.1),
          rng.matrix(2, 3),
          rng.matrix(2, 1, 0.1),
        ];
        const D = [[0, 0], rng.vector(2)];
        const sum = (rows) => (x, u, d) => add(add(apply(rows[0], x), apply(rows[1], u)), apply(rows[2], d));
        const model = {
          time: 'discrete',
          states: 3,
          inputs: 2,
          disturbances: 1,
          f: sum([A, B, Bd]),
          h: sum([C, D, Dd]),
        };
        const common = {
          constraints: {
            input: { min: [-1, -1], max: [1, 0.5] },
            output: {
              min: [-0.7, -0.7],
              max: [0.7, 0.7],
              ...has('soft', { soft: 20 }),
              ...has('softLinear', { softLinear: 3 }),
            },
            ...has('inputRate', { inputRate: { min: [-0.3, -0.3], max: [0.3, 0.4] } }),
            ...has('linear', { linear: { Gx: [[1, 1, 0]], Gu: [[0, 1]], max: 0.6, soft: 50 } }),
          },
          weights: {
            Qx: [1, 0, 0.3],
            Qu: 0.2,
            Qy: chosen.includes('whole')
              ? [
                  [1, 0.5],
                  [0.5, 1],
                ]
              : [0.5, 0],
            ...has('Qdu', { Qdu: 1 }),
            ...has('QN', { QN: 3 }),
            ...has('peak', { peak: { price: [1, 2], above: 0.1 } }),
            ...has('finalPrice', { finalPrice: [0.5, -1, 0] }),
          },
          target: { state: rng.vector(3), input: [0, 0], output: rng.vector(2) },
          ...{
            horizon: 8,
            terminal: 'none',
            delay,
            margin: 1e-8,
            ...has('controlHorizon', { controlHorizon: 4 }),
            ...has('blocks', { controlHorizon: [1, 2, 3] }),
          },
        };
        const forecast = {
          measuredDisturbance: rng.vector(12),
          ...has('price', { price: rng.matrix(12, 2) }),
          ...has('bounds', {
            constraints: { state: { max: range(12).map(() => [rng.uniform(0.5, 1), null, null]) } },
          }),
          ...has('tariff', {
            outputPrice: { above: range(12).map(() => [rng.uniform(0.3, 1), 0.5]), below: [0.2, -0.5] },
          }),
          ...has('weights', { weights: { Qu: range(12).map(() => [rng.uniform(0.1, 1), 0.2]) } }),
          ...has('references', { output: rng.matrix(12, 2) }),
        };
        const both = [
          reap({ ...common, model }),
          linear.reap({ ...common, model: { time: 'discrete', dt: 1, A, B, Bd, C, D, Dd } }),
        ];
        for (const each of both) each.setForecast(forecast);
        for (let k = 0, x = [0, 0, 0]; k < 10; k++) {
          if (k === 4)
            for (const each of both)
              each.update({
                weights: { Qdu: 0.5 },
                constraints: { input: { min: [-0.8, -1], max: [1, 1] } },
              });
          const [ours, theirs] = both.map((each) => each.step(x, { tolerance: 1e-10 }));
          expect(ours.feasible).toBe(theirs.feasible);
          if (!theirs.feasible) return;
          expect(ours.cost).toBeCloseTo(theirs.cost, 4);
          expect(ours.lowerBound).toBeLessThanOrEqual(theirs.cost + 1e-6);
          expect(Math.hypot(...add(ours.input, theirs.input, -1))).toBeLessThan(1e-3);
          const applied = k === 6 ? add(ours.input, [0.05, 0]) : theirs.input;
          for (const each of both) each.setApplied(applied);
          x = model.f(x, applied, [forecast.measuredDisturbance[k]]);
        }
      },
    );
  });
});

describe('a nonlinear controller', () => {
  it('counts linearisations, and returns the shifted plan for none', () => {
    const controller = reap(robot);
    controller.step(x0);
    const { inputs, states } = controller.plan();
    controller.setTarget({ state: [0, 3, 0] });
    expect(controller.step(states[1], { maxIterations: 0 })).toMatchObject({
      input: inputs[1],
      iterations: 0,
      accepted: false,
      status: 'iteration-limit',
    });
    expect(controller.step(states[2], { maxIterations: 2 })).toMatchObject({ iterations: 2, accepted: true });
    expect(controller.destination().state).toEqual([0, 3, 0]);
  });

  it('keeps a deadline to within one rollout', () => {
    let calls = 0;
    const { problem, x0: start, initialInput } = nonlinearCase('quadrotor');
    const controller = reap({
      ...problem,
      constraints: { input: problem.constraints.input },
      model: { ...problem.model, f: (x, u) => (calls++, problem.model.f(x, u)) },
    });
    controller.reset(start, { initialInput });
    const rollout = 4 * problem.horizon;
    for (const deadlineMs of [0, 100, 500, 1000, 1300, 1500, 3000]) {
      controller.setTarget({
        ...problem.target,
        state: problem.target.state.map((value) => value * Math.cos(deadlineMs)),
      });
      const begun = calls;
      const { status, feasible } = controller.step(controller.plan().states[1], {
        deadlineMs,
        clock: () => calls,
      });
      expect([status, feasible]).toEqual(['deadline', true]);
      expect(calls - begun).toBeLessThanOrEqual(deadlineMs + rollout + 1);
    }
  });

  it('gives through stepInto what step gives, and warmUp changes nothing', () => {
    const [plain, warmed] = [reap({ ...robot, delay: 1 }), reap({ ...robot, delay: 1 })];
    const out = new Float64Array(2);
    for (let k = 0, x = x0; k < 8; k++) {
      if (k === 3) warmed.warmUp();
      const { input, nextInput, status } = plain.step(x, { maxIterations: 1 });
      expect([warmed.stepInto(Float64Array.from(x), out, { maxIterations: 1 }), ...out]).toEqual([
        status,
        ...input,
      ]);
      warmed.nextInputInto(out);
      expect([...out]).toEqual(nextInput);
      x = advance(robot.model, x, input);
    }
  });

  it('takes its design for its problem', () => {
    const { design } = reap(robot);
    expect(design).toMatchObject({
      terminal: { kind: 'rest' },
      problem: { terminal: 'rest', model: { outputs: 2 } },
    });
    expect(Object.isFrozen(design.problem.model) && !Object.isFrozen(robot.model.f)).toBe(true);
    expect(solve(design, x0)).toEqual(solve(robot, x0));
  });

  it('counts costs in money, and refuses those that break a guarantee or have no least value', () => {
    const { model } = robot;
    const paid = {
      model: { ...model, h: (x, u) => [u[0] ** 2] },
      weights: { Qx: [1, 1, 0], Qu: 0.1, peak: { price: 20 } },
      horizon: 10,
      delay: 0,
      target: robot.target,
    };
    const run = simulate(paid, { x0, steps: 5, forecast: { outputPrice: 2 } });
    const free = run.inputs.reduce(
      (sum, u, k) =>
        sum + (run.states[k][0] - 4.5) ** 2 + (run.states[k][1] - 3) ** 2 + 0.1 * (u[0] ** 2 + u[1] ** 2),
      0,
    );
    const power = run.outputs.flat();
    expect(run.totalCost).toBeCloseTo(free + 2 * power.reduce((a, b) => a + b) + 20 * Math.max(...power), 8);
    expect(() => reap({ ...paid, controlHorizon: [2, 2] })).toThrow(/controlHorizon: .*terminal: 'none'/);
    const open = { model, horizon: 3, terminal: 'none', names: { inputs: ['speed', 'turn'] } };
    expect(() => solve(open, x0, { forecast: { price: [0, -1] } })).toThrow(/input.max\[1\]: .* turn rises/);
  });

  it('runs live as it does at once', async () => {
    const inputs = [];
    for await (const { input } of simulateLive(robot, { x0, steps: 5, speed: Infinity })) inputs.push(input);
    expect(relativeError(inputs, simulate(robot, { x0, steps: 5 }).inputs)).toBe(0);
  });

  it('has reports, also through JSON', () => {
    const run = simulate(robot, { x0, steps: 30 });
    const text = formatReport(run);
    expect(text).toMatch(/at rest/);
    expect(text).not.toMatch(/exceeded|NaN/);
    expect(formatReport(JSON.parse(JSON.stringify(run)))).toBe(text);
    for (const report of [reportHtml, plotSvg, toCsv]) expect(report(run)).toMatch(/y2/);
  });
});
