import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Options } from 'tsup';

type Plugin = NonNullable<Options['esbuildPlugins']>[number];

/**
 * Inlines the browser build of javascript-lp-solver (public domain), which needs no Node module. On import
 * it registers itself with `define`, `window` or `self`; shadowing the three keeps the user's globals intact. As one pure
 * call it is dropped from bundles that design nothing.
 */
const containedLpSolver: Plugin = {
  name: 'contained-lp-solver',
  setup(build) {
    build.onLoad({ filter: /javascript-lp-solver[\\/]dist[\\/]index\./ }, async () => {
      const entry = import.meta.resolve('javascript-lp-solver');
      const source = await readFile(fileURLToPath(new URL('index.browser.mjs', entry)), 'utf8');
      const body = source.replace('export { solver as default };', 'return solver;');
      return {
        contents: `export default /* @__PURE__ */ ((define, window, self) => {\n${body}\n})();`,
        loader: 'js',
      };
    });
  },
};

export default defineConfig({
  entry: { index: 'src/index.ts', report: 'src/report/index.ts' },
  format: ['esm', 'cjs'],
  target: 'es2022',
  dts: true,
  clean: true,
  // This inlines the solver's constants, which the bundle would otherwise load from variables at every use.
  minifySyntax: true,
  // This merges the modules' imports of ml-matrix, of which a bare one would make users' bundlers warn.
  treeshake: true,
  noExternal: ['javascript-lp-solver'],
  esbuildPlugins: [containedLpSolver],
});
