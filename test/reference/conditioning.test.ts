// Problems whose weights do not stabilise the plant, or whose costs are in money, against answers computed with Clarabel.
// README.md says what the files hold.
import { describe, expect, it } from 'vitest';
import { solve } from '../../src/index.js';
import { relativeError } from '../support/numbers.js';
import { referenceCases } from '../support/reference.js';
import { assess, sparseProblem, withPieces } from '../support/sparse-oracle.js';
import { staged } from '../support/staged-oracle.js';

/** The expected costs have nine digits, and their solver stopped at a gap of about this size. */
const REFERENCE_ERROR = 1e-8;

describe.each(['conditioning.json', 'costs.json'])('the reference problems of %s', (file) => {
  it.each(referenceCases(file))('$name', ({ problem, forecast, x0, initialInput, expected }) => {
    const plan = solve(problem, x0, { initialInput, forecast });
    expect(plan).toMatchObject({ status: 'optimal', feasible: true, stalled: false });
    expect(relativeError(plan.cost, expected.cost)).toBeLessThan(1e-6);
    expect(relativeError(plan.lowerBound, expected.cost)).toBeLessThan(1e-4);
    expect(plan.lowerBound).toBeLessThanOrEqual(expected.cost + REFERENCE_ERROR * Math.abs(expected.cost));

    const sparse = sparseProblem(staged(problem, forecast), { x: x0, previous: initialInput });
    const { cost, hard, defect } = assess(sparse, withPieces(sparse, plan));
    expect(hard).toBeLessThan(1e-9);
    expect(defect).toBeLessThan(1e-12);
    expect(relativeError(plan.cost, cost)).toBeLessThan(1e-9);
  });
});
