import { statSync } from 'node:fs';
import { join } from 'node:path';
import {
  capture,
  dial,
  faults,
  framed,
  httpProxy,
  lengthPrefixed,
  lines,
  listen,
  proxyProtocol,
} from '@ferrule/net';
import { connectionPair } from '@ferrule/net/testing';
import { Url } from '@ferrule/url';
import { KIB, MIB, newFolder, padded, settle, times } from '../inputs.fixture.js';

// Small pieces show a decoder that copies or searches all that it holds each time.
async function firstMessage(codec, ...parts) {
  const [near, far] = connectionPair({ chunkBytes: 512 });
  for (const part of parts) near.send(Buffer.from(part));
  for await (const message of far.use(codec)) return message.length;
}

const connections = (name, limit, { address, maxConnections }) => ({
  name,
  limit,
  lowered: 1000,
  past: 'the same',
  async attempt(count, { own, option }) {
    const protocols = [{ accept: (connection) => connection.listen({ onData() {} }) }];
    const adapters = address ? [proxyProtocol({ trusted: ['unix'] })] : [];
    const header = Buffer.from(`PROXY TCP4 ${address} 192.0.2.2 1 2\r\n`);
    const server = own(
      await listen('memory://many', { protocols, adapters, [name]: option ?? maxConnections }),
    );
    for (let i = 0; i < count; i++) {
      await dial(server.url).then(
        (each) => each.send(header),
        () => {},
      );
      // Headers are read meanwhile, or the first would miss the handshake's deadline.
      if (i % 100 === 0) await settle();
    }
    await settle();
    return server.connectionCount;
  },
});

export default [
  {
    name: 'highWaterBytes',
    limit: 64 * KIB - 1,
    within: true,
    past: false,
    attempt: (size) => connectionPair()[0].send(Buffer.alloc(size)),
  },
  {
    name: 'maxBufferedBytes',
    limit: 32 * MIB,
    past: 'NET_WRITE_OVERFLOW',
    async attempt(size) {
      const [near, far] = connectionPair();
      const piece = Buffer.alloc(256);
      for (let sent = 0; sent < size; sent += 256) near.send(piece.subarray(0, size - sent));
      near.end();
      let received = 0;
      far.listen({ onData: (bytes) => void (received += bytes.length) });
      await near.closed;
      return near.error?.code ?? received;
    },
  },
  {
    name: 'maxFrameBytes of framed',
    limit: 16 * MIB,
    past: 'NET_FRAME_TOO_LARGE',
    attempt(size) {
      const decode = (bytes) =>
        bytes.length < size ? undefined : { message: bytes.subarray(0, size), length: size };
      return firstMessage(framed({ decode, encode: (bytes) => bytes }), Buffer.alloc(size));
    },
  },
  {
    name: 'maxFrameBytes of lengthPrefixed',
    limit: 16 * MIB,
    past: 'NET_FRAME_TOO_LARGE',
    attempt(size) {
      const prefix = Buffer.from(size.toString(16).padStart(8, '0'), 'hex');
      return firstMessage(lengthPrefixed(), prefix, Buffer.alloc(size));
    },
  },
  {
    name: 'maxLineBytes',
    limit: MIB,
    past: 'NET_FRAME_TOO_LARGE',
    attempt: (size) => firstMessage(lines(), 'a'.repeat(size), '\r\n'),
  },
  {
    name: "the head of a proxy's answer",
    limit: 32 * KIB,
    within: 'open',
    past: 'NET_PROXY_FAILED',
    async attempt(size) {
      const nearAdapters = [httpProxy('http://127.0.0.1:1')];
      const [near, far] = connectionPair({ chunkBytes: 8, nearAdapters });
      far.send(Buffer.from(padded(size, 'HTTP/1.1 200 OK\r\nx: ', '\r\n\r\n')));
      await near.opened();
      return 'open';
    },
  },
  {
    name: 'first bytes that no protocol has recognised',
    limit: 64 * KIB,
    within: 'accepted',
    past: 'closed',
    async attempt(size, { own }) {
      let outcome = 'closed';
      const late = {
        matches: (bytes) => (bytes.length < size ? 'more' : 'yes'),
        accept: (connection) => ((outcome = 'accepted'), connection.destroy()),
      };
      const protocols = [late, { ...late, matches: () => 'no' }];
      const adapters = [faults({ splitBytes: 64 })];
      const { url } = own(await listen('memory://late', { protocols, adapters }));
      const connection = await dial(url);
      connection.listen({ onData() {} });
      connection.send(Buffer.alloc(size));
      await connection.closed;
      return outcome;
    },
  },
  {
    name: 'the path of a Unix socket',
    limit: process.platform === 'linux' ? 107 : 103,
    within: 'unix',
    past: 'NET_BAD_URL',
    async attempt(length, { own }) {
      const url = `unix:${padded(length, `${newFolder(own)}/`)}`;
      own(await listen(url, { protocols: [{ accept() {} }] }));
      return own(await dial(url)).info.transport;
    },
  },
  // Always lowered: both ends of a million connections do not fit into one heap.
  connections('maxConnections', 1000, { maxConnections: 1000 }),
  connections('maxConnectionsPerAddress', 100_000, { address: '192.0.2.1' }),
  {
    name: 'maxFileBytes of a capture',
    limit: 1024 * MIB,
    lowered: 8 * MIB,
    within: 'stops at the limit',
    async attempt(size, { own, option }) {
      const file = join(newFolder(own), 'all.pcap');
      const nearAdapters = [capture(file, { maxFileBytes: option })];
      const [near, far] = connectionPair({ nearAdapters });
      far.listen({ onData() {} });
      const piece = Buffer.alloc(64 * KIB);
      for (let sent = 0; sent < size + MIB; sent += piece.length)
        if (!near.send(piece)) await near.drained();
      await near.close();
      const room = size - statSync(file).size;
      return room >= 0 && room < 2 * piece.length ? 'stops at the limit' : room;
    },
  },
  ...[
    ['dot segments', 'http://h/', 'a/../'],
    ['escapes', 'http://h/', '%41'],
    ['parameters', 'http://h/?', 'a=b&'],
    ['at signs', 'http://', 'a@'],
  ].map(([what, start, filling]) => ({
    name: `the length of a URL, full of ${what}`,
    limit: MIB,
    within: 'http',
    past: 'URL_TOO_LONG',
    attempt(size) {
      const text = start + filling.repeat((size - 20) / filling.length);
      const url = Url.parse(padded(size, text));
      return url.param('z') ?? url.resolve(`..${url.decodedPath.slice(0, 1)}`).scheme;
    },
  })),
  {
    name: 'the hosts of a URL',
    limit: 1000,
    past: 'URL_INVALID',
    attempt: (count) => Url.parse(`postgresql://${times(count, (i) => `h${i}:1`)}/db`).hosts.length,
  },
];
