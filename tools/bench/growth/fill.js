// The gateway stamps a message with the time of its arrival, so no route could make ten days of
// history in a minute. This writes them with the gateway's own writer, before it starts.
import { HistoryWriter } from '../../../dist/gateway/history/writer.js';
import { openStorage } from '../../../dist/gateway/storage/open-storage.js';

export const TOPICS = 1000;
export const MESSAGES_PER_DAY = 1_000_000;
export const DAY_MS = 86_400_000;
const BATCH = 2000;

/** Stores a million messages for each day before `end`, on the topics in turn. */
export async function fill(dataDir, days, end) {
  const storage = await openStorage({ dataDir });
  const writer = new HistoryWriter(storage, [], () => {});
  const message = (n) => ({
    topic: `plant/${String(n % TOPICS).padStart(3, '0')}/level`,
    time: end - days * DAY_MS + Math.floor((n * DAY_MS) / MESSAGES_PER_DAY),
    client: `device-${n % TOPICS}`,
    qos: 1,
    retain: false,
    payload: Buffer.from(
      `{"temperature":${20 + (n % 97) / 10},"humidity":45,"state":"ON"}`.padEnd(64),
    ),
  });
  for (let n = 0; n < days * MESSAGES_PER_DAY; n += BATCH) {
    const messages = Array.from({ length: BATCH }, (_, i) => message(n + i));
    (await storage.writes.transaction((tx) => writer.append(tx, messages)))();
  }
  await storage.close();
}
