// Our server, called by grpc-js, Connect's web client and grpcurl.
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { BinaryReader } from '@bufbuild/protobuf/wire';
import { Code, ConnectError, createClient } from '@connectrpc/connect';
import { createConnectTransport, createGrpcWebTransport } from '@connectrpc/connect-web';
import { grpc, requestOf } from '@ferrule/grpc';
import { bearerAuth, compress, HttpError, HttpServer, openApi } from '@ferrule/http';
import { listen, meter } from '@ferrule/net';
import { FakeClock } from '@ferrule/net/testing';
import grpcJs from '@grpc/grpc-js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { recordingLog } from '../../libs/uws/src/engines.fixture.js';
import { ca, identity } from '../programs/peers.fixture.js';
import { FERRULE, has, run, start, startServer } from '../programs/programs.fixture.js';
import { Note, peerClient, Plant, textsOf } from './plant.fixture.js';

const { status: STATUS, Metadata } = grpcJs;
const never = () => new Promise(() => {});

const IMPLEMENTATION = {
  say: ({ text }: any) => ({ text: `${text}!` }),
  async *spell({ text }: any) {
    for (const letter of text) yield { text: letter };
  },
  join: async (all: any) => ({ text: (await textsOf(all)).join('+') }),
  async *chat(all: any) {
    for await (const { text } of all) yield { text: text.toUpperCase() };
  },
};

const plant = (own = {}, options = {}) =>
  grpc((router) => router.service(Plant, { ...IMPLEMENTATION, ...own }), options);

async function serve(web: HttpServer, options = {}, clientOptions = {}) {
  const server = await listen('tcp://127.0.0.1:0', { protocols: [web], ...options });
  onTestFinished(() => server.close({ graceMs: 0 }));
  const client = peerClient(server.port, clientOptions);
  return { server, client, url: `http://127.0.0.1:${server.port}`, say: sayWith(client) };
}

const serving = (own = {}, options = {}) =>
  serve(new HttpServer({ http2: true }).use(plant(own, options)));

/** Gives the answer's text, or the error. */
const sayWith =
  (client: any) =>
  (text: string, metadata = new Metadata(), options = {}) =>
    new Promise<any>((resolve) =>
      client.say({ text }, metadata, options, (error: any, note: any) =>
        resolve(error ?? note.text),
      ),
    );

const frame = (flags: number, bytes: Buffer) => {
  const prefix = Buffer.of(flags, 0, 0, 0, 0);
  prefix.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([prefix, bytes]);
};

