import { RANDOM } from './plant.js';
import type { Noise, Scenario } from './types.js';

/** A value longer than this is broken into lines. */
const LONGEST_LINE = 80;

/** Plain data as a TypeScript literal. */
function literal(value: unknown, indent = ''): string {
  if (typeof value === 'string') {
    return `'${JSON.stringify(value).slice(1, -1).replaceAll("'", "\\'")}'`;
  }
  if (typeof value !== 'object' || value === null) return String(value);
  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const parts = Object.entries(value).map(
    ([key, entry]) => (isList ? '' : `${key}: `) + literal(entry, inner),
  );
  const line = isList ? `[${parts.join(', ')}]` : `{ ${parts.join(', ')} }`;
  const isVector = isList && typeof value[0] !== 'object';
  if (isVector || (indent.length + line.length <= LONGEST_LINE && !line.includes('\n'))) return line;
  const body = parts.map((part) => `${inner}${part},\n`).join('');
  return isList ? `[\n${body}${indent}]` : `{\n${body}${indent}}`;
}

/** The source of `disturbedPlant` for one disturbance. */
function plantSource({ bound, E }: Noise): string[] {
  const { seed, multiplier, modulus } = RANDOM;
  return [
    '// The true plant: x⁺ = Ax + Bu + Ew, with w from a repeatable random sequence.',
    `const bound = ${literal(bound)};`,
    ...(E ? [`const E = ${literal(E)};`] : []),
    `let seed = ${seed};`,
    `const random = () => (seed = (seed * ${multiplier}) % ${modulus}) / ${modulus};`,
    'const dot = (a: number[], b: number[]) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);',
    'function plant(x: number[], u: number[]): number[] {',
    '  const w = bound.map((size) => size * (2 * random() - 1));',
    `  return design.A.map((row, i) => dot(row, x) + dot(design.B[i], u) + ${E ? 'dot(E[i], w)' : 'w[i]'});`,
    '}',
    '',
  ];
}

/** A program that runs the scenario and prints its report. */
export function toProgram({ problem, x0, steps, budget, move, noise }: Scenario): string {
  return [
    "import { designMpc, simulate } from 'reap-ts';",
    "import { formatReport } from 'reap-ts/report';",
    '',
    `const design = designMpc(${literal(problem)});`,
    '',
    ...(noise ? plantSource(noise) : []),
    'const simulation = simulate(design, {',
    `  x0: ${literal(x0)},`,
    `  steps: ${steps},`,
    ...(Object.keys(budget).length > 0 ? [`  budget: ${literal(budget)},`] : []),
    ...(move ? [`  target: (k) => (k === ${move.k} ? ${literal(move.target, '  ')} : undefined),`] : []),
    ...(noise ? ['  plant,'] : []),
    '});',
    '',
    'console.log(formatReport(simulation, { maxRows: 21 }));',
    '',
  ].join('\n');
}
