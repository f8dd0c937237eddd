import { AppError, offline } from './app-error.js';

export type Fields = Record<string, unknown>;

export interface Message extends Fields {
  mt: string;
  src?: string;
}

interface Pending {
  resultType: string;
  onPart: ((message: Message) => void) | undefined;
  resolve(result: Message): void;
  reject(error: Error): void;
}

interface Listener {
  /** Gets what answers no request. */
  onMessage: (message: Message) => void;
  onSilence: (isSilent: boolean) => void;
}

const PING_AFTER_MS = 5000;
const SILENT_AFTER_MS = 3000;
// Longer than a statement may take, since a ping waits behind it.
const DEAD_AFTER_MS = 75_000;

/** One WebSocket, on which each answer finds its request by `src`. */
export class RequestSocket {
  readonly opened: Promise<void>;
  readonly closed: Promise<void>;
  readonly #socket: WebSocket;
  readonly #pending = new Map<string, Pending>();
  readonly #listener: Listener;
  #lastTag = 0;
  #timers: ReturnType<typeof setTimeout>[] = [];
  #end = (): void => {};

  constructor(url: URL, listener: Listener) {
    this.#listener = listener;
    this.#socket = new WebSocket(url.href.replace(/^http/, 'ws'));
    this.closed = new Promise((resolve) => (this.#end = resolve));
    this.opened = new Promise((resolve, reject) => {
      this.#socket.onopen = () => resolve();
      void this.closed.then(() => reject(offline()));
    });
    this.#socket.onclose = () => this.close();
    this.#socket.onmessage = ({ data }) => {
      listener.onSilence(false);
      this.#receive(JSON.parse(data as string) as Message);
      this.#watch();
    };
    this.#watch();
  }

  request(message: Message, onPart?: Pending['onPart']): Promise<Message> {
    const src = `request-${++this.#lastTag}`;
    return new Promise((resolve, reject) => {
      this.send({ ...message, src });
      this.#pending.set(src, { resultType: `${message.mt}Result`, onPart, resolve, reject });
      if (this.#pending.size === 1) this.#watch();
    });
  }

  send(message: Message): void {
    if (this.#socket.readyState !== WebSocket.OPEN) throw offline();
    this.#socket.send(
      JSON.stringify(message, (_, value: unknown) =>
        typeof value === 'bigint' ? String(value) : value,
      ),
    );
  }

  /** Does not wait for the server, which may be out of reach. */
  close(): void {
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    for (const timer of this.#timers) clearTimeout(timer);
    for (const { reject } of this.#pending.values()) reject(offline());
    this.#pending.clear();
    this.#end();
  }

  #receive(message: Message): void {
    const { src = '', mt, code, error } = message;
    const pending = this.#pending.get(src);
    if (!pending) return this.#listener.onMessage(message);
    if (mt !== pending.resultType) return (pending.onPart ?? this.#listener.onMessage)(message);
    this.#pending.delete(src);
    if (error === undefined) pending.resolve(message);
    else pending.reject(new AppError(String(code), String(error)));
  }

  /** Anything that arrives shows that the server is there, and starts the waits anew. */
  #watch(): void {
    for (const timer of this.#timers) clearTimeout(timer);
    // A page cannot see the protocol's own pings, so it would never notice a dead connection.
    const ping = (): void => void this.request({ mt: 'Ping' }).catch(() => {});
    const isWaiting = this.#pending.size > 0 || this.#socket.readyState === WebSocket.CONNECTING;
    this.#timers = isWaiting
      ? [
          setTimeout(() => this.#listener.onSilence(true), SILENT_AFTER_MS),
          setTimeout(() => this.close(), DEAD_AFTER_MS),
        ]
      : [setTimeout(ping, PING_AFTER_MS)];
  }
}
