import { describe, expect, test } from 'vitest';
import { ack, cmds, kept, publish, settle, startBroker, storedInSqlite } from './client.fixture.js';

const STORES = ['memory', 'SQLite'];
const startWith = async (store: string, options = {}, version: 3 | 4 | 5 = 5) =>
  startBroker(options, version, store === 'memory' ? undefined : await storedInSqlite());

describe.each(
  STORES.flatMap((store) => ([3, 4, 5] as const).map((version) => [store, version] as const)),
)('in %s, at protocol level %i', (store, version) => {
  const start = (options = {}) => startWith(store, options, version);

  test('delivers bytes unchanged, at the lower QoS, however the packets are split', async () => {
    const { connect } = await start();
    const [reader, writer] = [
      await connect(),
      await connect({ chunkBytes: 1, clientId: 'x'.repeat(60) }),
    ];
    await reader.subscribe('plant/+/é v', 1);
    const payload = Buffer.of(0, 0xff, 0xc3);
    const answers = await writer.send(
      ...[0, 1, 2].map((qos) => publish('plant/7/é v', payload, qos)),
      publish('plant/7', 'no'),
    );
    expect(cmds(answers)).toEqual(['puback', 'pubrec']);
    expect(await reader.send()).toMatchObject([0, 1, 1].map((qos) => ({ payload, qos })));
  });

  test('delivers QoS 2 once, though it is sent again after a reconnect', async () => {
    const { connect } = await start();
    const [reader, writer] = [await connect(), await connect(kept)];
    await reader.subscribe('t', 2);
    await writer.send(publish('t', 'once', 2));
    const again = await connect(kept);
    const answers = await again.send(publish('t', 'once', 2, { dup: true }));
    expect(cmds([...answers, ...(await again.send(ack('pubrel')))])).toEqual(['pubrec', 'pubcomp']);
    await again.send(publish('t', 'next', 2));
    expect(await reader.texts()).toEqual(['once', 'next']);
    expect(cmds(await reader.send(ack('pubrec')))).toEqual(['pubrel']);
  });

  test('redelivers what was unacknowledged, then the backlog, in order', async () => {
    const { connect, broker } = await start();
    const reader = await connect(kept);
    await reader.subscribe('t', 2);
    for (const [text, qos] of [
      ['acked', 1],
      ['released', 2],
      ['unacked', 1],
    ] as const)
      await broker.publish('t', text, { qos });
    await reader.send(ack('puback', 1), ack('pubrec', 2));
    await reader.drop();
    await broker.publish('t', 'queued', { qos: 1 });
    await broker.publish('t', 'not kept', { qos: 0 });
    const { connack, backlog } = await connect(kept);
    expect(connack.sessionPresent).toBe(version > 3);
    expect(backlog.map(({ cmd, payload, dup }) => `${payload ?? cmd} ${dup}`)).toEqual([
      'pubrel false',
      'unacked true',
      'queued false',
    ]);
  });

  test.each([{ clean: true }, { username: 'other' }])('gives %j a new session', async (change) => {
    const { connect, broker } = await start();
    await (await connect(kept)).subscribe('t', 1);
    await broker.publish('t', 'private', { qos: 1 });
    expect(await connect({ ...kept, ...change })).toMatchObject({
      connack: { sessionPresent: false },
      backlog: [],
    });
  });

  test("another user's taking the client id leaves the owner's session whole", async () => {
    const { connect, broker } = await start();
    await (await connect(kept)).subscribe('t', 1);
    await connect({ ...kept, username: 'other', clean: true });
    await broker.publish('t', 'private', { qos: 1 });
    expect((await connect(kept)).backlog).toMatchObject([{ payload: Buffer.from('private') }]);
  });

  test('a resumed session loses what its user may no longer read', async () => {
    const allowed = ['a', 'b'];
    const { connect, broker } = await start({
      authorize: ({ topic }: any) => allowed.includes(topic),
    });
    const reader = await connect(kept);
    for (const topic of allowed) await reader.subscribe(topic, 1);
    await broker.publish('b', 'sent', { qos: 1 });
    await reader.drop();
    for (const topic of allowed) await broker.publish(topic, topic, { qos: 1 });
    allowed.pop();
    expect([
      (await connect(kept)).backlog.map(({ topic }) => topic),
      broker.sessions[0]!.filters,
    ]).toEqual([['a'], ['a']]);
  });

  test('a shared subscription gives each message to one member, who are connected if any is', async () => {
    const { connect, broker } = await start();
    await broker.publish('t', 'retained', { retain: true });
    const [a, b, away, other] = [
      await connect(),
      await connect(),
      await connect(kept),
      await connect(),
    ];
    for (const member of [a, b, away])
      expect(cmds(await member.subscribe('$share/g/t', 1))).toEqual(['suback']);
    await other.subscribe('$share/h/#');
    await away.drop();
    for (const text of '1234') await broker.publish('t', text, { qos: 1 });
    expect([await a.texts(), await b.texts(), await other.texts()]).toEqual([
      ['1', '3'],
      ['2', '4'],
      [...'1234'],
    ]);
    await a.send(ack('puback', 1));
    await a.drop();
    expect(await b.texts()).toEqual(['3']);
  });

  test.each([
    ['drop-newest', ['1', '2']],
    ['drop-oldest', ['3', '4']],
  ])('a full queue follows %s, and shows what it dropped', async (whenQueueFull, left) => {
    const { connect, broker } = await start({ maxQueuedMessages: 2, whenQueueFull });
    await (await connect(kept)).subscribe('t', 1);
    broker.disconnect('kept');
    for (const text of '1234') await broker.publish('t', text, { qos: 1 });
    expect([broker.sessions, broker.stats]).toMatchObject([
      [{ id: 'kept', isConnected: false, queuedMessages: 2, droppedMessages: 2 }],
      { droppedMessages: 2, queuedMessages: 2 },
    ]);
    expect((await connect(kept)).backlog.map(({ payload }) => `${payload}`)).toEqual(left);
  });

  test('$SYS has the counters, for those who name it, and no client can write them', async () => {
    const { connect, clock } = await start();
    const [watcher, everything] = [await connect(), await connect()];
    await everything.subscribe('#');
    const topic = '$SYS/broker/clients/connected';
    expect(await watcher.subscribe(topic)).toMatchObject([
      { cmd: 'suback' },
      { payload: Buffer.from('2'), retain: true },
    ]);
    await (await connect()).send(publish(topic, 'forged', 1));
    clock.advance(20_000);
    expect([await watcher.texts(), await everything.texts()]).toEqual([['3'], []]);
  });

  test('retains the last message of a topic until an empty one clears it', async () => {
    const { connect } = await start();
    const [writer, reader] = [await connect(), await connect()];
    const retain = { retain: true };
    await writer.send(
      publish('a/1', 'old', 0, retain),
      publish('a/1', 'new', 0, retain),
      publish('a/2', 'x', 0, retain),
      publish('a/2', '', 0, retain),
    );
    expect(await reader.subscribe('a/#')).toMatchObject([
      { cmd: 'suback' },
      { payload: Buffer.from('new'), retain: true },
    ]);
    await writer.send(publish('a/1', 'live', 0, retain));
    expect(await reader.send()).toMatchObject([{ retain: false }]);
  });

  test('delivers once for overlapping filters, at the highest QoS, until unsubscribed', async () => {
    const { connect, broker } = await start();
    const reader = await connect();
    await reader.subscribe('a/#', 0);
    await reader.subscribe('a/+', 2);
    await broker.publish('a/b', 'x', { qos: 2 });
    expect(
      await reader.send({ cmd: 'unsubscribe', messageId: 2, unsubscriptions: ['a/#', 'a/+'] }),
    ).toMatchObject([{ qos: 2 }, { cmd: 'unsuback' }]);
    await broker.publish('a/b', 'y');
    expect(await reader.send()).toEqual([]);
  });

  test('publishes the will after a drop or a missed keep-alive, not after DISCONNECT', async () => {
    const { connect, clock } = await start();
    const reader = await connect();
    await reader.subscribe('will');
    const mortal = (payload: string, keepalive = 0) =>
      connect({ keepalive, will: { topic: 'will', payload } });
    await (await mortal('polite')).send({ cmd: 'disconnect' });
    await (await mortal('dropped')).drop();
    const silent = await mortal('silent', 10);
    clock.advance(14_999);
    expect(cmds(await silent.send({ cmd: 'pingreq' }))).toEqual(['pingresp']);
    clock.advance(14_999);
    expect(await reader.texts()).toEqual(['dropped']);
    clock.advance(1);
    expect(await reader.texts()).toEqual(['silent']);
  });

  test("a takeover closes the old connection, whose end leaves the new one's session alone", async () => {
    const { connect, broker } = await start();
    const old = await connect({ clientId: 'same' });
    const fresh = await connect({ clientId: 'same' });
    await fresh.subscribe('t');
    await old.near.closed;
    await broker.publish('t', 'x');
    expect(await fresh.texts()).toEqual(['x']);
    expect((await old.send()).map(({ reasonCode }) => reasonCode)).toEqual(
      version === 5 ? [0x8e] : [],
    );
  });

  test('a stalled subscriber delays nobody, and its bounded queue drops with a warning', async () => {
    const { connect, broker, logged } = await start({ maxQueuedMessages: 10 });
    const [stalled, lively] = [await connect(), await connect()];
    await Promise.all([stalled.subscribe('t'), lively.subscribe('t')]);
    stalled.near.pause();
    let got = 0;
    for (let i = 0; i < 50; i++)
      got += (await broker.publish('t', Buffer.alloc(50_000, i)), await lively.send()).length;
    expect([got, logged[0].code]).toEqual([50, 'MQTT_MESSAGE_DROPPED']);
    expect(stalled.far.bufferedBytes).toBeLessThan(200_000);
    stalled.near.resume();
    await settle(40);
    const numbers = (await stalled.send()).map(({ payload }) => payload[0]);
    expect(numbers.slice(0, 12)).toEqual([...Array(12).keys()]);
  });
});

