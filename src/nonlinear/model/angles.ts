const TURN = 2 * Math.PI;

/** `angle`, moved by whole turns to lie nearest to `near`. One that is nearest already comes back as it is. */
export function turnedToward(angle: number, near: number): number {
  return angle + TURN * Math.round((near - angle) / TURN);
}

/** The same for `angles[i]` and `near[j]`, in place. A step uses this, since a call that is not inlined boxes its numbers as garbage. */
export function turnEntry(angles: Float64Array, i: number, near: Float64Array, j: number): void {
  angles[i] += TURN * Math.round((near[j] - angles[i]) / TURN);
}
