import {
  FLAG,
  FRAME,
  FRAME_HEAD_BYTES,
  Http2Violation,
  MAX_PAYLOAD_BYTES,
  MAX_WINDOW_BYTES,
} from './frames.js';
import { HpackDecoder, type FieldBlock } from './hpack-decoder.js';

export interface PeerSettings {
  kind: 'settings';
  tableBytes?: number;
  windowBytes?: number;
}

export type Http2Event =
  | { kind: 'fields'; id: number; block: FieldBlock; isLast: boolean }
  /** `windowBytes` includes the padding. */
  | { kind: 'data'; id: number; bytes: Buffer; windowBytes: number; isLast: boolean }
  | { kind: 'reset'; id: number }
  | { kind: 'window'; id: number; bytes: number }
  | { kind: 'ping'; bytes: Buffer }
  | PeerSettings
  | { kind: 'go-away' }
  | { kind: 'violation'; error: Http2Violation };

interface Frame {
  type: number;
  flags: number;
  id: number;
  payload: Buffer;
}

/** A block of fields that CONTINUATION frames are adding to. */
interface OpenBlock {
  id: number;
  isLast: boolean;
  pieces: Buffer[];
  length: number;
}

export const PREFACE = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');
// Up to this multiple of the limit of a head, its stream alone is refused, and with a reason.
const TOLERANCE = 4;

/** Cuts a client's bytes into the events of HTTP/2. It knows nothing of streams. */
export class FrameDecoder {
  readonly #hpack: HpackDecoder;
  readonly #maxBlockBytes: number;
  #state: 'preface' | 'settings' | 'frames' | 'failed' = 'preface';
  #block: OpenBlock | undefined;

  constructor(maxHeadBytes: number) {
    this.#hpack = new HpackDecoder(maxHeadBytes);
    this.#maxBlockBytes = TOLERANCE * maxHeadBytes;
  }

  decode(bytes: Buffer): { message?: Http2Event; length: number } | undefined {
    if (this.#state === 'failed') return { length: bytes.length };
    try {
      return this.#state === 'preface' ? this.#skipPreface(bytes) : this.#decodeFrame(bytes);
    } catch (error) {
      if (!(error instanceof Http2Violation)) throw error;
      this.#state = 'failed';
      return { message: { kind: 'violation', error }, length: bytes.length };
    }
  }

  /** The session learns of a frame that was cut short from the end itself. */
  decodeEnd(): undefined {
    return undefined;
  }

  encode(bytes: Buffer): Buffer {
    return bytes;
  }

  #skipPreface(bytes: Buffer): { length: number } | undefined {
    const length = Math.min(bytes.length, PREFACE.length);
    if (PREFACE.compare(bytes, 0, length, 0, length) !== 0)
      throw violation('The preface is wrong.');
    if (length < PREFACE.length) return undefined;
    this.#state = 'settings';
    return { length };
  }

  #decodeFrame(bytes: Buffer): { message?: Http2Event; length: number } | undefined {
    if (bytes.length < FRAME_HEAD_BYTES) return undefined;
    const payloadBytes = bytes.readUInt32BE(0) >>> 8;
    checkSize(payloadBytes <= MAX_PAYLOAD_BYTES);
    const length = FRAME_HEAD_BYTES + payloadBytes;
    if (bytes.length < length) return undefined;
    const frame = {
      type: bytes[3] as number,
      flags: bytes[4] as number,
      id: read31Bits(bytes, 5),
      payload: bytes.subarray(FRAME_HEAD_BYTES, length),
    };
    if (this.#state === 'settings' && frame.type !== FRAME.settings)
      throw violation('The first frame must be SETTINGS.');
    this.#state = 'frames';
    return {
      message: this.#block ? this.#continueBlock(frame, this.#block) : this.#read(frame),
      length,
    };
  }

