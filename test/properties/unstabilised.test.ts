// Problems with no terminal set whose weights do not stabilise the plant, against HiGHS. No seed is left out.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { designMpc, iterate, solve } from '../../src/index.js';
import { holds } from '../support/cases.js';
import { countingClock } from '../support/clock.js';
import { add, largest, range, scale, zeros } from '../support/numbers.js';
import { assess, minimiser, sparseProblem, tangentBound, variablesOf } from '../support/sparse-oracle.js';
import { bestPlan, isActuator, staged } from '../support/staged-oracle.js';
import { drawUnstabilised, FEATURES, unstabilisedShapes } from '../support/unstabilised.js';

/** The default margin, which is a share of half a bound's range. */
const MARGIN = 1e-7;
/** The other end of a range counts for no more than this many times the bound itself. */
const FAR = 1e4;
/** HiGHS meets its rows to 1e-9, so only a plan with this much to spare proves that there is one. */
const CLEARANCE = 1e-6;
/** The tangent's gap grows with a plan's distance from the optimum, and the cost only with its square. So this is strict. */
const GAP = 1e-5;

/** The problem with at least the solver's margins kept clear. */
function withMargins(sparse) {
  const ends = {};
  for (const { kind, index, min, max } of sparse.rows) {
    const [lowest, highest] = ends[[kind, index]] ?? [min, max];
    ends[[kind, index]] = [Math.min(lowest, min), Math.max(highest, max)];
  }
  const rows = sparse.rows.map((row) => {
    if (row.soft || row.min === row.max || isActuator(row)) return row;
    const [lowest, highest] = ends[[row.kind, row.index]];
    const clear = (end) =>
      MARGIN * (1 + Math.min(Math.max(highest - lowest, Math.abs(end)), FAR * (1 + Math.abs(end))));
    return { ...row, min: row.min + clear(lowest), max: row.max - clear(highest) };
  });
  return { ...sparse, rows };
}

/** The largest size of a signal that has an equality: how far its nearer bound lies from zero at other samples. */
function equalitySize({ rows }) {
  const pinned = new Set(
    rows.filter(({ min, max }) => min === max).map(({ kind, index }) => `${kind} ${index}`),
  );
  const others = rows.filter(
    ({ kind, index, min, max }) => pinned.has(`${kind} ${index}`) && max - min < Infinity,
  );
  return Math.max(0, ...others.map(({ min, max }) => Math.min(Math.abs(min), Math.abs(max))));
}

/** HiGHS can miss the plans that meet more equalities than there are free inputs. A bound on this wider problem holds for them too. */
function widened(sparse, by) {
  const widen = (row) => ({ ...row, min: row.min - by, max: row.max + by });
  const rows = sparse.rows.map((row) => (row.kind === 'dynamics' || isActuator(row) ? row : widen(row)));
  return { ...sparse, rows };
}

/** A drawn problem with its oracles. Plans are checked in the terms that the solver had, and HiGHS works without the offsets. */
function prepare(shape) {
  const { plain, posed, rng } = drawUnstabilised(shape);
  const [centred, given] = [plain, posed].map((each) =>
    sparseProblem(staged(each.problem, each.forecast), each),
  );
  const design = designMpc(posed.problem);
  const options = { forecast: posed.forecast, initialInput: posed.previous };
  const offset = largest([posed.zero.state, posed.zero.input]);
  const centre = ({ states, inputs }) =>
    variablesOf({
      states: states.map((x) => add(x, posed.zero.state, -1)),
      inputs: inputs.map((u) => add(u, posed.zero.input, -1)),
    });
  return { shape, plain, posed, rng, centred, given, design, options, offset, centre };
}

