import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Connection } from '../connection/connection.js';
import { invalidOption } from '../errors.js';
import { startsLikeHttp } from '../listen/http-start.js';
import type { Protocol } from '../listen/protocol.js';
import { toDuplex } from './to-duplex.js';

/** Makes a `node:http` server, such as that of Express or Fastify, a protocol. */
export function fromNodeServer(server: Server): Protocol {
  if (typeof server?.closeAllConnections !== 'function') {
    throw invalidOption('fromNodeServer takes a node:http server: use http.createServer(app).');
  }
  const exchanges = new WeakMap<object, Exchanges>();
  server.prependListener('request', (request: IncomingMessage, response: ServerResponse) =>
    exchanges.get(request.socket)?.add(response),
  );
  let isAnnounced = false;
  return {
    alpn: 'http/1.1',
    answersStrangers: true,
    matches: startsLikeHttp,
    accept(connection) {
      // The server enforces its timeouts only after it has seen this event.
      if (!isAnnounced && !server.listening) server.emit('listening');
      isAnnounced = true;
      const stream = toDuplex(connection);
      exchanges.set(stream, new Exchanges(connection));
      server.emit('connection', stream);
    },
  };
}

/** Lets the running requests of one connection finish when the listener closes. */
class Exchanges {
  readonly #connection: Connection;
  readonly #running = new Set<ServerResponse>();
  #isShuttingDown = false;

  constructor(connection: Connection) {
    this.#connection = connection;
    connection.listen({
      onShutdown: () => {
        this.#isShuttingDown = true;
        for (const response of this.#running) response.shouldKeepAlive = false;
        this.#update();
      },
    });
  }

  add(response: ServerResponse): void {
    this.#running.add(response);
    this.#update();
    response.once('close', () => {
      this.#running.delete(response);
      this.#update();
    });
  }

  #update(): void {
    this.#connection.streaming = this.#running.size > 0;
    if (this.#isShuttingDown && this.#running.size === 0) void this.#connection.close();
  }
}
