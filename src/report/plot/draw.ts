import { escapeMarkup } from '../escape.js';
import type { Run } from '../record.js';
import { within } from '../signals.js';
import { type Axis, linearAxis, logAxis, timeAxis } from './axis.js';
import { type Chart, COLOURS } from './charts.js';
import { type Broken, DASHES, drawKey, drawLegend, LINE_HEIGHT, MUTED, textWidth } from './legend.js';
import { curvePath, pixel, type Projection } from './path.js';
import type { Curve, Trace } from './traces.js';

/** The sizes around a chart's frame, in pixels. */
const FRAME_HEIGHT = 170;
const LEAST_LEFT = 58;
const RIGHT = 20;
const BELOW = 46;
const TITLE_BASELINE = 20;

/** Half the width of a bound or a reference that holds at one sample only. */
const TICK = 4;

/** A chart drawn with the top left corner of its frame at the height 0. */
export interface Drawing {
  markup: string;
  /** The room that the title and the legend take above the frame. */
  above: number;
  /** The frame and the time axis. */
  below: number;
  /** Where the frame begins, and its size. */
  frame: { left: number; width: number; height: number };
}

/** The frame of a chart, and how times and values map into it. */
interface Frame {
  left: number;
  right: number;
  x: Projection;
  y: Projection;
}

/** A path, and the place in the palette of the trace that it belongs to. */
type Stroke = [data: string, colour: number];

function valueAxis({ range, scale }: Chart): Axis {
  if (range === undefined) return { place: () => 0.5, ticks: [] };
  return scale === 'log' ? logAxis(range, 5) : linearAxis(range, 5, scale === 'whole');
}

function drawAxes({ left, right, x, y }: Frame, times: Axis & { unit: string }, values: Axis): string {
  const grid = [
    ...times.ticks.map(({ value }) => `M${pixel(x(value))} 0V${FRAME_HEIGHT}`),
    ...values.ticks.map(({ value }) => `M${left} ${pixel(y(value))}H${right}`),
  ];
  const text = (atX: number, atY: number, label: string): string =>
    `<text x="${pixel(atX)}" y="${pixel(atY)}">${label}</text>`;
  return [
    `<path d="${grid.join('')}" stroke="#e8e8e8"/>`,
    `<rect x="${left}" width="${right - left}" height="${FRAME_HEIGHT}" fill="none" stroke="#999"/>`,
    `<g class="time-axis" fill="${MUTED}" font-size="11" text-anchor="middle">`,
    ...times.ticks.map(({ value, label }) => text(x(value), FRAME_HEIGHT + 15, label)),
    text((left + right) / 2, FRAME_HEIGHT + 31, `time (${times.unit})`),
    `</g><g class="value-axis" fill="${MUTED}" font-size="11" text-anchor="end">`,
    ...values.ticks.map(({ value, label }) => text(left - 6, y(value) + 4, label)),
    '</g>',
  ].join('');
}

/** Broken lines. Where several coincide their dashes take turns, so that every colour shows. */
function drawBroken(kind: Broken, strokes: Stroke[]): string {
  const dashes: readonly number[] = DASHES[kind];
  const period = dashes.reduce((sum, length) => sum + length);
  const paths = strokes.map((stroke) => {
    const [data, colour] = stroke;
    const same = strokes.filter(([other]) => other === data);
    const pattern = [...dashes.slice(0, -1), dashes[dashes.length - 1] + (same.length - 1) * period].join(
      ' ',
    );
    const offset = same.indexOf(stroke) * period;
    return (
      `<path class="${kind.replace(' ', '-')}" d="${data}" fill="none" stroke="${COLOURS[colour]}" stroke-width="1.3" ` +
      `stroke-dasharray="${pattern}" stroke-dashoffset="${offset}"/>`
    );
  });
  return paths.join('');
}

/** The lines of one kind beside each trace. The parts of a bound that lie outside the frame are left out. */
function brokenStrokes(kind: Broken, traces: Trace[], { left, right, x, y }: Frame): Stroke[] {
  const inside = (value: number): boolean => y(value) >= 0 && y(value) <= FRAME_HEIGHT;
  const path = (curve: Curve): string => curvePath(curve, x, y, right - left, TICK);
  const paths = ({ target, estimate, bounds, soft }: Trace): string[] => {
    if (kind === 'target') return target ? [path(target)] : [];
    if (kind === 'estimate') return estimate ? [path(estimate)] : [];
    if (kind !== (soft ? 'soft bound' : 'bound')) return [];
    return Object.values(bounds).map(({ span, curve }) => {
      if (curve) return path(within(curve, inside));
      return inside(span.min) ? `M${left} ${pixel(y(span.min))}H${right}` : '';
    });
  };
  return traces.flatMap((trace, i) =>
    paths(trace)
      .filter(Boolean)
      .map((data): Stroke => [data, i]),
  );
}

