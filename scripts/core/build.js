// Compiles src/qp/core into src/qp/wasm/compiled.ts. With --check it only fails if that file is stale.
// With --names a profile shows the functions by name, and more of them stay apart.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { lowerCore } from './lower.js';
import { programAt, readCore } from './read.js';
import { viewsOf } from './views.js';

const root = fileURLToPath(new URL('../../', import.meta.url));
const target = `${root}src/qp/wasm/compiled.ts`;
const core = readCore(programAt(root));
const names = process.argv.includes('--names');
const {
  binary: compiled,
  error,
  stderr,
} = await asc.compileString(lowerCore(core), {
  enable: ['simd'],
  runtime: 'stub',
  importMemory: true,
  noExportMemory: true,
  noAssert: true,
  optimizeLevel: 3,
  debug: names,
});
if (error) throw new Error(stderr.toString());

// Not every engine inlines, and AssemblyScript leaves a long function alone even if it has one caller.
const module = binaryen.readBinary(compiled);
const { SIMD128, NontrappingFPToInt, SignExt } = binaryen.Features;
module.setFeatures(SIMD128 | NontrappingFPToInt | SignExt);
binaryen.setOptimizeLevel(3);
binaryen.setShrinkLevel(0);
binaryen.setDebugInfo(names);
binaryen.setAllowInliningFunctionsWithLoops(true);
binaryen.setOneCallerInlineMaxSize(names ? 0 : 1e6);
module.optimize();
// In this order the locals and functions compress better.
module.runPasses(['reorder-locals', 'reorder-functions']);
const binary = module.emitBinary();

const text = `// Generated from ../core by \`npm run build:core\`. Do not edit.
${viewsOf(core)}
/** The core as a WebAssembly module, in hexadecimal. */
export const BINARY: string =
  '${Buffer.from(binary).toString('hex')}';
`;
if (!process.argv.includes('--check')) writeFileSync(target, text);
else if (readFileSync(target, 'utf8') !== text)
  throw new Error('compiled.ts is stale: run npm run build:core');
