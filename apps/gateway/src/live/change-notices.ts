import { setTimeout as sleep } from 'node:timers/promises';
import { isValidFilter, matchesTopic } from '@ferrule/mqtt';
import type { WebSocket } from '@ferrule/websocket';
import { z } from 'zod';
import { MAX_WATCHED_WILDCARDS } from './limits.js';
import { hasWildcard } from './matching.js';

const WATCH = z.strictObject({ watch: z.array(z.string().refine(isValidFilter)) });

/** What a page says: these filters replace those before. */
export type Watch = z.output<typeof WATCH>;
/** `watching` answers each `Watch`, with the number of its filters. */
export type Notice = { changed: string[] } | { watching: number };

const REST_MS = 200;
const NOT_UNDERSTOOD = {
  code: 1008,
  reason: `Send {"watch":[FILTER]}, with at most ${MAX_WATCHED_WILDCARDS} filters that have a wildcard.`,
  graceMs: 1000,
};

/**
 * Tells a page which of the filters that it watches have had a message. So its traffic grows
 * neither with other topics nor with the number and size of the messages.
 */
export class ChangeNotices {
  readonly #socket: WebSocket;
  readonly #mayRead: (topic: string) => boolean;
  readonly #changed = new Set<string>();
  #topics = new Set<string>();
  #wildcards: string[] = [];
  #isTelling = false;

  constructor(socket: WebSocket, mayRead: (topic: string) => boolean) {
    this.#socket = socket;
    this.#mayRead = mayRead;
    socket.onMessage((message) => this.#watch(message));
  }

  /** To be called with each stored message. */
  readonly offer = ({ topic }: { topic: string }): void => {
    if (this.#topics.has(topic)) this.#note(topic, topic);
    for (const filter of this.#wildcards)
      if (!this.#changed.has(filter) && (filter === '#' || matchesTopic(filter, topic)))
        this.#note(filter, topic);
  };

  #note(filter: string, topic: string): void {
    if (!this.#mayRead(topic)) return;
    this.#changed.add(filter);
    if (!this.#isTelling) void this.#tell();
  }

  async #tell(): Promise<void> {
    this.#isTelling = true;
    try {
      // The other messages of the same commit go into the first notice.
      await Promise.resolve();
      while (this.#changed.size > 0) {
        const changed = [...this.#changed];
        this.#changed.clear();
        await this.#send({ changed });
        await sleep(REST_MS, undefined, { signal: this.#socket.signal });
      }
      this.#isTelling = false;
    } catch {
      // The socket has closed.
    }
  }

  /** The next message is not read until the answer has room. */
  async #watch(message: string | Buffer): Promise<void> {
    const filters = parseWatch(message);
    if (!filters) return void this.#socket.close(NOT_UNDERSTOOD);
    this.#topics = new Set(filters);
    this.#wildcards = filters.filter(hasWildcard);
    for (const filter of this.#changed) if (!this.#topics.has(filter)) this.#changed.delete(filter);
    await this.#send({ watching: filters.length }).catch(() => {});
  }

  async #send(notice: Notice): Promise<void> {
    if (!this.#socket.send(JSON.stringify(notice))) await this.#socket.drained();
  }
}

function parseWatch(message: string | Buffer): string[] | undefined {
  try {
    const { watch } = WATCH.parse(JSON.parse(message.toString()));
    return watch.filter(hasWildcard).length <= MAX_WATCHED_WILDCARDS ? watch : undefined;
  } catch {
    return undefined;
  }
}
