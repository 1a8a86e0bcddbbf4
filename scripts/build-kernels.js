// Compiles the SIMD kernels into src/solver/kernels/binary.ts. With --check it only fails if that file is stale.
import { readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const target = new URL('../src/solver/kernels/binary.ts', import.meta.url);
const source = readFileSync(new URL('../src/solver/kernels/assembly/index.ts', import.meta.url), 'utf8');
const { binary, error, stderr } = await asc.compileString(source, {
  enable: ['simd'],
  runtime: 'stub',
  importMemory: true,
  noExportMemory: true,
  noAssert: true,
  optimizeLevel: 3,
});
if (error) throw new Error(stderr.toString());

const text = `// Generated from assembly/index.ts by \`npm run build:kernels\`. Do not edit.

/** The SIMD kernels: a WebAssembly module in hexadecimal. */
export const BINARY: string =
  '${Buffer.from(binary).toString('hex')}';
`;
if (!process.argv.includes('--check')) writeFileSync(target, text);
else if (readFileSync(target, 'utf8') !== text)
  throw new Error('binary.ts is stale: run npm run build:kernels');
