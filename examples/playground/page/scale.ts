/** A linear map from values to pixels. */
export class Scale {
  constructor(
    readonly min: number,
    readonly max: number,
    private readonly from: number,
    private readonly to: number,
  ) {}

  /** A scale that covers `values` with some room on each side. */
  static around(values: number[], from: number, to: number): Scale {
    const [min, max] = [Math.min(...values), Math.max(...values)];
    const room = 0.07 * (max - min || Math.abs(max) || 1);
    return new Scale(min - room, max + room, from, to);
  }

  pixel(value: number): number {
    return this.from + ((value - this.min) / (this.max - this.min)) * (this.to - this.from);
  }

  value(pixel: number): number {
    return this.min + ((pixel - this.from) / (this.to - this.from)) * (this.max - this.min);
  }

  /** At most `count` + 1 values, spaced by 1, 2 or 5 times a power of ten. */
  ticks(count: number): number[] {
    const least = (this.max - this.min) / count;
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
    const first = Math.ceil(this.min / step);
    return Array.from({ length: count + 1 }, (_, i) => (first + i) * step).filter((tick) => tick <= this.max);
  }
}
