import { createServer } from 'node:http';
import { fromNodeServer } from '@ferrule/net';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { get, post, rawClient, statuses } from '../server.fixture.js';
import { HttpServer } from '../index.js';

const web = new HttpServer().all(
  '*',
  async (request) => `${request.path} <${await request.bytes()}>`,
);
const CHUNKED = 'Transfer-Encoding: chunked';

test.each([1, 1000])(
  'reads pipelined requests of every framing, with reads of %i',
  async (size) => {
    const text = await rawClient(web, size).send(
      post('Content-Length:  3 ', 'abc\r\n') +
        post(
          'transfer-encoding: Chunked',
          '2;a=b;c="d\\"e"\r\nde\r\n00A\r\n0123456789\r\n0\r\nSum: 1\r\n\r\n',
        ) +
        get('http://other/x?y') +
        'GET /old HTTP/1.0\r\n\r\n',
    );
    expect(text.match(/\/\w* <\w*>/g)).toEqual(['/ <abc>', '/ <de0123456789>', '/x <>', '/old <>']);
  },
);

test.each<[string, number, string]>([
  ['a missing Host', 400, 'GET / HTTP/1.1\r\n\r\n'],
  ['a doubled Host', 400, get('/', 'Host: b\r\n')],
  ['a Host with a path', 400, 'GET / HTTP/1.1\r\nHost: a/b\r\n\r\n'],
  ['space before a colon', 400, get('/', 'A : b\r\n')],
  ['a folded field', 400, get('/', 'A: b\r\n c\r\n')],
  ['a NUL in a field', 400, get('/', 'A: \0\r\n')],
  ['bare line feeds', 400, 'GET / HTTP/1.1\nHost: h\n\n'],
  ['a request line without a version', 400, 'GET /\r\n'],
  ['a fragment', 400, get('/a#b')],
  ['a target that is no path', 400, get('a')],
  ['a TLS hello', 400, '\x16\x03\x01'],
  ['HTTP/2', 505, 'PRI * HTTP/2.0\r\n\r\n'],
  ['CONNECT', 501, 'CONNECT a:1 HTTP/1.1\r\nHost: a\r\n\r\n'],
  ['an unknown expectation', 417, post('Expect: more')],
  ['a signed length', 400, post('Content-Length: +1', 'a')],
  ['two lengths', 400, post('Content-Length: 1\r\nContent-Length: 1', 'a')],
  ['a length beside chunked', 400, post(`Content-Length: 1\r\n${CHUNKED}`, '0\r\n\r\n')],
  ['chunked twice', 400, post(`${CHUNKED}\r\n${CHUNKED}`)],
  ['chunked that is not last', 400, post(`${CHUNKED}, gzip`)],
  ['chunked in HTTP/1.0', 400, `POST / HTTP/1.0\r\n${CHUNKED}\r\n\r\n`],
  ['another coding', 501, post('Transfer-Encoding: gzip, chunked')],
  ['a bad chunk size', 400, post(CHUNKED, '0x1\r\na\r\n')],
  ['a huge chunk size', 400, post(CHUNKED, `${'f'.repeat(17)}\r\n`)],
  ['a bare line feed after a chunk size', 400, post(CHUNKED, '1\na\r\n')],
  ['a chunk longer than its size', 400, post(CHUNKED, '1\r\nabc')],
  ['a bad trailer', 400, post(CHUNKED, '0\r\nA b\r\n\r\n')],
  ['endless trailers', 431, post(CHUNKED, `0\r\n${'A: b\r\n'.repeat(6000)}`)],
  ['a long target', 414, `GET /${'a'.repeat(33_000)}`],
  ['a long head', 431, get('/', `A: ${'a'.repeat(33_000)}\r\n`)],
  ['201 fields', 431, get('/', 'A: b\r\n'.repeat(200))],
  ['a stated body above 10 MiB', 413, post('Content-Length: 10485761')],
])(
  'answers %s with %i at once, after the request before it, and closes',
  async (_, status, text) => {
    for (const size of [1, 50_000]) {
      const client = rawClient(web, size);
      expect(statuses(await client.send(get('/') + text))).toEqual([200, status]);
      expect(client.text).toMatch(/connection: close\r\n\r\n\{"error":".+","code":"HTTP_\w+"\}$/);
      expect(client.ended).toBe(true);
    }
  },
);

