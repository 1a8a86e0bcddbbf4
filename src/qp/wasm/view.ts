import type { Host } from '../core/portable.js';

/** A memory from some address on, read as either kind of number. */
export interface Cells {
  readonly floats: Float64Array;
  readonly ints: Int32Array;
}

/** An instance of the compiled core, and its memory. Every argument and result is an integer or an address. */
export interface Home extends Cells {
  readonly wasm: Record<string, (...integers: number[]) => number>;
}

/** An array or a view in a home. An array has its `byteOffset` noted as its address, because the getter is too slow. */
export interface Placed {
  readonly address: number;
}

/** Stands for an object of the core that has moved into WebAssembly. compiled.ts has a subclass for each such class. */
export class View implements Placed {
  protected readonly floats: Float64Array;
  protected readonly ints: Int32Array;

  constructor(
    protected readonly wasm: Home['wasm'],
    own: Cells,
    readonly address: number,
    protected readonly host: Host,
  ) {
    this.floats = own.floats;
    this.ints = own.ints;
  }
}

/**
 * The room that an object of a class takes, and its fields as `name:type:offset` with spaces between. One that takes no room lies
 * within the root's, at the same address. The type is `f` for a number, `i` for an integer or a boolean, `a` for an array, or a
 * class. A `+` before the name marks what the view holds as a property of its own.
 */
export type Layout = readonly [bytes: number, fields: string, view?: typeof View];

/** Whose core is running. A view sets it for the length of each call that may ask something of its host. */
export const running: { host: Host | undefined } = { host: undefined };

/** What the compiled core imports. */
export const IMPORTS: Host = {
  readClock(): void {
    const host = running.host!;
    host.readClock();
    // A user's clock may have stepped another controller.
    running.host = host;
  },
  findFixedCost: () => running.host!.findFixedCost(),
  findSurprise: () => running.host!.findSurprise(),
  loadFactor: () => running.host!.loadFactor(),
  correctWish: () => running.host!.correctWish(),
};
