import type { Matrix } from 'ml-matrix';
import { ReapError, show } from '../base/errors.js';
import { apply, dot, norm, plus, scaled, zeros } from '../linalg/dense.js';
import { leastDistance } from '../linalg/nnls.js';
import { STEADY_ROUNDING, steadyPoint } from '../model/steady.js';
import { type Loop, type Signal, valuesAtRest } from './loop.js';

/** Less room than this share of a signal's size is no room: the margin would fall below rounding error. */
const LEAST_ROOM = 1e-9;
/** A bound this many times further out than the others stands for "none" and does not set the scale. */
const FAR_BOUND = 1e4;
/** A steady state this many times further out than the tightest bound is no place to measure from. */
const REMOTE = 1e6;
/** The smallest steady state is kept if it has this share of the most room that any has. */
const ENOUGH = 0.05;
/** `maxScale` stays this far below the limit, at which ω* grows without bound. */
const SCALE_CLEARANCE = 0.995;

/** One bound on the steady states θ₀ + Zφ: normal·φ ≤ room. Rooms are compared in units of `width`. */
export interface Limit {
  normal: number[];
  room: number;
  width: number;
}

/** The largest value from `low` to 1, to a share of 1e-4, at which `holds`. It must hold at `low`. */
function largest(holds: (value: number) => unknown, low: number): number {
  let high = 1;
  if (holds(high)) return high;
  while (high > low * 1.0001) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    if (holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** The smallest φ that leaves every limit it can move `share` of its width. */
function withRoom(limits: readonly Limit[], dimension: number, share: number): number[] | undefined {
  return leastDistance(
    limits.map(({ normal, room, width }) => ({
      normal,
      bound: room - (norm(normal) > 0 ? share * width : 0),
    })),
    dimension,
  );
}

/** A φ well inside the limits, or `undefined` if none is inside. Unless `central`, zero is preferred. */
export function roomiest(
  limits: readonly Limit[],
  dimension: number,
  central: boolean,
): number[] | undefined {
  const attempt = (share: number): number[] | undefined => withRoom(limits, dimension, share);
  if (attempt(LEAST_ROOM) === undefined) return undefined;
  const best = largest(attempt, LEAST_ROOM);
  const modest = attempt(ENOUGH * best);
  return !central && modest && norm(modest) === 0
    ? modest
    : (attempt((central ? 0.9 : 0.5) * best) ?? modest);
}

/** The size of each signal in the units of the steady states. */
function signalSizes({ onSteady, family }: Loop): number[] {
  return onSteady.to2DArray().map((row) => norm(row.map((entry, j) => entry * family.scale[j])));
}

/** Each signal's steady value per unit of φ, exactly zero where no steady state moves it. */
export function steadyRows(loop: Loop, Z: Matrix): number[][] {
  const sizes = signalSizes(loop);
  const rows = loop.onSteady.mmul(loop.family.basis).to2DArray();
  const columns = Z.transpose().to2DArray();
  return rows
    .map((row) => apply(columns, row))
    .map((row, i) => (norm(row) > 10 * STEADY_ROUNDING * sizes[i] ? row : zeros(row.length)));
}

/** How far, in the units of the steady states, the nearest bound that is not zero lies from zero. */
function tightestExtent(loop: Loop): number {
  const sizes = signalSizes(loop);
  const extents = loop.signals.flatMap(({ min, max, offset = 0 }, i) =>
    [min, max].map((b) => Math.abs(b - offset) / sizes[i]),
  );
  return Math.min(...extents.filter((extent) => extent > 0));
}

/** Whether measuring states from θ would drown the margins in rounding error. */
export function isRemote(loop: Loop, theta: number[]): boolean {
  return norm(theta) > REMOTE * tightestExtent(loop);
}

interface BoundLimit extends Limit {
  signal: Signal;
  side: 'min' | 'max';
  value: number;
  reserve: number;
}

function boundLimits(loop: Loop, theta: number[], Z: Matrix, reserve: number[]): BoundLimit[] {
  const point = steadyPoint(loop.family, theta);
  const sizes = signalSizes(loop);
  const rows = steadyRows(loop, Z);
  const tightest = tightestExtent(loop);
  const values = valuesAtRest(loop, point);
  return loop.signals.flatMap((signal, i) => {
    const row = loop.onSteady.getRow(i);
    const [value, offset] = [values[i], signal.offset ?? 0];
    const terms = dot(row.map(Math.abs), point.map(Math.abs)) + Math.abs(offset);
    const rounding = LEAST_ROOM * terms + STEADY_ROUNDING * norm(theta) * sizes[i] + Number.MIN_VALUE;
    return (['min', 'max'] as const).flatMap((side) => {
      if (!Number.isFinite(signal[side])) return [];
      const sign = side === 'max' ? 1 : -1;
      // A one-sided bound has no width of its own. It takes its room, within limits set by the size of the bounds.
      const borrowed =
        Math.max(Math.abs(signal[side] - offset), sizes[i] * (tightest < Infinity ? tightest : 1)) || 1;
      const half = (signal.max - signal.min) / 2;
      const room = sign * (signal[side] - value) - rounding;
      const oneSided = Math.min(Math.max(Math.abs(room), borrowed / FAR_BOUND), borrowed);
      const width = half > 0 && half < FAR_BOUND * borrowed ? half : oneSided;
      return { signal, side, value, normal: scaled(rows[i], sign), room, width, reserve: reserve[i] };
    });
  });
}

function least(limits: BoundLimit[], measure: (limit: BoundLimit) => number): BoundLimit {
  return limits.reduce((best, limit) => (measure(limit) < measure(best) ? limit : best));
}

function notAdmissible(limits: BoundLimit[], tracking: boolean): ReapError {
  const fixed = limits.filter(({ normal, room }) => norm(normal) === 0 && room < 0);
  const { signal, side, value, width } = least(fixed.length ? fixed : limits, (at) => at.room / at.width);
  const gap = side === 'max' ? signal.max - value : value - signal.min;
  const room = Math.abs(gap) < LEAST_ROOM * Math.max(width, Math.abs(value)) ? 0 : gap;
  const bound = `constraints.${signal.kind}.${side}[${signal.index}]`;
  const found = `${signal.name} rests at ${show(value)} against its ${side} of ${show(signal[side])}, a room of ${show(room)}`;
  return tracking || signal.kind === 'inputRate'
    ? new ReapError(
        'TARGET_NOT_ADMISSIBLE',
        bound,
        `no steady state is strictly inside the constraints: ${found}. Widen the bound.`,
      )
    : new ReapError(
        'TARGET_NOT_ADMISSIBLE',
        'target',
        `the steady state must be strictly inside the constraints, but ${found}. Move the target inside, ` +
          `widen ${bound}, or set tracking: true to head for the nearest steady state that is inside.`,
      );
}

/**
 * The θ, among θ₀ + Zφ, at which the plant rests strictly inside its bounds with `reserve` to spare on each
 * signal. With tracking it is a central one. Throws where there is none.
 */
export function chooseRest(loop: Loop, theta: number[], Z: Matrix, reserve: number[]): number[] {
  const { tracking } = loop.problem;
  const limits = boundLimits(loop, theta, Z, reserve);
  const reserving = (share: number): Limit[] =>
    limits.map((limit) => ({ ...limit, room: limit.room - share * limit.reserve }));
  const phi = reserve.every(Number.isFinite) ? roomiest(reserving(1), Z.columns, tracking) : undefined;
  if (phi) return plus(theta, apply(Z.to2DArray(), phi));
  if (!withRoom(limits, Z.columns, LEAST_ROOM)) throw notAdmissible(limits, tracking);

  const fits = (share: number): number[] | undefined => withRoom(reserving(share), Z.columns, LEAST_ROOM);
  const share = reserve.every(Number.isFinite) ? largest(fits, 1e-300) : 0;
  const at = (share > 0 && fits(share)) || zeros(Z.columns);
  const worst = least(limits, (limit) => (limit.room - dot(limit.normal, at)) / limit.reserve);
  const maxScale = SCALE_CLEARANCE * share;
  throw new ReapError(
    'DISTURBANCE_TOO_LARGE',
    'disturbance.bound',
    `the disturbance needs ${show(worst.reserve)} of room on ${worst.signal.name}, which has ` +
      `${show(worst.room - dot(worst.normal, at))}.`,
    { maxScale },
  );
}
