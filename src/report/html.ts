import { readObject } from '../base/read.js';
import type { Recording } from '../simulation/types.js';
import { escapeMarkup } from './escape.js';
import { type Chart, type ChartOptions, planCharts } from './plot/charts.js';
import { drawChart, placeDrawing, svgElement } from './plot/draw.js';
import { readRun, type Run } from './record.js';
import {
  boundSection,
  designSection,
  readReportOptions,
  type ReportOptions,
  sampleSection,
  type Section,
  steadySection,
  summarySection,
  type Table,
  targetSection,
  VIOLATED,
} from './sections.js';
import { blocks, columnWidths } from './table.js';

/** The options of {@link reportHtml}. */
export interface HtmlOptions extends ReportOptions, ChartOptions {}

/** Each chart is an image of its own, so that the page can set them in two columns or, on a phone, in one. */
const CHART_WIDTH = 440;
/** The page and the space between two columns of a table, in the widths of a digit. */
const PAGE_WIDTH = 104;
const GAP = 3;

const STYLE = `
body { max-width: 62rem; margin: 0 auto; padding: 1rem 1rem 3rem; font: 15px/1.45 system-ui, sans-serif;
  color: #1a1a1a; background: #fff; }
h1 { font-size: 1.6rem; margin: 0.5rem 0 0; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin: 1.75rem 0 0.6rem; padding-bottom: 0.25rem; border-bottom: 1px solid #ccc; }
p, dt, th { color: #595959; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.2rem 1.25rem; margin: 0; }
dd { margin: 0; }
svg { width: 100%; height: auto; align-self: end; break-inside: avoid; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.7rem; text-align: right; white-space: nowrap; }
th { position: sticky; top: 0; background: #fff; box-shadow: 0 1px #ccc; }
tbody tr:nth-child(even) { background: #f5f6f7; }
tbody tr.violated { background: #fbe6d8; color: #8a3500; font-weight: bold; }
.word { text-align: left; }
.pair { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 24rem), 1fr)); gap: 0 2rem; }
.scroll { overflow: auto; }
.scroll + .scroll { margin-top: 1rem; }
@media screen { section:last-child .scroll { max-height: 32rem; } }
`;

function tableHtml(table: Table): string {
  const { header, rows, words, keys } = table;
  const parts = blocks(columnWidths(table), keys, GAP, PAGE_WIDTH).map((block) => {
    const cells = (row: string[], tag: string): string =>
      block
        .map((j) => `<${tag}${words.includes(j) ? ' class="word"' : ''}>${escapeMarkup(row[j])}</${tag}>`)
        .join('');
    const body = rows.map(
      (row) => `<tr${row.at(-1) === VIOLATED ? ' class="violated"' : ''}>${cells(row, 'td')}</tr>`,
    );
    const head = `<thead><tr>${cells(header, 'th')}</tr></thead>`;
    return `<div class="scroll" tabindex="0"><table>\n${head}\n<tbody>\n${body.join('\n')}\n</tbody></table></div>`;
  });
  return parts.join('\n');
}

function sectionHtml({ heading, facts, table, note }: Section): string {
  const terms = facts?.map(
    ([label, value]) => `<dt>${escapeMarkup(label)}</dt><dd>${escapeMarkup(value)}</dd>`,
  );
  const parts = [
    `<section><h2>${heading}</h2>`,
    terms && `<dl>\n${terms.join('\n')}\n</dl>`,
    table && tableHtml(table),
    note && `<p>${escapeMarkup(note)}</p>`,
    '</section>',
  ];
  return parts.filter(Boolean).join('\n');
}

function chartHtml(run: Run, chart: Chart): string {
  const drawing = drawChart(run, chart, CHART_WIDTH);
  const label = `${chart.title}: ${chart.traces.map(({ name }) => name).join(', ')}`;
  return svgElement(CHART_WIDTH, drawing.above + drawing.below, label, [
    placeDrawing(drawing, 0, drawing.above),
  ]);
}

/**
 * The text report and the plots as one HTML page, which has no script and loads nothing.
 *
 * @example
 * ```ts
 * import { designMpc, simulate } from 'reap-ts';
 * import { reportHtml } from 'reap-ts/report';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * const run = simulate(design, { x0: [4], steps: 10 });
 * console.log(reportHtml(run, { title: 'An integrator' })); // save it as a .html file
 * ```
 */
export function reportHtml(simulation: Recording, options: HtmlOptions = {}): string {
  const given = readObject(options, 'options', ['title', 'maxRows', 'panels', 'overlay']);
  const { title, maxRows } = readReportOptions(given);
  const run = readRun(simulation);
  const charts = planCharts(run, given, given.panels === undefined).map((chart) => chartHtml(run, chart));
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(title)}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${escapeMarkup(title)}</h1>
<div class="pair">
${sectionHtml(summarySection(run))}
${sectionHtml(designSection(run))}
</div>
<section><h2>Plots</h2>
<div class="pair">
${charts.join('\n')}
</div>
</section>
${sectionHtml(boundSection(run))}
${sectionHtml(steadySection(run))}
${sectionHtml(targetSection(run, maxRows))}
${sectionHtml(sampleSection(run, maxRows))}
</body>
</html>
`;
}
