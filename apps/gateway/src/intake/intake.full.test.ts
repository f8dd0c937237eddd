import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { openDatabase } from '@ferrule/db';
import { connectMqtt } from '@ferrule/mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { basic, basicAs, PASSWORD, start } from '../gateway.fixture.js';

const TEN = Date.parse('2026-03-01T10:00:00Z');

async function startWithWriter(...args: Parameters<typeof start>) {
  const gateway = await start(...args);
  const add = async (name: string, more = {}) =>
    (await gateway.send('POST', '/api/devices', { name, ...more })).password as string;
  const password = await add('telegraf', { preset: 'influx' });
  const writer = basicAs('telegraf', password);
  const post = async (path: string, body: string | Buffer, headers: object = writer) => {
    const init = { method: 'POST', body, headers: { ...headers } };
    const reply = await fetch(`http://127.0.0.1:${gateway.port}${path}`, init);
    return { status: reply.status, ...JSON.parse((await reply.text()) || '{}') };
  };
  const messages = async (filter: string) =>
    (await gateway.get(`/api/messages?topic=${encodeURIComponent(filter)}`)).messages;
  const refusals = async () => (await gateway.get('/api/clients')).refusals.reverse();
  const openStore = async () => {
    const file = encodeURIComponent(join(gateway.dataDir, 'gateway.db'));
    const db = await openDatabase(`sqlite:${file}`);
    onTestFinished(() => db.close());
    return db;
  };
  return { ...gateway, add, password, writer, post, messages, refusals, openStore };
}

test('a device posts any payload under its own rules, and subscribers get it', async () => {
  const { add, post, messages, refusals, port, openStore } = await startWithWriter();
  const device = basicAs('pümp 1', await add('pümp 1'));
  const credentials = { user: 'admin', password: PASSWORD };
  await using client = await connectMqtt(`mqtt://127.0.0.1:${port}`, { credentials });
  const heard: string[] = [];
  await client.subscribe('devices/#', ({ payload }) => heard.push(payload.toString('hex')));

  const bytes = Buffer.from([0xff, 0, 1]);
  const typed = { ...device, 'content-type': 'application/x-frame' };
  const replies = [
    await post('/api/ingest/devices/pümp 1/frame', bytes, typed),
    await post('/api/ingest/devices/other/frame', '1', device),
    await post('/api/ingest/devices/pümp 1/%23', '1', device),
    await post(`/api/ingest/devices/pümp 1/${'x'.repeat(2048)}`, '1', device),
    await post('/api/ingest/', '1', device),
    await post('/api/ingest/$SYS/broker/uptime', '1', basic()),
    await post('/api/ingest/devices/pümp 1/frame', '1', basicAs('pümp 1', 'wrong')),
    await post('/api/ingest/devices/pümp 1/frame', '1', {}),
  ];
  expect(replies.map(({ status }) => status)).toEqual([204, 403, 400, 400, 400, 403, 401, 401]);
  expect(await messages('devices/#')).toMatchObject([
    { topic: 'devices/pümp 1/frame', payload: '/wAB', contentType: 'application/x-frame' },
  ]);
  await expect.poll(() => heard).toEqual(['ff0001']);
  const listed = await refusals();
  expect(listed.map(({ code }: any) => code)).toEqual([
    ...['TOPIC_NOT_ALLOWED', 'HTTP_BAD_REQUEST', 'NAME_TOO_LONG', 'HTTP_BAD_REQUEST'],
    ...['TOPIC_NOT_ALLOWED', 'WRONG_PASSWORD', 'NO_CREDENTIALS'],
  ]);
  expect(listed[0]).toMatchObject({
    protocol: 'http',
    user: 'pümp 1',
    address: '127.0.0.1',
    action: 'publish',
    topic: 'devices/other/frame',
    allowed: 'devices/pümp 1/#',
  });

  const userProperties = { 'ferrule-sender': 'pümp 1' };
  await client.publish('claimed', '1', { qos: 1, userProperties });
  const senders = 'select sender from messages where sender is not null order by id';
  expect((await (await openStore()).query(senders)).rows).toEqual([['pümp 1'], ['admin']]);
});

test('users and tokens write within their role and topics, until they are revoked', async () => {
  const { post, addUser, addToken, send, refusals } = await startWithWriter();
  const ann = await addUser('ann', 'operator', ['influx/a']);
  const viewer = await addUser('vic', 'viewer');
  const { token, headers } = await addToken({ name: 't' }, ann.headers);
  const statusOf = async (database: string, given: object) =>
    (await post(`/write?db=${database}`, 'm v=1', given)).status;
  for (const given of [
    ann.headers,
    headers,
    { authorization: `Token ${token}` },
    basicAs('x', token),
  ])
    expect([await statusOf('a', given), await statusOf('b', given)]).toEqual([204, 403]);
  expect(await statusOf('a', viewer.headers)).toBe(403);
  await send('DELETE', '/api/tokens/t');
  expect(await statusOf('a', headers)).toBe(401);
  const listed = await refusals();
  expect(listed.slice(-2).map(({ code }: any) => code)).toEqual(['READ_ONLY', 'UNKNOWN_TOKEN']);
  expect(JSON.stringify(listed)).not.toContain(token);
});

