import { expect, test } from 'vitest';
import { framed, lengthPrefixed, lines, type CodecEntry } from '../index.js';
import { checkAdapter, connectionPair } from '../testing/index.js';
import { bytes, coded, readAll, readText } from '../wire.fixture.js';

function decode<T>(codec: CodecEntry<Buffer, T>, input: Buffer, chunkBytes = 1, ends = true) {
  const [near, far] = connectionPair({ chunkBytes });
  near.send(input);
  if (ends) near.end();
  return readAll(far.use(codec));
}

const counted = (maxFrameBytes = 256) =>
  framed<Buffer>({
    decode: (data) =>
      data.length > data[0]!
        ? { message: data.subarray(1, 1 + data[0]!), length: 1 + data[0]! }
        : undefined,
    encode: (message) => Buffer.concat([Buffer.of(message.length), message]),
    maxFrameBytes,
  });

test.each([1, 2, 3, 1000])(
  'framed cuts messages that stay intact, with reads of %i',
  async (size) => {
    const longest = 'x'.repeat(255);
    const messages = await decode(counted(), bytes(`\x02ab\x00\xff${longest}\x01c`), size);
    expect(messages.map(String)).toEqual(['ab', '', longest, 'c']);
  },
);

test.each([1, 1000])('framed refuses a frame above its limit, with reads of %i', async (size) => {
  await expect(decode(counted(3), bytes('\x03abc'), size, false)).rejects.toEqual(
    coded('NET_FRAME_TOO_LARGE'),
  );
});

test('framed reports a frame that the end cut short', async () => {
  await expect(decode(counted(), bytes('\x05ab'))).rejects.toEqual(coded('NET_FRAME_TRUNCATED'));
});

test.each([0, 9, NaN])('framed refuses a decoder that returns the length %d', async (length) => {
  const stuck = framed<number>({
    decode: () => ({ message: 1, length }),
    encode: () => Buffer.of(),
  });
  await expect(decode(stuck, bytes('a'))).rejects.toEqual(coded('NET_BAD_FRAME'));
});

test('a long line in small pieces is read in linear time', async () => {
  const [line] = await decode(lines({ maxLineBytes: 2 ** 24 }), Buffer.alloc(2 ** 24, 'a'), 64);
  expect(line).toHaveLength(2 ** 24);
});

test.each([1, 1000])(
  'lines reads a BOM, CRLF, empty lines and a last line, with reads of %i',
  async (size) => {
    expect(await decode(lines(), Buffer.from('\ufeffé\r\n\nb\nlast'), size)).toEqual([
      'é',
      '',
      'b',
      'last',
    ]);
  },
);

test('lines holds its limit exactly, and names an encoding that does not fit', async () => {
  const short = lines({ maxLineBytes: 3 });
  expect(await decode(short, bytes('abc\r\n'))).toEqual(['abc']);
  await expect(decode(short, bytes('abcd'), 1, false)).rejects.toThrow(/maxLineBytes/);
  await expect(decode(lines(), bytes('\xe9\n'))).rejects.toThrow(/not UTF-8/);
  expect(await decode(lines({ encoding: 'latin1' }), bytes('\xe9\n'))).toEqual(['é']);
});

test('lines does not let one message become two', async () => {
  const [near, far] = connectionPair();
  near.use(lines()).send('a\nQUIT');
  expect(await near.closed).toEqual(coded('NET_BAD_FRAME'));
  expect(await readText(far)).toBe('');
});

test('lengthPrefixed reads either byte order, and refuses from the prefix alone', async () => {
  const little = lengthPrefixed({ prefixBytes: 2, littleEndian: true });
  expect((await decode(little, bytes('\x02\x00ab'))).map(String)).toEqual(['ab']);
  await expect(decode(lengthPrefixed(), bytes('\x01\0\0\x01'), 1, false)).rejects.toThrow(
    /16777216/,
  );
  const [near] = connectionPair();
  near.use(lengthPrefixed({ prefixBytes: 1 })).send(Buffer.alloc(256));
  expect((await near.closed)?.message).toMatch(/prefixBytes/);
});

test('the codecs keep the contract', async () => {
  const messages = [bytes('a'), bytes(''), Buffer.alloc(255, 7)];
  await expect(
    checkAdapter(lines(), { messages: ['a', '', 'é'.repeat(300)] }),
  ).resolves.toBeUndefined();
  await expect(checkAdapter(lengthPrefixed(), { messages })).resolves.toBeUndefined();
  await expect(checkAdapter(counted(), { messages })).resolves.toBeUndefined();
});
