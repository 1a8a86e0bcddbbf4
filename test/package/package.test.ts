// The package as its users get it: packed, installed outside the checkout, and run from there.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { pages, programs, read as readPage, runProgram } from '../../scripts/manual.js';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));
const project = mkdtempSync(join(tmpdir(), 'reap-ts-'));
const run = (command, args, cwd = project) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
const node = (...args) => run(process.execPath, args);
const tsx = (file) => node(join(root, 'node_modules/tsx/dist/cli.mjs'), file);

const STRICTEST = {
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
};

const dist = join(project, 'node_modules/reap-ts/dist');
/** The example of each function in the shipped types. */
let examples;

beforeAll(() => {
  run('npm', ['pack', '--pack-destination', project], root);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  const tarball = readdirSync(project).find((name) => name.endsWith('.tgz'));
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', `./${tarball}`]);
  for (const { file, code } of programs) writeFileSync(join(project, file), code);
  examples = ['index', 'report', 'nonlinear', 'identify'].flatMap((entry) =>
    [
      ...readFileSync(join(dist, `${entry}.d.ts`), 'utf8').matchAll(
        /```ts\n([^]*?) \* ```\n \*\/\ndeclare function (\w+)/g,
      ),
    ].map(([, code, name]) => ({ name, file: `api-${entry}-${name}`, code: code.replace(/^ \*/gm, '') })),
  );
  for (const { file, code } of examples) writeFileSync(join(project, `${file}.ts`), code);
  cpSync(join(root, 'examples'), join(project, 'examples'), {
    recursive: true,
    filter: (path) => !path.endsWith('playground'),
  });
  cpSync(join(root, 'test/package/released/programs'), join(project, 'released'), { recursive: true });
  cpSync(join(root, 'test/package/programs'), project, { recursive: true });
});
afterAll(() => rmSync(project, { recursive: true }));

describe('the installed package', () => {
  it('holds the build and nothing else', () => {
    expect(readdirSync(join(project, 'node_modules/reap-ts')).sort()).toEqual([
      'LICENSE',
      'README.md',
      'dist',
      'package.json',
    ]);
  });

  it('loads as ESM and as CommonJS, with errors and designs that cross between them, and adds no global', () => {
    const program = `
      import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      globalThis.self = globalThis;
      const before = Object.keys(globalThis);
      const [esm, cjs] = [await import('reap-ts'), require('reap-ts')];
      const model = { time: 'discrete', dt: 1, A: 1, B: 1 };
      const constraints = { input: { min: -1, max: 1 } };
      const design = esm.designMpc({ model, constraints, weights: { Qx: 1, Qu: 1 }, horizon: 5, target: { state: 0 } });
      let crossed;
      try { require('reap-ts/report').parseMatrix('?'); } catch (error) { crossed = error instanceof esm.ReapError; }
      const added = Object.keys(globalThis).filter((key) => !before.includes(key));
      console.log(JSON.stringify([cjs.reap(design).step([4]).nextInput[0].toFixed(4), crossed, added]));`;
    expect(JSON.parse(node('--input-type=module', '--eval', program))).toEqual(['-1.0000', true, []]);
  });

  it('keeps other modules and the reports out of the core', () => {
    const core = readFileSync(join(project, 'node_modules/reap-ts/dist/index.cjs'), 'utf8');
    expect(core).not.toMatch(/require\(['"]/);
    expect(core).not.toContain('<svg');
  });

  it.each([
    ['LIMITS', 2],
    ['dlqr', 30],
    ['reap', 150],
  ])('bundles %s to %i kB gzipped at most, with no warning', (name, kilobytes) => {
    const stdin = { contents: `export { ${name} } from 'reap-ts';`, resolveDir: project };
    const { outputFiles, warnings } = buildSync({
      stdin,
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
    });
    expect(warnings).toEqual([]);
    expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(1000 * kilobytes);
  });

  it.each([
    ['the examples and released programs', ['examples', 'released'], {}],
    ['the manual and the API reference, as `tsc --init` would', ['*.ts'], STRICTEST],
  ])('has types that check %s', (_, include, extra) => {
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: 'nodenext',
      target: 'es2022',
      typeRoots: [join(root, 'node_modules/@types')],
      types: ['node'],
      ...extra,
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, include }));
    const { stdout, status } = spawnSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')], {
      cwd: project,
      encoding: 'utf8',
    });
    expect([stdout, status]).toEqual(['', 0]);
  });
});

