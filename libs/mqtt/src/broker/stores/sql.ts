import { randomUUID } from 'node:crypto';
import { FerruleError, type Logger } from '@ferrule/base';
import { warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import type { Database, Queryable } from '../../optional-db.js';
import type { AcceptedMessage } from '../broker-message.js';
import { isSupported } from '../../sql/column-types.js';
import { migrationsFor } from './sql-schema.js';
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
  /** For each transaction that fails, at whatever step, with the messages that it was to store. */
  afterFailure?(error: unknown, messages: readonly AcceptedMessage[]): unknown;
}

const OPTIONS: OptionNames<SqlBrokerStoreOptions> = {
  onCommit: true,
  afterCommit: true,
  afterFailure: true,
};

const ROWS_PER_STATEMENT = 512;
// A server limits the size of a statement: MariaDB to 16 MiB, unless it is told otherwise.
const BYTES_PER_STATEMENT = 4 * 1024 * 1024;
const ROWS_PER_PAGE = 10_000;
// So that `onCommit` can insert its messages with one statement.
const MESSAGES_PER_CALL = 2048;

/** Keeps a broker's state in tables named `ferrule_mqtt_*`. They serve one broker at a time. */
export function sqlBrokerStore<Result>(
  db: Database,
  options: SqlBrokerStoreOptions<Result> = {},
): BrokerStore {
  warnOfUnknownOptions('sqlBrokerStore', options, OPTIONS);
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
    const { engine } = this.#db;
    if (!isSupported(engine)) {
      const message = `sqlBrokerStore works on SQLite, PostgreSQL and MySQL, not on ${engine}.`;
      throw new FerruleError('INVALID_OPTION', message);
    }
    await this.#db.migrate('ferrule/mqtt', migrationsFor(engine));
    const snapshot = await this.#db.transaction(async (tx) => {
      // This waits for a commit of the last owner, so the tables are read with that in them.
      await tx.run('update ferrule_mqtt_owner set token = ?', [token]);
      return Object.fromEntries(
        await Promise.all(TABLES.map(async (table) => [table, await readTable(tx, table)])),
      ) as Snapshot;
    });
    return { snapshot, commit: (work, seal) => this.#commit(token, work, seal, log) };
  }

  async #commit(
    token: string,
    { changes, messages, doubtfulAbove }: Work,
    seal: () => void,
    log: Logger,
  ): Promise<boolean> {
    const options = this.#options;
    const hasMessages = options.onCommit !== undefined && messages.length > 0;
    if (!hasMessages && doubtfulAbove === undefined && isEmpty(changes)) {
      seal();
      return false;
    }
    const results: Result[] = [];
    const write = async (tx: Queryable): Promise<void> => {
      await checkOwner(tx, token, this.#db.engine);
      seal();
      const groups = options.onCommit ? inGroups(messages, MESSAGES_PER_CALL) : [];
      if (doubtfulAbove !== undefined) {
        await Promise.all(
          TABLES.map((table) =>
            tx.run(`delete from ferrule_mqtt_${table} where id > ?`, [doubtfulAbove]),
          ),
        );
      }
      await Promise.all([...changes].flatMap(([table, rows]) => writeTable(tx, table, rows)));
      for (const group of groups) results.push((await options.onCommit?.(group, tx)) as Result);
    };
    try {
      await this.#db.transaction(write);
    } catch (error) {
      seal();
      notify('afterFailure', () => options.afterFailure?.(error, messages), log);
      throw error;
    }
    for (const result of results) notify('afterCommit', () => options.afterCommit?.(result), log);
    return true;
  }
}

/** The transaction has ended, whatever the hook does. */
function notify(hook: string, call: () => unknown, log: Logger): void {
  (async () => call())().catch((err: unknown) => log.error({ err }, `the ${hook} hook failed`));
}

/** Two brokers would write over each other's rows, so the older stops acknowledging. */
async function checkOwner(tx: Queryable, token: string, engine: string): Promise<void> {
  // The lock also makes a commit wait for an earlier one whose connection was lost.
  const text = `select token from ferrule_mqtt_owner${engine === 'sqlite' ? '' : ' for update'}`;
  if ((await tx.one<{ token: string }>(text))?.token === token) return;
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
    ...inStatements(rows).map((group) =>
      tx.run(
        `insert into ferrule_mqtt_${table} (${columns.join()}) values ${list(group.length, places)}`,
        group.flatMap(Object.values),
      ),
    ),
  ];
}

function inStatements<T extends object>(rows: readonly T[]): T[][] {
  const groups: T[][] = [];
  let group: T[] = [];
  let bytes = Infinity;
  for (const row of rows) {
    let size = 0;
    for (const value of Object.values(row)) size += (value as { length?: number })?.length ?? 0;
    if ((bytes += size) > BYTES_PER_STATEMENT || group.length === ROWS_PER_STATEMENT) {
      groups.push((group = []));
      bytes = size;
    }
    group.push(row);
  }
  return groups;
}

function inGroups<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}
