import { DAY_MS } from '../duration.js';
import { readPage } from '../history/reader.js';
import { readCursors } from '../readers/cursors.js';
import type { Storage } from '../storage/open-storage.js';

export interface ReadingsUsage {
  bytes: number;
  count: number;
  fields: number;
}

export interface Usage {
  /** Of the tables on PostgreSQL. SQLite's files are measured by the main thread. */
  bytes: number | undefined;
  messages: { count: number; packedCount: number; bytes: number; perDay: number };
  readings: ReadingsUsage;
  /** What a message takes on average, once it is packed and as a row. */
  bytesEach: { packed: number | undefined; row: number };
  readers: { name: string; behind: number }[];
}

interface Totals {
  count: number;
  packedCount: number;
  packedBytes: number;
  rowBytes: number;
}

const MIN_SPAN_MS = 60_000;
// What a row and its index entry take besides the payload and the names, as measured.
const ROW_OVERHEAD = { sqlite: 38, postgresql: 160 };

/** It reads no more than the newest rows, so the size of those that are not packed is an estimate. */
export async function measureUsage(
  storage: Storage,
  readings: ReadingsUsage,
  now: number,
): Promise<Usage> {
  const { reads, dialect } = storage;
  const { count, packedCount, packedBytes, rowBytes } = (await reads.one<Totals>(`select
    cast((select coalesce(sum(indexed_count), 0) from topics) as bigint)
      + (select count(*) from messages where id > (select indexed_id from history)) as count,
    cast(coalesce(sum(count), 0) as bigint) as "packedCount",
    cast(coalesce(sum(bytes), 0) as bigint) as "packedBytes",
    (select cast(coalesce(avg(bytes), 0) as bigint) from (
      select length(payload) + coalesce(length(client), 0) + coalesce(length(sender), 0) as bytes
      from messages order by id desc limit 10000
    ) newest) as "rowBytes"
    from message_segments`)) as Totals;
  const row = rowBytes + ROW_OVERHEAD[dialect.isShared ? 'postgresql' : 'sqlite'];
  const cursors = await readCursors(reads);
  const perDay = await countPerDay(storage, cursors[0]?.newestId ?? 0, now);
  return {
    bytes: dialect.isShared ? await measureSchema(storage) : undefined,
    messages: { count, packedCount, bytes: packedBytes + (count - packedCount) * row, perDay },
    readings,
    bytesEach: { packed: packedCount > 0 ? packedBytes / packedCount : undefined, row },
    readers: cursors.map(({ name, lastId, newestId }) => ({ name, behind: newestId - lastId })),
  };
}

/** At the rate of the last day, or of as much of it as is kept. */
async function countPerDay(storage: Storage, newestId: number, now: number): Promise<number> {
  const [first] = (await readPage(storage, { since: now - DAY_MS, limit: 1 })).messages;
  if (!first) return 0;
  const isOldest =
    (await readPage(storage, { through: first.id - 1, limit: 1 })).messages.length === 0;
  const spanMs = isOldest ? Math.max(now - first.time, MIN_SPAN_MS) : DAY_MS;
  return Math.round(((newestId - first.id + 1) * DAY_MS) / spanMs);
}

async function measureSchema({ reads }: Storage): Promise<number | undefined> {
  const row = await reads.one<{ bytes: number }>(
    `select cast(sum(pg_total_relation_size(oid)) as bigint) as bytes from pg_class
     where relkind = 'r' and relnamespace = (select relnamespace from pg_class
       where oid = 'messages'::regclass)`,
  );
  return row?.bytes;
}
