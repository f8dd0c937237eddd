import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { constants } from 'node:http2';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { listen, type ListenOptions } from '@ferrule/net';
import { FakeClock } from '@ferrule/net/testing';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { propertyTest } from '../../../../../tools/fuzz/index.js';
import { HpackDecoder } from '../../codec/http2/hpack-decoder.js';
import { HpackEncoder } from '../../codec/http2/hpack-encoder.js';
import { http2Session, openStream } from './peer.fixture.js';
import { HttpServer, type Handler, type HttpServerOptions } from '../../index.js';
import { settle } from '../../server.fixture.js';

const { NGHTTP2_CANCEL, NGHTTP2_REFUSED_STREAM } = constants;
const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';
const POST = { ':method': 'POST' };
const never = () => new Promise(() => {});
const answering = (handler: Handler, options: HttpServerOptions = {}) =>
  new HttpServer({ http2: true, ...options }).all('/*', handler);

async function serve(web: HttpServer, options: Partial<ListenOptions> = {}, peerOptions = {}) {
  const server = await listen('tcp://127.0.0.1:0', { protocols: [web], ...options });
  onTestFinished(() => server.close({ graceMs: 0 }));
  const session = http2Session(server.port, peerOptions);
  await once(session, 'remoteSettings');
  const open = (path = '/', fields = {}) => openStream(session, path, fields);
  // Two round trips, after which the server has seen all that was sent before.
  const ping = () => new Promise((resolve) => session.ping(resolve));
  return { server, session, open, sync: () => ping().then(ping) };
}

function frame(type: number, flags: number, id: number, payload = Buffer.alloc(0)) {
  const head = Buffer.alloc(9);
  head.writeUIntBE(payload.length, 0, 3);
  head.writeUInt16BE((type << 8) | flags, 3);
  head.writeUInt32BE(id, 5);
  return Buffer.concat([head, payload]);
}

/** Sends frames by hand, and gives those that came until the server closed. */
async function talk(port: number, frames: Buffer[]) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  const pieces: Buffer[] = [];
  socket.on('data', (bytes) => pieces.push(bytes));
  socket.write(Buffer.concat([Buffer.from(PREFACE), frame(4, 0, 0), ...frames]));
  await new Promise((resolve) => socket.on('close', resolve));
  const received = [];
  for (
    let rest = Buffer.concat(pieces);
    rest.length >= 9;
    rest = rest.subarray(9 + rest.readUIntBE(0, 3))
  )
    received.push({ type: rest[3], payload: rest.subarray(9, 9 + rest.readUIntBE(0, 3)) });
  return received;
}

