import type { Formulation } from '../design/formulation.js';
import { Search } from './search.js';
import { Shortcut } from './shortcut.js';

/**
 * Lends out the search of a formulation. Controllers of one design take turns with one; a second is built only
 * while the first is busy, in a paused `iterate` or under a `clock` that calls back in.
 */
export class Pool {
  private idle: Search | undefined = undefined;
  /** What spares a sample the search, where the target is fixed. */
  readonly shortcut: Shortcut | undefined;

  constructor(readonly formulation: Formulation) {
    this.shortcut = formulation.tracking ? undefined : new Shortcut(formulation);
  }

  take(): Search {
    const search = this.idle ?? new Search(this.formulation);
    this.idle = undefined;
    return search;
  }

  giveBack(search: Search): void {
    search.trace = undefined;
    this.idle = search;
  }

  /** Runs `work` with a search. */
  lend<Result>(work: (search: Search) => Result): Result {
    const search = this.take();
    try {
      return work(search);
    } finally {
      this.giveBack(search);
    }
  }
}

const pools = new WeakMap<Formulation, Pool>();

/** The one pool of a formulation. */
export function poolOf(formulation: Formulation): Pool {
  if (!pools.has(formulation)) pools.set(formulation, new Pool(formulation));
  return pools.get(formulation)!;
}
