import { HttpServer } from '@ferrule/http';
import { dial, listen, type Protocol } from '@ferrule/net';
import { expect, test } from 'vitest';
import { upgrade } from './index.js';

const HEAD = [
  ...['GET / HTTP/1.1', 'host: a', 'connection: upgrade', 'upgrade: websocket'],
  ...['sec-websocket-version: 13', `sec-websocket-key: ${btoa('sixteen letters.')}`, '\r\n'],
].join('\r\n');
const other: Protocol = { matches: () => 'no', accept() {} };

test.each([
  ['its own', []],
  ['a shared', [other]],
])('a frame in the same read as the handshake arrives, on %s port', async (_, others) => {
  let report!: (outcome: unknown) => void;
  const outcome = new Promise((resolve) => (report = resolve));
  const web = new HttpServer().get(
    '/',
    upgrade((socket) => socket.onMessage(report)),
  );
  await using server = await listen('tcp://127.0.0.1:0', { protocols: [web, ...others] });
  const client = await dial(server.url);
  client.listen({ onData() {}, onClose: () => report('closed') });
  client.send(Buffer.from(`${HEAD}\x81\x82\0\0\0\0hi`, 'latin1'));
  const message = await outcome.finally(() => client.destroy());
  expect(message).toBe('hi');
});
