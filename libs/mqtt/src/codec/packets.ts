import { toError } from '@ferrule/base/internal';
import type { FrameFormat } from '@ferrule/net';
import { generate, parser, type Packet } from 'mqtt-packet';
import { Refusal } from './reasons.js';
import { validate } from './validate.js';

export type Version = 3 | 4 | 5;

export const CONNECT_BYTE = 0x10;
const CONTINUES = 0x80;

/** A client's packets. mqtt-packet has no size limit, so it gets one checked frame at a time. */
export class ServerPackets implements FrameFormat<Packet | Refusal, Packet | Buffer> {
  /** Known once a CONNECT has named it, even a CONNECT that is refused. */
  version: Version | undefined;
  maxPacketBytes: number;
  readonly #parser = parser();
  #parsed: Packet | Error | undefined;
  #isRefused = false;

  constructor(maxPacketBytes: number) {
    this.maxPacketBytes = maxPacketBytes;
    this.#parser.on('packet', (packet) => (this.#parsed = packet));
    this.#parser.on('error', (error: Error) => (this.#parsed = error));
  }

  decode(bytes: Buffer): { message?: Packet | Refusal; length: number } | undefined {
    if (this.#isRefused) return { length: bytes.length };
    try {
      const length = this.#measure(bytes);
      if (length === undefined || bytes.length < length) return undefined;
      return { message: this.#parse(bytes.subarray(0, length)), length };
    } catch (thrown) {
      this.#isRefused = true;
      const refusal =
        thrown instanceof Refusal
          ? thrown
          : new Refusal('malformedPacket', toError(thrown).message);
      return { message: refusal, length: bytes.length };
    }
  }

  /** An end without DISCONNECT means the same, wherever it falls. */
  decodeEnd(): undefined {
    return undefined;
  }

  encode(packet: Packet | Buffer): Buffer {
    return Buffer.isBuffer(packet) ? packet : encodePacket(packet, this.version ?? 4);
  }

  #measure(bytes: Buffer): number | undefined {
    if ((bytes[0] === CONNECT_BYTE) === (this.version !== undefined)) {
      throw new Refusal('protocolError', 'CONNECT must be the first packet, and come only once.');
    }
    let remaining = 0;
    for (let i = 1; i <= 4; i++) {
      const byte = bytes[i];
      if (byte === undefined) return undefined;
      remaining += (byte & ~CONTINUES) * 128 ** (i - 1);
      if (byte & CONTINUES) continue;
      const length = 1 + i + remaining;
      const isTooLarge = length > this.maxPacketBytes;
      if (bytes[0] === CONNECT_BYTE && (isTooLarge || bytes.length >= length)) {
        this.version = readVersion(bytes.subarray(1 + i, length));
      }
      if (!isTooLarge) return length;
      throw new Refusal(
        'packetTooLarge',
        `A packet may have ${this.maxPacketBytes} bytes, not ${length}.`,
      );
    }
    throw new Refusal('malformedPacket', 'The length of a packet has more than four bytes.');
  }

  #parse(frame: Buffer): Packet {
    if (this.version === undefined) {
      throw new Refusal('unsupportedVersion', 'The client speaks neither MQTT 3.1, 3.1.1 nor 5.');
    }
    this.#parser.parse(frame);
    const parsed = this.#parsed;
    this.#parsed = undefined;
    if (!parsed || parsed instanceof Error) throw parsed ?? new Error('The packet is incomplete.');
    validate(parsed, frame, this.version);
    return parsed;
  }
}

export function encodePacket(packet: Packet, protocolVersion: Version): Buffer {
  return generate(packet, { protocolVersion });
}

function readVersion(connect: Buffer): Version | undefined {
  const isOld = connect.toString('latin1', 0, 8) === '\0\x06MQIsdp';
  if (!isOld && connect.toString('latin1', 0, 6) !== '\0\x04MQTT') return undefined;
  // A bridge sets the high bit.
  const level = (connect[isOld ? 8 : 6] ?? 0) & 0x7f;
  return (isOld ? level === 3 : level === 4 || level === 5) ? (level as Version) : undefined;
}
