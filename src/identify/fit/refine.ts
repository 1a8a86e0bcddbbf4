// Levenberg and Marquardt's method on the error of the free run, by variable projection (Golub and Pereyra, 1973; Kaufman, 1975):
// it steps in the shape alone, and every trial gets the gains that suit it best.
import { combined, indices, type Series } from '../series.js';
import { Basis, costOf, Extension } from './basis.js';
import { deltaOf, normalised, readouts, stableRates } from './modes.js';
import { eliminate, solveNormal, type Triangle, triangle } from './normal.js';
import type { Column } from './products.js';
import { delayed, effectOf, type Fit, type Shape, statesOf } from './shape.js';
import type { View } from './view.js';

/** What a refinement may do. */
export interface Rules {
  /** The longest dead time, in samples; or nothing where the dead times stay as they are. */
  longestDelay?: number;
  /** It ends when two steps running lower the mean square errors by less than this share. */
  tolerance: number;
  /** Called before each step. */
  onStep(): void;
}

/** Steps of one refinement. A shape that suits the log takes about ten; one with a mode to spare wanders for ever. */
const MOST_STEPS = 40;
/** The damping starts at the first and moves in factors of ten. At the last a step is a thousandth of Newton's, and it gives up. */
const [FIRST_DAMPING, LAST_DAMPING] = [1e-3, 1e3];
/** The gains can undo some changes of C entirely. This share of an unknown's own curvature keeps those damped too. */
const OWN_CURVATURE = 1e-6;
/** An input's level before the log lies within this many standard deviations of its mean, as 96% of any signal does. */
const FARTHEST_LEVEL = 5;

/** One number of a shape. */
interface Parameter {
  /** Its place in a shape. */
  of(shape: Shape): [list: number[], index: number];
  /** The derivative of an output with respect to it, among the signals, where that is not zero. */
  slope(output: number): Omit<Column, 'unknown'> | undefined;
}

/** The parameters of the modes. The further signals that their slopes need are added to `more`. */
function modeParameters(basis: Basis, fit: Fit, more: Extension): Parameter[] {
  return fit.modes.flatMap((mode, index) => {
    // A state is Σ (b₀I + b₁Δ)·response over the channels, so it needs no signal of its own.
    const delta = deltaOf(mode);
    const states = delta.map((row, s) => ({
      places: basis.places[index].flat(),
      factors: basis.places[index].flatMap((places, j) => {
        const [b0, b1 = 0] = fit.gains[index][j];
        return places.map((_, t) => (s === t ? b0 : 0) + b1 * row[t]);
      }),
    }));
    const ofC = mode.C.flatMap((row, i) =>
      row.map((_, s): Parameter => ({
        of: ({ modes }) => [modes[index].C[i], s],
        slope: (output) => (output === i ? states[s] : undefined),
      })),
    );
    // With one output, the gains can do all that C can.
    const parameters = mode.C.length > 1 ? ofC : [];
    if (mode.role !== undefined) return parameters;

    // With w the response to the first state x₁, that to the second is Δw + (0, x₁), but for what the gains take up.
    const places = more.addResponse(mode, statesOf(fit, index, basis.drives)[0]);
    const ofRates = mode.rates.map((_, r): Parameter => ({
      of: ({ modes }) => [modes[index].rates, r],
      slope: (output) => {
        const [c, cDelta] = readouts(mode, output);
        if (cDelta === undefined) return { places, factors: [-c[0]] };
        return {
          places: [...places, ...states[0].places],
          factors: [
            ...cDelta.map((entry, t) => -entry - (r === 0 ? c[t] : 0)),
            ...states[0].factors.map((factor) => -c[1] * factor),
          ],
        };
      },
    }));
    return [...parameters, ...ofRates];
  });
}

/** The dead times and earlier levels. The slopes of each output are appended to its list in `own`, which starts at the place `first`. */
function inputParameters(view: View, fit: Fit, rules: Rules, first: number, own: Series[][]): Parameter[] {
  const parameter = (key: 'delays' | 'earlier', j: number, change: Series): Parameter => {
    const places = [first + own[0].length];
    effectOf(fit, j, change).forEach((effect, i) => own[i].push(view.lenses[i].show(effect)));
    return { of: (shape) => [shape[key], j], slope: () => ({ places, factors: [1] }) };
  };
  return fit.delays.flatMap((delay, j) => {
    const parameters: Parameter[] = [];
    const shifted = (by: number): Series => delayed(view.data.channels[j], by, fit.earlier[j]);
    if (delay > 0 && !fit.atRest)
      parameters.push(parameter('earlier', j, delayed(new Float64Array(view.data.samples), delay, 1)));
    if (rules.longestDelay === undefined) return parameters;
    const whole = Math.floor(delay);
    return [...parameters, parameter('delays', j, combined(shifted(whole + 1), shifted(whole), -1))];
  });
}

