import { describe, expect, it } from 'vitest';
import type { LoggerOptions } from '../index.js';
import { recording } from '../logs.fixture.js';

function lineOf(args: unknown[], options?: LoggerOptions) {
  const { log, lines } = recording(options);
  (log.info as any)(...args);
  return lines()[0];
}

describe('redaction', () => {
  const secret = 'hunter2';
  it.each<[string, unknown]>([
    ['a field', { password: secret }],
    ['a deep field in capitals', { a: [{ b: { DB_PASSWORD: secret } }] }],
    [
      'headers',
      { headers: { Authorization: secret, 'set-cookie': [secret], 'x-api-key': secret } },
    ],
    ['standard headers', { headers: new Headers({ cookie: secret }) }],
    ['raw headers', { raw: ['Host', 'a', 'Authorization', secret] }],
    ['a map', new Map([['csrfToken', secret]])],
    ['a name of the program', { card: { PIN: secret } }],
    ['a URL in a message', `cannot reach mqtt://ann:a@${secret}@host/x`],
    ['a URL without a user', { url: new URL(`redis://:${secret}@host`) }],
    ['a query', { url: `/x?a=1&access_token=${secret}&pin=${secret}` }],
    ['a cause', new Error('a', { cause: new Error(`postgresql://ann:${secret}@db`) })],
    ['a URL where the text is cut', { text: `${'x'.repeat(65_520)} a://b:${secret}${secret}@c` }],
  ])('hides a secret in %s', (_, first) => {
    const line = JSON.stringify(lineOf([first], { redact: ['pin'] }));
    expect(line).not.toContain(secret);
    expect(line).toContain('[Redacted');
  });

  it('hides the fields of a child, and leaves the object and harmless values alone', () => {
    const { log, lines } = recording();
    const fields = { user: { password: secret }, hasPassword: true, url: 'http://a:80/b@c?d=e' };
    log.child(fields).info('x');
    expect(lines()).toMatchObject([{ ...fields, user: { password: '[Redacted]' } }]);
    expect(fields.user.password).toBe(secret);
  });
});

describe('bytes', () => {
  const payload = Buffer.from('..Hello, hex dump!\r\n\xff', 'latin1').subarray(2);

  it('are dumped', () => {
    expect(lineOf([{ payload }]).payload).toEqual({
      length: 19,
      dump: [
        '00000000  48 65 6c 6c 6f 2c 20 68  65 78 20 64 75 6d 70 21  |Hello, hex dump!|',
        '00000010  0d 0a ff                                          |...|',
      ],
    });
  });

  it('are dumped up to 4 KiB', () => {
    const { bytes } = lineOf([new Uint8Array(1_000_000)]);
    expect([bytes.length, bytes.dump.length]).toEqual([1_000_000, 256]);
  });

  it('are only counted when dumps are off', () => {
    expect(lineOf([{ a: [payload] }], { hexDumps: false }).a).toEqual([{ length: 19 }]);
  });
});

it('writes an error with its code, its cause and its parts', () => {
  const cause = new AggregateError([new RangeError('far')], 'all failed');
  expect(lineOf([Object.assign(new Error('near', { cause }), { code: 'X' })])).toMatchObject({
    msg: 'near',
    err: {
      type: 'Error',
      code: 'X',
      stack: expect.stringContaining('fields.test.ts'),
      cause: { message: 'all failed', errors: [{ type: 'RangeError', message: 'far' }] },
    },
  });
});

it('keeps a field from passing for the level, the time or the message', () => {
  const line = lineOf([{ level: 82, time: 1, msg: 'forged', battery: { level: 82 } }, 'real']);
  expect(line).toMatchObject({ level: 'info', msg: 'real', time: expect.stringMatching(/Z$/) });
  expect(line).toMatchObject({ _level: 82, _time: 1, _msg: 'forged', battery: { level: 82 } });
});

it('keeps fields that are named like the methods of an object', () => {
  const fields = { constructor: 1, toString: 'a', hasOwnProperty: [2], valueOf: true };
  const line = lineOf([fields]);
  expect(Object.entries(line).slice(2)).toEqual(Object.entries(fields));
});

it('keeps what follows the message', () => {
  expect(lineOf(['100% of %s', 0, new Error('why')])).toMatchObject({
    msg: '100% of %s',
    extra: [0, { message: 'why' }],
  });
});

it('writes what JSON cannot', () => {
  const loop: any = { big: 2n ** 64n, set: new Set([1]), at: new Date(0) };
  loop.self = loop;
  const broken = {
    get value() {
      throw new Error('no');
    },
  };
  expect(lineOf([{ loop, broken }])).toMatchObject({
    loop: {
      big: '18446744073709551616',
      set: [1],
      at: '1970-01-01T00:00:00.000Z',
      self: '[Circular]',
    },
    broken: { value: '[Unreadable]' },
  });
});

it.each<[string, () => unknown]>([
  ['long', () => 'x'.repeat(10_000_000)],
  ['wide', () => Array.from({ length: 100_000 }, () => 'y'.repeat(1000))],
  ['deep', () => Array.from({ length: 100_000 }).reduce((inner) => ({ inner }), {})],
  ['shared', () => Array.from({ length: 15 }).reduce((inner) => Array(50).fill(inner), 1)],
  ['binary', () => Array(1000).fill(Buffer.alloc(4096))],
])('bounds a line with a %s value, and marks the cut', (_, make) => {
  const line = lineOf([{ value: make() }, 'kept']);
  expect(line.msg).toBe('kept');
  expect(JSON.stringify(line).length).toBeLessThan(512 * 1024);
  expect(JSON.stringify(line)).toMatch(/…|Too deep/);
});
