import { describe, expect, it } from 'vitest';
import { reap } from '../../src/index.js';
import { referenceCases } from '../support/reference.js';

describe.each([0, 1e-12, 1e-3, 0.1])('with no terminal set, a tolerance of %d', (tolerance) => {
  it.each(referenceCases('forecasts.json'))(
    'is kept at every step of $name',
    ({ problem, forecast, x0, initialInput }) => {
      const [exact, loose] = [reap(problem), reap(problem)];
      for (const controller of [exact, loose]) {
        controller.setForecast(forecast ?? {});
        controller.reset(x0, { initialInput });
      }
      for (let k = 0, x = x0; k < 15; k++) {
        const [best, found] = [exact.step(x), loose.step(x, { tolerance })];
        expect(found.status).toBe('optimal');
        expect(found.cost - best.cost).toBeLessThanOrEqual((1.2 * tolerance + 1e-7) * Math.abs(best.cost));
        loose.setApplied(best.input);
        x = exact.plan().states[1];
      }
    },
  );
});
