import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../../tools/fuzz/index.js';
import { kept, startBroker, storedInSqlite, type Stored } from '../client.fixture.js';
import { long, pagingSuite, receiveAll, rowsIn, times } from './paging.fixture.js';

pagingSuite('SQLite', true, async () => ({ createDatabase: () => 'sqlite::memory:', stop() {} }));

async function leaveQueue(count: number) {
  const stored = await storedInSqlite();
  const { broker, connect } = await startBroker({}, 5, stored);
  await (await connect(kept)).subscribe('t', 1);
  broker.disconnect('kept');
  await Promise.all(times(count, (i) => broker.publish('t', `${i}`, { qos: 1 })));
  await broker.close();
  return stored;
}

test('a page that cannot be read is logged, and read again', async () => {
  const stored = await leaveQueue(2);
  const { connect, quiet, clock, logged } = await startBroker({}, 5, stored);
  await quiet();
  stored.failure = new Error('connection lost');
  const reader = await connect(kept);
  expect([reader.connack.sessionPresent, reader.backlog]).toEqual([true, []]);
  expect(logged).toContainEqual({ err: stored.failure });
  stored.failure = undefined;
  clock.advance(5000);
  expect(await receiveAll(reader)).toEqual(['0', '1']);
});

test.for(['messages', 'deliveries'])('a missing row of %s holds up no other', async (name) => {
  const stored = await leaveQueue(3);
  const table = `ferrule_mqtt_${name}`;
  await stored.db.run(`delete from ${table} where id = (select min(id) from ${table})`);
  const { connect, broker, logged } = await startBroker({}, 5, stored);
  expect(await receiveAll(await connect(kept))).toEqual(['1', '2']);
  expect([broker.stats.queuedMessages, logged[0].code]).toEqual([0, 'MQTT_STORE_DAMAGED']);
});

const step = fc.record({
  action: fc.constantFrom(
    ...['publish', 'publish', 'publish', 'publish', 'refuse', 'read', 'glance'],
    ...['wait', 'restart', 'clean'],
  ),
  clientId: fc.constantFrom('x', 'y'),
  count: fc.integer({ min: 1, max: 4 }),
  qos: fc.constantFrom(1, 2),
  isLong: fc.boolean(),
  expires: fc.boolean(),
  retain: fc.boolean(),
});

/** Gives all that the clients get. A broker without a store skips restarts and failures. */
async function play(steps: any[], whenQueueFull: any, stored?: Stored) {
  const options = { maxQueuedMessages: 8, whenQueueFull };
  let running = await startBroker(options, 5, stored);
  const got: string[][] = [];
  const properties = { sessionExpiryInterval: 86_400, receiveMaximum: 2 };
  const connect = (clientId: string, clean = false) =>
    running.connect({ clientId, clean, keepalive: 0, properties });
  async function begin(clientId: string) {
    const client = await connect(clientId, true);
    await client.subscribe('t', 2);
    await client.drop();
  }
  async function read(clientId: string) {
    const client = await connect(clientId);
    got.push(await receiveAll(client));
    await client.drop();
  }
  for (const clientId of 'xy') await begin(clientId);
  for (const [
    index,
    { action, clientId, count, qos, isLong, expires, retain },
  ] of steps.entries()) {
    const publish = (i: number) =>
      running.broker.publish('t', isLong ? long(`${index}.${i}`) : `${index}.${i}`, {
        ...{ qos, retain, ...(expires && { expirySeconds: 15 }) },
      });
    if (action === 'publish') await Promise.all(times(count, publish));
    else if (action === 'read') await read(clientId);
    else if (action === 'glance') await (await connect(clientId)).drop();
    else if (action === 'clean') await begin(clientId);
    else if (action === 'wait') running.clock.advance(10_000);
    else if (stored && action === 'restart') {
      await running.broker.close();
      running = await startBroker({ ...options, clock: running.clock }, 5, stored);
    } else if (stored && whenQueueFull === 'drop-newest') {
      // With the other policy, a refused message would have pushed an older one out.
      stored.failure = new Error('disk full');
      await expect(
        running.broker.publish('t', long('refused'), { qos, retain: true }),
      ).rejects.toThrow();
      stored.failure = undefined;
      await running.broker.publish('elsewhere', '');
    }
    await running.quiet();
    // Past the pause after a read that has failed.
    running.clock.advance(100);
    await running.quiet();
  }
  for (const clientId of 'xy') await read(clientId);
  await running.broker.clearRetained('#');
  expect(running.broker.stats.queuedMessages).toBe(0);
  await running.broker.close();
  return got;
}

propertyTest('queues on disk give what queues in memory give, and leave no row', (check) => {
  const steps = fc.array(step, { size: 'medium', maxLength: 30 });
  const policy = fc.constantFrom('drop-newest', 'drop-oldest');
  const property = fc.asyncProperty(steps, policy, async (steps, whenQueueFull) => {
    const stored = await storedInSqlite();
    expect(await play(steps, whenQueueFull, stored)).toEqual(await play(steps, whenQueueFull));
    expect(await rowsIn(stored)).toEqual([0, 0, 0]);
    await stored.db.close();
  });
  return check(property, { runs: 8 });
});
