import { Duplex } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { Adapter, Codec, dial, fromDuplex, lines } from '../index.js';
import { connectionPair, FakeClock } from '../testing/index.js';
import { bytes, coded, exchange, readAll, readText, serve, settle } from '../wire.fixture.js';

class Tag extends Adapter {
  constructor(readonly tag: string) {
    super();
  }
  override send(data: Buffer) {
    return this.below.send(Buffer.concat([data, bytes(this.tag)]));
  }
  override onData(data: Buffer) {
    this.above.onData(Buffer.concat([data, bytes(this.tag.toUpperCase())]));
  }
}

class Gate extends Adapter {
  override onOpen() {}
}

/** Emits all that it is given, whether or not it has been paused. */
class Letters extends Codec<Buffer, string> {
  onData(data: Buffer) {
    for (const letter of data.toString()) this.above.onData(letter);
  }
  send(letter: string) {
    return this.below.send(bytes(letter));
  }
}

function recordingStream() {
  const writes: Buffer[][] = [];
  const stream = new Duplex({
    read() {},
    writev(chunks, done) {
      writes.push(chunks.map(({ chunk }) => chunk));
      done();
    },
  });
  return { writes, connection: fromDuplex(stream) };
}

describe('order', () => {
  test('adapters are listed from the socket upward, on a server as on a client', async () => {
    const server = await serve({ adapters: [() => new Tag('a'), () => new Tag('b')] });
    const client = await dial(server.url, { adapters: [() => new Tag('x'), () => new Tag('y')] });
    expect(await exchange(client, '-')).toBe('-yxABbaXY');
  });

  test('nothing passes an adapter that withholds onOpen, until it opens', async () => {
    const gate = new Gate();
    const [near, far] = connectionPair({ nearAdapters: [() => gate] });
    const events: string[] = [];
    near.listen({ onOpen: () => events.push('open'), onData: (data) => events.push(`${data}`) });
    far.listen({ onData: (data) => events.push(`${data}`) });
    near.send(bytes('out'));
    far.send(bytes('in'));
    await settle();
    expect(events).toEqual([]);
    gate.above.onOpen();
    await settle();
    expect(events).toEqual(['open', 'in', 'out']);
  });

  test('a route decides where the socket connects, and each factory learns its target', async () => {
    const server = await serve();
    const seen: string[] = [];
    const create = ({ target, role }: any) => (seen.push(`${role} ${target}`), new Adapter());
    const route = () => ({ host: '127.0.0.1', port: server.port });
    const client = await dial('tcp://device.invalid:9', { adapters: [create, { create, route }] });
    expect(await exchange(client, 'hi')).toBe('hi');
    expect(seen).toEqual([`client ${server.url}`, 'client tcp://device.invalid:9']);
  });
});

describe('back-pressure', () => {
  test('send returns false at the high mark, and onDrain follows', async () => {
    const [near, far] = connectionPair();
    expect(near.send(Buffer.alloc(65_535))).toBe(true);
    expect(near.send(Buffer.alloc(500_000))).toBe(false);
    let drains = 0;
    near.listen({ onDrain: () => drains++ });
    await settle();
    expect(drains).toBe(0);
    far.listen({ onData: () => {} });
    await near.drained();
    expect([drains, near.bufferedBytes]).toEqual([1, 0]);
  });

  test('after pause no message comes, even from a codec that ignores it', async () => {
    const [near, far] = connectionPair();
    const letters = far.use(new Letters());
    const got: string[] = [];
    letters.listen({
      onData: (letter) => (got.push(letter), letters.pause()),
      onEnd: () => got.push('end'),
    });
    near.send(bytes('ab'));
    near.end();
    for (const expected of [['a'], ['a', 'b'], ['a', 'b', 'end']]) {
      await settle();
      expect(got).toEqual(expected);
      letters.resume();
    }
  });

  test('past the cap the connection closes with a coded error', async () => {
    const [near] = connectionPair({ maxBufferedBytes: 100_000 });
    near.send(Buffer.alloc(100_000));
    expect(near.isClosed).toBe(false);
    near.send(Buffer.alloc(1));
    expect(await near.closed).toEqual(coded('NET_WRITE_OVERFLOW'));
  });

  test('output that waits for a handshake counts against the cap', async () => {
    const [near] = connectionPair({ maxBufferedBytes: 100_000, nearAdapters: [() => new Gate()] });
    expect(near.send(Buffer.alloc(100_001))).toBe(false);
    expect(await near.closed).toEqual(coded('NET_WRITE_OVERFLOW'));
  });

  test('a message sent after the end is reported, and the earlier ones arrive', async () => {
    const [near, far] = connectionPair();
    near.send(bytes('kept'));
    near.end();
    expect(near.send(bytes('late'))).toBe(false);
    await expect(near.drained()).rejects.toEqual(coded('NET_CLOSED'));
    expect(await readText(far)).toBe('kept');
    expect(await near.closed).toEqual(coded('NET_SEND_AFTER_END'));
  });
});

describe('one write per turn', () => {
  test('joins what is sent in one turn, microtasks included', async () => {
    const { writes, connection } = recordingStream();
    connection.send(bytes('a'));
    await Promise.resolve();
    connection.send(bytes('b'));
    await settle();
    connection.send(bytes(''));
    await settle();
    connection.send(bytes('c'));
    await settle();
    expect(writes.map(String)).toEqual(['ab', 'c']);
  });

  test('hands large buffers to the socket without a copy', async () => {
    const { writes, connection } = recordingStream();
    const sent = [Buffer.alloc(20_000), Buffer.alloc(20_000)];
    for (const each of sent) connection.send(each);
    await settle();
    expect(writes.map((write) => write.map((each, i) => each === sent[i]))).toEqual([[true, true]]);
  });

  test.each([
    ['end', ['a']],
    ['destroy', []],
  ] as const)('%s leaves %j written', async (method, written) => {
    const { writes, connection } = recordingStream();
    connection.send(bytes('a'));
    connection[method]();
    await settle();
    expect(writes.map(String)).toEqual(written);
  });
});

