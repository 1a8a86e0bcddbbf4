// The solver measures by sizes that follow the units of each signal. For a nonlinear model they come from how it answers its inputs
// near the first state. A plant at rest may not answer at all, so it is first set moving.
import { type Responses, responsesOf } from '../../design/responses.js';
import type { Stages } from '../../design/stages.js';
import type { Schedule } from '../../forecast/schedule.js';
import { dot, zeros } from '../../linalg/dense.js';
import { toArray } from '../../linalg/flat.js';
import type { Linearization } from '../../model/linearize.js';
import { type Scales, scalesOf } from '../../mpc/staged/scales.js';
import { type CurvedDesign, spansOf } from '../design.js';
import { slopesAt } from '../model/checks.js';
import type { Arguments } from '../model/derivatives.js';
import type { Dynamics } from '../model/dynamics.js';
import { Sequence } from '../model/random.js';
import type { Layout } from './layout.js';

/** So many trial inputs, each up to this share of its range from the one in force, are held for so many samples. */
const TRIALS = 3;
const TRIAL_SHARE = 0.25;
const TRIAL_SAMPLES = 3;
/** Bounds this many times wider than anything else that is known of an input stand for "none". */
const FAR_BOUND = 1e4;

/** What was found at a first state. */
export interface Survey {
  /** For each input, about how far it may be moved. */
  ranges: number[];
  /** The points [x; u; d] that the trials reached, and the model's derivatives there, with the rows of [next x; y]. */
  points: number[][];
  slopes: Linearization[];
  /** The state that it was made at. */
  state: number[];
}

/** All that a solve measures by. */
export interface Measures extends Arguments {
  scales: Scales;
  ranges: number[];
}

/** An input's range is that of its bounds, or else follows from its values, its rate or its weight. */
function rangesOf({ posed }: CurvedDesign, input: number[]): number[] {
  const { weights, horizon, target, model } = posed.problem;
  return spansOf(posed, 0)
    .slice(model.A.length)
    .map(({ min, max }, j) => {
      const rate = posed.bounds.find(({ kind, index }) => kind === 'inputRate' && index === j);
      const ramp = rate && rate.max - rate.min < Infinity ? (rate.max - rate.min) * horizon : 0;
      const level = 2 * Math.max(Math.abs(input[j]), Math.abs(target.input?.[j] ?? 0));
      const weighted = 2 / Math.sqrt(weights.Qu[j][j] || (weights.Qdu?.[j][j] ?? 0) || 1);
      const guess = Math.max(level, ramp || weighted);
      return max > min && max - min < FAR_BOUND * guess ? max - min : guess;
    });
}

/** Surveys the model around the point [x; u; d]. */
export function surveyAt(design: CurvedDesign, dynamics: Dynamics, point: number[]): Survey {
  const { states, inputs, result } = dynamics;
  const input = point.slice(states, states + inputs);
  const ranges = rangesOf(design, input);
  const spans = spansOf(design.posed, 0).slice(states);
  const random = new Sequence(1);
  const evaluate = (): boolean => dynamics.step() && dynamics.measure();
  const survey: Survey = { ranges, points: [], slopes: [], state: point.slice(0, states) };
  const add = (at: number[]): boolean => {
    const slopes = slopesAt(dynamics, at, evaluate, result);
    if (slopes === undefined) return false;
    survey.points.push(at);
    return survey.slopes.push(slopes) > 0;
  };
  for (let trial = 0; trial < TRIALS; trial++) {
    const u = spans.map(({ min, max }, j) => {
      const move = TRIAL_SHARE * ranges[j] * random.next();
      return Math.max(
        min,
        Math.min(input[j] + (input[j] + move > max || input[j] + move < min ? -move : move), max),
      );
    });
    const path = [[...survey.state, ...u, ...point.slice(states + inputs)]];
    for (let k = 0; k < TRIAL_SAMPLES; k++) {
      dynamics.point.set(path[k]);
      if (
        !dynamics.step() ||
        isRunaway(
          path.map((each) => each.slice(0, states)),
          toArray(result, 0, states),
        )
      )
        break;
      path.push([...toArray(result, 0, states), ...path[k].slice(states)]);
    }
    path.reverse().some(add);
  }
  if (survey.slopes.length === 0) add(point);
  return survey;
}

/** A trial ends where a move is this many times the last. Integrators in a row give less. */
const RUNAWAY = 100;

function isRunaway(path: number[][], next: number[]): boolean {
  const [before, last] = path.slice(-2);
  return (
    last !== undefined &&
    next.some(
      (x, i) => last[i] !== before[i] && Math.abs(x - last[i]) > RUNAWAY * Math.abs(last[i] - before[i]),
    )
  );
}

/** The responses of the signals on the linear model that one point of a survey gives. */
function responsesAt({ A, B }: Linearization, { stages, onResult }: Layout, ranges: number[]): Responses {
  const { states, size, horizon } = stages;
  const columns = zeros(stages.signals[0].row.length).map((_, k) =>
    A.map((row, i) => (k < states ? row[k] : (B[i][k - size] ?? 0))),
  );
  const signals = stages.signals.map((signal, i) => {
    const row = signal.row.map((entry, k) => entry + dot(onResult[i], columns[k]));
    const range = ranges[i - size];
    return range && signal.bound
      ? { ...signal, row, bound: { ...signal.bound, min: -range / 2, max: range / 2 } }
      : { ...signal, row };
  });
  return responsesOf(
    A.slice(0, states).map((row, i) => [...row, ...B[i]]),
    signals,
    size,
    horizon,
  );
}

/** The sizes for a schedule, from the mean of the responses at the survey's points. */
export function measuresOf(schedule: Schedule, layout: Layout, { slopes, ranges, state }: Survey): Measures {
  const { model, structure } = schedule.design as CurvedDesign;
  const all = slopes.map((each) => responsesAt(each, layout, ranges));
  if (all.length === 0)
    all.push(
      responsesOf(
        zeros(state.length).map(() => zeros(state.length + ranges.length)),
        layout.stages.signals,
        layout.stages.size,
        1,
      ),
    );
  const mean = (of: (responses: Responses) => number[]): number[] =>
    of(all[0]).map((_, i) => all.reduce((sum, each) => sum + of(each)[i], 0) / all.length);
  const responses = {
    energies: all[0].energies.map((_, j) => mean(({ energies }) => energies[j])),
    reach: mean(({ reach }) => reach).map((reach, i) => reach || Math.abs(state[i] ?? 0)),
    curvature: mean(({ curvature }) => curvature),
    softCurvature: mean(({ softCurvature }) => softCurvature),
  };
  const stages: Stages = { ...layout.stages, responses };
  const scales = scalesOf({ ...schedule, stages });
  const ofStates = state.map((_, i) =>
    model.angles.includes(i)
      ? 1
      : Math.min(scales.units[2 * i], scales.units[2 * i + 1], responses.reach[i] || 1),
  );
  const sizes = Float64Array.from([...ofStates, ...ranges.map((range) => range / 2)]);
  return { scales, ranges, sizes, ignoredByF: structure.ignoredByF, ignoredByH: structure.ignoredByH };
}
