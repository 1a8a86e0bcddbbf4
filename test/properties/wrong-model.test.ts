// Loops that ride a bound for thousands of samples on a plant that is not the model.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, reap } from '../../src/index.js';
import { holds, makeProblem, shapes } from '../support/cases.js';
import { add, apply, largest, random, scale, zeros } from '../support/numbers.js';
import { inequalities, nextState, sampleExcess } from '../support/oracle.js';
import { fewParts, makeStructured, structures } from '../support/structured.js';

const SAMPLES = 2000;
const BUDGETS = [undefined, 1, 2, 5];
/** A violation may be this many times what the same errors do to the unconstrained regulator. */
const ORDER = 10;
/** An input has settled once it moves by less than this share of that. */
const SETTLED = 1e-2;

/** A tracking design whose target lies beyond the bounds on its states and outputs, and not its inputs'. */
function riding(shape) {
  const { problem, rng, rest } = shape.parts ? makeStructured(shape) : makeProblem(shape);
  problem.constraints.input = { min: rest.input.map((u) => u - 30), max: rest.input.map((u) => u + 30) };
  const design = designMpc({ ...problem, tracking: true });
  const target = { output: rng.vector(design.C.length, 30) };
  const probe = reap(design);
  probe.setTarget(target);
  fc.pre(!probe.destination().admissible && largest(probe.destination().input) < 20);
  return { design, target, rng };
}

/** The largest violation, the regulator's largest deviation under the same errors, and the last samples' swing. */
function run({ design, target }, { gain, bias, noise }, maxIterations) {
  const [controller, rng, limits] = [reap(design), random(1), inequalities(design)];
  const { K } = design.extended ?? design;
  let { state: x, input: previous } = design.steadyState;
  controller.reset(x, { initialInput: previous });
  controller.setTarget(target);
  let [e, held] = [zeros(x.length), zeros(previous.length)];
  const result = { violation: 0, error: 0, swing: 0, lateInfeasible: 0 };
  for (let k = 0; k < SAMPLES; k++) {
    const misread = x.map(() => noise * rng.gaussian());
    const { input, feasible } = controller.step(add(x, misread), { maxIterations });
    const fault = add(bias, input, gain);
    held = apply(K, [...add(e, misread), ...held]);
    e = nextState(design, e, add(held, fault));
    result.violation = Math.max(result.violation, sampleExcess(limits, x, input, previous));
    result.error = Math.max(result.error, largest(e), largest(held), largest(fault), largest(misread));
    if (k >= SAMPLES - 100) {
      result.swing = Math.max(result.swing, largest(add(input, previous, -1)));
      if (!feasible) result.lateInfeasible++;
    }
    [x, previous] = [nextState(design, x, add(input, fault)), input];
  }
  return result;
}

/** Runs a loop with no budget under a constant error that presses it against its bound. `swings` runs every budget. */
function press(shape) {
  const loop = riding(shape);
  const bias = loop.rng.vector(loop.design.B[0].length, 1e-2);
  const [errors, exact] = [1, -1]
    .map((sign) => ({ gain: sign * 1e-3, bias: scale(bias, sign), noise: 0 }))
    .map((each) => [each, run(loop, each, undefined)])
    .reduce((a, b) => (a[1].lateInfeasible >= b[1].lateInfeasible ? a : b));
  const swings = () =>
    [exact, ...BUDGETS.slice(1).map((budget) => run(loop, errors, budget))].map(({ swing }) => swing);
  return { exact, swings };
}

const horizon = fc.integer({ min: 8, max: 15 });
const plants = (method) =>
  fc.oneof(shapes({ horizon, method }), structures({ horizon, method, parts: fewParts() }));
const size = fc.constantFrom(1e-2, 1e-3, 1e-5);

describe('a plant that differs a little from its model', () => {
  it('breaks its bounds by the order of that error, at every budget', () => {
    let broken = 0;
    holds(fc.tuple(plants(fc.constantFrom('newton', 'newton', 'gradient')), size), 30, ([shape, size]) => {
      const loop = riding(shape);
      const { rng, design } = loop;
      const bias = rng.vector(design.B[0].length, size);
      const errors = { gain: size * rng.uniform(), bias, noise: size * rng.pick([0, 0.3]) };
      // With no budget the gradient flow takes thousands of iterations a sample.
      for (const budget of shape.method === 'gradient' ? BUDGETS.slice(1) : BUDGETS) {
        const { violation, error } = run(loop, errors, budget);
        expect(violation).toBeLessThanOrEqual(ORDER * error);
        if (violation > 0) broken++;
      }
    });
    expect(broken).toBeGreaterThan(20);
  });

  it('gets an input that settles under a constant error, unless optimal steps themselves ring', () => {
    let pressed = 0;
    holds(plants(fc.constant('newton')), 30, (shape) => {
      const { exact, swings } = press(shape);
      if (exact.lateInfeasible > 0) pressed++;
      // Holding a signal exactly on its bound excites its zeros. An optimal step must do so while it can.
      fc.pre(exact.swing <= SETTLED * exact.error || exact.lateInfeasible === 100);
      expect(largest(swings())).toBeLessThanOrEqual(SETTLED * exact.error);
    });
    expect(pressed).toBeGreaterThan(10);
  });

  const all = ['output', 'inputRate', 'linear', 'Qdu'];
  const dense = (seed, states, inputs, horizon, more) => ({ seed, states, inputs, horizon, ...more });
  const parts = (seed, kind, size, horizon, more) => ({ seed, parts: [{ kind, size }], horizon, ...more });
  const round = { terminal: 'lyapunov', oneSided: true, extras: ['output', 'inputRate', 'Qdu'] };

  it.each([
    ['every broken row can be moved', dense(1658955661, 2, 2, 9, { oneSided: true, extras: all })],
    ['the proof takes several batches of rows', dense(582637886, 3, 2, 12, { extras: all })],
    ['the proof needs the ellipsoid', dense(1636562759, 3, 3, 8, { terminal: 'lyapunov', extras: all })],
    ['one input takes a whole excess back', dense(810003033, 4, 3, 10, { unstable: true })],
    ['the ellipsoid has almost no room', parts(1513344084, 'triangular', 2, 10, round)],
    ['other radii fail too', parts(109255418, 'unstableZero', 4, 12, { ...round, coupled: true, delay: 1 })],
    ['an excess could buy a larger one', parts(1011571426, 'triangular', 3, 14, { delay: 1 })],
  ])('settles near its bounds where %s', (_, shape) => {
    const { exact, swings } = press({ terminal: 'auto', method: 'newton', delay: 0, extras: [], ...shape });
    expect(exact.violation).toBeLessThanOrEqual(ORDER * exact.error);
    expect(largest(swings())).toBeLessThanOrEqual(SETTLED * exact.error);
  });
});
