// Compiles src/qp/core into src/qp/wasm/compiled.ts. With --check it only fails if that file is stale.
// With --names a profile shows the functions by name, and more of them stay apart.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { compile } from './compile.js';
import { programAt } from './read.js';
import { fingerprintOf, translate } from './translate.js';

const root = fileURLToPath(new URL('../../', import.meta.url));
const target = `${root}src/qp/wasm/compiled.ts`;
const names = process.argv.includes('--names');
const translated = translate(programAt(root));
const binary = await compile(translated.source, names);

const text = `// Generated from ../core by \`npm run build:core\`. Do not edit.
// Fingerprint: ${fingerprintOf(translated, names)}
${translated.views}
/** The core as a WebAssembly module, in hexadecimal. */
export const BINARY: string =
  '${Buffer.from(binary).toString('hex')}';
`;
if (!process.argv.includes('--check')) writeFileSync(target, text);
else if (readFileSync(target, 'utf8') !== text)
  throw new Error('compiled.ts is stale: run npm run build:core');
