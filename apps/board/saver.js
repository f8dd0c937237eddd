/** @import { AppClient } from './ferrule/client.js' */

const MAX_ATTEMPTS = 10;
const PAUSE_MS = 500;
// The second is what a file request gets if its WebSocket has closed unnoticed.
const LOST_CONNECTION = ['APP_OFFLINE', 'HTTP_FORBIDDEN'];

/** Gets changes to the server across lost connections, for as long as their user is signed in. */
export class Saver {
  #app;
  #user = new AbortController();
  #unsaved = 0;

  /** @param {AppClient} app */
  constructor(app) {
    this.#app = app;
    addEventListener('beforeunload', (event) => {
      if (this.#unsaved > 0) event.preventDefault();
    });
  }

  /** Ends what is unsaved with an `AbortError`, so that it is not sent as the next user. */
  abandon() {
    this.#user.abort();
    this.#user = new AbortController();
  }

  /**
   * A change whose answer was lost may have been stored, so `send` must be safe to repeat.
   * @param {(signal: AbortSignal) => Promise<unknown>} send
   * @param {Promise<unknown>} [earlier] A change that has to be settled first.
   */
  async save(send, earlier) {
    const { signal } = this.#user;
    this.#unsaved++;
    try {
      await Promise.allSettled([earlier]);
      for (let attempt = 1; ; attempt++) {
        while (this.#app.state !== 'online' && !signal.aborted) await pause();
        signal.throwIfAborted();
        try {
          return await send(signal);
        } catch (error) {
          const { code = '' } = /** @type {{ code?: string }} */ (error);
          signal.throwIfAborted();
          if (!LOST_CONNECTION.includes(code) || attempt === MAX_ATTEMPTS) throw error;
        }
        await pause();
      }
    } finally {
      this.#unsaved--;
    }
  }

  /**
   * @param {string} statement
   * @param {Record<string, unknown>} args
   * @param {Promise<unknown>} [earlier]
   */
  exec(statement, args, earlier) {
    return this.save(() => this.#app.exec(statement, args), earlier);
  }
}

function pause() {
  return new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
}
