import { sql } from '@ferrule/db';
import type { Storage } from '../storage/open-storage.js';
import { MAX_CHUNK_BYTES, SMALL_PAYLOAD, withPayloads, type Sized } from './payloads.js';
import { scan, type Selection } from './scan.js';
import type { StoredMessage } from './stored-message.js';

type MessageRow = Omit<StoredMessage, 'retain' | 'payload'> & Sized & { retain: number };

const COLUMNS = sql`(select name from topics where id = m.topic_id) as topic,
  time, client, qos, retain, ${SMALL_PAYLOAD}`;

/** The selected messages, in chunks. None is empty. */
export async function* readMessages(
  storage: Storage,
  selection: Selection,
): AsyncGenerator<StoredMessage[], void, void> {
  for await (const rows of withPayloads(storage, scan<MessageRow>(storage, selection, COLUMNS)))
    yield rows.map((row) => ({ ...row, retain: row.retain === 1 }));
}

/** A page ends early once it is large, so that 10,000 large payloads cannot fill the memory. */
export async function readPage(
  storage: Storage,
  selection: Selection & { limit: number },
): Promise<{ messages: StoredMessage[]; hasMore: boolean }> {
  const messages: StoredMessage[] = [];
  let bytes = 0;
  for await (const chunk of readMessages(storage, { ...selection, limit: selection.limit + 1 })) {
    for (const message of chunk) {
      bytes += message.payload.length + message.topic.length + (message.client?.length ?? 0);
      const isFull = messages.length > 0 && bytes > MAX_CHUNK_BYTES;
      if (isFull || messages.length === selection.limit) return { messages, hasMore: true };
      messages.push(message);
    }
  }
  return { messages, hasMore: false };
}
