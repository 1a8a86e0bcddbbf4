import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, isControllable, isObservable, simulate, solve } from '../../src/index.js';
import { feasibleStart, holds, makeProblem, shapes } from '../support/cases.js';
import { add, identity, multiply, range, relativeError, scale, transpose } from '../support/numbers.js';
import { loopExcess, nextState } from '../support/oracle.js';
import { regulator, within } from '../support/problems.js';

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

describe('the Lyapunov set under a disturbance', () => {
  /** Ψ − FᵀΨF. */
  function decrease(design) {
    const { K, terminal } = design;
    const F = multiply(design.B, K).map((row, i) => add(row, design.A[i]));
    return multiply(transpose(F), multiply(terminal.Psi, F)).map((row, i) => add(terminal.Psi[i], row, -1));
  }
  const disturbed = (problem, bound) => ({ ...problem, disturbance: { bound } });

  it('fits a cart in any units, and is the plain one where that fits', () => {
    const cart = regulator(
      [
        [1, 0.1],
        [0, 1],
      ],
      [[0.005], [0.1]],
      {
        constraints: { input: within(1), state: within(5, 2) },
        weights: { Qx: [1, 0.1], Qu: [0.1] },
        horizon: 15,
        terminal: 'lyapunov',
        delay: 1,
      },
    );
    Object.assign(cart.model, { C: identity(2), D: [[0], [0]] });
    const inUnits = (x, u) => designMpc(disturbed(rescaled(cart, x, u, 1), times([0, 0.002], x)));
    expect(relativeError(decrease(inUnits([1, 1], [1])), identity(2))).toBeLessThan(1e-10);

    const centimetres = inUnits([1, 100], [1]);
    const sizes = [5, 200].map((bound, j) => Math.min(bound, 1 / Math.abs(centimetres.K[0][j])));
    const unit = decrease(centimetres).map((row, i) => scale(times(row, sizes), sizes[i]));
    expect(relativeError(unit, identity(2))).toBeLessThan(1e-10);

    const units = fc.integer({ min: -60, max: 60 }).map((tenths) => 10 ** (tenths / 10));
    holds(fc.tuple(units, units, units), 40, ([position, speed, force]) =>
      inUnits([position, speed], [force]),
    );
  });

  it('keeps every bound at the share that it offers, and a shape from the bounds fits in other units too', () => {
    const options = { terminal: fc.constant('lyapunov'), delay: fc.constant(0), tracking: fc.boolean() };
    let shaped = 0;
    holds(shapes(options), 80, (shape) => {
      const { problem, other, rng, xUnits, uUnits } = twoSystemsOfUnits(shape);
      const large = range(shape.states).map(() => rng.uniform(1e4, 2e4));
      const original = designMpc(problem);
      // Where bounds are one-sided, a steady state far enough away may bear all of it.
      let share = 1;
      try {
        designMpc(disturbed(other, times(large, xUnits)));
      } catch (error) {
        expect(error.code).toBe('DISTURBANCE_TOO_LARGE');
        share = error.maxScale;
      }
      const bound = scale(large, share);
      const twin = designMpc(disturbed(other, times(bound, xUnits)));

      const { Psi } = (twin.extended ?? twin).terminal;
      const plain = designMpc(other);
      if (relativeError(Psi, (plain.extended ?? plain).terminal.Psi) > 0) {
        shaped++;
        designMpc(disturbed(problem, bound));
      }

      const { state, input: initialInput } = twin.steadyState;
      let offset = times(rng.vector(shape.states, 4), xUnits);
      while (!solve(twin, add(state, offset), { initialInput }).feasible) offset = scale(offset, 0.5);
      // The disturbance stays at one corner of its box for ten samples, and then jumps to another.
      const corners = range(6).map(() => times(bound, xUnits).map((size) => size * rng.pick([-1, 1])));
      const run = simulate(twin, {
        x0: add(state, offset),
        initialInput,
        steps: 60,
        budget: { maxIterations: rng.pick([0, 1, 1000]) },
        plant: (x, u, k) => add(nextState(other.model, x, u), corners[Math.floor(k / 10)]),
      });
      const inside = (u) => times(u, inverse(uUnits));
      const record = {
        states: run.states.map((x) => times(x, inverse(xUnits))),
        inputs: run.inputs.map(inside),
      };
      expect(loopExcess(original, record, inside(initialInput))).toBeLessThan(1e-9);
      expect(run.statuses.filter((status) => status === 'infeasible' || status === 'recovering')).toEqual([]);
    });
    expect(shaped).toBeGreaterThan(20);
  });
});
