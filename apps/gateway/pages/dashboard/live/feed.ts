import { request, RequestError } from '../../shared/request.js';
import { read, type Message, type Reading } from '../api.js';
import { noteGatewayTime } from './clock.js';
import { sleep } from './pace.js';

export interface Topic extends Reading {
  /** Of the latest message. */
  id: number;
  count: number;
  fields: string[];
}

export type FeedState = 'connecting' | 'live' | 'notStoring' | 'lost';

interface FeedEvents {
  message: Message;
  /** The topics were loaded afresh, so views load again what they may have missed. */
  loaded: undefined;
  state: FeedState;
}

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 5000;
const PROBE_EVERY_MS = 5000;
const ANSWER_WITHIN_MS = 10_000;

/** Keeps the latest message of every topic, through lost connections. */
export class Feed {
  topics = new Map<string, Topic>();
  state: FeedState = 'connecting';
  isLoaded = false;
  readonly #events = new EventTarget();
  #connection = new AbortController();
  readonly whenLoaded = new Promise<void>((resolve) => this.on('loaded', resolve));

  on<Name extends keyof FeedEvents>(
    name: Name,
    listener: (value: FeedEvents[Name]) => void,
    signal?: AbortSignal,
  ): void {
    const handle = (event: Event): void =>
      listener((event as CustomEvent<FeedEvents[Name]>).detail);
    this.#events.addEventListener(name, handle, { signal });
  }

  async follow(): Promise<never> {
    addEventListener('offline', () => this.#connection.abort());
    for (let retryMs = FIRST_RETRY_MS; ; retryMs = Math.min(retryMs * 2, LAST_RETRY_MS)) {
      const connection = (this.#connection = new AbortController());
      const ended = new Promise((end) => connection.signal.addEventListener('abort', end));
      this.#connect(connection).catch(() => connection.abort());
      await ended;
      if (this.state !== 'lost') retryMs = FIRST_RETRY_MS;
      this.#setState('lost');
      // A socket does not tell why it ended; this finds out if the session has.
      read('/api/session', { timeoutMs: ANSWER_WITHIN_MS }).catch(() => {});
      await sleep(retryMs);
    }
  }

  forget(topic: string): void {
    this.topics.delete(topic);
    this.#emit('loaded', undefined);
  }

  async #connect(connection: AbortController): Promise<void> {
    const { signal } = connection;
    const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/api/live`);
    signal.addEventListener('abort', () => socket.close());
    socket.addEventListener('close', () => connection.abort());
    const deadline = setTimeout(() => connection.abort(), ANSWER_WITHIN_MS);
    const early: Message[] = [];
    let receive = (message: Message): unknown => early.push(message);
    socket.addEventListener(
      'message',
      ({ data }: MessageEvent<string>) => receive(JSON.parse(data) as Message),
      { signal },
    );
    await new Promise((opened) => socket.addEventListener('open', opened));
    clearTimeout(deadline);

    // The list is asked for once the socket is open, so no message falls between the two.
    const [{ topics }, state] = await Promise.all([
      read<{ topics: Topic[] }>('/api/topics', { signal }),
      probe(signal),
    ]);
    signal.throwIfAborted();
    const listedIds = new Map(topics.map(({ topic, id }) => [topic, id]));
    this.topics = new Map(topics.map((each) => [each.topic, each]));
    this.isLoaded = true;
    this.#emit('loaded', undefined);
    receive = (message) => message.id > (listedIds.get(message.topic) ?? 0) && this.#add(message);
    early.splice(0).forEach(receive);

    // A browser sees no pings, so a cable that was pulled would otherwise look like silence.
    for (let health = state; !signal.aborted; health = await probe(signal)) {
      this.#setState(health);
      await sleep(PROBE_EVERY_MS);
    }
  }

  #add(message: Message): void {
    const { count = 0, fields = [] } = this.topics.get(message.topic) ?? {};
    this.topics.set(message.topic, { ...message, count: count + 1, fields });
    this.#emit('message', message);
  }

  #setState(state: FeedState): void {
    if (state !== this.state) this.#emit('state', (this.state = state));
  }

  #emit<Name extends keyof FeedEvents>(name: Name, detail: FeedEvents[Name]): void {
    this.#events.dispatchEvent(new CustomEvent(name, { detail }));
  }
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
