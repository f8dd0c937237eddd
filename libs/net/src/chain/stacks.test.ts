import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { makeAuthority } from '../adapters/tls/certificates.fixture.js';
import { Adapter, faults, lengthPrefixed, meter, throttle, tls } from '../index.js';
import type { AdapterEntry, Connection } from '../index.js';
import { connectionPair, FakeClock } from '../testing/index.js';
import { settle } from '../wire.fixture.js';

const { ca, issue } = makeAuthority();
const secure = [tls({ ca }), tls(issue('localhost'))];

class Xor extends Adapter {
  override onData(data: Buffer) {
    this.above.onData(data.map((byte) => byte ^ 0x5a) as Buffer);
  }
  override send(data: Buffer) {
    return this.below.send(data.map((byte) => byte ^ 0x5a) as Buffer);
  }
}

const both = (entry: AdapterEntry) => [entry, entry];
const transparent = fc.oneof(
  fc.constant<AdapterEntry>(() => new Adapter()),
  fc.constant<AdapterEntry>(meter()),
  fc.integer({ min: 20_000, max: 900_000 }).map((bytesPerSecond) => throttle({ bytesPerSecond })),
  fc.nat().map((seed) => faults({ seed, splitBytes: [1, 3000] })),
  fc
    .nat()
    .map((seed) => faults({ seed, delayMs: [0, 30], stallAfterBytes: [0, 5000], stallMs: 200 })),
);
const pairOfLayers = fc.oneof(
  transparent.map(both),
  fc.constantFrom(
    secure,
    both(() => new Xor()),
    both(lengthPrefixed()),
  ),
);
const noise = fc
  .tuple(fc.oneof(fc.nat(20), fc.nat(20_000)), fc.uint8Array({ minLength: 7, maxLength: 31 }))
  .map(([length, pattern]) => Buffer.alloc(length, pattern));

async function sendAll(connection: Connection, chunks: Buffer[]) {
  for (const chunk of chunks) if (!connection.send(chunk)) await connection.drained();
  connection.end();
}

propertyTest(
  'random data comes whole through random stacks, splits, pauses and swaps',
  async (check) => {
    const property = fc.asyncProperty(
      fc.array(pairOfLayers, { maxLength: 5 }),
      fc.integer({ min: 1, max: 5000 }),
      fc.tuple(fc.array(noise, { maxLength: 8 }), fc.array(noise, { maxLength: 8 })),
      fc.array(
        fc.oneof(fc.constantFrom('pause', 'wait', 'remove', 'replace', 'none'), transparent),
      ),
      async (layers, chunkBytes, data, actions) => {
        const clock = new FakeClock();
        const ends = connectionPair({
          clock,
          chunkBytes,
          highWaterBytes: 4096,
          handshakeTimeoutMs: Infinity,
          nearAdapters: layers.map(([near]) => near!),
          farAdapters: layers.map(([, far]) => far!),
        });
        const received = ends.map((end, side) => {
          const chunks: Buffer[] = [];
          const added: any[] = [];
          end.listen({
            onData(chunk) {
              const action = actions[chunks.push(chunk) - 1] ?? 'none';
              if (action === 'wait') return settle(2);
              if (action === 'pause') clock.setTimer(40, (end.pause(), () => end.resume()));
              if (action === 'remove' && added.length > 0) end.remove(added.shift());
              if (action === 'replace' && added.length > 0) end.replace(added.pop(), new Adapter());
              if (typeof action !== 'string')
                added.push(end.insert(action, { below: added.at(-1) }));
              return undefined;
            },
            onEnd() {},
          });
          sendAll(end, data[side]!).catch((error) => end.destroy(error));
          return chunks;
        });
        const progress = () => ends.map((end, i) => end.bytesReceived + received[i]!.length).join();
        for (let idle = 0, seen = ''; !ends.every((end) => end.isClosed) && idle < 50_000; idle++) {
          if (seen !== progress()) [seen, idle] = [progress(), 0];
          await settle(1);
          clock.advance(20);
        }
        expect(ends.map((end) => [end.isClosed, end.error])).toEqual(
          ends.map(() => [true, undefined]),
        );
        expect(Buffer.concat(received[1]!).equals(Buffer.concat(data[0]))).toBe(true);
        expect(Buffer.concat(received[0]!).equals(Buffer.concat(data[1]))).toBe(true);
      },
    );
    await check(property, { runs: 300, endOnFailure: true });
  },
);
