import { createHash, randomUUID } from 'node:crypto';
import { FerruleError } from '@ferrule/base';
import { readLimits, warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import { checkText } from '../../codec/values.js';
import { Message } from '../../message.js';
import type { Database, Queryable } from '../../optional-db.js';
import { isSupported } from '../../sql/column-types.js';
import { fromColumns, toColumns, type ContentColumns } from '../../sql/content-columns.js';
import { migrationsFor } from './sql-schema.js';
import { MqttOutbox, type Changes, type Flight, type OpenOutbox } from './store.js';
import type { OutboxOptions, OutboxSize, StoredMessage } from './store.js';

interface MessageRow extends ContentColumns {
  place: number;
  enqueued_at: number;
}

interface SizeRow {
  place: number;
  bytes: number;
}

const OPTIONS: OptionNames<OutboxOptions> = {
  name: true,
  maxMessages: true,
  maxBytes: true,
  onRefused: true,
};
const DEFAULT_LIMITS = { maxMessages: 10_000_000, maxBytes: 1024 ** 3 };
const EXPIRED_PER_CALL = 4096;

/** Keeps a client's enqueued messages in tables named `ferrule_outbox*`, until they are sent. */
export function sqlOutbox(db: Database, options: OutboxOptions = {}): MqttOutbox {
  warnOfUnknownOptions('sqlOutbox', options, OPTIONS);
  return new SqlOutbox(db, options);
}

class SqlOutbox extends MqttOutbox {
  readonly options: OutboxOptions;
  readonly limits: OutboxSize;
  readonly #db: Database;
  readonly #migrations: ReturnType<typeof migrationsFor>;

  constructor(db: Database, options: OutboxOptions) {
    super();
    if (typeof db?.migrate !== 'function' || !isSupported(db.engine)) {
      const message = 'sqlOutbox needs SQLite, PostgreSQL or MySQL: await openDatabase(url).';
      throw new FerruleError('INVALID_OPTION', message);
    }
    checkText('name', options.name);
    const { maxMessages, maxBytes } = readLimits(DEFAULT_LIMITS, options);
    this.options = options;
    this.limits = { messages: maxMessages, bytes: maxBytes };
    this.#db = db;
    this.#migrations = migrationsFor(db.engine);
  }

  async open(name: string, clientId: string): Promise<OpenOutbox> {
    await this.#db.migrate('ferrule/outbox', this.#migrations);
    const tables = new OutboxTables(this.#db, name);
    await this.#db.transaction((tx) => tables.take(tx, clientId));
    return tables;
  }
}

class OutboxTables implements OpenOutbox {
  size: OutboxSize = { messages: 0, bytes: 0 };
  lastPlace = 0;
  readonly flights = new Map<number, Flight>();
  readonly #db: Database;
  readonly #name: string;
  readonly #id: number;
  readonly #token = randomUUID();

  constructor(db: Database, name: string) {
    this.#db = db;
    this.#name = name;
    // A short key for every row, which no engine's collation confuses with another name's.
    this.#id = createHash('sha256').update(name).digest().readUIntBE(0, 6);
  }

  async take(tx: Queryable, clientId: string): Promise<void> {
    const id = this.#id;
    // This waits for a commit of the last owner, so the tables are read with that in them.
    await tx.run('update ferrule_outboxes set token = ? where id = ?', [this.#token, id]);
    const found = await tx.one<OutboxSize & { client_id: string }>(
      'select client_id, messages, bytes from ferrule_outboxes where id = ?',
      [id],
    );
    if (!found) {
      const values = [id, this.#name, clientId, this.#token];
      return void (await tx.run(
        'insert into ferrule_outboxes values (?, ?, ?, ?, 0, 0, 0)',
        values,
      ));
    }
    if (found.client_id !== clientId) {
      // Their packet ids mean nothing in another client's session.
      await tx.run('delete from ferrule_outbox_flights where outbox = ?', [id]);
      await tx.run('update ferrule_outboxes set client_id = ? where id = ?', [clientId, id]);
    }
    const last = await tx.one<{ place: number | null }>(
      'select max(place) as place from ferrule_outbox_messages where outbox = ?',
      [id],
    );
    const flights = await tx.all<{ place: number; packet_id: number; is_released: number }>(
      'select place, packet_id, is_released from ferrule_outbox_flights where outbox = ?',
      [id],
    );
    this.size = { messages: found.messages, bytes: found.bytes };
    this.lastPlace = last?.place ?? 0;
    for (const { place, packet_id, is_released } of flights)
      this.flights.set(place, { packetId: packet_id, isReleased: is_released === 1 });
  }

  async commit(changes: Changes): Promise<void> {
    const { added, removed, flights } = changes;
    const id = this.#id;
    const size = sizeAfter(this.size, changes);
    const flightRows = [...flights].flatMap(([place, flight]) =>
      flight ? [[id, place, flight.packetId, Number(flight.isReleased)]] : [],
    );
    await this.#db.transaction(async (tx) => {
      await this.#saveSize(tx, size);
      await Promise.all([
        this.#delete(tx, 'messages', removed.keys()),
        this.#delete(tx, 'flights', flights.keys()),
        insert(
          tx,
          'messages',
          added.map((each) => [id, ...toValues(each)]),
        ),
        insert(tx, 'flights', flightRows),
      ]);
    });
    this.size = size;
  }

  async read(afterPlace: number, room: OutboxSize): Promise<StoredMessage[]> {
    const from = 'from ferrule_outbox_messages where outbox = ? and place > ?';
    const sizes = await this.#db.all<SizeRow>(
      `select place, bytes ${from} order by place limit ${room.messages}`,
      [this.#id, afterPlace],
      { maxRows: room.messages },
    );
    let bytes = 0;
    const fitting = sizes.filter((row, index) => (bytes += row.bytes) <= room.bytes || index === 0);
    const rows = await this.#db.all<MessageRow>(
      `select * ${from} and place <= ? order by place`,
      [this.#id, afterPlace, fitting.at(-1)?.place ?? 0],
      { maxRows: room.messages },
    );
    return rows.map(fromRow);
  }

  async findExpired(afterPlace: number, now: number): Promise<Map<number, number>> {
    // The `+ 0` keeps an engine from walking the primary key, through every message.
    const rows = await this.#db.all<SizeRow>(
      `select place, bytes from ferrule_outbox_messages
        where outbox = ? and expires_at <= ? and place + 0 > ?
        and place not in (select place from ferrule_outbox_flights where outbox = ?)
        limit ${EXPIRED_PER_CALL}`,
      [this.#id, now, afterPlace, this.#id],
      { maxRows: EXPIRED_PER_CALL },
    );
    return new Map(rows.map(({ place, bytes }) => [place, bytes]));
  }

  /** Two clients would send each message twice and write over each other, so the older stops. */
  async #saveSize(tx: Queryable, { messages, bytes }: OutboxSize): Promise<void> {
    // `commits` makes the row change, without which MySQL need not count it.
    const { rowsChanged } = await tx.run(
      `update ferrule_outboxes set messages = ?, bytes = ?, commits = commits + 1
        where id = ? and token = ?`,
      [messages, bytes, this.#id, this.#token],
    );
    if (rowsChanged === 1) return;
    throw new FerruleError(
      'MQTT_OUTBOX_TAKEN_OVER',
      `Another client has opened the outbox ${JSON.stringify(this.#name)}. Give each its own name.`,
    );
  }

  /** Messages mostly leave in order, so a run of places is one statement. */
  async #delete(tx: Queryable, table: string, places: Iterable<number>): Promise<void> {
    const runs: [outbox: number, first: number, last: number][] = [];
    for (const place of [...places].sort((a, b) => a - b)) {
      const run = runs.at(-1);
      if (run?.[2] === place - 1) run[2] = place;
      else runs.push([this.#id, place, place]);
    }
    const text = `delete from ferrule_outbox_${table} where outbox = ? and place between ? and ?`;
    if (runs.length > 0) await tx.batch(text, runs);
  }
}

async function insert(tx: Queryable, table: string, rows: unknown[][]): Promise<void> {
  const places = rows[0]?.map(() => '?').join();
  if (places) await tx.batch(`insert into ferrule_outbox_${table} values (${places})`, rows);
}

function sizeAfter({ messages, bytes }: OutboxSize, { added, removed }: Changes): OutboxSize {
  for (const { message } of added) bytes += message.size;
  for (const size of removed.values()) {
    if (size !== undefined) messages--;
    bytes -= size ?? 0;
  }
  return { messages: messages + added.length, bytes };
}

function toValues({ place, message, enqueuedAt }: StoredMessage): unknown[] {
  const { size, expirySeconds } = message;
  const { qos, retain, topic, properties, payload } = toColumns(message);
  const expiresAt = expirySeconds ? enqueuedAt + 1000 * expirySeconds : null;
  return [place, size, enqueuedAt, expiresAt, qos, retain, topic, properties, payload];
}

function fromRow(row: MessageRow): StoredMessage {
  return { place: row.place, message: new Message(fromColumns(row)), enqueuedAt: row.enqueued_at };
}
