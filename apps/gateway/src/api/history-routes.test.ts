import { connectMqtt } from '@ferrule/mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { PASSWORD, start } from '../gateway.fixture.js';

const TASMOTA = '{"ENERGY":{"Power":[120,35]},"SDS0X1":{"PM2.5":"6.1"}}';
const ZIGBEE = '{"temperature":21.4,"battery":null,"occupancy":true}';
const READINGS: [payload: string, field: string, value: number | undefined][] = [
  [ZIGBEE, '/temperature', 21.4],
  [ZIGBEE, '/occupancy', 1],
  [ZIGBEE, '/battery', undefined],
  [ZIGBEE, '', undefined],
  ['{"state":"OFF","color":{"x":0.46}}', '/state', 0],
  ['{"state":"OFF","color":{"x":0.46}}', '/color/x', 0.46],
  [TASMOTA, '/ENERGY/Power/0', 120],
  [TASMOTA, '/ENERGY/Power/1', 35],
  [TASMOTA, '/ENERGY/Power/length', undefined],
  [TASMOTA, '/SDS0X1/PM2.5', 6.1],
  ['{"a/b~":3,"c":""}', '/a~1b~0', 3],
  ['{"a/b~":3,"c":""}', '/c', undefined],
  ['Online', '', 1],
  ['offline', '', 0],
  ['ON', '', 1],
  ['false', '', 0],
  ['19.5', '', 19.5],
  ['nan', '', undefined],
  ['', '', undefined],
];

test('a series reads what devices send, also with a BOM or padding, and a gap is no 0', async () => {
  const { publish, get } = await start();
  for (const [n, [payload, field, value]] of READINGS.entries()) {
    const forms = [payload, `\ufeff${payload}`, `  ${payload} \r\n`];
    await Promise.all(forms.map((form) => publish(`t/${n}`, form)));
    const query = new URLSearchParams({ topic: `t/${n}`, field, stepMs: '99999999999999' });
    expect((await get(`/api/series?${query}`)).points, `${payload} ${field}`).toMatchObject(
      value === undefined ? [] : [{ min: value, max: value, last: value, count: 3 }],
    );
  }
});

test('a point sums its step up, and a bad parameter names itself', async () => {
  const { publish, get, send } = await start();
  for (const payload of ['1', '8', 'nan', '3']) await publish('t', payload);
  expect((await get('/api/series?topic=t&stepMs=99999999999999')).points).toEqual([
    { time: '1970-01-01T00:00:00.000Z', min: 1, mean: 4, max: 8, last: 3, count: 3 },
  ]);
  const dayAgo = new Date(Date.now() - 86_400_000).toISOString();
  expect((await get(`/api/series?topic=t&since=${dayAgo}`)).stepMs).toBe(120_000);
  expect((await get(`/api/series?topic=t&until=${dayAgo}`)).points).toEqual([]);
  for (const query of ['topic=', 'topic=a/%23', 'field=a&topic=t', 'stepMs=0&topic=t']) {
    const error = expect.stringMatching(`^${query.split('=')[0]}:`);
    expect(await send('GET', `/api/series?${query}`)).toMatchObject({ status: 400, error });
  }
});

test('an export has every message, and no cell is a formula', async () => {
  const { publish, request, port } = await start();
  const texts = ['=1+1', ' @SUM(A1)', '-2+3', '\t=1', '-5.2', 'a,"b"\nc'];
  for (const payload of texts) await publish('=t', payload);
  await publish('=t', '+/8=', { encoding: 'base64' });
  const reply = await request('/api/messages?topic=%3Dt&format=CSV');
  const rows = (await reply.text()).replace(/^\d+,(.*?),\d{4}-.*?Z,/gm, '$1,').split('\r\n');
  expect([reply.headers.get('content-type'), ...rows]).toEqual([
    'text/csv; charset=utf-8',
    'id,topic,time,client,qos,retain,payload,encoding',
    ...["'=1+1", "' @SUM(A1)", "'-2+3", `"'\t=1"`, '-5.2', '"a,""b""\nc"'].map(
      (cell) => `'=t,,0,false,${cell},utf8`,
    ),
    "'=t,,0,false,'+/8=,base64",
    '',
  ]);
  const client = await connectAdmin(port);
  await Promise.all(
    Array.from({ length: 12_000 }, (_, n) => client.publish('n', `${n}`, { qos: 1 })),
  );
  const lines = (await (await request('/api/messages?topic=n&format=csv')).text()).split('\r\n');
  expect([lines.length, lines.at(-2)?.split(',')[6]]).toEqual([12_002, '11999']);
});

