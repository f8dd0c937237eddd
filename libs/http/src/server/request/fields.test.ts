import { isIP } from 'node:net';
import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, propertyTest } from '../../../../../tools/fuzz/index.js';
import { acceptedCodings } from '../../codec/accept-encoding.js';
import { HttpHeaders } from '../../headers.js';
import { compress, cors, HttpServer } from '../../index.js';
import { rawClient, statuses } from '../../server.fixture.js';
import { forwardedAddressing, proxyTrust } from './forwarded.js';
import { parseRanges } from './ranges.js';

const comma = fc.constantFrom(',', ', ', ' ,\t', ',,');

propertyTest('ranges cover each byte that was asked for once, in order', (check) => {
  const at = fc.nat(40);
  const range = fc.oneof(
    fc.tuple(at, at).map(([start, more]) => ({
      text: `${start}-${start + more}`,
      holds: (byte: number) => byte >= start && byte <= start + more,
    })),
    at.map((start) => ({ text: `${start}-`, holds: (byte: number) => byte >= start })),
    at.map((last) => ({
      text: `-${last}`,
      holds: (byte: number, size: number) => byte >= size - last,
    })),
  );
  const property = fc.property(
    fc.array(range, { minLength: 1 }),
    at,
    comma,
    (asked, size, comma) => {
      const bytes = Array.from({ length: size }, (_, byte) => byte);
      const ranges = parseRanges(`bytes=${asked.map(({ text }) => text).join(comma)}`, size)!;
      expect(ranges.flatMap(({ start, end }) => bytes.slice(start, end + 1))).toEqual(
        bytes.filter((byte) => asked.some(({ holds }) => holds(byte, size))),
      );
      expect(ranges.filter(({ start, end }) => start > end || end >= size)).toEqual([]);
    },
  );
  return check(property, { runs: 500 });
});

propertyTest('what a client writes into X-Forwarded-For never becomes its address', (check) => {
  const client = fc.oneof(fc.ipV4(), fc.ipV6()).filter((each) => !/^10\.|ffff:/.test(each));
  const forged = fc.array(fc.oneof(fc.string(), fc.ipV4(), fc.constant('10.0.0.9')));
  const property = fc.property(
    forged,
    client,
    fc.nat(3),
    fc.boolean(),
    (forged, client, hops, port) => {
      const written = port ? `${isIP(client) === 6 ? `[${client}]` : client}:4711` : client;
      const list = [...forged, written, ...Array(hops).fill('10.0.0.2')].join(', ');
      const direct = {
        scheme: 'http',
        authority: 'h',
        remoteAddress: '10.0.0.1',
        remotePort: 1,
      } as const;
      const headers = new HttpHeaders(['x-forwarded-for', list]);
      const seen = (trusted: string) =>
        forwardedAddressing(direct, headers, proxyTrust([trusted])!);
      expect([seen('10.0.0.0/8').remoteAddress, seen('10.0.0.2')]).toEqual([client, direct]);
    },
  );
  return check(property, { runs: 300 });
});

propertyTest('codings are chosen by their weights', (check) => {
  const weights = fc.dictionary(fc.constantFrom('gzip', 'br', '*', 'zstd'), fc.nat(4));
  const mark = fc.constantFrom(';q=', ' ; Q=', ';\tq=');
  const property = fc.property(weights, comma, mark, (weights, comma, mark) => {
    const field = Object.entries(weights).map(([name, weight]) => `${name}${mark}${weight / 4}`);
    const [br, gzip] = ['br', 'gzip'].map((name) => weights[name] ?? weights['*'] ?? 0);
    const best = br! + gzip! === 0 ? undefined : br! >= gzip! ? 'br' : 'gzip';
    expect(acceptedCodings(field.join(comma), ['br', 'gzip'])[0]).toBe(best);
  });
  return check(property, { runs: 200 });
});

propertyTest('a form comes back as the platform wrote it, in either encoding', (check) => {
  const web = new HttpServer().post('/', async (request) => [...(await request.form())]);
  const text = fc.string({ unit: fc.constantFrom(...'a =&+%;2é😀\ufeff\t') });
  const pairs = fc.array(
    fc.tuple(
      text.map((name) => `n${name}`),
      text,
    ),
    { minLength: 1 },
  );
  const property = fc.asyncProperty(pairs, fc.boolean(), async (pairs, isMultipart) => {
    const body = isMultipart ? new FormData() : new URLSearchParams();
    // As at the start of any text, a byte order mark is dropped.
    const sent = pairs.map(([name, value]) => [name, value!.replace(/^\ufeff+/, '')]);
    for (const [name, value] of sent) body.append(name!, value!);
    // In multipart, the platform writes a quote in a name as %22, and %22 as itself.
    const read = sent.map(([name, value]) => [
      isMultipart ? name!.replaceAll('%22', '"') : name,
      value,
    ]);
    expect(await (await web.fetch('/', { method: 'POST', body })).json()).toEqual(read);
  });
  return check(property, { runs: 100 });
});

const curious = new HttpServer({ trustProxy: true })
  .use(cors({ origins: ['https://app.test'] }))
  .use(compress())
  .all('/a/:id/*', async (request) => {
    const { params, query, cookies, host, port, scheme, remoteAddress, isCrossOrigin } = request;
    const read = [params, [...query], cookies, host, port, scheme, remoteAddress, isCrossOrigin];
    const type = request.headers.get('content-type') ?? '';
    const body = type.includes('json')
      ? request.json()
      : type.includes('form')
        ? request.form()
        : request.text();
    return [read, request.origin, request.credentials, request.ranges(10), await body];
  });
// The target, the fields, and then the body.
const ask = (bytes: Buffer) => {
  const [head, body = ''] = bytes.toString('latin1').split('\n\n');
  const [target, ...fields] = head!.split('\n');
  const lines = [`POST ${target} HTTP/1.1`, `Content-Length: ${body.length}`, ...fields];
  const client = rawClient(curious);
  return client.send(`${lines.join('\r\n')}\r\n\r\n${body}`).finally(() => client.near.destroy());
};

bytesTest(
  'no target, field or body makes a handler that reads them fail',
  {
    samples: [
      '/a/b%20c/d?x=1&y=%C3%A9\nHost: h:80\nCookie: a=b; c="d%20"\nRange: bytes=0-1,-2\nAuthorization: Basic YTpi',
      '/a/b/\nHost: [::1]\nOrigin: https://app.test\nAccept-Encoding: gzip;q=0.5, *',
      '/a/b/\nHost: h\nX-Forwarded-For: [::1]:9\nX-Forwarded-Host: a.test\nX-Forwarded-Port: 8443',
      '/a/b/\nHost: h\nContent-Type: application/json\n\n{"a":[1,"\\u00e9"]}',
      '/a/b/\nHost: h\nContent-Type: application/x-www-form-urlencoded; charset=latin1\n\na=%E9+&b',
      'http://h/a/b/\nHost: h\nContent-Type: text/plain;charset="utf-16"\n\n\xff\xfea\0',
    ],
    words: ['%', '%00', '%ff', '..', '/', ' ', ',', ':', '9', '[', '=', '__proto__', '\\'],
    runs: 1500,
    parse: ask,
  },
  async (bytes) => {
    const text = await ask(bytes);
    expect(
      statuses(text).filter((status) => status === 500),
      text,
    ).toEqual([]);
  },
);
