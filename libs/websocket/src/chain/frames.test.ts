import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { Receiver, Sender } from 'ws';
import { Frames } from './frames.js';

const MAX_MESSAGE_BYTES = 250;
const framesOf = (role: 'client' | 'server', maxMessageBytes = MAX_MESSAGE_BYTES) =>
  new Frames({ role, deflate: undefined, maxFrameBytes: Infinity }, maxMessageBytes);

const payload = fc.oneof(
  fc.string({ unit: 'grapheme', maxLength: 20 }).map((text) => Buffer.from(text)),
  fc.uint8Array({ maxLength: 300, size: 'max' }).map((bytes) => Buffer.from(bytes)),
);
const frame = fc.record({
  payload,
  opcode: fc.constantFrom(0, 1, 1, 2, 2, 2, 2, 3, 9),
  fin: fc.constantFrom(true, true, true, false),
  rsv1: fc.integer({ min: 0, max: 30 }).map((n) => n === 30),
});

function readWithWs(wire: Buffer[], isServer: boolean) {
  const events: unknown[] = [];
  const receiver = new Receiver({ isServer, maxPayload: MAX_MESSAGE_BYTES } as any)
    .on('message', (data, isBinary) => events.push(isBinary ? data : data.toString()))
    .on('ping', (ping) => events.push({ ping }))
    .on('error', () => {});
  for (const bytes of wire) if (!receiver.errored) receiver.write(Buffer.from(bytes));
  return receiver.errored ? [...events, 'refused'] : events;
}

function readWithOurs(wire: Buffer[], isServer: boolean) {
  const frames = framesOf(isServer ? 'server' : 'client');
  const events: unknown[] = [];
  for (let rest = Buffer.concat(wire); rest.length > 0;) {
    const { message: event, length } = frames.decode(rest)!;
    if (event?.kind === 'message') events.push(event.message);
    else if (event) events.push(event.kind === 'ping' ? { ping: event.payload } : 'refused');
    rest = rest.subarray(length);
  }
  return events;
}

propertyTest('any run of frames is read, or refused, as ws alone would', async (check) => {
  await check(
    fc.property(fc.array(frame, { maxLength: 8 }), fc.boolean(), (frames, mask) => {
      const wire = frames.map(({ payload, ...options }) =>
        Buffer.concat(Sender.frame(payload, { ...options, mask, readOnly: true })),
      );
      expect(readWithOurs(wire, mask)).toEqual(readWithWs(wire, mask));
    }),
    { runs: 500 },
  );
});

test.each([0, 1, 125, 126, 127, 4000, 4001, 65_535, 65_536])(
  'a message of %i bytes is framed as ws frames it',
  (length) => {
    const bytes = Buffer.alloc(length, 'abc');
    const options = { opcode: 2, fin: true, mask: false, readOnly: true, rsv1: false };
    const ours = Buffer.concat(framesOf('server').encode({ opcode: 2, payload: bytes }));
    expect(ours.equals(Buffer.concat(Sender.frame(bytes, options)))).toBe(true);
  },
);