describe('grpc-js as the client', () => {
  const passing = (next: any) => (call: any) => next(call);

  test.each([{}, { interceptors: [passing] }])(
    'makes all four kinds of call (%#)',
    async (options) => {
      const { client, say } = await serving({}, options);
      expect(await say('Größe')).toBe('Größe!');
      expect(await textsOf(client.spell({ text: 'abc' }))).toEqual(['a', 'b', 'c']);
      const joined = await new Promise((resolve) => {
        const call = client.join((error: any, note: any) => resolve(error ?? note.text));
        for (const text of ['a', '', 'b']) call.write({ text });
        call.end();
      });
      expect(joined).toBe('a++b');
      const chat = client.chat();
      for (const text of ['x', 'y']) {
        chat.write({ text });
        expect(await once(chat, 'data')).toEqual([{ text: text.toUpperCase() }]);
      }
      expect(await once(chat.end(), 'status')).toMatchObject([{ code: STATUS.OK }]);
    },
  );

  test('connects over TLS', async () => {
    const web = new HttpServer({ http2: true }).use(plant());
    await using server = await listen('tls://127.0.0.1:0', { protocols: [web], tls: identity });
    const options = { 'grpc.ssl_target_name_override': 'localhost' };
    const client = peerClient(server.port, options, grpcJs.credentials.createSsl(Buffer.from(ca)));
    expect(await sayWith(client)('a')).toBe('a!');
    client.close();
  });

  test('sends and gets metadata', async () => {
    const { client } = await serving({
      say(_: any, { requestHeader, responseHeader, responseTrailer }: any) {
        responseHeader.set('site', requestHeader.get('site'));
        responseTrailer.set('key-bin', requestHeader.get('key-bin'));
        return {};
      },
    });
    const metadata = new Metadata();
    metadata.set('site', 'north');
    metadata.set('key-bin', Buffer.of(0, 255));
    const call = client.say({}, metadata, () => {});
    const [[head], [end]] = await Promise.all([once(call, 'metadata'), once(call, 'status')]);
    expect([end.code, head.get('site'), end.metadata.get('key-bin')]).toEqual([
      0,
      ['north'],
      [Buffer.of(0, 255)],
    ]);
  });

  test('gets a status with its details, and nothing of a failure but the log', async () => {
    const { log, lines } = recordingLog();
    const failures: Record<string, Error> = {
      status: new ConnectError('Kein Gerät: 100%\n', Code.NotFound, { hint: 'h' }, [
        { desc: Note, value: { text: 'more' } },
      ]),
      http: new HttpError(403, 'Not yours'),
      bug: new Error('secret'),
    };
    const { say, client } = await serve(
      new HttpServer({ http2: true, log }).use(
        plant({
          say: ({ text }: any) => Promise.reject(failures[text]),
          async *spell() {
            yield { text: 'a' };
            throw failures.status;
          },
          chat: undefined,
        }),
      ),
    );
    const { code, details, metadata } = await say('status');
    expect([code, details, metadata.get('hint')]).toEqual([
      STATUS.NOT_FOUND,
      'Kein Gerät: 100%\n',
      ['h'],
    ]);
    const [packed] = metadata.get('grpc-status-details-bin');
    const reader = new BinaryReader(packed);
    expect([reader.tag()[0], reader.int32()]).toEqual([1, STATUS.NOT_FOUND]);
    expect(`${packed}`).toMatch(/type.googleapis.com\/plant.v1.Note.*more/s);
    expect(await say('http')).toMatchObject({
      code: STATUS.PERMISSION_DENIED,
      details: 'Not yours',
    });
    expect(await say('bug')).toMatchObject({ code: STATUS.INTERNAL, details: 'internal error' });
    await expect(textsOf(client.spell({}))).rejects.toMatchObject({ code: STATUS.NOT_FOUND });
    await expect(textsOf(client.chat())).rejects.toMatchObject({ code: STATUS.UNIMPLEMENTED });
    expect(lines.filter(({ level }) => level === 'error').map(({ err }) => err)).toEqual([
      failures.bug,
    ]);
  });

  test('has its deadline kept by the server, though the implementation never returns', async () => {
    const clock = new FakeClock();
    let context: any;
    const web = new HttpServer({ http2: true }).use(
      plant({ say: (_: any, each: any) => ((context = each), never()) }),
    );
    const { say } = await serve(web, { clock });
    const outcome = say('', undefined, { deadline: Date.now() + 50_000 });
    await expect.poll(() => context).toBeDefined();
    expect(Math.ceil(context.timeoutMs() / 25_000)).toBe(2);
    clock.advance(50_001);
    expect(await outcome).toMatchObject({
      code: STATUS.DEADLINE_EXCEEDED,
      details: 'The deadline has passed.',
    });
    expect(context.signal.reason.code).toBe(Code.DeadlineExceeded);
  });

  test('cancels one call, whose implementation stops', async () => {
    let ending: unknown;
    const { client, say } = await serving({
      async *spell(_: any, { signal }: any) {
        try {
          for (;;) yield { text: 'x'.repeat(1000) };
        } finally {
          ending = signal.reason.code;
        }
      },
    });
    const call = client.spell({}).on('error', () => {});
    await once(call, 'readable');
    call.cancel();
    await expect.poll(() => ending).toBe(Code.Canceled);
    expect(await say('a')).toBe('a!');
  });

  test('may be silent in a stream for longer than any HTTP request', async () => {
    const clock = new FakeClock();
    const web = new HttpServer({
      http2: true,
      bodyIdleTimeoutMs: 1000,
      requestTimeoutMs: 1000,
    }).use(plant());
    const { client, say } = await serve(web, { clock });
    const chat = client.chat();
    for (const text of ['a', 'b']) {
      await say('');
      clock.advance(10_000);
      chat.write({ text });
      expect(await once(chat, 'data')).toEqual([{ text: text.toUpperCase() }]);
    }
    await once(chat.end(), 'status');
  });

  test('compresses, and is answered so; a message past the limit is refused either way', async () => {
    const traffic = meter();
    const web = new HttpServer({ http2: true })
      .use(compress())
      .use(plant({}, { maxMessageBytes: 100_000 }));
    const packed = await serve(
      web,
      { adapters: [traffic] },
      { 'grpc.default_compression_algorithm': 2 },
    );
    expect((await packed.say('a'.repeat(90_000))).length).toBe(90_001);
    expect(traffic.bytesReceived + traffic.bytesSent).toBeLessThan(5000);
    for (const { say } of [packed, await serve(web)]) {
      expect(await say('a'.repeat(5e6))).toMatchObject({ code: STATUS.RESOURCE_EXHAUSTED });
      expect(await say('a')).toBe('a!');
    }
  });

  test('is held to the guards of its server or its group, also later ones', async () => {
    const auth = bearerAuth({ verify: (token) => token === 'good' && { name: 'ann' } });
    const services = plant({
      say: (_: any, context: any) => ({ text: (requestOf(context).state as any).auth.name }),
    });
    const grouped = new HttpServer({ http2: true });
    grouped.group().derive(auth).use(services);
    const token = new Metadata();
    token.set('authorization', 'Bearer good');
    for (const web of [grouped, new HttpServer({ http2: true }).use(services).use(auth)]) {
      const { say } = await serve(web);
      expect([(await say('')).code, await say('', token)]).toEqual([STATUS.UNAUTHENTICATED, 'ann']);
      expect(openApi(web, { title: 'Plant', version: '1' }).paths).toEqual({});
    }
  });
});

