// Helpers for the flat arrays of the per-sample code.

/**
 * Zeros, with the `address` that the kernels' arrays have. The engine then sees one kind of array in the functions that
 * take both, and their loops need no check at each entry.
 */
export function floats(length: number): Float64Array {
  return Object.assign(new Float64Array(length), { address: 0 });
}

/** Copies a short array. For a few entries a loop is faster than `set`. */
export function copy(from: Float64Array, to: Float64Array): void {
  for (let i = 0; i < from.length; i++) to[i] = from[i];
}

/** Gives each of two arrays of one length the other's numbers. */
export function exchange(a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < a.length; i++) {
    const held = a[i];
    a[i] = b[i];
    b[i] = held;
  }
}

/** A plain copy that the caller owns, of all the values or of a part. */
export function toArray(values: Float64Array, from: number = 0, length: number = values.length): number[] {
  const array = new Array<number>(length);
  for (let i = 0; i < length; i++) array[i] = values[from + i];
  return array;
}

/** The same as `sameValues`, where NaN stands for a free entry and equals itself. */
export function sameEntries(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && (a[i] === a[i] || b[i] === b[i])) return false;
  return true;
}

/** Whether two arrays of one length hold the same numbers. */
export function sameValues(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
