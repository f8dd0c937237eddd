import { SocketAddress } from 'node:net';
import { Url } from '@ferrule/url';
import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, decodeInPieces, propertyTest } from '../../../../../tools/fuzz/index.js';
import { httpProxy, proxyProtocol, socks5 } from '../../index.js';
import { addressToBytes } from '../ip-address.js';

const V2 = '\r\n\r\n\0\r\nQUIT\n';

/** What an adapter makes of its peer's bytes, with no socket: nothing is dialled. */
function shakeHands(entry: any, role: string, bytes: Buffer, size?: number) {
  const info: any = { transport: 'tcp', remoteAddress: '127.0.0.1' };
  const adapter = entry.create({ role, info, target: Url.parse('tcp://localhost:7') });
  let sent = '';
  adapter.below = { send: (piece: Buffer) => (sent += piece.toString('latin1')) };
  adapter.onOpen();
  const emitted = decodeInPieces(adapter, bytes, size);
  const passed = Buffer.concat(emitted.filter(Buffer.isBuffer)).toString('latin1');
  return { info, sent, passed, refused: emitted.at(-1)?.refused };
}

function readAlikeInPieces(entry: unknown, role: string, bytes: Buffer) {
  const whole = shakeHands(entry, role, bytes);
  for (const size of [1, 5]) expect(shakeHands(entry, role, bytes, size)).toEqual(whole);
  return whole;
}

const behindProxy = proxyProtocol({ trusted: ['127.0.0.1'] });

propertyTest(
  'a PROXY header of either version gives its addresses, and keeps the rest',
  (check) => {
    const pair = (address: fc.Arbitrary<string>) => fc.tuple(address, address);
    const port = fc.nat(65_535);
    const addresses = fc.oneof(pair(fc.ipV4()), pair(fc.ipV6()));
    const text = fc.string();
    const shortest = (address: string) =>
      new SocketAddress({
        address,
        family: address.includes(':') ? 'ipv6' : 'ipv4',
      }).address.replace(/^::ffff:(?=.*\.)/, '');
    const property = fc.property(addresses, port, port, text, text, (ends, from, to, tlv, rest) => {
      const isV6 = ends[0].includes(':');
      const ports = Buffer.of(from >> 8, from, to >> 8, to);
      const body = Buffer.concat([...ends.map(addressToBytes), ports, Buffer.from(tlv)]);
      const first = `PROXY TCP${isV6 ? 6 : 4} ${ends.join(' ')} ${from} ${to}\r\n`;
      const second = `${V2}\x21${isV6 ? '\x21' : '\x11'}\0${String.fromCharCode(body.length, ...body)}`;
      for (const header of first.length > 107 ? [second] : [first, second]) {
        const bytes = Buffer.from(header + rest, 'latin1');
        const { info, passed } = readAlikeInPieces(behindProxy, 'server', bytes);
        expect([shortest(info.remoteAddress), shortest(info.localAddress)]).toEqual(
          ends.map(shortest),
        );
        expect([info.remotePort, info.localPort, passed]).toEqual([from, to, rest]);
      }
    });
    return check(property, { runs: 200 });
  },
);

bytesTest(
  'a damaged PROXY header is read alike however it is split, or refused',
  {
    samples: [
      'PROXY TCP4 10.0.0.1 10.0.0.2 1 65535\r\nrest',
      'PROXY TCP6 ::1 ::ffff:1.2.3.4 1 2\r\n',
      'PROXY UNKNOWN\r\nrest',
      `${V2}\x21\x11\0\x0c\x0a\0\0\x01\x0a\0\0\x02\0\x01\0\x02rest`,
      `${V2}\x21\x21\0\x24${'\x01'.repeat(36)}rest`,
      `${V2}\x20\0\0\0rest`,
    ],
    words: [' ', '\r\n', '::', '%eth0', 'TCP6'],
    runs: 1500,
  },
  (bytes) => {
    const { refused, passed } = readAlikeInPieces(behindProxy, 'server', bytes);
    expect([undefined, 'NET_PROXY_HEADER_INVALID']).toContain(refused);
    expect(bytes.toString('latin1').slice(15).endsWith(passed)).toBe(true);
  },
);

bytesTest(
  'SOCKS5 passes on just what follows a reply that grants the connection',
  {
    samples: [
      '\x05\0\x05\0\0\x01\0\0\0\0\0\0rest',
      '\x05\x02\x01\0\x05\0\0\x03\x02ab\0\0rest',
      `\x05\0\x05\0\0\x04${'\0'.repeat(18)}rest`,
    ],
    runs: 1500,
  },
  (bytes) => {
    const { passed } = readAlikeInPieces(socks5('socks5://a:b@proxy'), 'client', bytes);
    // RFC 1928, 6, in hex: the method, perhaps a verdict, then the reply up to its address.
    const [head, type, count] =
      /^05(?:00|02..00)0500..(01|03|04)(?=(..))/.exec(bytes.toString('hex')) ?? [];
    const address = { '01': 4, '04': 16 }[type!] ?? 1 + parseInt(count!, 16);
    expect(passed).toBe(head ? bytes.toString('latin1', head.length / 2 + address + 2) : '');
  },
);

bytesTest(
  'CONNECT passes on just what follows an answer that grants the tunnel',
  {
    samples: [
      'HTTP/1.1 200 OK\r\nVia: x\r\n\r\nrest',
      'HTTP/1.1 100 Wait\r\n\r\nHTTP/1.0 200\n\nrest',
      'HTTP/1.1 407 No\r\n\r\nrest',
    ],
    words: ['\r\n', '\n', '\r', 'HTTP/1.1 '],
    runs: 1500,
    parse: (bytes) => shakeHands(httpProxy('http://proxy'), 'client', bytes, 7),
  },
  (bytes) => {
    const { passed } = readAlikeInPieces(httpProxy('http://proxy'), 'client', bytes);
    const parts = bytes.toString('latin1').split(/(?<=\n\r?\n)/);
    const last = parts.findIndex((head) => !/^HTTP\/1\.\d 1\d\d/.test(head));
    const isGranted = /^HTTP\/1\.\d 2\d\d/.test(parts[last] ?? '');
    expect(passed).toBe(isGranted ? parts.slice(last + 1).join('') : '');
  },
);
