import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { propertyTest } from '../../../../../tools/fuzz/index.js';
import { HttpServer, type HttpServerOptions } from '../../index.js';
import { get, rawClient } from '../../server.fixture.js';

describe('addresses', () => {
  async function seen(trustProxy: HttpServerOptions['trustProxy'], head: string) {
    const client = rawClient(
      new HttpServer({ trustProxy }).get(
        '/',
        (r) => `<${r.remoteAddress} ${r.scheme} ${r.host} ${r.port} ${r.origin}>`,
      ),
    );
    client.far.info.remoteAddress = '10.0.0.1';
    return /<(.*)>/.exec(await client.send(head))?.[1];
  }
  const forwarded = (chain: string) =>
    get(
      '/',
      `X-Forwarded-For: ${chain}\r\nX-Forwarded-Proto: HTTPS\r\nX-Forwarded-Host: Shop.test\r\n`,
    );
  const PUBLIC = 'https shop.test 443 https://shop.test';

  test.each<[HttpServerOptions['trustProxy'], string, string]>([
    [undefined, '192.0.2.1', '10.0.0.1 http h 80 http://h'],
    [['10.9.0.0/16'], '192.0.2.1', '10.0.0.1 http h 80 http://h'],
    [['10.0.0.0/8'], '198.51.100.6, 192.0.2.1:5000, 10.0.0.2', `192.0.2.1 ${PUBLIC}`],
    [true, '198.51.100.6, [2001:db8::1]:80', `2001:db8::1 ${PUBLIC}`],
    [true, 'unknown', `10.0.0.1 ${PUBLIC}`],
  ])('trustProxy %j with %s', async (trustProxy, chain, expected) => {
    expect(await seen(trustProxy, forwarded(chain))).toBe(expected);
  });

  test('the host and its port come from the field, or from an absolute target', async () => {
    expect(await seen(false, 'GET / HTTP/1.1\r\nHost: [::1]:81\r\n\r\n')).toBe(
      '10.0.0.1 http ::1 81 http://[::1]:81',
    );
    expect(await seen(false, get('http://a.test:82/'))).toBe(
      '10.0.0.1 http a.test 82 http://a.test:82',
    );
  });
});

describe('forms', () => {
  const web = new HttpServer({ maxFormFields: 3 }).post('/', async (request) =>
    Promise.all(
      [...(await request.form())].map(
        async ([name, value]) =>
          `${name}=${typeof value === 'string' ? value : `${value.name}:${await value.text()}`}`,
      ),
    ),
  );
  const send = async (type: string, body: string) => {
    const reply = await web.fetch('/', { method: 'POST', body, headers: { 'content-type': type } });
    return reply.ok ? reply.json() : reply.status;
  };
  const FORM = 'application/x-www-form-urlencoded';
  const MULTIPART = 'Multipart/Form-Data; boundary="b"';
  const part = (disposition: string, text: string) =>
    `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${text}\r\n`;
  const two = `${part('name="é"', 'ü')}${part('name=f; filename="C:\\\\tmp/../a.txt"', 'x\r\n--')}--b--`;

  test.each([
    [FORM, 'a=1+2&a=%C3%A9%=&b', ['a=1 2', 'a=é%=', 'b=']],
    [FORM, '\ufeffa=1\r\n', ['a=1']],
    [`${FORM}; charset=ISO-8859-1`, 'a=%FF%FE%E9', ['a=ÿþé']],
    [`${FORM}; charset=Shift_JIS`, 'a=%83e%83X', ['a=テス']],
    [FORM, 'a=%4&b=%zz&c=voilà', ['a=%4', 'b=%zz', 'c=voilà']],
    [FORM, 'a=%E9', 400],
    [FORM, 'a&b&c&d', 413],
    ['application/json', '{}', 415],
    [MULTIPART, two, ['é=ü', 'f=a.txt:x\r\n--']],
    [MULTIPART, '--b--\r\n', []],
    [MULTIPART, `${part('name=a', '').repeat(3)}--b--`, ['a=', 'a=', 'a=']],
    [MULTIPART, `${part('name=a', '').repeat(4)}--b--`, 413],
    [MULTIPART, two.replaceAll('\r\n', '\n'), 400],
    [MULTIPART, '', 400],
    ['multipart/form-data', two, 400],
  ])('%s: %j', async (type, body, expected) => {
    expect(await send(type, body)).toEqual(expected);
  });

  test('a form that is cut anywhere is refused, never taken in part', async () => {
    for (let end = 0; end < two.length - 1; end++)
      expect([end, await send(MULTIPART, two.slice(0, end))]).toEqual([end, 400]);
  });

  test('a part that was skipped or streamed fails when it is read, rather than seem empty', async () => {
    const reader = new HttpServer().post('/', async (request) => {
      const parts = [];
      for await (const each of request.parts()) {
        parts.push(each);
        if (each.name === 'whole') await each.bytes();
        if (each.name === 'streamed') await Readable.from(each.body).toArray();
      }
      const again = await Readable.from(parts[0]!.body).toArray();
      return [
        `${again}`,
        ...(await Promise.all(parts.map((each) => each.text().catch(({ code }) => code)))),
      ];
    });
    const body = `${['whole', 'streamed', 'skipped'].map((name) => part(`name=${name}`, 'x')).join('')}--b--`;
    const reply = await reader.fetch('/', {
      method: 'POST',
      body,
      headers: { 'content-type': MULTIPART },
    });
    expect(await reply.json()).toEqual(['x', 'x', 'HTTP_BODY_UNUSABLE', 'HTTP_BODY_UNUSABLE']);
  });

  propertyTest('a damaged form always gets an answer', async (check) => {
    const junk = fc.constantFrom('', '\r\n', '--b', '\r\n--b\r\n', '\r\n--b--', '"', '\0', ':');
    const property = fc.asyncProperty(
      fc.nat(two.length),
      fc.nat(20),
      junk,
      async (at, cut, insert) => {
        const answer = await send(MULTIPART, two.slice(0, at) + insert + two.slice(at + cut));
        // Damage can also add parts, past the limit of three.
        expect(['a form', 400, 413]).toContain(Array.isArray(answer) ? 'a form' : answer);
      },
    );
    await check(property, { runs: 300 });
  });
});
