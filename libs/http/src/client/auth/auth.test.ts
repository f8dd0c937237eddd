import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { httpProxy, listen } from '@ferrule/net';
import { expect, test } from 'vitest';
import { basicAuth, HttpServer } from '../../index.js';
import { coded, newClient, nodeServer } from '../peers.fixture.js';
import { parseChallenges } from './challenges.js';

const auth = { user: 'änn', password: 'p:ä"ss' };

test('one field may hold several challenges', () => {
  const field =
    'Negotiate, NTLM YWI=, Basic realm="a, \\"b\\"", DIGEST Realm = r, qop="auth-int, auth",, nonce=a/b==';
  expect(
    parseChallenges(field).map(({ scheme, token, params }) => [
      scheme,
      token,
      Object.fromEntries(params),
    ]),
  ).toEqual([
    ['negotiate', undefined, {}],
    ['ntlm', 'YWI=', {}],
    ['basic', undefined, { realm: 'a, "b"' }],
    ['digest', undefined, { realm: 'r', qop: 'auth-int, auth', nonce: 'a/b==' }],
  ]);
});

/** Checks answers as RFC 7616 says. A nonce goes stale after two uses. */
async function digestServer(algorithm: string, qop: string | undefined) {
  const name = { M: 'md5', S: algorithm.includes('512') ? 'sha512-256' : 'sha256' }[algorithm[0]!]!;
  const hash = (...parts: unknown[]) => createHash(name).update(parts.join(':')).digest('hex');
  const log: string[] = [];
  let accepted = 0;
  const server = await nodeServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const field = Buffer.from(request.headers.authorization ?? '', 'latin1').toString();
    const got = Object.fromEntries(
      [...field.matchAll(/(\w+)="?([^",]*)/g)].map((match) => match.slice(1)),
    );
    let secret = hash(auth.user, 'r', auth.password);
    if (algorithm.endsWith('-sess')) secret = hash(secret, got.nonce, got.cnonce);
    const target = hash(
      request.method,
      request.url,
      ...(got.qop === 'auth-int' ? [hash(body)] : []),
    );
    const expected = hash(secret, got.nonce, ...(qop ? [got.nc, got.cnonce, got.qop] : []), target);
    const isRight =
      got.response === expected &&
      got.uri === request.url &&
      got.opaque === 'o' &&
      got.username === auth.user;
    const nonce = `n${accepted >> 1}`;
    log.push(isRight ? (got.nonce === nonce ? `ok ${Number(got.nc ?? 0)}` : 'stale') : 'refused');
    if (isRight && got.nonce === nonce) return response.end(`${++accepted}${body}`);
    const challenge = `Digest realm="r", nonce="${nonce}", opaque="o", algorithm=${algorithm}${qop ? `, qop="${qop}"` : ''}, stale=${isRight}`;
    response
      .writeHead(401, {
        'www-authenticate': `Basic realm="r", Digest nonce=x, algorithm=SHA-1, ${challenge}`,
      })
      .end('no');
  });
  return { ...server, log };
}

test.each([
  ['MD5', undefined],
  ['MD5', 'auth-int, auth'],
  ['MD5-sess', 'auth'],
  ['SHA-256', 'auth-int'],
  ['SHA-256-sess', 'auth'],
  ['SHA-512-256', 'auth'],
])(
  'Digest with %s and qop %s signs the query, counts, and renews a stale nonce',
  async (algorithm, qop) => {
    const { url, log } = await digestServer(algorithm, qop);
    const client = newClient({ auth });
    for (const n of [1, 2, 3])
      expect(await client.text(`${url}/a?b=c d`, { body: '!' })).toBe(`${n}!`);
    expect(log).toEqual(
      qop
        ? ['refused', 'ok 1', 'ok 2', 'stale', 'ok 1']
        : ['refused', 'ok 0', 'ok 0', 'stale', 'ok 0'],
    );
  },
);

test('a wrong password is tried once, and the 401 is the response', async () => {
  const { url, log } = await digestServer('MD5', 'auth');
  const response = await newClient().request(url, { auth: { ...auth, password: 'wrong' } });
  expect([response.status, await response.text(), log]).toEqual([
    401,
    'no',
    ['refused', 'refused'],
  ]);
});

test('a stream that a challenge has used up is an error', async () => {
  const { url } = await digestServer('MD5', 'auth');
  await expect(newClient({ auth }).request(url, { body: Readable.from(['x']) })).rejects.toEqual(
    coded('HTTP_BODY_NOT_REPEATABLE'),
  );
});

test('Basic waits to be asked, holds a stream back until then, and is remembered', async () => {
  const seen: boolean[] = [];
  const web = new HttpServer()
    .use((request, _, next) => (seen.push(request.headers.has('authorization')), next()))
    .use(basicAuth({ users: { [auth.user]: auth.password } }))
    .all('/', (request) => request.text());
  await using server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
  const url = `http://127.0.0.1:${server.port}`;
  const client = newClient({ auth });
  for (const text of ['a', 'b'])
    expect(await client.text(url, { body: Readable.from([text]) })).toBe(text);
  const inUrl = await newClient().request(
    url.replace('//', `//${encodeURIComponent(auth.user)}:${encodeURIComponent(auth.password)}@`),
  );
  expect([seen, inUrl.status, inUrl.url]).toEqual([[false, true, true, true], 200, `${url}/`]);
});

test('requests that run together each answer their own challenge', async () => {
  const waiting: any[] = [];
  const { url } = await nodeServer((request, response) => {
    if (request.headers.authorization?.includes(`realm="${request.url}"`))
      return void response.end();
    response
      .writeHead(401, { 'www-authenticate': `Digest realm="${request.url}", nonce="n"` })
      .write('no');
    // Both challenges are then read before either is answered.
    if (waiting.push(response) >= 2) setTimeout(() => waiting.forEach((each) => each.end()), 20);
  });
  const client = newClient({ auth });
  const replies = await Promise.all(['/a', '/b'].map((path) => client.request(url + path)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200]);
});

test('through a proxy, Digest signs the target that the origin will see', async () => {
  const { url } = await nodeServer(({ url: target, headers }, response) => {
    const uri = /uri="(.*?)"/.exec(headers.authorization ?? '')?.[1];
    response
      .writeHead(uri ? 200 : 401, { 'www-authenticate': 'Digest realm="r", nonce="n"' })
      .end(`${target} ${uri}`);
  });
  const client = newClient({ auth, adapters: [httpProxy(url)] });
  expect(await client.text('http://device.test/a?b')).toBe('http://device.test/a?b /a?b');
});
