import { signal as createSignal } from '@preact/signals';
import type { TopicJson } from '../../../src/history/topics.js';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { request, RequestError } from '../../shared/request.js';
import { read, withQuery, type Message } from '../api.js';
import { matchesFilter } from '../matching.js';
import { noteGatewayTime } from './clock.js';
import { paced, sleep } from './pace.js';

/** A topic's latest message, and how many it has. */
export type Topic = Omit<TopicJson, 'fields'>;

export type FeedState = 'connecting' | 'live' | 'notStoring' | 'lost';

interface FeedEvents {
  message: Message;
  added: string;
  /** Topics have come or gone without a message. */
  listed: undefined;
  /** Something was missed, deleted or read anew, so views load again. */
  outdated: undefined;
}

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;
const PROBE_EVERY_MS = 5000;
const ANSWER_WITHIN_MS = 10_000;
const REDRAW_MS = 200;
// The socket does not tell of deletions, so the list is read again: a long one less often.
const RELIST_EVERY_MS = 30_000;
const RELIST_MS_PER_TOPIC = 10;

/** Keeps the latest message of every topic, through lost connections. */
class Feed {
  readonly state = createSignal<FeedState>('connecting');
  readonly isLoaded = createSignal(false);
  /** Since the page was loaded. */
  receivedCount = 0;
  readonly #topics = new Map<string, Topic>();
  readonly #version = createSignal(0);
  readonly #redraw = paced(() => this.#version.value++, REDRAW_MS);
  readonly #events = new EventTarget();
  #connection = new AbortController();

  /** A component that reads this is drawn again when it changes, up to five times a second. */
  get topics(): ReadonlyMap<string, Topic> {
    void this.#version.value;
    return this.#topics;
  }

  on<Name extends keyof FeedEvents>(
    name: Name,
    listener: (value: FeedEvents[Name]) => void,
    signal?: AbortSignal,
  ): void {
    const handle = (event: Event): void =>
      listener((event as CustomEvent<FeedEvents[Name]>).detail);
    this.#events.addEventListener(name, handle, { signal });
  }

  /** Calls `listener` when a topic that matches one of the filters has a new message. */
  watch(filters: readonly string[], listener: () => void, signal: AbortSignal): void {
    const matches = ({ topic }: Message): boolean =>
      filters.some((filter) => matchesFilter(filter, topic));
    this.on('message', (message) => matches(message) && listener(), signal);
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

  announceOutdated(): void {
    this.#emit('outdated', undefined);
  }

  /** Takes the gateway's word for one topic, or for all. */
  async relist(only?: string, signal?: AbortSignal): Promise<void> {
    const arrived: Message[] = [];
    const asking = new AbortController();
    const isAsked = ({ topic }: Message): boolean => only === undefined || topic === only;
    this.on('message', (message) => isAsked(message) && arrived.push(message), asking.signal);
    const path = withQuery('/api/topics', { topic: only });
    const list = await read<{ topics: Topic[] }>(path, { signal }).finally(() => asking.abort());
    const fresh = new Map(list.topics.map((each) => [each.topic, each]));
    for (const message of arrived) count(message, fresh);

    let [hasShrunk, isReshaped] = [false, false];
    for (const name of only === undefined ? [...this.#topics.keys()] : [only]) {
      hasShrunk ||= (fresh.get(name)?.count ?? 0) < (this.#topics.get(name)?.count ?? 0);
      if (!fresh.has(name) && this.#topics.delete(name)) isReshaped = true;
    }
    const size = this.#topics.size;
    for (const [name, topic] of fresh) this.#topics.set(name, topic);
    if (isReshaped || this.#topics.size > size) this.#emit('listed', undefined);
    if (hasShrunk) this.announceOutdated();
    this.#redraw();
  }

  async #connect(connection: AbortController): Promise<void> {
    const { signal } = connection;
    const socket = new WebSocket(gatewayUrl('/api/live').replace('http', 'ws'));
    signal.addEventListener('abort', () => socket.close());
    socket.addEventListener('close', () => connection.abort());
    const deadline = setTimeout(() => connection.abort(), ANSWER_WITHIN_MS);
    socket.addEventListener(
      'message',
      ({ data }: MessageEvent<string>) => this.#receive(JSON.parse(data) as Message),
      { signal },
    );
    await new Promise((opened) => socket.addEventListener('open', opened));
    clearTimeout(deadline);

    // The list is asked for once the socket is open, so no message falls between the two.
    const [state] = await Promise.all([probe(signal), this.relist(undefined, signal)]);
    signal.throwIfAborted();
    this.isLoaded.value = true;
    this.announceOutdated();

    let listedAt = performance.now();
    // A browser sees no pings, so a cable that was pulled would otherwise look like silence.
    for (let health = state; !signal.aborted; health = await probe(signal)) {
      this.state.value = health;
      await sleep(PROBE_EVERY_MS);
      const restMs = Math.max(RELIST_EVERY_MS, this.#topics.size * RELIST_MS_PER_TOPIC);
      if (document.hidden || performance.now() - listedAt < restMs) continue;
      listedAt = performance.now();
      this.relist(undefined, signal).catch(() => {});
    }
  }

  #receive(message: Message): void {
    const isNew = !this.#topics.has(message.topic);
    this.receivedCount++;
    count(message, this.#topics);
    if (isNew) this.#emit('added', message.topic);
    this.#emit('message', message);
    this.#redraw();
  }

  #emit<Name extends keyof FeedEvents>(name: Name, detail: FeedEvents[Name]): void {
    this.#events.dispatchEvent(new CustomEvent(name, { detail }));
  }
}

export const feed = new Feed();

/** Unless a list has counted it already. */
function count(message: Message, topics: Map<string, Topic>): void {
  const known = topics.get(message.topic);
  if (message.id > (known?.id ?? 0))
    topics.set(message.topic, { ...message, count: (known?.count ?? 0) + 1 });
}

async function probe(signal: AbortSignal): Promise<FeedState> {
  try {
    noteGatewayTime((await request('/healthz', { signal, timeoutMs: ANSWER_WITHIN_MS })).reply);
    return 'live';
  } catch (error) {
    if (error instanceof RequestError && error.status === 503) return 'notStoring';
    throw error;
  }
}
