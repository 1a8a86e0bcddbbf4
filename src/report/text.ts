import { readObject } from '../base/read.js';
import type { Recording } from '../simulation/types.js';
import { displayWidth, oneLine } from './escape.js';
import { readRun } from './record.js';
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
} from './sections.js';
import { blocks, columnWidths } from './table.js';

/** A table wider than this many characters continues in a block below. */
const PAGE_WIDTH = 160;
const GAP = '  ';

function formatTable(table: Table): string {
  const { header, rows, words, keys } = table;
  const cells = [header, ...rows].map((row) => row.map(oneLine));
  const widths = columnWidths(table);
  const rule = widths.map((width) => '-'.repeat(width));
  const pad = (cell: string, j: number): string => {
    const fill = ' '.repeat(widths[j] - displayWidth(cell));
    return GAP + (words.includes(j) ? cell + fill : fill + cell);
  };
  const line = (row: string[], block: number[]): string => block.map((j) => pad(row[j], j)).join('');
  return blocks(widths, keys, GAP.length, PAGE_WIDTH)
    .map((block) => [cells[0], rule, ...cells.slice(1)].map((row) => line(row, block).trimEnd()).join('\n'))
    .join('\n\n');
}

function formatSection({ heading, facts = [], table, note }: Section): string {
  const width = facts.reduce((most, [label]) => Math.max(most, label.length), 0);
  const lines = [heading, ...facts.map(([label, value]) => GAP + label.padEnd(width) + GAP + oneLine(value))];
  if (table) lines.push(formatTable(table));
  if (note) lines.push(GAP + note);
  return lines.join('\n');
}

/**
 * A plain-text report: the design, a table of states and inputs, the closest approach to each bound, and a
 * summary of cost and statuses. The last two cover every sample, however few the table lists.
 *
 * @example
 * ```ts
 * import { designMpc, simulate } from 'reap-ts';
 * import { formatReport } from 'reap-ts/report';
 *
 * const design = designMpc({
 *   model: { time: 'discrete', dt: 1, A: 1, B: 1 },
 *   constraints: { input: { min: -1, max: 1 } },
 *   weights: { Qx: 1, Qu: 1 },
 *   horizon: 5,
 *   target: { state: 0 },
 * });
 * const run = simulate(design, { x0: [4], steps: 10 });
 * console.log(formatReport(run, { maxRows: 6 }));
 * ```
 */
export function formatReport(simulation: Recording, options: ReportOptions = {}): string {
  const { title, maxRows } = readReportOptions(readObject(options, 'options', ['title', 'maxRows']));
  const run = readRun(simulation);
  const sections = [
    designSection(run),
    steadySection(run),
    targetSection(run, maxRows),
    sampleSection(run, maxRows),
    boundSection(run),
    summarySection(run),
  ];
  const heading = oneLine(title);
  return `${heading}\n${'='.repeat(displayWidth(heading))}\n\n${sections.map(formatSection).join('\n\n')}\n`;
}
