// Enqueues until it is killed, and prints each message that it was told is on disk.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openDatabase } from '@ferrule/db';
import { connectMqtt, sqlOutbox } from '@ferrule/mqtt';

const [file, port, round] = process.argv.slice(2);
const db = await openDatabase(`sqlite:${file}`);
const client = await connectMqtt(`mqtt://127.0.0.1:${port}`, {
  clientId: 'pump',
  sessionExpirySeconds: 3600,
  minReconnectDelayMs: 10,
  maxReconnectDelayMs: 50,
  outbox: sqlOutbox(db),
  waitForConnect: false,
});

async function enqueue(text) {
  await Promise.all([1, 2].map((qos) => client.enqueue(`count/${qos}`, text, { qos })));
  writeSync(1, `${text}\n`);
}

if (round === 'last') await enqueue('last');
else
  for (let n = 1_000_000 * round; ; await sleep(5))
    await Promise.all(Array.from({ length: 5 }, () => enqueue(`${n++}`)));
