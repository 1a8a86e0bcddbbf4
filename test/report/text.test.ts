import { describe, expect, it } from 'vitest';
import { formatReport } from '../../src/report/index.js';
import { record } from './fixture.js';

/** The lines of a report, with a bar between the cells. */
const lines = (report: string) => report.split('\n').map((line) => line.trim().replace(/ {2,}/g, '|'));

describe('formatReport', () => {
  it('states the design and lists every sample of a short run', () => {
    const report = lines(formatReport(record(), { title: 'Tank' }));
    expect(report[0]).toBe('Tank');
    expect(report).toEqual(
      expect.arrayContaining([
        'Plant|2 states, 1 input, 1 output',
        'Terminal set|prediction-based, ω* = 3, 2 faces',
        'x2|state|0|0|0.5',
        'k|time (s)|x1|x2|u1|status',
        '1|0.5|3|0.125|0.75|optimal',
        '4|2|0|0.5',
        'Total cost|12.5',
        'Iterations|8 in all, 2 a sample, at most 2',
        'The problem has no bounds.',
      ]),
    );
  });

  it.each([
    [0.25, 'Γ = 0.25'],
    [Infinity, 'Γ = ∞'],
  ])('gives Γ = %d for a Lyapunov set', (gamma, text) => {
    expect(formatReport(record({ terminal: { kind: 'lyapunov', Psi: [[1]], gamma } }))).toContain(text);
  });

  it('finds the closest approach to every kind of bound', () => {
    const simulation = record({
      bounds: [
        { kind: 'state', index: 1, min: -1, max: 0.4 },
        { kind: 'input', index: 0, max: 1 },
        { kind: 'output', index: 0, min: -2 },
        { kind: 'inputRate', index: 0, min: -4, max: 2 },
        { kind: 'linear', index: 0, Gx: [1, 0], Gu: [2], max: 5 },
      ],
    });
    simulation.initialInput = [3];
    expect(lines(formatReport(simulation)).filter((line) => /[≤≥]/.test(line))).toEqual([
      'x2|state|≥ -1|0|1|0|0|yes',
      'x2|state|≤ 0.4|0.5|-0.1|4|2|VIOLATED',
      'u1|input|≤ 1|0.75|0.25|1|0.5|yes',
      'y1|output|≥ -2|0|2|4|2|yes',
      'Δu1|input rate|≥ -4|-3.5|0.5|0|0|yes',
      'Δu1|input rate|≤ 2|1.25|0.75|1|0.5|yes',
      'row 1|linear|≤ 5|4.5|0.5|1|0.5|yes',
    ]);
  });

  it('counts statuses and lists changes of target', () => {
    const simulation = record();
    simulation.statuses = ['optimal', 'deadline', 'infeasible', 'deadline'];
    simulation.targets.push({ k: 2, state: [7, 0], input: [0], output: [7], admissible: false });
    expect(lines(formatReport(simulation))).toEqual(
      expect.arrayContaining([
        'Status optimal|1 sample',
        'Status deadline|2 samples, first at k = 1',
        'Status infeasible|1 sample, first at k = 2',
        '2|7|nearest admissible',
      ]),
    );
  });

  it('thins the table of a long run, and says so', () => {
    const simulation = record({ steps: 1000 });
    const listed = (report: string) => lines(report).filter((line) => /^\d.*optimal$/.test(line));
    const report = formatReport(simulation, { maxRows: 5 });
    expect(listed(report).map((line) => parseInt(line))).toEqual([0, 250, 500, 750]);
    expect(report).toContain('One sample in 250');
    expect(listed(formatReport(simulation, { maxRows: Infinity }))).toHaveLength(1000);
  });

  it('splits a wide table into blocks', () => {
    const report = formatReport(record({ state: (k) => Array.from({ length: 50 }, (_, i) => k + i / 7) }));
    const headers = lines(report).filter((line) => line.startsWith('k|time'));
    expect(headers.flatMap((line) => line.split('|').slice(2))).toHaveLength(52);
    expect(Math.max(...report.split('\n').map((line) => line.length))).toBeLessThanOrEqual(160);
  });

  it('keeps columns in line, whatever the names', () => {
    const report = formatReport(record({ names: { states: ['位置', 'a\n\u001bb'] } }));
    expect(report).toContain('  位置    state');
    expect(report).toContain('  a  b    state');
  });
});
