import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    tags: [
      { name: 'long', description: 'Left out of `npm test`; `npm run test:long` runs these.' },
    ],
    setupFiles: ['test/helpers/setup.ts'],
    // Many tests wait for a simulated board, so there is a worker more than there are cores.
    maxWorkers: availableParallelism() + 1,
    // A worker keeps its modules from file to file, and with them what Node has compiled.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
