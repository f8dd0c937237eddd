import { createHmac } from 'node:crypto';
import { faults } from '@ferrule/net';
import { describe, expect, test, vi } from 'vitest';
import { storedInSqlite } from '../broker/client.fixture.js';
import { connectMqtt, sqlBrokerStore, type AuthMethod } from '../index.js';
import { coded, codeOf, withBroker } from './peers.fixture.js';

const PATIENCE = { timeout: 20_000 };

test('a message keeps all its properties', async () => {
  const client = await (await withBroker()).connect();
  const options = {
    qos: 2,
    contentType: 'a/b',
    payloadFormat: 'utf8',
    expirySeconds: 9,
    responseTopic: 'r',
    userProperties: [
      ['b', ''],
      ['1', 'x'],
      ['b', '2'],
    ],
  } as const;
  const got: any[] = [];
  const subscription = await client.subscribe(
    'plant/+',
    (message) => got.push([subscription.qos, message]),
    { qos: 2, id: 5 },
  );
  for (let i = 0; i < 2; i++)
    await client.publish('plant/é', '{"n":1}', { ...options, correlationData: Buffer.of(i) });
  await vi.waitFor(() => expect(got).toHaveLength(2), PATIENCE);
  const [qos, message] = got[1];
  expect(Object.keys(options).map((name) => message[name])).toEqual(Object.values(options));
  expect([
    qos,
    message.topic,
    message.json(),
    message.correlationData,
    message.subscriptionIds,
  ]).toEqual([2, 'plant/é', { n: 1 }, Buffer.of(1), [5]]);
});

test('two handlers share a filter until the last one closes', async () => {
  const { connect, broker } = await withBroker();
  const client = await connect();
  const got: string[] = [];
  const [a, b] = [
    await client.subscribe('t', () => got.push('a'), { qos: 1 }),
    await client.subscribe('t', () => got.push('b')),
  ];
  const round = () => broker.publish('t', '').then(() => client.ping());
  await round()
    .then(() => a.close())
    .then(round)
    .then(() => b.close())
    .then(round);
  expect([got, b.qos, broker.stats.subscriptions]).toEqual([['a', 'b', 'b'], 1, 0]);
});

test('a handler can await a publish and a request, even while its own backlog fills the window', async () => {
  const { connect, broker } = await withBroker();
  const [asker, answerer] = [await connect({ receiveMaximum: 2 }), await connect()];
  await answerer.subscribe('double', (message) => message.reply(`${2 * Number(message.text())}`), {
    qos: 1,
  });
  const answers: string[] = [];
  const work = async (message: any) => {
    await asker.publish('log', '', { qos: 1 });
    answers.push((await asker.request('double', message.payload)).text());
  };
  await asker.subscribe('work', work, { qos: 1 });
  for (const text of '12345') await broker.publish('work', text, { qos: 1 });
  await vi.waitFor(() => expect(answers).toEqual(['2', '4', '6', '8', '10']), PATIENCE);
  expect(await codeOf(asker.request('nobody', '', { timeoutMs: 10 }))).toBe('MQTT_TIMEOUT');
});

test('a session resumes with its backlog, without its retained messages again', async () => {
  const { connect, broker } = await withBroker();
  await broker.publish('t', 'retained', { retain: true });
  const got: string[] = [];
  const options = {
    clientId: 'a',
    sessionExpirySeconds: 60,
    subscriptions: [
      { filter: 't', qos: 1 as const, handler: (message: any) => got.push(message.text()) },
    ],
  };
  const first = await connect(options);
  await vi.waitFor(() => expect(got).toHaveLength(1), PATIENCE);
  await first.close();
  for (const text of 'ab') await broker.publish('t', text, { qos: 1 });
  expect((await connect(options)).server.sessionPresent).toBe(true);
  await broker.publish('t', 'c', { qos: 1 });
  await vi.waitFor(() => expect(got).toEqual(['retained', 'a', 'b', 'c']), PATIENCE);
});

test.each([4, 5] as const)(
  'at level %i, the will is published only if the close asks for it',
  async (protocolVersion) => {
    const { connect, broker } = await withBroker();
    const got: string[] = [];
    await broker.subscribe('will', (message) => got.push(message.text()));
    for (const sendWill of [false, true])
      await (
        await connect({ protocolVersion, will: { topic: 'will', payload: `${sendWill}` } })
      ).close({ sendWill });
    await vi.waitFor(() => expect(got).toEqual(['true']), PATIENCE);
  },
);

