import { expect, test } from 'vitest';
import { openBroker } from '../index.js';
import { cmds, kept, publish, settle, startBroker } from './client.fixture.js';

/** An `onPublish` whose calls the test settles. */
function heldHook() {
  const calls: { text: string; resolve(value?: unknown): void; reject(error: Error): void }[] = [];
  const onPublish = (message: any) =>
    new Promise((resolve, reject) => calls.push({ text: message.text(), resolve, reject }));
  return { calls, onPublish };
}

test('authenticate is required', async () => {
  await expect(openBroker({} as any)).rejects.toThrow(/needs authenticate/);
});

test.each([
  [4, { username: 'ann', password: Buffer.from('right') }, 0],
  [4, { username: 'ann', password: Buffer.from('wrong') }, 4],
  [4, {}, 5],
  [4, { username: 'throws' }, 3],
  [5, { username: 'ann' }, 0x86],
  [5, { username: 'throws' }, 0x88],
  [5, { properties: { authenticationMethod: 'SCRAM' } }, 0x8c],
] as const)('level %i answers %j with %i', async (version, fields, code) => {
  const authenticate = async ({ user, password }: any) =>
    user === 'throws' ? Promise.reject(new Error('down')) : password === 'right';
  const { connack, far } = await (await startBroker({ authenticate }, version)).connect(fields);
  await settle();
  expect([connack.returnCode ?? connack.reasonCode, far.isClosed]).toEqual([code, code !== 0]);
});

test.each([true, false])('packets behind CONNECT wait for authenticate (%s)', async (verdict) => {
  const { calls, onPublish } = heldHook();
  const { open } = await startBroker(
    { authenticate: () => settle(2).then(() => verdict), onPublish },
    4,
  );
  await open().send({ cmd: 'connect', clientId: 'a' }, publish('t', 'x'));
  expect(calls).toHaveLength(verdict ? 1 : 0);
});

test.each([
  [4, undefined, [0x80, 1, 0x80]],
  [5, 0x87, [0x87, 1, 0x8f]],
] as const)(
  'at level %i, what is not authorised is refused and the connection stays',
  async (version, reason, granted) => {
    const { connect, broker } = await startBroker(
      { authorize: async ({ topic, client }) => topic.startsWith(client.user!) },
      version,
    );
    const seen: string[] = [];
    await broker.subscribe('#', ({ topic }) => seen.push(topic));
    const client = await connect({ username: 'ann', will: { topic: 'bob', payload: 'x' } });
    const subscriptions = ['#', 'ann/x', 'ann#'].map((topic) => ({ topic, qos: 1 }));
    const [refusal, suback] = await client.send(
      publish('bob', 'x', 1),
      { cmd: 'subscribe', messageId: 2, subscriptions },
      publish('ann', 'x'),
    );
    await client.drop();
    expect([refusal.reasonCode, suback.granted, seen]).toEqual([reason, granted, ['ann']]);
  },
);

test('hooks overlap, while deliveries and acknowledgements keep their order', async () => {
  const { calls, onPublish } = heldHook();
  const authorize = ({ topic }: any) => (topic === 't/slow' ? settle(2).then(() => true) : true);
  const client = await (await startBroker({ onPublish, authorize })).connect();
  await client.subscribe('#');
  const early = await client.send(
    publish('t/slow', 'a', 1),
    publish('t', 'b', 1, { messageId: 2 }),
    { cmd: 'pingreq' },
  );
  expect([cmds(early), calls.map(({ text }) => text)]).toEqual([['pingresp'], ['a', 'b']]);
  calls[1]!.resolve();
  expect(await client.send()).toEqual([]);
  calls[0]!.resolve();
  expect((await client.send()).map(({ payload, messageId }) => `${payload ?? messageId}`)).toEqual([
    'a',
    '1',
    'b',
    '2',
  ]);
});

