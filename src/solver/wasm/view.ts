import type { Host } from '../core/portable.js';

/** An instance of the compiled core, and its memory. Every argument and result is an integer or an address. */
export interface Home {
  readonly wasm: Record<string, (...integers: number[]) => number>;
  readonly floats: Float64Array;
  readonly ints: Int32Array;
}

/** An array or a view in a home. An array has its `byteOffset` noted as its address, because the getter is too slow. */
export interface Placed {
  readonly address: number;
}

/** Stands for an object of the core that has moved into WebAssembly. compiled.ts has a subclass for each such class. */
export class View implements Placed {
  constructor(
    protected readonly wasm: Home['wasm'],
    protected readonly floats: Float64Array,
    protected readonly ints: Int32Array,
    readonly address: number,
    protected readonly host: Host,
  ) {}
}

/**
 * The fields of a class in the order in which they lie in memory, as `name:type` with spaces between. The type is `f` for a
 * number, which takes 8 bytes; and with 4 bytes each, `i` for an integer or a boolean, `a` for an array, or a class. A `+`
 * before the name marks what the view holds as a property of its own.
 */
export type Layout = readonly [fields: string, view?: typeof View];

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
