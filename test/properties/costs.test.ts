// Linear penalties, prices on outputs, peaks, moving weights and blocks, against HiGHS. No seed is left out.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, iterate, reap, solve } from '../../src/index.js';
import { holds } from '../support/cases.js';
import { countingClock } from '../support/clock.js';
import { add, apply, dot, largest, range, relativeError, thrown, zeros } from '../support/numbers.js';
import { drawPriced, MONEY, pricedShapes } from '../support/priced.js';
import { assess, minimiser, sparseProblem, variablesOf, withPieces } from '../support/sparse-oracle.js';
import { staged } from '../support/staged-oracle.js';

/** The tangent's gap grows with a plan's distance from the optimum, and the cost only with its square. So this is strict. */
const GAP = 1e-5;
/** HiGHS meets its rows to 1e-9, so only a plan with this much to spare proves that there is one. */
const CLEARANCE = 1e-6;

/** With no margin the solver and HiGHS have the same problem. */
function prepare(shape) {
  const drawn = drawPriced(shape);
  const { problem, forecast, previous } = drawn;
  problem.margin = 0;
  const sparse = sparseProblem(staged(problem, forecast), drawn);
  return { ...drawn, sparse, options: { forecast, initialInput: previous } };
}

/** Checks that a plan obeys the dynamics, costs what it says, and is feasible if it says so. Returns the oracle's figures. */
function expectHonest(sparse, plan) {
  const z = withPieces(sparse, plan);
  const found = assess(sparse, z);
  // A bound counts as met to 1e-11 of its size, and a linear penalty is not charged on that.
  const tolerance = 1e-10 * (1 + largest(plan.states));
  const rounding = 1e-9 * found.size + tolerance * largest(sparse.prices) + 1e-20;
  expect(found.defect).toBeLessThan(1e-12);
  expect(Math.abs(plan.cost - found.cost)).toBeLessThanOrEqual(rounding);
  expect(found.hard, 'inputs, rates and blocks hold exactly').toBeLessThan(Infinity);
  if (plan.feasible) expect(found.hard).toBeLessThan(tolerance);
  return { ...found, z, rounding };
}

/** Checks the claim of a solve that has run to its end. The linear pieces are exact in HiGHS, and the squares lie above their tangent. */
function expectRight(sparse, plan) {
  const { z, gradient, size, rounding } = expectHonest(sparse, plan);
  expect(plan.stalled).toBe(false);
  if (plan.status === 'infeasible')
    return expect(minimiser(sparse, zeros(z.length), CLEARANCE)).toBeUndefined();
  expect(plan.status).toBe('optimal');
  const way = add(minimiser(sparse, gradient), z, -1);
  const gain = -gradient.reduce((sum, slope, i) => sum + slope * way[i], 0);
  expect(gain).toBeLessThanOrEqual(GAP * (size + 1e-3) + rounding);
  const reached = Math.min(
    ...[0, ...range(9).map((k) => 10 ** -k)].map((share) => assess(sparse, add(z, way, share)).cost),
  );
  expect(plan.lowerBound).toBeLessThanOrEqual(reached + 1e-8 * (size + 1));
  expect(plan.lowerBound).toBeGreaterThanOrEqual(reached - GAP * (size + 1e-3) - rounding);
}

describe('a problem with costs in money', () => {
  it('has the status and the cost that HiGHS finds', () => {
    const seen = { optimal: 0, infeasible: 0, passed: 0 };
    holds(pricedShapes({ has: fc.subarray(['rates', 'soft', 'moving', 'tight']) }), 120, (shape) => {
      const { problem, x, options, sparse } = prepare(shape);
      const plan = solve(JSON.parse(JSON.stringify(problem)), x, options);
      expectRight(sparse, plan);
      seen[plan.status]++;
      if (!shape.has.includes('soft') && !shape.money.includes('softLinear'))
        expect(plan.softViolation).toBe(0);
      else if (plan.softViolation > 0) seen.passed++;
    });
    expect(seen.optimal).toBeGreaterThan(60);
    expect(seen.infeasible).toBeGreaterThan(3);
    expect(seen.passed).toBeGreaterThan(15);
  });

  it('stays feasible and gets no dearer from a poor plan, wherever it is stopped', () => {
    let partWay = 0;
    holds(pricedShapes(), 50, (shape) => {
      const { problem, x, inputs, sparse, rng, options: given } = prepare(shape);
      const [design, options] = [designMpc(problem), { ...given, warmStart: inputs }];
      const plans = [...iterate(design, x, options)];
      const [start, last] = [plans[0], plans.at(-1)];
      expect(start.inputs).toEqual(inputs);
      expectRight(sparse, last);
      const expectNoWorse = (plan, before) => {
        const { rounding } = expectHonest(sparse, plan);
        expect(plan.feasible).toBe(true);
        expect(plan.cost).toBeLessThanOrEqual(before.cost);
        expect(plan.lowerBound).toBeLessThanOrEqual(last.cost + rounding);
        if (plan.status !== 'optimal' && plan.cost < before.cost) partWay++;
      };
      plans.forEach((plan, k) => expectNoWorse(plan, plans[k - 1] ?? start));
      for (const maxIterations of [0, 1, 3])
        expectNoWorse(solve(design, x, { ...options, maxIterations }), start);
      for (const deadlineMs of [2, Math.ceil(rng.uniform(2, 40))])
        expectNoWorse(solve(design, x, { ...options, deadlineMs, clock: countingClock() }), start);
    });
    expect(partWay).toBeGreaterThan(100);
  });

  it('gives honest plans in a loop whose plant is not the model, and the optimum where there is no budget', () => {
    const loops = { growth: fc.constant(1), maxIterations: fc.constantFrom(undefined, undefined, 1) };
    holds(pricedShapes(loops), 30, (shape) => {
      const { problem, forecast, previous, rng, x: x0 } = prepare(shape);
      const { A, B } = problem.model;
      const controller = reap({ ...problem, delay: shape.delay });
      controller.setForecast(forecast);
      controller.reset(x0, { initialInput: previous });
      for (let k = 0, x = x0, before = previous; k < 5; k++) {
        if (k === 3 && problem.weights.peak) {
          problem.weights.peak.above = problem.weights.peak.above.map((level) => level + 0.1);
          controller.update({ weights: { peak: { above: problem.weights.peak.above } } });
        }
        const { input } = controller.step(x, { maxIterations: shape.maxIterations });
        const from = shape.delay
          ? { x: add(apply(A, x), apply(B, input)), previous: input }
          : { x, previous: before };
        const sparse = sparseProblem(staged(problem, forecast), { k: k + shape.delay, ...from });
        const plan = controller.plan();
        // Where the bounds of an input move faster than its rate or its blocks allow, no inputs meet them.
        if (
          minimiser(
            { rows: sparse.rows.filter(({ kind }) => kind.startsWith('input')) },
            zeros(sparse.prices.length),
          )
        )
          (shape.maxIterations ? expectHonest : expectRight)(sparse, plan);
        else expect(plan.status).toBe('infeasible');
        [x, before] = [add(apply(A, x), apply(B, input), rng.uniform(0.9, 1.1)), input];
      }
    });
  });
});

