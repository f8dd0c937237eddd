import { basename, join } from 'node:path';
import { defineConfig } from 'vitest/config';

const project = basename(process.cwd());

export default defineConfig({
  test: {
    include: ['**/*.test.{ts,js}'],
    exclude: ['**/dist/**', '**/node_modules/**'],
    testTimeout: 30_000,
    hookTimeout: 30_000,
    tags: [{ name: 'property', description: 'What `npm run fuzz` runs.' }],
    // A test without an assertion fails. A poll is no measure of speed, so it may take its time.
    expect: { requireAssertions: true, poll: { timeout: 20_000 } },
    // Other libraries run as built, so that each exists once and its workers are JavaScript.
    server: { deps: { external: [/\/dist\//] } },
    reporters: ['default', 'json'],
    outputFile: { json: join(import.meta.dirname, 'reports', `${project}.json`) },
  },
  // Node 20 has no `await using`.
  oxc: { target: 'node20' },
});
