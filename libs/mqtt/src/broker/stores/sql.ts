import { randomUUID } from 'node:crypto';
import { FerruleError, type Logger } from '@ferrule/base';
import type { Database, Queryable } from '@ferrule/db';
import type { AcceptedMessage } from '../broker-message.js';
import { MIGRATIONS } from './sql-schema.js';
import {
  BrokerStore,
  isEmpty,
  TABLES,
  type Change,
  type OpenStore,
  type Snapshot,
  type Table,
  type Work,
} from './store.js';

export interface SqlBrokerStoreOptions<Result = unknown> {
  /** Runs in the transaction that stores these messages. If it fails, they are refused. */
  onCommit?(
    messages: readonly AcceptedMessage[],
    transaction: Queryable,
  ): Result | PromiseLike<Result>;
  /** Gets what `onCommit` returned, once that transaction is safe. */
  afterCommit?(result: Result): unknown;
}

const ROWS_PER_STATEMENT = 512;
const ROWS_PER_PAGE = 10_000;
// So that `onCommit` can insert its messages with one statement.
const MESSAGES_PER_CALL = 2048;

/** Keeps a broker's state in tables named `ferrule_mqtt_*`. They serve one broker at a time. */
export function sqlBrokerStore<Result>(
  db: Database,
  options: SqlBrokerStoreOptions<Result> = {},
): BrokerStore {
  if (typeof db?.migrate !== 'function') {
    throw new FerruleError(
      'INVALID_OPTION',
      'sqlBrokerStore needs a database: await openDatabase(url).',
    );
  }
  return new SqlBrokerStore(db, options);
}

class SqlBrokerStore<Result> extends BrokerStore {
  readonly #db: Database;
  readonly #options: SqlBrokerStoreOptions<Result>;

  constructor(db: Database, options: SqlBrokerStoreOptions<Result>) {
    super();
    this.#db = db;
    this.#options = options;
  }

  async open(log: Logger): Promise<OpenStore> {
    const token = randomUUID();
    await this.#db.migrate('ferrule/mqtt', MIGRATIONS);
    const snapshot = await this.#db.transaction(async (tx) => {
      await tx.run('delete from ferrule_mqtt_owner');
      await tx.run('insert into ferrule_mqtt_owner values (?)', [token]);
      return Object.fromEntries(
        await Promise.all(TABLES.map(async (table) => [table, await readTable(tx, table)])),
      ) as Snapshot;
    });
    return { snapshot, commit: (work) => this.#commit(token, work, log) };
  }

  async #commit(
    token: string,
    { changes, messages, doubtfulAbove }: Work,
    log: Logger,
  ): Promise<boolean> {
    const options = this.#options;
    const groups = options.onCommit ? inGroups(messages, MESSAGES_PER_CALL) : [];
    if (groups.length === 0 && doubtfulAbove === undefined && isEmpty(changes)) return false;
    const results: Result[] = [];
    await this.#db.transaction(async (tx) => {
      await checkOwner(tx, token);
      if (doubtfulAbove !== undefined) {
        await Promise.all(
          TABLES.map((table) =>
            tx.run(`delete from ferrule_mqtt_${table} where id > ?`, [doubtfulAbove]),
          ),
        );
      }
      await Promise.all([...changes].flatMap(([table, rows]) => writeTable(tx, table, rows)));
      for (const group of groups) results.push((await options.onCommit?.(group, tx)) as Result);
    });
    // The messages are safe, whatever this does.
    for (const result of results) {
      (async () => options.afterCommit?.(result))().catch((err: unknown) =>
        log.error({ err }, 'the afterCommit hook failed'),
      );
    }
    return true;
  }
}

/** Two brokers would write over each other's rows, so the older stops acknowledging. */
async function checkOwner(tx: Queryable, token: string): Promise<void> {
  if ((await tx.one<{ token: string }>('select token from ferrule_mqtt_owner'))?.token === token)
    return;
  throw new FerruleError(
    'MQTT_STORE_TAKEN_OVER',
    'Another broker has opened this store. Give each broker a database of its own.',
  );
}

async function readTable(tx: Queryable, table: Table): Promise<{ id: number }[]> {
  const rows: { id: number }[] = [];
  for (;;) {
    const text = `select * from ferrule_mqtt_${table} where id > ? order by id limit ${ROWS_PER_PAGE}`;
    const page = await tx.all<{ id: number }>(text, [rows.at(-1)?.id ?? 0]);
    rows.push(...page);
    if (page.length < ROWS_PER_PAGE) return rows;
  }
}

/** The names of tables and columns are our own; every value is a parameter. */
function writeTable(tx: Queryable, table: Table, changes: Map<number, Change>): Promise<unknown>[] {
  const stale = [...changes].flatMap(([id, { isNew }]) => (isNew ? [] : [id]));
  const rows = [...changes].flatMap(([id, { row }]) => (row ? [{ id, ...row }] : []));
  const columns = Object.keys(rows[0] ?? {});
  const list = (count: number, item: string): string => Array<string>(count).fill(item).join();
  const places = `(${list(columns.length, '?')})`;
  return [
    ...inGroups(stale, ROWS_PER_STATEMENT).map((ids) =>
      tx.run(`delete from ferrule_mqtt_${table} where id in (${list(ids.length, '?')})`, ids),
    ),
    ...inGroups(rows, ROWS_PER_STATEMENT).map((group) =>
      tx.run(
        `insert into ferrule_mqtt_${table} (${columns.join()}) values ${list(group.length, places)}`,
        group.flatMap(Object.values),
      ),
    ),
  ];
}

function inGroups<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}