describe.each([
  ['gRPC-Web', createGrpcWebTransport],
  ['Connect', createConnectTransport],
])('%s over HTTP/1.1', (_, createTransport) => {
  test.each([true, false])('calls, streams and fails (binary: %s)', async (useBinaryFormat) => {
    const { log, lines } = recordingLog();
    const say = (note: any) => (note.text === 'bug' ? JSON.parse('{') : IMPLEMENTATION.say(note));
    const { url } = await serve(new HttpServer({ log }).use('/rpc', plant({ say })));
    const client: any = createClient(
      Plant,
      createTransport({ baseUrl: `${url}/rpc`, useBinaryFormat }),
    );
    expect((await client.say({ text: 'é' })).text).toBe('é!');
    expect(await textsOf(client.spell({ text: 'ab' }))).toEqual(['a', 'b']);
    await expect(client.say({ text: 'bug' })).rejects.toMatchObject({
      code: Code.Internal,
      rawMessage: 'internal error',
    });
    expect(lines.filter(({ level }) => level === 'error')).toHaveLength(1);
  });
});

describe('a body that is written by hand', () => {
  const A = Buffer.from('\x0a\x01a');
  const post = async (type: string, body: Buffer | string, more = {}) => {
    const init = { method: 'POST', body, headers: { 'content-type': type, ...more } };
    return (await new HttpServer().use(plant()).fetch('/plant.v1.Plant/Say', init)).text();
  };

  test('in Base64 is answered in Base64', async () => {
    const answer = await post('application/grpc-web-text', frame(0, A).toString('base64'));
    const expected = [
      frame(0, Buffer.from('\x0a\x02a!')),
      frame(0x80, Buffer.from('grpc-status: 0\r\n')),
    ];
    expect(Buffer.from(answer, 'base64')).toEqual(Buffer.concat(expected));
  });

  test.each<[string, number, Buffer, object?]>([
    ['no message', STATUS.UNIMPLEMENTED, Buffer.alloc(0)],
    ['two messages', STATUS.UNIMPLEMENTED, Buffer.concat([frame(0, A), frame(0, A)])],
    ['half a message', STATUS.INTERNAL, frame(0, A).subarray(0, 7)],
    ['no protobuf', STATUS.INTERNAL, frame(0, Buffer.of(0x0a, 9))],
    ['a length of 4 GiB', STATUS.RESOURCE_EXHAUSTED, Buffer.of(0, 255, 255, 255, 255)],
    ['unannounced gzip', STATUS.INTERNAL, frame(1, gzipSync(A))],
    ['broken gzip', STATUS.INTERNAL, frame(1, A), { 'grpc-encoding': 'gzip' }],
    ['an unknown coding', STATUS.UNIMPLEMENTED, frame(1, A), { 'grpc-encoding': 'zstd' }],
    ['a wrong timeout', STATUS.INVALID_ARGUMENT, frame(0, A), { 'grpc-timeout': 'soon' }],
  ])('with %s gets the status %i', async (_, code, body, headers) => {
    expect(await post('application/grpc-web+proto', body, headers)).toContain(
      `grpc-status: ${code}\r\n`,
    );
  });
});

