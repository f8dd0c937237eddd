import { FerruleError } from '@ferrule/base';
import { framed } from '@ferrule/net';
import type { Frame } from './frame.js';
import { MAX_PDU_BYTES } from './functions.js';

// The transaction, the protocol and the length, of two bytes each. The length counts the unit.
const PREFIX_BYTES = 6;

export function startsLikeTcpFrame(bytes: Buffer): 'yes' | 'no' | 'more' {
  if (bytes[2] || bytes[3] || bytes[4]) return 'no';
  const length = bytes[5];
  if (length === undefined) return 'more';
  return length >= 2 && length <= 1 + MAX_PDU_BYTES ? 'yes' : 'no';
}

export const tcpFraming = framed<Frame>({
  decode(bytes) {
    const verdict = startsLikeTcpFrame(bytes);
    if (verdict === 'more') return undefined;
    if (verdict === 'no') {
      const message = 'The peer does not speak Modbus TCP. A converter may need the RTU framing.';
      throw new FerruleError('MODBUS_BAD_FRAME', message);
    }
    const length = PREFIX_BYTES + bytes.readUInt8(5);
    if (bytes.length < length) return undefined;
    const pdu = bytes.subarray(PREFIX_BYTES + 1, length);
    const message = { transaction: bytes.readUInt16BE(0), unit: bytes.readUInt8(6), pdu };
    return { message, length };
  },
  encode({ transaction, unit, pdu }) {
    const bytes = Buffer.allocUnsafe(PREFIX_BYTES + 1 + pdu.length);
    bytes.writeUInt16BE(transaction, 0);
    bytes.writeUInt32BE(1 + pdu.length, 2);
    bytes[PREFIX_BYTES] = unit;
    bytes.set(pdu, PREFIX_BYTES + 1);
    return bytes;
  },
});
