// Loops that run from noisy or biased readings.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, reap } from '../../src/index.js';
import { holds, withDisturbance } from '../support/cases.js';
import { add, apply, identity, largest, range, scale, zeros } from '../support/numbers.js';
import { inequalities, nextState, sampleExcess } from '../support/oracle.js';
import { fewParts, makeStructured, structures } from '../support/structured.js';

const small = (overrides) => structures({ parts: fewParts(undefined, 2, 3), ...overrides });
const BUDGETS = [undefined, ...[0, 0, 1, 2].map((maxIterations) => ({ maxIterations }))];

/** Vertices of a bound, each held for a random time, as the worst errors of a filter need. */
function vertices(rng, bound) {
  const change = rng.pick([0.03, 0.2, 0.6]);
  let signs = bound.map(() => rng.pick([-1, 1]));
  return () =>
    (signs = signs.map((sign) => (rng.uniform(0, 1) < change ? -sign : sign))).map(
      (sign, i) => sign * bound[i],
    );
}

/** A design, unless its first error alone needs more room than there is. */
function accepted(design) {
  try {
    return design();
  } catch (error) {
    fc.pre(error.field !== 'estimator.initialError');
    throw error;
  }
}

describe('under bounded noise', () => {
  /** Drives the plant at its bounds, by a far target or through the filter. Returns the largest excess of the true signals. */
  function drive(design, { bound, noise }, firstError, rng, guaranteed) {
    const { A, B, C, problem } = design;
    const [n, p] = [A.length, B[0].length];
    const [pushes, errors, wishes] = [bound, noise, zeros(p).fill(3)].map((sizes) => vertices(rng, sizes));
    const [filtering, budget] = [!problem.tracking || rng.uniform() > 0, rng.pick([...BUDGETS, 'any'])];
    const limits = inequalities(design);
    const controller = reap(design);
    const { state, input: initialInput } = design.steadyState;
    controller.reset(state, { initialInput });
    let [x, previous, worst] = [add(state, vertices(rng, firstError)()), initialInput, -Infinity];
    for (const k of range(120)) {
      if (!filtering && k % 60 === 0) controller.setTarget({ output: rng.vector(p, 100) });
      const each = budget === 'any' ? rng.pick(BUDGETS) : budget;
      const read = add(problem.estimator ? apply(C, x) : x, errors());
      const [step, filter] = problem.estimator
        ? [controller.stepMeasured, controller.filterMeasured]
        : [controller.step, controller.filter];
      const { input, feasible } = filtering ? filter(read, wishes(), each) : step(read, each);
      if (guaranteed) expect(feasible).toBe(true);
      if (k > 0 || !design.delay) worst = Math.max(worst, sampleExcess(limits, x, input, previous));
      [x, previous] = [add(nextState(design, x, input), pushes()), input];
    }
    expect(x).toHaveLength(n);
    return worst;
  }

  it.each(['step', 'the estimator'])(
    'the true signals keep their bounds through %s, and do not if the noise is not declared',
    (way) => {
      let [runs, broken] = [0, 0];
      holds(
        fc.tuple(small({ oneSided: fc.constant(false) }), fc.boolean(), fc.boolean()),
        60,
        ([shape, tracking, pushed]) => {
          const { problem, rng, rest } = makeStructured({ ...shape, extras: [...shape.extras, 'output'] });
          // Tight bounds on the outputs make sure that the loop meets some.
          for (const side of ['min', 'max'])
            problem.constraints.output[side] = scale(problem.constraints.output[side], 0.1);
          const n = rest.state.length;
          const firstError = way === 'step' ? zeros(n) : zeros(n).fill(rng.pick([0, 1e-4]));
          const estimator =
            way === 'step'
              ? undefined
              : { initialError: firstError, ...rng.pick([{}, { processNoise: 1, measurementNoise: 10 }]) };
          const noise = range(estimator ? rest.input.length : n).map(() => rng.pick([0.1, 0.3]));
          const posed = { ...problem, tracking, estimator };
          const design = accepted(() =>
            withDisturbance(
              posed,
              { noise, ...(pushed && { bound: zeros(n).fill(0.01) }) },
              rng.pick([0.5, 1]),
            ),
          );
          const { disturbance } = design.problem;
          expect(drive(design, disturbance, firstError, rng, true)).toBeLessThan(1e-9);
          // A filter that is told of no noise is another filter, and may need a smaller bound.
          const unaware = accepted(() => withDisturbance(posed, { bound: disturbance.bound }, 1));
          runs++;
          if (drive(unaware, disturbance, firstError, rng, false) > 1e-9) broken++;
        },
      );
      expect(broken).toBeGreaterThan(runs / 5);
    },
  );
});