test('takes a head and a count of fields right at their limits', async () => {
  const longest = get('/', `A: ${'a'.repeat(32_768 - get('/', 'A: \r\n').length)}\r\n`);
  expect(statuses(await rawClient(web).send(longest + get('/', 'A: b\r\n'.repeat(199))))).toEqual([
    200, 200,
  ]);
});

propertyTest('reads every request that it accepts as node:http does', async (check) => {
  const seenBy = async (server: 'ours' | 'node', text: string, size: number) => {
    const seen: string[] = [];
    const note = (method: string, target: string, values: string[], body: Buffer[]) =>
      void seen.push(JSON.stringify([method, target, values, `${Buffer.concat(body)}`]));
    const collect = async (body: AsyncIterable<Buffer>, chunks: Buffer[] = []) => {
      for await (const chunk of body) chunks.push(chunk);
      return chunks;
    };
    const ours = new HttpServer().all('*', async ({ method, target, headers, body }) =>
      note(
        method,
        target,
        [...headers].map(([, value]) => value),
        await collect(body),
      ),
    );
    const node = createServer((request, response) => {
      const values = request.rawHeaders.filter((_, i) => i % 2);
      const body: Buffer[] = [];
      // Straight from the parser, since junk after a request destroys its stream.
      request.push = (chunk) => {
        if (chunk) body.push(Buffer.from(chunk));
        else response.end(note(request.method!, request.url!, values, body));
        return true;
      };
    });
    await rawClient(server === 'ours' ? ours : (fromNodeServer(node) as any), size).send(text);
    node.close();
    return seen;
  };
  const valid = fc.constantFrom(
    get('/a?b', 'X: y z\r\n'),
    post('Content-Length: 5', 'hello'),
    post(CHUNKED, '3\r\nabc\r\n1;x=y\r\nd\r\n0\r\nT: u\r\n\r\n'),
  );
  const junk = fc.constantFrom(
    '',
    ' ',
    '\t',
    '\r',
    '\n',
    '\r\n',
    '0',
    '1',
    ':',
    ',',
    '\0',
    '\xe9',
    '-',
  );
  let accepted = 0;
  const property = fc.asyncProperty(
    valid,
    fc.nat(),
    fc.nat(1),
    junk,
    fc.constantFrom(1, 7, 999),
    async (request, at, cut, insert, size) => {
      // Past the method and the version, where node:http knows only a fixed list.
      const start = request.indexOf('\r');
      const index = start + (at % (request.length - start));
      const text = request.slice(0, index) + insert + request.slice(index + cut);
      const ours = await seenBy('ours', text, size);
      accepted += ours.length;
      // node:http refuses a tab after a length and a space in a chunk's extension. The grammar allows both.
      const isStricter = insert === '\t' || /1 ;|; x|x =|= y/.test(text);
      if (ours.length > 0 && !isStricter) expect(await seenBy('node', text, 1)).toEqual(ours);
    },
  );
  await check(property, { runs: 600 });
  expect(accepted).toBeGreaterThan(100);
});

test('requests that repeat their fields share nothing that a handler can change', async () => {
  const web = new HttpServer().get('/*', ({ path, headers, host }) => {
    headers.append('x', 'added');
    return `<${path} ${host} ${headers.get('x')}>`;
  });
  const targets = ['/a', 'http://other/b', '/c'];
  const text = await rawClient(web).send(targets.map((each) => get(each, 'X: 1\r\n')).join(''));
  expect(text.match(/<.*?>/g)).toEqual([
    '</a h 1, added>',
    '</b other 1, added>',
    '</c h 1, added>',
  ]);
});