describe('a stream', () => {
  test('gives its request the fields of HTTP/1.1, and takes trailers both ways', async () => {
    const { open, session } = await serve(
      answering(async (request, response) => {
        const body = await request.text();
        response.trailers.set('sum', request.trailers.get('sum') ?? '');
        response.headers.set('keep-alive', 'timeout=5').append('vary', 'a').append('vary', 'b');
        return [request.version, request.host, request.cookies, request.target, body];
      }),
    );
    const fields = {
      ...POST,
      ':path': '/a?b',
      ':authority': 'Plant.test:81',
      cookie: ['a=1', 'b=2'],
    };
    const stream = session.request(fields, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ sum: '7' })).end('hello');
    const [[head], [trailers], body] = await Promise.all([
      once(stream, 'response'),
      once(stream, 'trailers'),
      text(stream),
    ]);
    expect(JSON.parse(body)).toEqual(['2', 'plant.test', { a: '1', b: '2' }, '/a?b', 'hello']);
    expect([head.vary, head['keep-alive'], trailers.sum]).toEqual(['a, b', undefined, '7']);
    expect((await open('/', { ':authority': 'a', host: 'b' }).head)[':status']).toBe(400);
  });

  test('for HEAD, 204 or 304 has no body', async () => {
    const { open } = await serve(
      answering(({ path }, response) => ((response.status = +path.slice(1)), 'body')),
    );
    const seen = [];
    for (const [method, path] of [
      ['HEAD', '/200'],
      ['GET', '/204'],
      ['GET', '/304'],
    ]) {
      const stream = open(path, { ':method': method });
      seen.push([(await stream.head)['content-length'], await text(stream)]);
    }
    expect(seen).toEqual([
      ['4', ''],
      [undefined, ''],
      [undefined, ''],
    ]);
  });

  test('is asked to continue only when its body is read', async () => {
    const { open } = await serve(
      answering((request) => request.path === '/read' && request.text()),
    );
    const [read, unread] = ['/read', '/'].map((path) =>
      open(path, { ...POST, expect: '100-continue' }),
    );
    let wasAsked = false;
    read!.on('continue', () => read!.end('body'));
    unread!.on('continue', () => (wasAsked = true));
    expect([await text(read!), await text(unread!), wasAsked]).toEqual(['body', 'false', false]);
  });

  test('that is reset aborts its own signal and no other', async () => {
    const signals: AbortSignal[] = [];
    const { open, sync } = await serve(answering(({ signal }) => (signals.push(signal), never())));
    const [, second] = [open(), open(), open()];
    await sync();
    second.close(NGHTTP2_CANCEL);
    await sync();
    expect(signals.map(({ aborted }) => aborted)).toEqual([false, true, false]);
  });

  test('that is reset within its body never passes for a whole one', async () => {
    const outcomes: unknown[] = [];
    const { session, sync } = await serve(
      answering((request) =>
        request
          .text()
          .catch((error) => error.status)
          .then((each) => outcomes.push(each)),
      ),
    );
    const aborter = new AbortController();
    session
      .request(POST, { signal: aborter.signal })
      .on('error', () => {})
      .write('half');
    await sync();
    aborter.abort();
    await expect.poll(() => outcomes).toEqual([400]);
  });

  test('whose reader stands still holds up no other, in either direction', async () => {
    let writtenBytes = 0;
    const web = new HttpServer({ http2: true })
      .get('/download', async (_, response) => {
        for (;;) await response.write(Buffer.alloc(10_000)).then(() => (writtenBytes += 10_000));
      })
      .post('/upload', never)
      .post('/echo', (request) => request.bytes());
    const { open, sync } = await serve(web);
    await open('/download').head;
    const upload = open('/upload', POST);
    for (let i = 0; i < 100; i++) upload.write(Buffer.alloc(100_000));
    for (let i = 0; i < 5; i++)
      expect((await text(open('/echo', POST).end('x'.repeat(1e6)))).length).toBe(1e6);
    await sync();
    expect(writtenBytes).toBeLessThan(500_000);
    expect(upload.writableLength).toBeGreaterThan(9e6);
  });

  test('that is answered early is told to send no more', async () => {
    const { open } = await serve(answering((request) => request.bytes(), { maxBodyBytes: 10 }));
    const stream = open('/', POST);
    stream.write(Buffer.alloc(100));
    expect([(await stream.head)[':status'], await stream.resume().closedWith]).toEqual([413, 0]);
  });

  test("has an async context of its own, which no neighbour's middleware sets", async () => {
    const storage = new AsyncLocalStorage<string>();
    const web = answering(() => storage.getStore() ?? 'none').use(
      '/set',
      (_, __, next) => (storage.enterWith('set'), next()),
    );
    const { open } = await serve(web);
    expect(await Promise.all(['/set', '/', '/set', '/'].map((path) => text(open(path))))).toEqual([
      'set',
      'none',
      'set',
      'none',
    ]);
  });

  test('reaches a fallback, with its body', async () => {
    const app = createServer(async (request, response) =>
      response.end(`${request.method} ${request.headers.host} ${await text(request)}`),
    );
    const { open } = await serve(new HttpServer({ http2: true }).fallback(app));
    expect(await text(open('/', { ...POST, ':authority': 'h' }).end('body'))).toBe('POST h body');
  });
});

describe('a connection', () => {
  test('at shutdown gets GOAWAY, and its running streams finish', async () => {
    let finish!: (text: string) => void;
    const { open, server, session, sync } = await serve(
      answering(() => new Promise((done) => (finish = done))),
    );
    const stream = open();
    await sync();
    const closed = server.close({ graceMs: 20_000 });
    const [code, lastId] = await once(session, 'goaway');
    finish('x'.repeat(3e6));
    expect([code, lastId, (await text(stream)).length]).toEqual([0, stream.id, 3e6]);
    await closed;
  });

  test('is recognised from a preface that comes byte by byte', async () => {
    const { server } = await serve(answering(() => 'hi'));
    const socket = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
    onTestFinished(() => void socket.destroy());
    for (const letter of PREFACE)
      await new Promise((resolve) => socket.write(letter, resolve)).then(() => settle(2));
    expect((await once(socket, 'data'))[0][3]).toBe(4);
  });

  test('without the option goes to another protocol, or else gets 505', async () => {
    const other = {
      matches: (bytes: Buffer) => (`${bytes}`.startsWith('PRI') ? 'yes' : 'no'),
      accept: (peer: any) => (peer.send(Buffer.from('other')), peer.close()),
    } as const;
    const answers = [];
    for (const protocols of [[new HttpServer(), other], [new HttpServer()]]) {
      await using server = await listen('tcp://127.0.0.1:0', { protocols });
      answers.push((await text(connect(server.port, '127.0.0.1').end(PREFACE))).slice(0, 12));
    }
    expect(answers).toEqual(['other', 'HTTP/1.1 505']);
  });
});