describe('a large softLinear', () => {
  it('gives the plan of the hard problem', () => {
    let binding = 0;
    const money = fc.subarray(MONEY.filter((name) => !['softLinear', 'weights'].includes(name)));
    const has = fc.subarray(['rates', 'moving']);
    holds(pricedShapes({ money, has, weight: fc.constantFrom(1e6, 1e9) }), 60, (shape) => {
      const { problem, x, options } = prepare(shape);
      // With a weight on every input there is one optimum.
      problem.weights.Qu = 0.1;
      const { state, output } = problem.constraints;
      const softLinear = shape.weight;
      const constraints = {
        ...problem.constraints,
        state: { ...state, softLinear },
        output: { ...output, softLinear },
      };
      const [hard, soft] = [problem, { ...problem, constraints }].map((each) => solve(each, x, options));
      expect(soft).toMatchObject({ status: 'optimal', softViolation: 0 });
      expect(relativeError(soft.inputs, hard.inputs)).toBeLessThan(1e-4);
      expect(Math.abs(soft.cost - hard.cost)).toBeLessThan(1e-6 * (1 + Math.abs(hard.cost)));
      const { input, inputRate } = options.forecast.constraints;
      const forecast = { ...options.forecast, constraints: { input, inputRate } };
      const free = solve({ ...problem, constraints: {} }, x, { ...options, forecast });
      if (relativeError(free.inputs, hard.inputs) > 1e-2) binding++;
    });
    expect(binding).toBeGreaterThan(25);
  });
});

describe('a cost of prices on inputs with an open side', () => {
  it('is refused where HiGHS finds no least value, and solved where it finds one', () => {
    const seen = { refused: 0, solved: 0 };
    const shapes = pricedShapes({
      // Over a short horizon no decaying mode is lost in HiGHS's tolerances.
      horizon: fc.integer({ min: 2, max: 6 }),
      cost: fc.constant('prices'),
      growth: fc.constant(1),
      has: fc.subarray(['rates']),
    });
    holds(shapes, 100, (shape) => {
      const { problem, forecast, rng, x, previous, options, states, inputs } = prepare(shape);
      const open = [];
      for (const side of ['min', 'max']) {
        for (const j of range(previous.length).filter(() => rng.uniform() > -0.3)) {
          for (const row of forecast.constraints.input[side]) row[j] = null;
          open.push(`constraints.input.${side}[${j}]`);
        }
      }
      const sparse = sparseProblem(staged(problem, forecast), { x, previous });
      // A square stops whatever moves its signal, so the others must gain without end while those stay as in the poor plan.
      const poor = variablesOf({ states, inputs });
      const pinned = sparse.squares.flatMap(({ Q, errors }) =>
        errors
          .filter((_, i) => Q[i][i] > 0)
          .map(({ columns, factors }) => {
            const value = dot(
              factors,
              columns.map((column) => poor[column]),
            );
            return { columns, factors, constant: 0, min: value - CLEARANCE, max: value + CLEARANCE };
          }),
      );
      if (minimiser({ rows: [...sparse.rows, ...pinned] }, sparse.prices) === null) {
        expect(open).toContain(thrown(() => solve(problem, x, options)).field);
        seen.refused++;
      } else {
        // Over an open side the tangent of a square has no least value.
        const plan = solve(problem, x, options);
        expect(plan.status).toBe('optimal');
        (pinned.length > 0 ? expectHonest : expectRight)(sparse, plan);
        seen.solved++;
      }
    });
    expect(Math.min(seen.refused, seen.solved)).toBeGreaterThan(15);
  });
});
