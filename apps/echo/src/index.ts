import type { ServiceImpl } from '@connectrpc/connect';
import type { CloseOptions, Logger } from '@ferrule/base';
import { grpc } from '@ferrule/grpc';
import { HttpServer } from '@ferrule/http';
import { openBroker } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { listenUws } from '@ferrule/uws';
import { tunnel, upgrade } from '@ferrule/websocket';
import { EchoService } from './echo-service.js';

export interface Echo {
  port: number;
  sockets: string | undefined;
  close(options?: CloseOptions): Promise<void>;
}

export interface EchoOptions {
  url: string;
  log: Logger;
  /** With `uws`, the broker is reached through `/mqtt` alone. */
  engine: 'ferrule' | 'uws';
}

const ECHO: ServiceImpl<typeof EchoService> = { say: (message) => message, chat: (all) => all };

/** Serves HTTP, gRPC, WebSocket and an open MQTT broker on one port, with default limits. */
export async function startEcho({ url, log, engine }: EchoOptions): Promise<Echo> {
  const broker = await openBroker({ authenticate: () => true, log });
  const web = new HttpServer({ log, http2: true })
    .use(grpc((router) => router.service(EchoService, ECHO), { health: true, reflection: true }))
    .get('/json', () => ({ message: 'Hello, World!' }))
    .all('/', (request) => request.bytes())
    .get(
      '/ws/echo',
      upgrade((socket) => socket.onMessage((message) => socket.send(message) || socket.drained())),
    )
    .get('/mqtt', tunnel(broker));
  const server =
    engine === 'uws'
      ? await listenUws(url, { protocols: [web] })
      : await listen(url, { protocols: [web, broker], log });
  return {
    port: server.port,
    sockets: server.sockets,
    async close(options) {
      await server.close(options);
      await broker.close(options);
    },
  };
}
