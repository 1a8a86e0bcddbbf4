// The factor and the table of products, against sums written out here.
import { describe, expect, it } from 'vitest';
import { resolveDesign } from '../../src/design/describe.js';
import { Factor } from '../../src/qp/core/condensed/factor.js';
import { Products } from '../../src/qp/core/condensed/products.js';
import { buildTables } from '../../src/mpc/invariant/tables.js';
import { headsOf, StoredRows } from '../../src/mpc/invariant/stored-rows.js';
import { add, apply, largest, random, range } from '../support/numbers.js';
import { cart } from '../support/problems.js';

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);

/** Adds a row with the right side 1. */
function append(factor, rows, row) {
  rows.forEach((other, k) => (factor.L[factor.end() + k] = dot(row, other)));
  [factor.pivot, factor.rest] = [dot(row, row), 1];
  factor.prepare();
  factor.append();
  rows.push(row);
}

/** How far the factor's solution of (Gram matrix)·x = 1 misses. */
function miss(factor, rows) {
  factor.vector.set(factor.solved.subarray(0, rows.length));
  factor.backward();
  const gram = rows.map((a) => rows.map((b) => dot(a, b)));
  const ones = rows.map(() => 1);
  return largest(add(apply(gram, [...factor.vector.subarray(0, rows.length)]), ones, -1));
}

describe('a factor', () => {
  it('stays right as rows come and go, and as it is passed on at every size', () => {
    const [rng, stored, factor, rows] = [random(1), new StoredRows(), new Factor(60), []];
    const [heads, stages] = [headsOf(factor.L), {}];
    const check = () => {
      expect(miss(factor, rows)).toBeLessThan(1e-10);
      const heir = new Factor(60);
      stored.takeFactor({ factor }, heads, stages);
      heir.L.set(stored.L);
      heir.size = stored.factored;
      heir.vector.fill(1);
      heir.solveAnew();
      expect(miss(heir, rows)).toBeLessThan(1e-10);
    };
    while (rows.length < 60) {
      append(factor, rows, rng.vector(120));
      check();
    }
    while (rows.length > 1) {
      const position = rng.pick(range(rows.length));
      factor.remove(position);
      rows.splice(position, 1);
      check();
    }
    expect(stored.L.length).toBeLessThan(100);
  });
});

describe('the table of products', () => {
  it('gives the bits of a new product, also when it is full', () => {
    const { formulation } = resolveDesign(cart({ horizon: 200 })).design;
    const tables = buildTables(formulation, false, false, (blank) => blank);
    const { buffers, kernels, shape } = tables;
    const ids = range(shape.ids).filter((id) => buffers.norms[id] > 0);
    expect(ids.length).toBeGreaterThan(256);
    const [products, rng, found] = [new Products(tables), random(2), new Float64Array(13)];
    for (let round = 0; round < 3000; round++) {
      if (round % 50 === 0) products.begin();
      const among = round % 1000 < 800 ? ids.slice(0, 20) : ids;
      const rows = Int32Array.from(range(10), () => 2 * rng.pick(among) + rng.pick([0, 1]));
      const id = rng.pick(among);
      products.write(id, rows, 10, found, 3);
      kernels.gram(id, rows, 10, buffers.column);
      expect([...found.subarray(3)]).toEqual([...buffers.column.subarray(0, 10)]);
    }
  });
});
