import { readObject } from '../../base/read.js';
import type { Recording } from '../../simulation/types.js';
import { escapeMarkup } from '../escape.js';
import { readText, readWhole } from '../options.js';
import { readRun } from '../record.js';
import { type ChartOptions, planCharts } from './charts.js';
import { drawChart, placeDrawing, svgElement } from './draw.js';
import { fitText } from './legend.js';

/** The options of {@link plotSvg}. */
export interface PlotOptions extends ChartOptions {
  /** A heading above the charts. None by default. */
  title?: string;
  /** In pixels, from 300 to 4000. 960 by default. The height follows from the number of charts. */
  width?: number;
  /** Charts side by side, each at least 300 pixels wide. By default as many as fit at 440. */
  columns?: number;
}

const LEAST_CHART_WIDTH = 300;
const GOOD_CHART_WIDTH = 440;
const MOST_WIDTH = 4000;

/**
 * Plots a simulation as one SVG image, with bounds dashed, soft bounds in dashes and dots, targets dotted and estimates in short dashes. Signals
 * of unlike size get separate axes. A long run is thinned to the extremes in each column of pixels, so the file stays
 * small and keeps spikes.
 *
 * @example
 * ```ts
 * import { designMpc, simulate } from 'reap-ts';
 * import { plotSvg } from 'reap-ts/report';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * const run = simulate(design, { x0: [4], steps: 10 });
 * console.log(plotSvg(run, { panels: ['states', 'inputs'] })); // save it as a .svg file
 * ```
 */
export function plotSvg(simulation: Recording, options: PlotOptions = {}): string {
  const given = readObject(options, 'options', ['panels', 'overlay', 'title', 'width', 'columns']);
  const title = readText(given.title, 'options.title', '');
  const width = readWhole(given.width, 'options.width', LEAST_CHART_WIDTH, MOST_WIDTH, 960);
  const fitting = Math.max(1, Math.floor(width / GOOD_CHART_WIDTH));
  const asked = readWhole(
    given.columns,
    'options.columns',
    1,
    Math.floor(width / LEAST_CHART_WIDTH),
    fitting,
  );
  const run = readRun(simulation);
  const charts = planCharts(run, given);
  const columns = Math.min(asked, charts.length);
  const chartWidth = Math.floor(width / columns);

  const content: string[] = [];
  let y = 4;
  if (title !== '') {
    const heading = escapeMarkup(fitText(title, Math.floor((width - 20) / 1.55)));
    content.push(
      `<text x="${width / 2}" y="26" font-size="16" font-weight="bold" text-anchor="middle">${heading}</text>`,
    );
    y = 36;
  }
  for (let first = 0; first < charts.length; first += columns) {
    const row = charts.slice(first, first + columns).map((chart) => drawChart(run, chart, chartWidth));
    y += Math.max(...row.map(({ above }) => above));
    content.push(...row.map((drawing, i) => placeDrawing(drawing, i * chartWidth, y)));
    y += row[0].below;
  }
  return `${svgElement(width, y, title || 'Plots of an MPC simulation', content)}\n`;
}
