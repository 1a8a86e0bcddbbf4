import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, reap, solve } from '../../src/index.js';
import {
  feasibleStart,
  holds,
  makeProblem,
  shapes,
  startedController,
  withDisturbance,
} from '../support/cases.js';
import { add, apply, dot, largest, relativeError, scale, transpose } from '../support/numbers.js';
import { inequalities, nextState, sampleExcess } from '../support/oracle.js';

const ROUNDING = 1e-9;

/** The vertex of the disturbance's box that takes the next state closest to, or furthest past, a bound. */
function worstVertex(limits, { bound, E }, next, u) {
  const point = [...next, ...u, ...u];
  const pushes = limits.map(({ row, max }) => {
    const w = apply(transpose(E), row.slice(0, next.length)).map((gain, j) => (gain < 0 ? -1 : 1) * bound[j]);
    const push = dot(apply(E, w), row);
    return { w, closeness: push > 0 ? (dot(row, point) - max) / push : -Infinity };
  });
  return pushes.reduce((best, push) => (push.closeness > best.closeness ? push : best), {
    w: bound,
    closeness: -Infinity,
  }).w;
}

/** Runs a disturbed loop, and returns its largest excess and whether every step called itself feasible. */
function disturbedLoop(design, disturbance, rng) {
  const limits = inequalities(design);
  const started = startedController(design, rng, (x, u) => sampleExcess(limits, x, u, u) <= 0);
  const { controller } = started;
  let [x, previous, excess, feasible] = [started.x0, started.initialInput, -Infinity, true];
  for (let k = 0; k < 120; k++) {
    if (design.problem.tracking && rng.uniform() > 0.9) controller.setTarget({ output: rng.vector(2, 6) });
    const step = controller.step(x, { maxIterations: rng.pick([0, 1, 2, 3]) });
    excess = Math.max(excess, sampleExcess(limits, x, step.input, previous));
    feasible &&= step.feasible;
    const next = nextState(design, x, step.input);
    const w =
      k % 40 < 30
        ? worstVertex(limits, disturbance, next, step.nextInput)
        : disturbance.bound.map((bound) => bound * rng.pick([-1, 1]));
    [x, previous] = [add(next, apply(disturbance.E, w)), step.input];
  }
  return { excess, feasible };
}

function disturbedDesign(shape) {
  const { problem, rng } = makeProblem(shape);
  const wanted = { bound: [rng.uniform(1, 3), rng.uniform(1, 3)], E: rng.matrix(shape.states, 2) };
  const design = withDisturbance({ ...problem, tracking: shape.tracking }, wanted, rng.uniform(0.3, 0.95));
  return { problem, design, rng, disturbance: design.problem.disturbance };
}

describe('disturbances', () => {
  it('every constraint holds at every sample, with all features combined and budgets of 0 to 3', () => {
    holds(shapes({ tracking: fc.boolean() }), 250, (shape) => {
      const { design, disturbance, rng } = disturbedDesign(shape);
      const { excess, feasible } = disturbedLoop(design, disturbance, rng);
      expect(excess).toBeLessThan(ROUNDING);
      expect(feasible).toBe(true);
    });
  });

  it('control: the same disturbances break bounds of controllers that were not told of them', () => {
    const excesses = [];
    const collect = fc.property(shapes({ tracking: fc.constant(true) }), (shape) => {
      const { problem, disturbance, rng } = disturbedDesign(shape);
      excesses.push(disturbedLoop(designMpc({ ...problem, tracking: true }), disturbance, rng).excess);
    });
    fc.assert(collect, { numRuns: 40, seed: 1 });
    const violated = excesses.filter((excess) => excess > 1e-3);
    expect(violated.length).toBeGreaterThan(10);
  });
});

describe('changing targets', () => {
  it('stays feasible through jumps, and reaches the last destination at one iteration a sample', () => {
    holds(shapes(), 120, (shape) => {
      const { problem, rng } = makeProblem(shape);
      // A horizon shorter than the number of states can move the steady state only at a crawl.
      const design = designMpc({ ...problem, tracking: true, horizon: shape.states + shape.horizon });
      const limits = inequalities(design);
      const started = startedController(design, rng, (x, u) => sampleExcess(limits, x, u, u) <= 0);
      const { controller } = started;
      let [x, previous, excess, feasible] = [started.x0, started.initialInput, -Infinity, true];
      const sample = (maxIterations) => {
        const step = controller.step(x, { maxIterations });
        excess = Math.max(excess, sampleExcess(limits, x, step.input, previous));
        feasible &&= step.feasible;
        [x, previous] = [nextState(design, x, step.input), step.input];
      };
      for (let k = 0; k < 30; k++) {
        if (k % 6 === 0)
          controller.setTarget(rng.pick([{ output: rng.vector(2, 4) }, { state: rng.vector(x.length, 4) }]));
        sample(rng.pick([0, 1, 2, 3]));
      }
      const { state, input } = controller.destination();
      const distance = () => largest(add(x, state, -1)) / (1 + largest(state));
      for (let k = 0; k < 2e6 && distance() > 1e-3; k++) sample(1);
      expect(excess).toBeLessThan(ROUNDING * (1 + largest(state)));
      expect(feasible).toBe(true);
      expect(distance()).toBeLessThanOrEqual(1e-3);
      expect(relativeError(nextState(design, state, input), state)).toBeLessThan(1e-8);
      expect(sampleExcess(limits, state, input, input)).toBeLessThan(0);
    });
  });

  it('starts wherever the fixed-target controller does, and costs at most 5% more in closed loop', () => {
    const single = shapes({ inputs: fc.constant(1), method: fc.constant('newton'), delay: fc.constant(0) });
    holds(single, 100, (shape) => {
      const { problem, rng } = makeProblem(shape);
      const [fixed, tracking] = [false, true].map((on) => designMpc({ ...problem, tracking: on }));
      fc.pre(fixed.terminal.kind === tracking.terminal.kind);
      const { state, input } = fixed.steadyState;
      const x0 = add(state, scale(add(feasibleStart(fixed, rng), state, -1), 0.99));
      const [reference, cost] = [fixed, tracking].map((design) => {
        const { Qx, Qu, Qdu = [0] } = problem.weights;
        const controller = reap(design);
        controller.reset(x0, { initialInput: input });
        let [x, previous, sum] = [x0, input, 0];
        for (let k = 0; k < 300; k++) {
          const u = controller.step(x).input;
          sum +=
            dot(
              Qx,
              add(x, state, -1).map((e) => e * e),
            ) +
            Qu[0] * (u[0] - input[0]) ** 2;
          sum += Qdu[0] * (u[0] - previous[0]) ** 2;
          [x, previous] = [nextState(design, x, u), u];
        }
        return sum;
      });
      expect(cost).toBeLessThanOrEqual(1.05 * reference);
    });
  });

  it('takes its own plan back as a feasible warm start', () => {
    holds(shapes(), 100, (shape) => {
      const { problem, rng } = makeProblem(shape);
      const design = designMpc({ ...problem, tracking: true });
      const initialInput = design.steadyState.input;
      const x0 = feasibleStart(design, rng);
      const { inputs } = solve(design, x0, { initialInput });
      const again = solve(design, x0, { initialInput, warmStart: inputs, maxIterations: 0 });
      expect(again.feasible).toBe(true);
      expect(largest(add(again.inputs.flat(), inputs.flat(), -1))).toBeLessThan(1e-8);
    });
  });
});
