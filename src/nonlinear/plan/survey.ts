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
import type { Span } from '../model/structure.js';
import { Trim } from '../model/trim.js';
import type { Layout } from './layout.js';

/** So many trial inputs, each up to this share of its range from the one that holds the state, are held for so many samples. */
const TRIALS = 3;
const TRIAL_SHARE = 0.25;
const TRIAL_SAMPLES = 3;
/** A trial has run away where a state grows this many times as fast as at the start. */
const RUNAWAY = 2;
/** Bounds this many times wider than an input's values and its weight suggest stand for "none". */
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
  /** Of the inputs. */
  ranges: number[];
  spans: Span[];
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
      const weight = weights.Qu[j][j] || (weights.Qdu?.[j][j] ?? 0);
      const guess = Math.max(level, ramp || 2 / Math.sqrt(weight || 1));
      return max > min && max - min < (weight > 0 ? FAR_BOUND * guess : Infinity) ? max - min : guess;
    });
}

/** Surveys the model around the point [x; u; d], with u changed to what holds that state best. */
export function surveyAt(design: CurvedDesign, dynamics: Dynamics, given: number[]): Survey {
  const { states, inputs, result } = dynamics;
  const spans = spansOf(design.posed, 0).slice(states);
  const ranges = rangesOf(design, given.slice(states, states + inputs));
  dynamics.point.set(given);
  new Trim(dynamics).find(spans, ranges);
  const point = toArray(dynamics.point);
  const slopesOf = (at: number[]): Linearization | undefined =>
    slopesAt(dynamics, at, () => dynamics.step() && dynamics.measure(), result);
  const growthOf = ({ A }: Linearization): number =>
    Math.max(1, ...zeros(states).map((_, i) => Math.abs(A[i][i])));
  const own = slopesOf(point);
  const survey: Survey = { ranges, points: [], slopes: [], state: point.slice(0, states) };
  const random = new Sequence(1);
  for (let trial = 0; trial < TRIALS; trial++) {
    const u = spans.map(({ min, max }, j) => {
      const [held, move] = [point[states + j], TRIAL_SHARE * ranges[j] * random.next()];
      return Math.max(min, Math.min(held + move > max || held + move < min ? held - move : held + move, max));
    });
    const path = [[...survey.state, ...u, ...point.slice(states + inputs)]];
    for (let k = 0; k < TRIAL_SAMPLES; k++) {
      dynamics.point.set(path[k]);
      if (!dynamics.step()) break;
      path.push([...toArray(result, 0, states), ...path[k].slice(states)]);
    }
    for (const at of path.reverse()) {
      const slopes = slopesOf(at);
      if (slopes === undefined || (own && growthOf(slopes) > RUNAWAY * growthOf(own))) continue;
      survey.points.push(at);
      survey.slopes.push(slopes);
      break;
    }
  }
  return own && survey.slopes.length === 0 ? { ...survey, points: [point], slopes: [own] } : survey;
}

/** The responses of the signals on the linear model that one point of a survey gives. */
function responsesAt({ A, B }: Linearization, { stages, onResult }: Layout, ranges: number[]): Responses {
  const { states, size, remembers, horizon } = stages;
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
    remembers,
    horizon,
  );
}

/** The sizes for a schedule, from the mean of the responses at the survey's points. */
export function measuresOf(schedule: Schedule, layout: Layout, { slopes, ranges, state }: Survey): Measures {
  const { model, structure, posed } = schedule.design as CurvedDesign;
  const all = slopes.map((each) => responsesAt(each, layout, ranges));
  if (all.length === 0)
    all.push(
      responsesOf(
        zeros(state.length).map(() => zeros(state.length + ranges.length)),
        layout.stages.signals,
        layout.stages.size,
        false,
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
  const spans = spansOf(posed, 0).slice(state.length);
  return { scales, ranges, spans, sizes, ignoredByF: structure.ignoredByF, ignoredByH: structure.ignoredByH };
}