test.each([
  [4, []],
  [5, [0x80]],
] as const)(
  'at level %i, a rejection delivers nothing and is no success',
  async (version, reasons) => {
    const client = await (
      await startBroker({ onPublish: () => Promise.reject(new Error('disk full')) }, version)
    ).connect();
    await client.subscribe('t');
    expect((await client.send(publish('t', 'x', 1))).map(({ reasonCode }) => reasonCode)).toEqual(
      reasons,
    );
    expect(client.far.isClosed).toBe(version === 4);
  },
);

test('a QoS 2 duplicate is not acknowledged before the first has settled, and may be retried', async () => {
  const { calls, onPublish } = heldHook();
  const { connect } = await startBroker({ onPublish });
  await (await connect(kept)).send(publish('t', 'x', 2));
  const again = await connect(kept);
  expect(await again.send(publish('t', 'x', 2, { dup: true }))).toEqual([]);
  calls[0]!.reject(new Error('disk full'));
  expect(await again.send()).toMatchObject([{ cmd: 'pubrec', reasonCode: 0x80 }]);
  await again.send(publish('t', 'x', 2));
  expect(calls).toHaveLength(2);
});

test('a publisher that outruns its hooks is slowed, not timed out, and loses nothing', async () => {
  let release!: () => void;
  const gate = new Promise<void>((resolve) => (release = resolve));
  let calls = 0;
  const { connect, clock } = await startBroker({ onPublish: () => (calls++, gate) });
  const client = await connect({ keepalive: 1 });
  await client.send(...Array(5000).fill(publish('t', 'x')), { cmd: 'disconnect' });
  clock.advance(30_000);
  expect([calls, client.far.isClosed]).toEqual([2048, false]);
  release();
  await client.far.closed;
  expect(calls).toBe(5000);
});

test('a hook that never settles ends the connection without an acknowledgement', async () => {
  const { connect, clock } = await startBroker(heldHook());
  const client = await connect();
  await client.send(publish('t', 'x', 1));
  clock.advance(60_000);
  expect(await client.send()).toMatchObject([{ cmd: 'disconnect', reasonCode: 0x80 }]);
});

test('a hook may await a publish of its own', async () => {
  const seen: string[] = [];
  const { broker } = await startBroker({
    onPublish: ({ topic }): unknown => topic === 'in' && broker.publish('out', ''),
  });
  await broker.subscribe('#', ({ topic }) => seen.push(topic));
  await broker.publish('in', '');
  expect(seen).toEqual(['out', 'in']);
});

test('close acknowledges what is in its hook, says why, and waits for the will', async () => {
  const { calls, onPublish } = heldHook();
  const { connect, broker, clock } = await startBroker({ onPublish });
  const client = await connect({ ...kept, keepalive: 5, will: { topic: 'will', payload: 'gone' } });
  await client.send(publish('t', 'x', 1));
  let isClosed = false;
  const closing = broker.close().then(() => (isClosed = true));
  await settle();
  calls[0]!.resolve();
  expect(await client.send()).toMatchObject([
    { cmd: 'puback' },
    { cmd: 'disconnect', reasonCode: 0x8b },
  ]);
  expect([calls[1]!.text, isClosed]).toEqual(['gone', false]);
  calls[1]!.resolve();
  await closing;
  expect(clock.pendingTimers).toBe(0);
});

test('onRefuse hears of a client that authenticate or the broker turns away', async () => {
  const heard: unknown[] = [];
  const { connect, open } = await startBroker({
    authenticate: () => false,
    onRefuse: ({ id, protocolVersion }, error) =>
      heard.push([id, protocolVersion, error.reasonCode]),
  });
  await connect({ clientId: 'pump', protocolVersion: 4 });
  await open().send({ cmd: 'pingreq' });
  expect(heard).toEqual([
    ['pump', 4, 0x87],
    [undefined, undefined, 0x82],
  ]);
});

test('clearRetained forgets what its filter matches, and nothing else', async () => {
  const { broker, connect } = await startBroker();
  for (const topic of ['a/1', 'a/2', 'b']) await broker.publish(topic, 'x', { retain: true });
  await broker.clearRetained('a/+');
  const [, ...retained] = await (await connect()).subscribe('#');
  expect(retained.map(({ topic }) => topic)).toEqual(['b']);
});
