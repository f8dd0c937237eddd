import { isIP } from 'node:net';
import { FerruleError } from '@ferrule/base';
import { plainAddress, type ConnectionInfo } from '../../chain/info.js';
import { bytesToAddress } from '../ip-address.js';

export interface ProxyHeader {
  length: number;
  /** Absent when the proxy speaks for itself, as in a health check. */
  addresses?: Pick<ConnectionInfo, 'remoteAddress' | 'remotePort' | 'localAddress' | 'localPort'>;
}

const V1_START = Buffer.from('PROXY ');
const V1_MAX_BYTES = 107;
const V2_START = Buffer.from('\r\n\r\n\0\r\nQUIT\n');
const V2_FIXED_BYTES = 16;
const V2_COMMAND = { local: 0x20, proxy: 0x21 };
const V2_ADDRESS_BYTES: Record<number, number> = { 1: 4, 2: 16 };

/** Reads a PROXY header of version 1 or 2. */
export function readProxyHeader(bytes: Buffer): ProxyHeader | 'more' | 'none' {
  if (mayStartWith(bytes, V1_START)) return readVersion1(bytes);
  if (mayStartWith(bytes, V2_START)) return readVersion2(bytes);
  return 'none';
}

export function badHeader(problem: string): FerruleError {
  return new FerruleError('NET_PROXY_HEADER_INVALID', `The PROXY header ${problem}.`);
}

function mayStartWith(bytes: Buffer, start: Buffer): boolean {
  const length = Math.min(bytes.length, start.length);
  return bytes.compare(start, 0, length, 0, length) === 0;
}

function readVersion1(bytes: Buffer): ProxyHeader | 'more' {
  const text = bytes.toString('latin1', 0, V1_MAX_BYTES);
  const end = text.indexOf('\r\n');
  if (end < 0 && text.length < V1_MAX_BYTES) return 'more';
  if (end < 0) throw badHeader(`is longer than ${V1_MAX_BYTES} bytes`);
  const [, family, ...fields] = text.slice(0, end).split(' ');
  if (family === 'UNKNOWN') return { length: end + 2 };
  const [remote, local, remotePort, localPort] = fields;
  const isValid =
    fields.length === 4 &&
    [remote, local].every(
      (address = '') => isIP(address) > 0 && family === `TCP${isIP(address)}`,
    ) &&
    [remotePort, localPort].every((port = '') => /^\d{1,5}$/.test(port) && Number(port) <= 65535);
  if (!isValid) throw badHeader('does not hold two addresses and two ports');
  const addresses = {
    remoteAddress: plainAddress(remote),
    remotePort: Number(remotePort),
    localAddress: plainAddress(local),
    localPort: Number(localPort),
  };
  return { length: end + 2, addresses };
}

function readVersion2(bytes: Buffer): ProxyHeader | 'more' {
  if (bytes.length < V2_FIXED_BYTES) return 'more';
  const command = bytes.readUInt8(12);
  if (command !== V2_COMMAND.local && command !== V2_COMMAND.proxy) {
    throw badHeader('has an unknown version or command');
  }
  const length = V2_FIXED_BYTES + bytes.readUInt16BE(14);
  if (bytes.length < length) return 'more';
  const size = V2_ADDRESS_BYTES[bytes.readUInt8(13) >> 4];
  if (command === V2_COMMAND.local || size === undefined) return { length };
  const body = bytes.subarray(V2_FIXED_BYTES, length);
  if (body.length < 2 * size + 4) throw badHeader('is too short for its addresses');
  const addresses = {
    remoteAddress: plainAddress(bytesToAddress(body.subarray(0, size))),
    remotePort: body.readUInt16BE(2 * size),
    localAddress: plainAddress(bytesToAddress(body.subarray(size, 2 * size))),
    localPort: body.readUInt16BE(2 * size + 2),
  };
  return { length, addresses };
}
