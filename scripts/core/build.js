// Compiles src/solver/core into src/solver/wasm/compiled.ts. With --check it only fails if that file is stale.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';
import { lowerCore } from './lower.js';
import { readCore } from './read.js';
import { viewsOf } from './views.js';

const root = fileURLToPath(new URL('../../', import.meta.url));
const target = `${root}src/solver/wasm/compiled.ts`;
const core = readCore(root);
const { binary, error, stderr } = await asc.compileString(lowerCore(core), {
  enable: ['simd'],
  runtime: 'stub',
  importMemory: true,
  noExportMemory: true,
  noAssert: true,
  optimizeLevel: 3,
  // With --names a profile shows the functions by name.
  debug: process.argv.includes('--names'),
});
if (error) throw new Error(stderr.toString());

const text = `// Generated from ../core by \`npm run build:core\`. Do not edit.
${viewsOf(core)}
/** The core as a WebAssembly module, in hexadecimal. */
export const BINARY: string =
  '${Buffer.from(binary).toString('hex')}';
`;
if (!process.argv.includes('--check')) writeFileSync(target, text);
else if (readFileSync(target, 'utf8') !== text)
  throw new Error('compiled.ts is stale: run npm run build:core');
