import { request } from 'node:http';
import { Duplex } from 'node:stream';
import { FramedCodec } from '@ferrule/net/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesTest, decodeInPieces, propertyTest } from '../../../../tools/fuzz/index.js';
import { get, post } from '../server.fixture.js';
import { RequestDecoder } from './request-decoder.js';
import { ResponseDecoder } from './response-decoder.js';

const CHUNKS = '3\r\nabc\r\n1 ;x="y\\""\r\nd\r\n0\r\nT: u\r\n\r\n';
const WORDS = [
  ...['\r\n', '\n', '\r', ' ', '\t', ',', ';', ':', '"', '0', 'chunked', 'close', 'http://h'],
  ...['Content-Length: 1\r\n', 'Transfer-Encoding: chunked\r\n', 'Connection: upgrade\r\n'],
];

/** The messages, each with its body in one piece. Which refusal comes first depends on the reads. */
function messagesOf(decoder: any, bytes: Buffer, size?: number) {
  const messages: any[] = [];
  for (const event of decodeInPieces(new FramedCodec(decoder), bytes, size)) {
    if (event.kind === 'head') messages.push({ ...event, headers: event.headers?.flat, body: '' });
    else if (event.kind !== 'body') messages.push('refused');
    else {
      messages.at(-1).body += event.bytes.toString('latin1');
      Object.assign(messages.at(-1), { isWhole: event.isLast, trailers: event.trailers });
    }
  }
  return messages;
}

const requestsOf = (bytes: Buffer, size?: number, maxHeadBytes = 120) =>
  messagesOf(new RequestDecoder({ maxHeadBytes, maxHeaderFields: 200 }, () => {}), bytes, size);
const responsesOf = (bytes: Buffer, size?: number, maxHeadBytes = 120) =>
  messagesOf(new ResponseDecoder(maxHeadBytes), bytes, size);

bytesTest(
  'damaged requests are read alike however they are split',
  {
    samples: [
      get('/a?b', 'Connection: keep-alive, close\r\n') + get('http://h:1/'),
      post('Content-Length: 5\r\nExpect: 100-continue', 'hello\r\n') + 'GET / HTTP/1.0\r\n\r\n',
      post('Transfer-Encoding: chunked', CHUNKS) + get('/'),
    ],
    words: WORDS,
    runs: 3000,
    parse: (bytes) => requestsOf(bytes, 1000, 32_768),
  },
  (bytes) => {
    // The empty line ends a head that is cut short, which only small reads would refuse early.
    const ended = Buffer.concat([bytes, Buffer.from('\r\n\r\n')]);
    for (const size of [1, 7]) expect(requestsOf(ended, size)).toEqual(requestsOf(ended));
  },
);

bytesTest(
  'damaged responses are read alike however they are split',
  {
    samples: [
      'HTTP/1.1 100 Go\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 2, 2\r\n\r\nhi\r\n',
      `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${CHUNKS}HTTP/1.1 304\r\n\r\n`,
      'http/1.0 200\nA: b\n c\nConnection: keep-alive\n\nto the end',
    ],
    words: WORDS,
    runs: 3000,
    parse: (bytes) => responsesOf(bytes, 1000, 32_768),
  },
  (bytes) => {
    for (const size of [1, 7]) expect(responsesOf(bytes, size)).toEqual(responsesOf(bytes));
  },
);

function readWithNode(wire: Buffer) {
  const socket = new Duplex({ read() {}, write: (_, __, done) => done() });
  return new Promise((resolve, reject) => {
    const asking = request({ createConnection: () => socket as any }, async (response) => {
      const body = Buffer.concat(await response.toArray()).toString('latin1');
      const headers = response.rawHeaders.map((each, i) => (i % 2 ? each : each.toLowerCase()));
      resolve({ status: response.statusCode, headers, body });
    });
    asking.on('error', reject).end(() => void (socket.push(wire), socket.push(null)));
  });
}

propertyTest('a valid response is read as node:http reads it', (check) => {
  const text = fc.string({ unit: fc.constantFrom(...'a0 \t,:;"\xa0\xff') });
  const response = fc.record({
    status: fc.constantFrom(200, 205, 299, 404, 599),
    fields: fc.array(fc.tuple(fc.stringMatching(/^[a-cA-C!#_|~-]{1,5}$/), text)),
    pieces: fc.array(
      fc.string({ unit: fc.constantFrom(...'a0\r\n\0\xff'), minLength: 1, size: 'medium' }),
    ),
    framing: fc.constantFrom('length', 'chunked', 'close'),
    size: fc.integer({ min: 1, max: 50 }),
  });
  const property = fc.asyncProperty(response, async ({ status, fields, pieces, framing, size }) => {
    const chunks = pieces.map((each) => `0${each.length.toString(16)};a=b\r\n${each}\r\n`);
    const rest = {
      length: `content-LENGTH: ${pieces.join('').length}\r\n\r\n${pieces.join('')}`,
      chunked: `Transfer-Encoding:Chunked\r\n\r\n${chunks.join('')}0\r\nA: b\r\n\r\n`,
      close: `\r\n${pieces.join('')}`,
    }[framing];
    const lines = fields.map(([name, value]) => `${name}:${value}\r\n`).join('');
    const wire = Buffer.from(`HTTP/1.1 ${status} Why\r\n${lines}${rest}`, 'latin1');
    expect(responsesOf(wire, size, 32_768)).toMatchObject([await readWithNode(wire)]);
  });
  return check(property, { runs: 200 });
});

test('a coding with a million blanks in it is refused', () => {
  const request = Buffer.from(post(`Transfer-Encoding: a${' '.repeat(1e6)}b`));
  expect(requestsOf(request, undefined, 2e6)).toEqual(['refused']);
});
