import { setTimeout as sleep } from 'node:timers/promises';
import { openDatabase } from '@ferrule/db';
import { sqlOutbox } from '@ferrule/mqtt';
import { median } from '../ratios.js';
import { check, inFlight, newFile, PAYLOAD, report, startBroker } from './peers.js';

const COUNT = 20_000;

/** From the first `enqueue` until the broker has acknowledged all, and the outbox is empty. */
export async function measureOutbox({ rounds }) {
  const broker = await startBroker();
  const db = await openDatabase(`sqlite:${newFile()}`);
  const client = await broker.connect({ outbox: sqlOutbox(db) });
  const rates = [];
  for (let round = 0; round < rounds; round++) {
    const startedAt = performance.now();
    await inFlight(100, COUNT, (n) => client.enqueue(`plant/${n % 1000}`, PAYLOAD, { qos: 1 }));
    while (client.outboxSize.messages > 0) await sleep(1);
    rates.push((1000 * COUNT) / (performance.now() - startedAt));
  }
  check((await broker.stats()).receivedMessages === rounds * COUNT, 'messages are missing');
  for (const each of [client, db]) await each.close();
  await broker.stop();
  const rate = Math.round(median(rates));
  report(`Outbox on SQLite, 100 in flight: ${rate} a second`, '5,000', rate >= 5000);
}
