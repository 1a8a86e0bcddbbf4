import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { counted } from '../support/cases.js';
import { plotSvg, reportHtml } from '../../src/report/index.js';
import { record, xmlTexts } from './fixture.js';

const body = (html: string) => html.slice(html.indexOf('<body>'), html.indexOf('</html>'));

function named(name: string) {
  const names = { states: [name, name], inputs: [name], outputs: [name] };
  return record({ names, bounds: [{ kind: 'inputRate', index: 0, max: 1 }] });
}

describe('reportHtml', () => {
  it('is one page with the figures and the plots, and loads nothing', () => {
    const html = reportHtml(named('level'), { panels: ['inputs', 'cost'] });
    expect(html).toMatch(/^<!doctype html>[^]*<meta charset="utf-8">/);
    expect(html.match(/<svg /g)).toHaveLength(2);
    expect(html).not.toMatch(/<script|<link|src=|href=|url\(|@import/);
    expect(html.match(/<tr class="violated">/g)).toHaveLength(1);
    expect(xmlTexts(body(html))).toEqual(
      expect.arrayContaining(['prediction-based, ω* = 3, 2 faces', 'Total cost', '12.5', 'Δlevel', '0.125']),
    );
  });
});

describe('names in markup', () => {
  it.each(['<b>x</b>', 'a & b', `"q" 'r'`, '</title></svg><i>', '&amp;', '$&', 'θ̇ 🚁'])(
    'keeps %j as text',
    (name) => {
      const html = reportHtml(named(name), { title: name });
      expect(xmlTexts(/<title>.*/.exec(html)![0])).toEqual([name]);
      for (const markup of [plotSvg(named(name), { title: name }), body(html)]) {
        expect(xmlTexts(markup)).toContain(name);
        expect(markup).not.toMatch(/<[bi]>/);
      }
    },
  );

  it('gives the same elements for any name', () => {
    const tags = (markup: string) => markup.match(/<\w+/g);
    const unit = fc.oneof(
      fc.constantFrom(...'<>&"\'\0\n', '\ud800'),
      fc.string({ unit: 'binary', maxLength: 1 }),
    );
    const property = fc.property(fc.string({ unit, maxLength: 80 }), (name) => {
      for (const render of [
        plotSvg,
        (simulation: ReturnType<typeof named>) => body(reportHtml(simulation)),
      ]) {
        const markup = render(named(name));
        xmlTexts(markup);
        expect(tags(markup)).toEqual(tags(render(named('a'))));
      }
    });
    fc.assert(property, counted(40));
  });

  it('shortens a long name in the legend, and keeps it whole in the tooltip', () => {
    const name = 'pressure '.repeat(30);
    const texts = xmlTexts(plotSvg(named(name)));
    expect(texts).toContain(name);
    expect(texts).toContainEqual(expect.stringMatching(/^pressure .{20,50}…$/));
  });
});
