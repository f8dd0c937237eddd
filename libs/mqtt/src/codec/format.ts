import type { Logger } from '@ferrule/base';
import { isDebugging, silentLogger } from '@ferrule/base/internal';
import type { Connection, FrameFormat } from '@ferrule/net';
import { checkTopic, decodePacket } from './decode.js';
import { describePacket } from './describe.js';
import { encodePacket, lengthOf, type Encoded } from './encode.js';
import { CONNECT_BYTE, fixedFlagsOf, PACKET_TYPES, type Packet, type Version } from './packets.js';
import { Reader } from './reader.js';
import { malformed, Refusal } from './reasons.js';

export type PacketConnection = Connection<Packet | Refusal, Packet | Encoded>;

type Cmd = Packet['cmd'];

const NEVER_SENT_TO = {
  server: new Set<Cmd>(['connack', 'suback', 'unsuback', 'pingresp']),
  client: new Set<Cmd>(['connect', 'subscribe', 'unsubscribe', 'pingreq']),
};
// What follows the fixed header of these is short, and fixed before version 5.
const OLD_LENGTHS: Partial<Record<Cmd, number>> = {
  connack: 2,
  puback: 2,
  pubrec: 2,
  pubrel: 2,
  pubcomp: 2,
  unsuback: 2,
  disconnect: 0,
};
const DUP = 8;
const LONG_PACKET_BYTES = 256 * 1024;

/**
 * The packets of one connection. What is wrong with one is refused as soon as its bytes show it.
 * mqtt-packet only checks this codec in tests: it reorders user properties, which a broker must not.
 */
export class PacketFormat implements FrameFormat<Packet | Refusal, Packet | Encoded> {
  /** For a server, known once a CONNECT has named it, even a CONNECT that is refused. */
  version: Version | undefined;
  maxPacketBytes: number;
  /** The longest packet that the peer takes. */
  peerMaxPacketBytes = Infinity;
  /** Called once for a long packet, when its length is known and more of it is still to come. */
  onLongPacket: ((bytes: number) => void) | undefined;
  readonly #role: 'client' | 'server';
  #state: 'first' | 'open' | 'refused';
  #log = silentLogger;
  #connectionId: number | undefined;

  /** Only a client knows its version from the start. */
  constructor(maxPacketBytes: number, version?: Version) {
    this.maxPacketBytes = maxPacketBytes;
    this.version = version;
    this.#role = version ? 'client' : 'server';
    this.#state = version ? 'open' : 'first';
  }

  logTo(log: Logger, connectionId: number | undefined): void {
    this.#log = log;
    this.#connectionId = connectionId;
  }

