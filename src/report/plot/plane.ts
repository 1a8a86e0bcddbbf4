import { invalid } from '../../base/errors.js';
import {
  readList,
  readMatrix,
  readObject,
  readPositive,
  type MatrixLike,
  type VectorLike,
} from '../../base/read.js';
import { LIMITS } from '../../base/limits.js';
import type { Recording } from '../../simulation/types.js';
import { escapeMarkup } from '../escape.js';
import { readText, readWhole } from '../options.js';
import { readRun } from '../record.js';
import { type Axis, drawable, linearAxis, type Range } from './axis.js';
import { COLOURS } from './charts.js';
import { svgElement } from './draw.js';
import { MUTED } from './legend.js';
import { pixel } from './path.js';

/** A round obstacle in the plane. */
export interface Circle {
  /** Its centre; or a row for each sample, of which the last holds. */
  centre: MatrixLike;
  /** Its radius. */
  radius: number;
}

/** The options of {@link plotPath}. */
export interface PathOptions {
  /** The indices of the two states that are the position. 0 and 1 by default. */
  states?: VectorLike;
  /** Obstacles to draw. One that moves is drawn at each numbered moment. */
  circles?: ArrayLike<Circle>;
  /** How many moments of the run are numbered, from 0 to 50. 6 by default. */
  moments?: number;
  /** A heading. None by default. */
  title?: string;
  /** In pixels, from 300 to 4000. 640 by default. */
  width?: number;
}

/** The room around the frame, in pixels. Its height is between these shares of its width. */
const [LEFT, RIGHT, BELOW] = [58, 20, 42];
const [FLATTEST, TALLEST] = [0.35, 1];
/** A path is drawn through this many of its points at most. */
const MOST_POINTS = 5000;

type Point = [x: number, y: number];

function readCircle(value: unknown, field: string): { centres: number[][]; radius: number } {
  const { centre, radius } = readObject(value, field, ['centre', 'radius']);
  return {
    centres: readMatrix(centre, `${field}.centre`, { columns: 2, limit: LIMITS.samples + 1 }),
    radius: readPositive(radius, `${field}.radius`),
  };
}

/** A range around the values, at least `least` long. */
function around(values: number[], least: number): Range {
  const [min, max] = [Math.min, Math.max].map((pick) => drawable(values.reduce((a, b) => pick(a, b))));
  const more = Math.max(least - (max - min), 0) / 2;
  return { min: min - more, max: max + more };
}

/**
 * Plots the path of two states in the plane as an SVG image, with equal scales. Numbered dots mark even times, and a cross the last
 * target. So where an obstacle moves, a dot and the circle of the same number were there at the same time.
 *
 * @example
 * ```ts
 * import { simulate } from 'reap-ts';
 * import { plotPath } from 'reap-ts/report';
 *
 * const model = { time: 'discrete', dt: 1, A: [[1, 0], [0, 1]], B: [[1, 0], [0, 1]] } as const;
 * const run = simulate({ model, weights: { Qx: [1, 0.1], Qu: 9 }, horizon: 5, target: { state: [4, 2] } }, { x0: 0, steps: 30 });
 * console.log(plotPath(run, { circles: [{ centre: [1, 1.5], radius: 0.5 }] })); // save it as a .svg file
 * ```
 */