test('each way of naming credentials, database and precision gives the same reading', async () => {
  const { post, get, password, writer } = await startWithWriter();
  const utf8 = Buffer.from(`Token admin:${PASSWORD}`).toString('latin1');
  const replies = [
    await post('/write?db=a&rp=&consistency=all', `m v=1 ${TEN}000000`),
    await post(`/write?db=a&u=telegraf&p=${password}&precision=h`, `m w=1 ${TEN / 3_600_000}`, {}),
    await post('/api/v2/write?org=o&bucket=a&precision=s', `m x=1 ${TEN / 1000}`, {
      authorization: `Token telegraf:${password}`,
      'content-type': 'application/json',
    }),
    await post('/api/v2/write?bucket=a/autogen&precision=m', gzipSync(`m y=1 ${TEN / 60_000}`), {
      ...writer,
      'content-encoding': 'gzip',
    }),
    await post('/write?db=a&precision=u', `\uFEFFm z=1 ${TEN}000\r\n`, { authorization: utf8 }),
    await post('/write?db=empty', '# nothing\n'),
  ];
  expect(replies).toEqual(Array(6).fill({ status: 204 }));
  const time = new Date(TEN).toISOString();
  expect((await get('/api/fields?topic=influx/%23')).fields).toMatchObject(
    [...'vwxyz'].map((key) => ({ topic: 'influx/a', field: `/m/${key}`, time, value: 1 })),
  );
  expect((await get('/api/topics?topic=influx/%23')).topics).toHaveLength(1);
});

test('a request with a fault is refused whole, and the refusal is listed', async () => {
  const { post, messages, refusals, writer } = await startWithWriter();
  const bad = await post('/api/v2/write?bucket=a', '\n# first\r\nm s="a\nb"\nm v=oops\nm v=2');
  expect(bad).toMatchObject({ status: 400, code: 'GATEWAY_BAD_LINE', message: bad.error });
  expect(bad.error).toMatch(/^unable to parse line 5, .*: m v=oops$/);
  const zipped = { ...writer, 'content-encoding': 'gzip' };
  const replies = [
    await post('/write', 'm v=1'),
    await post('/write?db=a%23', 'm v=1'),
    await post('/write?db=a&precision=days', 'm v=1'),
    await post('/write?db=a', 'm v=1', zipped),
    await post('/write?db=a', gzipSync(Buffer.alloc(16_000_001, 'm v=1\n')), zipped),
    await post('/write?db=a', `m ${'v=1,'.repeat(99)}v=1\n`.repeat(10_001)),
  ];
  expect(replies.map(({ status }) => status)).toEqual([400, 400, 400, 400, 413, 413]);
  expect(await messages('influx/#')).toEqual([]);
  expect((await refusals()).map(({ code }: any) => code)).toContain('GATEWAY_BAD_LINE');
});

test('a write that cannot be stored gets 503, and none of it is kept', async () => {
  const { post, messages, openStore, request } = await startWithWriter();
  const db = await openStore();
  await db.run('alter table messages rename to away');
  expect((await post('/write?db=a', 'm v=1')).status).toBe(503);
  expect((await request('/health', undefined, {})).status).toBe(503);
  await db.run('alter table away rename to messages');
  expect((await post('/write?db=a', 'm v=2')).status).toBe(204);
  expect(await messages('influx/a')).toMatchObject([{ payload: 'm v=2' }]);
});

test('wrong passwords are limited', async () => {
  const { post } = await startWithWriter();
  for (let n = 0; n < 10; n++) await post('/write?db=a', '', basicAs('telegraf', 'wrong'));
  expect((await post('/write?db=a', '')).status).toBe(429);
});

test('a writer creates and lists the databases that it may write to, also under a base path', async () => {
  const { post, add, request } = await startWithWriter(undefined, { basePath: '/iot' });
  const narrow = basicAs('narrow', await add('narrow', { publish: ['influx/b'] }));
  const ping = await request('/iot/ping', undefined, {});
  expect([ping.status, ping.headers.get('x-influxdb-version')]).toEqual([204, '1.8.0']);
  await post('/iot/write?db=b', 'm v=1');
  const show = (...names: string[]) => ({
    series: [{ name: 'databases', columns: ['name'], values: names.map((name) => [name]) }],
  });
  expect(await post('/query', 'q=CREATE+DATABASE+%22my+db%22;show+databases')).toEqual({
    status: 200,
    results: [{ statement_id: 0 }, { statement_id: 1, ...show('b', 'my db') }],
  });
  expect(await (await request('/query?q=show databases', undefined, narrow)).json()).toMatchObject({
    results: [show('b')],
  });
  const replies = [
    await post('/query?q=create database c', '', narrow),
    await post('/query?q=select * from m', ''),
    await post('/query?q=show databases', '', {}),
  ];
  expect(replies.map(({ status }) => status)).toEqual([403, 400, 401]);
});
