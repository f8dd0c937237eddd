import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { openConnections } from '@ferrule/base/internal';
import { HttpError, HttpServer, type Middleware } from '@ferrule/http';
import { connectWebSocket, upgrade } from '@ferrule/websocket';
import { describe, expect, onTestFinished, test } from 'vitest';
import { deferred, HTTP_ENGINES, recordingLog, serverOn } from './engines.fixture.js';

const storage = new AsyncLocalStorage<string>();
const stored = () => storage.getStore() ?? 'none';
const get = (path: string) => `GET ${path} HTTP/1.1\r\nHost: h\r\n\r\n`;
const SETTERS: [string, Middleware][] = [
  ['run', ({ path }, _response, next) => storage.run(path, next)],
  ['run, later', ({ path }, _response, next) => nextTurn().then(() => storage.run(path, next))],
  ['enterWith', ({ path }, _response, next) => (storage.enterWith(path), next())],
];

function collect(socket: NodeJS.ReadableStream) {
  let text = '';
  socket.on('data', (bytes) => (text += bytes));
  return () => [...text.matchAll(/<(.*?)>/g)].map(([, value]) => value);
}

function recordOperations(onStart: (operation: any) => void = () => {}) {
  const ended: any[] = [];
  for (const [event, listener] of [
    ['start', onStart],
    ['end', (operation: any) => ended.push(operation)],
  ] as const) {
    subscribe(`ferrule:http.server.request:${event}`, listener);
    onTestFinished(() => void unsubscribe(`ferrule:http.server.request:${event}`, listener));
  }
  return ended;
}

for (const engine of HTTP_ENGINES) {
  const serve = serverOn(engine);

  describe.skipIf(engine.isSkipped).each(SETTERS)(`context on ${engine.name}, by %s`, (_, set) => {
    test('reaches a streamed body, an upgrade and the log of a failure', async () => {
      const logged: string[] = [];
      const { log } = recordingLog(({ level }) => level === 'error' && logged.push(stored()));
      const web = new HttpServer({ log })
        .use(set)
        .get('/stream', async function* () {
          yield stored();
          await nextTurn();
          yield stored();
        })
        .get(
          '/socket',
          upgrade((socket) => socket.send(stored())),
        )
        .get('/throws', () => JSON.parse('{'))
        .get('/rejects', () => Promise.reject(new Error()))
        .get('/slow', { requestTimeoutMs: 20 }, () => new Promise(() => {}));
      const { fetch, host } = await serve(web);
      expect(await (await fetch('/stream')).text()).toBe('/stream/stream');
      await using socket = await connectWebSocket(`ws://${host}/socket`);
      expect((await socket[Symbol.asyncIterator]().next()).value).toBe('/socket');
      for (const path of ['/throws', '/rejects', '/slow']) await fetch(path);
      expect(logged).toEqual(['/throws', '/rejects', '/slow']);
    });

    test('never reaches the next request on the connection', async () => {
      const answer = () => `<${stored()}>`;
      const web = new HttpServer()
        .use('/set', set)
        .get('/set/now', answer)
        .get('/set/later', () => nextTurn().then(answer))
        .get('/plain', answer);
      const socket = await (await serve(web)).raw('');
      const answers = collect(socket);
      const paths = ['/set/now', '/plain', '/set/later', '/plain'];
      for (const [index, path] of paths.entries()) {
        socket.write(get(path));
        await expect.poll(() => answers().length).toBe(index + 1);
      }
      const expected = ['/set/now', 'none', '/set/later', 'none'];
      expect(answers()).toEqual(expected);
      // The native engine closes a connection that pipelines behind a handler that waits.
      if (engine !== HTTP_ENGINES[0]) return;
      socket.write(paths.map(get).join(''));
      await expect.poll(answers).toEqual([...expected, ...expected]);
    });
  });

  describe.skipIf(engine.isSkipped)(`diagnostics on ${engine.name}`, () => {
    test('each request is published with its route, status and failure', async () => {
      const ended = recordOperations((operation) => {
        operation.scope = (work: () => unknown) => storage.run(operation.details.path, work);
      });
      const failure = new Error('broken');
      const web = new HttpServer()
        .get('/devices/:id', async function* (request) {
          request.route = 'mine';
          yield await nextTurn().then(stored);
        })
        .get('/refused', () => Promise.reject(new HttpError(403)))
        .get('/broken', () => Promise.reject(failure))
        .get(
          '/socket',
          upgrade(() => {}),
        );
      const { fetch, host } = await serve(web);
      const reply = await fetch('/devices/7?token=t', { headers: { traceparent: 'p' } });
      expect(await reply.text()).toBe('/devices/7');
      for (const path of ['/refused', '/broken', '/missing']) await fetch(path);
      await (await connectWebSocket(`ws://${host}/socket`)).close();
      expect(ended.map(({ details, error }) => [details.route, details.status, error])).toEqual([
        ['/devices/:id', 200, undefined],
        ['/refused', 403, undefined],
        ['/broken', 500, failure],
        [undefined, 404, undefined],
        ['/socket', 101, undefined],
      ]);
      const { header, ...details } = ended[0].details;
      expect(details).toMatchObject({ method: 'GET', scheme: 'http', remoteAddress: '127.0.0.1' });
      expect(header('traceparent')).toBe('p');
    });

    test('a request whose client is lost ends with an error and no status', async () => {
      const ended = recordOperations();
      const started = deferred();
      const web = new HttpServer().get('/', () => (started.resolve(), new Promise(() => {})));
      const socket = await (await serve(web)).raw(get('/'));
      await started;
      socket.resetAndDestroy();
      await expect
        .poll(() => ended)
        .toMatchObject([{ details: { status: undefined }, error: { code: 'HTTP_CLIENT_GONE' } }]);
    });
  });
}

test('a connection is counted until it closes or is upgraded', async () => {
  const web = new HttpServer().get(
    '/',
    upgrade(() => {}),
  );
  const { raw, host } = await serverOn(HTTP_ENGINES[0]!)(web);
  const socket = await raw(get('/'));
  await using upgraded = await connectWebSocket(`ws://${host}/`);
  await expect.poll(() => openConnections.httpServer).toBe(1);
  socket.destroy();
  await upgraded.close();
  await expect.poll(() => openConnections.httpServer).toBe(0);
});
