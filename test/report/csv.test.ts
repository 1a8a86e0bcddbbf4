import { describe, expect, it } from 'vitest';
import { toCsv } from '../../src/report/index.js';
import { record, refusal } from './fixture.js';

describe('toCsv', () => {
  it('writes a row for each sample and one for the final state', () => {
    expect(toCsv(record({ steps: 3, dt: 0.1 }))).toBe(
      'k,time,x1,x2,u1,y1,cost,iterations,status,sigma\n' +
        '0,0,4,0,-0.5,4,10,2,optimal,1\n' +
        '1,0.1,3,0.125,0.75,3,5,2,optimal,1\n' +
        '2,0.2,2,0.25,-0.5,2,3.3333333333333335,2,optimal,1\n' +
        '3,0.3,1,0.375,,,,,,\n',
    );
  });

  it.each([
    ['a,b', '"a,b"'],
    ['a;b', '"a;b"'],
    ['say "x"', '"say ""x"""'],
    ['a\nb', '"a\nb"'],
    ['=1+1', "'=1+1"],
    ['+z', "'+z"],
    ['-z', "'-z"],
    ['@z', "'@z"],
    [' =SUM(1,2)', `"' =SUM(1,2)"`],
    ['<b>&', '<b>&'],
  ])('keeps the name %j as text', (name, heading) => {
    expect(toCsv(record({ names: { states: [name, 'v'] } }))).toContain(`k,time,${heading},v,u1,`);
  });

  it('gives every column a heading of its own', () => {
    const names = { states: ['time', 'time'], inputs: ['z'], outputs: ['z'] };
    expect(toCsv(record({ names }))).toMatch(/^k,time,time \(state\),time \(state 2\),z,z \(output\),cost,/);
  });

  it('writes for a spreadsheet that uses decimal commas', () => {
    const rows = toCsv(record({ names: { inputs: ['u.1'] } }), { decimal: ',', bom: true }).split('\n');
    expect(rows[0]).toMatch(/^\ufeffk;time;x1;x2;u\.1;/);
    expect(rows[2]).toBe('1;0,5;3;0,125;0,75;3;5;2;optimal;1');
    expect(refusal(() => toCsv(record(), { decimal: ',', delimiter: ',' })).field).toBe('options.delimiter');
  });

  it('thins a run and keeps its end', () => {
    const rows = toCsv(record({ steps: 10 }), { every: 4, delimiter: '\t' })
      .trimEnd()
      .split('\n');
    expect(rows.map((row) => row.split('\t')[0])).toEqual(['k', '0', '4', '8', '10']);
  });

  it('leaves a cell empty where there is no value', () => {
    const simulation = record({ steps: 1 });
    [simulation.costs, simulation.sigma] = [[Infinity], [[]]];
    expect(toCsv(simulation).split('\n')[1]).toBe('0,0,4,0,-0.5,4,,2,optimal,');
  });
});
