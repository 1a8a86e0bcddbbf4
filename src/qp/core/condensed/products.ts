import { copy } from '../algebra.js';
import type { int } from '../portable.js';
import type { Tables } from './tables.js';

/** The table then holds 0.5 MB. At a power of two its rows would compete for the same places in the cache. */
const MAX_SLOTS = 255;

/**
 * The products of the rows' gradients. They do not depend on the start, and a loop meets the same few rows again and again,
 * so each is computed once. A stored product has the same bits as a new one, so no result depends on what is stored.
 */
export class Products {
  /** For each id, its row and column in the table. Slot 0 is for those that have none, and its products stay unknown. */
  private readonly slots: Int32Array;
  private readonly owners: Int32Array;
  private used: int = 1;
  private readonly stride: int;
  /** NaN where a product is unknown. */
  private readonly table: Float64Array;

  constructor(private readonly tables: Tables) {
    this.stride = Math.min(tables.shape.bounded + 2, MAX_SLOTS);
    this.table = new Float64Array(this.stride ** 2);
    this.slots = new Int32Array(tables.shape.ids);
    this.owners = new Int32Array(this.stride);
  }

  /** Starts a solve. The table is emptied if it is full. */
  begin(): void {
    this.table[0] = NaN;
    if (this.used < this.stride) return;
    while (this.used > 1) this.slots[this.owners[--this.used]] = 0;
  }

  /** out[at…] ← the products of an id with the first `count` of `rows`. */
  write(id: int, rows: Int32Array, count: int, out: Float64Array, at: int): void {
    const { slots, table } = this;
    const own = slots[id] * this.stride;
    let sum = 0.0;
    for (let k = 0; k < count; k++) {
      const product = table[own + slots[rows[k] >> 1]];
      out[at + k] = product;
      sum += product;
    }
    if (sum !== sum) this.compute(id, rows, count, out, at);
  }

  private compute(id: int, rows: Int32Array, count: int, out: Float64Array, at: int): void {
    const { column } = this.tables.buffers;
    this.tables.kernels.gram(id, rows, count, column);
    copy(out, at, column, 0, count);
    for (let k = 0, own = this.slotOf(id); k < count && own > 0; k++) {
      const other = this.slotOf(rows[k] >> 1);
      if (other === 0) return;
      this.table[own * this.stride + other] = this.table[other * this.stride + own] = column[k];
    }
  }

  /** An id's slot, which it is given now if there is one to give. */
  private slotOf(id: int): int {
    if (this.slots[id] > 0 || this.used === this.stride) return this.slots[id];
    const { table, stride } = this;
    const slot = this.used++;
    this.slots[id] = slot;
    this.owners[slot] = id;
    for (let k = 0; k <= slot; k++) table[slot * stride + k] = table[k * stride + slot] = NaN;
    return slot;
  }
}
