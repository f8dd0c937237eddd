import { setImmediate } from 'node:timers/promises';
import type { Queryable } from '@ferrule/db';
import { ReadingBatch, type Reading, type SeriesStore } from '@ferrule/series';
import type { Decoded } from '../decoding/decoded.js';
import type { Decoder } from '../decoding/decoder.js';
import { readingsTopicOf } from '../decoding/formats/sparkplug.js';
import type { Settings } from '../decoding/settings.js';
import type { StoredMessage } from '../history/stored-message.js';
import { admit, type Intake } from './admission.js';
import { Descriptions } from './descriptions.js';
import type { TopicCache } from './topic-cache.js';
import type { TopicState } from './topic-state.js';
import { saveTopics } from './topic-tables.js';

export interface DerivationParts {
  db: Queryable;
  store: SeriesStore;
  /** On `db`, so that asking it does not take the writers' turn. */
  readOnlyStore: SeriesStore;
  decoder: Decoder;
  topics: TopicCache;
}

const NO_RULE: Settings = {};
const READINGS_PER_APPEND = 500_000;
// The thread is shared with the other readers, and with requests that wait for this one.
const YIELD_AFTER_MS = 20;
// Reading the clock takes a tenth as long as a short message.
const BYTES_BETWEEN_LOOKS = 2048;

/** The readings of some messages, and all else that is learned from them, until that is saved. */
export class Derivation {
  readonly #batches = [new ReadingBatch()];
  readonly #parts: DerivationParts;
  readonly #intake: Intake;
  readonly #changed = new Set<TopicState>();
  readonly #descriptions: Descriptions;

  /** `onReading` sees each reading that is admitted, in the order of the messages. */
  constructor(parts: DerivationParts, onReading?: (reading: Reading) => void) {
    this.#parts = parts;
    const push = (reading: Reading): void => {
      this.#push(reading);
      onReading?.(reading);
    };
    this.#intake = { readings: { push }, totals: parts.topics };
    this.#descriptions = new Descriptions(parts.db);
  }

  /** `takes` sees each message as decoded. Where it says no, only own times are written again. */
  async add(
    messages: readonly StoredMessage[],
    signal: AbortSignal,
    takes?: (message: StoredMessage, decoded: Decoded) => boolean,
  ): Promise<void> {
    const { decoder, topics } = this.#parts;
    await topics.load(topicsOf(messages));
    let yieldAt = performance.now() + YIELD_AFTER_MS;
    let bytes = 0;
    for (const message of messages) {
      const own = topics.get(message.topic);
      const state = message.topic.startsWith('spBv') ? topics.get(readingsTopicOf(own.topic)) : own;
      const settings = state.rule ?? NO_RULE;
      const loading = decoder.prepare(settings);
      if (loading) await loading;
      const birth = state.birthAt(message.id);
      const decoded = decoder.decode(message, settings, birth);
      if (decoded.birth && decoded.birth !== birth) state.addBirth(message.id, decoded.birth);
      const isTaken = takes?.(message, decoded) ?? true;
      if (!isTaken) decoded.rows = decoded.rows.filter(({ time }) => time !== undefined);
      admit(decoded, message.id, state, this.#intake);
      if (decoded.descriptions) await this.#descriptions.add(message, decoded);
      if (isTaken) own.note(decoded, message.id);
      if (own.isChanged) this.#changed.add(own);
      if (state.isChanged) this.#changed.add(state);
      bytes += message.payload.length;
      if (bytes < BYTES_BETWEEN_LOOKS && settings.script === undefined) continue;
      bytes = 0;
      if (performance.now() < yieldAt) continue;
      await setImmediate(undefined, { signal });
      yieldAt = performance.now() + YIELD_AFTER_MS;
    }
  }

  async save(tx: Queryable): Promise<void> {
    for (const batch of this.#batches) {
      const { refused } = await this.#parts.store.append(batch, { transaction: tx });
      if (refused.length > 0) this.#noteRefused(batch, refused);
    }
    await saveTopics(tx, this.#changed);
    await this.#descriptions.save(tx);
  }

  #push(reading: Reading): void {
    const batch = this.#batches[this.#batches.length - 1] as ReadingBatch;
    batch.push(reading);
    if (batch.length === READINGS_PER_APPEND) this.#batches.push(new ReadingBatch());
  }

  /** Imported fields count towards the store's limits too, so it can refuse what was admitted. */
  #noteRefused(readings: ReadingBatch, refused: { topic: string; field: string }[]): void {
    const fields = new Map(refused.map(({ topic, field }) => [topic, field]));
    for (const { topic, field, time, source = 0 } of readings) {
      if (fields.get(topic) !== field) continue;
      const state = this.#parts.topics.get(topic);
      const problems = [{ code: 'too-many-series' as const, field }];
      state.note({ format: undefined, problems, arrival: time }, source);
      this.#changed.add(state);
    }
  }
}

/** Those of the messages, and those on which their readings count. */
export function topicsOf(messages: readonly StoredMessage[]): Set<string> {
  const topics = new Set<string>();
  for (const { topic } of messages) topics.add(topic);
  for (const topic of topics) topics.add(readingsTopicOf(topic));
  return topics;
}
