import { copyFile } from 'node:fs/promises';
import { defineConfig } from 'tsup';
import { inlineLibraries } from './scripts/inline.js';

export default defineConfig({
  entry: {
    index: 'src/index.ts',
    report: 'src/report/index.ts',
    nonlinear: 'src/nonlinear/index.ts',
    identify: 'src/identify/index.ts',
  },
  format: ['esm', 'cjs'],
  target: 'es2022',
  dts: true,
  clean: true,
  // This inlines the solver's constants, which the bundle would otherwise load from variables at every use.
  minifySyntax: true,
  treeshake: true,
  esbuildPlugins: [inlineLibraries],
  onSuccess: () => copyFile('node_modules/ml-matrix/LICENSE', 'dist/LICENSE.ml-matrix'),
});