test('refusals name their reasons, and keep the connection', async () => {
  const { connect } = await withBroker({
    authenticate: ({ passwordBytes }) => passwordBytes?.[0] === 0xff,
    authorize: ({ retain }) => retain === false,
  });
  await expect(connect({ credentials: { user: 'ann', password: 'x' } })).rejects.toMatchObject({
    code: 'MQTT_BAD_CREDENTIALS',
    reasonCode: 0x86,
  });
  const client = await connect({ credentials: { user: 'ann', password: Buffer.of(0xff) } });
  const attempts = [
    client.subscribe('t', () => {}),
    client.publish('t', '', { qos: 1, retain: true }),
    client.publish('t', '', { qos: 1 }),
  ];
  expect(await Promise.all(attempts.map(codeOf))).toEqual([
    'MQTT_NOT_AUTHORIZED',
    'MQTT_NOT_AUTHORIZED',
    'done',
  ]);
});

test.each<[string, object, string]>([
  ['http://127.0.0.1', {}, 'MQTT_BAD_URL'],
  ['memory://none', { keepAliveSeconds: 1.5 }, 'INVALID_OPTION'],
  ['memory://none', { clientId: 'a\0' }, 'INVALID_OPTION'],
  ['memory://none', { will: { topic: '#', payload: '' } }, 'MQTT_INVALID_TOPIC'],
  [
    'memory://none',
    { subscriptions: [{ filter: '$share/g', handler() {} }] },
    'MQTT_INVALID_FILTER',
  ],
  [
    'memory://none',
    { protocolVersion: 4, will: { topic: 't', payload: '', delaySeconds: 1 } },
    'MQTT_NEEDS_VERSION_5',
  ],
  ['memory://none', {}, 'NET_CONNECT_FAILED'],
])('%s with %j is %s', async (url, options, code) => {
  await expect(connectMqtt(url, options)).rejects.toEqual(coded(code));
});

describe('enhanced authentication', () => {
  const sign = (key: string, data: unknown) =>
    createHmac('sha256', key).update(`${data}`).digest('hex');
  async function start() {
    const keys = { broker: 'k', client: 'k', proof: 'k' };
    const hmac: AuthMethod = async ({ data, challenge }) =>
      `${await challenge('nonce')}` === sign(keys.broker, 'nonce') && {
        user: `${data}`,
        data: sign(keys.proof, data),
      };
    const { connect, broker } = await withBroker({
      authenticate: () => false,
      authMethods: { hmac },
    });
    const authentication = {
      method: 'hmac',
      start: () => 'ann',
      respond: async (nonce: unknown) => sign(keys.client, nonce),
      verify: (data: unknown) => `${data}` === sign(keys.client, 'ann'),
    };
    return {
      keys,
      broker,
      connect: (change = {}) => connect({ authentication: { ...authentication, ...change } }),
    };
  }

  test('names the user, and can be run again until it fails', async () => {
    const { keys, broker, connect } = await start();
    const client = await connect();
    await Promise.all([client.reauthenticate(), client.publish('t', '', { qos: 1 })]);
    expect(broker.clients).toMatchObject([{ user: 'ann' }]);
    keys.broker = 'changed';
    expect([await codeOf(client.reauthenticate()), broker.clients]).toEqual([
      'MQTT_NOT_AUTHORIZED',
      [],
    ]);
  });

  test('either side can refuse the other', async () => {
    const { keys, connect } = await start();
    expect([
      await codeOf(connect({ respond: () => 'wrong' })),
      await codeOf(connect({ method: 'toString' })),
    ]).toEqual(['MQTT_NOT_AUTHORIZED', 'MQTT_BAD_AUTHENTICATION_METHOD']);
    keys.proof = 'wrong';
    await expect(connect()).rejects.toThrow('has not proved');
  });
});

const CUT_CASES = ([4, 5] as const).flatMap((version) =>
  ['memory', 'SQLite'].flatMap((store) =>
    ([1, 2] as const).map((qos) => [qos, version, store] as const),
  ),
);

test.each(CUT_CASES)(
  'under seeded cuts, QoS %i at level %i in %s keeps its promise',
  async (qos, protocolVersion, store) => {
    const { connect } = await withBroker({
      store: store === 'memory' ? undefined : sqlBrokerStore((await storedInSqlite()).db),
    });
    let cuts = 0;
    const flaky = (clientId: string, seed: number) => ({
      clientId,
      protocolVersion,
      sessionExpirySeconds: 60,
      maxInFlight: 20,
      receiveMaximum: 20,
      minReconnectDelayMs: 1,
      onDisconnect: () => cuts++,
      adapters: [faults({ seed, cutAfterBytes: [300, 3000], splitBytes: [20, 500] })],
    });
    const got: number[] = [];
    const handler = async (message: any) => got.push(Number(await message.text()));
    await connect({
      ...flaky('reader', qos),
      subscriptions: [{ filter: 'plant/level', qos, handler }],
    });
    const writer = await connect(flaky('writer', protocolVersion));
    const numbers = [...Array(1000).keys()];
    await Promise.all(numbers.map((n) => writer.publish('plant/level', `${n}`, { qos })));
    await vi.waitFor(() => expect(got).toContain(999), { timeout: 20_000 });
    expect([qos === 2 ? got : [...new Set(got)], cuts > 10]).toEqual([numbers, true]);
  },
);
