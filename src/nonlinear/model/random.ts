/** Lehmer's generator. Every use starts from a fixed seed, so results repeat. */
export class Sequence {
  private seed: number = 1;

  constructor(start: number) {
    this.restart(start);
  }

  /** Goes to the start of one of many sequences. */
  restart(start: number): void {
    this.seed = 1 + (((start % 65536) * 1234567891 + 987654321) % 2147483646);
  }

  /** A draw between −1 and 1. */
  next(): number {
    this.seed = (this.seed * 48271) % 2147483647;
    return this.seed / 1073741823.5 - 1;
  }
}
