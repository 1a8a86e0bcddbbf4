import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { assemble } from '../../scripts/core/compile.js';
import { readCore } from '../../scripts/core/read.js';
import { translate } from '../../scripts/core/translate.js';
import { programOf, textsOf } from './programs.js';

const classesOf = (parts) =>
  Object.fromEntries(readCore(...programOf(parts)).classes.map((each) => [each.name, each]));

describe('a compiled method', () => {
  const STATEMENTS = [
    'this.x %= 2',
    'this.x = this.n % 4',
    'this.x = this.x || 2',
    'this.x = this.n && this.x',
    'this.x = this.n || this.x',
    'this.x = this.x || this.n',
    'this.x = this.x ? 1 : 0.5',
    'this.x = this.n > 9 || this.x ? 1 : 2',
    'this.x = !(this.n && this.x) ? 1 : 2',
    'this.x = this.n / 2',
    'this.x /= this.n',
    'this.x = (this.n / 2) | 0',
    'this.x = Math.min(this.x, this.n)',
    'this.x = Math.max(0, this.x, 0.25)',
    'this.x = this.n < this.x ? this.n : this.x',
    'this.x += this.bump()',
    'this.n = 0; this.x = this.a[this.n++] = 1; this.x += this.n',
    'this.x = this.next().x = 1; this.x += this.n',
    'this.n = 0; this.a[1] = 9; this.x = this.a[this.n] += this.bump()',
    'this.x = this.x++ + this.a[0]++',
    'this.x = this.n++ + this.n',
    'this.n = 0; this.a[this.n] = this.bump(); this.x = this.a[0]',
    'this.n = 0; this.a[this.n] += this.bump(); this.x = this.a[0]',
    'let k = 0; this.a[k++] = k; this.x = this.a[0]',
    'let k = 0; this.a[1] = 9; this.x = this.a[k] = ++k',
    'this.n = 0; this.a[1] = 9; this.x = this.a[this.n] = this.bump()',
    'const { clock: time } = this; time.readClock(); const same = time; same.readClock(); this.x = this.n',
  ];
  const parts = {
    members: `clock!: Clock; next(): Root { this.n++; return this; }
      bump(): int { this.x = 100; return ++this.n; }
      ${STATEMENTS.map((body, k) => `case${k}(): void { ${body}; }`).join('\n')}`,
    outside: STATEMENTS.map((_, k) => `root.case${k}();`).join(''),
  };

  it('gives what JavaScript gives', async () => {
    const exports = {};
    new Function('exports', ts.transpile(textsOf(parts)['root.ts']))(exports);
    const memory = new WebAssembly.Memory({ initial: 1 });
    const [floats, ints] = [new Float64Array(memory.buffer), new Int32Array(memory.buffer)];
    const [x, n, a] = classesOf(parts).Root.fields.map(({ offset }) => offset);
    const binary = await assemble(translate(...programOf(parts)).source);
    const imports = { env: { memory }, host: { readClock: () => ints[n / 4]++ } };
    const { instance } = await WebAssembly.instantiate(binary, imports);

    for (const [k, statement] of STATEMENTS.entries())
      for (const start of [
        { x: 0.5, n: 7 },
        { x: NaN, n: 0 },
        { x: -3.5, n: -7 },
        { x: -0, n: 1 },
      ]) {
        const root = Object.assign(new exports.Root(), start, { clock: { readClock: () => root.n++ } });
        floats.fill(0);
        [floats[x / 8], ints[n / 4], ints[a / 4]] = [start.x, start.n, 64];
        root[`case${k}`]();
        instance.exports[`Root_case${k}`](0);
        expect.soft(floats[x / 8], statement).toBe(root.x);
      }
  });
});

it('code that only constructors run may use all of TypeScript', async () => {
  const top = 'const NONE = new Float64Array(0); function size(n = 1) { return Math.ceil(n); }';
  const members = 'b: Float64Array = this.make(); make(): Float64Array { return size() ? this.a : NONE; }';
  await expect(assemble(translate(...programOf({ top, members })).source)).resolves.toBeDefined();
});

describe('a class shares the address of its root', () => {
  const top = `class Leaf { y: number = 0; }
    class Part { leaf: Leaf = new Leaf(); }
    function make(): Part { return new Part(); }`;

  it.each([
    ['p: Part = new Part(); /* new Part() */', true],
    ['p: Part = make();', true],
    ['constructor(readonly p: Part) {}', true],
    ['p: Part = new Part(); q: Part = new Part;', false],
    ['p: Part = make(); q: Part = make();', false],
    ['p!: Part; constructor() { for (let k = 0; k < 2; k++) this.p = new Part(); }', false],
    ['p: Part = [0, 1].map(() => new Part())[0];', false],
    ['p: Part = [0, 1].map(make)[0];', false],
    ['p: Part = this.part(); q: Part = this.part(); part(): Part { return new Part(); }', false],
  ])('with %s: %s, and so does what it constructs', (members, single) =>
    expect(classesOf({ top, members })).toMatchObject({ Part: { single }, Leaf: { single } }),
  );

  it('unless two literals make it, or it is tagged', () => {
    const pair = 'interface Pair { y: number }';
    const members = 'p: Pair = { y: 0 };';
    expect(classesOf({ top: pair, members }).Pair.single).toBe(true);
    expect(classesOf({ top: pair, members: `${members} q: Pair = { y: 1 };` }).Pair.single).toBe(false);
    expect(classesOf({ top: `/** @many */ ${pair}`, members }).Pair.single).toBe(false);
  });

  it('in each of two roots, where no fields overlap', () => {
    const { Root, Other, Part, Leaf } = classesOf({
      top: `${top}\n/** @root */ class Other { k: int = 0; z: number = 0; p: Part = new Part(); }`,
      members: 'p: Part = new Part();',
    });
    expect([Part.single, Leaf.single]).toEqual([true, true]);
    for (const root of [Root, Other]) {
      const fields = [root, Part, Leaf].flatMap((each) => each.fields);
      const cells = fields.flatMap(({ type, offset }) =>
        type === 'number' ? [offset, offset + 4] : [offset],
      );
      expect(new Set(cells).size).toBe(cells.length);
      expect(Math.max(...cells) + 4).toBe(root.bytes);
    }
  });
});
