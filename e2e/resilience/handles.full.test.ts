import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hasNative } from '../../libs/uws/src/engines.fixture.js';
import { hasMariadb, hasPostgres, startMariadb, startPostgres } from '../../tools/peers/index.js';
import { ca, identity } from '../programs/peers.fixture.js';
import { root, run, tempFolder } from '../programs/programs.fixture.js';

/** What each scenario reports of its work, so that none passes by doing nothing. */
const RESULTS: Record<string, unknown> = {
  base: 'CODE',
  url: 'a',
  i18n: 'Hello Ann',
  log: 'info',
  net: Array(3).fill(['echo', 'NET_CONNECT_FAILED']).flat(),
  http: [32 * 2 ** 20, 200, 200],
  websocket: ['page', 400, 1001],
  uws: ['page', 400, 1001],
  mqtt: ['0.82', 'MQTT_CLIENT_CLOSED'],
  modbus: [230],
  grpc: 'hello',
  db: 1,
  series: 21.5,
  otel: ['GET /'],
  session: 'ann',
  service: ['shop@example.org', 'solo@example.org'],
  runtime: 'ConfigReadResult',
};

/** The program calls no `process.exit`, so it ends only if nothing holds it. */
async function runScenario(name: string, url?: string) {
  const given = JSON.stringify({ folder: tempFolder(), identity, ca, url });
  const program = join(import.meta.dirname, 'handles.fixture.js');
  const { status, stdout, stderr } = await run([process.execPath, program, name, given]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe.runIf(process.platform === 'linux')('after close', () => {
  test('a file, a timer or a socket that is left would be seen', async () => {
    expect((await runScenario('leaks')).left).toEqual([
      'tcp',
      'background timer of 1234 ms',
      expect.stringMatching(/forgotten$/),
      'socket',
    ]);
  });

  test.for(readdirSync(join(root, 'libs')))('%s leaves nothing open', async (library, { skip }) => {
    skip(library === 'uws' && !(await hasNative()));
    expect(await runScenario(library)).toEqual({ result: RESULTS[library], left: [] });
  });

  test.for([
    ['db on PostgreSQL', hasPostgres, startPostgres],
    ['db on MySQL', hasMariadb, startMariadb],
  ] as const)('%s leaves nothing open', async ([name, isAvailable, startDatabase], { skip }) => {
    skip(!isAvailable);
    const server = await startDatabase({ tls: identity });
    onTestFinished(() => server.stop());
    expect(await runScenario(name, server.url)).toEqual({ result: 1, left: [] });
  });
});
