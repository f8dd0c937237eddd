import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, propertyTest } from '../../../tools/fuzz/index.js';
import { encodeFrame, FrameSplitter } from './frames.js';
import { fromBase64 } from './server/dialect.js';

function* inPieces(bytes: Buffer, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

function split(bytes: Buffer, size: number) {
  const splitter = new FrameSplitter(100);
  try {
    const frames = [...inPieces(bytes, size)].flatMap((piece) => splitter.push(piece));
    splitter.end();
    return frames;
  } catch (error: any) {
    expect(error.name).toBe('ConnectError');
    return error.code;
  }
}

bytesTest(
  'frames are the same in any pieces, and are all of the body',
  {
    samples: ['\0\0\0\0\x02hi\x01\0\0\0\0\0\0\0\0\x01x'],
    words: ['\0\0\0\0\0', '\0\xff\xff\xff\xff'],
    runs: 1000,
    parse: (bytes: Buffer) => split(bytes, 1),
  },
  (bytes: Buffer) => {
    const whole = split(bytes, Infinity);
    expect([split(bytes, 1), split(bytes, 7)]).toEqual([whole, whole]);
    if (Array.isArray(whole))
      expect(Buffer.concat(whole.map((each) => encodeFrame(each.flags, each.bytes)))).toEqual(
        bytes,
      );
  },
);

propertyTest('Base64 is read in any pieces, wherever it was padded', (check) =>
  check(
    fc.asyncProperty(
      fc.array(fc.uint8Array()),
      fc.integer({ min: 1, max: 9 }),
      async (parts, size) => {
        const text = Buffer.from(
          parts.map((part) => Buffer.from(part).toString('base64')).join(''),
        );
        const read = [];
        for await (const bytes of fromBase64(inPieces(text, size) as any)) read.push(bytes);
        expect(Buffer.concat(read)).toEqual(Buffer.concat(parts));
      },
    ),
    { runs: 200 },
  ),
);
