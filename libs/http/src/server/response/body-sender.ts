import { FerruleError } from '@ferrule/base';
import { waitFor } from '@ferrule/base/internal';
import { lengthMismatch } from '../../body/content.js';
import type { Exchange } from '../exchange.js';

/** Changes a body on its way out, such as by compressing it. */
export interface BodyEncoder {
  /** Gives all that the client needs to decode these bytes. */
  encode(bytes: Buffer, isLast: boolean): Promise<Buffer>;
  close(): void;
}

// A long piece leaves in slices, so that it never nears the connection's cap.
const SLICE_BYTES = 64 * 1024;

/** Sends the body of a committed response, at the client's pace and to its stated length. */
export class BodySender {
  sentBytes = 0;
  readonly #exchange: Exchange;
  readonly #encoder: BodyEncoder | undefined;
  #remainingBytes: number | undefined;
  #isClosed = false;

  constructor(exchange: Exchange, length: number | undefined, encoder: BodyEncoder | undefined) {
    this.#exchange = exchange;
    this.#remainingBytes = length;
    this.#encoder = encoder;
  }

  async send(bytes: Buffer): Promise<void> {
    if (this.#remainingBytes !== undefined && (this.#remainingBytes -= bytes.length) < 0) {
      throw lengthMismatch();
    }
    for (let offset = 0; offset < bytes.length; offset += SLICE_BYTES) {
      const slice = bytes.subarray(offset, offset + SLICE_BYTES);
      if (!this.#write(this.#encoder ? await this.#encoder.encode(slice, false) : slice))
        await this.#drained();
    }
  }

  async finish(): Promise<void> {
    if (this.#remainingBytes) throw lengthMismatch();
    if (this.#encoder) this.#write(await this.#encoder.encode(Buffer.alloc(0), true));
  }

  close(): void {
    this.#isClosed = true;
    this.#encoder?.close();
  }

  #write(bytes: Buffer): boolean {
    if (this.#isClosed) throw endedError();
    this.sentBytes += bytes.length;
    return bytes.length === 0 || this.#exchange.wire.write(bytes);
  }

  #drained(): Promise<void> {
    const { wire, limits } = this.#exchange;
    const ms = limits.bodyIdleTimeoutMs;
    const error = (): Error => {
      const stalled = stalledError(ms);
      wire.cut(stalled);
      return stalled;
    };
    return waitFor(wire.drained(), { timeout: { clock: wire.clock, ms, error } });
  }
}

export function stalledError(ms: number): FerruleError {
  return new FerruleError('HTTP_CLIENT_STALLED', `The client read nothing for ${ms} ms.`);
}

export function endedError(): FerruleError {
  return new FerruleError('HTTP_RESPONSE_ENDED', 'The response has ended, or its client has gone.');
}
