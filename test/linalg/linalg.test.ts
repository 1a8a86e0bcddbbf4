import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { dare, dlqr, dlyap, expm } from '../../src/index.js';
import { eigenvalues } from '../../src/linalg/eigen.js';
import { bindingRows } from '../../src/linalg/lp.js';
import { leastDistance } from '../../src/linalg/nnls.js';
import { holds } from '../support/cases.js';
import {
  add,
  diagonal,
  identity,
  largest,
  multiply,
  random,
  range,
  relativeError,
  thrown,
  transpose,
} from '../support/numbers.js';
import cycling from './cycling-programme.json';

const sum = (X, Y, factor = 1) => X.map((row, i) => add(row, Y[i], factor));
const congruent = (M, T) => multiply(transpose(T), multiply(M, T));

/** Checks P = FᵀPF + Q + KᵀRK and (R + BᵀPB)K = BᵀPA, and that F = A − BK is stable. */
function expectStabilisingSolution(A, B, Q, R) {
  const { K, P } = dlqr(A, B, Q, R);
  let F = sum(A, multiply(B, K), -1);
  expect(relativeError(sum(sum(congruent(P, F), Q), congruent(R, K)), P)).toBeLessThan(1e-8);
  const coupling = multiply(transpose(B), multiply(P, A));
  expect(relativeError(multiply(sum(R, congruent(P, B)), K), coupling)).toBeLessThan(1e-8);
  for (let k = 0; k < 30; k++) F = multiply(F, F);
  expect(largest(F)).toBeLessThan(1e-6);
}

describe('expm', () => {
  it('gives a rotation, a nilpotent series and a stiff decay', () => {
    expect(
      relativeError(
        expm([
          [0, -20],
          [20, 0],
        ]),
        [
          [Math.cos(20), -Math.sin(20)],
          [Math.sin(20), Math.cos(20)],
        ],
      ),
    ).toBeLessThan(1e-13);
    expect(
      expm([
        [0, 1e9],
        [0, 0],
      ]),
    ).toEqual([
      [1, 1e9],
      [0, 1],
    ]);
    expect(
      relativeError(
        expm([
          [-1e9, 0],
          [0, -1e-3],
        ]),
        [
          [0, 0],
          [0, Math.exp(-1e-3)],
        ],
      ),
    ).toBeLessThan(1e-14);
    expect(expm(-50)[0][0] / Math.exp(-50)).toBeCloseTo(1, 12);
  });

  it('refuses a result that overflows', () => {
    expect(thrown(() => expm([[1000]]))).toMatchObject({ code: 'INVALID_ARGUMENT', field: 'A' });
  });
});

describe('the Riccati equation', () => {
  it('has the textbook sign in dlqr', () => {
    const golden = (1 + Math.sqrt(5)) / 2;
    const { K, P } = dlqr(1, 1, 1, 1);
    expect(relativeError([P, K], [[[golden]], [[golden - 1]]])).toBeLessThan(1e-14);
  });

  it('is solved and stabilising on random plants, with semidefinite weights too', () => {
    holds(
      fc.tuple(fc.nat(), fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 3 })),
      150,
      ([seed, n, p]) => {
        const rng = random(seed);
        const C = rng.matrix(rng.pick([1, n]), n);
        expectStabilisingSolution(
          rng.matrix(n, n),
          rng.matrix(n, p),
          congruent(identity(C.length), C),
          identity(p),
        );
      },
    );
  });

  it('stabilises an unstable mode that costs nothing', () => {
    expect(relativeError(dare(2, 1, 0, 1), [[3]])).toBeLessThan(1e-13);
    expectStabilisingSolution(
      [
        [2, 0],
        [0, 0.5],
      ],
      [[1], [1]],
      diagonal([0, 1]),
      [[1]],
    );
  });

  it('takes an input that costs nothing, and a plant that needs no control', () => {
    expect(relativeError(dare(2, 1, 1, 0), [[1]])).toBeLessThan(1e-13);
    expect(dlqr(0.5, 1, 0, 1)).toEqual({ K: [[0]], P: [[0]] });
  });

  it('solves a plant whose unstable mode the input barely reaches', () => {
    // In modal coordinates the equation is well conditioned; the mixed ones give a gain of 1e4 that cancels.
    const [T, back] = [
      [
        [1, 1],
        [1, -1],
      ],
      [
        [0.5, 0.5],
        [0.5, -0.5],
      ],
    ];
    const [A, B] = [diagonal([1.15, 0.5]), [[1e-4], [1]]];
    const mixed = dare(multiply(T, multiply(A, back)), multiply(T, B), [0.5, 0.5], 1);
    expect(relativeError(mixed, congruent(dare(A, B, [1, 1], 1), back))).toBeLessThan(1e-7);
  });

  it('keeps a small entry beside a huge one', () => {
    const P = dare(
      [
        [0, 1e6],
        [0, 0],
      ],
      [0, 1],
      [1, 1],
      1,
    );
    expect(P).toEqual([
      [expect.closeTo(1, 12), 0],
      [0, expect.closeTo(1 + 1e12, 2)],
    ]);
  });

  it.each([
    [
      'an unstable mode that no input moves',
      [
        [2, 0],
        [0, 0.5],
      ],
      [0, 1],
      [1, 1],
      1,
      /mode at 2/,
    ],
    [
      'an integrator that no weight sees',
      [
        [1, 1],
        [0, 1],
      ],
      [0, 1],
      [0, 1],
      1,
      /mode at 1/,
    ],
    [
      'an oscillation that no weight sees',
      [
        [0, -1],
        [1, 0],
      ],
      [0, 1],
      [0, 0],
      1,
      /unit circle/,
    ],
    ['two free inputs that do the same', [[0.5]], [[1, 1]], 1, [0, 0], /costs nothing/],
  ])('refuses %s', (_, A, B, Q, R, message) => {
    expect(thrown(() => dare(A, B, Q, R))).toMatchObject({
      code: 'NO_STABILIZING_SOLUTION',
      message: expect.stringMatching(message),
    });
  });
});

