/**
 * Reports, plots and matrix input. Every function takes and returns strings and plain data.
 *
 * @module reap-ts/report
 */
export { type CsvOptions, toCsv } from './csv.js';
export { type HtmlOptions, reportHtml } from './html.js';
export { parseMatrix, type ParseOptions } from './parse/matrix.js';
export type { ChartOptions } from './plot/charts.js';
export { type Circle, type PathOptions, plotPath } from './plot/plane.js';
export { type PlotOptions, plotSvg } from './plot/svg.js';
export type { Panel } from './plot/traces.js';
export type { ReportOptions } from './sections.js';
export { formatReport } from './text.js';