describe('one ending', () => {
  test('a server can answer long after the client has ended', async () => {
    const accept = async (connection: any) => {
      const request = await readText(connection);
      await settle();
      connection.send(bytes(`got ${request}`));
    };
    const client = await dial((await serve({ protocols: [{ accept }] })).url);
    expect(await exchange(client, 'it')).toBe('got it');
    expect(await client.closed).toBeUndefined();
  });

  test('onClose fires once on every layer, even above one that swallows it', async () => {
    const closes: string[] = [];
    const layer = (name: string, passes: number) => () =>
      new (class extends Adapter {
        override onClose(error?: Error) {
          closes.push(`${name} ${error?.message}`);
          for (let i = 0; i < passes; i++) super.onClose(error);
        }
      })();
    const [near] = connectionPair({ nearAdapters: [layer('twice', 2), layer('never', 0)] });
    near.listen({ onClose: (error) => closes.push(`top ${error?.message}`) });
    near.destroy(new Error('first'));
    near.destroy(new Error('second'));
    await near.close();
    await settle();
    expect(closes).toEqual(['twice first', 'never first', 'top first']);
  });

  test('every pending promise settles', async () => {
    const [near] = connectionPair({ nearAdapters: [() => new Gate()] });
    near.send(Buffer.alloc(100_000));
    const pending = [near.drained(), near.opened(), readAll(near), near.close()];
    const { signal } = near;
    near.destroy(new Error('cut'));
    const results = await Promise.allSettled(pending);
    expect(results.map((each: any) => each.reason?.message)).toEqual([
      'cut',
      'cut',
      'cut',
      undefined,
    ]);
    expect(signal.reason.message).toBe('cut');
  });

  test('input that arrived before a clean close can still be read', async () => {
    const [near, far] = connectionPair();
    far.end();
    near.send(bytes('a\nb\n'));
    near.end();
    await settle(20);
    expect(await readAll(far.use(lines()))).toEqual(['a', 'b']);
    expect(await far.closed).toBeUndefined();
  });

  const boom = () => {
    throw new Error('boom');
  };
  const throwing = (method: string, body: () => unknown = boom) =>
    Object.assign(new Adapter(), { [method]: body });
  test.each<[string, (connection: any) => unknown]>([
    ['a listener', (c) => c.listen({ onData: boom })],
    ['an async listener', (c) => c.listen({ onData: async () => boom() })],
    ["an adapter's onOpen", (c) => c.use(throwing('onOpen'))],
    ["an adapter's send", (c) => c.use(throwing('send')).send(bytes('x'))],
    [
      "an adapter's async onData",
      (c) => c.use(throwing('onData', async () => boom())).listen({ onData() {} }),
    ],
  ])('a throw in %s ends that connection with its error', async (_, arrange) => {
    const [near, far] = connectionPair();
    arrange(far);
    near.send(bytes('x'));
    expect((await far.closed)?.message).toBe('boom');
  });
});

describe('no surprises', () => {
  test('no callback fires inside the call that allowed it', async () => {
    const [near, far] = connectionPair();
    near.send(bytes('a'));
    near.end();
    await settle();
    const events: string[] = [];
    const note = (event: string) => () => events.push(event);
    far.listen({
      onOpen: note('open'),
      onData: note('data'),
      onEnd: note('end'),
      onClose: note('close'),
    });
    events.push('listening');
    await settle();
    far.destroy();
    events.push('destroyed');
    await settle();
    far.listen({ onClose: note('late close') });
    events.push('listening');
    await settle();
    expect(events.join()).toBe('listening,open,data,end,destroyed,close,listening,late close');
  });

  test("a receiver that changes its bytes does not change the sender's", async () => {
    const [near, far] = connectionPair();
    const sent = bytes('abc');
    far.listen({ onData: (data) => data.fill(0) });
    near.send(sent);
    await settle();
    expect([`${sent}`, far.bytesReceived]).toEqual(['abc', 3]);
  });

  test('a string sent to a socket is a clear error', async () => {
    const [near] = connectionPair();
    near.send('text' as any);
    expect(await near.closed).toEqual(coded('NET_NOT_BYTES'));
  });
});

describe('every wait has a limit', () => {
  test('a handshake has one deadline, however the peer trickles', async () => {
    const clock = new FakeClock();
    const [near, far] = connectionPair({ clock, farAdapters: [() => new Gate()] });
    for (let second = 0; second < 10; second++) {
      near.send(bytes('x'));
      await settle();
      expect(far.isClosed).toBe(false);
      clock.advance(1000);
    }
    expect(await far.closed).toEqual(coded('NET_HANDSHAKE_TIMEOUT'));
  });

  test('close gives up on a peer that does not read', async () => {
    const clock = new FakeClock();
    const [near] = connectionPair({ clock });
    near.send(Buffer.alloc(1_000_000));
    const closing = near.close({ graceMs: 300 });
    await settle();
    clock.advance(300);
    await closing;
    expect(near.error).toEqual(coded('NET_CLOSE_TIMEOUT'));
    expect(clock.pendingTimers).toBe(0);
  });
});