describe('dlyap', () => {
  it.each([0.3, 2])('solves AXAᵀ − X + Q = 0 for entries up to %d', (size) => {
    const rng = random(5);
    const [A, Q] = [rng.matrix(4, 4, size), rng.matrix(4, 4)];
    const X = dlyap(A, Q);
    expect(relativeError(sum(congruent(X, transpose(A)), Q), X)).toBeLessThan(1e-12);
  });

  it('refuses a singular equation', () => {
    expect(
      thrown(() =>
        dlyap(
          [
            [2, 0],
            [0, 0.5],
          ],
          [1, 1],
        ),
      ).code,
    ).toBe('INVALID_ARGUMENT');
  });
});

describe('eigenvalues', () => {
  it('have the power sums of the matrix, on sparse patterns that make plain QR cycle', () => {
    const check = (A) => {
      const values = eigenvalues(new Matrix(A));
      range(3).reduce((power, k) => {
        const trace = power.reduce((total, row, i) => total + row[i], 0);
        const terms = values.map(
          ({ re, im }) => Math.hypot(re, im) ** (k + 1) * Math.cos((k + 1) * Math.atan2(im, re)),
        );
        expect(terms.reduce((total, term) => total + term)).toBeCloseTo(trace, 9);
        return multiply(power, A);
      }, A);
    };
    check([
      [0, -1, 0, 0],
      [0, 0, -1, 0],
      [0, 1, 0, 1],
      [0, 0, -1, 0],
    ]);
    holds(fc.tuple(fc.noBias(fc.nat()), fc.integer({ min: 2, max: 7 })), 1000, ([seed, n]) => {
      const rng = random(seed);
      check(range(n).map(() => range(n).map(() => rng.pick([0, 0, 0, 0, 1, -1]))));
    });
  });
});

describe('linear programmes', () => {
  it('find the vertex that the library misses with free variables', () => {
    // max −2x − 3y is 7 at (−0.5, −2), where the first and third rows bind.
    const rows = [
      [0, -1 / 2],
      [1 / 4, -2 / 4],
      [-2 / 3, -1 / 3],
      [0.2, 0],
      [-0.2, 0],
      [0, 0.2],
      [0, -0.2],
    ];
    expect(bindingRows(rows, [-2, -3])).toEqual([0, 2]);
    expect(bindingRows([[1, 0]], [0, 1])).toEqual([]);
  });

  it('end where the library cycles without noticing', () => {
    expect(bindingRows(cycling.rows, cycling.c)).toEqual([]);
  });

  it('give the nearest point of a polyhedron, or nothing for an empty one', () => {
    const halfSpaces = [
      { normal: [-1, 0], bound: -1 },
      { normal: [-1, -1], bound: -4 },
      { normal: [0, 1], bound: 1 },
    ];
    expect(relativeError(leastDistance(halfSpaces, 2), [3, 1])).toBeLessThan(1e-13);
    expect(leastDistance([...halfSpaces, { normal: [1, 0], bound: 2.9 }], 2)).toBeUndefined();
  });
});
