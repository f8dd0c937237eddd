import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesTest, decodeInPieces, propertyTest } from '../../../../tools/fuzz/index.js';
import { lengthPrefixed, lines } from '../index.js';
import { ByteBuffer } from './byte-buffer.js';

const TOO_LARGE = { refused: 'NET_FRAME_TOO_LARGE' };
const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function linesOf(bytes: Buffer, maxBytes: number) {
  const written = bytes.toString('latin1').split(/\r?\n/);
  if (written.at(-1) === '') written.pop();
  const read: unknown[] = [];
  for (const [index, line] of written.entries()) {
    const isOpen = index === written.length - 1 && bytes.at(-1) !== 0x0a;
    if ((isOpen ? line.replace(/\r$/, '') : line).length > maxBytes) return [...read, TOO_LARGE];
    try {
      const text = strictUtf8.decode(Buffer.from(line, 'latin1'));
      read.push(index === 0 ? text.replace(/^\ufeff/, '') : text);
    } catch {
      return [...read, { refused: 'NET_BAD_FRAME' }];
    }
  }
  return read;
}

bytesTest(
  'lines are those of the whole text, however it is split',
  {
    samples: ['\ufeffa\r\né€\n\n😀 end', '0123456789ab\r\n'],
    words: ['\n', '\r', '\r\n', '\ufeff', 'é'],
    encoding: 'utf8',
    runs: 1500,
    parse: (bytes) => decodeInPieces(lines()(), bytes, 7),
  },
  (bytes) => {
    for (const size of [1, 3, 4096])
      expect(decodeInPieces(lines({ maxLineBytes: 12 })(), bytes, size)).toEqual(
        linesOf(bytes, 12),
      );
  },
);

propertyTest('frames come back after their lengths, and a cut one is an error', (check) => {
  const frames = fc.array(fc.uint8Array({ maxLength: 255, size: 'max' }).map(Buffer.from));
  const options = fc.record({
    prefixBytes: fc.constantFrom(1, 2, 3, 4),
    littleEndian: fc.boolean(),
  });
  const size = fc.integer({ min: 1, max: 300 });
  const property = fc.property(frames, options, size, (sent, options, size) => {
    const wire: Buffer[] = [];
    const writer = Object.assign(lengthPrefixed(options)(), {
      below: { send: (piece: Buffer) => wire.push(piece) },
    });
    for (const frame of [...sent, Buffer.from('cut')]) writer.send(frame);
    const read = decodeInPieces(
      lengthPrefixed(options)(),
      Buffer.concat(wire).subarray(0, -1),
      size,
    );
    expect(read.pop()).toEqual({ refused: 'NET_FRAME_TRUNCATED' });
    expect(read.map((each) => each.toString('hex'))).toEqual(
      sent.map((each) => each.toString('hex')),
    );
  });
  return check(property, { runs: 100 });
});

propertyTest('unread bytes are a queue whose earlier views never change', (check) => {
  const steps = fc.array(fc.oneof(fc.string({ maxLength: 90, size: 'max' }), fc.nat(100)), {
    size: 'medium',
  });
  const property = fc.property(steps, (steps) => {
    const buffer = new ByteBuffer();
    let model = '';
    const views = steps.map((step) => {
      if (typeof step === 'string') buffer.append(Buffer.from(step));
      else buffer.skip(step);
      model = typeof step === 'string' ? model + step : model.slice(step);
      return [buffer.bytes, model];
    });
    expect(views.map(([view]) => `${view}`)).toEqual(views.map(([, text]) => text));
  });
  return check(property, { runs: 200, examples: [[['half a frame', '']]] });
});
