import { checkLimit, LIMITS } from '../base/limits.js';

/** Rows of numbers, one for each sample from `from` on. The last holds for ever. */
export class Series {
  readonly data: Float64Array;

  /** Refuses, against `field`, a size past the limits. */
  constructor(
    readonly rows: number,
    readonly width: number,
    public from: number,
    field: string,
  ) {
    checkLimit(field, rows, LIMITS.forecastRows, 'rows', 'Set the forecast in parts.');
    checkLimit(field, rows * width, LIMITS.forecastValues, 'numbers', 'Set the forecast in parts.');
    this.data = new Float64Array(rows * width);
  }

  /** Where the row of a sample starts in `data`. */
  at(sample: number): number {
    return Math.min(sample - this.from, this.rows - 1) * this.width;
  }

  /** The largest size of an entry in a column. */
  largest(column: number): number {
    let most = 0;
    for (let at = column; at < this.data.length; at += this.width)
      most = Math.max(most, Math.abs(this.data[at]));
    return most;
  }

  /** A copy of the row of a sample. */
  row(sample: number): number[] {
    const row = new Array<number>(this.width);
    for (let j = 0, at = this.at(sample); j < this.width; j++) row[j] = this.data[at + j];
    return row;
  }
}

/** How many rows it takes, from the sample `now`, until every series holds its last. */
export function rowsAhead(series: (Series | undefined)[], now: number): number {
  return Math.max(1, ...series.map((each) => (each ? each.from + each.rows - now : 1)));
}