/** Checks that a plan obeys the dynamics, costs what it says, and is feasible if it says so. Returns the oracle's figures. */
function expectHonest({ given, plain, offset, shape }, plan) {
  const found = assess(given, variablesOf(plan));
  // Costs that differ by less are the same: the rest is what the last digits of the signals can do to one.
  const rounding = 1e-9 * found.size + 1e-12 * (1 + offset) * Math.sqrt(found.size) + 1e-20;
  expect(found.defect).toBeLessThan(1e-12);
  expect(Math.abs(plan.cost - found.cost)).toBeLessThanOrEqual(rounding);
  // A bound is met to 1e-11 of its room, and an equality to 1e-9 of its size.
  const room = 10 * (1 + largest(plain.states));
  const tolerance = shape.has.includes('equalities')
    ? 1e-9 * (room + offset + equalitySize(given))
    : 1e-11 * (room + 1e-2 * offset);
  expect(found.hard, 'inputs and rates meet their bounds exactly').toBeLessThan(Infinity);
  if (plan.feasible) expect(found.hard).toBeLessThan(tolerance);
  expect(plan.feasible).toBe(!['infeasible', 'recovering'].includes(plan.status));
  return { ...found, rounding };
}

/** The least cost that HiGHS can reach within the true bounds, on the way from z to the best plan for its tangent. */
function reachableCost(sparse, z) {
  const best = minimiser(sparse, assess(sparse, z).gradient) ?? z;
  const shares = [0, ...range(9).map((k) => 10 ** -k)];
  return Math.min(...shares.map((share) => assess(sparse, add(scale(z, 1 - share), best, share)).cost));
}

/** Checks the claim of a solve that has ended as 'optimal' or 'infeasible'. */
function expectRight(drawn, plan) {
  const { centred, centre, plain, posed, shape } = drawn;
  const { rounding, hard } = expectHonest(drawn, plan);
  if (plan.status === 'infeasible') {
    expect(shape.has, 'the poor plan is feasible').toContain('tight');
    expect(minimiser(centred, zeros(centred.prices.length), CLEARANCE)).toBeUndefined();
    return;
  }
  expect(plan.status).toBe('optimal');
  const z = centre(plan);
  const { cost, size } = assess(centred, z);
  // Where equalities leave no room for the margins, the plan must do as well as any within the true bounds.
  let bound = tangentBound(withMargins(centred), z) ?? tangentBound(centred, z);
  bound ??= tangentBound(widened(centred, hard + 1e-9), z) ?? -Infinity;
  const allowed = GAP * (size + 1e-3) + rounding;
  // A stiff cost makes much of a small distance, and near equalities of a little widening. quadprog's optimum is then the nearer.
  if (cost - bound > allowed) bound = bestPlan(staged(plain.problem, plain.forecast), plain)?.cost ?? bound;
  expect(cost - bound).toBeLessThanOrEqual(allowed);
  expect(plan.lowerBound - posed.extra).toBeLessThanOrEqual(
    reachableCost(centred, z) + 1e-8 * (size + 1) + rounding,
  );
}

const features = (always, never = []) =>
  fc
    .subarray(FEATURES.filter((name) => ![...always, ...never].includes(name)))
    .map((has) => [...always, ...has]);

