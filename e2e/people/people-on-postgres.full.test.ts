import { once } from 'node:events';
import { openBroker } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { expect, onTestFinished, test } from 'vitest';
import Client from 'ws';
import { hasPostgres, startPostgres } from '../../tools/peers/index.js';
import { startWith } from '../gateway/gateway.fixture.js';
import { tempFolder } from '../programs/programs.fixture.js';

const as = (url: string, token: string) => async (method: string, path: string, body?: object) => {
  const init = {
    method,
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify(body),
  };
  const reply = await fetch(url + path, init);
  return { ...((await reply.json()) as any), statusCode: reply.status };
};

test.skipIf(!hasPostgres)(
  'two gateways share users, tokens and events',
  async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.stop());
    const broker = await openBroker({ authenticate: () => true });
    const server = await listen('tcp://127.0.0.1:0', { protocols: [broker] });
    onTestFinished(() => server.close({ graceMs: 0 }).then(() => broker.close()));
    const flags = [
      '--db',
      await postgres.createDatabase(),
      '--broker',
      `mqtt://127.0.0.1:${server.port}`,
    ];
    const [one, two] = await Promise.all([1, 2].map(() => startWith(tempFolder(), flags)));

    // A name goes to one of those who ask at the same moment.
    const claims = await Promise.all([
      one.api('POST', '/api/users', { name: 'pump' }),
      two.api('POST', '/api/devices', { name: 'pump' }),
      two.api('POST', '/api/users', { name: 'pump' }),
    ]);
    expect(claims.map(({ statusCode }) => statusCode).sort()).toEqual([201, 409, 409]);

    const topics = ['plant/1', 'plant/2/#'];
    const { token } = await one.api('POST', '/api/tokens', { name: 'line', topics });
    const line = as(two.url, token);
    for (const topic of ['plant/1', 'plant/3', 'plant/2/a'])
      await one.api('POST', '/api/publish', { topic, payload: 1, qos: 1 });
    const stored = async (ask: typeof line) =>
      (await ask('GET', '/api/messages?topic=plant/%23')).messages
        .map(({ topic }: any) => topic)
        .sort();
    await expect.poll(() => stored(one.api), { timeout: 30_000 }).toHaveLength(3);
    expect(await stored(line)).toEqual(['plant/1', 'plant/2/a']);
    await one.api('DELETE', '/api/topics?topic=plant/1');
    expect(
      (await line('GET', '/api/events?topic=plant/%23&since=2020-01-01')).events,
    ).toMatchObject([{ by: 'admin', kind: 'topics', name: 'plant/1' }]);

    const socket = new Client(`${two.url}/api/live`, {
      headers: { authorization: `Bearer ${token}` },
    });
    await once(socket, 'open');
    const closed = once(socket, 'close');
    await one.api('DELETE', '/api/tokens/line');
    expect((await closed)[0]).toBe(1008);
    expect((await line('GET', '/api/session')).statusCode).toBe(401);

    // The last two admins each try to step down, on different gateways.
    const { password } = await one.api('POST', '/api/users', { name: 'ann', role: 'admin' });
    const authorization = `Basic ${btoa(`ann:${password}`)}`;
    const body = JSON.stringify({ role: 'viewer' });
    const [admin, ann] = await Promise.all([
      one.api('PATCH', '/api/users/admin', { role: 'viewer' }),
      fetch(`${two.url}/api/users/ann`, { method: 'PATCH', headers: { authorization }, body }),
    ]);
    expect([admin.statusCode, ann.status].sort()).toEqual([200, 409]);
  },
  180_000,
);
