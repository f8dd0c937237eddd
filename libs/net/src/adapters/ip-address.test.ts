import { SocketAddress } from 'node:net';
import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { addressToBytes, bytesToAddress } from './ip-address.js';

propertyTest('every address comes back from its bytes', async (check) => {
  const examples: [string][] = [['::'], ['::1'], ['1::'], ['::ffff:1.2.3.4']];
  const property = fc.property(fc.oneof(fc.ipV4(), fc.ipV6()), (address) => {
    const family = address.includes(':') ? 'ipv6' : 'ipv4';
    expect(bytesToAddress(addressToBytes(address))).toBe(
      new SocketAddress({ address, family }).address,
    );
  });
  await check(property, { runs: 500, examples });
});