describe('frames that are written by hand', () => {
  const START = [':method', 'POST', ':scheme', 'http', ':path', '/'];
  const head = (fields: string[], flags = 5, id = 1) =>
    frame(1, flags, id, Buffer.from(new HpackEncoder().encode(fields)));
  const data = (text: string, flags = 1) => frame(0, flags, 1, Buffer.from(text, 'latin1'));
  const counted = head([...START, 'content-length', '2'], 4);

  /** The statuses, bodies and error codes that come, up to the server's answer to our GOAWAY. */
  async function outcomeOf(frames: Buffer[]) {
    const { server } = await serve(answering((request) => request.text()));
    const decoder = new HpackDecoder(Infinity);
    const received = await talk(server.port, [...frames, frame(7, 0, 0, Buffer.alloc(8))]);
    return received
      .flatMap(({ type, payload }) => {
        if (type === 0) return `${payload}`.startsWith('{') ? [] : `${payload}`;
        if (type === 1) return decoder.decode(payload).fields[1];
        if (type === 3) return `reset ${payload.readUInt32BE()}`;
        return type === 7 && payload.readUInt32BE(4) > 0 ? `goaway ${payload.readUInt32BE(4)}` : [];
      })
      .join();
  }

  test.each<[string, string, Buffer[]]>([
    [
      'padding, priority and an unknown type',
      '200,ab',
      [frame(2, 0, 9, Buffer.alloc(5)), counted, frame(0x42, 0, 0), data('\x02ab\0\0', 9)],
    ],
    ['a capital in a name', '400', [head([...START, 'A', 'b'])]],
    ['a line end in a value', '400', [head([...START, 'a', 'b\r\nc: d'])]],
    ['transfer-encoding', '400', [head([...START, 'transfer-encoding', 'chunked'])]],
    ['a space in the method', '400', [head([':method', 'GET /x', ...START.slice(2)])]],
    ['a space in the path', '400', [head([...START.slice(0, 5), '/a b'])]],
    ['no path', '400', [head(START.slice(0, 4))]],
    ['two paths', '400', [head([...START, ':path', '/b'])]],
    ['a late pseudo-field', '400', [head([...START, 'a', 'b', ':authority', 'h'])]],
    ['a length and no body', '400', [head([...START, 'content-length', '2'])]],
    ['CONNECT', '501', [head([':method', 'CONNECT', ':authority', 'h:1'])]],
    ['less than the stated length', 'reset 1', [counted, data('a')]],
    ['more than the stated length', 'reset 1', [counted, data('abc')]],
    ['a pseudo-field in the trailers', 'reset 1', [head(START, 4), head([':path', '/'])]],
    [
      'a window that overflows',
      'reset 3',
      [counted, frame(8, 0, 1, Buffer.of(127, 255, 255, 255))],
    ],
    ['an even id', 'goaway 1', [head(START, 5, 2)]],
    ['data for no stream', 'goaway 1', [data('a')]],
    ['a frame within a block', 'goaway 1', [head(START, 1), frame(6, 0, 0, Buffer.alloc(8))]],
    ['too long a frame', 'goaway 6', [counted, data('a'.repeat(16_385))]],
    ['an index past the table', 'goaway 9', [frame(1, 5, 1, Buffer.of(0xfe))]],
  ])('with %s get %s', async (_, expected, frames) => {
    expect(await outcomeOf(frames)).toBe(expected);
  });

  test('that pass the window of a body which nobody reads are refused', async () => {
    const { server } = await serve(answering(never));
    const flood = Array(20).fill(data('a'.repeat(16_384), 0));
    const received = await talk(server.port, [
      head(START, 4),
      ...flood,
      frame(7, 0, 0, Buffer.alloc(8)),
    ]);
    expect(received.filter(({ type }) => type === 3)).toHaveLength(1);
  });
});

propertyTest(
  "bodies and fields come back whole through nghttp2, whatever the client's settings",
  (check) => {
    const size = fc.oneof(fc.nat(20), fc.nat(200_000));
    const settings = fc.record({
      initialWindowSize: fc.constantFrom(1000, 65_535, 1e6),
      headerTableSize: fc.constantFrom(0, 100, 4096, 65_536),
    });
    const web = answering((request, response) => {
      response.headers.set('x-back', request.headers.get('x-out') ?? '');
      return request.query.has('whole') ? request.bytes() : request.body;
    });
    const request = fc.record({
      size,
      fieldSize: fc.constantFrom(1, 2, 1500, 20_000),
      isWhole: fc.boolean(),
    });
    const property = fc.asyncProperty(
      settings,
      settings,
      fc.array(request, { minLength: 1 }),
      async (first, later, requests) => {
        const { open, session, server } = await serve(web, {}, { settings: first });
        const echoes = requests.map(async ({ size, fieldSize, isWhole }, n) => {
          const [body, field] = [`${n}-`.repeat(size), '~'.repeat(fieldSize)];
          const stream = open(isWhole ? '/?whole' : '/', { ...POST, 'x-out': field }).end(body);
          return (await stream.head)['x-back'] === field && (await text(stream)) === body;
        });
        session.settings(later);
        expect(await Promise.all(echoes)).not.toContain(false);
        session.destroy();
        await server.close();
      },
    );
    return check(property, { runs: 30 });
  },
);

