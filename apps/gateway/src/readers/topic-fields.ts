import { setImmediate } from 'node:timers/promises';
import { sql } from '@ferrule/db';
import { readPosition } from '../history/head.js';
import type { StoredMessage } from '../history/stored-message.js';
import { chartableFields, MAX_FIELDS_PER_TOPIC, parsePayload } from '../history/values.js';
import type { Storage } from '../storage/open-storage.js';
import { FieldList } from './field-list.js';
import type { LogReader, Save } from './log-reader.js';
import { shapeOf } from './payload-shape.js';

export const TOPIC_FIELDS = 'topic-fields';
// Past this, all lists are forgotten and read again.
const MAX_REMEMBERED_BYTES = 64 * 1024 * 1024;
// What a topic and a field take besides their text, roughly.
const TOPIC_BYTES = 300;
const FIELD_BYTES = 50;
const NAMES_PER_STATEMENT = 512;
const BYTES_PER_TURN = 256 * 1024;

/** Lists in `topics` the fields that `/api/series` can chart. */
export class TopicFields implements LogReader {
  readonly name = TOPIC_FIELDS;
  readonly startAt = 'oldest';
  readonly #storage: Storage;
  readonly #lists = new Map<string, FieldList>();
  #generation = 0;
  #bytes = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  reset(): void {
    this.#lists.clear();
    this.#bytes = 0;
  }

  async read(messages: readonly StoredMessage[]): Promise<Save | undefined> {
    await this.#load(messages);
    const changed = new Map<string, FieldList>();
    let parsedBytes = 0;
    for (const { topic, payload, precision } of messages) {
      const list = this.#lists.get(topic);
      // Only line protocol has a precision, and that route cannot chart it.
      if (!list || precision || list.size >= MAX_FIELDS_PER_TOPIC) continue;
      const shape = shapeOf(payload);
      if (shape !== undefined && shape === list.knownShape) continue;
      const fields = chartableFields(parsePayload(payload));
      // A payload without fields may be broken, and the next of its shape whole.
      if (fields.length > 0) list.knownShape = shape;
      const fresh = list.newAmong(fields);
      if (fresh.length > 0) {
        this.#bytes -= bytesOf(list);
        this.#bytes += bytesOf(list.add(fresh));
        changed.set(topic, list);
      }
      if ((parsedBytes += payload.length) < BYTES_PER_TURN) continue;
      parsedBytes = 0;
      await setImmediate();
    }
    if (changed.size === 0) return undefined;
    const rows = [...changed].map(([name, list]) => [JSON.stringify(list), name]);
    return async (tx) => {
      // Commits and deletions change the same rows in another order, which could deadlock.
      await this.#storage.head.lock(tx);
      await tx.batch('update topics set fields = ? where name = ?', rows);
    };
  }

  async #load(messages: readonly StoredMessage[]): Promise<void> {
    const { reads } = this.#storage;
    // A topic that was deleted and has come back has an empty list.
    const { generation } = await readPosition(reads);
    if (generation !== this.#generation || this.#bytes > MAX_REMEMBERED_BYTES) this.reset();
    this.#generation = generation;
    const unknown = new Set<string>();
    for (const { topic } of messages) if (!this.#lists.has(topic)) unknown.add(topic);
    for (const names = [...unknown]; names.length > 0;) {
      const some = sql.join(names.splice(0, NAMES_PER_STATEMENT));
      const { rows } = await reads.query(
        sql`select name, fields from topics where name in (${some})`,
      );
      for (const [name, json] of rows as [string, string][]) {
        const list = new FieldList(JSON.parse(json) as string[]);
        this.#lists.set(name, list);
        this.#bytes += TOPIC_BYTES + name.length + bytesOf(list);
      }
    }
  }
}

function bytesOf(list: FieldList): number {
  return list.bytes + FIELD_BYTES * list.size;
}