/** The Gauss-Newton equations of a shape's parameters, with the gains eliminated. */
interface Linearised {
  parameters: Parameter[];
  normal: Triangle;
  /** What the damping multiplies, for each parameter. */
  curvatures: number[];
}

function linearise(basis: Basis, fit: Fit, rules: Rules): Linearised {
  const shared = new Extension(basis.view, basis.products);
  const own = fit.errors.map((): Series[] => []);
  const parameters = modeParameters(basis, fit, shared);
  parameters.push(...inputParameters(basis.view, fit, rules, shared.next, own));

  const linear = basis.unknowns;
  const whole = triangle(linear + parameters.length + 1);
  shared.finish().forEach((products, i) => {
    const slopes = [...parameters.map(({ slope }) => slope(i)), { places: [i], factors: [1] }];
    const columns = slopes.flatMap((slope, t) =>
      slope ? [{ unknown: linear + t, places: slope.places, factors: slope.factors }] : [],
    );
    products.extended(own[i]).addTo(whole, [...basis.columns(i), ...columns], 1 / fit.errors[i]);
  });
  const alone = parameters.map((_, t) => whole[linear + t][linear + t]);
  eliminate(whole, linear);
  const normal = whole.slice(linear).map((row) => row.subarray(linear));
  return {
    parameters,
    normal,
    curvatures: alone.map((value, t) => Math.abs(normal[t][t]) + OWN_CURVATURE * value),
  };
}

/** The shape with some of its parameters changed, and kept within their bounds. */
function moved(
  from: Shape,
  parameters: Parameter[],
  changes: number[],
  samples: number,
  rules: Rules,
): Shape {
  const shape = {
    modes: from.modes.map((mode) => ({ ...mode, rates: [...mode.rates], C: mode.C.map((row) => [...row]) })),
    delays: [...from.delays],
    earlier: [...from.earlier],
  };
  parameters.forEach(({ of }, t) => {
    const [list, index] = of(shape);
    list[index] += changes[t];
  });
  return {
    atRest: from.atRest,
    modes: shape.modes.map((mode) =>
      mode.role ? mode : { ...mode, rates: stableRates(mode.rates, samples) },
    ),
    delays: shape.delays.map((delay) => Math.max(0, Math.min(delay, rules.longestDelay ?? Infinity))),
    earlier: shape.earlier.map((level) => Math.max(-FARTHEST_LEVEL, Math.min(level, FARTHEST_LEVEL))),
  };
}

/** A damped step. A parameter that a bound stops is left there, and the others are solved for again. */
function stepFrom(fit: Fit, equations: Linearised, damping: number, samples: number, rules: Rules): Shape {
  const { parameters, normal, curvatures } = equations;
  const valuesOf = (shape: Shape): number[] =>
    parameters.map(({ of }) => of(shape)).map(([list, i]) => list[i]);
  const before = valuesOf(fit);
  const changes = before.map(() => 0);
  for (let free = indices(parameters.length); ;) {
    const rows = [...free, parameters.length];
    const system = triangle(rows.length);
    rows.forEach((t, i) => system[i].forEach((_, j) => (system[i][j] = normal[t][rows[j]])));
    const stopped = indices(parameters.length).filter((t) => !free.includes(t));
    free.forEach((t, i) => {
      system[i][i] += damping * curvatures[t];
      for (const s of stopped) system[free.length][i] -= normal[Math.max(s, t)][Math.min(s, t)] * changes[s];
    });
    solveNormal(system).forEach((change, i) => (changes[free[i]] = Number.isFinite(change) ? change : 0));

    const shape = moved(fit, parameters, changes, samples, rules);
    const after = valuesOf(shape);
    const still = free.filter((t) => after[t] === before[t] + changes[t]);
    if (still.length === free.length) return { ...shape, modes: shape.modes.map(normalised) };
    after.forEach((value, t) => (changes[t] = value - before[t]));
    free = still;
  }
}

/** The best fit near a shape. `errors` are a first guess of each output's mean square error. */
export function refine(view: View, shape: Shape, errors: number[], rules: Rules): Fit {
  let basis = Basis.of(view, shape);
  let fit = basis.solve(basis.solve(errors).errors);
  const enough = rules.tolerance * Math.min(...view.lenses.map(({ count }) => count));
  let equations: Linearised | undefined;
  for (let step = 0, small = 0, damping = FIRST_DAMPING; step < MOST_STEPS && small < 2; step++) {
    rules.onStep();
    equations ??= linearise(basis, fit, rules);
    const trialBasis = Basis.of(view, stepFrom(fit, equations, damping, view.data.samples, rules));
    const trial = trialBasis.solve(fit.errors);
    const gain = costOf(view, fit) - costOf(view, trial);
    if (Math.abs(gain) < enough) small++;
    else if (gain > 0) small = 0;
    if (gain > 0) [basis, fit, equations, damping] = [trialBasis, trial, undefined, damping / 10];
    else if ((damping = Math.max(10 * damping, FIRST_DAMPING)) > LAST_DAMPING) break;
  }
  return fit;
}