describe('the manual', () => {
  it('has a program on the first screen of the README', () => {
    expect(programs[0]).toMatchObject({
      file: 'README-md-1.ts',
      code: expect.stringContaining("import { reap } from 'reap-ts'"),
    });
    expect(runProgram(programs[0].code, project)).toBe(`${/\/\/ (\S+)\n$/.exec(programs[0].code)[1]}\n`);
  });

  it.each(programs)('$file prints and plots what its page shows', ({ code, output }) => {
    const printed = runProgram(code, project);
    expect(printed).not.toContain('NaN');
    if (output !== undefined) expect(printed).toBe(output);
    for (const [, image] of code.matchAll(/writeFileSync\('(.*?\.svg)'/g))
      expect(readFileSync(join(project, image), 'utf8')).toBe(readPage(`docs/images/${image}`));
  });

  it.each(pages)('%s links only to files and headings that exist', (page) => {
    const links = [
      ...readPage(page)
        .replace(/```[^]*?```/g, '')
        .matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g),
    ];
    const broken = links.filter(([, file, heading]) => {
      const path = file ? join(dirname(page), file) : page;
      if (!existsSync(join(root, path))) return true;
      const anchor = (title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-');
      return (
        heading && ![...readPage(path).matchAll(/^#+ (.*)/gm)].some(([, title]) => anchor(title) === heading)
      );
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

describe('the API reference', () => {
  const types = () =>
    readdirSync(dist)
      .filter((name) => name.endsWith('.d.ts'))
      .map((name) => readFileSync(join(dist, name), 'utf8'))
      .join('');

  it('has an example that runs on each function', () => {
    const functions = [...types().matchAll(/^declare function (\w+)/gm)].map(([, name]) => name);
    expect(functions.length).toBeGreaterThan(20);
    expect(examples.map(({ name }) => name).sort()).toEqual(functions.sort());
    writeFileSync(
      join(project, 'all.mts'),
      examples.map(({ file }) => `await import('./${file}.js');`).join('\n'),
    );
    expect(tsx('all.mts')).not.toContain('NaN');
  });

  it('stands alone, with no number of an equation and no file that does not ship', () => {
    expect(types()).not.toMatch(
      /(?:problem|equation) \(\d|the paper|Algorithm 1|\b(?:docs|examples|src|bench)\//i,
    );
  });
});

describe('the examples', () => {
  it('npm start shows costs that fall with the budget, no violation, and its reports', () => {
    const printed = tsx('examples/start.ts');
    const rows = [...printed.matchAll(/^ {2}(?:\d iterations?|unlimited|.*deadline) +(\S+) +(\S+) +\d+$/gm)];
    expect(rows.map((row) => row[2])).toEqual(new Array(10).fill('0'));
    for (const plant of [0, 5]) {
      const [none, one, five, unlimited] = rows.slice(plant).map((row) => Number(row[1]));
      expect(none > 1.5 * unlimited && none > one && one > five && five >= unlimited).toBe(true);
    }
    const reports = [...printed.matchAll(/report: (.*)/g)].map(([, path]) => readFileSync(path, 'utf8'));
    expect(reports).toEqual([expect.stringContaining('<svg'), expect.stringContaining('<svg')]);
  });

  it.each([
    ['targets', /(y = \[4\.85\], x = \[4\.85, 0\][^]*){2}y = \[4\.85\], x = \[4\.85, 2\]/],
    ['terminal-sets', /prediction ω\* = 4.*horizon 4,[^]*lyapunov .*horizon 12,/],
    ['waypoints', /as near as is safe[^]*feasible at 300 of 300 samples; largest violation 0\n/],
    ['house', /thermostat +€40\.\d\d .* 0\.2\d degree-hours.*\nMPC +€33\.\d\d .* 0\.0\d degree-hours/],
    [
      'road',
      /lateral error 0\.[34]\d m\nthe steering rate held throughout, and was at its limit in [1-9]\d of/,
    ],
    ['robot', /ends 0\.0 m from its goal; largest violation 0\n.*pillar 0\.700 m, and to the person 0\.6/],
    ['swing-up', /5 s: cart -?0\.0\d m, pole 0\.0\d rad/],
    ['reactor', /false: B at 0\.7[0-8].*\n.*true: B at 0\.800 mol\/l and 130\.0/],
    ['wood-berry', /minute 220: 1\.\d[1-9]\d* .*\nminute 799: 1\.000000 0\.500000/],
    ['cart-pole', /the cart is at (0\.99|1\.0[01]) m and the pole at 0\.0[01] rad/],
    ['real-time', /t = 2\.0 s {2}side-slip 4\.(49|50)\d {2}roll 1\.(49|50)\d/],
  ])('%s', (name, expected) => expect(tsx(`examples/${name}.ts`)).toMatch(expected));
});

describe('what release 0.1.0 promises', () => {
  const read = (file) => JSON.parse(readFileSync(join(root, 'test/package/released/stored', file), 'utf8'));

  /** Where `found` lacks or changes something in `stored`. It may have more fields, but no longer lists. */
  function differences(found, stored, path) {
    if (typeof stored === 'object' && stored !== null) {
      const fits = Array.isArray(stored)
        ? Array.isArray(found) && found.length === stored.length
        : typeof found === 'object' && found !== null;
      if (fits)
        return Object.keys(stored).flatMap((key) => differences(found[key], stored[key], `${path}.${key}`));
    } else if (typeof stored === 'number' && typeof found === 'number') {
      // The absolute term allows for entries that are zero but for rounding.
      if (Math.abs(found - stored) <= 1e-8 * Math.abs(stored) + 1e-13) return [];
    } else if (found === stored) {
      return [];
    } else if (stored === null && found === (/\.min\b/.test(path) ? -Infinity : Infinity)) {
      // JSON writes an infinity as null.
      return [];
    }
    return [`${path}: found ${found}, stored ${stored}`];
  }

  it('its programs run, and get the right values', () => {
    expect(tsx('released/main.ts')).toBe('passed\n');
  });

  it.each(read('results.json'))('its $file opens whole', ({ file, problem, listing, x, options, cost }) => {
    const { designMpc, listConstraints, reap, solve } = createRequire(join(project, 'package.json'))(
      'reap-ts',
    );
    const stored = read(file);
    // A problem comes back as plain rows, which is how results.json has it.
    const expected = problem ? { problem } : stored;
    expect(differences(designMpc(stored), expected, 'design')).toEqual([]);
    expect(differences(reap(stored).design, expected, 'design')).toEqual([]);
    expect(listConstraints(stored).split('\n')).toEqual(expect.arrayContaining(listing));
    expect(differences(solve(stored, x, options), { status: 'optimal', cost }, 'solution')).toEqual([]);
  });
});
