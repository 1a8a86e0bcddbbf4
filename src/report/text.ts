import { readObject } from '../base/read.js';
import type { Simulation } from '../simulation/types.js';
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

/** A table wider than this many characters continues in a block below. */
const PAGE_WIDTH = 160;
const GAP = '  ';

/** The columns of each block: the keys, then as many others as fit on the page. */
function blocks(widths: number[], keys: number): number[][] {
  const leading = Array.from({ length: keys }, (_, j) => j);
  const result = [[...leading]];
  for (let j = keys; j < widths.length; j++) {
    const block = result[result.length - 1];
    const width = block.reduce((sum, i) => sum + GAP.length + widths[i], GAP.length + widths[j]);
    if (width > PAGE_WIDTH && block.length > keys) result.push([...leading, j]);
    else block.push(j);
  }
  return result;
}

function formatTable({ header, rows, words, keys }: Table): string {
  const cells = [header, ...rows].map((row) => row.map(oneLine));
  const widths = header.map((_, j) => cells.reduce((most, row) => Math.max(most, displayWidth(row[j])), 0));
  const rule = widths.map((width) => '-'.repeat(width));
  const pad = (cell: string, j: number): string => {
    const fill = ' '.repeat(widths[j] - displayWidth(cell));
    return GAP + (words.includes(j) ? cell + fill : fill + cell);
  };
  const line = (row: string[], block: number[]): string => block.map((j) => pad(row[j], j)).join('');
  return blocks(widths, keys)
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
 */
export function formatReport(simulation: Simulation, options: ReportOptions = {}): string {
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
