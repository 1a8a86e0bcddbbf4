// Answers computed with SciPy. README.md says what the files hold.
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { dare, designMpc, expm, reap, simulate, solve } from '../../src/index.js';
import { relativeError, thrown } from '../support/numbers.js';
import { nextState, planExcess } from '../support/oracle.js';
import { referenceCases } from '../support/reference.js';

// These collections are other people's, so they are kept outside the repository. Without them their tests are skipped.
const folder = new URL('../../../shared/reference/', import.meta.url);
const present = existsSync(folder);
const cases = (file) =>
  present ? JSON.parse(readFileSync(new URL(file, folder), 'utf8')) : [{ name: file }];

function minHorizon(problem, x0) {
  const works = (horizon) => solve({ ...problem, horizon }, x0).feasible;
  return works(1) ? 1 : thrown(() => reap({ ...problem, horizon: 1, delay: 0 }).reset(x0)).minHorizon;
}

describe.skipIf(!present)('published test matrices', () => {
  it.each(cases('expm.json'))('expm: $name', ({ A, expA }) => {
    expect(relativeError(expm(A), expA)).toBeLessThan(1e-9);
  });

  it.each(cases('dare.json'))('dare: $name', ({ A, B, Q, R, X, xError }) => {
    expect(relativeError(dare(A, B, Q, R), X)).toBeLessThan(Math.max(1e-8, 100 * xError));
  });
});

describe('reference answers with a terminal set', () => {
  describe.each(referenceCases('plants.json'))('$name', ({ name, problem, x0, steps, expected }) => {
    it('design', () => {
      const design = designMpc(problem);
      for (const key of ['A', 'B', 'QN', 'K'])
        expect(relativeError(design[key], expected[key])).toBeLessThan(1e-8);
      for (const key of ['state', 'input']) {
        expect(relativeError(design.steadyState[key], expected.steadyState[key])).toBeLessThan(1e-8);
      }
      expect(design.terminal).toMatchObject({ kind: 'prediction', omega: expected.omega });
      const { gamma } = designMpc({ ...problem, terminal: 'lyapunov' }).terminal;
      expect(relativeError(gamma, expected.gamma)).toBeLessThan(1e-5);
    });

    it('optimum, from nothing and from the poor plan', () => {
      const design = designMpc(problem);
      const warmStart = expected.poorPlan.inputs;
      const kept = solve(design, x0, { warmStart, maxIterations: 0 });
      expect(relativeError(kept.cost, expected.poorPlan.cost)).toBeLessThan(1e-6);
      for (const plan of [solve(design, x0), solve(design, x0, { warmStart })]) {
        expect(plan.status).toBe('optimal');
        expect(relativeError(plan.cost, expected.cost)).toBeLessThan(1e-5);
        expect(relativeError(plan.inputs[0], expected.firstInput)).toBeLessThan(1e-4);
        expect(planExcess(design, x0, plan.inputs)).toBeLessThan(1e-9);
      }
    });

    it.each(['auto', 'lyapunov'])('never stalls with terminal: %s, feasible or not', (terminal) => {
      for (const tracking of [false, true]) {
        for (const horizon of [1, problem.horizon]) {
          const design = designMpc({ ...problem, terminal, tracking, horizon });
          const controller = reap(design);
          controller.reset(x0, { recover: true });
          expect(controller.plan().stalled).toBe(false);
          for (let k = 0, x = x0; k < steps; k++) {
            const step = controller.step(x);
            expect(step.stalled).toBe(false);
            x = nextState(design, x, step.input);
          }
        }
      }
    });

    it('shortest horizons', () => {
      expect(minHorizon(problem, x0)).toBe(expected.minHorizon);
      if (!expected.lyapunov) return;
      const { minHorizon: horizon, cost } = expected.lyapunov;
      expect(minHorizon({ ...problem, terminal: 'lyapunov' }, x0)).toBe(horizon);
      expect(relativeError(solve({ ...problem, terminal: 'lyapunov', horizon }, x0).cost, cost)).toBeLessThan(
        1e-4,
      );
    });

    it.each([0, 1])('closed loop with delay %i, and within a twentieth of it with tracking', (delay) => {
      const cost = expected.closedLoopCost[`delay${delay}`];
      const run = simulate({ ...problem, delay }, { x0, steps });
      expect(relativeError(run.totalCost, cost)).toBeLessThan(1e-4);
      expect(run.maxViolation).toBe(0);
      expect(simulate({ ...problem, delay, tracking: true }, { x0, steps }).totalCost).toBeLessThan(
        1.05 * cost,
      );
    });

    if (['bebop2', 'f16', 'quadcopter', 'oscillating-masses'].includes(name)) {
      it('the gradient flow comes within 1% in 5,000 iterations', () => {
        const optimum = solve({ ...problem, margin: 0.01 }, x0).cost;
        const options = { warmStart: expected.poorPlan.inputs, maxIterations: 5000 };
        expect(solve({ ...problem, method: 'gradient' }, x0, options).cost).toBeLessThan(1.01 * optimum);
      });
    }
  });
});
