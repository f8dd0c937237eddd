import type { Queryable } from '@ferrule/db';
import { matchesTopic, type MqttMessage } from '@ferrule/mqtt';
import type { LoggedMessage } from '../history/reader.js';
import type { Precision, StoredMessage } from '../history/stored-message.js';
import { HistoryWriter, type Confirm } from '../history/writer.js';
import type { DiskSpace } from '../storage/disk-space.js';
import type { Storage } from '../storage/open-storage.js';

/** A message as a source hands it in. */
export interface Incoming {
  readonly topic: string;
  readonly payload: Buffer;
  readonly qos: number;
  readonly retain: boolean;
  /** In milliseconds since 1970. */
  readonly receivedAt: number;
  readonly clientId?: string | undefined;
  readonly user?: string | undefined;
  readonly contentType?: string | undefined;
  readonly precision?: Precision | undefined;
  readonly userProperties?: MqttMessage['userProperties'] | undefined;
}

/** A message whose sender has no MQTT connection, and waits for an answer. */
export type Submitted = Pick<Incoming, 'topic' | 'payload' | 'user' | 'contentType' | 'precision'>;

/** Marks a message that a forwarder has brought in. Its value is stored as the client. */
export const FORWARDER_PROPERTY = 'ferrule-forwarder';

export interface IngestOptions {
  /** Filters of the topics that are not kept. */
  noStore: readonly string[];
  space: DiskSpace;
  onStored(messages: readonly StoredMessage[]): void;
}

/**
 * The one way into the history. A source that has a transaction of its own calls `append` in it,
 * and any other goes through a `GroupCommit`.
 */
export class Ingest {
  storedCount = 0;
  /** A commit that adds no message may succeed on a full disk, so only one that adds some ends it. */
  isFailing = false;
  readonly #writer: HistoryWriter;
  readonly #options: IngestOptions;

  constructor({ head }: Storage, options: IngestOptions) {
    this.#writer = new HistoryWriter(head);
    this.#options = options;
  }

  keeps(topic: string): boolean {
    return !this.#options.noStore.some((filter) => matchesTopic(filter, topic));
  }

  /** Takes up to 2,048 messages. Follow the transaction with the result, or with `noteFailure`. */
  async append(tx: Queryable, incoming: readonly Incoming[]): Promise<Confirm> {
    const { space, onStored } = this.#options;
    const messages = incoming
      .filter(({ topic }) => this.keeps(topic))
      .map((message) => new NewMessage(message));
    if (messages.length === 0) return () => {};
    if (space.isShort) await space.admit(tx, messages);
    const confirm = await this.#writer.append(tx, messages);
    return () => {
      confirm();
      this.isFailing = false;
      this.storedCount += messages.length;
      onStored(messages);
    };
  }

  noteFailure(lost: readonly Incoming[]): void {
    this.isFailing ||= lost.some(({ topic }) => this.keeps(topic));
    void this.#options.space.check();
  }
}

export function findProperty(
  { userProperties }: Pick<Incoming, 'userProperties'>,
  wanted: string,
): string | undefined {
  return userProperties?.find(([name]) => name === wanted)?.[1];
}

/** A class, since after one burst V8 would make every such literal in its old generation. */
class NewMessage implements LoggedMessage {
  id = 0;
  topicId = 0;
  readonly topic: string;
  readonly time: number;
  readonly client: string | null;
  readonly qos: number;
  readonly retain: boolean;
  readonly payload: Buffer;
  readonly contentType: string | null;
  readonly sender: string | null;
  readonly precision: Precision | null;

  constructor(message: Incoming) {
    this.topic = message.topic;
    this.time = message.receivedAt;
    this.client = message.clientId ?? findProperty(message, FORWARDER_PROPERTY) ?? null;
    this.qos = message.qos;
    this.retain = message.retain;
    this.payload = message.payload;
    this.contentType = message.contentType ?? null;
    this.sender = message.user ?? null;
    this.precision = message.precision ?? null;
  }
}
