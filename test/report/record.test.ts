import { describe, expect, it } from 'vitest';
import { formatReport, plotSvg, reportHtml, toCsv } from '../../src/report/index.js';
import type { Simulation } from '../../src/simulation/types.js';
import { type Recipe, record, refusal } from './fixture.js';

const bounds: Recipe['bounds'] = [
  { kind: 'state', index: 0, max: 5 },
  { kind: 'input', index: 0, min: -1 },
  { kind: 'inputRate', index: 0, min: -2, max: 2 },
];

function unbounded(): Simulation {
  const simulation = record({ bounds, terminal: { kind: 'lyapunov', Psi: [[1]], gamma: Infinity } });
  simulation.costs[1] = simulation.sigma[2][1] = simulation.totalCost = Infinity;
  return simulation;
}

const million = record({ steps: 1e6, bounds, state: (k) => [Math.sin(k), 1] });

const awkward: Record<string, Simulation> = {
  'no samples': record({ steps: 0, bounds }),
  'one sample': record({ steps: 1, bounds }),
  'constant signals': record({ state: () => [0, 3], input: () => [-1], bounds }),
  'no iterations': { ...record(), sigma: [[], [], [], []], iterations: [0, 0, 0, 0] },
  'no targets': { ...record(), targets: [] },
  'infinite figures': unbounded(),
  'values near overflow': record({ state: (k) => [(-1) ** k * 1.7e308, 5e-324 * k], bounds }),
  '50 states': record({ state: (k) => Array.from({ length: 50 }, (_, i) => k * 2 ** (i - 25)), bounds }),
  'a million samples': million,
};

describe.each([formatReport, toCsv, plotSvg, reportHtml].map((render) => [render.name, render] as const))(
  '%s',
  (_, render) => {
    it.each(Object.keys(awkward))('copes with %s', (name) => {
      const text = render(awkward[name]);
      expect(text).toContain('x2');
      expect(/NaN|undefined|null|Infinity/.exec(text)?.[0]).toBeUndefined();
    });

    it('gives the same after JSON, and leaves the record as it was', () => {
      const simulation = unbounded();
      expect(render(JSON.parse(JSON.stringify(simulation)))).toBe(render(simulation));
      expect(simulation).toEqual(unbounded());
    });

    it.each<[string, unknown]>([
      ['simulation', undefined],
      ['simulation', JSON.stringify(record())],
      ['simulation.design', record().design],
      ['simulation.time', { ...record(), time: [] }],
      ['simulation.time[2]', { ...record(), time: [0, 2, 1, 3, 4] }],
      ['simulation.inputs', { ...record(), inputs: [[1]] }],
      ['simulation.states[2]', record({ state: (k) => (k === 2 ? [1] : [1, 1]) })],
      ['simulation.states[3][1]', record({ state: (k) => [1, k === 3 ? NaN : 1] })],
      ['simulation.statuses[0]', { ...record({ steps: 1 }), statuses: ['<b>'] }],
      ['simulation.totalCost', { ...record(), totalCost: NaN }],
      ['simulation.targets[0].state', { ...record(), targets: [{ k: 0 }] }],
      ['simulation.design.bounds[0].index', record({ bounds: [{ kind: 'state', index: 2, name: 'x3' }] })],
    ])('names %s where it is wrong', (field, simulation) => {
      const error = refusal(() => render(simulation as never));
      expect(error).toMatchObject({ code: 'INVALID_ARGUMENT', field });
      expect(error.message).toMatch(/found .* Give /);
    });

    it('suggests the option that was meant', () => {
      const [typed, meant] = render === toCsv ? ['delimeter', 'delimiter'] : ['titel', 'title'];
      expect(refusal(() => render(record(), { [typed]: ';' })).message).toContain(`Did you mean "${meant}"?`);
    });
  },
);

it('refuses a table too large for a string before building it', () => {
  const wide = { ...record({ state: () => Array(20).fill(0) }).design };
  const simulation = {
    ...million,
    design: wide,
    targets: [],
    states: Array(1e6 + 1).fill(Array(20).fill(0)),
  };
  expect(refusal(() => formatReport(simulation, { maxRows: Infinity }))).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    field: 'options.maxRows',
  });
});
