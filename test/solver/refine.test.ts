// The core's active-set method on its own, on the plan of a problem with a kink and a peak.
import { describe, expect, it } from 'vitest';
import { designOf } from '../../src/design/design.js';
import { readProblem } from '../../src/design/problem.js';
import { readForecast } from '../../src/forecast/read.js';
import { scheduleOf } from '../../src/forecast/schedule.js';
import { Start } from '../../src/mpc/index.js';
import { scalesOf } from '../../src/mpc/staged/scales.js';
import { StagedWorkspace } from '../../src/mpc/staged/workspace.js';
import { sizesOf } from '../../src/mpc/staged/writer.js';
import { range } from '../support/numbers.js';

describe('refine', () => {
  it('finds on which side of a kink each signal lies, and the peak, from a plan of zeros', () => {
    const posed = readProblem({
      model: { time: 'discrete', dt: 1, A: 0, B: 1, C: 0, D: 1 },
      constraints: { input: { min: -9, max: 9 } },
      weights: { Qu: 0.5, peak: { price: 1 } },
      horizon: 3,
      terminal: 'none',
    });
    const design = designOf(posed);
    // Each stage costs u²/2 + below·u + 2·max(u, 0), and the highest u costs 1 more.
    const outputPrice = { below: [1, -1, -5], above: [3, 1, -3] };
    const schedule = scheduleOf(design, readForecast({ outputPrice }, posed.problem, {}, 0), 0);
    const workspace = new StagedWorkspace(sizesOf(schedule));
    const { solver, writer } = workspace;
    workspace.limit(undefined, 'budget');
    writer.write(schedule, scalesOf(schedule), new Start(design));
    const { signals, states, size, outputPrices } = schedule.stages;
    // In that plan the peak rests on its bound of 0, which bears its price.
    solver.multipliers[states] = -1;
    expect(solver.refine()).toBe(true);

    const along = (array, signal) => range(3).map((s) => array[s * signals.length + signal]);
    // The method finds its free signals to 1e-7.
    const near = (values) => values.map((value) => expect.closeTo(value, 7));
    expect(along(solver.reference, size)).toEqual(near([-1, 0, 2]));
    expect(along(solver.reference, states)).toEqual(near([2, 2, 2]));
    expect(along(solver.multipliers, outputPrices[0].place)).toEqual([0, ...near([1]), 2]);
  });
});
