import { openDatabase } from '@ferrule/db';
import { listen } from '@ferrule/net';
import { expect, test } from 'vitest';
import { warningsOf } from '../../../tools/warnings.js';
import { connectMqtt, openBroker, sqlBrokerStore, sqlOutbox } from './index.js';

async function useWith(more: object) {
  await using db = await openDatabase('sqlite::memory:');
  const store = sqlBrokerStore(db, { onCommit() {}, ...more });
  const broker = await openBroker({ authenticate: () => true, store, maxSessions: 9, ...more });
  await using server = await listen('tcp://127.0.0.1:0', { protocols: [broker] });
  const client = await connectMqtt(`mqtt://127.0.0.1:${server.port}`, {
    outbox: sqlOutbox(db, { maxBytes: 999, ...more }),
    will: { topic: 'gone', payload: '', delaySeconds: 1, ...more },
    credentials: { user: 'ann', ...more },
    subscriptions: [{ filter: 'ask', qos: 1, handler: (message) => message.reply('yes'), ...more }],
    ...more,
  });
  await broker.subscribe('t', () => {}, { ...more });
  await broker.publish('t', '', { qos: 1, ...more });
  await (await client.subscribe('t', () => {}, { noLocal: true, ...more })).close({ ...more });
  await client.unsubscribe('t', { timeoutMs: 9999, ...more });
  await client.request('ask', '', { timeoutMs: 9999, ...more });
  await client.publish('t', '', { retain: true, ...more });
  await client.enqueue('t', '', { qos: 2, ...more });
  await client.ping({ ...more });
  await client.close({ sendWill: true, ...more });
  await broker.close({ graceMs: 999, ...more });
}

test('warns once of each option that it does not have, and of no other', async () => {
  expect(await warningsOf(() => useWith({}))).toEqual([]);
  const warnings = await warningsOf(() => useWith({ limits: {} }));
  expect(warnings.map(({ message }) => message.split(' has no option "limits"')[0])).toEqual([
    ...['sqlBrokerStore', 'openBroker', 'sqlOutbox', 'connectMqtt'],
    ...['will', 'credentials', 'subscriptions'].map((name) => `connectMqtt's ${name}`),
    ...['broker.subscribe', 'broker.publish', 'client.subscribe', 'subscription.close'],
    ...['unsubscribe', 'request', 'publish', 'enqueue', 'ping', 'close'].map(
      (name) => `client.${name}`,
    ),
    'broker.close',
  ]);
});
