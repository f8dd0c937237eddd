import { expect, test } from 'vitest';
import { lines, STOP } from '../index.js';
import { connectionPair, FakeClock } from '../testing/index.js';
import { bytes, coded, readAll, readOne, readText, settle } from '../wire.fixture.js';

function linesOf(text: string) {
  const [near, far] = connectionPair();
  near.send(bytes(text));
  near.end();
  return far.use(lines());
}

test.each([
  ['at once', (result: unknown) => result],
  ['from a promise', (result: unknown) => settle(2).then(() => result)],
])('listeners run by priority, and one can stop the rest %s', async (_, give) => {
  const text = linesOf('a\nsecret\nb\n');
  const calls: string[] = [];
  text.listen({ onData: (line) => calls.push(`first ${line}`) });
  text.listen({ onData: (line) => calls.push(`second ${line}`) > 0 });
  text.listen(
    { onData: (line) => give(line === 'secret' ? STOP : calls.push(`high ${line}`)) },
    { priority: 1 },
  );
  await text.closed;
  expect(calls.join()).toBe('high a,first a,second a,high b,first b,second b');
});

test('a removed listener hears nothing more, and the rest waits for the next', async () => {
  const text = linesOf('a\nb\nc\n');
  const got: string[] = [];
  const stop = text.listen({ onData: (line) => (got.push(line), stop()) });
  await settle();
  expect([got, await readOne(text), await readAll(text)]).toEqual([['a'], 'b', ['c']]);
});

test('an async listener can answer the last message of a peer that has ended', async () => {
  const [near, far] = connectionPair();
  far.listen({ onData: async (data) => (await settle(), far.send(data)) });
  near.send(bytes('last'));
  near.end();
  expect(await readText(near)).toBe('last');
});

test('close sends what waits, ignores unread input, and can be called twice', async () => {
  const [near, far] = connectionPair();
  near.send(Buffer.alloc(300_000));
  far.send(bytes('bye'));
  const [text] = await Promise.all([readText(near), far.close(), far.close()]);
  expect([text, far.error]).toEqual(['bye', undefined]);
});

test('close does not wait long for a peer that stays open', async () => {
  const clock = new FakeClock();
  const [near, far] = connectionPair({ clock });
  far.listen({ onEnd() {} });
  const closing = near.close();
  await settle();
  clock.advance(1000);
  await closing;
  expect(near.error).toBeUndefined();
});

test('await using closes', async () => {
  const [near] = connectionPair();
  {
    await using connection = near;
    connection.send(bytes(''));
  }
  expect(near.isClosed).toBe(true);
});

test('a wait ends when its signal aborts', async () => {
  const [near] = connectionPair();
  near.send(Buffer.alloc(1_000_000));
  await expect(near.drained({ signal: AbortSignal.abort() })).rejects.toEqual(coded('ABORTED'));
});

test('counts bytes and shows the last activity', async () => {
  const clock = new FakeClock(5000);
  const [near, far] = connectionPair({ clock });
  clock.advance(70);
  near.send(bytes('abc'));
  await readOne(far);
  clock.advance(30);
  expect([near.bytesSent, far.bytesReceived, far.bytesSent, far.lastActivity]).toEqual([
    3, 3, 0, 5070,
  ]);
});

test('an idle connection is reaped, unless it is active or streaming', async () => {
  const clock = new FakeClock();
  const open = () => connectionPair({ clock, idleTimeoutMs: 1000 })[0];
  const [idle, talking, marked, streaming] = [open(), open(), open(), open()];
  streaming.streaming = true;
  clock.advance(900);
  talking.send(bytes('x'));
  marked.markActive();
  await settle();
  clock.advance(900);
  expect([idle, talking, marked, streaming].map((each) => each.isClosed)).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(idle.error).toEqual(coded('NET_IDLE_TIMEOUT'));
  streaming.streaming = false;
  clock.advance(1000);
  expect(streaming.isClosed).toBe(true);
});
