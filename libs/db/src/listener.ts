import { FerruleError, type Logger, type Timer } from '@ferrule/base';
import { abortError, backOffMs, systemClock, toError, waitFor } from '@ferrule/base/internal';
import type { Dialect } from './drivers/driver.js';
import { closedError, invalidOption } from './error.js';
import type { PoolSlot } from './pool/pool-slot.js';
import type { Opener } from './pool/opener.js';
import { escapeIdentifier } from './statements/escape.js';
import { checkName } from './statements/sql.js';

export interface ListenOptions {
  /** Ends the subscription. */
  signal?: AbortSignal;
  /** Called when listening has resumed on a new connection. What was sent meanwhile is lost. */
  onResume?(): unknown;
}

export interface Subscription extends AsyncDisposable {
  close(): Promise<void>;
}

interface Subscriber extends ListenOptions {
  channel: string;
  handler(payload: string): unknown;
}

const HEARTBEAT_MS = 15_000;
const RETRY_MS = { first: 100, most: 5000 };
const MAX_CHANNEL_BYTES = 63;

export function checkChannel(channel: string, engine: string): void {
  if (engine !== 'postgresql')
    throw new FerruleError('DB_UNSUPPORTED', `listen and notify need PostgreSQL, not ${engine}.`);
  // The server would cut the name short, and nothing would arrive under the long one.
  if (Buffer.byteLength(checkName(channel)) > MAX_CHANNEL_BYTES)
    throw invalidOption(`The name of a channel has at most ${MAX_CHANNEL_BYTES} bytes.`);
}

/** Listens for all of a database's subscribers on one connection, which is no part of the pool. */
export class Listener {
  readonly #opener: Opener;
  readonly #dialect: Dialect;
  readonly #log: Logger;
  readonly #subscribers = new Set<Subscriber>();
  #slot: PoolSlot | undefined;
  /** Those that the present connection listens to. */
  #channels = new Set<string>();
  /** Those who were listening when a connection was lost. */
  readonly #interrupted = new Set<Subscriber>();
  #last: Promise<unknown> = Promise.resolve();
  #timer: Timer | undefined;
  #failures = 0;
  #isClosed = false;

  constructor(opener: Opener, dialect: Dialect, log: Logger) {
    this.#opener = opener;
    this.#dialect = dialect;
    this.#log = log;
  }

  async subscribe(
    channel: string,
    handler: Subscriber['handler'],
    options: ListenOptions,
  ): Promise<Subscription> {
    const { signal } = options;
    checkChannel(channel, this.#dialect.engine);
    if (typeof handler !== 'function') throw invalidOption('listen needs a handler.');
    if (this.#isClosed) throw closedError();
    if (signal?.aborted) throw abortError(signal);
    const subscriber = { ...options, channel, handler };
    const onAbort = (): void => void close();
    const close = async (): Promise<void> => {
      signal?.removeEventListener('abort', onAbort);
      this.#interrupted.delete(subscriber);
      if (this.#subscribers.delete(subscriber)) await this.#update().catch(() => {});
    };
    this.#subscribers.add(subscriber);
    signal?.addEventListener('abort', onAbort);
    await waitFor(this.#update(), { signal }).catch((error: unknown) => {
      void close();
      throw error;
    });
    return { close, [Symbol.asyncDispose]: close };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#subscribers.clear();
    this.#interrupted.clear();
    await this.#slot?.connection.close(closedError());
    await this.#update();
  }

  /** Brings the connection in line with the subscribers, one change at a time. */
  #update(): Promise<void> {
    const done = this.#last.then(() => this.#align());
    this.#last = done.then(
      () => this.#plan((this.#failures = 0)),
      () => this.#plan(++this.#failures),
    );
    return done;
  }

  async #align(): Promise<void> {
    if (this.#subscribers.size === 0) {
      const slot = this.#slot;
      this.#slot = undefined;
      return slot?.connection.close();
    }
    const slot = this.#slot && (await this.#opener.ping(this.#slot)) ? this.#slot : undefined;
    const { connection } = slot ?? (await this.#connect());
    const wanted = new Set([...this.#subscribers].map(({ channel }) => channel));
    const change = (verb: string, all: Set<string>, except: Set<string>): string[] =>
      [...all]
        .filter((channel) => !except.has(channel))
        .map((channel) => `${verb} ${escapeIdentifier(channel, this.#dialect)};`);
    const script = [
      ...change('listen', wanted, this.#channels),
      ...change('unlisten', this.#channels, wanted),
    ];
    if (script.length > 0) await connection.script(script.join(''));
    this.#channels = wanted;
    for (const subscriber of this.#interrupted) this.#call(() => subscriber.onResume?.());
    this.#interrupted.clear();
  }

  async #connect(): Promise<PoolSlot> {
    for (const subscriber of this.#subscribers)
      if (this.#channels.has(subscriber.channel)) this.#interrupted.add(subscriber);
    this.#channels = new Set();
    const slot = await this.#opener.open({
      onClose: () => {
        if (this.#slot?.connection.isOpen !== false || this.#subscribers.size === 0) return;
        this.#log.warn('the connection for notifications was lost');
        this.#slot = undefined;
        this.#plan(1);
      },
      onNotification: (channel, payload) => {
        for (const subscriber of this.#subscribers)
          if (subscriber.channel === channel) this.#call(() => subscriber.handler(payload));
      },
    });
    return (this.#slot = slot);
  }

  #plan(failures: number): void {
    this.#timer?.cancel();
    if (this.#subscribers.size === 0) return this.#channels.clear();
    const delayMs =
      this.#slot && !failures ? HEARTBEAT_MS : backOffMs(failures, RETRY_MS.first, RETRY_MS.most);
    this.#timer = systemClock.setTimer(delayMs, () => void this.#update().catch(() => {}));
  }

  #call(handler: () => unknown): void {
    (async () => handler())().catch((error: unknown) =>
      this.#log.error({ err: toError(error) }, 'a handler of notifications failed'),
    );
  }
}
