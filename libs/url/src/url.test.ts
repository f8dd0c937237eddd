import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { propertyTest } from '../../../tools/fuzz/index.js';
import { Url } from './index.js';

describe('parsing', () => {
  test.each<[string, Partial<Record<keyof Url, unknown>>]>([
    [
      'postgresql://ann:p%40ss@[::1]:5432/shop?ssl=on#top',
      { scheme: 'postgresql', user: 'ann', password: 'p@ss', host: '::1', port: 5432 },
    ],
    ['x://h/a%20b/c%2Fd?q=%31#%32', { path: '/a%20b/c%2Fd', query: 'q=%31', fragment: '%32' }],
    ['x://h/a%20b/c%2Fd/', { decodedPath: '/a b/c/d/', segments: ['a b', 'c/d', ''] }],
    ['HTTP://Host', { scheme: 'http', host: 'Host', port: undefined, effectivePort: 80, path: '' }],
    ['https://u:p@h:1/', { authority: 'u:p@h:1', effectivePort: 1, segments: [] }],
    ['odd://h', { effectivePort: undefined, query: undefined, fragment: undefined }],
    ['mqtt://ann:a@b:c@h', { user: 'ann', password: 'a@b:c', host: 'h' }],
    ['mysql://[2010:836B:4179::836B:4179]:3306/t', { host: '2010:836B:4179::836B:4179' }],
    ['tcp://[fe80::1%25eth0]:1', { host: 'fe80::1%eth0', zone: 'eth0', hostKind: 'ipv6' }],
    ['tcp://[fe80::1%eth0]:1', { host: 'fe80::1%eth0', isPortable: false }],
    ['/path?query::frag', { scheme: undefined, host: undefined, query: 'query::frag' }],
    ['', { scheme: undefined, path: '', isLoopback: false, isPortable: false }],
    ['http://u:p@10.0.0.9/a#b?c=1', { user: 'u', hostKind: 'ipv4', fragment: 'b?c=1' }],
    ['http://h/é?a[]=1', { path: '/é', query: 'a[]=1' }],
    ['file:///etc/hosts', { host: undefined, authority: '', path: '/etc/hosts', hosts: [] }],
    ['mailto:ann@a.org?subject=Hi', { user: 'ann', host: 'a.org', path: 'ann@a.org' }],
    [
      'sip:1234@example.org:8888;user=phone',
      { user: '1234', host: 'example.org', port: 8888, sipParameters: 'user=phone' },
    ],
    ['sips:a;day=2@[::1]?to=b', { user: 'a;day=2', host: '::1', query: 'to=b' }],
    ['sip:a.org?to=b@c.org', { user: undefined, host: 'a.org', effectivePort: 5060 }],
    ['postgres://h:1/db?user=a@b', { host: 'h', query: 'user=a@b' }],
    [
      'postgresql://a:1,[::1],c:3/db',
      {
        host: 'a',
        hosts: [
          { host: 'a', port: 1 },
          { host: '::1', port: undefined },
          { host: 'c', port: 3 },
        ],
      },
    ],
  ])('reads %s and prints it back', (text, parts) => {
    const url = Url.parse(text);
    for (const [name, value] of Object.entries(parts)) {
      expect(url[name as keyof Url], name).toEqual(value);
    }
    expect(url.toString()).toBe(text);
  });

  test('ignores the byte order mark and line end of a file', () => {
    expect(Url.parse('\ufeff tcp://h:1\r\n').toString()).toBe('tcp://h:1');
  });

  test('keeps repeated, ordered and valueless parameters', () => {
    const url = Url.parse('?b=1&a&b=x%26y+z&&B=');
    expect(url.params).toEqual([
      ['b', '1'],
      ['a', undefined],
      ['b', 'x&y+z'],
      ['B', ''],
    ]);
    expect([url.param('b'), url.param('a'), url.param('c')]).toEqual(['1', '', undefined]);
    expect(url.paramValues('b')).toEqual(['1', 'x&y+z']);
  });

  test.each([
    ['localhost', 'name', true, false],
    ['App.LOCALHOST.', 'name', true, false],
    ['127.0.0.1.example.org', 'name', false, false],
    ['127.8.9.1', 'ipv4', true, false],
    ['[0:0:0:0:0:0:0:1]', 'ipv6', true, false],
    ['[::ffff:127.0.0.1]', 'ipv6', true, false],
    ['[::10]', 'ipv6', false, false],
    ['*', 'name', false, true],
    ['+', 'name', false, true],
    ['0.0.0.0', 'ipv4', false, true],
    ['[::]', 'ipv6', false, true],
  ])('knows what kind of host %s is', (host, kind, loopback, wildcard) => {
    const { hostKind, isLoopback, isWildcard, isPortable } = Url.parse(`http://${host}:80`);
    expect([hostKind, isLoopback, isWildcard]).toEqual([kind, loopback, wildcard]);
    expect(isPortable).toBe(!loopback && !wildcard);
  });
});

