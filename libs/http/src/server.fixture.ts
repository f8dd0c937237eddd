import { setImmediate } from 'node:timers/promises';
import { listen } from '@ferrule/net';
import { connectionPair, FakeClock } from '@ferrule/net/testing';
import { onTestFinished } from 'vitest';
import type { HttpServer } from './index.js';

export async function settle(turns = 8) {
  for (let i = 0; i < turns; i++) await setImmediate();
}

export const get = (path: string, fields = '') =>
  `GET ${path} HTTP/1.1\r\nHost: h\r\n${fields}\r\n`;
export const post = (fields: string, body = '') =>
  `POST / HTTP/1.1\r\nHost: h\r\n${fields}\r\n\r\n${body}`;
export const statuses = (text: string) =>
  [...text.matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(([, s]) => Number(s));

/** A client that writes raw text to the server, in memory and under a fake clock. */
export function rawClient(web: HttpServer, chunkBytes?: number) {
  const clock = new FakeClock();
  const [near, far] = connectionPair({ clock, chunkBytes });
  web.accept(far);
  const client = {
    near,
    far,
    text: '',
    ended: false,
    async send(text: string) {
      near.send(Buffer.from(text, 'latin1'));
      await settle();
      return client.text;
    },
    async wait(ms: number) {
      clock.advance(ms);
      await settle();
      return client.text;
    },
  };
  near.listen({
    onData: (data) => (client.text += data.toString('latin1')),
    onEnd: () => (client.ended = true),
  });
  return client;
}

export async function serve(web: HttpServer) {
  const server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
  onTestFinished(() => server.close({ graceMs: 0 }));
  return (path: string, init?: RequestInit) =>
    fetch(`http://127.0.0.1:${server.port}${path}`, init);
}
