import { expect, test } from 'vitest';
import { bytesTest } from '../../../../tools/fuzz/index.js';
import { decode } from '../decoding/decoding.fixture.js';
import { checkLines } from './check-lines.js';
import { parseStatements } from './influx-statements.js';

const check = (payload: Buffer) => checkLines({ payload }).catch((error) => error);

bytesTest(
  'refuses just the line protocol of which the decoder would skip a line',
  {
    samples: [
      'a,b=c,d=e v=1.5,w=-2i 17\na v=1\na v=2 1',
      '\n# a\nair,room=hall\\ 1 t=21.5,on=t,n=3i,s="a\n\\"b" 1772359200\r\ncpu u=2u\n',
    ],
    words: [' ', ',', '=', '"', '\\', '\n', '#', 'e9', '\0'],
    runs: 1000,
  },
  async (payload: Buffer) => {
    const outcome = await check(payload);
    const isBroken = decode(payload, { format: 'line-protocol' }).codes.includes('broken-format');
    expect(outcome.code).toBe(isBroken ? 'GATEWAY_BAD_LINE' : undefined);
    expect(typeof outcome).toBe(isBroken ? 'object' : 'boolean');
  },
);

test('names a bad line behind thousands of plain ones', async () => {
  const { message } = await check(
    Buffer.from(`\n${'m,k=a v=1.5 1\n'.repeat(2500)}m v=1.5i\nm v=1`),
  );
  expect(message).toMatch(/^unable to parse line 2502,.* m v=1.5i$/);
});

test.each([
  ['backslashes', `m s="${'\\"'.repeat(7_000_000)}"`],
  ['characters before the fields', `m${',a=b'.repeat(16_384)} v=1`],
  ['100000 fields', `m ${'v=1,'.repeat(100_000)}v=1`],
])('refuses a line for its %s', async (fault, text) => {
  expect(await check(Buffer.from(`#\n${text}`))).toMatchObject({
    status: 400,
    message: expect.stringMatching(`line 2, .*${fault}`),
  });
});

test('reads the statements that writers send', () => {
  const text =
    'CREATE DATABASE "a \\"b;" ;create database x WITH DURATION 3d NAME y\n; SHOW DATABASES\n';
  expect(parseStatements(text)).toEqual([
    { kind: 'create', database: 'a "b;' },
    { kind: 'create', database: 'x' },
    { kind: 'show' },
  ]);
  for (const other of ['', 'drop database x', 'create database a b', 'show databases;'.repeat(101)])
    expect(() => parseStatements(other)).toThrow(/^q: expected/);
});

const statusOf = (bytes: Buffer) => {
  try {
    return parseStatements(bytes.toString()).length > 0 ? 200 : undefined;
  } catch (error: any) {
    return error.status;
  }
};

bytesTest(
  'a query gives statements or 400',
  {
    samples: ['create database "a\\"b" with name x; show databases'],
    words: [';', '"', ' ', '\\'],
    runs: 300,
    parse: statusOf,
  },
  (bytes: Buffer) => expect([200, 400]).toContain(statusOf(bytes)),
);
