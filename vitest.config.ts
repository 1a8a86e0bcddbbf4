import { defineConfig } from 'vitest/config';

/** `npm run verify` multiplies the number of cases, and with it the time that a test may take. */
const factor = Number(process.env.REAP_FACTOR ?? 1);
const timeouts = { testTimeout: 120_000 * factor, hookTimeout: 240_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { name: 'default', include: ['test/**/*.test.ts'], ...timeouts } },
      {
        test: {
          name: 'without WebAssembly',
          include: ['test/{reference,solver,controller}/*.test.ts', 'test/properties/truncation.test.ts'],
          exclude: ['test/solver/kernels.test.ts'],
          setupFiles: ['test/support/no-webassembly.ts'],
          ...timeouts,
        },
      },
    ],
  },
});
