// A log beside its model's run, in the charts of the reports.
import { invalid } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { asList, describe, readMatrix, readObject, readVector } from '../base/read.js';
import { readModel } from '../model/model.js';
import type { Model } from '../model/types.js';
import { escapeMarkup } from '../report/escape.js';
import { readText, readWhole } from '../report/options.js';
import type { Chart } from '../report/plot/charts.js';
import { type Drawing, drawChart, placeDrawing, svgElement } from '../report/plot/draw.js';
import { fitText, MUTED } from '../report/plot/legend.js';
import { pixel } from '../report/plot/path.js';
import type { Curve, Trace } from '../report/plot/traces.js';
import { extremes } from '../report/signals.js';
import { compareSignals } from './compare.js';
import { indices } from './series.js';
import { readSignals, type Signals } from './signals.js';
import type { HeldOut, Identification, Log, PlotFitOptions } from './types.js';

/** In pixels: the room for a heading, and the margins within which a chart's title must fit. */
const [HEADING, MARGINS] = [36, 200];

function readHeldOut(value: unknown, { samples, outputs }: Signals): HeldOut | undefined {
  if (value === undefined) return undefined;
  const field = 'result.heldOut';
  const given = readObject(value, field, ['from', 'to', 'fit', 'outputs']);
  const from = readWhole(given.from, `${field}.from`, 0, Infinity);
  const to = readWhole(given.to, `${field}.to`, from + 1, Infinity);
  if (to > samples) {
    throw invalid(
      field,
      `it ends at sample ${to}, but the log has ${samples}. To plot a model on another log, give { model } alone.`,
    );
  }
  const shape = { rows: to - from, columns: outputs.length, limit: LIMITS.samples };
  return {
    from,
    to,
    fit: readVector(given.fit, `${field}.fit`, outputs.length),
    outputs: readMatrix(given.outputs, `${field}.outputs`, shape),
  };
}

function chartOf(title: string, traces: Trace[]): Chart {
  const spans = traces.flatMap(({ curve }) => extremes(curve) ?? []);
  const [min, max] = [Math.min(...spans.map((span) => span.min)), Math.max(...spans.map((span) => span.max))];
  const pad = max > min ? 0 : Math.abs(min) / 10 || 1;
  return { title: escapeMarkup(title), traces, range: { min: min - pad, max: max + pad }, scale: 'linear' };
}

/** The drawing with a band behind its frame, between two shares of the frame's width. */
function shaded(drawing: Drawing, from: number, to: number): Drawing {
  const { left, width, height } = drawing.frame;
  const x = pixel(left + from * width);
  const band =
    `<g class="held-out"><rect x="${x}" width="${pixel((to - from) * width)}" height="${height}" fill="#fdf1d6"/>` +
    `<text x="${x + 4}" y="-4" font-size="11" fill="${MUTED}">held out</text></g>`;
  return { ...drawing, markup: `${band}\n${drawing.markup}` };
}

/**
 * Plots a log as one SVG image: each output beside the model's free run, and then the inputs and disturbances. The part that was
 * held out is shaded, and has the run of the model as it was fitted without it. For another log, or a model of your own, give
 * `{ model }` alone.
 *
 * @example
 * ```ts
 * import { identify, plotFit } from 'reap-ts/identify';
 *
 * const inputs = Array.from({ length: 200 }, (_, k) => (k % 50 < 25 ? 0 : 1));
 * let level = 0;
 * const log = { dt: 1, inputs, outputs: inputs.map((_, k) => (level = 0.9 * level + (inputs[k - 1] ?? 0))) };
 * console.log(plotFit(identify(log), log)); // save it as a .svg file
 * ```
 */
export function plotFit(
  result: Identification | { model: Model },
  log: Log,
  options: PlotFitOptions = {},
): string {
  if (typeof result !== 'object' || result === null || asList(result) || !('model' in result)) {
    throw invalid(
      'result',
      `found ${describe(result)} with no model. Give what identify returned, or { model }.`,
    );
  }
  const given = readObject(options, 'options', ['title', 'width']);
  const title = readText(given.title, 'options.title', '');
  const width = readWhole(given.width, 'options.width', 300, 4000, 960);
  const signals = readSignals(log);
  const { fit, outputs } = compareSignals(readModel(result.model, 'result.model'), signals);
  const heldOut = readHeldOut((result as Partial<Identification>).heldOut, signals);

  const { samples, dt } = signals;
  const time = Float64Array.from(indices(samples + 1), (k) => k * dt);
  const trace = (name: string, at: Curve['at'], shape: Curve['shape'] = 'line'): Trace => ({
    name,
    curve: { count: samples, at, time, shape },
    bounds: {},
  });
  const heading = (name: string): string => fitText(name, width - MARGINS);
  const charts = [
    ...signals.outputs.map(({ name, values }, i) =>
      chartOf(heading(name), [
        trace('logged', (k) => values[k], values.some(Number.isNaN) ? 'dots' : 'line'),
        trace(`model (fit ${fit[i].toFixed(1)})`, (k) => outputs[k][i]),
        ...(heldOut
          ? [
              trace(
                `fitted without the held-out part (fit ${heldOut.fit[i].toFixed(1)})`,
                (k) => heldOut.outputs[k - heldOut.from]?.[i] ?? NaN,
              ),
            ]
          : []),
      ]),
    ),
    ...signals.inputs.map(({ name, values }) =>
      chartOf(heading(name), [trace('input', (k) => values[k], 'steps')]),
    ),
    ...signals.disturbances.map(({ name, values }) =>
      chartOf(heading(name), [trace('disturbance', (k) => values[k], 'steps')]),
    ),
  ];

  const run = { steps: samples, time: Array.from(time), design: { dt } };
  const content = title
    ? [
        `<text x="10" y="26" font-size="16" font-weight="bold">${escapeMarkup(fitText(title, (width * 3) / 5))}</text>`,
      ]
    : [];
  let y = title ? HEADING : 0;
  for (const chart of charts) {
    const plain = drawChart(run, chart, width);
    const drawing = heldOut ? shaded(plain, heldOut.from / samples, heldOut.to / samples) : plain;
    content.push(placeDrawing(drawing, 0, y + drawing.above));
    y += drawing.above + drawing.below;
  }
  return `${svgElement(width, y, title || 'A log beside its model', content)}\n`;
}
