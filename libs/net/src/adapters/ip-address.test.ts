import { SocketAddress } from 'node:net';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addressToBytes, bytesToAddress } from './ip-address.js';

test('every address comes back from its bytes', () => {
  const examples: [string][] = [['::'], ['::1'], ['1::'], ['::ffff:1.2.3.4']];
  const property = fc.property(fc.oneof(fc.ipV4(), fc.ipV6()), (address) => {
    const family = address.includes(':') ? 'ipv6' : 'ipv4';
    expect(bytesToAddress(addressToBytes(address))).toBe(
      new SocketAddress({ address, family }).address,
    );
  });
  fc.assert(property, { seed: 7, numRuns: 500, examples });
});
