// The standard ends an RTU frame with a silence, which USB adapters and networks do not preserve.
// So frames are found by their lengths and CRCs, and whatever lies between them is skipped.
import { requestLength } from './decode-request.js';
import type { Frame } from './frame.js';
import { EXCEPTION_FLAG, MAX_PDU_BYTES } from './functions.js';
import { NO_REPLY, replyLength } from './reply.js';

/** The unit before a PDU, and the CRC after it. */
const ENVELOPE_BYTES = 3;
export const MAX_RTU_BYTES = MAX_PDU_BYTES + ENVELOPE_BYTES;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  return crc;
});

/** Over a frame together with its own CRC, this is 0. */
function crcOf(bytes: Buffer, from: number, to: number): number {
  let crc = 0xffff;
  for (let at = from; at < to; at++)
    crc = (crc >> 8) ^ (CRC_TABLE[(crc ^ bytes.readUInt8(at)) & 0xff] as number);
  return crc;
}

export function encodeRtuFrame(unit: number, pdu: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(pdu.length + ENVELOPE_BYTES);
  bytes[0] = unit;
  bytes.set(pdu, 1);
  bytes.writeUInt16LE(crcOf(bytes, 0, 1 + pdu.length), 1 + pdu.length);
  return bytes;
}

interface ReplySearch {
  pdu?: Buffer;
  /** How many of the bytes are done with. */
  length: number;
  /** Whether something was skipped that had the reply's shape, but not its CRC. */
  sawBadCrc: boolean;
}

/** Finds the first frame that can be the reply of `unit` to `request`. */
export function findRtuReply(bytes: Buffer, unit: number, request: Buffer): ReplySearch {
  let sawBadCrc = false;
  for (let at = bytes.indexOf(unit); at >= 0; at = bytes.indexOf(unit, at + 1)) {
    const length = replyLength(request, bytes, at + 1);
    if (length === NO_REPLY) continue;
    const end = at + length + ENVELOPE_BYTES;
    if (end > bytes.length) return { length: at, sawBadCrc };
    if (crcOf(bytes, at, end) === 0)
      return { pdu: bytes.subarray(at + 1, end - 2), length: end, sawBadCrc };
    sawBadCrc = true;
  }
  return { length: bytes.length, sawBadCrc };
}

/**
 * Reads a request, skips a byte that starts none, or waits. Noise and other devices' replies can
 * look like the start of a long request, so once the line `isSilent`, one at its end counts too.
 */
export function decodeRtuRequest(
  bytes: Buffer,
  isSilent: boolean,
): { message?: Frame; length: number } | undefined {
  const code = bytes[1];
  if (code === undefined) return undefined;
  const pduBytes = requestLength(bytes, 1);
  const length = (pduBytes ?? MAX_PDU_BYTES) + ENVELOPE_BYTES;
  if (code === 0 || code >= EXCEPTION_FLAG || length > MAX_RTU_BYTES) return { length: 1 };
  if (length <= bytes.length)
    return (pduBytes !== undefined && frameIn(bytes, 0, length)) || { length: 1 };
  if (!isSilent) return undefined;

  // Only the silence tells the length of a function that we do not know.
  let found = pduBytes === undefined ? frameIn(bytes, 0, bytes.length) : undefined;
  for (let at = 1; !found && at < bytes.length; at++) {
    if (requestLength(bytes, at + 1) === bytes.length - at - ENVELOPE_BYTES)
      found = frameIn(bytes, at, bytes.length);
  }
  return found;
}

function frameIn(
  bytes: Buffer,
  from: number,
  to: number,
): { message: Frame; length: number } | undefined {
  if (to - from <= ENVELOPE_BYTES || crcOf(bytes, from, to) !== 0) return undefined;
  const pdu = bytes.subarray(from + 1, to - 2);
  return { message: { transaction: 0, unit: bytes.readUInt8(from), pdu }, length: to };
}
