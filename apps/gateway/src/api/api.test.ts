import { expect, test } from 'vitest';
import { start } from '../gateway.fixture.js';

const payloads = ({ messages }: any) => messages.map(({ payload }: any) => payload);

test('a message is stored, listed and shown live in one shape', async () => {
  const { publish, get, watch } = await start();
  const live = await watch('?topic=plant/+/é%20v');
  await publish('other', 'x');
  await publish('plant/7/é v', { level: 0.82 }, { qos: 1, retain: true });
  const message = await live.next();
  expect(message).toEqual({
    id: expect.any(Number),
    topic: 'plant/7/é v',
    time: expect.stringMatching(/^\d{4}-.*Z$/),
    client: null,
    qos: 1,
    retain: true,
    payload: '{"level":0.82}',
    encoding: 'utf8',
  });
  expect(await get(`/api/messages?${new URLSearchParams({ topic: 'plant/+/é v' })}`)).toEqual({
    messages: [message],
    next: null,
  });
});

test('topics show the count, the latest bytes and every field so far, and start with the host', async () => {
  const { publish, get } = await start();
  for (const payload of ['{"a":1}', '{"b":"ON"}']) await publish('t', payload);
  await publish('t', 'AP8=', { encoding: 'base64' });
  expect((await get('/api/topics')).topics).toMatchObject([
    { topic: 'gateway/host/load', fields: [''] },
    { topic: 'gateway/host/memory', fields: ['/usedPercent', '/availableMiB'] },
    { topic: 't', count: 3, payload: 'AP8=', encoding: 'base64', fields: ['/a', '/b'] },
  ]);
  expect(await get('/api/topics?topic=none')).toEqual({ topics: [] });
});

test('payloads come back as they were sent', async () => {
  const { publish, get } = await start();
  const sent = ['', 'a\0b', '\ufeff1', "'); drop table messages; --", '😀'];
  for (const payload of sent) await publish('t', payload);
  expect(payloads(await get('/api/messages?topic=t'))).toEqual(sent);
});

test('a filter selects as it does in MQTT', async () => {
  const { publish, get } = await start();
  for (const topic of ['a', 'a/b', 'a/b/c', 'a-b', 'ab', 'A', 'a%', '/a', '$x/b'])
    await publish(topic, topic);
  const select = async (filter: string) =>
    payloads(await get(`/api/messages?topic=${encodeURIComponent(filter)}`)).filter(
      (each: string) => !/^[\d{]/.test(each),
    );
  expect(await select('a/#')).toEqual(['a', 'a/b', 'a/b/c']);
  expect([
    await select('+/b'),
    await select('/#'),
    await select('a%'),
    await select('$x/#'),
  ]).toEqual([['a/b'], ['/a'], ['a%'], ['$x/b']]);
  expect([(await select('#')).length, (await select('')).length]).toEqual([8, 9]);
});

test.each(['asc', 'desc'])('paging (%s) skips and repeats nothing', async (order) => {
  const { publish, get } = await start();
  const sent = Array.from({ length: 9 }, (_, n) => `${n}`);
  for (const payload of sent) await publish(`t/${Number(payload) % 2}`, payload);
  const pages: string[][] = [];
  for (let next = ''; next !== null;) {
    const page = await get(`/api/messages?topic=t/%23&limit=3&order=${order}&after=${next}`);
    pages.push(payloads(page));
    ({ next } = page);
  }
  expect([pages.length, pages.flat()]).toEqual([3, order === 'asc' ? sent : sent.toReversed()]);
});

test('a page of large payloads ends early, and the topic list still has them all', async () => {
  const { publish, get } = await start();
  for (const n of [1, 2, 3]) await publish(`big/${n}`, 'x'.repeat(3_000_000));
  const page = await get('/api/messages?topic=big/%2B');
  expect([
    page.messages.length,
    (await get(`/api/messages?topic=big/%2B&after=${page.next}`)).messages.length,
  ]).toEqual([2, 1]);
  expect((await get('/api/topics?topic=big/%2B')).topics).toHaveLength(3);
});

test('since is inclusive and until is not, however the time is written', async () => {
  const { publish, get } = await start();
  await publish('t', 'x');
  const { time } = (await get('/api/messages?topic=t')).messages[0];
  const shifted = (hours: number) =>
    new Date(Date.parse(time) + hours * 3_600_000).toISOString().slice(0, -1);
  const count = async (query: string) =>
    (await get(`/api/messages?topic=t&${query}`)).messages.length;
  for (const same of [
    time,
    time.toLowerCase(),
    shifted(0).replace('T', ' '),
    `${shifted(2)}+02:00`,
    `${shifted(-5)}-0500`,
  ]) {
    expect([await count(`since=${same}`), await count(`until=${same}`)], same).toEqual([1, 0]);
  }
  expect([
    await count('since=2020-01-01&until=2999-01-01T00:00'),
    await count('since=2999-01-01T00:00Z'),
  ]).toEqual([1, 0]);
});

test('bad input gets a 400 that names it', async () => {
  const { request } = await start();
  const refusal = async (path: string, body?: unknown) => {
    const reply = await request(path, body);
    return `${reply.status} ${((await reply.json()) as any).error}`;
  };
  for (const query of [
    'limit=0',
    'limit=10001',
    'limit=1.5',
    'after=x',
    'since=2026-02-30',
    'until=soon',
    'order=up',
    'topic=a%23',
    'tpic=a',
    'limit=1&limit=2',
  ]) {
    expect(await refusal(`/api/messages?${query}`)).toMatch(
      new RegExp(`^400 .*${query.split('=')[0]}`),
    );
  }
  const changes = [
    { topic: 'a/#' },
    { topic: 7 },
    { payload: undefined },
    { qos: 3 },
    { retain: 'yes' },
    { retian: true },
    { payload: '?', encoding: 'base64' },
  ];
  for (const change of changes) {
    expect(await refusal('/api/publish', { topic: 't', payload: '', ...change })).toMatch(
      new RegExp(`^400 .*${Object.keys(change)[0]}`),
    );
  }
  expect(await refusal('/api/login', [])).toMatch(/^400 .*user and password/);
});
