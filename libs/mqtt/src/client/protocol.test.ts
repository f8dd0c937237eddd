import { describe, expect, test } from 'vitest';
import { ack, cmds, publish } from '../broker/client.fixture.js';
import { coded, codeOf, heldHandler, withScript } from './peers.fixture.js';

const KEPT = { clientId: 'a', sessionExpirySeconds: 60 };
const numbered = (text: string, qos: number, messageId: number, more = {}) =>
  publish('t', text, qos, { messageId, ...more });
const brief = (packets: any[]) =>
  packets.map(
    ({ cmd, payload, dup, messageId }) => `${payload ?? cmd} ${messageId}${dup ? ' dup' : ''}`,
  );

describe('receiving', () => {
  test('handlers start in order and overlap up to their concurrency; acknowledgements keep order', async () => {
    const { client, send } = await withScript();
    const { calls, handler, texts } = heldHandler();
    await client.subscribe('t', handler, { qos: 2, concurrency: 2 });
    await send(numbered('a', 1, 1), numbered('b', 2, 2), numbered('c', 1, 3));
    calls[1]!.resolve();
    expect([await send(), texts()]).toEqual([[], ['a', 'b', 'c']]);
    calls[0]!.reject(new Error('boom'));
    expect(brief(await send())).toEqual(['puback 1', 'pubrec 2']);
  });

  test('QoS 2 is handled once, also when it comes again on a new connection', async () => {
    const { client, send, reconnect } = await withScript(KEPT);
    const { calls, handler, texts } = heldHandler();
    await client.subscribe('t', handler, { qos: 2 });
    await send(numbered('a', 2, 1), numbered('b', 2, 2));
    await reconnect(true);
    expect(
      await send(numbered('a', 2, 1, { dup: true }), numbered('b', 2, 2, { dup: true })),
    ).toEqual([]);
    calls[0]!.resolve();
    expect(brief(await send(numbered('a', 2, 1, { dup: true })))).toEqual(['pubrec 1']);
    calls[1]!.resolve();
    await send();
    expect(
      (await send(ack('pubrel', 1), ack('pubrel', 1), numbered('c', 2, 1))).map(
        ({ reasonCode }) => reasonCode,
      ),
    ).toEqual([0, 0x92]);
    expect(texts()).toEqual(['a', 'b', 'c']);
  });

  test('redeliver runs the handler again after a pause, and holds back what follows', async () => {
    const { client, send, wait } = await withScript({ onError: () => 'redeliver' });
    const { calls, handler, texts } = heldHandler();
    await client.subscribe('t', handler, { qos: 1 });
    await send(numbered('a', 1, 1), numbered('b', 1, 2));
    calls[0]!.reject(new Error('database down'));
    expect([await wait(124), texts(), await wait(126), texts()]).toEqual([
      [],
      ['a'],
      [],
      ['a', 'a'],
    ]);
    calls[1]!.resolve();
    expect([brief(await send()), texts()]).toEqual([['puback 1'], ['a', 'a', 'b']]);
  });

  test("a resumed session's backlog is held until its filter has a handler, or is given up", async () => {
    const { client, send, logged } = await withScript(KEPT, { sessionPresent: true });
    expect(await send(numbered('a', 1, 1), publish('old', 'b', 1, { messageId: 2 }))).toEqual([]);
    const got: string[] = [];
    await client.subscribe('t', (message) => got.push(message.text()));
    expect([cmds(await send()), got, logged[0].code]).toEqual([
      ['subscribe', 'puback'],
      ['a'],
      'MQTT_MESSAGE_HELD',
    ]);
    await client.unsubscribe('old');
    expect(cmds(await send(publish('old', 'c', 1, { messageId: 3 })))).toEqual([
      'puback',
      'unsubscribe',
      'puback',
    ]);
  });

  test('a copy for each of two filters reaches each handler once', async () => {
    const { client, send } = await withScript();
    const got: string[] = [];
    for (const filter of ['t', '#']) await client.subscribe(filter, () => got.push(filter));
    const copies = (await send()).map(({ properties }) => publish('t', '', 0, { properties }));
    await send(...copies);
    expect(got).toEqual(['t', '#']);
  });

  test('a slow handler stops the reading when its queue is full, but not while it awaits the broker', async () => {
    const script = await withScript({ maxQueuedMessages: 3 });
    const { calls, handler } = heldHandler();
    await script.client.subscribe('t', handler);
    await script.send(...Array(200).fill(publish('t', Buffer.alloc(10_000))));
    expect([script.peer!.bufferedBytes > 1_000_000, script.logged]).toEqual([true, []]);
    const published = script.client.publish('u', '', { qos: 1 });
    await script.send(ack('puback', 2));
    await published;
    expect([calls.length, script.logged[0].code]).toEqual([1, 'MQTT_MESSAGE_DROPPED']);
  });

  test.each([
    ['an unknown alias', 0x82, publish('', '', 0, { properties: { topicAlias: 1 } })],
    ['an alias above the maximum', 0x94, publish('t', '', 0, { properties: { topicAlias: 257 } })],
    ['a packet above the limit', 0x95, '\x30\xff\xff\xff\x7f'],
    ['a second CONNACK', 0x82, { cmd: 'connack', reasonCode: 0 }],
    ['a wildcard in a topic', 0x90, publish('#', '')],
  ])('%s ends the connection with %i', async (_, reasonCode, packet) => {
    const { client, send } = await withScript();
    expect([await send(packet), client.isConnected]).toMatchObject([
      [{ cmd: 'disconnect', reasonCode }],
      false,
    ]);
  });
});

