/** One end of an imagined TCP connection. */
export interface TcpEnd {
  /** 4 or 16 bytes, the same at both ends. */
  address: Buffer;
  port: number;
  sequence: number;
}

export const FLAG = { fin: 0x01, syn: 0x02, reset: 0x04, push: 0x08, ack: 0x10 };
/** What fits the 16-bit length of an IP packet, and the window that the packets state. */
export const MAX_SEGMENT_BYTES = 65_000;

const TCP = 6;
const HOP_LIMIT = 64;
const TCP_HEADER_BYTES = 20;

/** Builds an IP packet with a copy of the payload, and moves the sender's sequence number on. */
export function tcpPacket(from: TcpEnd, to: TcpEnd, flags: number, payload?: Buffer): Buffer {
  const header = Buffer.alloc(TCP_HEADER_BYTES);
  header.writeUInt16BE(from.port, 0);
  header.writeUInt16BE(to.port, 2);
  header.writeUInt32BE(from.sequence, 4);
  header.writeUInt32BE(flags & FLAG.ack ? to.sequence : 0, 8);
  header.writeUInt8((TCP_HEADER_BYTES / 4) << 4, 12);
  header.writeUInt8(flags, 13);
  header.writeUInt16BE(0xffff, 14);
  const length = payload?.length ?? 0;
  from.sequence = (from.sequence + length + (flags & (FLAG.syn | FLAG.fin) ? 1 : 0)) >>> 0;
  const ip = ipHeader(from.address.length, TCP_HEADER_BYTES + length);
  return Buffer.concat([ip, from.address, to.address, header, ...(payload ? [payload] : [])]);
}

// Checksums stay zero, as in a capture on a network card that computes them itself.
function ipHeader(addressBytes: number, segmentBytes: number): Buffer {
  const isVersion4 = addressBytes === 4;
  const header = isVersion4
    ? Buffer.of(0x45, 0, 0, 0, 0, 0, 0x40, 0, HOP_LIMIT, TCP, 0, 0)
    : Buffer.of(0x60, 0, 0, 0, 0, 0, TCP, HOP_LIMIT);
  if (isVersion4) header.writeUInt16BE(20 + segmentBytes, 2);
  else header.writeUInt16BE(segmentBytes, 4);
  return header;
}
