import { expect, test } from 'vitest';
import { kept, startBroker, storedInSqlite } from './client.fixture.js';

const texts = (packets: any[]) => packets.flatMap(({ payload }) => (payload ? `${payload}` : []));

test.each([0, 1, 2] as const)('judges live and retained messages at QoS %i', async (qos) => {
  const { broker, connect } = await startBroker({
    mayDeliver: ({ client, topic }) => topic === `for/${client.id}`,
  });
  await broker.publish('for/ann', 'old for ann', { qos, retain: true });
  await broker.publish('for/bob', 'old for bob', { qos, retain: true });
  const ann = await connect({ clientId: 'ann' });
  expect(texts(await ann.subscribe('#', qos))).toEqual(['old for ann']);
  await broker.publish('for/bob', 'for bob', { qos });
  await broker.publish('for/ann', 'for ann', { qos });
  expect(await ann.texts()).toEqual(['for ann']);
  expect(broker.stats.droppedMessages).toBe(0);
});

test('judges queued and unacknowledged messages by the rights at their return', async () => {
  const stored = await storedInSqlite();
  let allowed = ['a', 'b'];
  const mayDeliver = ({ topic }: { topic: string }) => allowed.includes(topic);
  const { broker, connect } = await startBroker({ mayDeliver }, 5, stored);
  const first = await connect(kept);
  await first.subscribe('#', 1);
  await broker.publish('a', 'in flight', { qos: 1 });
  await first.drop();
  for (const topic of ['a', 'b']) await broker.publish(topic, `queued ${topic}`, { qos: 1 });
  allowed = ['b'];
  expect(texts((await connect(kept)).backlog)).toEqual(['queued b']);
  expect([await stored.count('deliveries'), await stored.count('messages')]).toEqual([1, 1]);
});

test('a shared subscription passes over a member that may not have the message', async () => {
  const { broker, connect } = await startBroker({ mayDeliver: ({ client }) => client.id === 'b' });
  const [a, b] = [await connect({ clientId: 'a' }), await connect({ clientId: 'b' })];
  for (const member of [a, b]) await member.subscribe('$share/g/t');
  for (const text of ['1', '2', '3']) await broker.publish('t', text);
  expect([await a.texts(), await b.texts()]).toEqual([[], ['1', '2', '3']]);
});

test.each([
  ['throws', () => JSON.parse('{')],
  ['is async', async () => true],
])('withholds the message, and logs it, if the hook %s', async (_, mayDeliver: any) => {
  const { broker, connect, logged } = await startBroker({ mayDeliver });
  const client = await connect();
  await client.subscribe('t');
  await broker.publish('t', 'x');
  expect([await client.texts(), logged.length]).toEqual([[], 1]);
});