describe('sending', () => {
  test("obeys the broker's limits, and shows them", async () => {
    const properties = {
      receiveMaximum: 2,
      maximumPacketSize: 50,
      maximumQoS: 1,
      retainAvailable: false,
      wildcardSubscriptionAvailable: false,
      sharedSubscriptionAvailable: false,
      subscriptionIdentifiersAvailable: false,
    };
    const { client, send } = await withScript({}, { properties });
    const refused = [
      client.publish('t', '', { qos: 2 }),
      client.publish('t', '', { retain: true }),
      client.publish('t', 'x'.repeat(50)),
      client.subscribe('#', () => {}),
      client.subscribe('$share/g/t', () => {}),
    ];
    expect(await Promise.all(refused.map(codeOf))).toEqual([
      'MQTT_QOS_UNSUPPORTED',
      'MQTT_RETAIN_UNSUPPORTED',
      'MQTT_PACKET_TOO_LARGE',
      'MQTT_WILDCARDS_UNSUPPORTED',
      'MQTT_SHARED_SUBSCRIPTIONS_UNSUPPORTED',
    ]);
    await client.subscribe('t', () => {});
    for (const text of 'abc') void codeOf(client.publish('t', text, { qos: 1 }));
    const [subscribe, a, b, ...more] = await send();
    expect([subscribe.properties, `${b.payload}`, more, client.server]).toMatchObject([
      undefined,
      'b',
      [],
      { maxQos: 1, hasRetain: false, receiveMaximum: 2 },
    ]);
    expect(await send(ack('puback', a.messageId))).toMatchObject([{ payload: Buffer.from('c') }]);
  });

  test('an error has the reason code and the words of the broker', async () => {
    const { client, send } = await withScript();
    const published = client.publish('t', '', { qos: 2 }).catch((error) => error);
    await send({
      cmd: 'pubrec',
      messageId: 1,
      reasonCode: 0x97,
      properties: { reasonString: 'full' },
    });
    expect(await published).toMatchObject({
      code: 'MQTT_QUOTA_EXCEEDED',
      reasonCode: 0x97,
      reasonString: 'full',
      message: 'The broker refused the message: quota exceeded (0x97) "full".',
    });
  });

  test('aliases start anew on each connection', async () => {
    const { client, send, reconnect } = await withScript(KEPT, {
      properties: { topicAliasMaximum: 1 },
    });
    for (const topic of ['plant', 'plant', 'other'])
      void codeOf(client.publish(topic, '', { qos: 1 }));
    const topics = (packets: any[]) =>
      packets.map(({ topic, properties }) => `${topic}:${properties?.topicAlias}`);
    expect([topics(await send()), topics(await reconnect(true))]).toEqual(
      Array(2).fill(['plant:1', ':1', 'other:undefined']),
    );
  });

  test.each([
    [true, ['pubrel 2', 'b 3 dup', 'c 4 dup'], []],
    [false, ['subscribe 5', 'b 3'], ['a done', 'c MQTT_SESSION_LOST']],
  ])('after a reconnect with a session (%s)', async (sessionPresent, sent, settled) => {
    const { client, send, reconnect } = await withScript(KEPT);
    await client.subscribe('t', () => {});
    const outcomes: string[] = [];
    for (const [text, qos] of [
      ['a', 2],
      ['b', 1],
      ['c', 2],
    ] as const)
      void codeOf(client.publish('t', text, { qos })).then((code) =>
        outcomes.push(`${text} ${code}`),
      );
    await send(ack('pubrec', 2));
    expect([brief(await reconnect(sessionPresent)), outcomes]).toEqual([sent, settled]);
  });

  test('the offline queue is bounded, keeps order, and drops what expired or was aborted', async () => {
    const script = await withScript({ maxQueuedMessages: 4, minReconnectDelayMs: 5000 });
    script.peer!.destroy();
    await script.send();
    const aborter = new AbortController();
    const options = [{}, { expirySeconds: 1 }, { signal: aborter.signal }, {}, {}];
    const outcomes = Promise.all(
      options.map((each, i) => codeOf(script.client.publish('t', `${i}`, each))),
    );
    aborter.abort();
    await script.wait(0);
    script.clock.advance(5000);
    expect((await script.send()).map(({ payload }) => `${payload}`)).toEqual(['0', '3']);
    expect(await outcomes).toEqual([
      'done',
      'MQTT_MESSAGE_EXPIRED',
      'ABORTED',
      'done',
      'MQTT_QUEUE_FULL',
    ]);
  });

  test('close waits for publishes and handlers, then settles what is left', async () => {
    const { client, send, wait } = await withScript(KEPT);
    const { calls, handler } = heldHandler();
    await client.subscribe('t', handler, { qos: 1 });
    const outcomes = Promise.all([1, 2].map(() => codeOf(client.publish('t', '', { qos: 1 }))));
    await send(numbered('a', 1, 9));
    const closing = client.close({ sessionExpirySeconds: 5, reasonString: 'bye' });
    calls[0]!.resolve();
    expect([cmds(await send(ack('puback', 2), numbered('late', 1, 10))), calls.length]).toEqual([
      ['puback'],
      1,
    ]);
    expect(await wait(5000)).toMatchObject([
      { cmd: 'disconnect', properties: { sessionExpiryInterval: 5, reasonString: 'bye' } },
    ]);
    await closing;
    expect([await outcomes, await codeOf(client.publish('t', ''))]).toEqual([
      ['done', 'MQTT_CLIENT_CLOSED'],
      'MQTT_CLIENT_CLOSED',
    ]);
  });

  test('version 3.1.1 refuses what it cannot carry', async () => {
    const { client, connects } = await withScript({ protocolVersion: 4, ...KEPT });
    const attempts = [
      client.publish('t', '', { contentType: 'a' }),
      client.subscribe('t', () => {}, { noLocal: true }),
      client.request('t', ''),
    ];
    expect(await Promise.all(attempts.map(codeOf))).toEqual(Array(3).fill('MQTT_NEEDS_VERSION_5'));
    expect(connects).toMatchObject([{ protocolVersion: 4, clean: false }]);
  });
});

