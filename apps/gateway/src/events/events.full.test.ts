import { expect, onTestFinished, test } from 'vitest';
import { GATEWAY } from '../access/principal.js';
import { start, tempFolder } from '../gateway.fixture.js';
import { openStorage } from '../storage/open-storage.js';
import { logAlerts, logChange, type AlertEvent } from './event-log.js';
import { MAX_EVENTS, trimEvents } from './trimming.js';

async function open(dataDir: string) {
  const storage = await openStorage({ dataDir });
  onTestFinished(() => storage.close());
  return storage;
}

const firing = (value: number, topic: string): AlertEvent => {
  return {
    time: value * 1000,
    alert: `warm ${value % 2}`,
    state: 'firing',
    topic,
    field: '/t',
    value,
  };
};

test('logs who changed what, without a secret, for admins alone', async () => {
  const { send, addUser, addToken, publish } = await start();
  const local = await addUser('local', 'admin', ['plant/#']);
  const olga = await addUser('olga', 'operator');
  const script = await addToken({ name: 'script' });
  const { password } = await script.send('PATCH', '/api/users/olga', {
    password: null,
    topics: [],
  });
  await script.send('PATCH', '/api/users/olga', { topics: [] });
  await script.send('DELETE', '/api/users/admin');
  for (const zone of ['UTC', 'Europe/Berlin'])
    await send('PUT', '/api/rules/r', { topic: 'a', zone });
  await send('DELETE', '/api/rules/r');
  await publish('plant/1', 1);
  for (const topic of ['plant/1', 'office/1']) await send('DELETE', `/api/topics?topic=${topic}`);
  await send('POST', '/api/compact');
  await addToken({ name: 'own' }, local.headers);
  await send('DELETE', '/api/tokens/script');

  const lines = ({ events }: any) =>
    events.map((e: any) => `${e.byKind} ${e.by} ${e.action} ${e.kind} ${e.name}`);
  const all = await send('GET', '/api/events?order=asc');
  expect(lines(all)).toEqual([
    'user admin created user local',
    'user admin created user olga',
    'user admin created token script',
    'token script changed user olga',
    'user admin created rule r',
    'user admin changed rule r',
    'user admin deleted rule r',
    'user admin deleted topics plant/1',
    'user admin deleted topics office/1',
    'user admin compacted storage storage',
    'user local created token own',
    'user admin deleted token script',
  ]);
  expect(all.events[3].details).toEqual({ password: 'new', topics: [] });
  expect(all.events[7].details).toEqual({ topics: 1, messages: 1 });
  for (const secret of [password, olga.password, script.token])
    expect(JSON.stringify(all)).not.toContain(secret);

  expect(lines(await local.send('GET', '/api/events'))).toEqual([
    'user local created token own',
    'user admin deleted topics plant/1',
  ]);
  const operator = await addUser('otto', 'operator');
  for (const query of ['', '?type=change'])
    expect((await operator.send('GET', `/api/events${query}`)).events).toEqual([]);
});

test('pages through the alerts of the own topics, however many others lie between', async () => {
  const { dataDir, send, addUser } = await start();
  const values = Array.from({ length: 2000 }, (_, index) => index);
  const events = values.map((value) => firing(value, value % 700 === 0 ? 'plant/1' : 'office/1'));
  await logAlerts((await open(dataDir)).writes, events);
  const vera = await addUser('vera', 'viewer', [
    // As many as there can be, and one whose start tells the database nothing.
    ...Array.from({ length: 254 }, (_, index) => `hall/${index}/#`),
    '+/2',
    'plant/#',
  ]);
  const valuesOf = ({ events }: any) => events.map(({ value }: any) => value);

  const first = await vera.send('GET', '/api/events?limit=2');
  const second = await vera.send('GET', `/api/events?limit=2&after=${first.next}`);
  expect([valuesOf(first), valuesOf(second), second.next]).toEqual([[1400, 700], [0], null]);
  expect(second.events[0]).toEqual({
    ...events[0],
    id: expect.any(Number),
    type: 'alert',
    time: '1970-01-01T00:00:00.000Z',
  });
  expect(valuesOf(await vera.send('GET', '/api/events?topic=office/1'))).toEqual([]);

  const ask = async (query: string) => valuesOf(await send('GET', `/api/events?${query}`));
  expect(await ask('type=alert')).toEqual(values.slice(-100).reverse());
  expect(await ask('topic=plant/%23&order=asc')).toEqual([0, 700, 1400]);
  const range = 'since=1970-01-01T00:00:10Z&until=1970-01-01T00:00:14Z';
  expect(await ask(`${range}&name=warm%200`)).toEqual([12, 10]);
  expect((await send('GET', '/api/events?limit=1001')).status).toBe(400);
});

test('keeps the newest events of each type, so that alerts push out no change', async () => {
  const storage = await open(tempFolder());
  await logChange(storage.writes, GATEWAY, { kind: 'user', name: 'ann', action: 'created' });
  await storage.writes.run(`with recursive n(time) as
      (select 1 union all select time + 1 from n where time < ${MAX_EVENTS + 4500})
    insert into events (time, type, topic, name, details) select time, 'alert', 't', 'a', '{}' from n`);
  await trimEvents(storage);
  expect(
    await storage.reads.all(
      'select type, count(*) as count, min(time) as oldest from events group by type order by type',
    ),
  ).toMatchObject([
    { type: 'alert', count: MAX_EVENTS, oldest: 4501 },
    { type: 'change', count: 1 },
  ]);
});
