import { isList } from '../base/read.js';
import { flatTarget, readTarget, targetStarts } from '../model/target.js';
import type { FullModel } from '../model/types.js';

/** An entry below this cannot make a target too large. */
const ORDINARY = 1e90;

/** Reads targets into one flat array. It allocates nothing for a sound one. */
export class TargetReader {
  readonly values: Float64Array;
  private readonly state: number;
  private readonly input: number;

  constructor(
    private readonly model: FullModel,
    private readonly mayBeEmpty: boolean,
  ) {
    this.values = flatTarget({}, model);
    ({ state: this.state, input: this.input } = targetStarts(model));
  }

  read(target: unknown): void {
    if (!this.readOrdinary(target))
      this.values.set(flatTarget(readTarget(target, this.model, this.mayBeEmpty), this.model));
  }

  /** Whether the same entries are free as in another flat target. */
  hasPatternOf(other: Float64Array): boolean {
    const { values } = this;
    for (let i = 0; i < values.length; i++)
      if (Number.isNaN(values[i]) !== Number.isNaN(other[i])) return false;
    return true;
  }

  private readOrdinary(target: unknown): boolean {
    if (typeof target !== 'object' || target === null) return false;
    for (const key in target) if (key !== 'output' && key !== 'state' && key !== 'input') return false;
    const { output, state, input } = target as Record<string, unknown>;
    return (
      (output !== undefined || state !== undefined || input !== undefined) &&
      this.readPart(output, 0, this.state) &&
      this.readPart(state, this.state, this.input) &&
      this.readPart(input, this.input, this.values.length)
    );
  }

  private readPart(part: unknown, from: number, to: number): boolean {
    const { values } = this;
    if (part === undefined) {
      for (let i = from; i < to; i++) values[i] = NaN;
      return true;
    }
    if (typeof part === 'number') return to === from + 1 && Math.abs((values[from] = part)) < ORDINARY;
    if (!isList(part) || part.length !== to - from) return false;
    for (let i = from; i < to; i++) {
      const entry = part[i - from];
      if (typeof entry === 'number' && Math.abs(entry) < ORDINARY) values[i] = entry;
      else if (entry === null) values[i] = NaN;
      else return false;
    }
    return true;
  }
}
