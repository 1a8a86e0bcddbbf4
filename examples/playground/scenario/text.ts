/** A number as `parseMatrix` reads it back. */
function entryText(value: number): string {
  return String(value).replace('Infinity', 'Inf');
}

/** A list on one line. */
export function vectorText(values: readonly number[]): string {
  return values.map(entryText).join(' ');
}

/** A matrix with a row on each line and its columns aligned. */
export function matrixText(rows: readonly number[][]): string {
  const cells = rows.map((row) => row.map(entryText));
  const widths = cells[0].map((_, j) => Math.max(...cells.map((row) => row[j].length)));
  return cells.map((row) => row.map((cell, j) => cell.padStart(widths[j])).join('  ')).join('\n');
}

/** A figure for people, to `digits` significant digits at most. */
export function figure(value: number, digits = 4): string {
  if (!Number.isFinite(value)) return value < 0 ? '−∞' : '∞';
  const rounded = Number(value.toPrecision(digits));
  const extreme = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e7);
  return (extreme ? rounded.toExponential() : String(rounded)).replace(/^-/, '−');
}
