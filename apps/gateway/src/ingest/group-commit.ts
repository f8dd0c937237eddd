import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { FerruleError, type Logger } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import type { Incoming, Ingest } from './ingest.js';

interface Waiting {
  message: Incoming;
  onStored(): void;
  /** Without it, the message is tried again. */
  onFailed?: (error: unknown) => void;
}

const MAX_MESSAGES = 2048;
const MAX_BYTES = 16 * 1024 * 1024;
const RETRY_MS = 500;

/** Stores a source's messages in order, many to a transaction, however long that takes. */
export class GroupCommit {
  readonly #db: Database;
  readonly #ingest: Ingest;
  readonly #log: Logger;
  #waiting: Waiting[] = [];
  #state: 'idle' | 'working' | 'closed' = 'idle';

  constructor(db: Database, ingest: Ingest, log: Logger) {
    this.#db = db;
    this.#ingest = ingest;
    this.#log = log;
  }

  /** Settles only if the message is stored, so that nothing else can be acknowledged. */
  add(message: Incoming): Promise<void> {
    if (this.#state === 'idle') void this.#work();
    return new Promise((onStored) => this.#waiting.push({ message, onStored }));
  }

  /** Rejects if its commit fails, for a sender who can be told to try again. */
  attempt(message: Incoming): Promise<void> {
    if (this.#state === 'closed') return Promise.reject(closed());
    if (this.#state === 'idle') void this.#work();
    return new Promise((onStored, onFailed) => this.#waiting.push({ message, onStored, onFailed }));
  }

  /** What is still waiting stays with the source. */
  close(): void {
    this.#state = 'closed';
  }

  async #work(): Promise<void> {
    this.#state = 'working';
    while (this.#state === 'working') {
      // All that the sockets have ready in this turn joins the batch.
      await setImmediate();
      if (this.#waiting.length > 0) await this.#commit();
      else if (this.#state === 'working') return void (this.#state = 'idle');
    }
    this.#failAttempts(closed());
  }

  #failAttempts(error: unknown): void {
    for (const { onFailed } of this.#waiting) onFailed?.(error);
    this.#waiting = this.#waiting.filter(({ onFailed }) => !onFailed);
  }

  async #commit(): Promise<void> {
    let bytes = 0;
    const messages = this.#waiting
      .slice(0, MAX_MESSAGES)
      .map(({ message }) => message)
      .filter(({ payload }, index) => (bytes += payload.length) <= MAX_BYTES || index === 0);
    try {
      const confirm = await this.#db.transaction((tx) => this.#ingest.append(tx, messages));
      for (const { onStored } of this.#waiting.splice(0, messages.length)) onStored();
      if (this.#ingest.isFailing) this.#log.info('messages are being stored again');
      confirm();
    } catch (err) {
      if (!this.#ingest.isFailing)
        this.#log.error({ err }, 'messages cannot be stored, so none is acknowledged');
      this.#ingest.noteFailure(messages);
      this.#failAttempts(err);
      await sleep(RETRY_MS, undefined, { ref: false });
    }
  }
}

function closed(): FerruleError {
  return new FerruleError('MQTT_BROKER_CLOSED', 'The gateway is stopping.');
}
