import {
  basicAuth,
  bearerAuth,
  HttpError,
  HttpServer,
  InvalidInputError,
  type Middleware,
} from '@ferrule/http';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { HTTP_ENGINES, recordingLog, serverOn } from './engines.fixture.js';

const BEARER = { authorization: 'Bearer good' };
const auth = bearerAuth({ verify: async (token) => token === 'good' && { name: 'ann' } });
const marking =
  (name: string): Middleware =>
  (_request, response, next) => (response.headers.append('x-ran', name), next());

for (const engine of HTTP_ENGINES) {
  const serve = serverOn(engine);

  describe.skipIf(engine.isSkipped)(`routes on ${engine.name}`, () => {
    test('a group gives its routes its parameters and its derived state', async () => {
      const web = new HttpServer();
      web
        .group('/tenants/:tenant')
        .derive(auth)
        .derive(({ params, state }) => ({ owner: `${state.auth.name}@${params.tenant}` }))
        .group('/devices/')
        .get('/', ({ route }) => ({ route }))
        .get('/:id', ({ params, state, route }) => ({ params, state, route }));
      const { fetch } = await serve(web);
      const read = async (path: string) => (await fetch(path, { headers: BEARER })).json();
      expect(await read('/tenants/a%20b/devices/7')).toEqual({
        params: { tenant: 'a b', id: '7' },
        state: { auth: { name: 'ann' }, owner: 'ann@a b' },
        route: '/tenants/:tenant/devices/:id',
      });
      expect(await read('/tenants/a/devices')).toEqual({ route: '/tenants/:tenant/devices' });
    });

    test('steps run from the server inwards, and for their own routes alone', async () => {
      const web = new HttpServer();
      const outer = web.group('/a').get('/plain', () => '');
      outer
        .group('/b')
        .use(marking('inner'))
        .use('/only', marking('beneath'))
        .get('/*', { use: [marking('route1'), marking('route2')] }, () => '');
      // Added after the routes, as a guard may be.
      outer.use(marking('outer'));
      web.use(marking('server')).get('/a/stranger', () => '');
      const { fetch } = await serve(web);
      const ran = async (path: string) => (await fetch(path)).headers.get('x-ran');
      expect(await ran('/a/b/c')).toBe('server, outer, inner, route1, route2');
      expect(await ran('/a/b/%6Fnly/c')).toBe('server, outer, inner, beneath, route1, route2');
      expect(await ran('/a/plain')).toBe('server, outer');
      expect([await ran('/a/stranger'), await ran('/a/missing')]).toEqual(['server', 'server']);
    });

    test('a guard refuses before the body is judged', async () => {
      const web = new HttpServer();
      const handler = vi.fn();
      web
        .group()
        .derive(auth)
        .post('/', { body: z.object({ a: z.string() }) }, handler);
      const { fetch } = await serve(web);
      const challenge = async (headers: Record<string, string>) => {
        const reply = await fetch('/', { method: 'POST', body: '{}', headers });
        return `${reply.status} ${reply.headers.get('www-authenticate')}`;
      };
      expect(await challenge({})).toBe('401 Bearer realm="Restricted"');
      expect(await challenge({ authorization: 'Basic good' })).toMatch(/^401 /);
      expect(await challenge({ authorization: 'bearer bad' })).toMatch(/^401 .*invalid_token/);
      expect(await challenge({ authorization: 'bearer  good' })).toBe('400 null');
      expect(handler).not.toHaveBeenCalled();
    });

    test('a guard that is used in the wrong way still guards', async () => {
      const web = new HttpServer().use('/used', auth).get('/used', () => 'in');
      web.get('/basic', { use: basicAuth({ users: { ann: 'x' } }) }, () => 'in');
      for (const [path, result] of [
        ['/false', false],
        ['/response', new Response(null, { status: 403 })],
      ] as const) {
        web
          .group(path)
          .derive(() => result as any)
          .get('/', () => 'in');
      }
      const { fetch } = await serve(web);
      const paths = ['/used', '/basic', '/false', '/response'];
      expect(await Promise.all(paths.map(async (path) => (await fetch(path)).status))).toEqual([
        401, 401, 500, 500,
      ]);
      expect(await (await fetch('/used', { headers: BEARER })).text()).toBe('in');
    });

    test('refused input names its place, and middleware sees the route', async () => {
      const seen: unknown[] = [];
      const web = new HttpServer()
        .use(async (request, _response, next) => {
          try {
            return await next();
          } catch (error) {
            seen.push(request.route, error instanceof InvalidInputError && error.issues.length);
            throw error;
          }
        })
        .post(
          '/:id',
          {
            headers: z.object({ 'x-count': z.coerce.number() }),
            body: z.object({ list: z.array(z.number('no number')) }),
          },
          ({ input }) => input,
        );
      const { fetch } = await serve(web);
      const send = async (list: unknown[], count = '2') => {
        const init = { body: JSON.stringify({ list }), headers: { 'X-Count': count } };
        return (await fetch('/7', { method: 'POST', ...init })).json() as any;
      };
      expect(await send([1])).toEqual({ headers: { 'x-count': 2 }, body: { list: [1] } });
      expect(await send([1, 'a'])).toEqual({
        code: 'HTTP_INVALID_INPUT',
        error: 'body.list.1: no number',
        issues: [{ in: 'body', path: ['list', 1], message: 'no number' }],
      });
      expect(seen).toEqual(['/:id', 1]);
      expect((await send([], 'x')).issues).toMatchObject([{ in: 'headers', path: ['x-count'] }]);
      expect((await send(Array(500).fill(''))).issues).toHaveLength(100);
    });

    test("a refusal does not repeat a client's long key in full", async () => {
      const body = z.record(z.string(), z.array(z.number()));
      const { fetch } = await serve(new HttpServer().post('/', { body }, () => ''));
      const sent = JSON.stringify({ ['k'.repeat(100_000)]: Array(100).fill('') });
      const reply = await fetch('/', { method: 'POST', body: sent });
      expect(reply.status).toBe(400);
      expect((await reply.text()).length).toBeLessThan(2 * sent.length);
    });

    test('what the response schema gives is sent, and what it refuses is logged', async () => {
      const { log, lines } = recordingLog();
      const response = { 201: z.object({ id: z.number() }), 204: null };
      const results: Record<string, [number | undefined, unknown]> = {
        stripped: [201, { id: 1, secret: 's' }],
        forgotten: [undefined, { id: 1, secret: 's' }],
        unlisted: [409, { any: 1 }],
        empty: [204, undefined],
        standard: [undefined, new Response('own', { status: 202 })],
        wrong: [201, { id: 'x' }],
        missing: [201, undefined],
      };
      const web = new HttpServer({ log }).get('/:name', { response }, async ({ params }, reply) => {
        const [status = reply.status, result] = results[params.name]!;
        reply.status = status;
        return result as any;
      });
      const { fetch } = await serve(web);
      const answers = [];
      for (const name in results) {
        const reply = await fetch(`/${name}`);
        answers.push(`${reply.status} ${await reply.text()}`);
      }
      const bare = '500 {"error":"Internal Server Error","code":"HTTP_INTERNAL_SERVER_ERROR"}';
      const sent = ['201 {"id":1}', '201 {"id":1}', '409 {"any":1}', '204 ', '202 own'];
      expect(answers).toEqual([...sent, bare, bare]);
      expect(lines.filter(({ level }) => level === 'error')).toMatchObject([
        { err: { code: 'HTTP_INVALID_RESULT', message: expect.stringContaining('response.id') } },
        { err: { code: 'HTTP_INVALID_RESULT' } },
      ]);
    });

    test('a request has one id: in its answer, its log lines and the access log', async () => {
      const { log, lines } = recordingLog();
      const access: string[] = [];
      const accessLog = { format: 'json', write: (line: string) => access.push(line) } as const;
      const web = new HttpServer({ log, accessLog, requestId: true }).get('/', (request, reply) => {
        request.log.info('working');
        reply.reset();
        throw new Error(request.id);
      });
      const { fetch } = await serve(web);
      const idFor = async (id?: string, path = '/') =>
        (await fetch(path, { headers: id ? { 'x-request-id': id } : {} })).headers.get(
          'x-request-id',
        );
      expect(await idFor('abc-1')).toBe('abc-1');
      expect(lines).toMatchObject([
        { requestId: 'abc-1', message: 'working' },
        { requestId: 'abc-1', flag: 'http', err: { message: 'abc-1' } },
        { requestId: 'abc-1', message: 'answered a request' },
      ]);
      expect(JSON.parse(access[0]!).requestId).toBe('abc-1');
      const made = [await idFor(), await idFor('a "b"'), await idFor('a'.repeat(129))];
      made.push(await idFor(undefined, '/missing'));
      expect(new Set(made.filter((id) => /^[\da-f-]{36}$/.test(id!))).size).toBe(4);
    });

    test.each([false, true])(
      'a program keeps its own id, log, state and route (requestId: %s)',
      async (requestId) => {
        const { log, lines } = recordingLog();
        const own = { id: 7, log: 'mine', state: ['mine'], route: { name: 'mine' } };
        const web = new HttpServer({ log, requestId })
          .use((request, _response, next) => (Object.assign(request, own), next()))
          .get('/read', ({ id, log, state, route }) => ({ id, log, state, route }))
          .get('/fail', (_request, response) => (response.reset(), Promise.reject(new Error())));
        const { fetch } = await serve(web);
        expect(await (await fetch('/read')).json()).toEqual(own);
        const failed = await fetch('/fail', { headers: { 'x-request-id': 'ours' } });
        expect(failed.headers.get('x-request-id')).toBe(requestId ? 'ours' : null);
        expect(lines.filter(({ level }) => level === 'error').map((l) => l.requestId)).toEqual([
          requestId ? 'ours' : undefined,
        ]);
      },
    );

    test('maxUploadBytes bounds a stream, with and without a stated length', async () => {
      const web = new HttpServer().put('/', { maxUploadBytes: 1000 }, async (request) => {
        let length = 0;
        for await (const bytes of request.body) length += bytes.length;
        return length;
      });
      const { fetch } = await serve(web);
      const send = async (length: number, isChunked: boolean) => {
        const blob = new Blob([Buffer.alloc(length)]);
        const body = isChunked ? blob.stream() : blob;
        const reply = await fetch('/', { method: 'PUT', body, duplex: 'half' });
        return reply.ok ? reply.json() : reply.status;
      };
      for (const isChunked of [false, true])
        expect([await send(1000, isChunked), await send(1001, isChunked)]).toEqual([1000, 413]);
    });

    test('a mounted handler can keep its prefix', async () => {
      const echo = (request: Request) => new Response(request.url.replace(/.*:\d+/, ''));
      const { fetch } = await serve(new HttpServer().mount('/a/b', echo, { keepPrefix: true }));
      const read = async (path: string) => (await fetch(path)).text();
      expect([await read('/a/b/c?d'), await read('/a/b')]).toEqual(['/a/b/c?d', '/a/b']);
    });
  });
}

test('routes lists each method with its whole pattern and its options', () => {
  const options = { summary: 'Both' };
  const web = new HttpServer().all('/any', () => '');
  web.group('/a/:b').route(['get', 'PUT'], '/c', options, () => '');
  expect(web.routes).toEqual([
    { method: 'ALL', path: '/any', options: {} },
    { method: 'GET', path: '/a/:b/c', options },
    { method: 'PUT', path: '/a/:b/c', options },
  ]);
});

test.each<[string, (web: any) => unknown]>([
  ['a prefix without a slash', (web) => web.group('a')],
  ['a prefix with a wildcard', (web) => web.group('/a/*')],
  ['a path without a slash', (web) => web.group('/a').get('b', () => '')],
  ['a guard that is missing', (web) => web.group().derive(undefined)],
  ['middleware that is none', (web) => web.get('/', { use: [new HttpError(401)] }, () => '')],
])('%s is refused when it is added', (_, add) => {
  expect(() => add(new HttpServer())).toThrow(
    expect.objectContaining({ code: 'HTTP_INVALID_ROUTE' }),
  );
});
