// Makes one script and one style sheet of each page, with the libraries that it uses inside.
import { cpSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { build } from 'rolldown';

const LIBRARY_STYLES = { uplot: 'dist/uPlot.min.css', gridstack: 'dist/gridstack.min.css' };
const LIBRARY_FOLDER = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

const filesIn = (folder, pattern) =>
  readdirSync(folder)
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));
const concatenate = (files) => files.map((file) => readFileSync(file, 'utf8')).join('\n');
const distinct = (list) => [...new Set(list)].sort();

/** A page gets the styles of every folder and library that it takes code from. */
function stylesOf(modules, libraries) {
  const ofLibraries = libraries
    .filter((folder) => basename(folder) in LIBRARY_STYLES)
    .map((folder) => join(folder, LIBRARY_STYLES[basename(folder)]));
  const own = modules.filter((id) => id.startsWith(resolve('pages'))).map(dirname);
  const folders = new Set([resolve('pages/shared'), ...distinct(own)]);
  return [...ofLibraries, ...[...folders].flatMap((folder) => filesIn(folder, /\.css$/))];
}

rmSync('dist/pages', { recursive: true, force: true });
for (const page of readdirSync('pages').filter((name) => existsSync(`pages/${name}/index.html`))) {
  const [source, target] = [`pages/${page}`, `dist/pages/${page}`];
  const { output } = await build({
    input: `${source}/main.tsx`,
    platform: 'browser',
    // Browsers have the tables of encodings that the full library brings along.
    resolve: { alias: { '@exodus/bytes/encoding.js': '@exodus/bytes/encoding-browser.js' } },
    output: { file: `${target}/main.js`, minify: true, codeSplitting: false },
  });
  const modules = output[0].moduleIds;
  const libraries = distinct(modules.flatMap((id) => LIBRARY_FOLDER.exec(id)?.[0] ?? []));
  const licences = libraries.flatMap((folder) => filesIn(folder, /^licen[cs]e/i));
  writeFileSync(`${target}/main.css`, concatenate(stylesOf(modules, libraries)));
  writeFileSync(`${target}/licences.txt`, concatenate(licences));
  cpSync(`${source}/index.html`, `${target}/index.html`);
}
cpSync('pages/shared/icon.svg', 'dist/pages/sign-in/icon.svg');
