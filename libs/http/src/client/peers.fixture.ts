import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTcpServer, type Server, type Socket } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { HttpClient, type HttpClientOptions } from '../index.js';

/** For a poll, whose default of a second is too short on a busy machine. */
export const PATIENCE = { timeout: 20_000 };

export async function start(server: Server) {
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void (server.close(), sockets.forEach((socket) => socket.destroy())));
  return { url: `http://127.0.0.1:${(server.address() as any).port}`, sockets };
}

export const nodeServer = (listener: RequestListener) => start(createServer(listener));

/** Calls back with each piece of text that a client sends. */
export const rawServer = (onText: (text: string, socket: Socket) => unknown) =>
  start(
    createTcpServer((socket) =>
      socket.on('data', (data) => onText(data.toString('latin1'), socket)),
    ),
  );

/** Answers with the request, as JSON. */
export const mirror: RequestListener = async (request, response) => {
  const body = Buffer.concat(await request.toArray().catch(() => [])).toString();
  const { method, url, headers, rawHeaders } = request;
  response.end(JSON.stringify({ method, url, headers, rawHeaders, body }));
};

export function newClient(options?: HttpClientOptions) {
  const client = new HttpClient(options);
  onTestFinished(() => client.close({ graceMs: 0 }));
  return Object.assign(client, {
    text: async (...args: Parameters<HttpClient['request']>) =>
      (await client.request(...args)).text(),
    json: async (...args: Parameters<HttpClient['request']>): Promise<any> =>
      (await client.request(...args)).json(),
  });
}

export const coded = (code: string) => expect.objectContaining({ code });
