import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { holds, makeProblem, shapes } from '../support/cases.js';
import { add, range } from '../support/numbers.js';
import { nextState } from '../support/oracle.js';
import { cart, within } from '../support/problems.js';

const { WebAssembly } = globalThis;
const RIDING = { state: within(10, 0.5), input: within(1) };

/** Reports each memory as collected at once, so that no small design is left in JavaScript for want of one. */
class Forgetful {
  constructor(collected) {
    this.register = collected;
  }
}

/** A fresh copy of the library that has met the given `WebAssembly`, with a count of its calls into compiled code. */
async function load(host) {
  const loaded = { calls: 0 };
  function Instance(...given) {
    const counted = Object.entries(new host.Instance(...given).exports).map(([name, call]) => [
      name,
      (...integers) => (loaded.calls++, call(...integers)),
    ]);
    return { exports: Object.fromEntries(counted) };
  }
  vi.resetModules();
  vi.stubGlobal('WebAssembly', host && { Module: host.Module, Memory: host.Memory, Instance });
  vi.stubGlobal('FinalizationRegistry', Forgetful);
  loaded.library = await import('../../src/index.js');
  loaded.first = loaded.library.solve(cart(), [3, 0]);
  return loaded;
}

/** What each feature changes in a problem. */
const FEATURES = {
  fixed: () => ({}),
  tracking: () => ({ tracking: true }),
  filter: () => ({ tracking: true }),
  forecast: () => ({ tracking: true }),
  none: () => ({ terminal: 'none', maxOmega: undefined }),
  soft: ({ constraints }) => ({
    constraints: {
      ...constraints,
      state: { ...constraints.state, soft: constraints.state.max.map(() => 10) },
    },
  }),
};

/** Plans through recovery, descent from broken warm starts, rest and a reset, under every kind of budget. */
function eventfulLoop({ designMpc, reap }, shape) {
  const { problem, rng, rest } = makeProblem(shape);
  const { feature } = shape;
  const design = designMpc({ ...problem, ...FEATURES[feature](problem) });
  const controller = reap(design);
  let ticks = 0;
  const budgets = [0, 1, 4, 30].map((maxIterations) => ({ maxIterations }));
  budgets.push({ deadlineMs: 6, clock: () => ticks++ }, problem.method === 'newton' ? undefined : budgets[3]);
  let x = rest.state;
  return range(25).map((k) => {
    if (feature === 'tracking' && k % 7 === 0) controller.setTarget({ output: rng.vector(2, 3) });
    if ((feature === 'forecast' || feature === 'none') && k % 7 === 1)
      controller.setForecast({ output: rng.matrix(6, 2, 3) });
    if (k % 5 === 1) x = add(x, rng.vector(x.length, 1.5));
    if (k % 16 === 0) controller.reset(x, { initialInput: rest.input, recover: true });
    const budget = rng.pick(budgets);
    const { input } =
      feature === 'filter'
        ? controller.filter(x, rng.vector(rest.input.length, 2), budget)
        : controller.step(x, budget);
    x = nextState(design, x, input);
    return [controller.plan(), ticks];
  });
}

/** A cart that rides its speed limit with its factor passed on. At each reading its clock runs `meanwhile`. */
function longLoop({ reap }, meanwhile) {
  const controller = reap(cart({ horizon: 120, delay: 0, constraints: RIDING }));
  const budget = { deadlineMs: 1, clock: () => (meanwhile(), 0) };
  let x = [-4, 0];
  return range(20).map((k) => {
    const result = controller.step(x, budget);
    x = add(nextState(controller.design, x, result.input), [0, k % 3 ? 0 : -0.01]);
    return result;
  });
}

const forbidding = {
  Module: function Module() {
    throw new Error('Wasm code generation disallowed by embedder');
  },
};

describe('the core', () => {
  afterEach(() => vi.unstubAllGlobals());

  it('is compiled by default, and runs as it stands where WebAssembly is missing or forbidden', async () => {
    const compiled = await load(WebAssembly);
    expect(compiled.calls).toBeGreaterThan(0);
    for (const host of [undefined, forbidding])
      expect(await load(host)).toMatchObject({ calls: 0, first: compiled.first });
  });

  it('gives the same bits either way', async () => {
    const [plain, compiled] = [await load(forbidding), await load(WebAssembly)];
    const sizes = {
      states: fc.integer({ min: 1, max: 9 }),
      feature: fc.constantFrom(...Object.keys(FEATURES)),
    };
    holds(shapes(sizes), 90, (shape) => {
      const [a, b] = [compiled, plain].map((side) => {
        compiled.calls = 0;
        const plans = JSON.stringify(eventfulLoop(side.library, shape));
        expect(compiled.calls > 0).toBe(side === compiled);
        return plans;
      });
      expect(a).toBe(b);
    });
    expect(longLoop(compiled.library, () => {})).toEqual(longLoop(plain.library, () => {}));
  });

  it('keeps to its own controller while the clock steps another', async () => {
    const { library } = await load(WebAssembly);
    const other = library.reap(cart());
    let readings = 0;
    const interrupted = longLoop(library, () => other.step([++readings % 5, 0], { deadlineMs: 1e9 }));
    expect(readings).toBeGreaterThan(40);
    expect(interrupted).toEqual(longLoop(library, () => {}));
  });
});
