import { sql } from '@ferrule/db';
import type { Storage } from '../storage/open-storage.js';

/** A message's row, with its payload only if that is small. */
export interface Sized {
  id: number;
  bytes: number;
  payload?: Buffer | null;
}

export const MAX_CHUNK_BYTES = 8 * 1024 * 1024;
export const SMALL_PAYLOAD = sql`case when length(payload) <= 4096 then payload end as payload`;

/** Adds the large payloads, in chunks that cannot fill the memory. None is empty. */
export async function* withPayloads<Row extends Sized>(
  { reads, dialect }: Storage,
  chunks: AsyncIterable<Row[]>,
): AsyncGenerator<(Row & { payload: Buffer })[], void, void> {
  for await (const chunk of chunks) {
    for (const rows of splitBySize(chunk)) {
      const large = new Map(rows.filter((row) => !row.payload).map((row) => [row.id, row]));
      if (large.size > 0) {
        const found = await reads.all<{ id: number; payload: Buffer }>(
          sql`select id, payload from messages where ${dialect.among(sql`id`, [...large.keys()])}`,
        );
        for (const { id, payload } of found) (large.get(id) as Row).payload = payload;
      }
      // One that has been deleted meanwhile still has none.
      const whole = rows.filter((row): row is Row & { payload: Buffer } => Boolean(row.payload));
      if (whole.length > 0) yield whole;
    }
  }
}

export function* splitBySize<Row extends Sized>(
  rows: readonly Row[],
): Generator<Row[], void, void> {
  let part: Row[] = [];
  let bytes = 0;
  for (const row of rows) {
    if (part.length > 0 && bytes + row.bytes > MAX_CHUNK_BYTES) {
      yield part;
      [part, bytes] = [[], 0];
    }
    part.push(row);
    bytes += row.bytes;
  }
  if (part.length > 0) yield part;
}
