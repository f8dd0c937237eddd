import { BlockList, isIP, SocketAddress } from 'node:net';
import { invalidOption } from '../errors.js';

/** The 4 or 16 bytes of an address. */
export function addressToBytes(address: string): Buffer {
  if (isIP(address) === 4) return Buffer.from(address.split('.').map(Number));
  const toBytes = (groups: string): Buffer[] =>
    groups
      .split(':')
      .filter((group) => group !== '')
      .map((group) =>
        group.includes('.') ? addressToBytes(group) : Buffer.from(group.padStart(4, '0'), 'hex'),
      );
  const [head = '', tail = ''] = address.replace(/%.*/, '').split('::');
  const start = Buffer.concat(toBytes(head));
  const end = Buffer.concat(toBytes(tail));
  return Buffer.concat([start, Buffer.alloc(16 - start.length - end.length), end]);
}

export function bytesToAddress(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join('.');
  const address = bytes.toString('hex').replace(/(.{4})(?!$)/g, '$1:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

/** One subscriber has a whole /64, and could take a new address for each request. */
export function networkOf(address: string = ''): string {
  return isIP(address) === 6 ? addressToBytes(address).toString('hex', 0, 8) : address;
}

/** Compiles a list of addresses and ranges, such as `10.0.0.0/8`. */
export function addressMatcher(ranges: readonly string[]): (address: string) => boolean {
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', prefix] = /^\s*\[?([^/\]\s]*)\]?(?:\/(\d+))?\s*$/.exec(range) ?? [];
    const bits = isIP(address) === 4 ? 32 : 128;
    if (isIP(address) === 0 || Number(prefix ?? bits) > bits) {
      throw invalidOption(`"${range}" is neither an address nor a range such as 10.0.0.0/8.`);
    }
    list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return (address) => list.check(address, familyOf(address));
}
