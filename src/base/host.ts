// What the library takes from its host beyond ECMAScript. Node, browsers and workers all have it.

/** The part of WebAssembly that the solver's core uses. */
export interface WebAssemblyApi {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: object };
}

interface Host {
  performance?: { now(): number };
  setTimeout(callback: () => void, milliseconds: number): unknown;
  clearTimeout(timer: unknown): void;
  WebAssembly?: WebAssemblyApi;
}

/** The global object. */
export const host = globalThis as unknown as Host;

/** The clock that the host has at this moment, which goes with its timers: a test may replace both. `now()` is in milliseconds. */
export function hostClock(): { now(): number } {
  return host.performance ?? Date;
}

/** The clock of deadlines. It is looked up once, since a solve reads it every few microseconds. */
export const wallClock: { now(): number } = /* @__PURE__ */ hostClock();
