const TURN = 2 * Math.PI;

/** `angle`, moved by whole turns to lie nearest to `near`. One that is nearest already comes back as it is. */
export function turnedToward(angle: number, near: number): number {
  return angle + TURN * Math.round((near - angle) / TURN);
}
