import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@ferrule/base';
import type { Database } from '@ferrule/db';
import type { StoredMessage } from '../history/stored-message.js';
import type { HistoryWriter } from '../history/writer.js';

interface Waiting {
  message: StoredMessage;
  onStored(): void;
}

const MAX_MESSAGES = 2048;
const MAX_BYTES = 16 * 1024 * 1024;
const RETRY_MS = 500;

/** Stores an external broker's messages in order, many to a transaction, however long that takes. */
export class GroupCommit {
  isFailing = false;
  readonly #db: Database;
  readonly #writer: HistoryWriter;
  readonly #log: Logger;
  readonly #waiting: Waiting[] = [];
  #state: 'idle' | 'working' | 'closed' = 'idle';

  constructor(db: Database, writer: HistoryWriter, log: Logger) {
    this.#db = db;
    this.#writer = writer;
    this.#log = log;
  }

  /** Settles only if the message is stored, so that nothing else can be acknowledged. */
  add(message: StoredMessage): Promise<void> {
    if (this.#state === 'idle') void this.#work();
    return new Promise((onStored) => this.#waiting.push({ message, onStored }));
  }

  /** What is still waiting stays with the broker. */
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
  }

  async #commit(): Promise<void> {
    let bytes = 0;
    const messages = this.#waiting
      .slice(0, MAX_MESSAGES)
      .map(({ message }) => message)
      .filter(({ payload }, index) => (bytes += payload.length) <= MAX_BYTES || index === 0);
    try {
      const confirm = await this.#db.transaction((tx) => this.#writer.append(tx, messages));
      for (const { onStored } of this.#waiting.splice(0, messages.length)) onStored();
      confirm();
      if (this.isFailing) this.#log.info('messages are being stored again');
      this.isFailing = false;
    } catch (err) {
      if (!this.isFailing)
        this.#log.error({ err }, 'messages cannot be stored, so none is acknowledged');
      this.isFailing = true;
      await sleep(RETRY_MS, undefined, { ref: false });
    }
  }
}
