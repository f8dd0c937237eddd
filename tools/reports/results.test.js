import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readResults } from './results.js';

test('counts passes, and names failures, skips and files that did not load', () => {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const tests = ['passed', 'passed', 'failed', 'skipped'].map((s) => ({ status: s, fullName: s }));
  const testResults = [
    { name: 'a.test.ts', status: 'failed', assertionResults: tests },
    { name: 'broken.test.ts', status: 'failed', assertionResults: [] },
  ];
  writeFileSync(join(folder, 'a.json'), JSON.stringify({ testResults }));
  expect(readResults(folder)).toEqual({
    passed: 2,
    failed: ['failed', 'broken.test.ts'],
    skipped: ['skipped'],
  });
});
