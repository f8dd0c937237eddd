import { FerruleError } from '@ferrule/base';
import { readLimits } from '@ferrule/base/internal';
import type { Codec } from '../chain/adapter.js';
import { FrameReader, type Decoded } from './frame-reader.js';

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

/** A codec whose messages are the frames of a format. */
export class FramedCodec<In, Out = In> extends FrameReader<In, In, Out> {
  readonly #format: FrameFormat<In, Out>;
  readonly #maxFrameBytes: number;

  /** A format that refuses a long frame in its protocol's own way needs no limit here. */
  constructor(format: FrameFormat<In, Out>, maxFrameBytes: number = Infinity) {
    super();
    this.#format = format;
    this.#maxFrameBytes = maxFrameBytes;
  }

  send(message: Out): boolean {
    const encoded = this.#format.encode(message);
    return Array.isArray(encoded) ? this.sendPieces(encoded) : this.below.send(encoded as Buffer);
  }

  protected decode(bytes: Buffer, scanned: number): Decoded<In> | undefined {
    const frame = this.#format.decode(bytes, scanned);
    if ((frame?.length ?? bytes.length + 1) > this.#maxFrameBytes) {
      throw frameTooLarge(this.#maxFrameBytes, 'maxFrameBytes');
    }
    return frame;
  }

  protected onFrame(message: In): void {
    this.above.onData(message);
  }

  protected onLastBytes(rest: Buffer): void {
    if (rest.length > 0) {
      if (!this.#format.decodeEnd) {
        const message = `The connection ended ${rest.length} bytes into a frame.`;
        throw new FerruleError('NET_FRAME_TRUNCATED', message);
      }
      const last = this.#format.decodeEnd(rest);
      if (last !== undefined) this.above.onData(last);
    }
    this.above.onEnd();
  }
}
