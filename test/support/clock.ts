/** A clock that moves on by one at each reading. The solver reads it about every 4,000 multiplications, so `ticks` measures work. */
export function countingClock() {
  const clock = () => clock.ticks++;
  clock.ticks = 0;
  return clock;
}
