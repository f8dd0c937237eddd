// An adapter is written once and works under every protocol. Each test shows that the text came
// back whole from a real peer, and something that is true only if the adapter carried it.
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { Adapter, capture, faults, httpProxy, socks5, throttle, tls } from '@ferrule/net';
import { describe, expect, test } from 'vitest';
import { makeAuthority } from '../../libs/net/src/adapters/tls/certificates.fixture.js';
import { ca, listenForTest, startMicrosocks, startTinyproxy } from '../programs/peers.fixture.js';
import { has, run, tempFolder } from '../programs/programs.fixture.js';
import { PROTOCOLS } from './protocols.fixture.js';

const MARK = 'pump-7-level';
const SHORT = `${MARK} Größe 水 🌡`;
// Past the high write mark and the size of a TLS record, and no two parts alike.
const LONG = SHORT + Array.from({ length: 20_000 }, (_, n) => n).join();

/** Keeps the pieces that pass its place in the chain. */
function wiretap() {
  const sent: Buffer[] = [];
  const received: Buffer[] = [];
  class Wiretap extends Adapter {
    override send(bytes: Buffer) {
      sent.push(Buffer.from(bytes));
      return this.below.send(bytes);
    }
    override onData(bytes: Buffer) {
      received.push(Buffer.from(bytes));
      this.above.onData(bytes);
    }
  }
  return { entry: () => new Wiretap(), sent, received };
}

const largest = (pieces: Buffer[]) => Math.max(...pieces.map(({ length }) => length));
const invert = (bytes: Buffer) => Buffer.from(bytes.map((byte) => ~byte));

class Inverter extends Adapter {
  override send(bytes: Buffer) {
    return this.below.send(invert(bytes));
  }
  override onData(bytes: Buffer) {
    this.above.onData(invert(bytes));
  }
}

/** Undoes an `Inverter`, so that a byte which went around it reaches the peer as nonsense. */
function startInvertingRelay(port: number) {
  async function* inverted(source: AsyncIterable<Buffer>) {
    for await (const bytes of source) yield invert(bytes);
  }
  const relay = createServer({ allowHalfOpen: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', allowHalfOpen: true });
    pipeline(near, inverted, far, () => {});
    pipeline(far, inverted, near, () => {});
  });
  return listenForTest(relay);
}

/** The codes of the error that `work` fails with, and of its causes. */
async function failureOf(work: Promise<unknown>) {
  const codes = [];
  let error = await work.then(
    () => undefined,
    (thrown) => thrown,
  );
  for (; error; error = error.cause) codes.push(error.code);
  return codes;
}