function drawSignal({ name, curve }: Trace, colour: string, { left, right, x, y }: Frame): string {
  const data = curvePath(curve, x, y, right - left);
  if (data === '') return '';
  const dots = curve.shape === 'dots' || (curve.shape === 'line' && curve.count === 1);
  const dense = curve.count > right - left;
  const width = dots ? (dense ? 2.5 : 4.5) : dense ? 1.5 : 1.8;
  // A noisy signal fills a band, through which those below it must still show.
  const opacity = dense ? ' stroke-opacity="0.8"' : '';
  return (
    `<path class="signal" d="${data}" fill="none" stroke="${colour}" stroke-width="${width}" ` +
    `stroke-linecap="round" stroke-linejoin="round"${opacity}><title>${escapeMarkup(name)}</title></path>`
  );
}

/** Draws one chart, `width` pixels wide. */
export function drawChart(
  run: Pick<Run, 'steps' | 'time'> & { design: Pick<Run['design'], 'dt'> },
  chart: Chart,
  width: number,
): Drawing {
  const { traces } = chart;
  const values = valueAxis(chart);
  const left = Math.max(LEAST_LEFT, ...values.ticks.map(({ label }) => textWidth(label) + 9));
  const right = width - RIGHT;
  const end = run.steps > 0 ? run.time[run.steps] : run.time[0] + run.design.dt;
  const times = timeAxis(run.time[0], end, Math.max(3, (right - left) / 70));
  const frame: Frame = {
    left,
    right,
    x: (time) => left + times.place(time) * (right - left),
    y: (value) => (1 - values.place(value)) * FRAME_HEIGHT,
  };

  const broken = (Object.keys(DASHES) as Broken[])
    .map((kind) => ({ kind, strokes: chart.range ? brokenStrokes(kind, traces, frame) : [] }))
    .filter(({ strokes }) => strokes.length > 0);
  const kinds = broken.map(({ kind }) => kind);
  const legend = drawLegend(traces, right - left);
  const above = TITLE_BASELINE + legend.height + 13;
  const titleY = TITLE_BASELINE - above;
  // The key shares the line of the title where both fit, and otherwise that of the time axis's label.
  const keyWidth = kinds.reduce((sum, kind) => sum + Math.max(80, textWidth(kind) + 38), 0);
  const keyFits = 1.15 * textWidth(chart.title) + keyWidth <= right - left;
  const middle = `x="${pixel((left + right) / 2)}" y="${FRAME_HEIGHT / 2}" text-anchor="middle"`;
  const markup = [
    `<text x="${left}" y="${titleY}" font-size="13" font-weight="bold">${chart.title}</text>`,
    drawKey(kinds, right, keyFits ? titleY : FRAME_HEIGHT + BELOW - 2),
    `<g class="legend" transform="translate(${left} ${titleY + LINE_HEIGHT + 2})">${legend.markup}</g>`,
    drawAxes(frame, times, values),
    ...broken.map(({ kind, strokes }) => drawBroken(kind, strokes)),
    ...traces.map((trace, i) => drawSignal(trace, COLOURS[i], frame)),
    chart.range ? '' : `<text ${middle} fill="${MUTED}">nothing to plot</text>`,
  ];
  return {
    markup: markup.filter(Boolean).join('\n'),
    above,
    below: FRAME_HEIGHT + BELOW + 2,
    frame: { left, width: right - left, height: FRAME_HEIGHT },
  };
}

/** A drawing with its left edge at `x` and the top of its frame at `y`. */
export function placeDrawing({ markup }: Drawing, x: number, y: number): string {
  return `<g class="chart" transform="translate(${x} ${y})">\n${markup}\n</g>`;
}

/** An SVG element on white. It has no ids and no style sheet, so that any number can share a page. */
export function svgElement(width: number, height: number, title: string, content: string[]): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ` +
      `role="img" aria-label="${escapeMarkup(title)}" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1a1a1a">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...content,
    '</svg>',
  ].join('\n');
}
