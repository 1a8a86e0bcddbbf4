import type { int } from '../portable.js';
import type { Tables } from './tables.js';

/** The most rows in play, whose factor then holds 64 MB; and how many more hard rows than there are unknowns. */
const MAX_ROWS = 4000;
const MAX_SURPLUS = 400;
/** A count wraps here, while it is still a small integer. */
const MAX_COUNT = 0x3fffffff;

/** The rows that the sample before ended with. They are copied in before a solve begins. */
export class EarlierRows {
  size: int = 0;
  ellipsoid: boolean = false;
  ellipsoidMultiplier: number = NaN;
  readonly rows: Int32Array;
  readonly multipliers: Float64Array;
  /** How many of the first rows have a factor that still holds, and how many samples have passed that on. */
  factored: int = 0;
  age: int = 0;
  /** The rows that repairs under a budget have had in play, since the last sample with none. */
  readonly known: Int32Array;
  knownCount: int = 0;

  constructor(capacity: int, ids: int) {
    this.rows = new Int32Array(capacity);
    this.multipliers = new Float64Array(capacity);
    this.known = new Int32Array(2 * ids + 1);
  }
}

/** The rows in play during a solve, which both methods share. */
export class WorkingSet {
  size: int = 0;
  readonly capacity: int;
  readonly rows: Int32Array;
  /** Half the Lagrange multipliers, negative for lower bounds: at the optimum z = −Σ multiplier·gradient. */
  readonly multipliers: Float64Array;
  /** Whether the ellipsoid is in play, and its multiplier on the excess. */
  ellipsoid: boolean = false;
  ellipsoidMultiplier: number = NaN;
  readonly earlier: EarlierRows;
  /** The rows that have been in play in this solve, and whether that list goes on to the next. */
  readonly used: Int32Array;
  usedCount: int = 0;
  remembers: boolean = false;

  private readonly members: Uint8Array;
  /** For each row, the last solve in which it was in play. */
  private readonly lastUsed: Int32Array;
  private solves: int = 0;
  /** Room for a multiplier under its row. */
  private readonly aside: Float64Array;

  constructor(private readonly tables: Tables) {
    const { ids, bounded, unknowns, soft } = tables.shape;
    this.capacity = Math.min(ids, 2 * bounded + 1, MAX_ROWS, unknowns + soft + MAX_SURPLUS);
    this.rows = new Int32Array(this.capacity);
    this.multipliers = new Float64Array(this.capacity);
    this.earlier = new EarlierRows(this.capacity, ids);
    this.aside = new Float64Array(2 * ids);
    this.lastUsed = new Int32Array(2 * ids + 1);
    this.used = new Int32Array(2 * ids + 1);
    this.members = new Uint8Array(2 * ids + 1);
  }

  has(row: int): boolean {
    return this.members[row] === 1;
  }

  /** Adds a row with a multiplier of zero, or the ellipsoid. False if it is there or the set is full. */
  add(row: int): boolean {
    const round = row === 2 * this.tables.shape.ids;
    if (round ? this.ellipsoid : this.members[row] === 1 || this.size === this.capacity) return false;
    this.note(row);
    if (round) return (this.ellipsoid = true);
    this.members[row] = 1;
    this.rows[this.size] = row;
    this.multipliers[this.size++] = 0;
    return true;
  }

  /** Adds again those of `count` rows that were in play earlier in this solve, or are remembered. False if there is none. */
  restore(rows: Int32Array, count: int): boolean {
    let restored = false;
    for (let k = 0; k < count; k++)
      if (this.lastUsed[rows[k]] === this.solves && this.add(rows[k])) restored = true;
    return restored;
  }

  /** Lets `restore` take the rows of earlier repairs too. An error that lasts breaks each warm start in the same way. */
  remember(): void {
    const { known, knownCount } = this.earlier;
    this.remembers = true;
    for (let k = 0; k < knownCount; k++) this.note(known[k]);
  }

  private note(row: int): void {
    if (this.lastUsed[row] !== this.solves) this.used[this.usedCount++] = row;
    this.lastUsed[row] = this.solves;
  }

  /** Removes the row at `position`, keeping the others in order. */
  remove(position: int): void {
    const { rows, multipliers } = this;
    this.members[rows[position]] = 0;
    this.size--;
    for (let k = position; k < this.size; k++) {
      rows[k] = rows[k + 1];
      multipliers[k] = multipliers[k + 1];
    }
  }

  /** Keeps the first `size` rows. */
  truncate(size: int): void {
    while (this.size > size) this.members[this.rows[--this.size]] = 0;
  }

  clear(): void {
    this.truncate(0);
    this.solves = this.solves < MAX_COUNT ? this.solves + 1 : 1;
    this.ellipsoid = this.remembers = false;
    this.ellipsoidMultiplier = this.usedCount = 0;
  }

  /** Becomes the earlier set; with `shift`, as it reads one sample later. */
  load(shift: boolean): void {
    const from = this.earlier;
    this.clear();
    const { shifted } = this.tables;
    for (let k = 0; k < from.size; k++) {
      const id = shift ? shifted[from.rows[k] >> 1] : from.rows[k] >> 1;
      if (id >= 0 && this.add(2 * id + (from.rows[k] & 1)))
        this.multipliers[this.size - 1] = from.multipliers[k];
    }
    if (from.ellipsoid) this.add(2 * this.tables.shape.ids);
    this.ellipsoidMultiplier = from.ellipsoidMultiplier;
  }

  /** Puts first, in their order, those of the first `count` of `rows` that are in play. */
  lead(rows: Int32Array, count: int): void {
    const { members, aside, multipliers } = this;
    let others = this.size;
    for (let k = 0; k < count; k++) members[rows[k]] *= 2;
    for (let k = this.size - 1; k >= 0; k--) {
      const row = this.rows[k];
      if (members[row] === 2) aside[row] = multipliers[k];
      else {
        others--;
        this.rows[others] = row;
        multipliers[others] = multipliers[k];
      }
    }
    for (let k = 0, to = 0; k < count; k++) {
      if (members[rows[k]] === 0) continue;
      members[rows[k]] = 1;
      this.rows[to] = rows[k];
      multipliers[to++] = aside[rows[k]];
    }
  }

  /** Adds the earlier rows where they stood. A plant that rides a bound needs the same rows at every sample. */
  recall(): void {
    for (let k = 0; k < this.earlier.size; k++) this.add(this.earlier.rows[k]);
  }
}