describe('a bad URL', () => {
  test.each([
    ['127.0.0.1:80', 'scheme', 0],
    ['ht tp://h', 'scheme', 2],
    ['http://a b@h', 'user', 8],
    ['http://a:hunter%2@h', 'password', 15],
    ['http://a:hunter%ff@h', 'password', 15],
    ['http://a:hunter2@h\\x', 'host', 18],
    ['http://a:hunter2@[::g]', 'host', 18],
    ['http://a:hunter2@h:65536', 'port', 19],
    ['http://::1/', 'port', 8],
    ['http://a:hunter#2@h', 'port', 9],
    ['mysql://a:123/hunter@h', 'authority', 13],
    ['mqtt://a:123#hunter@h', 'authority', 12],
    ['redis://a:123?hunter@h', 'authority', 13],
    ['mysql://a:x@y/hunter@h', 'authority', 13],
    ['http://h/a b', 'path', 10],
    ['http://h?a\nb', 'query', 10],
    ['http://h#a#', 'fragment', 10],
  ])('%j names its %s and the position, not the password', (text, part, position) => {
    expect(() => Url.parse(text)).toThrow(`URL's ${part} is not valid at position ${position}:`);
    expect(() => Url.parse(text)).not.toThrow(/hunter/);
    expect(Url.tryParse(text)).toBeUndefined();
  });

  test('is refused above the length limit', () => {
    expect(Url.parse('a'.repeat(2 ** 20)).path).toHaveLength(2 ** 20);
    expect(() => Url.parse('a'.repeat(2 ** 20 + 1))).toThrow(/limit is 1048576/);
    expect(() => Url.parse('abc', { maxLength: 2 })).toThrow(/limit is 2/);
  });

  // Anything quadratic would need hours for these.
  test.each(['../', 'a/', '%41', '@', ':', ',', '&', '=', '?', ';', '.', '[', 'a.', 'é'])(
    'of a million %j is read or refused',
    (unit) => {
      const run = unit.repeat(1_000_000 / unit.length / (unit === 'é' ? 6 : 1));
      const texts = ['', 'sip:', 'mailto:', 'mysql://', 'mysql://a:1/', 'x://[', 'x:?'];
      const urls = texts.flatMap((start) => Url.tryParse(`${start}${run}x`) ?? []);
      for (const url of urls) {
        expect(url.resolve(url).normalize().redacted).toContain('x');
        expect(url.isLoopback).toBe(false);
      }
      expect(urls.length).toBeGreaterThan(0);
    },
  );
});

