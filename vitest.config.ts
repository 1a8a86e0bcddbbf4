import { build, type Plugin as BuildPlugin } from 'esbuild';
import { defineConfig, type Plugin } from 'vitest/config';
import { inlineLibraries } from './scripts/inline.js';
import { checkedIndexes } from './test/support/checked-indexes.js';

/** `npm run verify` multiplies the number of cases, and with it the time that a test may take. */
const factor = Number(process.env.REAP_FACTOR ?? 1);
const shared = {
  testTimeout: 120_000 * factor,
  hookTimeout: 240_000,
  // Designs and oracles make much short-lived garbage, which a larger young generation collects less often.
  execArgv: ['--max-semi-space-size=64'],
};

/** Vitest puts a getter behind every import, which slows inner loops severalfold. So it gets each entry as one module. */
const bundled = (...plugins: BuildPlugin[]): Plugin => ({
  name: 'bundled-entries',
  async load(id) {
    if (!/\/src\/((report|nonlinear|identify)\/)?index\.ts$/.test(id)) return undefined;
    const { outputFiles } = await build({
      entryPoints: [id],
      outfile: id.replace(/ts$/, 'js'),
      bundle: true,
      packages: 'external',
      format: 'esm',
      write: false,
      sourcemap: 'external',
      plugins: [inlineLibraries, ...plugins],
    });
    const [map, code] = outputFiles;
    return { code: code.text, map: map.text };
  },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      {
        plugins: [bundled()],
        test: { name: 'default', include: ['test/**/*.test.ts'], exclude: ['test/package/**'], ...shared },
      },
      { test: { name: 'package', include: ['test/package/*.test.ts'], ...shared } },
      {
        plugins: [bundled(checkedIndexes)],
        test: {
          name: 'without WebAssembly',
          // The core gives the same bits either way, so the long tests run both ways only in `npm run verify`.
          include:
            factor > 1
              ? ['test/{reference,solver,controller}/*.test.ts', 'test/properties/truncation.test.ts']
              : ['test/solver/*.test.ts'],
          exclude: ['test/solver/webassembly.test.ts'],
          setupFiles: ['test/support/no-webassembly.ts'],
          ...shared,
        },
      },
    ],
  },
});
