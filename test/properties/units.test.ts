import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, isControllable, isObservable, simulate, solve } from '../../src/index.js';
import { feasibleStart, holds, makeProblem, shapes } from '../support/cases.js';
import { add, range, relativeError, scale } from '../support/numbers.js';
import { loopExcess } from '../support/oracle.js';

const times = (values, units) => values.map((value, i) => (value === null ? null : value * units[i]));
const inverse = (units) => units.map((unit) => 1 / unit);
const convert = (M, rows, columns) => M.map((row, i) => scale(times(row, inverse(columns)), rows?.[i] ?? 1));

/** The same problem with x′ = xUnits·x, u′ = uUnits·u and every weight multiplied by `factor`. */
function rescaled({ model, constraints, weights, target, ...rest }, xUnits, uUnits, factor) {
  const bounds = (key, units) =>
    constraints[key] && { min: times(constraints[key].min, units), max: times(constraints[key].max, units) };
  const weight = (Q, units) => Q && Q.map((entry, i) => (factor * entry) / units[i] ** 2);
  const { linear } = constraints;
  return {
    ...rest,
    model: {
      ...model,
      A: convert(model.A, xUnits, xUnits),
      B: convert(model.B, xUnits, uUnits),
      C: convert(model.C, undefined, xUnits),
      D: convert(model.D, undefined, uUnits),
    },
    constraints: {
      state: bounds('state', xUnits),
      input: bounds('input', uUnits),
      inputRate: bounds('inputRate', uUnits),
      output: constraints.output,
      linear: linear && {
        ...linear,
        Gx: convert(linear.Gx, undefined, xUnits),
        Gu: convert(linear.Gu, undefined, uUnits),
      },
    },
    weights: {
      Qx: weight(weights.Qx, xUnits),
      Qu: weight(weights.Qu, uUnits),
      Qdu: weight(weights.Qdu, uUnits),
    },
    target: { state: times(target.state, xUnits) },
  };
}

function twoSystemsOfUnits(shape) {
  const { problem, rng } = makeProblem(shape);
  const units = (length) => range(length).map(() => 10 ** rng.pick([-6, 6, 0, rng.uniform(-6, 6)]));
  const [xUnits, uUnits] = [units(shape.states), units(shape.inputs)];
  problem.tracking = shape.tracking;
  return { problem, rng, xUnits, uUnits, other: rescaled(problem, xUnits, uUnits, rng.pick([1e-8, 1, 1e8])) };
}

describe('units', () => {
  it('change neither ω* nor the closed loop', () => {
    const options = { terminal: fc.constant('auto'), method: fc.constant('newton'), tracking: fc.boolean() };
    holds(shapes(options), 200, (shape) => {
      const { problem, other, rng, xUnits, uUnits } = twoSystemsOfUnits(shape);
      const [design, twin] = [designMpc(problem), designMpc(other)];
      expect(isControllable(other.model.A, other.model.B) && isObservable(other.model.A, other.model.C)).toBe(
        true,
      );
      expect(twin.terminal.omega).toBe(design.terminal.omega);
      fc.pre(design.terminal.kind === 'prediction' && twin.terminal.kind === 'prediction');

      const { state, input } = design.steadyState;
      const x0 = add(state, scale(add(feasibleStart(design, rng), state, -1), 0.9));
      const run = (at, x, u) => simulate({ ...at.problem, delay: 0 }, { x0: x, initialInput: u, steps: 25 });
      const [plain, converted] = [run(design, x0, input), run(twin, times(x0, xUnits), times(input, uUnits))];
      expect(
        relativeError(
          converted.states.map((x) => times(x, inverse(xUnits))),
          plain.states,
        ),
      ).toBeLessThan(1e-5);
      expect(
        relativeError(
          converted.inputs.map((u) => times(u, inverse(uUnits))),
          plain.inputs,
        ),
      ).toBeLessThan(1e-5);
    });
  });

  it('leave the Lyapunov set valid: with no iterations at all, its plans keep every constraint for good', () => {
    holds(shapes({ terminal: fc.constant('lyapunov'), delay: fc.constant(0) }), 150, (shape) => {
      const { problem, other, rng, xUnits, uUnits } = twoSystemsOfUnits(shape);
      const twin = designMpc(other);
      const { state, input: initialInput } = twin.steadyState;
      let offset = times(rng.vector(shape.states, 4), xUnits);
      while (!solve(twin, add(state, offset), { initialInput }).feasible) offset = scale(offset, 0.5);
      const run = simulate(twin, {
        x0: add(state, offset),
        initialInput,
        steps: 60,
        budget: { maxIterations: 0 },
      });
      const inside = (u) => times(u, inverse(uUnits));
      const original = {
        states: run.states.map((x) => times(x, inverse(xUnits))),
        inputs: run.inputs.map(inside),
      };
      expect(loopExcess(designMpc(problem), original, inside(initialInput))).toBeLessThan(1e-9);
    });
  });
});
