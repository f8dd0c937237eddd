import { expect, test } from 'vitest';
import { ack, cmds, publish, settle } from '../broker/client.fixture.js';
import { heldHandler, withBroker, withScript } from './peers.fixture.js';

const KEPT = { clientId: 'a', sessionExpirySeconds: 60 };

test.each([4, 5] as const)(
  'version %i: QoS 2 is not taken for a repeat of what an earlier program left unreleased',
  async (protocolVersion) => {
    const { broker, connect } = await withBroker({
      onPublish: (message): unknown =>
        message.text() === 'earlier' && earlier.close({ graceMs: 0 }),
    });
    const got: string[] = [];
    await broker.subscribe('t', (message) => got.push(message.text()));
    const earlier = await connect({ ...KEPT, protocolVersion });
    void earlier.publish('t', 'earlier', { qos: 2 }).catch(() => {});
    await earlier.closed;
    const later = await connect({ ...KEPT, protocolVersion });
    await Promise.all(['a', 'b', 'c'].map((text) => later.publish('t', text, { qos: 2 })));
    expect(got).toEqual(['earlier', 'a', 'b', 'c']);
  },
);

test('a packet id of a resumed session is released before its first use, also across a cut', async () => {
  const { client, send, reconnect } = await withScript(KEPT, { sessionPresent: true });
  const published = client.publish('t', 'a', { qos: 2 });
  expect([cmds(await send()), cmds(await reconnect(true))]).toEqual([['pubrel'], ['pubrel']]);
  expect(await send(ack('pubcomp'))).toMatchObject([{ cmd: 'publish', messageId: 1, dup: false }]);
  await send(ack('pubrec'), ack('pubcomp'));
  await published;
  void client.publish('t', 'b', { qos: 2 }).catch(() => {});
  expect(cmds(await send())).toEqual(['publish']);
});

test('what a lost session delivered is still handled after the next one is resumed', async () => {
  const { client, send, reconnect } = await withScript(KEPT);
  const { calls, handler, texts } = heldHandler();
  await client.subscribe('t', handler, { qos: 1 });
  await send(publish('t', 'a', 1), publish('t', 'b', 1, { messageId: 2 }));
  await reconnect(false);
  await reconnect(true);
  calls[0]!.resolve();
  await settle();
  expect(texts()).toEqual(['a', 'b']);
});

test('redeliver for a subscription that has closed does not hold up later acknowledgements', async () => {
  const { client, send } = await withScript({ onError: () => 'redeliver' });
  const { calls, handler } = heldHandler();
  const subscription = await client.subscribe('t', handler, { qos: 1 });
  await client.subscribe('u', () => {}, { qos: 1 });
  await send(publish('t', 'a', 1));
  await subscription.close();
  calls[0]!.reject(new Error('database down'));
  const sent = await send(publish('u', 'b', 1, { messageId: 2 }));
  expect(cmds(sent)).toEqual(['unsubscribe', 'puback', 'puback']);
});

test('a kept session has one filter for replies, however often its program starts', async () => {
  const { broker, connect } = await withBroker();
  await (await connect()).subscribe('ask', (message) => message.reply('yes'));
  for (let run = 0; run < 3; run++) {
    const client = await connect(KEPT);
    expect((await client.request('ask', '')).text()).toBe('yes');
    await client.close();
  }
  expect(broker.sessions.find(({ id }) => id === 'a')?.filters).toHaveLength(1);
});

test('publishes that are given up while offline leave the others in their order', async () => {
  const { client, peer, wait } = await withScript(KEPT);
  peer!.destroy();
  await settle();
  const aborter = new AbortController();
  for (const text of 'axxxbxxxc')
    client
      .publish('t', text, { signal: text === 'x' ? aborter.signal : undefined })
      .catch(() => {});
  aborter.abort();
  expect((await wait(250)).map(({ payload }) => `${payload}`)).toEqual(['a', 'b', 'c']);
});
