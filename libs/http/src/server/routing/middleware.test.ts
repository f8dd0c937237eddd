import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { HttpError, HttpServer } from '../../index.js';
import { settle } from '../../server.fixture.js';

const missingFile = () => createReadStream(new URL('no-such-file', import.meta.url));
const closing = (stream: Readable) => new Promise((resolve) => stream.on('close', resolve));

test.each([false, true])(
  'a stream that fails while middleware waits answers 500 (async handler: %s)',
  async (awaits) => {
    let stream!: Readable;
    const web = new HttpServer()
      .use(async (_request, _response, next) => {
        await next();
        await closing(stream);
      })
      .get('/', () => ((stream = missingFile()), awaits ? Promise.resolve(stream) : stream));
    expect((await web.fetch('/')).status).toBe(500);
  },
);

test('a stream that comes after the deadline is closed, even if it fails', async () => {
  let answer!: (stream: Readable) => void;
  const web = new HttpServer({ requestTimeoutMs: 1 }).get(
    '/',
    () => new Promise((resolve) => (answer = resolve)),
  );
  expect((await web.fetch('/')).status).toBe(503);
  const stream = missingFile();
  answer(stream);
  await closing(stream);
  expect(stream.errored).toMatchObject({ code: 'ENOENT' });
});

test('a stream that middleware replaces is closed', async () => {
  const stream = new Readable({ read() {} });
  const web = new HttpServer()
    .use((_request, _response, next) => (next(), 'other'))
    .get('/', () => stream);
  expect([await (await web.fetch('/')).text(), stream.destroyed]).toEqual(['other', true]);
});

test('a failure stands unless the middleware has looked at it', async () => {
  const web = new HttpServer()
    .use('/ignored', async (_request, _response, next) => (next(), settle()))
    .use('/caught', async (_request, response, next) => {
      try {
        await next();
      } catch {
        response.status = 202;
      }
    })
    .get('/*', () => Promise.reject(new HttpError(401)));
  expect([(await web.fetch('/ignored')).status, (await web.fetch('/caught')).status]).toEqual([
    401, 202,
  ]);
});

test.each([
  ['returned', () => {}],
  ['resolved', () => Promise.resolve()],
  [
    'thrown',
    () => {
      throw new HttpError(401);
    },
  ],
  ['rejected', () => Promise.reject(new HttpError(401))],
])('next runs nothing once its middleware has %s, and says so', async (_, end) => {
  const [handler, error] = [vi.fn(), vi.fn()];
  let late!: () => unknown;
  const web = new HttpServer({ log: { error, debug() {} } as any })
    .use((_request, _response, next) => ((late = next), end()))
    .get('/', handler);
  await web.fetch('/');
  late();
  expect(handler).not.toHaveBeenCalled();
  expect(error).toHaveBeenCalledWith(expect.anything(), expect.stringContaining('next'));
});