describe('a problem whose weights do not stabilise its plant', () => {
  it('has the status and the cost that HiGHS finds, and never stalls', () => {
    const seen = { optimal: 0, infeasible: 0 };
    holds(unstabilisedShapes(), 200, (shape) => {
      const drawn = prepare(shape);
      const plan = solve(drawn.design, drawn.posed.x, drawn.options);
      expect(plan.stalled).toBe(false);
      expectRight(drawn, plan);
      seen[plan.status]++;
    });
    expect(seen.optimal).toBeGreaterThan(100);
    expect(seen.infeasible).toBeGreaterThan(20);
  });

  it('stays feasible and gets no dearer from a poor plan, wherever it is stopped', () => {
    const seen = { feasibleStarts: 0, partWay: 0, cutInside: 0 };
    holds(unstabilisedShapes({ has: features([], ['tight']) }), 100, (shape) => {
      const drawn = prepare(shape);
      const { design, posed, offset, rng } = drawn;
      const options = { ...drawn.options, warmStart: posed.inputs };
      const [start, ...later] = iterate(design, posed.x, options);
      const last = later.at(-1) ?? start;
      expect(start.inputs).toEqual(posed.inputs);
      // A warm start is replayed without feedback, so the plant magnifies its rounding error, and that may exceed its room.
      const drift = 1e-14 * (1 + offset) * shape.growth;
      if (drift < (shape.has.includes('equalities') ? 1e-11 : 1e-4)) expect(start.feasible).toBe(true);
      if (start.feasible) seen.feasibleStarts++;
      expect(last).toMatchObject({ status: 'optimal', stalled: false });
      expectRight(drawn, last);

      const expectNoWorse = (plan, before) => {
        const { rounding } = expectHonest(drawn, plan);
        expect(plan.stalled).toBe(false);
        expect(plan.status).not.toBe('infeasible');
        expect(plan.lowerBound).toBeLessThanOrEqual(last.cost + rounding);
        if (!before.feasible) return;
        expect(plan.feasible).toBe(true);
        expect(plan.cost).toBeLessThanOrEqual(before.cost);
        if (plan.status !== 'optimal' && plan.cost < before.cost) seen.partWay++;
      };
      expectNoWorse(start, start);
      later.forEach((plan, k) => expectNoWorse(plan, later[k - 1] ?? start));
      for (const maxIterations of [0, 1, 2, 5]) {
        const plan = solve(design, posed.x, { ...options, maxIterations });
        expect(plan.iterations).toBeLessThanOrEqual(maxIterations);
        expectNoWorse(plan, start);
      }

      const free = countingClock();
      const { iterations } = solve(design, posed.x, { ...options, deadlineMs: 1e9, clock: free });
      const first = Math.ceil(rng.uniform(0, free.ticks));
      // Of two deadlines a tick apart that complete the same iterations, the later has cut into the next.
      const cut = [2, first, first + 1, Math.ceil(rng.uniform(0, free.ticks))].map((deadlineMs) =>
        solve(design, posed.x, { ...options, deadlineMs, clock: countingClock() }),
      );
      for (const plan of cut) expectNoWorse(plan, start);
      if (cut[1].iterations === cut[2].iterations && cut[2].iterations < iterations) seen.cutInside++;
    });
    expect(seen.feasibleStarts).toBeGreaterThan(70);
    expect(seen.partWay).toBeGreaterThan(200);
    expect(seen.cutInside).toBeGreaterThan(20);
  });

  it('is right or says that it stalled, where a held input must also meet equalities', () => {
    let answered = 0;
    const has = features(['held', 'equalities']);
    holds(
      unstabilisedShapes({ has, growth: fc.constant(1), overdetermined: fc.constant(true) }),
      60,
      (shape) => {
        const drawn = prepare(shape);
        const plan = solve(drawn.design, drawn.posed.x, drawn.options);
        if (plan.stalled) {
          expect(plan.status).toBe(plan.feasible ? 'iteration-limit' : 'recovering');
          expectHonest(drawn, plan);
        } else {
          expectRight(drawn, plan);
          answered++;
        }
      },
    );
    expect(answered).toBeGreaterThan(50);
  });
});

describe('an input that is all but powerless', () => {
  it.each([1e-8, 1e-12, 1e-16])('still makes a plan where only it can, with a gain of %d', (gain) => {
    for (const limit of [2 / gain, Infinity]) {
      const plan = solve(
        {
          model: { time: 'discrete', dt: 1, A: 1, B: [[1, gain]] },
          constraints: { state: { max: 1 }, input: { min: [-1, -limit], max: [1, limit] } },
          weights: { Qx: 1, Qu: 1 },
          target: { state: 0 },
          horizon: 5,
          terminal: 'none',
          delay: 0,
        },
        [3],
      );
      expect(plan.status).toBe('optimal');
      expect(plan.inputs[0][1] * gain).toBeCloseTo(-1, 5);
    }
  });
});
