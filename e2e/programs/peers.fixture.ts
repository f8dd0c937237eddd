// Servers and proxies that are not ours. Each lasts for one test.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { Server, Socket } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { makeAuthority } from '../../libs/net/src/adapters/tls/certificates.fixture.js';
import { freePort, startOnFreePort, tempFolder } from './programs.fixture.js';

const authority = makeAuthority();
export const { ca } = authority;
export const identity = authority.issue('localhost');

export function tempFile(content: string) {
  const file = join(tempFolder(), 'file');
  writeFileSync(file, content);
  return file;
}

export async function listenForTest(server: Server) {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as { port: number }).port;
}

/** `node:http` and `ws`, which answer with what they were sent, and from where. */
export function startNodeServer(secure: boolean) {
  const answer = (request: IncomingMessage, echo: string) =>
    JSON.stringify({ echo, from: request.socket.remoteAddress });
  const server = secure ? createSecureServer(identity) : createServer();
  server.on('request', (request, response) =>
    text(request).then(
      (body) => response.end(answer(request, body)),
      () => response.destroy(),
    ),
  );
  new WebSocketServer({ server }).on('connection', (socket: any, request: IncomingMessage) =>
    socket.on('message', (message: Buffer) => socket.send(answer(request, `${message}`))),
  );
  return listenForTest(server);
}

export async function startMosquitto(secure: boolean) {
  const log = tempFile('');
  const port = await startOnFreePort((free) => {
    const settings = [
      ...(process.getuid!() === 0 ? ['user root'] : []),
      'allow_anonymous true',
      `log_dest file ${log}`,
      `listener ${free} 127.0.0.1`,
      ...(secure ? [`keyfile ${tempFile(identity.key)}`] : []),
      ...(secure ? [`certfile ${tempFile(identity.cert)}`] : []),
    ];
    return ['mosquitto', '-c', tempFile(`${settings.join('\n')}\n`)];
  });
  const lastClientAddress = () =>
    [...readFileSync(log, 'utf8').matchAll(/New client connected from ([\d.]+)/g)].at(-1)?.[1];
  return { port, lastClientAddress };
}

export async function startInfluxDb(database: string) {
  const [folder, rpcPort] = [tempFolder(), await freePort()];
  const port = await startOnFreePort((free) => {
    const settings = `reporting-enabled = false
      bind-address = "127.0.0.1:${rpcPort}"
      [meta]\ndir = "${folder}/meta"
      [data]\ndir = "${folder}/data"\nwal-dir = "${folder}/wal"
      [monitor]\nstore-enabled = false
      [http]\nbind-address = "127.0.0.1:${free}"\n`;
    return ['influxd', 'run', '-config', tempFile(settings)];
  });
  const url = `http://127.0.0.1:${port}`;
  // InfluxDB sends its status before it runs a statement, so only the body shows that it is done.
  const reply = await fetch(`${url}/query?q=create database ${database}`, { method: 'POST' });
  expect(await reply.json()).toEqual({ results: [{ statement_id: 0 }] });
  return { port, url };
}

// Each proxy connects onward from an address of its own, which shows that the way led through it.
export async function startMicrosocks() {
  const address = '127.0.0.5';
  const port = await startOnFreePort((free) => [
    ...['microsocks', '-i', '127.0.0.1', '-p', free, '-b', address, '-u', 'ann', '-P', 'p.w'],
  ]);
  return { url: `socks5://ann:p.w@127.0.0.1:${port}`, address };
}

export async function startTinyproxy() {
  const address = '127.0.0.6';
  const port = await startOnFreePort((free) => [
    ...['tinyproxy', '-d', '-c'],
    tempFile(`Port ${free}\nListen 127.0.0.1\nBind ${address}\nTimeout 60\nBasicAuth ann p.w\n`),
  ]);
  return { url: `http://ann:p.w@127.0.0.1:${port}`, address };
}
