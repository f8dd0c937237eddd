import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { connectMqtt, openBroker } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { makeAuthority } from '../../../../libs/net/src/adapters/tls/certificates.fixture.js';
import { PASSWORD, start, tempFolder } from '../gateway.fixture.js';

/** `judge` gives the status for a body. Those that get a 204 are kept. */
async function receiver(judge: (body: string) => number = () => 204) {
  const taken: { body: string; url?: string; headers: any }[] = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const status = judge(body);
    if (status === 204) taken.push({ body, url: request.url, headers: request.headers });
    response.writeHead(status, { location: '/elsewhere' }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const payloads = () =>
    taken.flatMap(({ body }) => JSON.parse(body).messages.map((each: any) => each.payload));
  return { url: `http://127.0.0.1:${(server.address() as any).port}`, taken, payloads };
}

async function gatewayWith(forwarder: object | undefined, options = {}) {
  const gateway = await start(tempFolder(), { noStore: ['gateway/#'], ...options });
  const put = (body: object) => gateway.send('PUT', '/api/forwarders/up', body);
  if (forwarder) expect(await put(forwarder)).toMatchObject({ status: 200 });
  return { ...gateway, put, state: () => gateway.get('/api/forwarders/up') };
}

async function farBroker(options = {}, listenOptions = {}) {
  const broker = await openBroker({ authenticate: () => true, ...options });
  const scheme = 'tls' in listenOptions ? 'tls' : 'tcp';
  const server = await listen(`${scheme}://127.0.0.1:0`, { protocols: [broker], ...listenOptions });
  onTestFinished(() => server.close({ graceMs: 0 }).then(() => broker.close()));
  const heard: string[] = [];
  broker.subscribe('#', (message) => void heard.push(`${message.topic} ${message.text()}`));
  return {
    broker,
    heard,
    url: `${scheme === 'tls' ? 'mqtts' : 'mqtt'}://127.0.0.1:${server.port}`,
  };
}

describe('a webhook', () => {
  test('gets its topics from now on, or from a time, and keeps its secrets', async () => {
    const { url, taken, payloads } = await receiver();
    const { put, publish, state, send } = await gatewayWith(undefined);
    await publish('a/1', 'before');
    const settings = {
      type: 'webhook',
      url: `${url}/hook?key=k`,
      topic: 'a/#',
      headers: { 'x-key': 'secret' },
    };
    await put(settings);
    for (const topic of ['b/1', 'a/1']) await publish(topic, topic);
    await expect
      .poll(state)
      .toMatchObject({ sent: 1, lag: 0, oldestWaiting: null, lastError: null });
    const shown = await state();
    expect(shown).toMatchObject({ url: `${url}/***?***`, headers: { 'x-key': '***' } });
    expect(await put({ ...shown, since: '2020-01-01' })).toMatchObject({ status: 200 });
    await expect.poll(payloads).toEqual(['a/1', 'before', 'a/1']);
    expect(taken.at(-1)).toMatchObject({ url: '/hook?key=k', headers: { 'x-key': 'secret' } });
    expect(
      await put({ ...shown, revision: undefined, url: 'http://127.0.0.1:1/***' }),
    ).toMatchObject({ status: 400 });
    await send('DELETE', '/api/forwarders/up');
    expect((await send('GET', '/api/storage')).readers.map(({ name }: any) => name)).not.toContain(
      'forwarder up',
    );
  });

  test.each([503, 401, 307])('waits out a %i, and shows it', async (status) => {
    let isAway = true;
    const { url, payloads } = await receiver(() => (isAway ? status : 204));
    const { publish, state } = await gatewayWith({ type: 'webhook', url });
    for (const payload of ['1', '2']) await publish('a', payload);
    const time = expect.any(String);
    await expect.poll(state).toMatchObject({
      lastError: `The server answered ${status}.`,
      failingSince: time,
      oldestWaiting: time,
      sent: 0,
    });
    isAway = false;
    await expect.poll(state).toMatchObject({ sent: 2, skipped: 0, failingSince: null });
    expect(payloads()).toEqual(['1', '2']);
  });

  test('skips the one message that is refused for good', async () => {
    const { url, payloads } = await receiver((body) => (body.includes('poison') ? 400 : 204));
    const { put, publish, state } = await gatewayWith(undefined);
    for (const payload of ['1', '2', 'poison', '3', '4']) await publish(`a/${payload}`, payload);
    await put({ type: 'webhook', url, since: '2020-01-01' });
    await expect.poll(state).toMatchObject({
      sent: 4,
      skipped: 1,
      lastSkipped: { topic: 'a/poison', reason: 'The server answered 400.' },
    });
    expect(payloads()).toEqual(['1', '2', '3', '4']);
  });

  test('holds retention back for nothing, and reports what that took', async () => {
    const { url } = await receiver(() => 503);
    const { publish, state, get } = await gatewayWith(
      { type: 'webhook', url, topic: 'a' },
      { retention: [{ ageMs: 1000 }] },
    );
    for (const topic of ['a', 'b', 'a']) await publish(topic, '1');
    await expect.poll(state).toMatchObject({ lost: 2, sent: 0 });
    expect((await get('/api/messages?topic=a')).messages).toEqual([]);
  });
});

test('line protocol has the readings as the rules make them, and text stays text', async () => {
  const { url, taken } = await receiver();
  const { publish, send } = await gatewayWith({
    type: 'line-protocol',
    url: `${url}/write?precision=ms`,
  });
  await send('PUT', '/api/rules/half', {
    topic: 'a b,c=d\\',
    fields: { '/w': { scale: 0.5 }, '/mode': { kind: 'state' } },
  });
  const ts = Date.parse('2026-01-01');
  await publish('a b,c=d\\', { ts, w: 3, mode: 'say "hi"\\' });
  await publish('bare', '7');
  const lines = () => taken.flatMap(({ body }) => body.trimEnd().split('\n'));
  await expect
    .poll(lines)
    .toEqual([
      `readings,topic=a\\ b\\,c\\=d%5C,field=/w value=1.5 ${ts}`,
      `readings,topic=a\\ b\\,c\\=d%5C,field=/mode state="say \\"hi\\"\\\\" ${ts}`,
      expect.stringMatching(/^readings,topic=bare value=7 \d{13}$/),
    ]);
});

describe('another broker', () => {
  test('gets messages under a prefix and gives commands back, and nothing circles', async () => {
    const { broker, url, heard } = await farBroker();
    const { publish, port, get, state } = await gatewayWith({
      type: 'mqtt',
      url,
      prefix: 'site/',
      inbound: ['site/#', 'site/cmd/+'],
    });
    await using device = await connectMqtt(`mqtt://127.0.0.1:${port}`, {
      credentials: { user: 'admin', password: PASSWORD },
    });
    const commands: string[] = [];
    await device.subscribe('cmd/#', (message) => void commands.push(message.text()));
    await expect.poll(() => broker.stats.subscriptions).toBeGreaterThanOrEqual(2);
    await publish('plant/1', 'up');
    await broker.publish('site/cmd/valve', 'open', { qos: 1 });
    await expect.poll(() => [commands, heard.length]).toEqual([['open'], 2]);
    // What circled would come before these.
    await publish('plant/1', 'last');
    await expect.poll(state).toMatchObject({ sent: 2, lag: 0 });
    await broker.publish('site/cmd/valve', 'last', { qos: 1 });
    await expect.poll(() => commands).toEqual(['open', 'last']);
    expect(heard.sort()).toEqual([
      'site/cmd/valve last',
      'site/cmd/valve open',
      'site/plant/1 last',
      'site/plant/1 up',
    ]);
    expect((await get('/api/messages?topic=%23')).messages).toHaveLength(4);
  });

  test('that is the gateway itself gets each message once', async () => {
    const { put, publish, port, get, state } = await gatewayWith(undefined);
    await put({
      type: 'mqtt',
      url: `mqtt://admin:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`,
      prefix: 'copy/',
    });
    await publish('a', '1');
    await expect.poll(state).toMatchObject({ sent: 1, lag: 0 });
    expect((await get('/api/messages?topic=%23')).messages.map(({ topic }: any) => topic)).toEqual([
      'a',
      'copy/a',
    ]);
  });

  test('takes a client certificate, and its refusals are skipped', async () => {
    const { ca, issue } = makeAuthority();
    const rules = { maxPacketBytes: 1000, authorize: ({ topic }: any) => topic !== 'denied' };
    const { url, heard } = await farBroker(rules, {
      tls: { ...issue('localhost'), ca, requestCert: true },
    });
    const { put, publish, state } = await gatewayWith({ type: 'mqtt', url, tls: { ca } });
    for (const [topic, payload] of [
      ['a', '1'],
      ['denied', '2'],
      ['large', 'x'.repeat(2000)],
      ['a', '3'],
    ])
      await publish(topic!, payload);
    await expect.poll(state).toMatchObject({ failingSince: expect.any(String), sent: 0 });
    expect(await put({ type: 'mqtt', url, tls: { ca, ...issue('site') } })).toMatchObject({
      tls: { key: '***' },
    });
    await expect.poll(state).toMatchObject({ sent: 2, skipped: 2, failingSince: null });
    expect(heard).toEqual(['a 1', 'a 3']);
  });
});

test('wrong settings are refused by name', async () => {
  const { put } = await gatewayWith(undefined);
  const url = 'https://127.0.0.1:1';
  for (const [name, settings] of [
    ['url', { type: 'mqtt', url }],
    ['url', { type: 'webhook', url: 'http://127.0.0.1:1', tls: { ca: 'x' } }],
    ['tls', { type: 'webhook', url, tls: { ca: 'no certificate' } }],
    ['headers.a', { type: 'webhook', url, headers: { a: 'b\r\nc: d' } }],
    ['prefix', { type: 'mqtt', url: 'mqtt://127.0.0.1:1', prefix: '#' }],
    ['since', { type: 'webhook', url, since: 'yesterday' }],
  ] as const)
    expect(await put(settings)).toMatchObject({
      status: 400,
      error: expect.stringMatching(`^${name}: `),
    });
});
