import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import Client from 'ws';
import { propertyTest } from '../../../tools/fuzz/index.js';
import { upgrade } from './index.js';

propertyTest(
  'whoever closes, all that it sent arrives, and ws sees the same ending',
  async (check) => {
    let accept: (socket: any) => void;
    const web = new HttpServer().get(
      '/',
      upgrade((socket) => accept(socket), { perMessageDeflate: true }),
    );
    const server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
    onTestFinished(() => server.close({ graceMs: 0 }));
    const sizes = fc.array(fc.constantFrom(0, 3, 300, 70_000), { maxLength: 6 });
    const plan = fc.record({
      sizes: fc.tuple(sizes, sizes),
      closer: fc.nat(1),
      turns: fc.nat(3),
      readerTurns: fc.nat(3),
      perMessageDeflate: fc.boolean(),
    });
    const property = fc.asyncProperty(
      plan,
      async ({ sizes, closer, turns, readerTurns, perMessageDeflate }) => {
        const accepted = new Promise<any>((resolve) => (accept = resolve));
        const peer = new Client(`ws://127.0.0.1:${server.port}`, { perMessageDeflate });
        const got: number[][] = [[], []];
        peer.on('message', (message: Buffer) => got[0]!.push(message.length));
        const peerClosed = once(peer, 'close');
        const [socket] = await Promise.all([accepted, once(peer, 'open')]);
        const reading = (async () => {
          for await (const message of socket) {
            got[1]!.push(message.length);
            for (let turn = 0; turn < readerTurns; turn++) await setImmediate();
          }
        })();
        for (const [side, end] of [socket, peer].entries())
          for (const size of sizes[side]!) end.send('x'.repeat(size));
        while (turns-- > 0) await setImmediate();
        if (closer === 0) void socket.close({ code: 4000, reason: 'é' });
        else peer.close(4000, 'é');
        const [status, [code]] = await Promise.all([socket.closed, peerClosed, reading]);
        expect([status, code, got[closer]]).toEqual([
          { code: 4000, reason: 'é' },
          4000,
          sizes[closer],
        ]);
        expect(got[1 - closer]).toEqual(sizes[1 - closer]!.slice(0, got[1 - closer]!.length));
      },
    );
    return check(property, { runs: 40 });
  },
);
