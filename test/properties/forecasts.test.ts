import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, reap, simulate, solve } from '../../src/index.js';
import { holds, makeProblem, shapes, startedController, withDisturbance } from '../support/cases.js';
import { add, apply, largest, range, scale, zeros } from '../support/numbers.js';
import { inequalities, nextState, sampleExcess } from '../support/oracle.js';
import { cart } from '../support/problems.js';
import {
  advance,
  bestPlan,
  excessOf,
  isActuator,
  outputOf,
  restingPoint,
  rowOf,
  staged,
} from '../support/staged-oracle.js';
import { fewParts, makeStructured, structures } from '../support/structured.js';

const ROUNDING = 1e-9;
/** Slow plants need many samples to come to rest. */
const PATIENCE = 200_000;

const small = structures({ parts: fewParts(undefined, 2, 2), horizon: fc.integer({ min: 1, max: 8 }) });
const plants = fc.oneof(shapes(), small);

/** A tracking problem whose target is a reference. `longer` adds to the horizon what moving a steady state takes. */
function tracked(shape, longer = false) {
  const { problem, rng, rest } = shape.parts ? makeStructured(shape) : makeProblem(shape);
  const { A, C, D } = problem.model;
  const output = add(apply(C, rest.state), D ? apply(D, rest.input) : zeros(C.length));
  const horizon = problem.horizon + (longer ? A.length : 0);
  return { problem: { ...problem, horizon, target: { output }, tracking: true }, rng };
}

/** Rows that jump, wander or hold, inside the bounds and far outside them. */
function path(rng, width) {
  const [size, jumpy] = [rng.pick([0.3, 3, 3, 100]), rng.uniform()];
  let row = rng.vector(width, size);
  return range(rng.pick([1, 2, 5, 12, 30])).map(
    () => (row = rng.uniform() < jumpy ? rng.vector(width, size) : add(row, rng.vector(width, size / 20))),
  );
}

/** A loop on the model that records its largest excess, and whether every step called itself feasible. */
function startedLoop(design, rng) {
  const limits = inequalities(design);
  const started = startedController(design, rng, (x, u) => sampleExcess(limits, x, u, u) <= 0);
  const { controller, x0: x, initialInput: u } = started;
  const loop = { controller, x, u, excess: -Infinity, feasible: true };
  loop.sample = (budget, push = zeros(x.length)) => {
    const { input, feasible } = controller.step(loop.x, budget);
    loop.excess = Math.max(loop.excess, sampleExcess(limits, loop.x, input, loop.u) / (1 + largest(loop.x)));
    loop.feasible &&= feasible;
    [loop.x, loop.u] = [add(nextState(design, loop.x, input), push), input];
  };
  return loop;
}

const anyBudget = (rng) =>
  rng.pick([{ maxIterations: 0 }, { deadlineMs: 0 }, { maxIterations: rng.pick([1, 1, 2, 3, 30]) }]);

describe('forecasts of references with a terminal set', () => {
  it.each([
    ['on the model', false],
    ['under a disturbance', true],
  ])('never make a step infeasible or break a bound, at any budget, %s', (_, disturbed) => {
    holds(plants, 20, (shape) => {
      const { problem, rng } = tracked(shape);
      const { B, C } = problem.model;
      const wanted = { bound: [rng.uniform(1, 3), rng.uniform(1, 3)], E: rng.matrix(B.length, 2) };
      const design = disturbed
        ? withDisturbance(problem, wanted, rng.uniform(0.3, 0.95))
        : designMpc(problem);
      const widths = { output: C.length, state: B.length, input: B[0].length };
      const loop = startedLoop(design, rng);
      let signs = [1, 1];
      for (let k = 0; k < 60; k++) {
        if (k === 0 || rng.uniform() > 0.7) {
          const key = rng.pick(['output', 'output', 'output', 'state', 'input']);
          loop.controller.setForecast({ [key]: rng.uniform() > 0.6 ? null : path(rng, widths[key]) });
        }
        if (rng.uniform() > 0.95) loop.controller.setTarget({ output: rng.vector(C.length, 4) });
        if (rng.uniform() > 0.6) signs = signs.map(() => rng.pick([-1, 1]));
        const { E, bound } = design.problem.disturbance ?? { E: wanted.E, bound: [0, 0] };
        loop.sample(anyBudget(rng), apply(E, [signs[0] * bound[0], signs[1] * bound[1]]));
      }
      expect(loop.feasible).toBe(true);
      expect(loop.excess).toBeLessThan(ROUNDING);
    });
  });

  it('lead the plant to the destination of their last row, at one iteration a sample', () => {
    holds(plants, 20, (shape) => {
      const { problem, rng } = tracked(shape, true);
      const design = designMpc(problem);
      const rows = [...path(rng, design.C.length), rng.vector(design.C.length, 3)];
      const told = reap(design);
      told.setTarget({ output: rows.at(-1) });
      const { state, output, admissible } = told.destination();

      const loop = startedLoop(design, rng);
      loop.controller.setForecast({ output: rows });
      rows.forEach(() => loop.sample(anyBudget(rng)));
      const distance = () => largest(add(loop.x, state, -1)) / (1 + largest(state));
      for (let k = 0; k < PATIENCE && distance() > 1e-3; k++) loop.sample({ maxIterations: 1 });
      expect(loop.feasible).toBe(true);
      expect(loop.excess).toBeLessThan(ROUNDING);
      expect(distance()).toBeLessThanOrEqual(1e-3);
      const destination = loop.controller.destination();
      expect(destination.admissible).toBe(admissible);
      expect(largest(add(destination.output, output, -1))).toBeLessThan(1e-6);
    });
  });

  const variants = ['prediction', 'lyapunov'].flatMap((terminal) =>
    ['newton', 'gradient'].flatMap((method) => [0, 1].map((delay) => ({ terminal, method, delay }))),
  );
  it.each(variants)('halve the error of setTarget alone: $terminal, $method, delay $delay', (variant) => {
    const design = designMpc(cart({ ...variant, weights: { Qy: 1, Qu: 0.01 }, horizon: 25, tracking: true }));
    const wave = range(130).map((k) => 0.5 * (1 - Math.cos(k / 12)));
    const jump = range(130).map((k) => (k < 40 ? 0 : 1));
    for (const reference of [wave, jump]) {
      const error = (options) => {
        const run = simulate(design, { x0: [0, 0], steps: 90, budget: { maxIterations: 100 }, ...options });
        expect(run.maxViolation).toBe(0);
        return run.outputs.reduce((sum, [y], k) => sum + (y - reference[k]) ** 2, 0);
      };
      const blind = error({ target: (k) => ({ output: reference[k] }) });
      expect(error({ forecast: { output: reference } })).toBeLessThan(blind / 2);
    }
  });
});

