import { randomUUID } from 'node:crypto';
import { FerruleError, type Logger } from '@ferrule/base';
import { warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import type { Database, Queryable } from '../../optional-db.js';
import type { AcceptedMessage } from '../broker-message.js';
import { isSupported } from '../../sql/column-types.js';
import { migrationsFor } from './sql-schema.js';
import { readPage, readSnapshot } from './sql-reading.js';
import { writeChanges } from './sql-writing.js';
import {
  BrokerStore,
  isEmpty,
  type OpenStore,
  type PageRequest,
  type PageRow,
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
      return readSnapshot(tx);
    });
    return {
      snapshot,
      commit: (work, seal) => this.#commit(token, work, seal, log),
      read: (request) => this.#read(token, request),
    };
  }

  #read(token: string, request: PageRequest): Promise<PageRow[]> {
    const read = async (tx: Queryable): Promise<PageRow[]> => {
      await checkOwner(tx, token, false);
      return readPage(tx, request);
    };
    return this.#db.transaction(read, { readOnly: true });
  }

  async #commit(token: string, work: Work, seal: () => void, log: Logger): Promise<boolean> {
    const options = this.#options;
    const { messages, doubtfulAbove } = work;
    const hasMessages = options.onCommit !== undefined && messages.length > 0;
    if (!hasMessages && doubtfulAbove === undefined && isEmpty(work)) {
      seal();
      return false;
    }
    const results: Result[] = [];
    const write = async (tx: Queryable): Promise<void> => {
      await checkOwner(tx, token, this.#db.engine !== 'sqlite');
      seal();
      const groups = options.onCommit ? inGroups(messages, MESSAGES_PER_CALL) : [];
      await writeChanges(tx, work);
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
async function checkOwner(tx: Queryable, token: string, locks: boolean): Promise<void> {
  // The lock also makes a commit wait for an earlier one whose connection was lost.
  const text = `select token from ferrule_mqtt_owner${locks ? ' for update' : ''}`;
  if ((await tx.one<{ token: string }>(text))?.token === token) return;
  throw new FerruleError(
    'MQTT_STORE_TAKEN_OVER',
    'Another broker has opened this store. Give each broker a database of its own.',
  );
}

function inGroups<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}
