// Statistics of one signal. NaN stands for a missing value, and is passed over.

/** A signal, sample by sample. */
export type Series = Float64Array;

/** 0, 1, … up to `length` − 1. */
export function indices(length: number): number[] {
  return Array.from({ length }, (_, i) => i);
}

/** The values that are not missing. */
export function present(series: Series): Series {
  return series.some(Number.isNaN) ? series.filter((value) => value === value) : series;
}

/** The sum. */
export function total(values: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k];
  return sum;
}

/** The mean, which is exact for a constant. */
export function average(series: Series): number {
  const values = present(series);
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k] - values[0];
  return values[0] + sum / values.length;
}

/** The root of the mean square about `centre`, safe from overflow and underflow. Zero where there are no values. */
export function rms(series: Series, centre: number = 0): number {
  const values = present(series);
  let [largest, sum] = [0, 0];
  for (let k = 0; k < values.length; k++) largest = Math.max(largest, Math.abs(values[k] - centre));
  if (largest === 0) return 0;
  for (let k = 0; k < values.length; k++) sum += ((values[k] - centre) / largest) ** 2;
  return largest * Math.sqrt(sum / values.length);
}

/** The standard deviation. */
export function spread(series: Series): number {
  return rms(series, average(series));
}

/** The value that this share of the others lie below, or the next lower one. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))];
}

/** The median, or the lower of the two. */
export function middle(values: ArrayLike<number>): number {
  return quantile(values, 1 / 2);
}

/** The change from each sample to the next. */
export function differences(series: Series): Series {
  return series.subarray(1).map((value, k) => value - series[k]);
}

/** a + factor·b. */
export function combined(a: Series, b: Series, factor: number): Series {
  const result = new Float64Array(a.length);
  for (let k = 0; k < a.length; k++) result[k] = a[k] + factor * b[k];
  return result;
}

/** The item with the least `score`; of equals, the first. */
export function least<Item>(items: readonly Item[], score: (item: Item) => number): Item {
  const scores = items.map(score);
  return items[scores.reduce((best, value, i) => (value < scores[best] ? i : best), 0)];
}
