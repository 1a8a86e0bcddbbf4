import { describe, expect, it } from 'vitest';
import { solve } from '../../src/index.js';
import { largest } from '../support/numbers.js';
import { within } from '../support/problems.js';

describe('a ramp with no terminal set', () => {
  it.each([0, 20, 300, 1e5])('meets its rate bound with no tolerance, on an input near %d', (level) => {
    for (const rate of [0.013, 0.1, 0.37]) {
      const problem = {
        model: { time: 'discrete', dt: 1, A: 0.9, B: 1, offset: [-level] },
        constraints: { input: { min: level - 2, max: level + 2 }, inputRate: within(rate) },
        weights: { Qy: 1 },
        target: { output: [3] },
        horizon: 30,
        terminal: 'none',
        delay: 0,
      };
      const inputs = solve(problem, [0], { initialInput: [level] }).inputs.flat();
      const fastest = largest(inputs.map((u, s) => u - (inputs[s - 1] ?? level)));
      expect(fastest).toBeLessThanOrEqual(rate);
      expect(fastest).toBeCloseTo(rate, 9);
    }
  });
});
