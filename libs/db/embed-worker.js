// An app's bundler does not follow `new Worker`, so a driver's thread also comes as one string.
import { writeFileSync } from 'node:fs';
import { build } from 'rolldown';

for (const driver of ['sqlite', 'odbc']) {
  const { output } = await build({
    input: `dist/drivers/${driver}/worker.js`,
    platform: 'node',
    // Leaves out the modules of `@ferrule/base` that are not used here.
    treeshake: { moduleSideEffects: false },
    write: false,
    output: { format: 'cjs', comments: false },
  });
  writeFileSync(
    `dist/drivers/${driver}/worker-source.js`,
    `export const workerSource = ${JSON.stringify(output[0].code)};\n`,
  );
}
