// Which samples a fit is judged on, and through which filter.
import { indices, type Series } from '../series.js';
import type { Data } from './data.js';
import { whitened } from './noise.js';

/** How the errors of an output are looked at. */
export interface Lens {
  /** A copy of the samples that count, filtered. */
  show(signal: Series): Series;
  /** How many there are. */
  count: number;
}

/** A log with a lens for each output. Outputs that can share a lens do, and then share their products too. */
export interface View {
  data: Data;
  lenses: Lens[];
  /** Room for the states of one mode, until the lenses have shown them. */
  buffers: Series[];
}

/** What a view leaves out or changes. */
export interface Selection {
  /** Whether a sample counts. All do by default. */
  keeps?: (sample: number) => boolean;
  /** The most samples to look at, spread over the log. */
  most?: number;
  /** For each output, the coefficients of the filter that makes its noise white. */
  filters?: number[][];
}

/** Multiples of the golden ratio fall evenly, and in step with no periodic input. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

function picked(signal: Series, places: number[]): Series {
  if (places.length === signal.length) return signal.slice();
  const values = new Float64Array(places.length);
  for (let k = 0; k < places.length; k++) values[k] = signal[places[k]];
  return values;
}

function lensOf(rows: number[], most: number, filter: number[]): Lens {
  const places = indices(rows.length).filter((k) => (k * GOLDEN) % 1 < most / rows.length);
  const thinned = places.map((k) => rows[k]);
  return {
    count: places.length,
    show: (signal) =>
      filter.length > 0 ? whitened(picked(signal, rows), filter, places) : picked(signal, thinned),
  };
}

/** A view of the readings that are there. */
export function viewOf(data: Data, { keeps = () => true, most = Infinity, filters }: Selection = {}): View {
  const all = indices(data.samples).filter(keeps);
  let whole: Lens | undefined;
  const lenses = data.outputs.map((output, i) => {
    const rows = all.filter((k) => !Number.isNaN(output[k]));
    const filter = filters?.[i] ?? [];
    const plain = rows.length === all.length && filter.length === 0;
    return plain ? (whole ??= lensOf(all, most, [])) : lensOf(rows, most, filter);
  });
  return { data, lenses, buffers: [0, 1].map(() => new Float64Array(data.samples)) };
}
