// core/ is written once and runs twice: as it stands, and compiled to WebAssembly by `npm run build:core`. It therefore
// keeps to the part of TypeScript that docs/method.md describes under "Code".

/** A whole number, which is 32 bits wide in WebAssembly. A local starts as `0` if it is one, and otherwise as `0.0`. */
export type int = number;

/** What every solver asks of the code around it. Each call leaves its answer in a field, as a result would be boxed. */
export interface Clock {
  /** Sets the budget's `now`. */
  readClock(): void;
}

/** All that the core may ask of the code around it. */
export interface Host extends Clock {
  /** Sets the progress's `fixedCost`. */
  findFixedCost(): void;
  /** Writes the penalty rule's `surprise`. */
  findSurprise(): void;
  /** Copies the factor of the sample before into the factor's L. */
  loadFactor(): void;
  /** Moves the safety filter's wish, if the optimal plan misses it. True if it did. */
  correctWish(): boolean;
}
