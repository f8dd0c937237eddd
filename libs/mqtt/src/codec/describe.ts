import { decodePacket } from './decode.js';
import type { Encoded } from './encode.js';
import { PACKET_TYPES, type Packet, type Version } from './packets.js';
import { Reader } from './reader.js';

// A list of what may be shown, since the password and the properties hold credentials.
const SHOWN = new Set([
  ...['version', 'clientId', 'user', 'cleanStart', 'keepAliveSeconds', 'sessionPresent'],
  ...['id', 'topic', 'qos', 'retain', 'dup', 'payload', 'filters', 'reasonCode', 'reasonCodes'],
]);

/** The fields of a packet for a log line. */
export function describePacket(packet: Packet | Encoded, version: Version): { cmd: string } {
  const whole = 'cmd' in packet ? packet : readBack(Buffer.concat(packet), version);
  const shown = Object.entries(whole).filter(([name]) => SHOWN.has(name));
  return { cmd: whole.cmd, ...Object.fromEntries(shown) };
}

// A PUBLISH is encoded before it reaches the connection, to be shared between subscribers.
function readBack(bytes: Buffer, version: Version): Pick<Packet, 'cmd'> {
  const first = bytes[0] as number;
  const cmd = PACKET_TYPES[first >> 4] as Packet['cmd'];
  try {
    const reader = new Reader(bytes, 1, bytes.length);
    reader.variable();
    return decodePacket(cmd, first & 0x0f, reader, version);
  } catch {
    // Writing the log must not change what is sent.
    return { cmd };
  }
}
