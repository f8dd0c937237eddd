import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { startWith } from '../gateway/gateway.fixture.js';
import { has, run, start, tempFolder } from '../programs/programs.fixture.js';
import { importCommand, importInto, seriesOf } from './imports.fixture.js';

function fileWith(text: string) {
  const path = join(tempFolder(), 'history.csv');
  writeFileSync(path, text);
  return path;
}

test('stops at a doubt with the flag to give, and makes no database', async () => {
  const dataDir = join(tempFolder(), 'new');
  const file = fileWith('Date;Voltage\n01/02/2026 10:00;230,5\n');
  const refused = await run(importCommand(dataDir, file, 'a'));
  expect(refused).toMatchObject({ status: 1, stdout: '' });
  expect(refused.stderr).toMatch(/^ferrule: Line 2: .*--date-order dmy.*--zone.*\n$/);
  expect(await run(importCommand(dataDir, file, 'a', '--zone', 'Berlin'))).toMatchObject({
    status: 2,
    stderr: 'ferrule: --zone: expected a time zone such as Europe/Berlin or UTC.\n',
  });
  const flags = [
    '--zone',
    'Europe/Berlin',
    '--date-order',
    'dmy',
    '--retention',
    '1d',
    '--dry-run',
  ];
  const { stdout } = await importInto(dataDir, file, 'a', ...flags);
  expect(stdout).toContain('would import 1 reading from 1 row, 2026-02-01T09:00:00.000Z');
  expect(stdout).toContain('retention deletes 1 reading at once');
  expect(existsSync(dataDir)).toBe(false);
});

test('reads standard input, names a bad row, and wakes no alert', async () => {
  const dataDir = tempFolder();
  const gateway = await startWith(dataDir);
  const alert = { topic: 'boiler/+', field: '/t', above: 90, notify: [] };
  expect(await gateway.api('PUT', '/api/alerts/hot', alert)).toMatchObject({ statusCode: 200 });
  const importing = start(importCommand(dataDir, '-', 'boiler/imported'));
  importing.child.stdin!.end(`time,t\n${Date.now()},95\nlater,96\n`);
  expect(await importing.exited).toBe(1);
  expect(importing.stdout).toContain('boiler/imported /t: 1 number');
  expect(importing.stderr).toContain('line 3: "later" is no time.');

  // The alert has read all that came before this message once it fires for it.
  await (await gateway.connect()).publish('boiler/live', '{"t":99}', { qos: 1 });
  const firing = () =>
    gateway
      .api('GET', '/api/alerts/hot')
      .then(({ states }) => states.filter(({ state }: any) => state !== 'ok'));
  await vi.waitFor(async () => expect(await firing()).toMatchObject([{ topic: 'boiler/live' }]), {
    timeout: 60_000,
  });
});

test('a gateway goes on storing messages during an import, which a kill leaves repeatable', async () => {
  const dataDir = tempFolder();
  const gateway = await startWith(dataDir);
  const client = await gateway.connect();
  const rows = Array.from({ length: 100_000 }, (_, i) => `${1.7e9 + i},${i},1,2,3\n`);
  const file = fileWith(`time,a,b,c,d\n${rows.join('')}`);
  const countOf = async (topic: string, field: string) =>
    (await seriesOf(gateway, { topic, field, step: 'all' }))[0]?.points[0]?.count ?? 0;

  const importing = start(importCommand(dataDir, file, 'big'));
  let sent = 0;
  for (; (await countOf('big', '/a')) === 0; sent++) await client.publish('live', '1', { qos: 1 });
  await client.publish('live', '1', { qos: 1 });
  importing.signalGroup('SIGKILL');
  await importing.exited;
  expect(await countOf('big', '/a')).toBeLessThan(rows.length);

  await importInto(dataDir, file, 'big');
  expect([await countOf('big', '/a'), await countOf('live', '')]).toEqual([rows.length, sent + 1]);
});

test.runIf(has('script'))('shows its progress on a terminal', async () => {
  const command = importCommand(tempFolder(), fileWith('time,a\n1700000000,1\n'), 'a', '--dry-run');
  const line = command.map((word) => `'${word}'`).join(' ');
  const { stdout } = await run(['script', '-qec', line, '/dev/null'], { env: { TERM: 'xterm' } });
  expect(stdout).toMatch(/read 20 B of 20 B \(100%\).*would import 1 reading/s);
});
