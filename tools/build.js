// Builds every library and app, then assembles the `ferrule` package from them.
import { assembleUmbrella } from './packaging/umbrella.js';
import { nx } from './workspace.js';

console.error('Building…');
const { status, stdout, stderr } = nx(['run-many', '--target=build', '--output-style=static'], {
  stdio: 'pipe',
  encoding: 'utf8',
});
if (status !== 0) {
  console.error(stdout, stderr);
  process.exit(1);
}
assembleUmbrella();