describe.each(STORES)('in %s, version 5', (store) => {
  const startBroker = (options = {}) => startWith(store, options);

  test('keeps the order of user properties, their empty values, and U+FFFD', async () => {
    const { connect } = await startBroker();
    const client = await connect();
    await client.subscribe('t');
    const pairs = ['b1', 'a', 'b2', '1\xef\xbf\xbd']
      .map(
        (text) => `\x26\0\x01${text[0]}\0${String.fromCharCode(text.length - 1)}${text.slice(1)}`,
      )
      .join('');
    const sent = `\x30${String.fromCharCode(pairs.length + 4)}\0\x01t${String.fromCharCode(pairs.length)}${pairs}`;
    let got = '';
    client.near.listen({ onData: (bytes) => (got += bytes.toString('latin1')) });
    await client.send(sent);
    expect(got).toBe(sent);
  });

  test('takes topic aliases, and uses as many as a client allows', async () => {
    const { connect } = await startBroker();
    const [writer, reader] = [
      await connect(),
      await connect({ properties: { topicAliasMaximum: 1 } }),
    ];
    await reader.subscribe('#');
    const aliased = (topic: string) => publish(topic, '', 0, { properties: { topicAlias: 256 } });
    await writer.send(aliased('first'), aliased(''), aliased('second'), aliased(''));
    expect(
      (await reader.send()).map(({ topic, properties }) => `${topic}:${properties?.topicAlias}`),
    ).toEqual(['first:1', ':1', 'second:undefined', 'second:undefined']);
  });

  test('counts the expiry of a retained message down, then forgets it', async () => {
    const { connect, broker, clock } = await startBroker();
    await broker.publish('t', 'x', { retain: true, expirySeconds: 30 });
    const client = await connect();
    clock.advance(12_000);
    expect((await client.subscribe('t'))[1].properties.messageExpiryInterval).toBe(18);
    clock.advance(18_000);
    expect([cmds(await client.subscribe('t')), broker.stats.retainedMessages]).toEqual([
      ['suback'],
      0,
    ]);
  });

  test('sets the keep-alive of a client that asks for more, and holds it to Receive Maximum', async () => {
    const { connect, clock } = await startBroker({ maxKeepAliveSeconds: 10, receiveMaximum: 2 });
    const [endless, modest] = [await connect({ keepalive: 0 }), await connect({ keepalive: 10 })];
    expect([endless, modest].map(({ connack }) => connack.properties.serverKeepAlive)).toEqual([
      10,
      undefined,
    ]);
    const answers = await modest.send(
      ...[1, 2, 3].map((messageId) => publish('t', '', 2, { messageId })),
    );
    expect([
      modest.connack.properties.receiveMaximum,
      answers.map(({ reasonCode }) => reasonCode),
    ]).toEqual([2, [0, 0, 0x93]]);
    clock.advance(15_000);
    expect(await endless.send()).toMatchObject([{ cmd: 'disconnect', reasonCode: 0x8d }]);
  });

  test('gives reasons in words, unless the client wants none or has no room for them', async () => {
    const { connect } = await startBroker({ authorize: () => false });
    const wordsFor = async (properties: object) =>
      (await (await connect({ properties })).send(publish('t', '', 1)))[0].properties?.reasonString;
    expect([
      await wordsFor({}),
      await wordsFor({ requestProblemInformation: false }),
      await wordsFor({ maximumPacketSize: 30 }),
    ]).toEqual(['This client may not use this topic.', undefined, undefined]);
  });

  test('tells who connects and leaves, and why', async () => {
    const events: string[] = [];
    const { connect, broker } = await startBroker({
      onConnect: ({ id }: any) => events.push(`+${id}`),
    });
    broker.onDisconnect(({ id }, error: any) => events.push(`-${id} ${error?.code}`));
    const [polite, kicked] = [await connect(), await connect()];
    await (await connect()).drop();
    await polite.send({ cmd: 'disconnect' });
    expect([
      broker.clients.map(({ id }) => id),
      broker.disconnect('c2'),
      broker.disconnect('c2'),
    ]).toEqual([['c2'], true, false]);
    expect(await kicked.send()).toMatchObject([{ reasonCode: 0x98 }]);
    expect(events).toEqual([
      '+c1',
      '+c2',
      '+c3',
      '-c3 MQTT_CONNECTION_LOST',
      '-c1 undefined',
      '-c2 MQTT_ADMINISTRATIVE_ACTION',
    ]);
  });

  test('passes properties on, with the identifiers of every matching subscription', async () => {
    const { connect } = await startBroker();
    const [client, old] = [await connect(), await connect({ protocolVersion: 4 })];
    await client.subscribe('t', 0, {}, { subscriptionIdentifier: 7 });
    await client.subscribe('#', 0, {}, { subscriptionIdentifier: 9 });
    await old.subscribe('t');
    const properties = {
      contentType: 'a/b',
      responseTopic: 'r',
      correlationData: Buffer.of(1),
      userProperties: { k: ['1', '2'] },
    };
    const [got] = await client.send(publish('t', 'x', 0, { properties }));
    expect(got.properties).toEqual({ ...properties, subscriptionIdentifier: [9, 7] });
    expect(await old.texts()).toEqual(['x']);
  });

  test('obeys No Local, Retain As Published and Retain Handling', async () => {
    const { connect, broker } = await startBroker();
    const client = await connect();
    await broker.publish('t', 'kept', { retain: true });
    const counts = [];
    for (const rh of [1, 1, 2, 0])
      counts.push((await client.subscribe('t', 0, { rh, nl: true, rap: true })).length - 1);
    expect([counts, await client.send(publish('t', 'own'))]).toEqual([[1, 0, 0, 1], []]);
    await broker.publish('t', 'x', { retain: true });
    expect(await client.send()).toMatchObject([{ retain: true }]);
  });

  test("obeys the client's Receive Maximum and Maximum Packet Size", async () => {
    const { connect, broker } = await startBroker();
    const client = await connect({ properties: { receiveMaximum: 2, maximumPacketSize: 100 } });
    await client.subscribe('t', 1);
    for (const text of ['a', 'x'.repeat(100), 'b', 'c'])
      await broker.publish('t', text, { qos: 1 });
    expect(await client.texts()).toEqual(['a', 'b']);
    expect(await client.send(ack('puback'))).toMatchObject([{ payload: Buffer.from('c') }]);
  });

  test('assigns a client id, expires a session, and drops an expired message', async () => {
    const { connect, clock } = await startBroker();
    const writer = await connect({ clientId: '' });
    expect(writer.connack.properties.assignedClientIdentifier).toMatch(/^auto-/);
    const reader = await connect(kept);
    await reader.subscribe('t', 1);
    await reader.drop();
    await writer.send(publish('t', 'stale', 1, { properties: { messageExpiryInterval: 0 } }));
    clock.advance(59_999);
    const back = await connect(kept);
    expect([back.connack.sessionPresent, back.backlog]).toEqual([true, []]);
    await back.drop();
    clock.advance(60_000);
    expect((await connect(kept)).connack.sessionPresent).toBe(false);
  });

  test('delays a will, and drops it if the client comes back', async () => {
    const { connect, clock } = await startBroker();
    const reader = await connect();
    await reader.subscribe('will');
    const mortal = (payload: string) =>
      connect({ ...kept, will: { topic: 'will', payload, properties: { willDelayInterval: 5 } } });
    await (await mortal('came back')).drop();
    await (await mortal('stayed away')).drop();
    expect(await reader.texts()).toEqual([]);
    clock.advance(5000);
    expect(await reader.texts()).toEqual(['stayed away']);
  });
});

