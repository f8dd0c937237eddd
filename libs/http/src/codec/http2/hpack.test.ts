import { once } from 'node:events';
import { connect } from 'node:http2';
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesTest, propertyTest } from '../../../../../tools/fuzz/index.js';
import { FrameDecoder } from './frame-decoder.js';
import { Http2Violation } from './frames.js';
import { HpackDecoder } from './hpack-decoder.js';
import { HpackEncoder } from './hpack-encoder.js';
import { decodeHuffman } from './huffman.js';

function eventsOf(bytes: Buffer, pieceBytes: number) {
  const decoder = new FrameDecoder(100_000);
  const events = [];
  for (let start = 0, end = 0; start < bytes.length;) {
    const frame = end > start ? decoder.decode(bytes.subarray(start, end)) : undefined;
    if (frame?.message) events.push(frame.message);
    if (frame) start += frame.length;
    else if (end < bytes.length) end = Math.min(bytes.length, end + pieceBytes);
    else break;
  }
  return events;
}

/** What nghttp2 sends for these requests. */
async function sentByNode(requests: Record<string, string>[]) {
  const pieces: Buffer[] = [];
  const socket = new Duplex({ read() {}, write: (bytes, _, done) => (pieces.push(bytes), done()) });
  const session = connect('http://h', {
    createConnection: () => socket,
    peerMaxConcurrentStreams: 1000,
  });
  await Promise.all(
    requests.map((fields) =>
      once(
        session.request(fields).on('error', () => {}),
        'finish',
      ),
    ),
  );
  const heads = () =>
    eventsOf(Buffer.concat(pieces), Infinity).filter(({ kind }) => kind === 'fields');
  await expect.poll(() => heads().length, { interval: 1 }).toBe(requests.length);
  session.destroy();
  return heads().map(({ block }: any) => block.fields);
}

test("every byte of Huffman's code is read as nghttp2 writes it", async () => {
  // Among short codes, or it would be sent as it is. Node sends no NUL.
  const values = Array.from(
    { length: 255 },
    (_, n) => `aaaaaaaaaa${String.fromCharCode(n + 1)}aaaaaaaaaa`,
  );
  const heads = await sentByNode(values.map((x) => ({ x })));
  expect(heads.map((fields) => fields.at(-1))).toEqual(values);
});

test('every name of the static table is read as nghttp2 writes it', async () => {
  const names =
    `accept-charset accept-language accept-ranges accept access-control-allow-origin age allow
    authorization cache-control content-disposition content-encoding content-language content-length
    content-location content-range content-type cookie date etag expect expires from host if-match
    if-modified-since if-none-match if-range if-unmodified-since last-modified link location
    max-forwards proxy-authenticate proxy-authorization range referer refresh retry-after server
    set-cookie strict-transport-security user-agent vary via www-authenticate`.split(/\s+/);
  const fields = [['accept-encoding', 'gzip, deflate'], ...names.map((name) => [name, '0'])];
  const [head] = await sentByNode([Object.fromEntries(fields)]);
  expect(head.slice(-2 * fields.length)).toEqual(fields.flat());
});

test.each([
  ['padding of zeros', [0x00]],
  ['a whole byte of padding', [0x07, 0xff]],
  ['the code of the end', [0xff, 0xff, 0xff, 0xff]],
])('Huffman code with %s is refused', (_, bytes) => {
  expect(() => decodeHuffman(Buffer.from(bytes))).toThrow(Http2Violation);
});

test('a short block that names a long field again and again is not expanded', () => {
  const block = [
    ...new HpackEncoder().encode(['x', 'a'.repeat(2000)]),
    ...Array(10_000).fill(0x80 + 62),
  ];
  const { fields, length } = new HpackDecoder(10_000).decode(Buffer.from(block));
  expect([fields.length, length]).toEqual([10, 10_001 * 2005]);
});

const name = fc.constantFrom('date', 'vary', 'set-cookie', 'etag', 'x-a', 'x-b');
const value = fc.oneof(
  fc.constantFrom('', 'a'),
  fc.nat(3000).map((length) => 'é'.repeat(length)),
  fc.string(),
);
const block = fc.array(fc.tuple(name, value)).map((fields) => fields.flat());

propertyTest('blocks are read as they were written, however the table fills and shrinks', (check) =>
  check(
    fc.property(fc.array(fc.oneof({ arbitrary: block, weight: 5 }, fc.nat(5000))), (steps) => {
      const [encoder, decoder] = [new HpackEncoder(), new HpackDecoder(Infinity)];
      expect(decoder.decode(Buffer.alloc(0)).fields).toEqual([]);
      for (const step of steps) {
        if (typeof step === 'number') encoder.limitTable(step);
        else expect(decoder.decode(Buffer.from(encoder.encode(step))).fields).toEqual(step);
      }
    }),
    { runs: 200 },
  ),
);

const START = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\x06\x04\0\0\0\0\0\0\x04\0\0\xff\xff';

bytesTest(
  'frames give the same events in any pieces, or one violation',
  {
    samples: [
      `${START}\0\0\x07\x01\x04\0\0\0\x01\x83\x86\x84\x41\x82\x9c\x1f\0\0\x03\0\x09\0\0\0\x01\x01a\0`,
      `${START}\0\0\x01\x01\x01\0\0\0\x03\x82\0\0\x05\x09\x04\0\0\0\x03\x40\x01a\x01b\0\0\x04\x08\0\0\0\0\0\0\0\0\x01`,
    ],
    words: ['\0\0\0\x09\0\0\0\0\x03', '\xbe', '\x3f\xe1\x1f', '\xff\xff\xff'],
    runs: 2000,
    parse: (bytes: Buffer) => eventsOf(bytes, Infinity),
  },
  (bytes: Buffer) => {
    const whole = eventsOf(bytes, Infinity);
    expect(eventsOf(bytes, 1)).toEqual(whole);
    expect(whole.slice(0, -1).map(({ kind }) => kind)).not.toContain('violation');
  },
);
