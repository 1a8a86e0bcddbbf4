import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { holds, makeProblem, shapes } from '../support/cases.js';
import { add } from '../support/numbers.js';
import { nextState } from '../support/oracle.js';
import { cart } from '../support/problems.js';

const { WebAssembly } = globalThis;

/** A fresh copy of the library that has loaded under the given `WebAssembly`, and the class of the loop that it runs. */
async function load(host) {
  vi.resetModules();
  vi.stubGlobal('WebAssembly', host);
  const library = await import('../../src/index.js');
  const { resolveDesign } = await import('../../src/design/design.js');
  const { Search } = await import('../../src/solver/search.js');
  return { library, loop: new Search(resolveDesign(cart()).programme).loop.constructor.name };
}

/** Plans through recovery, descent from broken warm starts and rest. */
function eventfulLoop({ designMpc, reap }, shape) {
  const { problem, rng } = makeProblem(shape);
  const design = designMpc({ ...problem, tracking: shape.tracking });
  const controller = reap(design);
  let x = design.steadyState.state;
  controller.reset(x, { initialInput: design.steadyState.input });
  return Array.from({ length: 25 }, (_, k) => {
    if (shape.tracking && k % 7 === 0) controller.setTarget({ output: rng.vector(2, 3) });
    if (k % 5 === 0) x = add(x, rng.vector(x.length, 1.5));
    x = nextState(design, x, controller.step(x, { maxIterations: rng.pick([0, 1, 4, 30]) }).input);
    return controller.plan();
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
    expect((await load(WebAssembly)).loop).toBe('AnytimeLoopView');
    expect((await load(undefined)).loop).toBe('AnytimeLoop');
    expect((await load(forbidding)).loop).toBe('AnytimeLoop');
  });

  it('gives the same bits either way', async () => {
    const scalar = (await load(forbidding)).library;
    const simd = (await load(WebAssembly)).library;
    const sizes = { states: fc.integer({ min: 1, max: 9 }), tracking: fc.boolean() };
    holds(shapes(sizes), 60, (shape) => {
      const [a, b] = [simd, scalar].map((library) => JSON.stringify(eventfulLoop(library, shape)));
      expect(a).toBe(b);
    });
  });
});