  decode(
    bytes: Buffer,
    scanned: number,
  ): { message?: Packet | Refusal; length: number } | undefined {
    if (this.#state === 'refused') return { length: bytes.length };
    try {
      const frame = this.#decode(bytes, scanned);
      if (frame && isDebugging(this.#log)) this.#logPacket('received', frame.message);
      return frame;
    } catch (thrown) {
      if (!(thrown instanceof Refusal)) throw thrown;
      this.#state = 'refused';
      return { message: thrown, length: bytes.length };
    }
  }

  /** An end without DISCONNECT means the same, wherever it falls. */
  decodeEnd(): undefined {
    return undefined;
  }

  /** Reasons in words give way to the peer's size limit (3.4.2.2.2). */
  encode(packet: Packet | Encoded): Encoded {
    if (isDebugging(this.#log)) this.#logPacket('sent', packet);
    if (!('cmd' in packet)) return packet;
    const version = this.version ?? 4;
    const encoded = encodePacket(packet, version);
    if (lengthOf(encoded) <= this.peerMaxPacketBytes) return encoded;
    const properties = { ...packet.properties, reasonString: undefined, userProperties: undefined };
    const shorter = encodePacket({ ...packet, properties }, version);
    if (lengthOf(shorter) <= this.peerMaxPacketBytes) return shorter;
    throw new Refusal(
      'packetTooLarge',
      `The peer takes no packet as long as this ${packet.cmd.toUpperCase()}.`,
    );
  }

  #logPacket(verb: string, packet: Packet | Encoded): void {
    const { cmd, ...fields } = describePacket(packet, this.version ?? 4);
    this.#log.debug({ connection: this.#connectionId, ...fields }, `${verb} ${cmd.toUpperCase()}`);
  }

  #decode(bytes: Buffer, scanned: number): { message: Packet; length: number } | undefined {
    const first = bytes[0] as number;
    const cmd = this.#checkFirstByte(first);
    let start = 1;
    while (start < 4 && (bytes[start] ?? 0) >= 0x80) start++;
    if (start++ >= bytes.length) return undefined;
    const length = start + new Reader(bytes, 1, start).variable();
    if (cmd === 'connect' && !this.#readVersion(bytes.subarray(start, length), length - start))
      return undefined;
    this.#checkLength(cmd, length, length - start);
    if (bytes.length < length) {
      if (cmd === 'publish') checkTopicEarly(bytes, start, length, scanned);
      if (length >= LONG_PACKET_BYTES && scanned < start) this.onLongPacket?.(length);
      return undefined;
    }
    this.#state = 'open';
    return {
      message: decodePacket(
        cmd,
        first & 0x0f,
        new Reader(bytes, start, length),
        this.version as Version,
      ),
      length,
    };
  }

  #checkFirstByte(first: number): Cmd {
    if (this.#role === 'server' && (first === CONNECT_BYTE) !== (this.#state === 'first')) {
      throw new Refusal('protocolError', 'CONNECT must be the first packet, and come only once.');
    }
    const cmd = PACKET_TYPES[first >> 4];
    const flags = first & 0x0f;
    if (!cmd || (cmd === 'auth' && this.version !== 5)) throw malformed('type');
    if (cmd === 'publish') {
      if ((flags & 6) === 6 || (flags & 14) === DUP) throw malformed('QoS or DUP flag');
      // Version 3.1 also marks other packets as duplicates.
    } else if ((this.version === 3 ? flags & ~DUP : flags) !== fixedFlagsOf(cmd))
      throw malformed('set of flags');
    else if (NEVER_SENT_TO[this.#role].has(cmd))
      throw new Refusal('protocolError', `A ${this.#role} takes no ${cmd.toUpperCase()}.`);
    return cmd;
  }

  #checkLength(cmd: Cmd, length: number, bodyLength: number): void {
    if (length > this.maxPacketBytes) {
      throw new Refusal(
        'packetTooLarge',
        `A packet may have ${this.maxPacketBytes} bytes, not ${length}.`,
      );
    }
    const fixed =
      cmd === 'pingreq' || cmd === 'pingresp'
        ? 0
        : this.version === 5
          ? undefined
          : OLD_LENGTHS[cmd];
    if (bodyLength !== (fixed ?? bodyLength)) throw malformed('length');
  }

  /** Returns false while the name and the level of the protocol are still to come. */
  #readVersion(body: Buffer, bodyLength: number): boolean {
    const start = body.toString('latin1', 0, 8);
    const name = ['\0\x04MQTT', '\0\x06MQIsdp'].find((each) =>
      each.startsWith(start.slice(0, each.length)),
    );
    if (name && body.length <= name.length && body.length < bodyLength) return false;
    const level = (body[name?.length ?? 0] ?? 0) & 0x7f;
    if (!name || !(name.length === 8 ? level === 3 : level === 4 || level === 5)) {
      throw new Refusal('unsupportedVersion', 'The client speaks neither MQTT 3.1, 3.1.1 nor 5.');
    }
    this.version = level as Version;
    return true;
  }
}

function checkTopicEarly(bytes: Buffer, start: number, length: number, scanned: number): void {
  if (bytes.length < start + 2) return;
  const end = start + 2 + bytes.readUInt16BE(start);
  if (end > length) throw malformed('topic');
  if (end > start + 2 && end > scanned && end <= bytes.length)
    checkTopic(new Reader(bytes, start, end).text());
}
