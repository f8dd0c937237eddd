import type { Queryable } from '../../optional-db.js';
import { TABLES, type Change, type Table, type Work } from './store.js';

interface Statement {
  text: string;
  values: unknown[];
  bytes: number;
}

// A connection keeps each text prepared, with native memory that the collector does not see. So a
// statement has one of a few counts of rows, however the size of a commit varies.
const ROW_COUNTS = [512, 256, 128, 64, 32, 16, 8, 4, 2, 1];
const ID_COUNTS = [1, 4, 16, 64, 256];
// A server limits the size of a statement: MariaDB to 16 MiB, unless it is told otherwise.
const BYTES_PER_STATEMENT = 4 * 1024 * 1024;
// A driver copies the values of each statement that it is given, so only so many run ahead.
const STATEMENTS_AHEAD = 16;
const IS_UNUSED = `and not exists (select 1 from ferrule_mqtt_deliveries d
  where d.message_id = ferrule_mqtt_messages.id) and not exists (select 1
  from ferrule_mqtt_retained r where r.id = ferrule_mqtt_messages.id)`;

/** The names of tables and columns are our own; every value is a parameter. */
export async function writeChanges(tx: Queryable, work: Work): Promise<void> {
  let running: Promise<unknown>[] = [];
  let runningBytes = 0;
  for (const { text, values, bytes } of statementsFor(work)) {
    running.push(tx.run(text, values));
    runningBytes += bytes;
    if (running.length < STATEMENTS_AHEAD && runningBytes < BYTES_PER_STATEMENT) continue;
    await Promise.all(running);
    running = [];
    runningBytes = 0;
  }
  if (running.length > 0) await Promise.all(running);
}

function* statementsFor({ changes, doubtfulAbove, perhapsUnused }: Work): Generator<Statement> {
  for (const table of doubtfulAbove === undefined ? [] : TABLES)
    yield {
      text: `delete from ferrule_mqtt_${table} where id > ?`,
      values: [doubtfulAbove],
      bytes: 0,
    };
  for (const [table, rows] of changes) {
    const stale: number[] = [];
    for (const [id, { isNew }] of rows) if (!isNew) stale.push(id);
    yield* deletions(table, stale, '');
    yield* insertions(table, rows);
  }
  yield* deletions('messages', [...perhapsUnused], IS_UNUSED);
}

function* deletions(table: Table, ids: number[], condition: string): Generator<Statement> {
  const most = Math.max(...ID_COUNTS);
  for (let start = 0; start < ids.length; start += most) {
    const values = ids.slice(start, start + most);
    const count = ID_COUNTS.find((each) => each >= values.length) as number;
    while (values.length < count) values.push(values[0] as number);
    const text = `delete from ferrule_mqtt_${table} where id in (${list(count, '?')}) ${condition}`;
    yield { text, values, bytes: 0 };
  }
}

function* insertions(table: Table, changes: Map<number, Change>): Generator<Statement> {
  const rows: unknown[][] = [];
  let columns: string[] | undefined;
  for (const [id, { row }] of changes) {
    if (!row) continue;
    columns ??= ['id', ...Object.keys(row)];
    rows.push([id, ...(Object.values(row) as unknown[])]);
  }
  if (!columns) return;
  // A broadcast would otherwise go round the sessions' pages of the index once for each message,
  // and those of a thousand sessions do not fit into SQLite's cache.
  const session = columns.indexOf('session_id');
  if (session > 0) rows.sort((a, b) => (a[session] as number) - (b[session] as number));
  const insert = `insert into ferrule_mqtt_${table} (${columns.join()}) values`;
  const places = `(${list(columns.length, '?')})`;
  for (let start = 0; start < rows.length;) {
    const { count, bytes } = fitting(rows, start);
    const values = ([] as unknown[]).concat(...rows.slice(start, (start += count)));
    yield { text: `${insert} ${list(count, places)}`, values, bytes };
  }
}

/** How many rows the next statement takes, and at most how many bytes they have. */
function fitting(rows: readonly unknown[][], start: number): { count: number; bytes: number } {
  const end = Math.min(rows.length, start + Math.max(...ROW_COUNTS));
  let bytes = 0;
  let next = start;
  for (; next < end; next++) {
    for (const value of rows[next] as unknown[])
      if (value !== null && typeof value !== 'number') bytes += (value as string | Buffer).length;
    if (bytes > BYTES_PER_STATEMENT) break;
  }
  return { count: ROW_COUNTS.find((each) => each <= next - start) ?? 1, bytes };
}

function list(count: number, item: string): string {
  return `${item},`.repeat(count - 1) + item;
}
