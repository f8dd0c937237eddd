import type { Logger } from '@ferrule/base';
import { repeat, type Repetition } from '../repeat.js';
import type { Storage } from '../storage/open-storage.js';
import { readPosition } from './head.js';
import { readMessages } from './reader.js';
import type { StoredMessage } from './stored-message.js';

type Follower = (message: StoredMessage) => void;

const POLL_MS = 100;

/** Each stored message once, in the order of the ids, whichever gateway has stored it. */
export class Feed {
  readonly #storage: Storage;
  readonly #followers = new Set<Follower>();
  readonly #polling: Repetition;
  #lastId = 0;
  /** The highest id that this gateway has given out. */
  #ownId = 0;

  constructor(storage: Storage, log: Logger) {
    this.#storage = storage;
    this.#polling = repeat({ name: 'the live feed', pauseMs: POLL_MS, log }, (signal) =>
      this.#catchUp(signal),
    );
  }

  get followerCount(): number {
    return this.#followers.size;
  }

  /** To be awaited before `follow`: a feed that nobody follows does not keep up. */
  async prepare(): Promise<void> {
    const { lastId } = await readPosition(this.#storage.reads);
    if (this.#followers.size === 0) this.#lastId = Math.max(this.#lastId, lastId);
  }

  /** Returns the function that ends it. */
  follow(follower: Follower): () => void {
    this.#followers.add(follower);
    return () => void this.#followers.delete(follower);
  }

  /** This gateway's own messages need not be read back, unless others come before them. */
  offer(messages: readonly StoredMessage[]): void {
    this.#ownId = messages.at(-1)?.id ?? this.#ownId;
    if (this.#followers.size === 0) this.#lastId = Math.max(this.#lastId, this.#ownId);
    else if (messages[0]?.id === this.#lastId + 1) this.#emit(messages);
  }

  close(): Promise<void> {
    return this.#polling.close();
  }

  async #catchUp(signal: AbortSignal): Promise<void> {
    const mayBeBehind = this.#storage.dialect.isShared || this.#ownId > this.#lastId;
    if (this.#followers.size === 0 || !mayBeBehind) return;
    const ownId = this.#ownId;
    for await (const messages of readMessages(this.#storage, { after: this.#lastId })) {
      if (signal.aborted || this.#followers.size === 0) return;
      this.#emit(messages);
    }
    // What was not found has been deleted.
    this.#lastId = Math.max(this.#lastId, ownId);
  }

  #emit(messages: readonly StoredMessage[]): void {
    for (const message of messages) {
      if (message.id <= this.#lastId) continue;
      this.#lastId = message.id;
      for (const follower of this.#followers) follower(message);
    }
  }
}
