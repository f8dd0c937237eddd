import { offline, readAnswer } from './app-error.js';
import { RequestSocket, type Fields, type Message } from './request-socket.js';

export type State = 'connecting' | 'signed-out' | 'online' | 'offline' | 'closed';

export interface AppInfo {
  user: { name: string; displayName: string; guid: string; domain: string; mode: string };
  sessionKey: string;
  /** Those that this user's mode may run. */
  statements: string[];
  config: { read: boolean; write: boolean };
  limits: { maxFileBytes: number; minPasswordLength: number };
  apis: Fields;
  serviceApis: Fields;
  plugins: Fields[];
}

const BACK_OFF = { firstMs: 250, maxMs: 10_000 };
const SESSION_TIMEOUT_MS = 10_000;

/** Signs in and stays connected. The app lies one folder above this file, under any prefix. */
export abstract class Connection {
  readonly url = new URL('..', import.meta.url);
  state: State = 'connecting';
  /** From the latest connection. */
  info: AppInfo | undefined;
  readonly #stateHandlers = new Set<(state: State) => void>();
  readonly #silenceHandlers = new Set<(isSilent: boolean) => void>();
  #isSilent = false;
  #socket: RequestSocket | undefined;
  #csrfToken = '';
  #wake = (): void => {};
  #isWoken = false;

  constructor() {
    void this.#run();
  }

  /** Updates are missed while offline, so read afresh on each `online`. Returns what removes it. */
  onState(handler: (state: State) => void): () => void {
    this.#stateHandlers.add(handler);
    return () => void this.#stateHandlers.delete(handler);
  }

  /** Tells when an answer is overdue, long before the state shows it, and when that has ended. */
  onSilence(handler: (isSilent: boolean) => void): () => void {
    this.#silenceHandlers.add(handler);
    return () => void this.#silenceHandlers.delete(handler);
  }

  /** Resolves once the password is accepted. The state then becomes `online`. */
  async signIn(user: string, password: string): Promise<void> {
    await this.fetch('api/login', { method: 'POST', body: JSON.stringify({ user, password }) });
    this.#restart();
  }

  async signOut(): Promise<void> {
    await this.fetch('api/logout', { method: 'POST' });
    this.#restart();
  }

  /** Gives the `…Result`. It is never repeated: after `APP_OFFLINE` it may or may not have run. */
  request(message: Message, onPart?: (message: Message) => void): Promise<Message> {
    return this.#socket?.request(message, onPart) ?? Promise.reject(offline());
  }

  /** A request to the app with the CSRF token. Gives the answer's JSON, or else its text. */
  async fetch(path: string, init: RequestInit = {}): Promise<unknown> {
    const url = new URL(path, this.url);
    const headers = new Headers(init.headers);
    headers.set('x-requested-with', 'ferrule');
    if (url.href.startsWith(this.url.href)) headers.set('x-csrf-token', this.#csrfToken);
    const response = await fetch(url, { ...init, headers }).catch((error: unknown) => {
      throw init.signal?.aborted ? error : offline();
    });
    return readAnswer(response);
  }

  close(): void {
    this.#enter('closed');
    this.#restart();
  }

  protected abstract receive(message: Message): void;

  /** Asks a new connection for what the one before it was listening to. */
  protected abstract resume(): void;

  protected send(message: Message): void {
    try {
      this.#socket?.send(message);
    } catch {
      // The connection has just closed, and the next one resumes.
    }
  }

  async #run(): Promise<void> {
    for (let failures = 0; this.state !== 'closed';) {
      this.#isWoken = false;
      const outcome = await this.#connect().catch(() => 'failed' as const);
      failures = outcome === 'failed' ? failures + 1 : 0;
      if (this.#isWoken) continue;
      this.#enter(outcome === 'signed-out' ? outcome : 'offline');
      const delayMs = Math.min(BACK_OFF.firstMs * 2 ** failures, BACK_OFF.maxMs);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        if (this.#isWoken) resolve();
        else if (outcome !== 'signed-out') setTimeout(resolve, delayMs * (0.5 + Math.random() / 2));
      });
    }
  }

  /** Settles when the connection has ended. */
  async #connect(): Promise<'signed-out' | 'ended'> {
    const signal = AbortSignal.timeout(SESSION_TIMEOUT_MS);
    const session = (await this.fetch('api/session', { signal })) as Record<string, string | null>;
    this.#csrfToken = session.csrfToken ?? '';
    if (this.#isWoken) return 'ended';
    if (session.user === null) return 'signed-out';
    const socket = (this.#socket = new RequestSocket(this.url, {
      onMessage: (message) => this.receive(message),
      onSilence: (isSilent) => this.#noteSilence(isSilent),
    }));
    try {
      await socket.opened;
      this.info = (await socket.request({ mt: 'AppInfo' })) as Message & AppInfo;
      this.resume();
      this.#enter('online');
      await socket.closed;
      return 'ended';
    } finally {
      socket.close();
      this.#noteSilence(false);
    }
  }

  #restart(): void {
    this.#isWoken = true;
    if (this.state === 'online') this.#enter('connecting');
    this.#socket?.close();
    this.#wake();
  }

  #noteSilence(isSilent: boolean): void {
    if (this.#isSilent === isSilent) return;
    this.#isSilent = isSilent;
    for (const handler of this.#silenceHandlers) queueMicrotask(() => handler(isSilent));
  }

  #enter(state: State): void {
    if (this.state === state || this.state === 'closed') return;
    this.state = state;
    if (state === 'signed-out') this.info = undefined;
    for (const handler of this.#stateHandlers) queueMicrotask(() => handler(state));
  }
}