describe.each([0, 1])('under every sequence of extreme noise, with delay %s', (delay) => {
  const trusting = { processNoise: 100, measurementNoise: 1 };
  it.each([
    ['step', 1, undefined],
    ['step', -0.9, undefined],
    ['a slow filter', 1, { processNoise: 0.01, measurementNoise: 1, initialError: 0.3 }],
    ['a filter', 1, { processNoise: 1, measurementNoise: 1 }],
    ['a fast filter', -0.9, trusting],
  ])('%s keeps x⁺ = %s·x + u, which is driven at its bound, inside and not far inside', (_, A, estimator) => {
    const design = designMpc({
      ...{ model: { time: 'discrete', dt: 1, A, B: 1 }, constraints: { state: { min: -3, max: 3 } } },
      ...{ weights: { Qx: 1, Qu: 1e-3 }, horizon: 3, target: { state: 0 }, delay, estimator },
      disturbance: { noise: 0.1, bound: 0.02 },
    });
    const controller = reap(design);
    let worst = -Infinity;
    for (const signs of range(2 ** 10)) {
      const sign = (bit) => ((signs >> bit) & 1 ? 1 : -1);
      let x = sign(8) * (estimator?.initialError ?? 0);
      controller.reset([0]);
      for (const k of range(8)) {
        const { input, feasible } = (estimator ? controller.filterMeasured : controller.filter)(
          [x + 0.1 * sign(k)],
          [10],
        );
        x = A * x + input[0] + 0.02 * sign(9) * A ** k;
        worst = Math.max(worst, feasible ? x - 3 : Infinity);
      }
    }
    expect(worst).toBeLessThanOrEqual(0);
    expect(worst).toBeGreaterThan(-0.3);
  });
});

describe('offsetFree', () => {
  it.each(['none', 'auto', 'lyapunov'])(
    'leaves no offset where the loop settles off its bounds, with terminal %s',
    (terminal) => {
      let [runs, settled] = [0, 0];
      holds(
        small({ horizon: fc.integer({ min: 12, max: 20 }), method: fc.constant('newton') }),
        40,
        (shape) => {
          const { problem, rng, rest } = makeStructured(shape);
          const { A, B, C } = problem.model;
          const [n, p] = [A.length, rest.input.length];
          // Every state may have a sensor, which is more than the inputs can steer.
          const all = rng.uniform() > 0.5;
          const outputs = all ? [...C, ...identity(n)] : C;
          const reference = rng.vector(p, 0.02);
          const controller = reap({
            ...problem,
            model: { ...problem.model, C: outputs },
            constraints: { input: problem.constraints.input, inputRate: problem.constraints.inputRate },
            weights: { ...problem.weights, Qy: outputs.map((_, i) => (i < p ? 1 : 0)) },
            target: { output: outputs.map((_, i) => reference[i] ?? null) },
            terminal,
            tracking: true,
            estimator: { offsetFree: true },
          });
          const plant = { A, B: B.map((row) => row.map((entry) => entry * rng.uniform(0.9, 1.1))) };
          const [load, bias] = [rng.vector(p, 0.02), rng.vector(outputs.length, 0.005)];
          const budget = rng.pick([undefined, { maxIterations: 2 }]);
          let [x, previous, still, result] = [zeros(n), zeros(p), 0, undefined];
          for (let k = 0; k < 3000 && still < 30; k++) {
            result = controller.stepMeasured(add(apply(outputs, x), bias), budget);
            const next = nextState(plant, x, add(result.input, load));
            still = largest([add(next, x, -1), add(result.input, previous, -1)]) < 1e-11 ? still + 1 : 0;
            [x, previous] = [next, result.input];
          }
          const { min, max } = problem.constraints.input;
          // With an unstable zero and no terminal set, a loop can settle where its plan ends on a bound.
          const isClear = (input) =>
            input.every((u, j) => u > 0.9 * (min[j] ?? -1e9) && u < 0.9 * (max[j] ?? 1e9));
          fc.pre([previous, ...controller.plan().inputs].every(isClear) || still < 30);
          runs++;
          if (still < 30) return;
          settled++;
          expect(result.targetAdmissible).toBe(true);
          expect(largest(add(add(apply(C, x), bias), scale(reference, -1)))).toBeLessThan(1e-7);
        },
      );
      expect(settled).toBeGreaterThan(0.85 * runs);
    },
  );
});
