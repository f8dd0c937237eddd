import { FerruleError } from '@ferrule/base';
import { Adapter } from '../../chain/adapter.js';
import { ByteBuffer } from '../../codecs/byte-buffer.js';

/** An adapter that has an exchange with its peer first, and then passes everything through. */
export abstract class HandshakeAdapter extends Adapter {
  readonly #unread = new ByteBuffer();
  #isDone = false;

  /**
   * Reads the peer's next message and returns its length, or `undefined` to wait for more. The
   * last call saw `scanned` of the bytes. It must refuse a message that grows past its limit.
   */
  protected abstract read(bytes: Buffer, scanned: number): number | undefined;

  /** Call from `read`: the bytes after that message are for the layers above. */
  protected finish(): void {
    this.#isDone = true;
  }

  override onOpen(): void {}

  override onData(bytes: Buffer): void {
    if (this.#isDone) return this.above.onData(bytes);
    let scanned = this.#unread.bytes.length;
    this.#unread.append(bytes);
    while (!this.#isDone) {
      const length =
        this.#unread.bytes.length > 0 ? this.read(this.#unread.bytes, scanned) : undefined;
      if (length === undefined) return;
      this.#unread.skip(length);
      scanned = 0;
    }
    // Queued above before the open, so that a change of the chain in `onOpen` finds it.
    if (this.#unread.bytes.length > 0) this.above.onData(this.#unread.take());
    this.above.onOpen();
  }

  override takeUnread(): Buffer[] {
    return this.#unread.bytes.length > 0 ? [this.#unread.take()] : [];
  }
}

export function proxyFailure(message: string): FerruleError {
  return new FerruleError('NET_PROXY_FAILED', message);
}

export function proxyAuthFailure(hasCredentials: boolean): FerruleError {
  const message = hasCredentials
    ? 'The proxy refused the user name and password.'
    : "The proxy wants a user name and password. Put them in the proxy's URL.";
  return new FerruleError('NET_PROXY_AUTH_FAILED', message);
}
