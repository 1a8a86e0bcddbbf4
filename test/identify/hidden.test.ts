// Models of plants that identify has never been told about.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compare, identify } from '../../src/identify/index.js';
import { reap } from '../../src/index.js';
import { counted, holds } from '../support/cases.js';
import { drawPlant, KINDS, simplePlant, stepTest } from './plants.js';
import { finalOffset, freshLog, hiddenPlant, NO_OFFSET, plantUnderFeedback, problemFor } from './trials.js';

const seeds = fc.noBias(fc.nat());
const freshFit = ({ model }, plant, seed) => Math.min(...compare(model, freshLog(plant, seed)).fit);

describe('from a log of steps', () => {
  it('95% of the models fit a fresh log to 95, and every controller leaves no offset', () => {
    const drawn = fc.sample(seeds, counted(8));
    const misses = drawn.filter((seed) => {
      const { plant, log } = hiddenPlant(seed);
      const found = identify(log);
      const problem = problemFor(plant, found, seed);
      expect(finalOffset(reap(problem), problem, plant), `seed ${seed}`).toBeLessThan(NO_OFFSET);
      return !(freshFit(found, plant, seed) >= 95);
    });
    expect(misses.length, `seeds ${misses}`).toBeLessThanOrEqual(0.05 * drawn.length);
  });

  function expectNoOffsetWithTerminalSet(plant, log, seed) {
    const problem = problemFor(plant, identify(log), seed);
    const edge = (side) => plant.inputs.map(({ centre, size }) => centre + side * size);
    const constraints = { input: { min: edge(-1), max: edge(1) } };
    const controller = reap({ ...problem, constraints, horizon: 60, terminal: 'auto', tracking: true });
    expect(finalOffset(controller, problem, plant)).toBeLessThan(NO_OFFSET);
  }

  it.each(KINDS)('a controller with a terminal set leaves no offset: %s', (kind) => {
    holds(seeds, 1, (seed) => {
      const plant = drawPlant(seed, { inputs: 1, outputs: 1, kinds: [kind] });
      expectNoOffsetWithTerminalSet(plant, stepTest(plant, seed + 1), seed);
    });
  });

  it('so does one with two inputs and two outputs', () => {
    const { plant, log } = hiddenPlant(50);
    expect([plant.inputs.length, plant.outputs.length]).toEqual([2, 2]);
    expectNoOffsetWithTerminalSet(plant, log, 50);
  });

  it('an inverse response is not taken for a dead time', () => {
    const { plant, log } = hiddenPlant(70);
    const found = identify(log);
    expect(plant).toMatchObject({ paths: [{ kind: 'inverse' }], delays: [0] });
    expect(found).toMatchObject({ order: 2, model: { inputDelay: [0] } });
  });

  it('an integrator comes out exact', () => {
    const { model } = identify(stepTest(simplePlant([1], [0, 40], 5), 1));
    expect(model.A).toEqual([[1]]);
  });
});

describe('from a log taken under feedback', () => {
  it('setpoint steps give as good a model as open-loop steps', () => {
    holds(seeds, 4, (seed) => {
      const { plant, log } = plantUnderFeedback(seed);
      expect(freshFit(identify(log), plant, seed)).toBeGreaterThan(95);
    });
  });

  it('an unmeasured load gives a warning, and a model that still controls the plant', () => {
    holds(seeds, 2, (seed) => {
      const { plant, log } = plantUnderFeedback(seed, { load: 0.2 });
      const found = identify(log);
      expect(found.warnings).toContainEqual(expect.stringMatching(/as under feedback.*Step the setpoint/));
      const problem = problemFor(plant, found, seed);
      expect(finalOffset(reap(problem), problem, plant)).toBeLessThan(NO_OFFSET);
    });
  });

  it('a load is noticed where a large model could trace it', () => {
    const { warnings } = identify(plantUnderFeedback(449386125, { load: 0.2 }).log);
    expect(warnings).toContainEqual(expect.stringMatching(/The inputs answer the outputs/));
  });

  it.each([0, 0.2])('a fixed setpoint gives a warning not to trust the model, with a load of %d', (load) => {
    holds(seeds, 3, (seed) => {
      const { warnings } = identify(plantUnderFeedback(seed, { moves: 0, load }).log);
      expect(warnings).toContainEqual(expect.stringMatching(/outputs alone decide u1.*do not trust/));
    });
  });
});
