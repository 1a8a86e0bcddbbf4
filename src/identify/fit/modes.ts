// The model under fit is a sum of modes, each of one or two states: x⁺ = x + Δx + (its drive), from x = 0.
// Writing A as I + Δ keeps the digits of slow poles. The constant channel stands for the first state and the operating point.
import { dot } from '../../linalg/dense.js';

/** One real pole, or a pair of any kind. */
export interface Mode {
  /**
   * [a] for a pole at 1 − a. [a, g] for the roots of (z − 1)² + (a + g)(z − 1) + a, whose product is 1 − g.
   * For a lag a is about 1/τ, and for an oscillation a is about ω² and g about 2ζω, all in samples.
   */
  rates: number[];
  /** For each output, its factor on each of the mode's states. */
  C: number[][];
  /** An integrator's pole stays at 1. A drift is driven by the constant alone, and is no part of the plant. */
  role?: 'integrator' | 'drift';
}

/** A pole stays this far inside −1, where it would never decay. */
const FASTEST = 1.98;
/** Over the whole log a mode decays by this much at least, so it is stable, yet no log can tell it from an integrator. */
const LEAST_DECAY = 1e-3;
/** A mode is slow if the log lasts fewer than this many of its time constants, and so never shows it within 5% of rest. */
const SETTLING = 3;
/** Real poles whose rates are within this factor share a mode, in which they can meet and turn into an oscillation. */
const NEIGHBOURS = 2;

/** The number of states. */
export function orderOf(modes: readonly Mode[]): number {
  return modes.reduce((sum, { rates }) => sum + rates.length, 0);
}

/** Δ = A − I. */
export function deltaOf({ rates: [a, g] }: Mode): number[][] {
  if (g === undefined) return [[-a]];
  return [
    [0, 1],
    [-a, -a - g],
  ];
}

/** A channel's column of B, from its gains: (b₀I + b₁Δ) times the last unit vector. */
export function columnOf({ rates: [a, g] }: Mode, [b0, b1]: number[]): number[] {
  return g === undefined ? [b0] : [b1, b0 - (a + g) * b1];
}

/** The rows c and cΔ, through which each of a channel's gains reaches an output. */
export function readouts(mode: Mode, output: number): number[][] {
  const c = mode.C[output];
  const [a, g] = mode.rates;
  return g === undefined ? [c] : [c, [-a * c[1], c[0] - (a + g) * c[1]]];
}

/** The nearest rates at which a mode is stable, in a log of this length. */
export function stableRates([a, g]: number[], samples: number): number[] {
  const slowest = LEAST_DECAY / samples;
  const within = (value: number, low: number, high: number): number => Math.max(low, Math.min(value, high));
  if (g === undefined) return [within(a, slowest, FASTEST)];
  // Jury's conditions are a > 0, g > 0 and a + 2g < 4.
  const damping = within(g, slowest, FASTEST - slowest);
  return [within(a, slowest * damping, 2 * (FASTEST - damping)), damping];
}

/** The mode with C of length 1. The gains take up the factor. */
export function normalised(mode: Mode): Mode {
  const size = Math.sqrt(dot(mode.C.flat(), mode.C.flat())) || 1;
  return { ...mode, C: mode.C.map((row) => row.map((entry) => entry / size)) };
}

/** The rates of a mode's real poles, slowest first. An oscillation has none. */
export function realRates({ rates: [a, g] }: Mode): number[] {
  if (g === undefined) return [a];
  const half = (a + g) / 2;
  if (half * half < a) return [];
  const fast = half + Math.sqrt(half * half - a);
  return [a / fast, fast];
}

/** 1 − |z| of a mode's slowest pole. */
export function decayOf(mode: Mode): number {
  return (realRates(mode)[0] ?? 1 - Math.sqrt(1 - mode.rates[1])) || 0;
}

/** Whether a log of this length is long enough to show the mode settle. */
export function diesAway(mode: Mode, samples: number): boolean {
  return decayOf(mode) * samples >= SETTLING;
}

/** Whether a log of this length is too short to show the mode settle, or swing. */
export function isSlow(mode: Mode, samples: number): boolean {
  const rate = mode.rates.length === 1 ? mode.rates[0] : Math.max(decayOf(mode), Math.sqrt(mode.rates[0]));
  return rate * samples < SETTLING;
}

/** The cosine of the angle between the ways in which the outputs see two modes of one state. */
export function likeness(a: Mode, b: Mode): number {
  return Math.abs(dot(a.C.flat(), b.C.flat()));
}

/** A mode of one state at the rate `a`, seen as the pair sees its eigenvector (1, −a). */
export function single({ C }: Mode, a: number): Mode {
  return normalised({ rates: [a], C: C.map(([c1, c2]) => [c1 - a * c2]) });
}

/** Two real poles as one mode that can make the same responses. */
function paired(slow: Mode, fast: Mode): Mode {
  const [[a], [b]] = [slow.rates, fast.rates];
  // The sign of C is free. Like directions are made to agree, so that their difference stays small as the poles meet.
  const sign = dot(slow.C.flat(), fast.C.flat()) < 0 ? -1 : 1;
  const C = slow.C.map(([c], i) => [b * c - a * sign * fast.C[i][0], c - sign * fast.C[i][0]]);
  return normalised({ rates: [a * b, a + b - a * b], C });
}

/** The same poles, with real ones that lie far apart in modes of their own, and neighbours that look alike in pairs. */
export function regrouped(modes: readonly Mode[], samples: number): Mode[] {
  const apart = modes.flatMap((mode) => {
    const [slow, fast] = realRates(mode);
    return fast > NEIGHBOURS * slow ? [single(mode, slow), single(mode, fast)] : [mode];
  });
  const isLag = ({ rates, role }: Mode): boolean => rates.length === 1 && role === undefined;
  const result = apart.filter((mode) => !isLag(mode));
  const lags = apart.filter(isLag).sort((a, b) => a.rates[0] - b.rates[0]);
  for (let slow = lags.shift(); slow; slow = lags.shift()) {
    const lag = slow;
    const [rate] = lag.rates;
    // Poles that different outputs see, over 45° apart, are separate lags however near they lie. Slow ones may be integrators.
    const partner = lags.findIndex(
      (fast) =>
        !isSlow(lag, samples) &&
        fast.rates[0] > rate &&
        fast.rates[0] < NEIGHBOURS * rate &&
        likeness(lag, fast) > Math.SQRT1_2,
    );
    result.push(partner < 0 ? slow : paired(slow, lags.splice(partner, 1)[0]));
  }
  return result;
}