describe('the connection', () => {
  test("pings at the broker's interval while it only receives, and finds a broker that is dead", async () => {
    const lost: string[] = [];
    const { client, send, wait } = await withScript(
      { onDisconnect: (error: any) => lost.push(error.code) },
      { properties: { serverKeepAlive: 10 } },
    );
    await client.subscribe('t', heldHandler().handler);
    await send(publish('t', 'x'));
    expect([await wait(9999), cmds(await wait(1))]).toEqual([[], ['pingreq']]);
    await send({ cmd: 'pingresp' });
    expect([cmds(await wait(10_000)), await wait(10_000), lost]).toEqual([
      ['pingreq'],
      [],
      ['MQTT_KEEP_ALIVE_TIMEOUT'],
    ]);
  });

  test('backs off with jitter, and asks for credentials each time', async () => {
    let calls = 0;
    const script = await withScript(
      {
        clientId: '',
        sessionExpirySeconds: 9,
        credentials: async () => ({ password: `${++calls}` }),
        maxReconnectDelayMs: 1000,
      },
      { properties: { assignedClientIdentifier: 'given' } },
    );
    script.connack = { reasonCode: 0x86 };
    script.peer!.destroy();
    for (const [index, ms] of [250, 500, 1000, 1000].entries()) {
      const before = (await script.wait(ms / 2 - 1), calls);
      for (let waited = 0; calls === before && waited <= ms / 2; waited += 25)
        await script.wait(25);
      expect([before, calls]).toEqual([index + 1, index + 2]);
    }
    expect(script.connects.at(-1)).toMatchObject({
      clientId: 'given',
      clean: false,
      password: Buffer.from('5'),
    });
  });

  test('gives up when it is taken over, or its fixed credentials are refused', async () => {
    const ousted = await withScript();
    await ousted.send({
      cmd: 'disconnect',
      reasonCode: 0x8e,
      properties: { serverReference: 'b' },
    });
    expect(await ousted.client.closed).toMatchObject({
      code: 'MQTT_SESSION_TAKEN_OVER',
      serverReference: 'b',
    });
    const refused = await withScript();
    refused.connack = { reasonCode: 0x86 };
    refused.peer!.destroy();
    await refused.wait(250);
    expect(await refused.client.closed).toEqual(coded('MQTT_BAD_CREDENTIALS'));
  });

  test('a subscription that times out is taken back once the broker agrees', async () => {
    const script = await withScript();
    script.answersSubscribe = false;
    const subscribed = codeOf(script.client.subscribe('t', () => {}));
    await script.wait(30_000);
    expect([
      await subscribed,
      cmds(await script.send({ cmd: 'suback', messageId: 1, granted: [0] })),
    ]).toEqual(['MQTT_TIMEOUT', ['unsubscribe']]);
  });

  test('after a CONNECT that got no answer, a session that is present is subscribed again', async () => {
    const script = await withScript(KEPT);
    await script.client.subscribe('t', () => {});
    await script.send();
    script.dropsConnect = true;
    await script.reconnect(true);
    script.dropsConnect = false;
    expect(await script.wait(500)).toMatchObject([
      { cmd: 'subscribe', subscriptions: [{ topic: 't', rh: 1 }] },
    ]);
    expect(await script.reconnect(true)).toEqual([]);
  });

  test('a session after a clean start is refused', async () => {
    await expect(withScript({}, { sessionPresent: true })).rejects.toEqual(
      coded('MQTT_PROTOCOL_ERROR'),
    );
  });
});
