// Small cores that exist only in memory.
import { readFileSync } from 'node:fs';
import ts from 'typescript';

const FOLDER = '/project/qp/core/';
const OPTIONS = { strict: true, target: ts.ScriptTarget.ES2022, noLib: true, types: [] };
const PORTABLE = readFileSync(new URL('../../src/qp/core/portable.ts', import.meta.url), 'utf8');
const LIBRARY = ts.getDefaultLibFilePath(OPTIONS).replace(/[^/]*$/, 'lib.es5.d.ts');
const parse = (name, text) => ts.createSourceFile(name, text, OPTIONS.target, true);
const library = parse(LIBRARY, readFileSync(LIBRARY, 'utf8'));

/** The texts of a core whose root.ts has `top` on line 2, `members` on line 4 and the `body` of `run` on line 5. */
export function textsOf({ top = '', members = '', body = '', outside = '', files = {} }) {
  return {
    'portable.ts': PORTABLE,
    'root.ts': `import type { Clock, Host, int } from './portable';
      ${top}
      /** @root */ export class Root { x: number = 0; n: int = 0; readonly a: Float64Array = new Float64Array(4);
        ${members}
        run(): void { ${body} }
      }`,
    '../outside.ts': `import type { Root } from './core/root'; declare const root: Root; root.run(); ${outside}`,
    ...files,
  };
}

/** A program, and the way to read its twins. */
export function programOf(parts) {
  const entries = Object.entries(textsOf(parts));
  const texts = new Map(entries.map(([name, text]) => [new URL(name, `file://${FOLDER}`).pathname, text]));
  const host = {
    ...ts.createCompilerHost(OPTIONS),
    directoryExists: () => true,
    fileExists: (name) => texts.has(name),
    getSourceFile: (name) => (name === LIBRARY ? library : parse(name, texts.get(name))),
  };
  const names = [...texts.keys()].filter((name) => !name.endsWith('.simd.ts'));
  return [ts.createProgram([LIBRARY, ...names], OPTIONS, host), (name) => texts.get(name)];
}
