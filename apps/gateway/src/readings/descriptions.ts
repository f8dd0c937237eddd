import type { Queryable } from '@ferrule/db';
import { isValidFilter } from '@ferrule/mqtt';
import { SenderRights } from '../access/sender-rights.js';
import type { Decoded, Description } from '../decoding/decoded.js';
import { toStorable } from '../decoding/field-name.js';
import { isTooLong, type StoredMessage } from '../history/stored-message.js';
import { isLiteral } from './filters.js';
import { runForEach } from './topic-tables.js';

const MAX_DESCRIPTIONS_PER_MESSAGE = 10_000;

/** What the discovery messages of one batch say about other topics. */
export class Descriptions {
  readonly #senders: SenderRights;
  readonly #bySource = new Map<string, unknown[][]>();

  constructor(db: Queryable) {
    this.#senders = new SenderRights(db);
  }

  /** Keeps those for topics that the sender may publish to, so that no device relabels another. */
  async add(message: StoredMessage, decoded: Decoded): Promise<void> {
    const { descriptions = [] } = decoded;
    if (descriptions.length > MAX_DESCRIPTIONS_PER_MESSAGE) decoded.report('too-many-values');
    const mayPublish = descriptions.length > 0 ? await this.#senders.of(message) : undefined;
    const rows: unknown[][] = [];
    for (const description of descriptions.slice(0, MAX_DESCRIPTIONS_PER_MESSAGE)) {
      const { topic } = description;
      if (!isValidFilter(topic) || !isLiteral(topic) || isTooLong(topic)) continue;
      if (mayPublish?.(topic)) rows.push(toRow(message, description));
      else decoded.report('description-refused', undefined, topic);
    }
    this.#bySource.set(message.topic, rows);
  }

  async save(tx: Queryable): Promise<void> {
    const sources = [...this.#bySource.keys()].map((source) => [source]);
    const rows = [...this.#bySource.values()].flat();
    await runForEach(tx, 'delete from reading_descriptions where source = ?', sources);
    await runForEach(tx, 'insert into reading_descriptions values (?, ?, ?, ?, ?, ?, ?)', rows);
  }
}

function toRow({ topic: source, id }: StoredMessage, description: Description): unknown[] {
  const { topic, field, kind, unit, label } = description;
  return [source, id, topic, toStorable(field), kind ?? null, unit ?? null, label ?? null];
}
