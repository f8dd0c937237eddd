import { signal as createSignal } from '@preact/signals';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { request, RequestError } from '../../shared/request.js';
import { read } from '../api.js';
import { noteGatewayTime } from './clock.js';
import { sleep } from './pace.js';
import { Watches } from './watches.js';

export type FeedState = 'connecting' | 'live' | 'notStoring' | 'lost';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;
const PROBE_EVERY_MS = 5000;
const ANSWER_WITHIN_MS = 10_000;

/** Tells of new messages on the topics that the page shows, through lost connections. */
class Feed {
  readonly state = createSignal<FeedState>('connecting');
  readonly #watches = new Watches();
  readonly #events = new EventTarget();
  #connection = new AbortController();

  /** `outdated`: something was missed, deleted or read anew, so views load again. */
  on(name: 'outdated', listener: () => void, signal?: AbortSignal): void {
    this.#events.addEventListener(name, () => listener(), { signal });
  }

  announceOutdated(): void {
    this.#events.dispatchEvent(new Event('outdated'));
  }

  /** Calls `listener` when a topic that matches one of the filters has had a message. */
  watch(filters: readonly string[], listener: () => void, signal: AbortSignal): void {
    this.#watches.add(filters, listener, signal);
  }

  /** Waits until the gateway knows of every watch, unless there is no connection. */
  settled(): Promise<void> {
    return this.#watches.settled();
  }

  async follow(): Promise<never> {
    addEventListener('offline', () => this.#connection.abort());
    for (let retryMs = FIRST_RETRY_MS; ; retryMs = Math.min(retryMs * 2, LAST_RETRY_MS)) {
      const connection = (this.#connection = new AbortController());
      const ended = new Promise((end) => connection.signal.addEventListener('abort', end));
      this.#connect(connection).catch(() => connection.abort());
      await ended;
      if (this.state.value !== 'lost') retryMs = FIRST_RETRY_MS;
      this.state.value = 'lost';
      // A socket does not tell why it ended; this finds out if the session has.
      read('/api/session', { timeoutMs: ANSWER_WITHIN_MS }).catch(() => {});
      await sleep(retryMs);
    }
  }

  async #connect(connection: AbortController): Promise<void> {
    const { signal } = connection;
    const socket = new WebSocket(gatewayUrl('/api/live?send=changes').replace('http', 'ws'));
    signal.addEventListener('abort', () => socket.close());
    socket.addEventListener('close', () => connection.abort());
    const deadline = setTimeout(() => connection.abort(), ANSWER_WITHIN_MS);
    await new Promise((opened) => socket.addEventListener('open', opened));
    clearTimeout(deadline);
    this.#watches.attach(socket, signal);
    this.announceOutdated();
    // A browser sees no pings, so a cable that was pulled would otherwise look like silence.
    for (let health = await probe(signal); !signal.aborted; health = await probe(signal)) {
      this.state.value = health;
      await sleep(PROBE_EVERY_MS);
    }
  }
}

export const feed = new Feed();

async function probe(signal: AbortSignal): Promise<FeedState> {
  try {
    noteGatewayTime((await request('/healthz', { signal, timeoutMs: ANSWER_WITHIN_MS })).reply);
    return 'live';
  } catch (error) {
    if (error instanceof RequestError && error.status === 503) return 'notStoring';
    throw error;
  }
}
