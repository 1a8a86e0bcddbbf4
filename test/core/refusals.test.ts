import { describe, expect, it } from 'vitest';
import { assemble } from '../../scripts/core/compile.js';
import { translate } from '../../scripts/core/translate.js';
import { programOf } from './programs.js';

const build = async (parts) => assemble(translate(...programOf(parts)).source);
const refused = (parts, place, reason) =>
  expect(build(parts)).rejects.toThrow(new RegExp(`/${place}: .*${reason}`));

const NEXT = 'next(): Root { this.n++; return this; }';
const PART = 'class Part { y: number = 0; }';
const twins = (original, twin) => ({ files: { 'sum.ts': original, 'sum.simd.ts': twin } });

describe('the compiler refuses', () => {
  it.each([
    ['const { x, n } = this.next();', 'exactly once'],
    ['this.a[this.n++] += 1;', 'exactly once'],
    ['this.next().n++;', 'exactly once'],
    ['const { x = 1 } = this;', 'no default'],
    ['const { a: { length } } = this;', 'not of the core'],
    ['const { x, ...others } = this;', 'DotDotDot'],
    ['const [first] = this.a;', 'ArrayBindingPattern'],
    ['new Root();', 'NewExpression'],
    ['const f = (): int => 1;', 'ArrowFunction'],
    ['function f(): void {}', 'inside another'],
    ['const f = this.next;', 'only be called'],
    ['this.x = [1][0];', 'ArrayLiteral'],
    ['this.n = this.a.length;', 'not of the core'],
    ['this.a.fill(0);', 'not of the core'],
    ['for (const y of this.a) this.x += y;', 'ForOf'],
    ['throw 1;', 'Throw'],
    ['var y = 1;', 'let or a const'],
    ['this.n = this.x as int;', 'AsExpression'],
    ['this.x = this.n >>> 0;', 'operator >>>'],
    ['this.x **= 2;', 'operator \\*\\*='],
    ['this.x = this.x ** 3;', 'only squares'],
    ['this.x = Math.exp(this.x);', 'Math.exp is not of the core'],
    ['const y = this.n > 0 && this.x;', 'two booleans or two numbers'],
    ['if (this.a) this.n = 1;', 'no condition'],
    ['const big = 3000000000;', 'too large'],
    ['const zero = -0;', 'no −0'],
    ['let sum = 0; sum += this.x;', "'f64' to 'i32'"],
    ['this.n /= 2;', "'f64' to 'i32'"],
    ['this.x = Math.min(this.n, this.x);', "'f64' to 'i32'"],
    ['this.x = this.a[this.n / 2];', "'f64' to 'i32'"],
    ['this.n = this.x & 1;', "'&' cannot be applied"],
  ])('%s', (body, reason) => refused({ members: NEXT, body }, 'root.ts:5', reason));

  it.each([
    ['get y(): number { return 1; }', '', 'getter'],
    ['static y: number = 1;', '', 'cannot be static'],
    ['y?: number;', '', 'optional'],
    ['y = 1;', '', 'written type'],
    ['#y: int = 1;', '', 'plain name'],
    ['y: number[] = [];', '', 'cannot be of type'],
    ['y: Float64Array | undefined;', '', 'cannot be of type'],
    ['f(k: int = 1): void {}', 'this.f();', 'no default'],
    ['f({ x }: Root): void {}', 'this.f(this);', 'no pattern'],
    ['clock!: Clock; f(clock: Clock): void {}', 'this.f(this.clock);', 'host cannot be passed'],
  ])('the member %s', (members, body, reason) => refused({ members, body }, 'root.ts:4', reason));

  it.each([
    ['let count = 0;', { body: 'count++;' }, 'only constant'],
    ['const TABLE = new Float64Array(1);', { body: 'TABLE[0] = 1;' }, 'only constant'],
    ['function min(a: int): int { return a; }', { body: 'min(1);' }, 'reserved'],
    [`${PART} class More extends Part {}`, { members: 'part!: More;' }, 'inheritance'],
    [`${PART} class More extends Part {}`, { members: 'part: Part = new More();' }, 'inheritance'],
    ['interface Task { go(): void }', { members: 'task!: Task;' }, 'only fields'],
    ['/** @root */ class Inner {}', { members: 'inner!: Inner;' }, 'no other root'],
  ])('%s with %j', (top, parts, reason) => refused({ top, ...parts }, 'root.ts:2', reason));

  it('what outside code would see differently', async () => {
    const members =
      'b!: Float64Array; address: int = 0; f(): number { return 1; } g(): Root { return this; }';
    await refused({ members, outside: 'root.f();' }, 'root.ts:4', 'boxed');
    await refused({ members, outside: 'root.g();' }, 'root.ts:4', 'only the address');
    await refused({ members, outside: 'root.address;' }, 'root.ts:4', 'own member');
    await refused({ members, outside: 'root.b = root.a;' }, 'outside.ts:1', 'replaced');
    await refused({ members, outside: 'root.b;', body: 'this.b = this.a;' }, 'root.ts:5', 'replaced');
  });

  it('a name with two meanings, or a meaning with two names', async () => {
    const files = { 'other.ts': 'export const ONE = 1; export interface Part { z: int }' };
    await refused({ files, top: 'const ONE = 2;', body: 'this.n = ONE;' }, 'other.ts:1', 'one scope');
    await refused({ files, top: PART, members: 'part!: Part;' }, 'other.ts:1', 'one scope');
    const top = "import { ONE as UNIT } from './other';";
    await refused({ files, top, body: 'this.n = UNIT;' }, 'root.ts:5', 'keeps its name');
  });

  it('a twin that differs from its original', async () => {
    const original = 'export function sum(a: number): void {}';
    await refused(twins(original, ''), 'sum.ts:1', 'lacks sum');
    await refused(
      twins(original, 'export function sum(a: int): void {}'),
      'sum.simd.ts:1',
      'as in the original',
    );
    await refused(twins('export const K = 1;', 'export const K = 2;'), 'sum.simd.ts:1', 'as in the original');
  });
});