  #read(frame: Frame): Http2Event | undefined {
    const { type, flags, id, payload } = frame;
    const isForConnection = type === FRAME.settings || type === FRAME.ping || type === FRAME.goAway;
    if (type < FRAME.windowUpdate && isForConnection !== (id === 0))
      throw violation('A frame has the wrong stream id for its type.');
    const isLast = (flags & FLAG.endStream) !== 0;
    switch (type) {
      case FRAME.data:
        return {
          kind: 'data',
          id,
          bytes: contentOf(frame, 0),
          windowBytes: payload.length,
          isLast,
        };
      case FRAME.headers: {
        const bytes = contentOf(frame, flags & FLAG.priority ? 5 : 0);
        if (flags & FLAG.endHeaders)
          return { kind: 'fields', id, block: this.#hpack.decode(bytes), isLast };
        this.#block = { id, isLast, pieces: [bytes], length: bytes.length };
        return undefined;
      }
      case FRAME.priority:
        checkSize(payload.length === 5);
        return undefined;
      case FRAME.reset:
        checkSize(payload.length === 4);
        return { kind: 'reset', id };
      case FRAME.settings:
        checkSize(flags & FLAG.ack ? payload.length === 0 : payload.length % 6 === 0);
        return flags & FLAG.ack ? undefined : readSettings(payload);
      case FRAME.ping:
        checkSize(payload.length === 8);
        return flags & FLAG.ack ? undefined : { kind: 'ping', bytes: payload };
      case FRAME.goAway:
        checkSize(payload.length >= 8);
        return { kind: 'go-away' };
      case FRAME.windowUpdate:
        checkSize(payload.length === 4);
        if (read31Bits(payload, 0) === 0) throw violation('A window grows by nothing.');
        return { kind: 'window', id, bytes: read31Bits(payload, 0) };
      case FRAME.pushPromise:
      case FRAME.continuation:
        throw violation('A frame of this type cannot come here.');
      default:
        // RFC 9113, 5.5: an extension that we lack.
        return undefined;
    }
  }

  #continueBlock({ type, flags, id, payload }: Frame, block: OpenBlock): Http2Event | undefined {
    if (type !== FRAME.continuation || id !== block.id)
      throw violation('Another frame interrupts a block of fields.');
    // With the frames' heads, so that empty ones count too.
    if ((block.length += FRAME_HEAD_BYTES + payload.length) > this.#maxBlockBytes)
      throw new Http2Violation(
        'enhance-your-calm',
        `A block of fields is longer than ${this.#maxBlockBytes} bytes.`,
      );
    block.pieces.push(Buffer.from(payload));
    if (!(flags & FLAG.endHeaders)) return undefined;
    this.#block = undefined;
    return {
      kind: 'fields',
      id,
      block: this.#hpack.decode(Buffer.concat(block.pieces)),
      isLast: block.isLast,
    };
  }
}

/** The payload without its padding, and without `skippedBytes` at its start. */
function contentOf({ flags, payload }: Frame, skippedBytes: number): Buffer {
  const isPadded = (flags & FLAG.padded) !== 0;
  if (!isPadded && skippedBytes === 0) return payload;
  const start = skippedBytes + (isPadded ? 1 : 0);
  const end = payload.length - (isPadded ? (payload[0] ?? 0) : 0);
  if (start > end) throw violation('A frame is shorter than its padding.');
  return payload.subarray(start, end);
}

function readSettings(payload: Buffer): PeerSettings {
  const settings: PeerSettings = { kind: 'settings' };
  for (let at = 0; at < payload.length; at += 6) {
    const [id, value] = [payload.readUInt16BE(at), payload.readUInt32BE(at + 2)];
    if (id === 1) settings.tableBytes = Math.min(value, settings.tableBytes ?? value);
    if (id === 4) settings.windowBytes = value;
    if (id === 4 && value > MAX_WINDOW_BYTES)
      throw new Http2Violation('flow-control-error', 'The first window is too large.');
    if ((id === 2 && value > 1) || (id === 5 && (value < MAX_PAYLOAD_BYTES || value >= 2 ** 24)))
      throw violation('A setting is out of its range.');
  }
  return settings;
}

function read31Bits(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) & 0x7fffffff;
}

function checkSize(isRight: boolean): void {
  if (!isRight) throw new Http2Violation('frame-size-error', 'A frame has a wrong length.');
}

export function violation(message: string): Http2Violation {
  return new Http2Violation('protocol-error', message);
}
