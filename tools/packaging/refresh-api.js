// Writes the API reports anew.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeReports, REPORTS_FOLDER } from './api-reports.js';

const reports = await makeReports();
rmSync(REPORTS_FOLDER, { recursive: true, force: true });
mkdirSync(REPORTS_FOLDER);
for (const [name, text] of reports) writeFileSync(join(REPORTS_FOLDER, name), text);
console.log(`Wrote ${reports.size} reports. Read the change with: git diff api`);