describe('in the same process', () => {
  test('a subscriber gets retained messages, then one at a time, until its signal aborts', async () => {
    const { broker, logged } = await startBroker();
    await broker.publish('t', '"kept"', { retain: true });
    const events: string[] = [];
    const aborter = new AbortController();
    const handler = async (message: any) => {
      events.push(`${message.json()} ${message.retain}`);
      await settle(1);
      events.push('done');
    };
    await broker.subscribe('#', handler, { signal: aborter.signal });
    for (const text of ['not json', '2']) void broker.publish('t', text, { retain: true });
    await settle();
    aborter.abort();
    await broker.publish('t', '3');
    expect([events, logged[0].err.code]).toEqual([
      ['kept true', 'done', '2 false', 'done'],
      'JSON_INVALID',
    ]);
  });

  test('refuses a bad topic or filter, and anything after close', async () => {
    const { broker } = await startBroker({ maxPacketBytes: 100 });
    await expect(broker.publish('a/#', '')).rejects.toMatchObject({ code: 'MQTT_INVALID_TOPIC' });
    await expect(broker.publish('a', 'x'.repeat(100))).rejects.toMatchObject({
      code: 'MQTT_PACKET_TOO_LARGE',
    });
    await expect(broker.subscribe('a#', () => {})).rejects.toMatchObject({
      code: 'MQTT_INVALID_FILTER',
    });
    await broker.close();
    await expect(broker.publish('a', '')).rejects.toMatchObject({ code: 'MQTT_BROKER_CLOSED' });
  });
});
