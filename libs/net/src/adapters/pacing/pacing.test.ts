import { expect, test } from 'vitest';
import { faults, meter, throttle, type AdapterEntry } from '../../index.js';
import { checkAdapter, connectionPair, FakeClock } from '../../testing/index.js';
import { bytes, coded, readText, settle } from '../../wire.fixture.js';

/** Sends through the entry, and returns the sizes that arrive and a way to let time pass. */
function run(entry: AdapterEntry, size: number, direction: 'send' | 'receive') {
  const clock = new FakeClock();
  const [near, far] = connectionPair({ clock, nearAdapters: [entry] });
  const [from, to] = direction === 'send' ? [near, far] : [far, near];
  const sizes: number[] = [];
  to.listen({ onData: (data) => sizes.push(data.length) });
  from.send(Buffer.alloc(size));
  const after = async (ms: number, turns = 8) => {
    await settle(turns);
    clock.advance(ms);
    await settle(turns);
    return sizes.reduce((sum, each) => sum + each, 0);
  };
  return { near, sizes, after };
}

for (const direction of ['send', 'receive'] as const) {
  test(`throttle holds its rate (${direction})`, async () => {
    const { after } = run(throttle({ bytesPerSecond: 10_000 }), 30_000, direction);
    expect([await after(0), await after(1000), await after(1000)]).toEqual([500, 10_500, 20_500]);
    expect(await after(1000)).toBe(30_000);
  });

  test(`throttle leaves the other direction alone (${direction})`, async () => {
    const other = direction === 'send' ? 'receive' : 'send';
    expect(
      await run(throttle({ bytesPerSecond: 1, direction: other }), 500, direction).after(0),
    ).toBe(500);
  });

  test(`faults delays, stalls and cuts at the stated byte (${direction})`, async () => {
    const entry = faults({ delayMs: 10, stallAfterBytes: 30, stallMs: 500, cutAfterBytes: 70 });
    const { near, after } = run(entry, 100, direction);
    expect([await after(9), await after(1), await after(509), await after(1)]).toEqual([
      0, 30, 30, 70,
    ]);
    expect(await near.closed).toEqual(coded('NET_FAULT_CUT'));
  });

  test(`faults splits the same way for the same seed (${direction})`, async () => {
    const split = async (seed: number) => {
      const { sizes, after } = run(faults({ seed, splitBytes: [1, 9] }), 100, direction);
      expect(await after(0, 200)).toBe(100);
      return sizes;
    };
    const sizes = await split(1);
    expect(Math.max(...sizes)).toBeLessThan(10);
    expect(await split(1)).toEqual(sizes);
    expect(await split(2)).not.toEqual(sizes);
  });
}

test('what a throttle holds counts against the cap', async () => {
  const nearAdapters = [throttle({ bytesPerSecond: 1 })];
  const [near] = connectionPair({
    clock: new FakeClock(),
    nearAdapters,
    maxBufferedBytes: 100_000,
  });
  for (let i = 0; i < 3; i++) near.send(Buffer.alloc(40_000));
  expect(await near.closed).toEqual(coded('NET_WRITE_OVERFLOW'));
});

test.each([
  () => throttle({ bytesPerSecond: 0 }),
  () => throttle({} as any),
  () => faults({ splitBytes: 0 }),
  () => faults({ delayMs: [5, 1] }),
  () => faults({ cut: 1 } as any),
  () => faults({ direction: 'up' as any }),
])('refuses %s', (make) => {
  expect(make).toThrow(coded('INVALID_OPTION'));
});

test('a meter adds up its connections', async () => {
  const traffic = meter();
  const [near, far] = connectionPair({ nearAdapters: [traffic], farAdapters: [traffic] });
  near.send(bytes('abc'));
  near.end();
  expect(traffic).toMatchObject({ bytesSent: 3, bytesReceived: 0, openConnections: 2 });
  await Promise.all([readText(far), near.closed, far.closed]);
  expect(traffic).toMatchObject({ bytesSent: 3, bytesReceived: 3, openConnections: 0 });
});

test.each<[string, AdapterEntry]>([
  ['throttle', throttle({ bytesPerSecond: 50_000 })],
  ['faults', faults({ delayMs: [0, 20], splitBytes: [1, 700], stallAfterBytes: 50, stallMs: 900 })],
  ['meter', meter()],
])('%s keeps the contract', async (_, entry) => {
  await expect(checkAdapter(entry)).resolves.toBeUndefined();
});
