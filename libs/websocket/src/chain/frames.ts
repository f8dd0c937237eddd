import { isUtf8 } from 'node:buffer';
import type { FrameFormat } from '@ferrule/net';
import { Receiver } from 'ws';
import { CLOSE } from '../close-codes.js';
import type { Message } from '../message.js';
import { encodeFrames, OPCODE, type Framing, type OutgoingFrame } from './frame-encoder.js';
import { isWholeMessage, unmask } from './plain-frames.js';

export type FrameEvent =
  | { kind: 'message'; message: Message }
  | { kind: 'ping'; payload: Buffer }
  | { kind: 'close' | 'refusal'; code: number; reason: string };

const MAX_FRAGMENTS = 65_536;
const MAX_CONTROL_BYTES = 125;
const FINAL = 0x80;
const COMPRESSED = 0x40;
const OPCODE_BITS = 0x0f;
const MASKED = 0x80;
const MASK_BYTES = 4;
const CODES_OF_WS_ERRORS: Record<string, number> = {
  WS_ERR_INVALID_UTF8: CLOSE.invalidText,
  WS_ERR_UNSUPPORTED_MESSAGE_LENGTH: CLOSE.tooLarge,
  WS_ERR_TOO_MANY_BUFFERED_PARTS: CLOSE.policyViolation,
};

/** The frames of one connection. ws emits all that it is given, so it gets one frame at a time. */
export class Frames implements FrameFormat<FrameEvent, OutgoingFrame> {
  readonly #framing: Framing;
  readonly #maxMessageBytes: number;
  #receiver: Receiver | undefined;
  /** The opcode of the message under way, if that is compressed. */
  #compressedAs: number | undefined;
  #event: FrameEvent | undefined;
  #isInFragments = false;
  #isOver = false;

  constructor(framing: Framing, maxMessageBytes: number) {
    this.#framing = framing;
    this.#maxMessageBytes = Math.min(maxMessageBytes, 2 ** 31 - 1);
  }

  decode(bytes: Buffer): { message?: FrameEvent; length: number } | undefined {
    if (this.#isOver) return { length: bytes.length };
    const header = readHeader(bytes);
    if (!header) return undefined;
    const length = header.length + header.payloadBytes;
    if (header.isMasked !== (this.#framing.role === 'server')) {
      this.#refuse(CLOSE.protocolError, 'A client must mask its frames, and a server must not.');
    } else if (header.payloadBytes > Math.max(this.#maxMessageBytes, MAX_CONTROL_BYTES))
      this.#refuseAsTooLarge();
    else if (bytes.length < length) return undefined;
    else if (this.#isPlain(bytes[0] as number)) this.#readPlain(bytes, header.length, length);
    else this.#feed(bytes.subarray(0, length));
    const message = this.#event;
    this.#event = undefined;
    this.#isOver = message?.kind === 'close' || message?.kind === 'refusal';
    return { message, length: Math.min(length, bytes.length) };
  }

  encode(frame: OutgoingFrame): Buffer[] {
    return encodeFrames(frame, this.#framing);
  }

  #isPlain(first: number): boolean {
    if (this.#isInFragments) return false;
    return isWholeMessage(first, OPCODE.binary) || isWholeMessage(first, OPCODE.text);
  }

  #readPlain(bytes: Buffer, start: number, end: number): void {
    if (end - start > this.#maxMessageBytes) return this.#refuseAsTooLarge();
    if (this.#framing.role === 'server') unmask(bytes, start, end);
    this.#take(bytes.subarray(start, end), isWholeMessage(bytes[0] as number, OPCODE.text));
  }

  #take(data: Buffer, isText: boolean): void {
    if (isText && !isUtf8(data)) this.#refuse(CLOSE.invalidText, 'The text is not UTF-8.');
    else this.#event = { kind: 'message', message: isText ? data.toString() : data };
  }

  #feed(frame: Buffer): void {
    const first = frame[0] as number;
    const opcode = first & OPCODE_BITS;
    if (opcode < OPCODE.close) this.#isInFragments = (first & FINAL) === 0;
    // ws would inflate asynchronously, so it is shown a compressed message as a plain binary one.
    if (
      first & COMPRESSED &&
      this.#framing.deflate &&
      (opcode === OPCODE.text || opcode === OPCODE.binary)
    ) {
      this.#compressedAs = opcode;
      frame[0] = (first & ~(COMPRESSED | OPCODE_BITS)) | OPCODE.binary;
    }
    this.#receiver ??= this.#makeReceiver();
    this.#receiver.write(frame);
    const error: NodeJS.ErrnoException | null = this.#receiver.errored;
    if (error)
      this.#refuse(CODES_OF_WS_ERRORS[error.code ?? ''] ?? CLOSE.protocolError, error.message);
  }

  #makeReceiver(): Receiver {
    const isServer = this.#framing.role === 'server';
    return new Receiver({
      isServer,
      maxPayload: this.#maxMessageBytes,
      maxFragments: MAX_FRAGMENTS,
    })
      .on('message', (data: Buffer, isBinary: boolean) => {
        if (this.#compressedAs !== undefined) this.#inflate(data);
        else this.#event = { kind: 'message', message: isBinary ? data : data.toString() };
      })
      .on('ping', (payload: Buffer) => (this.#event = { kind: 'ping', payload }))
      .on('conclude', (code: number, reason: Buffer) => {
        this.#event = { kind: 'close', code, reason: reason.toString() };
      })
      .on('error', () => {});
  }

  #inflate(packed: Buffer): void {
    const isText = this.#compressedAs === OPCODE.text;
    this.#compressedAs = undefined;
    try {
      const data = this.#framing.deflate?.inflate(packed, this.#maxMessageBytes) as Buffer;
      this.#take(data, isText);
    } catch (error) {
      if (error instanceof RangeError) this.#refuseAsTooLarge();
      else this.#refuse(CLOSE.invalidText, 'The message cannot be inflated.');
    }
  }

  #refuseAsTooLarge(): void {
    this.#refuse(CLOSE.tooLarge, `A message may have ${this.#maxMessageBytes} bytes.`);
  }

  #refuse(code: number, reason: string): void {
    this.#event = { kind: 'refusal', code, reason };
  }
}

function readHeader(
  bytes: Buffer,
): { length: number; payloadBytes: number; isMasked: boolean } | undefined {
  const second = bytes[1];
  if (second === undefined) return undefined;
  const isMasked = (second & MASKED) !== 0;
  const maskBytes = isMasked ? MASK_BYTES : 0;
  const short = second & ~MASKED;
  if (short < 126) return { length: 2 + maskBytes, payloadBytes: short, isMasked };
  const length = short === 126 ? 4 : 10;
  if (bytes.length < length) return undefined;
  const payloadBytes = short === 126 ? bytes.readUInt16BE(2) : Number(bytes.readBigUInt64BE(2));
  return { length: length + maskBytes, payloadBytes, isMasked };
}
