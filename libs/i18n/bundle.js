// One file with no imports, so that a page needs neither a bundler nor an import map.
import { writeFileSync } from 'node:fs';
import { build } from 'rolldown';

await build({ input: 'dist/portable.js', output: { file: 'dist/browser.js', minify: true } });
writeFileSync('dist/browser.d.ts', "export * from './portable.js';\n");
