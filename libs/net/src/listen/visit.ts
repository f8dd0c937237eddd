import { FerruleError, type Logger } from '@ferrule/base';
import type { ConnectionInfo } from '../chain/info.js';
import type { Admission } from './admission.js';

/** One accepted socket in its listener's books: its place under the limits, and how it ended. */
export class Visit {
  readonly #info: ConnectionInfo;
  readonly #admission: Admission;
  readonly #log: Logger;
  #admittedAddress: string | undefined;

  constructor(info: ConnectionInfo, admission: Admission, log: Logger) {
    this.#info = info;
    this.#admission = admission;
    this.#log = log;
  }

  /** Returns false if its address has too many connections. */
  admit(): boolean {
    const { remoteAddress } = this.#info;
    if (remoteAddress !== undefined && !this.#admission.enterFrom(remoteAddress)) return false;
    this.#admittedAddress = remoteAddress;
    return true;
  }

  onRelease(): void {
    this.#admission.leave(this.#admittedAddress);
  }

  // What a peer does wrong is routine. What a handler throws is a fault in the program.
  onClose(error?: Error): void {
    if (!error) return;
    const { id: connection, remoteAddress } = this.#info;
    if (!(error instanceof FerruleError)) {
      const fields = { connection, err: error, remoteAddress };
      return this.#log.error(fields, 'a handler failed, so its connection closed');
    }
    const { code, message } = error;
    const isLoss = /^NET_(WRITE_OVERFLOW|CLOSE_TIMEOUT|NOT_BYTES)$|^INVALID_OPTION$/.test(code);
    this.#log[isLoss ? 'warn' : 'debug']({ connection, code, remoteAddress }, message);
  }
}
