import { expect, test } from 'vitest';
import { Adapter, lengthPrefixed, lines, throttle } from '../index.js';
import { connectionPair, FakeClock } from '../testing/index.js';
import { bytes, coded, readAll, readOne, readText, settle } from '../wire.fixture.js';

class Upper extends Adapter {
  override onData(data: Buffer) {
    this.above.onData(bytes(data.toString().toUpperCase()));
  }
  override send(data: Buffer) {
    return this.below.send(bytes(data.toString().toUpperCase()));
  }
}

function feed(text: string, chunkBytes: number) {
  const [near, far] = connectionPair({ chunkBytes });
  near.send(bytes(text));
  near.end();
  return far;
}

const SPLITS = [1, 2, 3, 5, 7, 100];

test.each(SPLITS)(
  'a replaced codec hands on unread bytes, then the end (reads of %i)',
  async (size) => {
    const far = feed('go\n\x02ab\x01c', size);
    await settle();
    const codec = lines();
    const text = far.use(codec);
    const events: string[] = [];
    text.listen({
      onData(message) {
        events.push(`${message}`);
        if (message === 'go') text.replace(codec, lengthPrefixed({ prefixBytes: 1 }));
      },
      onEnd: () => (events.push('end'), text.end()),
    });
    expect(await far.closed).toBeUndefined();
    expect(events).toEqual(['go', 'ab', 'c', 'end']);
  },
);

test.each(SPLITS)('a removed codec leaves the rest as bytes (reads of %i)', async (size) => {
  const codec = lines();
  const text = feed('head\nraw\nbytes', size).use(codec);
  expect(await readOne(text)).toBe('head');
  await settle();
  expect(await readText(text.remove(codec))).toBe('raw\nbytes');
});

test.each(SPLITS)(
  'an inserted adapter sees what the codec had not read (reads of %i)',
  async (size) => {
    const text = feed('a\nb\nc', size).use(lines());
    const got: string[] = [];
    text.listen({ onData: (line) => got.push(line) === 1 && text.insert(new Upper()) });
    expect(await text.closed).toBeUndefined();
    expect(got).toEqual(['a', 'B', 'C']);
  },
);

test.each(SPLITS)('an adapter can remove itself in its own onData (reads of %i)', async (size) => {
  const far = feed('skip:kept', size);
  await settle();
  let closes = 0;
  far.use(
    new (class extends Adapter {
      override onData(data: Buffer) {
        if (!data.includes(':')) return;
        far.remove(this);
        this.above.onData(data.subarray(data.indexOf(':') + 1));
      }
      override onClose() {
        closes++;
      }
    })(),
  );
  expect(await readText(far)).toBe('kept');
  await far.closed;
  expect([far.adapters, closes]).toEqual([[], 1]);
});

test('each message is sent through the chain as it stood at that moment', async () => {
  const [near, far] = connectionPair();
  const text = near.use(lines());
  text.send('a');
  const upper = text.insert(new Upper());
  text.send('b');
  text.remove(upper).send('c');
  text.end();
  expect(await readText(far)).toBe('a\nB\nc\n');
});

test('a removed adapter sends what it held, and the drain that it owed follows', async () => {
  const slow = throttle({ bytesPerSecond: 10 });
  const [near, far] = connectionPair({ clock: new FakeClock(), nearAdapters: [slow] });
  const reading = readText(far);
  expect(near.send(Buffer.alloc(70_000))).toBe(false);
  near.remove(slow);
  await near.drained();
  near.end();
  expect(await reading).toHaveLength(70_000);
});

test('a swap during a pause stays paused', async () => {
  const far = feed('a\nb\n', 100);
  const codec = lines();
  const got: string[] = [];
  const text = far.use(codec);
  text.listen({ onData: (line) => (got.push(line), text.pause()) });
  await settle();
  text.replace(codec, lines());
  await settle();
  expect(got).toEqual(['a']);
  text.resume();
  await settle();
  expect(got).toEqual(['a', 'b']);
});

test('insert places an adapter above or below another', () => {
  const [near] = connectionPair();
  const middle = near.insert(new Adapter());
  const low = near.insert(new Adapter(), { below: middle });
  const between = near.insert(() => new Adapter(), { above: low });
  expect(near.adapters.map((each) => [low, between, middle].indexOf(each as any))).toEqual([
    0, 1, 2,
  ]);
});

test('a mistaken change is refused and leaves the chain as it was', async () => {
  const text = feed('a\n', 100).use(lines());
  expect(() => text.remove(new Adapter())).toThrow(coded('INVALID_OPTION'));
  expect(() => text.insert(text.adapters[0]!)).toThrow(/already serves/);
  expect(await readAll(text)).toEqual(['a']);
});
