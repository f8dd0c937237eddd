import { constants, deflateRawSync } from 'node:zlib';
import { FramedCodec } from '@ferrule/net/internal';
import fc from 'fast-check';
import { expect } from 'vitest';
import { PerMessageDeflate, Sender } from 'ws';
import { bytesTest, decodeInPieces, propertyTest } from '../../../../tools/fuzz/index.js';
import { acceptAnswer, acceptOffer, Deflate } from './deflate.js';
import { Frames } from './frames.js';

const frame = (opcode: number, payload: string | Buffer, more = {}) =>
  Buffer.concat(
    Sender.frame(Buffer.from(payload), {
      opcode,
      fin: true,
      mask: false,
      readOnly: true,
      rsv1: false,
      ...more,
    }),
  );
const packed = deflateRawSync('é'.repeat(60), { finishFlush: constants.Z_SYNC_FLUSH }).subarray(
  0,
  -4,
);

function eventsOf(bytes: Buffer, size?: number, maxMessageBytes = 130) {
  const framing = { role: 'client', deflate: new Deflate(15, true), maxFrameBytes: 9 } as const;
  return decodeInPieces(new FramedCodec(new Frames(framing, maxMessageBytes)), bytes, size);
}

bytesTest(
  'damaged frames are read alike however they are split, and stay within the limit',
  {
    samples: [
      [frame(1, 'a€', { fin: false }), frame(9, 'p'), frame(0, 'b'), frame(8, '\x03\x70bye')],
      [frame(1, packed, { rsv1: true }), frame(2, deflateRawSync('abc'), { rsv1: true })],
      [frame(2, packed.subarray(0, 3), { rsv1: true, fin: false }), frame(0, packed.subarray(3))],
      [frame(2, 'x'.repeat(126)), frame(10, ''), frame(8, Buffer.of(3, 0xe8))],
    ].map((frames) => Buffer.concat(frames)),
    words: ['\0\0', '\x80\0', '\x89\0', '\x7f\0\0\0\0\0\0\0', '\x03\0'],
    runs: 1500,
    parse: (bytes) => eventsOf(bytes, 1000, 1e6),
  },
  (bytes) => {
    const events = eventsOf(bytes);
    expect(JSON.stringify(eventsOf(bytes, 1))).toBe(JSON.stringify(events));
    for (const [index, { kind, message = '', reason = '' }] of events.entries()) {
      expect(Buffer.byteLength(message)).toBeLessThanOrEqual(130);
      // A reason goes back in a close frame.
      expect(Buffer.byteLength(reason)).toBeLessThanOrEqual(123);
      if (index < events.length - 1) expect(['message', 'ping']).toContain(kind);
    }
  },
);

propertyTest('we and ws inflate what the other compressed, with any window', (check) => {
  const message = fc
    .array(fc.tuple(fc.constantFrom('ab', 'level', '€'), fc.nat(4000)), { maxLength: 4 })
    .map((runs) => Buffer.from(runs.map(([word, n]) => `${word}${n}`.repeat(n)).join('')));
  const bits = fc.integer({ min: 8, max: 15 });
  const property = fc.asyncProperty(
    fc.array(message, { maxLength: 4 }),
    bits,
    async (messages, bits) => {
      const peer: any = new PerMessageDeflate({ isServer: true });
      peer.accept([{ client_max_window_bits: [`${bits}`] }]);
      const ask = (method: string, bytes: Buffer) =>
        new Promise<Buffer>((resolve, reject) =>
          peer[method](bytes, true, (error: Error, result: Buffer) =>
            error ? reject(error) : resolve(result),
          ),
        );
      const ours = acceptAnswer(`permessage-deflate; client_max_window_bits=${bits}`);
      for (const message of messages) {
        expect(ours.inflate(await ask('compress', message), message.length).equals(message)).toBe(
          true,
        );
        const packed = ours.compress(message);
        if (packed) expect((await ask('decompress', packed)).equals(message)).toBe(true);
      }
      peer.cleanup();
      expect(ours.windowBits).toBe(bits);
    },
  );
  return check(property, { runs: 40 });
});

const offer = (bytes: Buffer) => acceptOffer(bytes.toString('latin1'));

bytesTest(
  'a damaged offer is declined, or gets an answer that a client takes',
  {
    samples: ['x; y="z", permessage-deflate; client_max_window_bits; server_max_window_bits="10"'],
    words: [', permessage-deflate', '; server_no_context_takeover', '=8', ';', '__proto__', ' '],
    runs: 1000,
    parse: offer,
  },
  (bytes) => {
    const { answer = 'permessage-deflate', deflate } = offer(bytes) ?? {};
    expect(acceptAnswer(answer).windowBits).toBeGreaterThanOrEqual(8);
    if (deflate) expect(deflate.compress(Buffer.alloc(300))!.length).toBeLessThan(300);
  },
);
