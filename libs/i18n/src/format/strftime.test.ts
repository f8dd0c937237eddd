import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { format } from '../index.js';

const DIRECTIVES = [...'aAbBCdDeFgGhHIjklmMpPrRsStTuUVwWyYz%', '-d', '_m', '0e', '-j', 'Ey', 'OH'];
const PATTERN = DIRECTIVES.map((directive) => `%${directive}`).join('|');
const hasGnuDate = /GNU/.test(String(spawnSync('date', ['--version']).stdout));

// Around each New Year, where the kinds of week number differ, and through one year's clock changes.
const seconds = [
  ...Array.from(
    { length: 280 },
    (_, n) => Date.UTC(1996 + Math.floor(n / 10), 11, 27 + (n % 10), n % 24) / 1000,
  ),
  ...Array.from({ length: 100 }, (_, n) => 1_704_067_200 + n * 316_223),
];

it.runIf(hasGnuDate).each([
  ['UTC', 'UTC0'],
  ['-03:30', 'XXX3:30'],
  ['Europe/Berlin', 'CET-1CEST,M3.5.0,M10.5.0/3'],
])('agrees with GNU date in %s', (timeZone, TZ) => {
  const { stdout } = spawnSync('date', ['-f', '-', `+${PATTERN}`], {
    input: seconds.map((each) => `@${each}\n`).join(''),
    env: { PATH: process.env.PATH, LC_ALL: 'C', TZ },
  });
  const options = { locale: 'en-US', timeZone };
  const ours = seconds.map((each) => format(`{1,ftime='${PATTERN}'}`, [each * 1000], options));
  expect(ours).toEqual(String(stdout).trimEnd().split('\n'));
});
