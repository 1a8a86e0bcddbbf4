/** A closed interval. */
export interface Range {
  min: number;
  max: number;
}

/** A mark on an axis. */
export interface Tick {
  value: number;
  label: string;
}

/** A scale with its ticks. */
export interface Axis {
  /** Where a value lies, from 0 at the low end to 1 at the high end. */
  place(value: number): number;
  ticks: Tick[];
}

/** Room left at each end of a value axis, as a share of its range, so that no line lies on the frame. */
const PADDING = 0.07;

/** Larger values are drawn at this size, which keeps every difference and its padding finite. */
const HUGE = 1e307;

/** The units of time with their lengths in seconds, and the longest run that each is used for. */
const TIME_UNITS = [
  { unit: 'µs', seconds: 1e-6, upTo: 5e-4 },
  { unit: 'ms', seconds: 1e-3, upTo: 0.5 },
  { unit: 's', seconds: 1, upTo: 1200 },
  { unit: 'min', seconds: 60, upTo: 18_000 },
  { unit: 'h', seconds: 3600, upTo: Infinity },
];

/** The value, moved into the range that an axis can span. */
export function drawable(value: number): number {
  return Math.max(-HUGE, Math.min(HUGE, value));
}

/** A number with a true minus sign, in exponent form where its digits would run long. */
export function axisLabel(value: number, size = Math.abs(value)): string {
  const plain = value === 0 || (size >= 1e-3 && size < 1e6);
  return (plain ? String(value) : value.toExponential().replace('+', '')).replaceAll('-', '−');
}

/** The multiples in `range` of 1, 2 or 5 times a power of ten, about `count` of them. */
function roundValues({ min, max }: Range, count: number, leastStep: number): number[] {
  const rough = Math.max((max - min) / count, leastStep);
  const exponent = Math.floor(Math.log10(rough));
  const mantissa = rough / Number(`1e${exponent}`);
  const multiple = mantissa < 1.5 ? 1 : mantissa < 3 ? 2 : mantissa < 7 ? 5 : 10;
  const step = Number(`${multiple}e${exponent}`);
  const first = Math.ceil(min / step - 1e-9);
  const length = Math.floor(max / step + 1e-9) - first + 1;
  // Through decimal text, so that the third tick of 0.1 is 0.3 exactly.
  return Array.from({ length }, (_, i) => Number(`${(first + i) * multiple}e${exponent}`));
}

function evenAxis(range: Range, count: number, leastStep = 0): Axis {
  const { min, max } = range;
  const size = Math.max(Math.abs(min), Math.abs(max));
  return {
    place: (value) => (drawable(value) - min) / (max - min),
    ticks: roundValues(range, count, leastStep).map((value) => ({ value, label: axisLabel(value, size) })),
  };
}

/** A linear axis around `range`, which must have some width. With `whole`, only whole numbers get ticks. */
export function linearAxis({ min, max }: Range, count: number, whole: boolean): Axis {
  const padding = PADDING * (max - min);
  return evenAxis({ min: min - padding, max: max + padding }, count, whole ? 1 : 0);
}

/** A logarithmic axis around a positive `range`, with ticks at powers of ten. */
export function logAxis({ min, max }: Range, count: number): Axis {
  const exponents = linearAxis({ min: Math.log10(min), max: Math.log10(max) }, count, true);
  return {
    place: (value) => exponents.place(Math.log10(drawable(value))),
    ticks: exponents.ticks
      .map(({ value }) => Number(`1e${value}`))
      .filter((value) => value > 0 && value <= HUGE)
      .map((value) => ({ value, label: axisLabel(value) })),
  };
}

/** The axis from `start` to `end`, both in seconds, labelled in the unit that suits its length. */
export function timeAxis(start: number, end: number, count: number): Axis & { unit: string } {
  const length = Math.max(end - start, 1e-12 * end, 1e-300);
  const { unit, seconds } = TIME_UNITS.find(({ upTo }) => length < upTo) ?? TIME_UNITS[2];
  const axis = evenAxis({ min: start / seconds, max: start / seconds + length / seconds }, count);
  return {
    unit,
    place: (time) => axis.place(time / seconds),
    ticks: axis.ticks.map(({ value, label }) => ({ value: value * seconds, label })),
  };
}
