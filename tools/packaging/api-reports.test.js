import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeReports, REPORTS_FOLDER } from './api-reports.js';

const ADVICE = 'If the change is meant and breaks no released program, run: npm run api';

test('the libraries export what the API reports say', { timeout: 120_000 }, async () => {
  const reports = await makeReports();
  expect([...reports.keys()].sort(), ADVICE).toEqual(readdirSync(REPORTS_FOLDER).sort());
  for (const [name, text] of reports) {
    const checkedIn = readFileSync(join(REPORTS_FOLDER, name), 'utf8').replaceAll('\r\n', '\n');
    expect.soft(text, `api/${name} differs. ${ADVICE}`).toBe(checkedIn);
  }
});
