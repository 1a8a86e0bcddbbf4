import type { Series } from '../../forecast/series.js';
import type { StagedProblem } from '../../qp/core/staged/problem.js';

/** Writes a column of a series, from its row for a `sample`, to N stages of one signal in `out`, from the id `first`. */
export function writeColumn(
  { width, horizon }: StagedProblem,
  out: Float64Array,
  first: number,
  series: Series,
  column: number,
  sample: number,
): void {
  const { data } = series;
  const last = data.length - series.width + column;
  for (let s = 0, id = first, at = series.at(sample) + column; s < horizon; s++, id += width) {
    out[id] = data[at];
    if (at < last) at += series.width;
  }
}
