// All of the build that comes before AssemblyScript, which is quick enough for a test to repeat.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import ts from 'typescript';
import { compiledCode } from './check-code.js';
import { checkMembers } from './check-members.js';
import { lowerCore } from './lower.js';
import { readCore } from './read.js';
import { viewsOf } from './views.js';

/** The core of a program as AssemblyScript `source`, and the TypeScript of its `views`. Throws what it refuses. */
export function translate(program, readFile = ts.sys.readFile) {
  const core = readCore(program, readFile);
  checkMembers(core);
  return { source: lowerCore(core, compiledCode(core)), views: viewsOf(core) };
}

/** A text without its comments and its layout. */
function codeOf(text) {
  const file = ts.createSourceFile('text.ts', text, ts.ScriptTarget.Latest);
  return ts.createPrinter({ removeComments: true }).printFile(file).replace(/\s+/g, ' ');
}

/** A hash of all that decides compiled.ts. The compiler's options count through the text of compile.js. */
export function fingerprintOf({ source, views }, names = false) {
  const compiler = readFileSync(new URL('compile.js', import.meta.url), 'utf8');
  const { version } = createRequire(import.meta.url)('assemblyscript/package.json');
  const parts = [codeOf(source), views, codeOf(compiler), version, names];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}
