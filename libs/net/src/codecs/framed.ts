import { FerruleError } from '@ferrule/base';
import { readLimits } from '@ferrule/base/internal';
import { Codec } from '../chain/adapter.js';
import { ByteBuffer } from './byte-buffer.js';

/** How a protocol cuts bytes into messages. A throw closes the connection with that error. */
export interface FrameFormat<In, Out = In> {
  /**
   * Reads the first frame of `bytes`, which is never empty, or returns `undefined` to wait for
   * more. A result without a message skips `length` bytes. The last call saw `scanned` of them.
   */
  decode(bytes: Buffer, scanned: number): { message?: In; length: number } | undefined;
  /** Several buffers are sent one after the other, without being copied. */
  encode(message: Out): Buffer | readonly Buffer[];
  /** Reads what is left when the input ends. Without it, a partial frame is an error. */
  decodeEnd?(bytes: Buffer): In | undefined;
  /** Default: 16 MiB. */
  maxFrameBytes?: number;
}

export const DEFAULT_MAX_FRAME_BYTES = 16 * 1024 * 1024;

/** Makes a codec from a frame format, with buffering, pausing and a size limit. */
export function framed<In, Out = In>(format: FrameFormat<In, Out>): () => Codec<Buffer, In, Out> {
  const { maxFrameBytes } = readLimits({ maxFrameBytes: DEFAULT_MAX_FRAME_BYTES }, format);
  return () => new FramedCodec(format, maxFrameBytes);
}

export function frameTooLarge(maxBytes: number, option: string): FerruleError {
  const message = `A frame is longer than ${maxBytes} bytes. Send less or raise ${option}.`;
  return new FerruleError('NET_FRAME_TOO_LARGE', message);
}

/** The one loop that feeds every protocol's decoder. */
export class FramedCodec<In, Out = In> extends Codec<Buffer, In, Out> {
  readonly #format: FrameFormat<In, Out>;
  readonly #maxFrameBytes: number;
  readonly #unread = new ByteBuffer();
  #scanned = 0;
  #state: 'flowing' | 'paused' | 'closed' = 'flowing';
  #endIsWaiting = false;

  /** A format that refuses a long frame in its protocol's own way needs no limit here. */
  constructor(format: FrameFormat<In, Out>, maxFrameBytes: number = Infinity) {
    super();
    this.#format = format;
    this.#maxFrameBytes = maxFrameBytes;
  }

  onData(bytes: Buffer): void {
    this.#unread.append(bytes);
    this.#decode();
  }

  override onEnd(): void {
    this.#endIsWaiting = true;
    this.#decode();
  }

  override onClose(error?: Error): void {
    this.#state = 'closed';
    this.#unread.take();
    super.onClose(error);
  }

  send(message: Out): boolean {
    const encoded = this.#format.encode(message);
    if (!Array.isArray(encoded)) return this.below.send(encoded as Buffer);
    let hasRoom = true;
    for (const piece of encoded as readonly Buffer[]) hasRoom = this.below.send(piece);
    return hasRoom;
  }

  override pause(): void {
    this.#state = 'paused';
    this.below.pause();
  }

  override resume(): void {
    this.#state = 'flowing';
    this.#decode();
    if (this.#state === 'flowing') this.below.resume();
  }

  override takeUnread(): Buffer[] {
    if (this.#unread.bytes.length === 0) return [];
    this.#scanned = 0;
    // The end comes again, after these bytes.
    this.#endIsWaiting = false;
    return [this.#unread.take()];
  }

  #decode(): void {
    while (this.#state === 'flowing' && this.#unread.bytes.length > 0) {
      const { bytes } = this.#unread;
      const frame = this.#format.decode(bytes, this.#scanned);
      if ((frame?.length ?? bytes.length + 1) > this.#maxFrameBytes) {
        throw frameTooLarge(this.#maxFrameBytes, 'maxFrameBytes');
      }
      this.#scanned = frame ? 0 : bytes.length;
      if (!frame) break;
      if (!(frame.length >= 1 && frame.length <= bytes.length))
        throw badLength(frame.length, bytes);
      this.#unread.skip(frame.length);
      if (frame.message !== undefined) this.above.onData(frame.message);
    }
    if (this.#endIsWaiting) this.#finish();
  }

  #finish(): void {
    const { length } = this.#unread.bytes;
    if (length > 0 && this.#state !== 'flowing') return;
    this.#endIsWaiting = false;
    if (length > 0) {
      if (!this.#format.decodeEnd) {
        const message = `The connection ended ${length} bytes into a frame.`;
        throw new FerruleError('NET_FRAME_TRUNCATED', message);
      }
      const last = this.#format.decodeEnd(this.#unread.take());
      if (last !== undefined) this.above.onData(last);
    }
    this.above.onEnd();
  }
}

function badLength(length: number, bytes: Buffer): FerruleError {
  const message = `decode returned the length ${length}; it must be from 1 to ${bytes.length}.`;
  return new FerruleError('NET_BAD_FRAME', message);
}