describe('measured disturbances with a terminal set', () => {
  /** A plant with two measured disturbances, and `hold`, which shrinks a d until the reference can be held with ease. */
  function drawDisturbed(shape) {
    const { problem: base, rng } = tracked(shape, true);
    const [n, m] = [base.model.A.length, base.model.C.length];
    const model = { ...base.model, Bd: rng.matrix(n, 2, 0.3), Dd: rng.matrix(m, 2, rng.pick([0, 0.5])) };
    const roomy = (output, d) => {
      const { state, input } = restingPoint(model, output, d);
      const { signals } = staged({ ...base, model }, { measuredDisturbance: [d] }).at(0);
      return largest(state) < 20 && signals.every((signal) => excessOf(signal, state, input, input) < -0.25);
    };
    const shrunk = (values, fits) => {
      for (let k = 0; !fits(values); k++, values = scale(values, 0.7)) fc.pre(k < 30);
      return values;
    };
    const output = shrunk(rng.vector(m, 2), (r) => roomy(scale(r, 2), [0, 0]));
    const hold = (d) => shrunk(d, (values) => roomy(output, values));
    return { problem: { ...base, model, target: { output } }, rng, hold };
  }

  /** The largest excess at one sample. Inputs and their rates count as infinitely far out if at all. */
  function excessAt({ signals }, x, u, previous, counts = () => true) {
    let worst = -Infinity;
    for (const signal of signals) {
      const excess = counts(signal) ? excessOf(signal, x, u, previous) : -Infinity;
      worst = Math.max(worst, isActuator(signal) && excess > 0 ? Infinity : excess / (1 + largest(x)));
    }
    return worst;
  }

  it('that are constant from the last stage on keep a feasible loop feasible at any budget, and leave no offset', () => {
    holds(small, 25, (shape) => {
      const { problem, rng, hold } = drawDisturbed(shape);
      const { horizon, delay, target } = problem;
      const design = designMpc(problem);
      const last = hold(rng.vector(2, 3));
      const passing = range(horizon - 1 + delay).map(() => rng.vector(2, 4));
      const x0 = rng.vector(design.A.length, 2);

      // The start and the passing disturbances shrink until the first step is only just feasible.
      let [controller, rows, x, step] = [];
      for (let size = 1; !step?.feasible; size *= 0.7) {
        fc.pre(size > 1e-3);
        rows = [...passing.map((d) => add(last, d, size)), last];
        [controller, x] = [reap(design), scale(x0, size)];
        controller.setForecast({ measuredDisturbance: rows });
        controller.reset(x, { recover: true });
        step = controller.step(x, { maxIterations: 0 });
      }

      const course = staged(problem, { measuredDisturbance: rows });
      const { state } = restingPoint(problem.model, target.output, last);
      const settled = () => largest(add(x, state, -1)) < 1e-6 * (1 + largest(state));
      let [previous, excess, feasible] = [zeros(course.p), -Infinity, true];
      for (let k = 0; k < 40 || (k < PATIENCE && !settled()); k++) {
        const stage = course.at(Math.min(k, rows.length));
        if (k >= delay) excess = Math.max(excess, excessAt(stage, x, step.input, previous));
        [x, previous] = [advance(stage, x, step.input), step.input];
        step = controller.step(x, k < 40 ? anyBudget(rng) : { maxIterations: 1 });
        feasible &&= step.feasible;
      }
      expect(feasible).toBe(true);
      expect(excess).toBeLessThan(ROUNDING);
      expect(settled()).toBe(true);
      expect(step.targetAdmissible).toBe(true);
      const y = outputOf(course.at(rows.length), x, step.input);
      expect(largest(add(y, target.output, -1))).toBeLessThan(1e-4);
      expect(largest(add(controller.destination().output, target.output, -1))).toBeLessThan(1e-8);
    });
  });

  /** Whether some plan keeps well inside the bounds and comes to rest at the reference, which is in any terminal set. */
  function canComeToRest(problem, rows, start) {
    const { horizon, model, target, constraints } = problem;
    const d = rowOf(rows, start.k + horizon);
    if (d !== rowOf(rows, start.k + horizon - 1)) return false;
    const rest = restingPoint(model, target.output, d);
    const { signals } = staged(problem, { measuredDisturbance: [d] }).at(0);
    if (signals.some((signal) => excessOf(signal, rest.state, rest.input, rest.input) > -0.25)) return false;
    const ending = (kind, when) => {
      const side = (key) => range(when + 2).map((k) => (k === when ? rest[kind] : constraints[kind][key]));
      return { min: side('min'), max: side('max') };
    };
    const pins = { state: ending('state', start.k + horizon), input: ending('input', start.k + horizon - 1) };
    const course = staged(problem, { measuredDisturbance: rows, constraints: pins });
    const given = (signal) => !signal.usesInput;
    const inside = excessAt(course.at(start.k), start.x, start.previous, start.previous, given) < 0;
    return inside && bestPlan(course, start, 0.01) !== undefined;
  }

  it('that change late or unannounced may break the plan, which the status says, and a plan is found where one exists', () => {
    const seen = { broken: 0, mended: 0 };
    holds(small, 25, (shape) => {
      const { problem, rng, hold } = drawDisturbed(shape);
      const { horizon, delay } = problem;
      const controller = reap(problem);
      const { design } = controller;
      const jumps = (calm, from) => [
        ...range(calm).map(() => from),
        ...zeros(3).fill(rng.vector(2, rng.pick([1, 5, 20]))),
        hold(rng.vector(2, 3)),
      ];
      let rows = jumps(horizon + delay + 2, [0, 0]);
      let [x, previous, wasFeasible] = [zeros(design.A.length), zeros(design.B[0].length), true];
      controller.setForecast({ measuredDisturbance: rows });
      controller.reset(x, { recover: true });
      let course = staged(problem, { measuredDisturbance: rows });

      for (let k = 0; k < 45; k++) {
        if (k === 25) {
          const news = jumps(0, undefined);
          controller.setForecast({ measuredDisturbance: news });
          rows = [...range(k).map((j) => rowOf(rows, j)), ...news];
          course = staged(problem, { measuredDisturbance: rows });
        }
        const budget = k % 3 === 2 ? undefined : anyBudget(rng);
        const step = controller.step(x, budget);
        const next = advance(course.at(k), x, step.input);
        const start = { k: k + delay, x: delay ? next : x, previous };
        const { inputs } = controller.plan();

        let [planned, excess] = [start.x, -Infinity];
        inputs.slice(0, step.feasible ? horizon : 1).forEach((u, s) => {
          const stage = course.at(start.k + s);
          const counts = step.feasible ? undefined : isActuator;
          excess = Math.max(excess, excessAt(stage, planned, u, inputs[s - 1] ?? previous, counts));
          planned = advance(stage, planned, u);
        });
        const truthful = step.feasible === !['recovering', 'infeasible'].includes(step.status);
        if (!(truthful && excess < ROUNDING)) expect.fail(JSON.stringify({ k, excess, step }));

        // A proof can be lost in rounding error, but a plan that exists must be found.
        if (step.stalled)
          expect([step.feasible, canComeToRest(problem, rows, start)]).toEqual([false, false]);
        else if (!budget) expect(['optimal', 'infeasible']).toContain(step.status);
        if (step.status === 'infeasible') {
          expect(canComeToRest(problem, rows, start)).toBe(false);
          if (design.terminal.kind === 'prediction') {
            const forecast = { measuredDisturbance: rows.slice(Math.min(start.k, rows.length - 1)) };
            expect(solve(design, start.x, { forecast, initialInput: previous }).feasible).toBe(false);
          }
        }
        if (step.feasible !== wasFeasible) seen[step.feasible ? 'mended' : 'broken']++;
        [x, previous, wasFeasible] = [next, inputs[0], step.feasible];
      }
    });
    expect(seen.broken).toBeGreaterThan(10);
    expect(seen.mended).toBeGreaterThan(10);
  });
});
