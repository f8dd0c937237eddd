import { FakeClock } from '@ferrule/net/testing';
import { describe, expect, test } from 'vitest';
import { ack, storedInSqlite } from '../../broker/client.fixture.js';
import { connectMqtt, sqlOutbox } from '../../index.js';
import { coded, withBroker, withScript } from '../peers.fixture.js';
import { emptied, outboxSuite, startSite } from './outbox.fixture.js';

const start = () => startSite('sqlite::memory:');

outboxSuite('SQLite', true, async () => ({ createDatabase: () => 'sqlite::memory:', stop() {} }));

test('sends what was enqueued, though the caller has used its buffer again', async () => {
  const { connect, serve, texts } = await start();
  const [client, buffer] = [await connect(), Buffer.alloc(1)];
  for (const text of 'ab') await client.enqueue('t', buffer.fill(text));
  await serve();
  await emptied(client);
  expect(texts()).toEqual(['a', 'b']);
});

test('drops what has expired on disk, and counts the rest down', async () => {
  const { connect, serve, got } = await start();
  const first = await connect({ clock: new FakeClock(1_000_000) });
  for (const qos of [1, 2] as const) await first.enqueue('t', 'stale', { qos, expirySeconds: 30 });
  await first.enqueue('t', 'fresh', { expirySeconds: 100 });
  await first.close();
  await serve();
  await emptied(await connect({ clock: new FakeClock(1_040_000) }));
  expect(got.map((each) => [each.text(), each.expirySeconds])).toEqual([['fresh', 60]]);
});

test('refuses by size, and a message that could never fit', async () => {
  const client = await (await start()).connect({}, { maxBytes: 1000 });
  await client.enqueue('t', Buffer.alloc(600));
  await expect(client.enqueue('t', Buffer.alloc(600))).rejects.toEqual(coded('MQTT_OUTBOX_FULL'));
  await expect(client.enqueue('t', Buffer.alloc(1000))).rejects.toEqual(
    coded('MQTT_PACKET_TOO_LARGE'),
  );
  await client.enqueue('t', 'small');
});

test('keeps a refused message for the next start, unless onRefused drops it', async () => {
  const { connect, serve, texts } = await start();
  let allowed = ['open'];
  await serve({ authorize: ({ topic }: any) => allowed.includes(topic) });
  const onRefused = (_: Error, { topic }: any) => (topic === 'junk' ? 'drop' : undefined);
  const first = await connect({}, { onRefused });
  for (const topic of ['shut', 'junk', 'open']) await first.enqueue(topic, topic, { qos: 2 });
  await expect.poll(() => [texts(), first.outboxSize.messages]).toEqual([['open'], 1]);
  await first.close();
  allowed = ['shut', 'junk'];
  await emptied(await connect());
  expect(texts()).toEqual(['open', 'shut']);
});

test('sends a message again that the broker could not take for a while', async () => {
  const { connect, serve, texts } = await start();
  let failures = 2;
  await serve({ onPublish: () => failures-- > 0 && Promise.reject(new Error('not now')) });
  const client = await connect();
  await client.enqueue('t', 'x');
  await emptied(client);
  expect(texts()).toEqual(['x']);
});

test('rejects while the database fails, never sends that message, and recovers', async () => {
  const { connect, serve, texts, db } = await start();
  const client = await connect();
  const transaction = db.transaction.bind(db);
  // The commit happens, and is reported as a failure.
  db.transaction = async (work: any) => {
    db.transaction = transaction;
    await transaction(work);
    throw new Error('connection lost');
  };
  await expect(client.enqueue('t', 'refused')).rejects.toEqual(coded('MQTT_OUTBOX_FAILED'));
  await client.enqueue('t', 'taken');
  await client.close();
  await serve();
  await emptied(await connect());
  expect(texts()).toEqual(['taken']);
});

test('a client that starts without its broker subscribes once that is there', async () => {
  const { connect, serve } = await start();
  const heard: string[] = [];
  const handler = (message: any) => heard.push(message.text());
  await connect({ outbox: undefined, subscriptions: [{ filter: 't', handler }] });
  await (await serve()).publish('t', 'on', { retain: true });
  await expect.poll(() => heard).toEqual(['on']);
});

test('says what is missing when there is no outbox or no database', async () => {
  const client = await (await withBroker()).connect();
  await expect(client.enqueue('t', '')).rejects.toThrow(/needs an outbox/);
  await expect(connectMqtt('mqtt://127.0.0.1', { outbox: {} as any })).rejects.toThrow(/sqlOutbox/);
  expect(() => sqlOutbox('sqlite:a.db' as any)).toThrow(coded('INVALID_OPTION'));
});

describe('QoS 2', () => {
  async function startOn(stored: any, sessionPresent: boolean) {
    const options = { clientId: 'a', sessionExpirySeconds: 60, outbox: sqlOutbox(stored.db) };
    const script = await withScript(options, { sessionPresent });
    async function exchange(...packets: object[]) {
      const seen = await script.send(...packets);
      while (await stored.wasBusy()) seen.push(...(await script.send()));
      return seen.map(({ cmd, messageId, dup }) => `${cmd} ${messageId}${dup ? ' dup' : ''}`);
    }
    return { client: script.client, exchange };
  }

  test('goes on from the step that a crash has cut off', async () => {
    const stored = await storedInSqlite();
    const first = await startOn(stored, false);
    await Promise.all(['a', 'b'].map((text) => first.client.enqueue('t', text, { qos: 2 })));
    expect(await first.exchange()).toEqual(['publish 1', 'publish 2']);
    expect(await first.exchange(ack('pubrec', 1))).toEqual(['pubrel 1']);
    const second = await startOn(stored, true);
    await expect.poll(second.exchange).toEqual(['pubrel 1', 'publish 2 dup']);
  });

  test('is released only once that step is on disk', async () => {
    const stored = await storedInSqlite();
    const { client, exchange } = await startOn(stored, false);
    await client.enqueue('t', 'a', { qos: 2 });
    await exchange();
    let open!: () => void;
    stored.gate = new Promise((resolve) => (open = resolve));
    expect(await exchange(ack('pubrec', 1))).toEqual([]);
    open();
    expect(await exchange()).toEqual(['pubrel 1']);
  });
});
