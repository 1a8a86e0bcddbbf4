import type { Snapshot } from './snapshot.js';
import type { Tables } from './tables.js';

/** The rows in play and their multipliers, which both methods share and which are carried between samples. */
export class WorkingSet {
  size: number = 0;
  readonly rows: Int32Array;
  /** Half the Lagrange multipliers, signed like the rooms: at the optimum z = −Σ multiplier·gradient. */
  readonly multipliers: Float64Array;
  /** Whether the ellipsoid is in play, and its multiplier on the load. */
  ellipsoid: boolean = false;
  ellipsoidMultiplier: number = NaN;
  private readonly members: Uint8Array;
  private readonly shifted: Int32Array;

  constructor({ shape, buffers, shifted }: Tables) {
    this.shifted = shifted;
    this.rows = buffers.rows;
    this.multipliers = buffers.multipliers;
    this.members = new Uint8Array(2 * shape.ids);
  }

  has(row: number): boolean {
    return this.members[row] === 1;
  }

  /** Adds a row with a multiplier of zero, unless it is there or the set is full. */
  add(row: number): void {
    if (this.members[row] === 1 || this.size === this.rows.length) return;
    this.members[row] = 1;
    this.rows[this.size] = row;
    this.multipliers[this.size++] = 0;
  }

  /** Removes the row at `position`, keeping the others in order. */
  remove(position: number): void {
    const { rows, multipliers } = this;
    this.members[rows[position]] = 0;
    this.size--;
    for (let k = position; k < this.size; k++) {
      rows[k] = rows[k + 1];
      multipliers[k] = multipliers[k + 1];
    }
  }

  /** Keeps the first `size` rows. */
  truncate(size: number): void {
    while (this.size > size) this.members[this.rows[--this.size]] = 0;
  }

  clear(): void {
    this.truncate(0);
    this.ellipsoid = false;
    this.ellipsoidMultiplier = 0;
  }

  /** Becomes the stored set; with `shift`, as it reads one sample later. */
  load(from: Snapshot, shift: boolean): void {
    this.truncate(0);
    for (let k = 0; k < from.size; k++) {
      const id = shift ? this.shifted[from.rows[k] >> 1] : from.rows[k] >> 1;
      if (id < 0) continue;
      this.add(2 * id + (from.rows[k] & 1));
      this.multipliers[this.size - 1] = from.multipliers[k];
    }
    this.ellipsoid = from.ellipsoid;
    this.ellipsoidMultiplier = from.ellipsoidMultiplier;
  }

  store(into: Snapshot): void {
    const { size } = this;
    if (into.rows.length < size) {
      into.rows = new Int32Array(2 * size);
      into.multipliers = new Float64Array(2 * size);
    }
    for (let k = 0; k < size; k++) {
      into.rows[k] = this.rows[k];
      into.multipliers[k] = this.multipliers[k];
    }
    into.size = size;
    into.ellipsoid = this.ellipsoid;
    into.ellipsoidMultiplier = this.ellipsoidMultiplier;
  }
}