describe.runIf(has('grpcurl'))('grpcurl', () => {
  const grpcurl = async (port: number, data: string | undefined, ...args: string[]) => {
    const flags = data === undefined ? [] : ['-d', data];
    const { stdout, stderr } = await run([
      'grpcurl',
      '-plaintext',
      ...flags,
      `127.0.0.1:${port}`,
      ...args,
    ]);
    return (stdout + stderr).replace(/\s+/g, ' ').trim();
  };

  test('lists, describes and calls ferrule echo through reflection', async () => {
    const { port } = await startServer([...FERRULE, 'echo', '--port', 0]);
    expect((await grpcurl(port, undefined, 'list')).split(' ')).toEqual([
      'ferrule.echo.v1.Echo',
      'grpc.health.v1.Health',
      'grpc.reflection.v1.ServerReflection',
      'grpc.reflection.v1alpha.ServerReflection',
    ]);
    expect(await grpcurl(port, undefined, 'describe', 'ferrule.echo.v1.Message')).toContain(
      'bytes data = 1;',
    );
    expect(await grpcurl(port, undefined, 'describe')).toContain(
      'rpc Chat ( stream .ferrule.echo.v1.Message )',
    );
    expect(await grpcurl(port, undefined, 'describe', 'a.B')).toContain('Symbol not found');
    const [hi, ho] = ['{ "data": "aGk=" }', '{ "data": "aG8=" }'];
    expect(await grpcurl(port, hi, 'ferrule.echo.v1.Echo/Say')).toBe(hi);
    expect(await grpcurl(port, hi + ho, 'ferrule.echo.v1.Echo/Chat')).toBe(`${hi} ${ho}`);
  });

  test('checks and watches health, until the server closes', async () => {
    let isWell = false;
    const { server } = await serving(
      {},
      { reflection: true, health: (name: string) => name === '' || isWell },
    );
    const check = (service: string) =>
      grpcurl(server.port, JSON.stringify({ service }), 'grpc.health.v1.Health/Check');
    expect(await check('')).toBe('{ "status": "SERVING" }');
    expect(await check('plant.v1.Plant')).toBe('{ "status": "NOT_SERVING" }');
    expect(await check('other')).toContain('Code: NotFound');
    const watch = start([
      ...['grpcurl', '-plaintext', '-d', '{"service":"plant.v1.Plant"}'],
      ...[`127.0.0.1:${server.port}`, 'grpc.health.v1.Health/Watch'],
    ]);
    await watch.prints(/NOT_SERVING/);
    isWell = true;
    await watch.prints(/"SERVING/);
    await server.close({ graceMs: 60_000 });
    expect([await watch.exited, watch.stdout.match(/\w*SERVING/g)]).toEqual([
      0,
      ['NOT_SERVING', 'SERVING', 'NOT_SERVING'],
    ]);
  });
});
