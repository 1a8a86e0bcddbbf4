import type { BoundedSignal, Constraints, SignalNames } from './types.js';

const HEADINGS: Record<keyof Constraints, string> = {
  state: 'State constraints',
  input: 'Input constraints',
  output: 'Output constraints',
  inputRate: 'Input-rate constraints (change per sample)',
  linear: 'Linear constraints',
};

function formula({ Gx, Gu }: BoundedSignal, { states, inputs }: SignalNames): string {
  const names = [...states, ...inputs];
  const terms = [...Gx, ...Gu].flatMap((factor, j) => {
    const size = Math.abs(factor) === 1 ? '' : `${Math.abs(factor)}*`;
    return factor === 0 ? [] : [`${factor < 0 ? '-' : '+'} ${size}${names[j]}`];
  });
  return terms.join(' ').replace(/^\+ /, '').replace(/^- /, '-') || '0';
}

function inequality(text: string, { min, max }: BoundedSignal): string {
  if (max === Infinity) return `${text} >= ${min}`;
  return min === -Infinity ? `${text} <= ${max}` : `${min} <= ${text} <= ${max}`;
}

function softness({ soft, softLinear }: BoundedSignal): string {
  const weights = [
    ...(soft ? [`weight ${soft}`] : []),
    ...(softLinear ? [`linear weight ${softLinear}`] : []),
  ];
  return weights.length > 0 ? ` (soft, ${weights.join(', ')})` : '';
}

/** One line for each bounded signal, under a heading for each kind. */
export function listBounds(bounds: readonly BoundedSignal[], names: SignalNames): string {
  const lines = Object.entries(HEADINGS).flatMap(([kind, heading]) => {
    const group = bounds.filter((signal) => signal.kind === kind);
    const texts = group.map(
      (signal) =>
        inequality(kind === 'linear' ? formula(signal, names) : signal.name, signal) + softness(signal),
    );
    return group.length === 0 ? [] : [`${heading}:`, ...texts.map((text) => `  ${text}`)];
  });
  return lines.join('\n') || 'No constraints.';
}