describe('limits', () => {
  test('of streams hold for one connection, and for all together', async () => {
    const web = answering(never, { maxStreamsPerConnection: 2, maxStreams: 3 });
    const [first, second] = [await serve(web), await serve(web)];
    expect(first.session.remoteSettings.maxConcurrentStreams).toBe(2);
    const [running] = [first.open(), first.open(), second.open()];
    await Promise.all([first.sync(), second.sync()]);
    expect(await second.open().closedWith).toBe(NGHTTP2_REFUSED_STREAM);
    running.close(NGHTTP2_CANCEL);
    await first.sync();
    const admitted = second.open();
    await second.sync();
    expect(admitted.closed).toBe(false);
  });

  test.each([
    [200, { a: 'a'.repeat(30_000) }],
    [431, { a: 'a'.repeat(33_000) }],
    [414, { ':path': `/${'a'.repeat(33_000)}` }],
    [431, Object.fromEntries(Array.from({ length: 201 }, (_, n) => [`x${n}`, 'a']))],
  ])('of a head give %i', async (status, fields) => {
    const { open } = await serve(answering(() => ''));
    expect((await open('/', fields).head)[':status']).toBe(status);
  });

  const GET = Buffer.from([0x82, 0x86, 0x84, 0x01, 0x01, 0x68]);
  test.each<[string, (n: number) => Buffer[]]>([
    ['resets', (n) => [frame(1, 5, 2 * n + 1, GET), frame(3, 0, 2 * n + 1, Buffer.of(0, 0, 0, 8))]],
    ['pings', () => [frame(6, 0, 0, Buffer.alloc(8))]],
    ['settings', () => [frame(4, 0, 0)]],
    ['resets that it provokes', (n) => [frame(1, 5, 2 * n + 1, GET), frame(0, 0, 2 * n + 1)]],
    ['continuations', (n) => (n === 0 ? [frame(1, 1, 1, GET)] : Array(4).fill(frame(9, 0, 1)))],
  ])('of %s close the connection of a flood', async (_, framesFor) => {
    let started = 0;
    const { server, open } = await serve(
      answering(({ path }) => (path === '/ok' ? 'ok' : (started++, never()))),
    );
    const received = await talk(
      server.port,
      Array.from({ length: 5000 }, (_, n) => framesFor(n)).flat(),
    );
    expect(Math.max(received.length, started)).toBeLessThan(1500);
    expect([received.at(-1)!.type, received.at(-1)!.payload.readUInt32BE(4)]).toEqual([7, 0xb]);
    expect(await text(open('/ok'))).toBe('ok');
  });

  test.each([10, 10_000_000])(
    'cut a response of %i bytes whose window never opens',
    async (length) => {
      const clock = new FakeClock();
      const web = answering(() => Buffer.alloc(length), { bodyIdleTimeoutMs: 1000 });
      const { open, sync } = await serve(web, { clock }, { settings: { initialWindowSize: 0 } });
      const stream = open();
      await stream.head;
      clock.advance(999);
      await sync();
      expect(stream.closed).toBe(false);
      clock.advance(1);
      expect(await stream.closedWith).not.toBe(0);
    },
  );

  test('close a connection that is unused, or has had its requests', async () => {
    const clock = new FakeClock();
    const web = answering(() => 'ok', { keepAliveTimeoutMs: 1000, maxRequestsPerConnection: 2 });
    const [unused, used] = [await serve(web, { clock }), await serve(web, { clock })];
    const closed = [unused, used].map(({ session }) => once(session, 'close'));
    expect([await text(used.open()), await text(used.open())]).toEqual(['ok', 'ok']);
    await closed[1];
    await unused.sync();
    clock.advance(1000);
    await closed[0];
  });

  test('close a connection whose peer has vanished while a stream is silent', async () => {
    const clock = new FakeClock();
    let signal: AbortSignal | undefined;
    const web = answering((request) => ((signal = request.signal), never()), {
      keepAliveTimeoutMs: 1000,
    });
    await using server = await listen('tcp://127.0.0.1:0', { protocols: [web], clock });
    const ended = talk(server.port, [frame(4, 1, 0), frame(1, 5, 1, GET)]);
    await expect.poll(() => signal).toBeDefined();
    for (let i = 0; i < 3; i++) await settle().then(() => clock.advance(1000));
    expect((await ended).map(({ type }) => type)).toContain(6);
    await expect.poll(() => signal!.aborted).toBe(true);
  });
});
