import type { Tables } from '../problem/layout.js';
import { StoredFactor } from './factor.js';

/** The most rows in play, whose factor then holds 64 MB; and how many more hard rows than there are unknowns. */
const MAX_ROWS = 4000;
const MAX_SURPLUS = 400;
/** A count wraps here, while it is still a small integer. */
const MAX_COUNT = 2 ** 30 - 1;

/** Rows in play with their multipliers. */
export class ActiveRows {
  size: number = 0;
  /** Whether the ellipsoid is in play, and its multiplier on the excess. */
  ellipsoid: boolean = false;
  ellipsoidMultiplier: number = NaN;

  constructor(
    public rows: Int32Array = new Int32Array(0),
    /** Half the Lagrange multipliers, negative for lower bounds: at the optimum z = −Σ multiplier·gradient. */
    public multipliers: Float64Array = new Float64Array(0),
  ) {}
}

/** The rows that a solve ended with, and the factor of the first of them. */
export class StoredRows extends ActiveRows {
  readonly factor: StoredFactor = new StoredFactor();
  /** The rows that repairs under a budget have had in play, since the last sample with none. */
  known: Int32Array = new Int32Array(0);
  knownCount: number = 0;
}

/** The rows in play during a solve, which both methods share. */
export class WorkingSet extends ActiveRows {
  readonly capacity: number;
  private readonly members: Uint8Array;
  /** For each row, the last solve in which it was in play. */
  private readonly lastUsed: Uint32Array;
  private solves: number = 0;
  /** The same rows for this solve as a list, and whether it goes on to the next. */
  private readonly used: Int32Array;
  private usedCount: number = 0;
  private remembers: boolean = false;
  /** Room for a multiplier under its row. */
  private readonly aside: Float64Array;

  constructor(private readonly tables: Tables) {
    super(tables.buffers.rows, tables.buffers.multipliers);
    const { shape, unknowns, softIds } = tables;
    this.aside = new Float64Array(2 * shape.ids);
    this.capacity = Math.min(shape.ids, MAX_ROWS, unknowns + softIds.length + MAX_SURPLUS);
    this.lastUsed = new Uint32Array(2 * shape.ids + 1);
    this.used = new Int32Array(2 * shape.ids + 1);
    this.members = new Uint8Array(2 * shape.ids + 1);
  }

  has(row: number): boolean {
    return this.members[row] === 1;
  }

  /** Adds a row with a multiplier of zero, or the ellipsoid. False if it is there or the set is full. */
  add(row: number): boolean {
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
  restore(rows: Int32Array, count: number): boolean {
    let restored = false;
    for (let k = 0; k < count; k++)
      if (this.lastUsed[rows[k]] === this.solves && this.carry(rows[k])) restored = true;
    return restored;
  }

  /** Lets `restore` take the rows of earlier repairs too. An error that lasts breaks each warm start in the same way. */
  remember({ known, knownCount }: StoredRows): void {
    this.remembers = true;
    for (let k = 0; k < knownCount; k++) this.note(known[k]);
  }

  private note(row: number): void {
    if (this.lastUsed[row] !== this.solves) this.used[this.usedCount++] = row;
    this.lastUsed[row] = this.solves;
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
    this.solves = (this.solves % MAX_COUNT) + 1;
    this.ellipsoid = this.remembers = false;
    this.usedCount = this.ellipsoidMultiplier = 0;
  }

  /** Becomes the stored set; with `shift`, as it reads one sample later. */
  load(from: ActiveRows, shift: boolean): void {
    this.clear();
    const { shifted } = this.tables;
    for (let k = 0; k < from.size; k++) {
      const id = shift ? shifted[from.rows[k] >> 1] : from.rows[k] >> 1;
      if (id >= 0 && this.carry(2 * id + (from.rows[k] & 1)))
        this.multipliers[this.size - 1] = from.multipliers[k];
    }
    if (from.ellipsoid) this.add(2 * this.tables.shape.ids);
    this.ellipsoidMultiplier = from.ellipsoidMultiplier;
  }

  /** Puts first, in their order, those of the first `count` of `rows` that are in play. */
  lead(rows: Int32Array, count: number): void {
    const { members, aside, multipliers } = this;
    let others = this.size;
    for (let k = 0; k < count; k++) members[rows[k]] *= 2;
    for (let k = this.size - 1; k >= 0; k--) {
      const row = this.rows[k];
      if (members[row] === 2) aside[row] = multipliers[k];
      else {
        this.rows[--others] = row;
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

  /** Adds the stored rows where they stood. A plant that rides a bound needs the same rows at every sample. */
  recall(from: ActiveRows): void {
    for (let k = 0; k < from.size; k++) this.carry(from.rows[k]);
  }

  /** Adds a row of the sample before, unless it has no bound now or has become one that no plan moves. */
  private carry(row: number): boolean {
    const { tables } = this;
    if (tables.gradients === undefined) return this.add(row);
    return Number.isFinite(tables.buffers.bounds[row]) && tables.norms[row >> 1] > 0 && this.add(row);
  }

  store(into: StoredRows): void {
    const { size, usedCount } = this;
    if (this.remembers) {
      if (into.known.length < usedCount) into.known = new Int32Array(2 * usedCount);
      for (let k = 0; k < usedCount; k++) into.known[k] = this.used[k];
      into.knownCount = usedCount;
    } else if (size === 0) into.knownCount = 0;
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
