import type { WebSocket } from '@ferrule/websocket';
import { toJson } from './json.js';

export interface AppUser {
  name: string;
  displayName: string;
  guid: string;
  domain: string;
  mode: string;
}

/** One signed-in connection. */
export class Client {
  readonly id: string;
  readonly user: AppUser;
  readonly variables = new Map<string, unknown>();
  readonly #socket: WebSocket;

  constructor(id: string, user: AppUser, socket: WebSocket) {
    this.id = id;
    this.user = user;
    this.#socket = socket;
  }

  get isOpen(): boolean {
    return this.#socket.isOpen;
  }

  onClose(listener: () => void): void {
    void this.#socket.closed.then(listener);
  }

  /**
   * Waits for nobody. A client that falls too far behind is closed, and reads afresh when it
   * returns.
   */
  send(message: object): void {
    if (this.isOpen) this.#socket.send(toJson(message));
  }

  /** Resolves when there is room for more. Rejects if the connection has closed. */
  async write(message: object): Promise<void> {
    if (!this.#socket.send(toJson(message))) await this.#socket.drained();
  }
}
