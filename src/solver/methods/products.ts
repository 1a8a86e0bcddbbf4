import { floats } from '../../linalg/flat.js';
import type { Tables } from '../problem/layout.js';

/** The table starts with room for this many ids, and doubles up to the most, where it holds 512 kB. */
const FIRST_SLOTS = 8;
const MAX_SLOTS = 256;

/**
 * The products of the rows' gradients. They do not depend on the start, and a loop meets the same few rows again and again,
 * so each is computed once. A stored product has the same bits as a new one, so no result depends on what is stored.
 */
export class Products {
  /** For each id, its row and column in the table. Slot 0 is for those that have none, and its products stay unknown. */
  private readonly slots: Int32Array;
  private readonly owners: Int32Array;
  private used: number = 1;
  private stride: number = FIRST_SLOTS;
  /** NaN where a product is unknown. */
  private table: Float64Array = floats(FIRST_SLOTS ** 2).fill(NaN);
  private version: number = 0;

  constructor(private readonly tables: Tables) {
    this.slots = new Int32Array(tables.shape.ids);
    this.owners = new Int32Array(Math.min(tables.shape.ids + 1, MAX_SLOTS));
  }

  /** Starts a solve. The table is emptied if it is full or the gradients have changed. */
  begin(): void {
    const version = this.tables.gradients?.version ?? 0;
    if (version === this.version && this.used < MAX_SLOTS) return;
    this.version = version;
    while (this.used > 1) this.slots[this.owners[--this.used]] = 0;
  }

  /** out[at…] ← the products of an id with the first `count` of `rows`. */
  write(id: number, rows: Int32Array, count: number, out: Float64Array, at: number): void {
    const { slots, table } = this;
    const own = (slots[id] * this.stride) | 0;
    for (let k = 0; k < count; k++) {
      const product = (out[at + k] = table[own + slots[rows[k] >> 1]]);
      if (product !== product) return this.compute(id, rows, count, out, at);
    }
  }

  private compute(id: number, rows: Int32Array, count: number, out: Float64Array, at: number): void {
    const { column } = this.tables.buffers;
    this.tables.kernels.gram(id, rows, count, column);
    for (let k = 0; k < count; k++) out[at + k] = column[k];
    for (let k = 0, own = this.slotOf(id); k < count && own > 0; k++) {
      const other = this.slotOf(rows[k] >> 1);
      if (other === 0) return;
      this.table[own * this.stride + other] = this.table[other * this.stride + own] = column[k];
    }
  }

  /** An id's slot, which it is given now if there is one to give. */
  private slotOf(id: number): number {
    if (this.slots[id] > 0 || this.used === MAX_SLOTS) return this.slots[id];
    if (this.used === this.stride) this.grow();
    const { table, stride } = this;
    const slot = (this.slots[id] = this.used++);
    this.owners[slot] = id;
    for (let k = 0; k <= slot; k++) table[slot * stride + k] = table[k * stride + slot] = NaN;
    return slot;
  }

  private grow(): void {
    const { table, stride } = this;
    this.stride *= 2;
    this.table = floats(this.stride ** 2);
    for (let i = 0; i < stride; i++)
      this.table.set(table.subarray(i * stride, (i + 1) * stride), i * this.stride);
  }
}
