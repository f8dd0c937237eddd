import type { FrameFormat } from '@ferrule/net';
import { Receiver, Sender } from 'ws';
import { CLOSE } from './close-codes.js';

export type Message = string | Buffer;

export type FrameEvent =
  | { kind: 'message'; message: Message }
  | { kind: 'ping'; payload: Buffer }
  | { kind: 'close' | 'refusal'; code: number; reason: string };

export interface OutgoingFrame {
  opcode: number;
  payload: Buffer;
}

export const OPCODE = { text: 1, binary: 2, close: 8, ping: 9, pong: 10 };

const MAX_FRAGMENTS = 65_536;
const MASKED = 0x80;
const MASK_BYTES = 4;
const CODES_OF_WS_ERRORS: Record<string, number> = {
  WS_ERR_INVALID_UTF8: CLOSE.invalidText,
  WS_ERR_UNSUPPORTED_MESSAGE_LENGTH: CLOSE.tooLarge,
  WS_ERR_TOO_MANY_BUFFERED_PARTS: CLOSE.policyViolation,
};

/** A server's frames. ws emits all that it is given, so it gets one frame at a time. */
export class ServerFrames implements FrameFormat<FrameEvent, OutgoingFrame> {
  readonly #maxMessageBytes: number;
  #receiver: Receiver | undefined;
  #event: FrameEvent | undefined;
  #isOver = false;

  constructor(maxMessageBytes: number) {
    this.#maxMessageBytes = maxMessageBytes;
  }

  decode(bytes: Buffer): { message?: FrameEvent; length: number } | undefined {
    if (this.#isOver) return { length: bytes.length };
    const header = readHeader(bytes);
    if (!header) return undefined;
    const length = header.length + MASK_BYTES + header.payloadBytes;
    if (!header.isMasked) this.#refuse(CLOSE.protocolError, 'A client must mask its frames.');
    else if (header.payloadBytes > Math.max(this.#maxMessageBytes, 125)) {
      this.#refuse(CLOSE.tooLarge, `A message may have ${this.#maxMessageBytes} bytes.`);
    } else if (bytes.length < length) return undefined;
    else this.#feed(bytes.subarray(0, length));
    const message = this.#event;
    this.#event = undefined;
    this.#isOver = message?.kind === 'close' || message?.kind === 'refusal';
    return { message, length: Math.min(length, bytes.length) };
  }

  /** An end without a close frame is reported as such, wherever it falls. */
  decodeEnd(): undefined {
    return undefined;
  }

  encode({ opcode, payload }: OutgoingFrame): Buffer[] {
    return Sender.frame(payload, { opcode, fin: true, mask: false, readOnly: true, rsv1: false });
  }

  #feed(frame: Buffer): void {
    this.#receiver ??= this.#makeReceiver();
    this.#receiver.write(frame);
    const error: NodeJS.ErrnoException | null = this.#receiver.errored;
    if (error)
      this.#refuse(CODES_OF_WS_ERRORS[error.code ?? ''] ?? CLOSE.protocolError, error.message);
  }

  #makeReceiver(): Receiver {
    const maxPayload = Math.min(this.#maxMessageBytes, 2 ** 31 - 1);
    return new Receiver({ isServer: true, maxPayload, maxFragments: MAX_FRAGMENTS })
      .on('message', (data: Buffer, isBinary: boolean) => {
        this.#event = { kind: 'message', message: isBinary ? data : data.toString() };
      })
      .on('ping', (payload: Buffer) => (this.#event = { kind: 'ping', payload }))
      .on('conclude', (code: number, reason: Buffer) => {
        this.#event = { kind: 'close', code, reason: reason.toString() };
      })
      .on('error', () => {});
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
  const short = second & ~MASKED;
  if (short < 126) return { length: 2, payloadBytes: short, isMasked };
  const length = short === 126 ? 4 : 10;
  if (bytes.length < length) return undefined;
  const payloadBytes = short === 126 ? bytes.readUInt16BE(2) : Number(bytes.readBigUInt64BE(2));
  return { length, payloadBytes, isMasked };
}
