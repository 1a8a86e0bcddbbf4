// The linear part of a fit: the best gains for a shape.
import { zeros } from '../../linalg/dense.js';
import { indices, type Series, total } from '../series.js';
import { type Mode, readouts } from './modes.js';
import { solveNormal, triangle } from './normal.js';
import { type Column, Products } from './products.js';
import { respond } from './respond.js';
import { driveOf, drivesOf, type Fit, type Shape } from './shape.js';
import type { Lens, View } from './view.js';

/** A mean square error below this, of a signal of size 1, is the rounding error of the normal equations. */
const EXACT = 1e-11;

/** Signals that will extend each output's products. They are shown and multiplied once for the outputs that share a lens. */
export class Extension {
  private readonly shown: Map<Lens, Series[]>;
  /** The place that the next signal will have. */
  next: number;

  constructor(
    private readonly view: View,
    private readonly products: Products[],
  ) {
    this.shown = new Map(view.lenses.map((lens) => [lens, []]));
    this.next = products[0].length;
  }

  /** Adds a signal, and returns its place. */
  add(signal: Series): number {
    for (const [lens, signals] of this.shown) signals.push(lens.show(signal));
    return this.next++;
  }

  /** Adds the states of a mode under a drive, and returns their places. */
  addResponse(mode: Mode, drive: Series): number[] {
    return respond(mode, drive, this.view.buffers).map((state) => this.add(state));
  }

  /** The products with all that was added. */
  finish(): Products[] {
    const { lenses } = this.view;
    const done = new Map(
      [...this.shown].map(([lens, signals]) => [lens, this.products[lenses.indexOf(lens)].extended(signals)]),
    );
    return lenses.map((lens) => done.get(lens)!);
  }
}

/** The response of each mode to each channel, with their products. A variant computes only what it changes. */
export class Basis {
  private constructor(
    readonly view: View,
    readonly shape: Shape,
    readonly drives: Series[],
    /** For each output. The signals are the outputs, a constant 1, and then the responses. */
    readonly products: Products[],
    /** For each mode and channel, the places of its states among the signals. A channel that does not drive it has none. */
    readonly places: number[][][],
  ) {}

  static of(view: View, { modes, delays, earlier, atRest }: Shape): Basis {
    const { data, lenses } = view;
    const more = new Extension(
      view,
      lenses.map(() => new Products()),
    );
    for (const signal of [...data.outputs, data.channels[data.channels.length - 1]]) more.add(signal);
    const shape = { modes: [], delays, earlier, atRest };
    return new Basis(view, shape, drivesOf(data, shape), more.finish(), []).withModes(modes);
  }

  /** With these modes. Those whose `rates` it already has, as the same array, keep their responses. */
  withModes(modes: Mode[]): Basis {
    const known = new Map(this.shape.modes.map(({ rates }, index) => [rates, this.places[index]]));
    const more = new Extension(this.view, this.products);
    const places = modes.map((mode) => {
      const own = known.get(mode.rates) ?? this.drives.map((drive, j) => this.place(more, mode, j, drive));
      known.set(mode.rates, own);
      return own;
    });
    return new Basis(this.view, { ...this.shape, modes }, this.drives, more.finish(), places);
  }

  /** With another dead time for one input. */
  withDelay(input: number, delay: number): Basis {
    const replaced = <Item>(items: Item[], item: Item): Item[] =>
      items.map((old, j) => (j === input ? item : old));
    const shape = { ...this.shape, delays: replaced(this.shape.delays, delay) };
    const drive = driveOf(this.view.data, shape, input);
    const more = new Extension(this.view, this.products);
    const places = shape.modes.map((mode, index) =>
      replaced(this.places[index], this.place(more, mode, input, drive)),
    );
    return new Basis(this.view, shape, replaced(this.drives, drive), more.finish(), places);
  }

  /** Adds a response to `more`, if the channel drives the mode, and returns its places. */
  private place(more: Extension, mode: Mode, channel: number, drive: Series): number[] {
    const idle = channel === this.drives.length - 1 ? this.shape.atRest : mode.role === 'drift';
    return idle ? [] : more.addResponse(mode, drive);
  }

  /** How many linear unknowns there are: a start for each output, and then the gains. */
  get unknowns(): number {
    return this.products.length + total(this.places.map((own) => total(own.map(({ length }) => length))));
  }

  /** The columns of the linear unknowns that reach an output. */
  columns(output: number): Column[] {
    let unknown = this.products.length;
    const columns: Column[] = [{ unknown: output, places: [this.products.length], factors: [1] }];
    this.shape.modes.forEach((mode, index) => {
      const rows = readouts(mode, output);
      const seen = mode.C[output].some((entry) => entry !== 0);
      for (const places of this.places[index]) {
        for (let s = 0; s < places.length; s++, unknown++) {
          if (seen) columns.push({ unknown, places, factors: rows[s] });
        }
      }
    });
    return columns;
  }

  /** The best gains, with each output weighted by the inverse of its `errors` so far. */
  solve(errors: number[]): Fit {
    const { products, unknowns } = this;
    const columns = products.map((_, i) => [
      ...this.columns(i),
      { unknown: unknowns, places: [i], factors: [1] },
    ]);
    const normal = triangle(unknowns + 1);
    products.forEach((own, i) => own.addTo(normal, columns[i], 1 / errors[i]));
    const x = [...solveNormal(normal), -1];

    let next = products.length;
    return {
      ...this.shape,
      starts: x.slice(0, products.length),
      gains: this.shape.modes.map(({ rates }, index) =>
        this.places[index].map(({ length }) =>
          length ? x.slice(next, (next += length)) : zeros(rates.length),
        ),
      ),
      errors: products.map((own, i) => {
        const error = { unknown: 0, places: indices(own.length), factors: zeros(own.length) };
        for (const { unknown, places, factors } of columns[i]) {
          places.forEach((place, t) => (error.factors[place] += x[unknown] * factors[t]));
        }
        // Other outputs have NaN where this one has a reading, so unused signals must stay out of the sum.
        error.places = error.places.filter((place) => error.factors[place] !== 0);
        error.factors = error.factors.filter((factor) => factor !== 0);
        return Math.abs(own.between(error, error)) / this.view.lenses[i].count + EXACT;
      }),
    };
  }
}

/** −2 log likelihood, but for a constant, where each output has white noise of its own size. */
export function costOf({ lenses }: View, { errors }: Fit): number {
  return total(errors.map((error, i) => lenses[i].count * Math.log(error)));
}
