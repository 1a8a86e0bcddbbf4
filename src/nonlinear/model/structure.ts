// What is learned of f and h before any state is known, by calling them at points spread over the bounds. They may fail at any of those.
import { ReapError } from '../../base/errors.js';
import { checkLimit, LIMITS } from '../../base/limits.js';
import { asList, describe } from '../../base/read.js';
import { zeros } from '../../linalg/dense.js';
import { toArray } from '../../linalg/flat.js';
import { turnedToward } from './angles.js';
import { Dynamics } from './dynamics.js';
import { Sequence } from './random.js';
import type { CheckedModel } from './read.js';

/** An entry with no range is tried on both sides of its centre and then above it alone, at each of these distances. */
const DISTANCES = [1, 0.01, 100, 1e4];
const POINTS = 32;
/** An output is an angle if it turns with an angle by this much, to this share. */
const TWIST = 0.1;
const SAME_TWIST = 1e-6;

/** Where an entry of [x; u; d] may lie. */
export interface Span {
  centre: number;
  min: number;
  max: number;
}

export interface Structure {
  /** For each entry of [x; u], 1 where it moved f at none of the points; and likewise h. */
  ignoredByF: Uint8Array;
  ignoredByH: Uint8Array;
  /** For each output, whether some input moves it. */
  involvesInput: boolean[];
  /** The outputs that are an angle among the states plus something that it does not move, such as its reading or a bearing. */
  angleOutputs: number[];
}

/** The centre, the ends of the ranges, and then points between. */
function pointsIn(spans: Span[]): number[][] {
  const random = new Sequence(0);
  return zeros(POINTS).map((_, k) =>
    spans.map(({ centre, min, max }) => {
      const draw = random.next();
      const away = DISTANCES[(k >> 1) % DISTANCES.length] * (k & 1 ? Math.abs(draw) : draw);
      const inside = k < 3 ? [centre, max, min][k] : (min + max + draw * (max - min)) / 2;
      return Math.max(min, Math.min(Number.isFinite(inside) ? inside : centre + away, max));
    }),
  );
}

/** How many entries h returns. */
export function countOutputs(model: CheckedModel): number {
  const dynamics = new Dynamics(model);
  const spans = Array.from(dynamics.point, () => ({ centre: 0, min: -Infinity, max: Infinity }));
  let value: unknown;
  for (const point of pointsIn(spans)) {
    dynamics.point.set(point);
    value = dynamics.ask(model.h!, 'h');
    const length = typeof value === 'number' ? 1 : asList(value)?.length;
    if (!length) continue;
    checkLimit('model.h', length, LIMITS.rows, 'outputs', 'Return fewer.');
    return length;
  }
  const found = dynamics.threw() ? dynamics.failure() : `returned ${describe(value)}`;
  throw dynamics.fault(
    'h',
    `it ${found} at`,
    'It failed at every other point that was tried too. Return a list of numbers, or give model.outputs.',
  );
}

export function structureOf(model: CheckedModel, spans: Span[]): Structure {
  const dynamics = new Dynamics(model);
  const { states, inputs, outputs } = dynamics;
  const valuesAt = (point: number[], ofF: boolean): number[] | undefined => {
    dynamics.point.set(point);
    try {
      if (ofF) return dynamics.slope() ? toArray(dynamics.rate) : undefined;
      return dynamics.measure() ? toArray(dynamics.result, states, outputs) : undefined;
    } catch (error) {
      // A result of the wrong shape is reported at the first state, where the point means something to the user.
      if (error instanceof ReapError) return undefined;
      throw error;
    }
  };
  const moved = (point: number[], j: number, value: number): number[] =>
    point.map((each, k) => (k === j ? value : each));
  const [ignoredByF, ignoredByH] = [0, 1].map(() => new Uint8Array(states + inputs).fill(1));
  const involvesInput = zeros(outputs).map(() => false);
  /** For each angle and output: undefined until it is tried, and then whether it has turned along every time. */
  const turns: (boolean | undefined)[][] = model.angles.map(() => []);
  const points = pointsIn(spans);
  points.forEach((point, k) => {
    const [f, y] = [valuesAt(point, true), valuesAt(point, false)];
    for (let j = 0; j < states + inputs; j++) {
      const other = moved(point, j, points[(k + 1) % POINTS][j]);
      if (f && ignoredByF[j] && valuesAt(other, true)?.some((value, i) => value !== f[i])) ignoredByF[j] = 0;
      if (y === undefined) continue;
      valuesAt(other, false)?.forEach((value, i) => {
        if (value === y[i]) return;
        ignoredByH[j] = 0;
        involvesInput[i] ||= j >= states;
      });
    }
    model.angles.forEach((j, a) => {
      if (y === undefined) return;
      valuesAt(moved(point, j, point[j] + TWIST), false)?.forEach((value, i) => {
        const twist = Math.abs(turnedToward(value - y[i], 0));
        turns[a][i] = turns[a][i] !== false && Math.abs(twist / TWIST - 1) < SAME_TWIST;
      });
    });
  });
  const angleOutputs = zeros(outputs).flatMap((_, i) => (turns.some((each) => each[i]) ? [i] : []));
  return { ignoredByF, ignoredByH, involvesInput, angleOutputs };
}
