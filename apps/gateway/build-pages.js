// Makes one script and one style sheet of each page, with the libraries that it uses inside.
import { cpSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'rolldown';

const { resolve } = createRequire(import.meta.url);
const stylesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => path.endsWith('.css'))
    .sort()
    .map((path) => `${folder}/${path}`);

const PAGES = {
  'sign-in': { styles: [], licences: [] },
  dashboard: {
    styles: [resolve('uplot/dist/uPlot.min.css')],
    licences: [resolve('uplot/LICENSE')],
  },
};
const join = (files) => files.map((file) => readFileSync(file, 'utf8')).join('\n');

rmSync('dist/pages', { recursive: true, force: true });
for (const [page, { styles, licences }] of Object.entries(PAGES)) {
  const [source, target] = [`pages/${page}`, `dist/pages/${page}`];
  await build({
    input: `${source}/main.ts`,
    platform: 'browser',
    output: { file: `${target}/main.js`, minify: true, codeSplitting: false },
  });
  const sheets = [...styles, ...stylesIn('pages/shared'), ...stylesIn(source)];
  writeFileSync(`${target}/main.css`, join(sheets));
  if (licences.length > 0) writeFileSync(`${target}/licences.txt`, join(licences));
  cpSync(`${source}/index.html`, `${target}/index.html`);
}
cpSync('pages/shared/icon.svg', 'dist/pages/sign-in/icon.svg');
