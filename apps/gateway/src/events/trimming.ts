import type { Logger } from '@ferrule/base';
import { sql, type Database } from '@ferrule/db';
import { repeat } from '../repeat.js';
import type { Storage } from '../storage/open-storage.js';

/** Of each type, so that a storm of alerts does not push out who changed what. */
export const MAX_EVENTS = 100_000;
const ROWS_PER_DELETE = 2000;
const PAUSE_MS = 60_000;

export function scheduleTrimming(storage: Storage, log: Logger): ReturnType<typeof repeat> {
  return repeat({ name: 'trimming events', pauseMs: PAUSE_MS, log }, (signal) =>
    trimEvents(storage, signal),
  );
}

/** Deletes the oldest, a few at a time, so that messages are stored in between. */
export async function trimEvents(
  { reads, writes }: Record<'reads' | 'writes', Database>,
  signal?: AbortSignal,
): Promise<void> {
  for (const type of ['alert', 'change']) {
    const last = await reads.one<{ id: number }>(
      sql`select id from events where type = ${type} order by id desc limit 1 offset ${MAX_EVENTS}`,
    );
    while (last && !signal?.aborted) {
      const { rowsChanged } = await writes.run(sql`delete from events where id in (select id
        from events where type = ${type} and id <= ${last.id} order by id limit ${ROWS_PER_DELETE})`);
      if (rowsChanged < ROWS_PER_DELETE) break;
    }
  }
}
