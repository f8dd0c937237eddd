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

const PING_MS = 25_000;
// Longer than a statement may take, since a ping waits behind it.
const SILENCE_MS = 60_000;

/** One WebSocket, on which each answer finds its request by `src`. */
export class Link {
  readonly opened: Promise<void>;
  readonly closed: Promise<void>;
  readonly #socket: WebSocket;
  readonly #pending = new Map<string, Pending>();
  #lastTag = 0;
  #heardAt = Date.now();
  #end = (): void => {};

  constructor(url: URL, onOther: (message: Message) => void) {
    this.#socket = new WebSocket(url.href.replace(/^http/, 'ws'));
    this.closed = new Promise((resolve) => (this.#end = resolve));
    this.opened = new Promise((resolve, reject) => {
      this.#socket.onopen = () => resolve();
      void this.closed.then(() => reject(offline()));
    });
    this.#socket.onclose = () => this.close();
    this.#socket.onmessage = ({ data }) =>
      this.#receive(JSON.parse(data as string) as Message, onOther);
    this.#watch();
  }

  request(message: Message, onPart?: Pending['onPart']): Promise<Message> {
    const src = `request-${++this.#lastTag}`;
    return new Promise((resolve, reject) => {
      this.send({ ...message, src });
      this.#pending.set(src, { resultType: `${message.mt}Result`, onPart, resolve, reject });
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
    this.#socket.close();
    for (const { reject } of this.#pending.values()) reject(offline());
    this.#pending.clear();
    this.#end();
  }

  #receive(message: Message, onOther: (message: Message) => void): void {
    this.#heardAt = Date.now();
    const { src = '', mt, code, error } = message;
    const pending = this.#pending.get(src);
    if (!pending) return onOther(message);
    if (mt !== pending.resultType) return (pending.onPart ?? onOther)(message);
    this.#pending.delete(src);
    if (error === undefined) pending.resolve(message);
    else pending.reject(new AppError(String(code), String(error)));
  }

  // A page cannot see the protocol's own pings, so it would never notice a dead connection.
  #watch(): void {
    let askedAt = this.#heardAt + 1;
    const timer = setInterval(() => {
      if (this.#heardAt >= askedAt) {
        askedAt = Date.now();
        this.request({ mt: 'Ping' }).catch(() => {});
      } else if (Date.now() - askedAt > SILENCE_MS) this.close();
    }, PING_MS);
    void this.closed.then(() => clearInterval(timer));
  }
}
