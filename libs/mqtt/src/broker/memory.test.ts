import { setImmediate } from 'node:timers/promises';
import { FakeClock } from '@ferrule/net/testing';
import { describe, expect, test } from 'vitest';
import { kept, publish, settle, startBroker, storedInSqlite } from './client.fixture.js';
import { receiveAll, times } from './stores/paging.fixture.js';

const MIB = 2 ** 20;

async function leaveSessions({ connect, broker }: any, filters: string[]) {
  for (const [i, filter] of filters.entries()) {
    await (await connect({ ...kept, clientId: `s${i}` })).subscribe(filter, 1);
    broker.disconnect(`s${i}`);
  }
}

describe('all queues together', () => {
  test.for(['maxQueueMemoryBytes', 'maxQueueStoreBytes'])(
    'stop at %s, and have room again once one is read',
    async (limit) => {
      const stored = limit === 'maxQueueStoreBytes' ? await storedInSqlite() : undefined;
      const started = await startBroker({ [limit]: 350_000 }, 5, stored);
      const { broker, connect, logged } = started;
      await leaveSessions(started, [...'abcd']);
      const send = (topic: string) => broker.publish(topic, Buffer.alloc(100_000), { qos: 1 });
      for (const topic of 'abcd') await send(topic);
      const queued = () => broker.sessions.map(({ queuedMessages }) => queuedMessages);
      expect([queued(), logged.at(-1).code]).toEqual([[1, 1, 1, 0], 'MQTT_MESSAGE_DROPPED']);
      await receiveAll(await connect({ ...kept, clientId: 's0' }));
      await send('d');
      expect(queued()).toEqual([0, 1, 1, 1]);
    },
  );

  test('count a message in memory once, and when full hold up no client that keeps up', async () => {
    const started = await startBroker({ maxQueueMemoryBytes: 150_000 });
    await leaveSessions(started, [...'tttt']);
    const lively = await started.connect();
    await lively.subscribe('u', 1);
    for (const topic of 'tu') await started.broker.publish(topic, Buffer.alloc(1e5), { qos: 1 });
    expect([started.broker.stats.queuedMessages, (await lively.send()).length]).toEqual([4, 1]);
  });
});

describe('while a commit takes its time', () => {
  async function startHeld(prepare = async (_: any) => {}) {
    const stored = await storedInSqlite();
    const started = await startBroker({}, 5, stored);
    await prepare(started);
    await started.quiet();
    let open!: () => void;
    stored.gate = new Promise((resolve) => (open = resolve));
    return { ...started, open };
  }

  test('the long messages of many clients are not all read', async () => {
    const { broker, connect, open } = await startHeld();
    const clients = await Promise.all(times(12, () => connect({ chunkBytes: MIB / 4 })));
    const packet = publish('t', Buffer.alloc(8 * MIB), 1, { retain: true });
    const sending = clients.map((client) => client.send(packet));
    await settle(400);
    const bytesRead = clients.reduce((sum, { far }) => sum + far.bytesReceived, 0);
    expect([broker.stats.receivedMessages, bytesRead < 64 * MIB]).toEqual([4, true]);
    open();
    await Promise.all(sending);
    await expect.poll(() => broker.stats.receivedMessages, { timeout: 30_000 }).toBe(12);
  });

  test('broadcasts wait once they have brought many rows, and keep their order', async () => {
    const { broker, open } = await startHeld((each) => leaveSessions(each, Array(50).fill('#')));
    const seen: string[] = [];
    await broker.subscribe('#', ({ topic }) => seen.push(topic));
    const topics = times(500, String);
    const sending = topics.map((topic) => broker.publish(topic, '', { qos: 1 }));
    await settle();
    expect(broker.stats.queuedMessages).toBeLessThan(9000);
    open();
    await Promise.all(sending);
    expect([broker.stats.queuedMessages, seen]).toEqual([25_000, topics]);
  });
});

test('a long message that stalls halfway holds up the next only for a moment', async () => {
  const { broker, connect, clock } = await startBroker();
  // The header of a PUBLISH of nearly 16 MiB.
  await (await connect()).send('\x30\xf0\xff\xff\x07\0\x01t');
  void (await connect({ chunkBytes: MIB / 4 })).send(publish('t', Buffer.alloc(MIB)));
  const receivedAfter = async (ms: number) => {
    await settle(50);
    clock.advance(ms);
    await settle(50);
    return broker.stats.receivedMessages;
  };
  expect([await receivedAfter(249), await receivedAfter(1)]).toEqual([0, 1]);
});

test('commits of every size use only a few statements', async () => {
  const stored = await storedInSqlite();
  const { broker } = await startBroker({}, 5, stored);
  const texts = new Set<string>();
  const { transaction } = stored.db;
  stored.db.transaction = (work: any) =>
    transaction((tx) =>
      work({
        one: tx.one.bind(tx),
        run: (text: string, values: any[]) => (texts.add(text), tx.run(text, values)),
      }),
    );
  for (let size = 1; size <= 60; size++)
    await Promise.all(times(size, (i) => broker.publish(`t/${i}`, 'x', { retain: true })));
  expect(texts.size).toSatisfy((count: number) => count > 0 && count < 25);
});

describe('more retained messages than a queue holds', () => {
  const COUNT = 3000;
  async function start(stored?: any, more = {}) {
    const started = await startBroker({ maxQueuedMessages: 100, ...more }, 5, stored);
    const retain = (i: number) =>
      started.broker.publish(`t/${i}`, `${i}`, { qos: 1, retain: true });
    await Promise.all(times(COUNT, retain));
    return started;
  }

  test.for(['in memory', 'stored'])("all come at the client's pace, %s", async (where) => {
    const { broker, connect } = await start(
      where === 'stored' ? await storedInSqlite() : undefined,
    );
    const client = await connect({
      ...kept,
      properties: { ...kept.properties, receiveMaximum: 500 },
    });
    client.backlog.push(...(await client.subscribe('t/#', 1)));
    await broker.publish('t/0', 'newer', { qos: 1 });
    expect(await receiveAll(client)).toEqual([...times(COUNT, String), 'newer']);
    expect(broker.stats.droppedMessages).toBe(0);
  });

  test('all reach a handler in the same process', async () => {
    const { broker } = await start();
    let count = 0;
    await broker.subscribe('#', () => count++);
    expect(count).toBe(COUNT);
  });

  test('are looked up over several turns of the event loop', async () => {
    const clock = new FakeClock();
    const { broker, connect } = await start(undefined, { clock });
    const client = await connect();
    let looks = 0;
    clock.monotonic = () => 10 * looks++;
    void client.subscribe('#');
    while (broker.stats.queuedMessages + broker.stats.sentMessages === 0) await setImmediate();
    expect(broker.stats.queuedMessages + broker.stats.sentMessages).toBeLessThan(COUNT / 2);
  });
});