describe('building', () => {
  const url = Url.parse('postgresql://ann:p%40ss@[::1]:5432/shop?ssl=on#top');

  test('changes, removes and omits parts', () => {
    expect(url.with({ port: 6432 }).toString({ omit: ['user', 'password'] })).toBe(
      'postgresql://[::1]:6432/shop?ssl=on#top',
    );
    expect(`${url.with({ user: undefined, query: undefined, path: 'a b%20c' })}`).toBe(
      'postgresql://[::1]:5432/a%20b%20c#top',
    );
    expect(url.port).toBe(5432);
  });

  test.each([
    [
      { scheme: 'http', authority: 'a.org:8080', path: '/i', query: 'k=v' },
      'http://a.org:8080/i?k=v',
    ],
    [{ scheme: 'tcp', host: 'fe80::1%eth0', port: 0 }, 'tcp://[fe80::1%25eth0]:0'],
    [{ scheme: 'db', hosts: [{ host: 'a', port: 1 }, { host: '::1' }] }, 'db://a:1,[::1]'],
    [{ scheme: 'file', path: '/a b' }, 'file:///a%20b'],
    [{ scheme: 'sip', user: '7', host: 'h', sipParameters: 'lr' }, 'sip:7@h;lr'],
    [{ scheme: 'mailto', user: 'a,b', host: 'h' }, 'mailto:a%2Cb@h'],
    [{ params: { a: 1, b: undefined, c: '&' } }, '?a=1&c=%26'],
    [{ path: '//not-a-host' }, '/.//not-a-host'],
    [{ path: 'not:a-scheme' }, './not:a-scheme'],
  ])('makes %j', (parts, text) => {
    expect(Url.from(parts).toString()).toBe(text);
  });

  test.each([
    { scheme: 'a://b/' },
    { port: 1.5 },
    { host: '::1]/x' },
    { authority: 'a/b@c' },
    { segments: ['..'] },
    { sipParameters: 'lr' },
  ])('refuses %j', (parts) => {
    expect(() => url.with(parts)).toThrow(expect.objectContaining({ code: 'URL_INVALID' }));
  });

  propertyTest('keeps any text in the part that it was given for', async (check) => {
    const text = fc.string({ unit: 'binary', minLength: 1 }).filter((s) => !/^\.+$|\0/.test(s));
    const any = fc.oneof(text, fc.stringMatching(/^[a:/?#@%&=+;, ]{1,8}$/));
    const property = fc.property(any, any, any, any, (user, password, name, value) => {
      const parts = { user, password, segments: [name, value], params: [[name, value] as const] };
      expect(Url.parse(`${Url.from({ scheme: 'x', host: 'h', ...parts })}`)).toMatchObject(parts);
    });
    await check(property, { runs: 500 });
  });

  test('prints chosen parts alone', () => {
    const sip = Url.parse('sip:1234@example.org:8888;user=phone');
    const parts = ['scheme', 'user', 'host', 'port', 'sipParameters'] as const;
    expect(parts.map((part) => sip.toString({ only: [part] }))).toEqual([
      'sip',
      '1234',
      'example.org',
      '8888',
      'user=phone',
    ]);
    expect(url.toString({ only: ['path', 'query', 'fragment'] })).toBe('/shop?ssl=on#top');
    expect(url.toString({ only: ['scheme', 'host', 'port'] })).toBe('postgresql://[::1]:5432');
  });

  test('hides secrets from console.log and JSON', () => {
    const secret = Url.parse('mysql://ann:hunter2@h/db?ssl=1&Pass%77ord=hunter2&access_token=x');
    const redacted = 'mysql://ann:***@h/db?ssl=1&Pass%77ord=***&access_token=***';
    expect(JSON.stringify({ secret })).toBe(`{"secret":"${redacted}"}`);
    expect(inspect(secret)).toBe(`Url(${redacted})`);
  });
});

describe('resolving and comparing', () => {
  test.each([
    ['http://a/b/c', '../d', 'http://a/d'],
    ['http://a', 'b', 'http://a/b'],
    ['http://a/b?q#f', '', 'http://a/b?q'],
    ['http://a/b//c', '../../../x/.', 'http://a/x/'],
    ['http://a/b', '//c/./d', 'http://c/d'],
    ['x:/a', '..//b', 'x:/.//b'],
  ])('%s and %j give %s', (base, reference, expected) => {
    expect(Url.parse(base).resolve(reference).toString()).toBe(expected);
  });

  propertyTest('resolves paths as the platform does', async (check) => {
    const path = fc.array(fc.constantFrom('a', 'b', '.', '..', 'c.'), { minLength: 1 });
    const property = fc.property(path, path, (from, to) => {
      const base = new URL(`http://h/${from.join('/')}`).href;
      expect(`${Url.parse(base).resolve(to.join('/'))}`).toBe(new URL(to.join('/'), base).href);
    });
    await check(property, { runs: 500 });
  });

  test.each([
    ['HTTP://Example.ORG:80', 'http://example.org/'],
    ['http://h:/a/%2e%2E/%7eb%2f/é', 'http://h/~b%2F/%C3%A9'],
    ['tcp://[2001:DB8:0:0::1%25Eth0]:007', 'tcp://[2001:db8::1%25Eth0]:7'],
    ['../a/./b', '../a/./b'],
  ])('normalises %s', (text, expected) => {
    expect(Url.parse(text).normalize().toString()).toBe(expected);
    expect(Url.parse(text).equals(expected)).toBe(true);
  });

  test('compares whole URLs or chosen parts', () => {
    const url = Url.parse('http://a:80/x');
    expect([url.compare('http://a/w'), url.compare('http://A/x'), url.compare('http://b')]).toEqual(
      [1, 0, -1],
    );
    expect(url.equals('http://a/X')).toBe(false);
    expect(url.equals('http://a/y', { only: ['scheme', 'host', 'port'] })).toBe(true);
  });
});
