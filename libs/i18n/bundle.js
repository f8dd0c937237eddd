// One file with no imports, so that a page needs neither a bundler nor an import map.
import { writeFileSync } from 'node:fs';
import { build } from 'rolldown';

await build({
  input: 'dist/portable.js',
  // Leaves out the modules of `@ferrule/base` that are not used here, some of which need Node.
  treeshake: { moduleSideEffects: false },
  external: [/^node:/],
  output: { file: 'dist/browser.js', minify: true },
});
writeFileSync('dist/browser.d.ts', "export * from './portable.js';\n");
