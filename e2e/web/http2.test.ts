// HTTP/2 against programs that are not ours: curl, nghttp and Chromium as clients, nginx as a server.
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HttpClient, HttpServer, staticFiles } from '@ferrule/http';
import { openBroker } from '@ferrule/mqtt';
import { listen, meter } from '@ferrule/net';
import { memorySessionStore, Sessions } from '@ferrule/session';
import { upgrade } from '@ferrule/websocket';
import { chromium } from 'playwright-core';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startNginx } from '../programs/nginx.fixture.js';
import { ca, identity, tempFile } from '../programs/peers.fixture.js';
import {
  curl,
  FERRULE,
  has,
  locate,
  mosquitto,
  run,
  startServer,
  tempFolder,
} from '../programs/programs.fixture.js';

const LONG = randomBytes(1_500_000).toString('hex');

async function serve(scheme: 'http' | 'https') {
  const folder = tempFolder();
  writeFileSync(join(folder, 'long.txt'), LONG);
  writeFileSync(join(folder, 'index.html'), '<!doctype html><title>Plant</title>');
  const sessions = new Sessions({ store: memorySessionStore(), secret: 'a secret of some length' });
  const broker = await openBroker({ authenticate: () => true });
  const web = new HttpServer({ http2: true })
    .get('/version', ({ version }) => version)
    .post('/echo', (request) => request.body)
    .get('/count', async (request) => {
      const session = await sessions.open(request);
      session.set('count', Number(session.get('count') ?? 0) + 1);
      return session.get('count');
    })
    .get('/trailers', (_, response) => (response.trailers.set('sum', 7), 'body'))
    .get('/events', async (_, response) => {
      const events = response.events();
      await events.send('tick');
      await events.closed;
    })
    .get(
      '/ws',
      upgrade((socket) => socket.onMessage((message) => socket.send(message))),
    )
    .get('/*', staticFiles(folder));
  const options = { protocols: [web, broker], tls: scheme === 'https' ? identity : undefined };
  const server = await listen(`${scheme === 'https' ? 'tls' : 'tcp'}://127.0.0.1:0`, options);
  onTestFinished(async () => {
    for (const part of [server, broker, sessions]) await part.close({ graceMs: 0 });
  });
  return { port: server.port, url: `${scheme}://127.0.0.1:${server.port}` };
}

describe.each(['http', 'https'] as const)('our server at %s://', (scheme) => {
  test.runIf(has('curl', 'mosquitto_pub'))(
    'serves curl in both versions, beside MQTT',
    async () => {
      const { url, port } = await serve(scheme);
      const trust = ['--cacert', tempFile(ca)];
      const ask = (...args: string[]) =>
        curl(...trust, scheme === 'http' ? '--http2-prior-knowledge' : '--http2', ...args);
      expect([
        await ask(`${url}/version`),
        await curl(...trust, '--http1.1', `${url}/version`),
      ]).toEqual(['2', '1.1']);
      expect(await ask('--data-binary', `@${tempFile(LONG)}`, `${url}/echo`)).toBe(LONG);
      expect(await ask('-r', '10-19', `${url}/long.txt`)).toBe(LONG.slice(10, 20));
      const jar = tempFile('');
      const count = () => ask('-b', jar, '-c', jar, `${url}/count`);
      expect([await count(), await count()]).toEqual(['1', '2']);
      const secured = scheme === 'https' ? ['--cafile', tempFile(ca), '--insecure'] : [];
      expect(
        (await run(mosquitto('pub', port, '-q', 1, '-t', 'a', '-m', 'b', ...secured))).status,
      ).toBe(0);
    },
  );

  test.runIf(has('nghttp'))(
    'serves nghttp many streams at once, through small windows',
    async () => {
      const { url } = await serve(scheme);
      const { stdout } = await run(['nghttp', '-ns', '-m', 20, '-w', 14, `${url}/long.txt`]);
      expect(stdout.match(/ 200 +2M \/long.txt/g)).toHaveLength(20);
      expect((await run(['nghttp', '-v', `${url}/trailers`])).stdout).toMatch(
        /body.*sum: 7.*END_STREAM/s,
      );
    },
  );
});

test.runIf(has('chromium'))(
  'Chromium speaks HTTP/2, past six event streams, and opens a WebSocket',
  async () => {
    const { url } = await serve('https');
    const browser = await chromium.launch({
      executablePath: locate('chromium'),
      args: ['--no-proxy-server'],
    });
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ ignoreHTTPSErrors: true });
    await page.goto(url);
    const seen = await page.evaluate(`(async () => {
    const heard = (source) => new Promise((done) => (source.onmessage = ({ data }) => done(data)));
    const ticks = await Promise.all(Array.from({ length: 10 }, () => heard(new EventSource('/events'))));
    const socket = new WebSocket('/ws');
    socket.onopen = () => socket.send('hello');
    const echo = await heard(socket);
    const counts = [];
    for (const _ of [1, 2]) counts.push(await (await fetch('/count')).json());
    return [performance.getEntriesByType('navigation')[0].nextHopProtocol, ticks.length, echo, counts];
  })()`);
    expect(seen).toEqual(['h2', 10, 'hello', [1, 2]]);
  },
);

describe.runIf(has('nginx')).each(['http', 'https'] as const)(
  'our client at %s:// of nginx',
  (scheme) => {
    async function startPeer(settings = '') {
      const root = join(tempFolder(), 'files');
      mkdirSync(root);
      writeFileSync(join(root, 'long.txt'), LONG);
      const port = await startNginx({
        listen: 'http2',
        secure: scheme === 'https',
        server: `root ${root}; gzip on; gzip_types text/plain; ${settings}
        location /n { default_type text/plain; return 200 "$request_method $arg_n $server_protocol"; }`,
      });
      const traffic = meter();
      const http2 = scheme === 'https' || 'prior-knowledge';
      const client = new HttpClient({ http2, tls: { ca }, adapters: [traffic] });
      onTestFinished(() => client.close({ graceMs: 0 }));
      const read = async (path: string, options = {}) =>
        (await client.request(`${scheme}://127.0.0.1:${port}${path}`, options)).text();
      return { read, traffic };
    }

    test('downloads many files on one connection', async () => {
      const { read, traffic } = await startPeer();
      const texts = await Promise.all(Array.from({ length: 8 }, () => read('/long.txt')));
      expect([texts.every((text) => text === LONG), traffic.openConnections]).toEqual([true, 1]);
      expect(await read('/long.txt', { method: 'HEAD' })).toBe('');
    });

    test('loses no POST when nginx retires each connection after ten requests', async () => {
      const { read } = await startPeer('keepalive_requests 10;');
      const numbers = Array.from({ length: 200 }, (_, n) => n);
      expect(await Promise.all(numbers.map((n) => read(`/n?n=${n}`, { body: 'x' })))).toEqual(
        numbers.map((n) => `POST ${n} HTTP/2.0`),
      );
    });
  },
);

test('ferrule fetch --http2 reaches ferrule echo', async () => {
  const { url } = await startServer([...FERRULE, 'echo', '--port', 0]);
  const { stdout } = await run([...FERRULE, 'fetch', '--http2', '-i', '-d', 'hello', url]);
  expect(stdout).toMatch(/^HTTP\/2 200 OK\n.*\n\nhello$/s);
});