test('paging skips and repeats nothing while messages arrive', async () => {
  const { get, port } = await start();
  const client = await connectAdmin(port);
  const sent = Array.from({ length: 600 }, (_, n) => `${n}`);
  const seen: string[] = [];
  for (let after = '', n = 0; seen.length < sent.length; n += 50) {
    for (const text of sent.slice(n, n + 50))
      void client.publish(`t/${text.at(-1)}`, text, { qos: 1 });
    const { messages } = await get(`/api/messages?topic=t/%2B&limit=37&after=${after}`);
    seen.push(...messages.map(({ payload }: any) => payload));
    after = messages.at(-1)?.id ?? after;
  }
  expect(seen).toEqual(sent);
});

test('deleting topics takes their history and their retained messages, for good', async () => {
  const first = await start(undefined, { noStore: ['a/unstored'] });
  for (const topic of ['a/1', 'a/1', 'a/unstored', 'b'])
    await first.publish(topic, 'x', { retain: true });
  expect(await first.send('DELETE', '/api/topics')).toMatchObject({ status: 400 });
  const deleted = await first.send('DELETE', '/api/topics?topic=a/%23');
  expect(deleted).toEqual({ status: 200, topics: 1, messages: 2 });
  await first.close();
  const { get, port } = await start(first.dataDir);
  expect(await get('/api/topics?topic=a/%23')).toEqual({ topics: [] });
  const client = await connectAdmin(port);
  const retained: string[] = [];
  for (const filter of ['a/#', 'b'])
    await client.subscribe(filter, ({ topic }) => retained.push(topic));
  await expect.poll(() => retained).toEqual(['b']);
});

test('what is not to be stored is still delivered', async () => {
  const { get, port } = await start(undefined, { noStore: ['camera/+'] });
  const client = await connectAdmin(port);
  const heard: string[] = [];
  await client.subscribe('camera/#', ({ topic }) => heard.push(topic));
  for (const topic of ['camera/1', 'camera/1/state']) await client.publish(topic, 'x', { qos: 1 });
  await expect.poll(() => heard).toEqual(['camera/1', 'camera/1/state']);
  expect((await get('/api/topics?topic=camera/%23')).topics).toMatchObject([{ topic: heard[1] }]);
});

test('retention goes by the first filter that matches, and a bare age takes the rest', async () => {
  const retention = [
    { ageMs: 1 },
    { filter: 'r/kept/#', ageMs: Infinity },
    { filter: 'r/+/brief', ageMs: 1 },
    { filter: 'r/day/#', ageMs: 86_400_000 },
  ];
  const { publish, get } = await start(undefined, { retention });
  for (const topic of ['r/kept/brief', 'r/day/x', 'r/day/brief', 'r/other'])
    await publish(topic, 'x');
  const left = async () =>
    (await get('/api/messages?topic=r/%23')).messages.map((m: any) => m.topic);
  await expect.poll(left, { timeout: 20_000 }).toEqual(['r/kept/brief', 'r/day/x']);
});

test('metrics count what is stored and refused', async () => {
  const { request, port, get } = await start();
  await (await connectAdmin(port)).publish('t', 'x', { qos: 1 });
  await connectMqtt(`mqtt://127.0.0.1:${port}`).catch(() => {});
  const text = await (await request('/metrics')).text();
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      '# TYPE ferrule_messages_stored_total counter',
      `ferrule_messages_stored_total ${(await get('/api/messages')).messages.length}`,
      'ferrule_mqtt_clients 1',
      'ferrule_refusals_total{action="connect"} 1',
      'ferrule_storing 1',
    ]),
  );
});

async function connectAdmin(port: number) {
  const credentials = { user: 'admin', password: PASSWORD };
  const client = await connectMqtt(`mqtt://127.0.0.1:${port}`, { credentials });
  onTestFinished(() => client.close());
  return client;
}