describe.for(PROTOCOLS)('$name', (protocol) => {
  const {
    isAvailable,
    isInSmallPieces,
    start,
    tshark: [decodeAs, filter],
  } = protocol;
  const testWith = (...programs: string[]) => test.runIf(isAvailable && has(...programs));

  testWith()('through TLS, which hides the text and checks the certificate', async () => {
    const { port, exchange } = await start(true);
    const wire = wiretap();
    const { echo } = await exchange(LONG, { port, adapters: [wire.entry], tls: { ca } });
    expect(echo).toBe(LONG);
    expect(Buffer.concat(wire.received).length).toBeGreaterThan(LONG.length);
    expect(Buffer.concat([...wire.sent, ...wire.received]).includes(MARK)).toBe(false);

    const stranger = { ca: makeAuthority('Another authority').ca };
    expect(await failureOf(exchange(SHORT, { port, tls: stranger }))).toContain(
      'UNABLE_TO_VERIFY_LEAF_SIGNATURE',
    );
  });

  testWith('microsocks')('through SOCKS5, whose address the peer sees', async () => {
    const [{ port, exchange }, proxy] = [await start(false), await startMicrosocks()];
    const adapters = [socks5(proxy.url)];
    expect(await exchange(LONG, { port, adapters })).toEqual({ echo: LONG, from: proxy.address });
  });

  testWith('tinyproxy')('through CONNECT, whose address the peer sees', async () => {
    const [{ port, exchange }, proxy] = [await start(false), await startTinyproxy()];
    const wire = wiretap();
    const adapters = [wire.entry, httpProxy(proxy.url, { tunnel: true })];
    expect(await exchange(LONG, { port, adapters })).toEqual({ echo: LONG, from: proxy.address });
    expect(`${wire.sent[0]}`).toMatch(`CONNECT 127.0.0.1:${port} `);
  });

  testWith()('through a throttle, which holds both directions to its rate', async () => {
    const { port, exchange } = await start(false);
    // A message has to be longer than a burst.
    const [text, bytesPerSecond] = isInSmallPieces ? [LONG.slice(0, 1000), 4000] : [LONG, 500_000];
    const burstBytes = bytesPerSecond / 20;
    const [below, above] = [wiretap(), wiretap()];
    const adapters = [below.entry, throttle({ bytesPerSecond }), above.entry];
    const startedAt = performance.now();
    expect((await exchange(text, { port, adapters })).echo).toBe(text);
    // Only a least time, which no slow machine can miss. Small pieces go both ways at once.
    const leastMs =
      ((isInSmallPieces ? 1 : 2) * 1000 * (text.length - burstBytes)) / bytesPerSecond;
    expect(performance.now() - startedAt).toBeGreaterThan(leastMs);
    expect(largest(above.sent)).toBeGreaterThan(burstBytes);
    expect(largest([...below.sent, ...above.received])).toBeLessThanOrEqual(burstBytes);
  });

  testWith()('through faults that pass one byte at a time', async () => {
    const { port, exchange } = await start(false);
    const [below, above] = [wiretap(), wiretap()];
    const adapters = [below.entry, faults({ splitBytes: 1 }), above.entry];
    expect((await exchange(SHORT, { port, adapters })).echo).toBe(SHORT);
    expect([largest(below.sent), largest(above.received)]).toEqual([1, 1]);
  });

  testWith().for(['send', 'receive'] as const)(
    'through faults that cut what we %s, which the error names',
    async (direction) => {
      const { port, exchange } = await start(false);
      const adapters = [faults({ cutAfterBytes: 50_000, direction })];
      expect(await failureOf(exchange(LONG, { port, adapters }))).toContain('NET_FAULT_CUT');
    },
  );

  testWith('tshark')('through a capture, which tshark reads as this protocol', async () => {
    const { port, exchange } = await start(false);
    const file = join(tempFolder(), 'dump.pcap');
    expect((await exchange(SHORT, { port, adapters: [capture(file)] })).echo).toBe(SHORT);
    const { stdout, stderr } = await run([
      ...['tshark', '-n', '-r', file, '-d', `tcp.port==${port},${decodeAs}`],
      // It tells a Modbus request from a reply by this port.
      ...(decodeAs === 'mbtcp' ? ['-o', `mbtcp.tcp.port:${port}`] : []),
      ...['-Y', filter.replace('TEXT', MARK), '-T', 'fields', '-e', 'tcp.port'],
    ]);
    expect(stdout.split(/\D/), stderr).toContain(`${port}`);
  });

  testWith()('through an adapter of this test, which inverts every bit', async () => {
    const peer = await start(false);
    const wire = wiretap();
    const port = await startInvertingRelay(peer.port);
    const adapters = [wire.entry, () => new Inverter()];
    expect((await peer.exchange(LONG, { port, adapters })).echo).toBe(LONG);
    expect(invert(Buffer.concat(wire.received)).includes(MARK)).toBe(true);
  });

  testWith('microsocks', 'tinyproxy')('through all of them at once', async () => {
    const peer = await start(true);
    const [first, second] = [await startTinyproxy(), await startMicrosocks()];
    const [sealed, open] = ['sealed', 'open'].map((name) => join(tempFolder(), name));
    const adapters = [
      faults({ seed: 7, splitBytes: [1, 2000] }),
      throttle({ bytesPerSecond: 2_000_000 }),
      httpProxy(first.url),
      socks5(second.url),
      () => new Inverter(),
      capture(sealed!),
      tls({ ca }),
      capture(open!),
    ];
    const port = await startInvertingRelay(peer.port);
    expect((await peer.exchange(LONG, { port, adapters })).echo).toBe(LONG);
    expect([sealed, open].map((file) => readFileSync(file!).includes(MARK))).toEqual([false, true]);
  });
});