export function plotPath(simulation: Recording, options: PathOptions = {}): string {
  const given = readObject(options, 'options', ['states', 'circles', 'moments', 'title', 'width']);
  const run = readRun(simulation);
  const names = run.design.names.states;
  if (names.length < 2) throw invalid('simulation', 'it has one state, and a path needs two. Use plotSvg.');
  const pair = readList(given.states ?? [0, 1], 'options.states', 2, (entry, at) =>
    readWhole(entry, at, 0, names.length - 1),
  );
  const circles = readList(given.circles ?? [], 'options.circles', undefined, readCircle);
  const count = Math.min(readWhole(given.moments, 'options.moments', 0, 50, 6), run.steps + 1);
  const title = readText(given.title, 'options.title', '');
  const width = readWhole(given.width, 'options.width', 300, 4000, 640);

  const evenly = (length: number): number[] =>
    Array.from({ length }, (_, i) => Math.round((i * run.steps) / Math.max(length - 1, 1)));
  const position = (state: number[]): Point => [state[pair[0]], state[pair[1]]];
  const path = evenly(Math.min(run.steps + 1, MOST_POINTS)).map((k) => position(run.states[k]));
  const moments = evenly(count);
  const targets = pair.every((i) => run.design.aimed.state[i])
    ? run.targets.slice(-1).map(({ state }) => position(state))
    : [];
  const discs = circles.flatMap(({ centres, radius }) =>
    centres.length === 1
      ? [{ at: centres[0], radius, label: '' }]
      : moments.map((k, i) => ({
          at: centres[Math.min(k, centres.length - 1)],
          radius,
          label: String(i + 1),
        })),
  );
  const values = [0, 1].map((i) => [
    ...[...path, ...targets].map((point) => point[i]),
    ...discs.flatMap(({ at, radius }) => [at[i] - radius, at[i] + radius]),
  ]);
  const [wide, high] = values
    .map((each) => around(each, 0))
    .map(({ min, max }) => max - min || 1e-6 * Math.abs(max) || 1);
  const frameWidth = width - LEFT - RIGHT;
  const frameHeight = Math.round(frameWidth * Math.max(FLATTEST, Math.min(high / wide, TALLEST)));
  const perPixel = Math.max(wide / frameWidth, high / frameHeight);
  const [xs, ys]: Axis[] = [frameWidth, frameHeight].map((pixels, i) =>
    linearAxis(around(values[i], perPixel * pixels), pixels / 70, false),
  );
  const top = title === '' ? 12 : 40;
  const x = (value: number): number => LEFT + xs.place(value) * frameWidth;
  const y = (value: number): number => top + (1 - ys.place(value)) * frameHeight;
  const text = (atX: number, atY: number, label: string, style: string): string =>
    `<text x="${pixel(atX)}" y="${pixel(atY)}" ${style}>${escapeMarkup(label)}</text>`;
  const circle = (at: number[], radius: number, style: string): string =>
    `<circle cx="${pixel(x(at[0]))}" cy="${pixel(y(at[1]))}" r="${pixel(radius)}" ${style}/>`;
  const [middle, small, bottom] = [
    'text-anchor="middle"',
    `fill="${MUTED}" font-size="11"`,
    top + frameHeight,
  ];
  const grid = [
    ...xs.ticks.map(({ value }) => `M${pixel(x(value))} ${top}V${bottom}`),
    ...ys.ticks.map(({ value }) => `M${LEFT} ${pixel(y(value))}h${frameWidth}`),
  ];
  const content = [
    ...(title === '' ? [] : [text(width / 2, 26, title, `${middle} font-size="16" font-weight="bold"`)]),
    `<path d="${grid.join('')}" stroke="#e8e8e8"/>`,
    `<rect x="${LEFT}" y="${top}" width="${frameWidth}" height="${frameHeight}" fill="none" stroke="#999"/>`,
    ...xs.ticks.map(({ value, label }) => text(x(value), bottom + 15, label, `${middle} ${small}`)),
    ...ys.ticks.map(({ value, label }) => text(LEFT - 6, y(value) + 4, label, `text-anchor="end" ${small}`)),
    text(LEFT + frameWidth / 2, bottom + 32, names[pair[0]], `${middle} ${small}`),
    text(-(top + bottom) / 2, 16, names[pair[1]], `${middle} ${small} transform="rotate(-90)"`),
    ...discs.map(({ at, radius, label }) =>
      circle(
        at,
        x(at[0] + radius) - x(at[0]),
        label
          ? `fill="${COLOURS[1]}" fill-opacity="0.1" stroke="${COLOURS[1]}"`
          : 'fill="#d0d0d0" stroke="#777"',
      ),
    ),
    ...discs
      .filter(({ label }) => label)
      .map(({ at, label }) => text(x(at[0]), y(at[1]) + 4, label, `${middle} fill="${COLOURS[1]}"`)),
    `<path class="signal" d="M${path.map((point) => `${pixel(x(point[0]))} ${pixel(y(point[1]))}`).join('L')}" fill="none" stroke="${COLOURS[0]}" stroke-width="2" stroke-linejoin="round"/>`,
    ...targets.map(
      (at) =>
        `<path class="target" d="M${pixel(x(at[0]) - 11)} ${pixel(y(at[1]) - 11)}l22 22m0-22l-22 22" stroke="#1a1a1a" stroke-width="1.5"/>`,
    ),
    ...moments.flatMap((k, i) => {
      const at = position(run.states[k]);
      return [
        circle(at, 8, `fill="${COLOURS[0]}"`),
        text(x(at[0]), y(at[1]) + 4, String(i + 1), `${middle} fill="#fff" font-size="11"`),
      ];
    }),
  ];
  return `${svgElement(width, bottom + BELOW, title || 'The path of an MPC simulation', content)}\n`;
}
