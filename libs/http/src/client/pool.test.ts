import { getEventListeners } from 'node:events';
import { httpProxy } from '@ferrule/net';
import { expect, test } from 'vitest';
import { coded, newClient, nodeServer, PATIENCE, rawServer } from './peers.fixture.js';

test('a request that has given up no longer counts as waiting', async () => {
  const { url } = await nodeServer(() => {});
  const client = newClient({ maxConnectionsPerOrigin: 1, maxQueuedRequests: 2 });
  const stay = () => void client.request(url).catch(() => {});
  stay();
  stay();
  for (let i = 0; i < 3; i++)
    await expect(client.request(url, { timeoutMs: 1 })).rejects.toEqual(coded('HTTP_TIMEOUT'));
  stay();
  await expect(client.request(url)).rejects.toEqual(coded('HTTP_POOL_FULL'));
});

test('many requests share one listener on a signal, which aborts them all', async () => {
  const { url } = await nodeServer(
    (request, response) => request.url === '/quick' && response.end(),
  );
  const [client, aborter] = [newClient(), new AbortController()];
  const { signal } = aborter;
  const listeners = () => getEventListeners(signal, 'abort').length;
  await client.text(`${url}/quick`, { signal });
  await expect.poll(listeners, PATIENCE).toBe(0);
  const requests = Array.from({ length: 20 }, () => client.request(url, { signal }));
  await client.text(`${url}/quick`, { signal });
  expect(listeners()).toBe(1);
  aborter.abort();
  expect((await Promise.allSettled(requests)).map(({ status }) => status)).toEqual(
    Array(20).fill('rejected'),
  );
});

test("the tunnel of a refused upgrade never carries the proxy's password to the origin", async () => {
  const tunnels = new Set();
  const tunnelled: string[] = [];
  const { url } = await rawServer((text, socket) => {
    if (tunnels.has(socket)) tunnelled.push(text);
    if (text.startsWith('CONNECT')) tunnels.add(socket);
    socket.write('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n');
  });
  const client = newClient({ adapters: [httpProxy(url.replace('//', '//ann:pw@'))] });
  await client.text('http://device.test/', { headers: { upgrade: 'h2c' } });
  await client.text('http://device.test/');
  expect(tunnelled.map((text) => text.includes(btoa('ann:pw')))).toEqual([false]);
});

test('a connection that switches protocols for a plain request is closed', async () => {
  const { url, sockets } = await rawServer((_, socket) =>
    socket.write('HTTP/1.1 101 Go\r\nUpgrade: h2c\r\n\r\n'),
  );
  expect((await newClient().request(url, { headers: { upgrade: 'h2c' } })).status).toBe(101);
  await expect.poll(() => sockets[0]!.destroyed, PATIENCE).toBe(true);
});
