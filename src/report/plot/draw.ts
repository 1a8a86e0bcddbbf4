import { escapeMarkup } from '../escape.js';
import type { Run } from '../record.js';
import { type Axis, linearAxis, logAxis, timeAxis } from './axis.js';
import { type Chart, COLOURS } from './charts.js';
import { DASHES, drawKey, drawLegend, LINE_HEIGHT, MUTED, textWidth } from './legend.js';
import { curvePath, pixel, type Projection } from './path.js';
import type { Trace } from './traces.js';

/** The sizes around a chart's frame, in pixels. */
const FRAME_HEIGHT = 170;
const LEAST_LEFT = 58;
const RIGHT = 20;
const BELOW = 46;
const TITLE_BASELINE = 20;

/** A chart drawn with the top left corner of its frame at the height 0. */
export interface Drawing {
  markup: string;
  /** The room that the title and the legend take above the frame. */
  above: number;
  /** The frame and the time axis. */
  below: number;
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
function drawBroken(kind: keyof typeof DASHES, strokes: Stroke[]): string {
  const [dash, gap] = DASHES[kind];
  const paths = strokes.map((stroke) => {
    const [data, colour] = stroke;
    const same = strokes.filter(([other]) => other === data);
    const pattern = `${dash} ${same.length * (dash + gap) - dash}`;
    const offset = same.indexOf(stroke) * (dash + gap);
    return (
      `<path class="${kind}" d="${data}" fill="none" stroke="${COLOURS[colour]}" stroke-width="1.3" ` +
      `stroke-dasharray="${pattern}" stroke-dashoffset="${offset}"/>`
    );
  });
  return paths.join('');
}

function boundStrokes(traces: Trace[], { left, right, y }: Frame): Stroke[] {
  return traces.flatMap(({ bounds }, i) =>
    [bounds.min, bounds.max]
      .filter((bound) => Number.isFinite(bound) && y(bound) >= 0 && y(bound) <= FRAME_HEIGHT)
      .map((bound): Stroke => [`M${left} ${pixel(y(bound))}H${right}`, i]),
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
export function drawChart(run: Run, chart: Chart, width: number): Drawing {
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

  const strokes = {
    bound: chart.range ? boundStrokes(traces, frame) : [],
    target: traces.flatMap(({ target }, i): Stroke[] =>
      target ? [[curvePath(target, frame.x, frame.y, right - left), i]] : [],
    ),
  };
  const kinds = (['bound', 'target'] as const).filter((kind) => strokes[kind].length > 0);
  const legend = drawLegend(traces, right - left);
  const above = TITLE_BASELINE + legend.height + 13;
  const titleY = TITLE_BASELINE - above;
  // The key shares the line of the title where both fit, and otherwise that of the time axis's label.
  const keyFits = 1.15 * textWidth(chart.title) + 80 * kinds.length <= right - left;
  const middle = `x="${pixel((left + right) / 2)}" y="${FRAME_HEIGHT / 2}" text-anchor="middle"`;
  const markup = [
    `<text x="${left}" y="${titleY}" font-size="13" font-weight="bold">${chart.title}</text>`,
    drawKey(kinds, right, keyFits ? titleY : FRAME_HEIGHT + BELOW - 2),
    `<g class="legend" transform="translate(${left} ${titleY + LINE_HEIGHT + 2})">${legend.markup}</g>`,
    drawAxes(frame, times, values),
    ...kinds.map((kind) => drawBroken(kind, strokes[kind])),
    ...traces.map((trace, i) => drawSignal(trace, COLOURS[i], frame)),
    chart.range ? '' : `<text ${middle} fill="${MUTED}">nothing to plot</text>`,
  ];
  return { markup: markup.filter(Boolean).join('\n'), above, below: FRAME_HEIGHT + BELOW + 2 };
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
